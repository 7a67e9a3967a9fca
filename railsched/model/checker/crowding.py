"""Stays at a station that no choice of tracks has room for."""

from collections.abc import Iterator
from itertools import chain

import numpy as np

from railsched.model.checker.finding import Finding, Found
from railsched.model.checker.stations import overfilled_loops, parted_sets, unknown_tracks
from railsched.model.checker.stays import Stays, track_counts
from railsched.model.checker.track_choice import left_without_a_track
from railsched.model.movements import NO_TRACK, Flags, Integers


def crowded_stations(stays: Stays, pinned: Integers, pins: Integers) -> Found:
    """Nothing is found if and only if some choice of tracks fits. The calls `pinned` must have the tracks `pins`."""
    point = stays.movements.point
    present, newcomer = stays.overlapping(point, stays.tracks > 0)
    overflow, reported = _overflow(stays, *stays.once_each(present, newcomer))
    is_tied = np.zeros(len(stays.scenario.network.points), np.bool_)
    is_tied[point[pinned]] = is_tied[point[stays.member]] = True
    found = [overflow, _kept_from_track_one(stays, ~is_tied, reported)]
    if is_tied.any():
        track, bad_pins = pins_of_stays(stays, pinned, pins)
        matters = is_tied[point[newcomer]] & ~np.isin(present, reported) & ~np.isin(newcomer, reported)
        found += [bad_pins, _round_pins(stays, track, np.stack([present[matters], newcomer[matters]]))]
    return Found(sum(some.number for some in found), chain.from_iterable(some.findings for some in found))


def _overflow(stays: Stays, present: Integers, newcomer: Integers) -> tuple[Found, Integers]:
    """What counting shows, and the newcomers that it shuts out: there are too many, or two that need track 1."""
    points = list(stays.scenario.network.points.values())
    newcomers, first_pair, company = np.unique(newcomer, return_index=True, return_counts=True)
    long_present = stays.too_long(present)
    both_long = np.isin(newcomers, newcomer[long_present]) & stays.too_long(newcomers)
    full = company >= stays.tracks[newcomers]

    def findings() -> Iterator[Finding]:
        for i in np.flatnonzero(full | both_long):
            stay, pairs = newcomers[i], slice(first_pair[i], first_pair[i] + company[i])
            station = points[stays.movements.point[stay]]
            if full[i]:
                kind, others = "station full", present[pairs]
                remark = f"need {company[i] + 1} tracks, and it has {station.tracks}"
            else:
                kind, others = "loop too short", present[pairs][long_present[pairs]]
                remark = f"each need track 1, as the other tracks take {station.loop_length_m:g} m"
            yield stays.finding(kind, [*others, stay], remark)

    return Found(int(np.count_nonzero(full | both_long)), findings()), newcomers[full | both_long]


def _kept_from_track_one(stays: Stays, among: Flags, reported: Integers) -> Found:
    """Long trains that find a short one on track 1, whichever way the tracks were chosen before they came.

    It looks at the points `among`, which have no pins and no sets. The `reported` stays are left out.
    """
    point, points = stays.movements.point, list(stays.scenario.network.points.values())
    longest = stays.train_length.max(initial=0)
    tight = among & np.array([station.has_loop and not station.loops_take(longest) for station in points], np.bool_)
    calls = np.setdiff1d(np.flatnonzero(tight[point] & (stays.tracks > 0)), reported) if tight.any() else reported[:0]
    calls = calls[np.lexsort([column[calls] for column in (stays.end, stays.start, point)])]
    shut_out: list[list[int]] = []
    for at_station in np.split(calls, np.flatnonzero(np.diff(point[calls])) + 1) if len(calls) else ():
        # Only a long train narrows the choice, and only until the station is next empty.
        all_gone = np.maximum.accumulate(stays.end[at_station])
        crowd = np.cumsum(np.append(0, stays.start[at_station[1:]] > all_gone[:-1]))
        is_long = stays.too_long(at_station)
        matters = np.bincount(crowd, is_long)[crowd] > 1
        loops = points[point[at_station[0]]].tracks - 1
        shut_out += _try_every_choice(stays, at_station[matters].tolist(), is_long[matters].tolist(), loops)

    def finding(crowd: list[int]) -> Finding:
        remark = (
            f"do not fit: {stays.label(crowd[-1])} needs track 1, as the other tracks take "
            f"{points[point[crowd[0]]].loop_length_m:g} m, and track 1 had to be given to a train that is still there"
        )
        return stays.finding("loop too short", crowd, remark)

    return Found(len(shut_out), map(finding, shut_out))


