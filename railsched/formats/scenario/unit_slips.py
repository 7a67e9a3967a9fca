"""Notes on numbers that can be read, but are likely to be in the wrong unit. Each is still used as it stands."""

from collections.abc import Mapping, Sequence
from itertools import pairwise
from statistics import median
from typing import NamedTuple

from railsched.formats.row import Row
from railsched.model.clock import DAY, HOUR, duration
from railsched.model.network import Network, Section
from railsched.model.requests import Pattern

_METRES_IN_A_KM = 1000
_LONGEST_SECTION_KM = 1500
"""More than any train runs without a call, which an import makes one section of."""
_LONGEST_USUAL_KM, _SECTIONS_TO_TELL = 400, 3
"""No line of so many sections has half of them this long."""
_TOO_MANY_TIMES = 300
"""A length that is so many times what it should be is taken for metres."""
_LEAST_SLIP_KM = 100
"""A smaller number would be under 100 m, and no points are so close."""
_SLOWEST_KMH, _FASTEST_KMH = 4, 500
_SHORTEST_TRAIN_M = 5
_LONG_DWELL = 20 * 60
_MOST_HOURS_AS_MINUTES = 4 * 60
"""In seconds: the longest every_min that may have been meant as hours."""
_LEAST_SECONDS_AS_MINUTES = 600 * 60
"""Likewise the shortest that may have been meant as seconds."""


class _Usual(NamedTuple):
    """A number above 0 is usual from `least` up to, but not including, `most`."""

    least: float
    most: float
    doubt: str


_SECONDS = "min is very long for this; if it is seconds, divide it by 60"
_KILOMETRES = _Usual(_SHORTEST_TRAIN_M, float("inf"), "m is shorter than any train; if it is km, write it in metres")
_USUAL = {
    "length_m": _KILOMETRES,
    "loop_length_m": _KILOMETRES,
    "speed_kmh": _Usual(_SLOWEST_KMH, _FASTEST_KMH, "km/h is a speed that no train keeps; check the number"),
    "margin_min": _Usual(0, 30, _SECONDS),
    "headway_min": _Usual(0, 60, _SECONDS),
    "stop_loss_min": _Usual(0, 20, _SECONDS),
    "crossing_min": _Usual(0, 20, _SECONDS),
    "min_dwell_min": _Usual(0, 20, _SECONDS),
    "round_min": _Usual(0, 20, _SECONDS),
    "time_min": _Usual(0, 120, _SECONDS),
    "max_hold_min": _Usual(0, 120, _SECONDS),
}


def note_odd_numbers(rows: Sequence[Row], columns: Sequence[str]) -> None:
    """For a table that has no errors, in those of its columns that have a usual range."""
    for column in filter(_USUAL.__contains__, columns):
        usual = _USUAL[column]
        for row in rows:
            if (value := row.real(column)) and not usual.least <= value < usual.most:
                row.note(column, f"{value:,g} {usual.doubt}")


def note_metres(network: Network, station_rows: Sequence[Row], section_rows: Sequence[Row]) -> None:
    """Metres under km or length_km. The tables have no errors, so each point and each listed section has its row."""
    row_of = dict(zip(network.points, station_rows, strict=True))
    given = {section: row for section, row in zip(network.sections, section_rows, strict=False) if row["length_km"]}
    apart = {section: km for section in network.sections if (km := _km_apart(network, section)) is not None}
    lengths = {section: section.length_km for section in network.sections if section.length_km}
    too_long = _too_long(lengths) | {
        section
        for section in given.keys() & lengths.keys() & apart.keys()
        if apart[section] and _is_metres(lengths[section], apart[section])
    }
    _note([(given[s], lengths[s]) for s in given if s in too_long], len(given), "length_km")

    # Where a section has a length of its own, the km may jump, as at a branch. It is a slip only if most do.
    jumps = [section for section in given if _is_metres(apart.get(section, 0), lengths.get(section, float("inf")))]
    suspect = [section for section in too_long if section not in given] + jumps * (2 * len(jumps) > len(apart))
    size = {name: abs(point.km or 0) for name, point in network.points.items()}
    further = {section: max(section.ends, key=size.__getitem__) for section in apart}
    blamed = {further[section] for section in suspect} | {
        name for name in further.values() if _fits_as_metres(network, name)
    }
    longest = {further[section]: km for section, km in sorted(apart.items(), key=lambda item: item[1])}
    _note([(row_of[name], longest[name]) for name in row_of if name in blamed], len(apart), "km")


def _km_apart(network: Network, section: Section) -> float | None:
    one, other = (network.points[name].km for name in section.ends)
    return None if one is None or other is None else abs(one - other)