def _try_every_choice(stays: Stays, calls: list[int], is_long: list[bool], loops: int) -> Iterator[list[int]]:
    """Gives the calls at the station whenever a long train is shut out, with that train's last."""
    present: dict[int, int] = {}
    on_track_one: set[int | None] = {None}
    for call, needs_track_one in zip(calls, is_long, strict=True):
        train = int(stays.owner[call])
        present = {other: c for other, c in present.items() if stays.end[c] >= stays.start[call]}
        on_track_one = {other if other in present else None for other in on_track_one}
        if train not in present:  # Else it has been out and back within one second, and keeps its track.
            choices: set[int | None] = {train} if None in on_track_one else set()
            if not needs_track_one:
                choices |= {other for other in on_track_one if len(present) - (other is not None) < loops}
            if not choices:
                yield [*present.values(), call]
                continue
            on_track_one = choices
        present[train] = call


def pins_of_stays(stays: Stays, pinned: Integers, pins: Integers) -> tuple[Integers, Found]:
    """Per stay its pinned track, or NO_TRACK. And the pins that cannot hold, whoever else is at the station."""
    track = np.full(len(stays.start), NO_TRACK, np.int32)
    exists = (pins >= 1) & (pins <= track_counts(stays.scenario)[stays.movements.point[pinned]])
    track[pinned] = pins
    findings = [*unknown_tracks(stays, track, pinned[~exists])]
    track[pinned[~exists]] = NO_TRACK
    findings += parted_sets(stays, track, track != NO_TRACK, "pins differ", "must have")
    np.maximum.at(track, stays.head, track[stays.member])
    findings += overfilled_loops(stays, track, np.flatnonzero((track > 1) & (stays.tracks > 0)))
    return track, Found.of(findings)


def _round_pins(stays: Stays, pin: Integers, pairs: Integers) -> Found:
    """Stays that must have the same track at once, and stays for which those that have no choice leave none."""
    involved, pairs = np.unique(pairs, return_inverse=True)
    pairs = pairs.reshape(2, -1)
    track = np.where((pin[involved] == NO_TRACK) & stays.too_long(involved), 1, pin[involved])
    clashes = involved[pairs[:, (track[pairs[0]] == track[pairs[1]]) & (track[pairs[0]] != NO_TRACK)]]
    order = np.lexsort([column[involved] for column in (stays.end, stays.start, stays.movements.point)])
    shut_out = left_without_a_track(order, stays.tracks[involved], track, pairs)

    def why(stay: int) -> str:
        return "is too long for the loops" if pin[stay] == NO_TRACK else f"must have track {pin[stay]}"

    def findings() -> Iterator[Finding]:
        for one, other in sorted(clashes.T.tolist()):
            remark = f"both need track {max(pin[one], pin[other], 1)}"
            remark += "".join(f", as {stays.label(stay)} {why(stay)}" for stay in (one, other) if pin[stay] == NO_TRACK)
            yield stays.finding("pinned track taken", [one, other], remark)
        for stay, others, bound in shut_out:
            reasons = "; ".join(f"{stays.label(other)} {why(other)}" for other in involved[bound].tolist())
            remark = f"do not fit: no choice of tracks leaves one for {stays.label(involved[stay])} ({reasons})"
            yield stays.finding("no track left", involved[[stay, *others]].tolist(), remark)

    return Found(clashes.shape[1] + len(shut_out), findings())