def _is_metres(number: float, likely_km: float) -> bool:
    return number >= _LEAST_SLIP_KM and number > _TOO_MANY_TIMES * likely_km


def _too_long(lengths: Mapping[Section, float]) -> set[Section]:
    """Longer than any real one, or than is likely beside the others."""
    if len(lengths) < _SECTIONS_TO_TELL:
        return {section for section, km in lengths.items() if km > _LONGEST_SECTION_KM}
    usual = median(lengths.values())
    if usual > _LONGEST_USUAL_KM and min(lengths.values()) >= _LEAST_SLIP_KM:
        return set(lengths)
    return {
        section
        for section, km in lengths.items()
        if km > _LONGEST_SECTION_KM or (km > _LONGEST_USUAL_KM and _is_metres(km, usual))
    }


def _fits_as_metres(network: Network, name: str) -> bool:
    """Whether its km lies far beyond both its neighbours', but between them if it is read as metres."""
    km, others = network.points[name].km, [network.points[other].km for other in network.neighbours[name]]
    known = [other for other in others if other is not None]
    if km is None or km < _LEAST_SLIP_KM or len(known) < 2:
        return False
    return min(known) < km / _METRES_IN_A_KM < max(known) < km - _LEAST_SLIP_KM


def _note(slips: Sequence[tuple[Row, float]], sections: int, column: str) -> None:
    """`slips` has each row with the length that it gives a section. If most rows are slips, they share one note."""
    longest = max((km for _, km in slips), default=0)
    is_whole_column = len(slips) > 1 and 2 * len(slips) > sections
    for row, km in slips:
        if is_whole_column:
            row.note(column, f"sections are up to {longest:,g} km long; if the column is in metres, divide it by 1000")
        else:
            row.note(column, f"{row[column]} makes a section of {km:,g} km; if it is metres, divide it by 1000")


def note_odd_speed(row: Row, network: Network, route: Sequence[str], seconds: int) -> None:
    """Hours or seconds under run_min, told by the speed that they give along the route."""
    lengths = [network.neighbours[one][other].length_km or 0 for one, other in pairwise(route)]
    if not seconds or not all(0 < km <= _LONGEST_SECTION_KM for km in lengths):
        return  # A time of 0 has its own note, and so has a length in metres.
    km = sum(lengths)
    speed = km / seconds * HOUR
    if speed >= _FASTEST_KMH:
        cure = "if it is hours, multiply it by 60"
    elif speed < _SLOWEST_KMH and seconds > HOUR / 2:
        cure = "if it is seconds, divide it by 60"
    else:
        return
    row.note("run_min", f"{row['run_min']} for {km:,g} km is a speed of {speed:,.1f} km/h; {cure}")


def note_odd_dwell(row: Row, network: Network, pattern: Pattern) -> None:
    """Seconds under dwell_min. A long stop is usual enough, but not at a halt, nor at every stop of a short journey."""
    stands = zip(pattern.points, pattern.arrivals, pattern.departures, strict=True)
    long = [
        (network.points[name], leaves - arrives) for name, arrives, leaves in stands if leaves - arrives >= _LONG_DWELL
    ]
    standing = sum(seconds for _, seconds in long)
    if any(point.is_halt for point, _ in long) or (len(long) > 1 and 2 * standing > pattern.arrivals[-1]):
        point, seconds = max(long, key=lambda stop: stop[0].is_halt)
        where = f"the halt {point.name}" if point.is_halt else f"each of its {len(long)} stops"
        row.note("dwell_min", f"the train stands for {duration(seconds)} at {where}; if it is seconds, divide it by 60")


def note_odd_interval(row: Row, network: Network, pattern: Pattern, starts: range) -> None:
    """Hours or seconds under every_min: the trains come far too fast for the line, or there is no second one."""
    may_be_seconds = starts.step >= _LEAST_SECONDS_AS_MINUTES and starts.step not in (DAY, 7 * DAY)
    if len(starts) == 1 and may_be_seconds and starts.start + starts.step // 60 < starts.stop:
        row.note("every_min", "no second train leaves before until; if it is seconds, divide it by 60")
    elif len(starts) > 1 and starts.step <= _MOST_HOURS_AS_MINUTES:
        for i, (one, other) in enumerate(pairwise(pattern.points)):
            takes = pattern.arrivals[i + 1] - pattern.departures[i]
            if network.block_between[one, other].headway is None and takes > 2 * starts.step:
                need = f"each needs {one}–{other} to itself for {duration(takes)}"
                text = f"a train leaves every {duration(starts.step)}, but {need}; if it is hours, multiply it by 60"
                row.note("every_min", text)
                return
