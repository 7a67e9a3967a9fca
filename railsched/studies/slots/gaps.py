"""What a timetable leaves free along one more train's route: gaps on the block sections, and station tracks."""

from bisect import bisect_left
from collections import defaultdict
from collections.abc import Iterable, Iterator, Mapping, Sequence
from functools import lru_cache
from itertools import accumulate
from typing import NamedTuple

from railsched.model.footprint import BlockNeed, Need, StationNeed, event_times
from railsched.model.occupation import Arrival, Occupation, Occupations, Track, running_order
from railsched.model.requests import Request
from railsched.model.separation import END, START, lags
from railsched.model.stops import stops_of
from railsched.studies.slots.ties import NEVER, Tie

_NO_TIE = Tie()
_PAIRS_REMEMBERED = 4096


class Opening(NamedTuple):
    """A way from one point to the next, between two other trains, two closures and two times when it may not arrive."""

    leave_from: int
    leave_by: int
    reach_from: int
    reach_by: int
    gap: int
    """How many trains go before it through the block section."""
    barriers_before: int
    """How many closures, and times when it may not arrive, lie before it."""


class FreeInterval(NamedTuple):
    """A time for which a track is free, both seconds included."""

    start: int
    end: int
    track: int | None
    closures_before: int = 0


class Openings:
    """The openings from one point, for looking up by time."""

    def __init__(self, openings: Sequence[Opening]) -> None:
        self._openings = sorted(openings)
        self._reach = list(accumulate((opening.reach_by for opening in self._openings), max))

    def between(self, start: int, end: int) -> Iterator[Opening]:
        """Those that a train may be able to take if it is at the point within this time."""
        for k in range(bisect_left(self._reach, start), len(self._openings)):
            if self._openings[k].leave_from > end:
                return
            yield self._openings[k]


class FreeWay:
    """The free track along a request's route. Step i leads from point i of the route to point i + 1.

    With `most_late`, it looks only at what a path can meet that leaves no earlier than requested and arrives no later
    than that. `ties` are those of the request's own links. Each part of the route is worked out when it is needed.
    """

    def __init__(
        self,
        occupations: Occupations,
        request: Request,
        most_late: int | None = None,
        ties: Mapping[int, Tie] | None = None,
    ) -> None:
        self._occupations, self._footprint = occupations, occupations.footprints.of(request)
        self.request, self.ties = request, ties or {}
        self.stops = stops_of(occupations.scenario.classes[request.class_name], request.pattern)
        self.dwell = [stop.dwell for stop in self.stops]
        self.run = [arrives - leaves for leaves, arrives in zip(request.departures, request.arrivals[1:], strict=False)]
        self.stop_loss = occupations.footprints.stop_losses(request)
        least = [stop.min_dwell + run for stop, run in zip(self.stops, self.run, strict=False)]
        self.least_left = list(accumulate(reversed(least), initial=0))[::-1]
        """From the arrival at each point to the end, with every stop cut."""
        self.spare = request.arrivals[-1] - request.start - self.least_left[0]
        """What it can win back by cutting its stops."""
        self._times, self._most_late = event_times(request), most_late
        self._stations = {need.position: need for need in self._footprint.stations}
        self.is_halt = [position not in self._stations for position in range(len(request.points))]
        self._blocks = [need for need in self._footprint.blocks for _ in range(need.start, need.end)]
        self._longest: dict[int, list[FreeInterval]] = {}
        self._openings: dict[int, dict[int | None, Openings]] = {}

    def trains_met(self) -> set[int]:
        """Those that hold a track, or arrive for a crossing, where and when a path could meet them."""
        held = [held for need in self._footprint.blocks for held in self._on_its_lanes(need)]
        held += [
            held for need in self._footprint.stations for _, others in self._on_its_tracks(need) for held in others
        ]
        crossing = (arrival.train for need in self._footprint.stations for arrival in self._crossing(need))
        return {*crossing, *(call.train for one in held for call in self._occupations.calls_in(one))}

    def meets_a_closure(self) -> bool:
        """Whether a path could."""
        return any(map(self._closed, range(len(self._times) - 1)))

    def openings(self, step: int, came_by: Opening | None, start: int, end: int) -> Iterator[Opening]:
        """The openings for a train that is at the point within this time. At a halt it stays in its gap."""
        if step not in self._openings:
            self._openings.update(self._through(self._blocks[step]))
        found = self._openings[step].get(came_by.gap if came_by and self.is_halt[step] else None)
        return found.between(start, end) if found else iter(())

    def intervals(self, position: int, start: int, end: int) -> Iterator[FreeInterval]:
        """The intervals at a point that reach into this time, without those that lie within another."""
        if position not in self._longest:
            self._longest[position] = _longest(self._free_at(position))
        intervals = self._longest[position]
        for k in range(bisect_left(intervals, start, key=lambda interval: interval.end), len(intervals)):
            if intervals[k].start > end:
                return
            yield intervals[k]

    def lowest_track(self, position: int, arrives: int, leaves: int) -> int | None:
        """The lowest track at a point that is free for this time. None at a halt."""
        return next(
            interval.track
            for interval in self._free_at(position)
            if interval.start <= arrives and leaves <= interval.end
        )

    def _span(self, first_event: int, last_event: int) -> tuple[int, int]:
        """The time within which the train is between these events of its route."""
        if self._most_late is None:
            return -NEVER, NEVER
        start, end = self._times[first_event], self._times[last_event] + self._most_late + self.spare
        if last_event == first_event + 1 and (shared := self._tie(first_event // 2).track):
            return min(start, shared.time), max(end, shared.time)
        return start, end

    def _tie(self, position: int) -> Tie:
        return self.ties.get(position, _NO_TIE)

    def _closed(self, event: int) -> list[tuple[int, int]]:
        return self._footprint.closed_between(event, *self._span(event, event + 1)) if self._footprint.zones else []

    def _others(self, need: Need, track: Track[Need]) -> list[Occupation[Need]]:
        """Those on a track that the train may meet, in order."""
        start, end = self._span(need.event(START), need.event(END))
        return track.between(start, end + need.separation.reach)[::-1]

    def _on_its_lanes(self, need: BlockNeed) -> list[Occupation[Need]]:
        return [held for track in self._occupations.tracks_for(need).values() for held in self._others(need, track)]

    def _on_its_tracks(self, need: StationNeed) -> Iterator[tuple[int, list[Occupation[Need]]]]:
        """Each track that the train may take and the others on it, up to the first track that has none."""
        tracks, shared = self._occupations.tracks_for(need), self._tie(need.position).track
        for number in need.choices:
            if number <= need.tracks and (shared is None or number == shared.number):
                others = self._others(need, tracks[number]) if number in tracks else []
                if shared:
                    others = [held for held in others if (held.train, held.need.event(START) // 2) not in shared.calls]
                yield number, others
                if not others:
                    return

    def _crossing(self, need: StationNeed) -> list[Arrival]:
        start, end = self._span(2 * need.position, 2 * need.position)
        return self._occupations.crossing_arrivals(need, start - need.station.crossing, end + need.station.crossing)

    def _free_at(self, position: int) -> list[FreeInterval]:
        """Of every track that the train may take, lowest track first. A halt is always free, unless it is closed."""
        need, shared, closed = self._stations.get(position), self._tie(position).track, self._closed(2 * position)
        if need is None:
            return list(_while_open(closed, [FreeInterval(-NEVER, NEVER, None)]))
        found = [free for number, others in self._on_its_tracks(need) for free in _free_intervals(need, number, others)]
        if closed:
            found = list(_while_open(closed, found))
        return [free for free in found if free.start <= shared.time <= free.end] if shared else found

    def _through(self, need: BlockNeed) -> Iterator[tuple[int, dict[int | None, Openings]]]:
        """Each step of a passage, and its openings. After a halt, they are kept apart by gap."""
        gaps = _gaps(need, self._on_its_lanes(need))
        for step in range(need.start, need.end):
            found: dict[int | None, list[Opening]] = defaultdict(list)
            openings = _step_openings(step - need.start, gaps, self._closed(2 * step + 1), self._tie(step).leave_from)
            for opening in _outside(self._barred(step + 1), openings):
                if opening.leave_from + self.run[step] <= opening.reach_by:
                    found[None if step == need.start else opening.gap].append(opening)
            yield step, {gap: Openings(openings) for gap, openings in found.items()}

    def _barred(self, position: int) -> list[tuple[int, int]]:
        """When crossing times and links do not let the train arrive at a point. In order, and apart."""
        barred, need = list(self._tie(position).barred), self._stations.get(position)
        if need and (crossing := need.station.crossing):
            barred += [(time - crossing + 1, time + crossing - 1) for time, _, _ in self._crossing(need)]
        merged: list[tuple[int, int]] = []
        for first, last in sorted(barred):
            if merged and first <= merged[-1][1] + 1:
                merged[-1] = merged[-1][0], max(merged[-1][1], last)
            else:
                merged.append((first, last))
        return merged


_Gap = tuple[list[int], list[int]]
"""For each point of a passage: when the new train may be there at the earliest, and when it must be gone."""


def _gaps(need: BlockNeed, on_its_lanes: Iterable[Occupation[Need]]) -> list[_Gap]:
    """The gap before each train that has the same lane, and the one after the last."""
    others = {(held.train, held.need.event(START)): held for held in on_its_lanes}
    size = need.end - need.start + 1
    after, before = [[-NEVER] * size], []
    for held in sorted(others.values(), key=running_order):
        earliest, latest = list(after[-1]), [NEVER] * size
        behind, ahead = _lags_at_points(need, held.need)
        for point, event, seconds in behind:
            earliest[point] = max(earliest[point], held.times[event] + seconds)
        for point, event, seconds in ahead:
            latest[point] = min(latest[point], held.times[event] - seconds)
        after.append(earliest)
        before.append(latest)
    tightest = accumulate([[NEVER] * size, *reversed(before)], lambda later, own: list(map(min, later, own)))
    return list(zip(after, reversed(list(tightest)), strict=True))


@lru_cache(maxsize=_PAIRS_REMEMBERED)
def _lags_at_points(need: BlockNeed, other: Need) -> tuple[list[tuple[int, int, int]], ...]:
    """Behind the other train, and ahead of it. A lag is a point of the passage, the other's event, and seconds."""
    behind = [(own, theirs, seconds) for theirs, own, seconds in lags(other.separation, need.separation)]
    return tuple(
        [(need.event(own) // 2 - need.start, other.event(theirs), seconds) for own, theirs, seconds in one_way]
        for one_way in (behind, lags(need.separation, other.separation))
    )


def _step_openings(k: int, gaps: list[_Gap], closed: list[tuple[int, int]], ready: int) -> Iterator[Opening]:
    """From the k-th point of a passage to the next, for a train that is held there until `ready`."""
    reopens = ready
    for passed, (closes, end) in enumerate([*closed, (NEVER, NEVER)]):
        for gap, (earliest, latest) in enumerate(gaps):
            leave_from = max(reopens, earliest[0]) if k == 0 else reopens
            reach_by = min(closes, latest[k + 1])
            if leave_from <= latest[k] and earliest[k + 1] <= reach_by:
                yield Opening(leave_from, latest[k], earliest[k + 1], reach_by, gap, passed)
        reopens = max(reopens, end)


def _outside(barred: list[tuple[int, int]], openings: Iterator[Opening]) -> Iterator[Opening]:
    """The parts of the openings that do not arrive at a barred time."""
    if not barred:
        yield from openings
        return
    allowed = list(
        zip([-NEVER, *(last + 1 for _, last in barred)], [*(first - 1 for first, _ in barred), NEVER], strict=True)
    )
    for opening in openings:
        for passed in range(bisect_left(allowed, opening.reach_from, key=lambda span: span[1]), len(allowed)):
            start, end = max(opening.reach_from, allowed[passed][0]), min(opening.reach_by, allowed[passed][1])
            if start > end:
                break
            yield Opening(
                opening.leave_from, opening.leave_by, start, end, opening.gap, opening.barriers_before + passed
            )


def _free_intervals(need: StationNeed, number: int, others: Iterable[Occupation[Need]]) -> Iterator[FreeInterval]:
    free = -NEVER
    for held in others:
        if free <= (until := held.enters - need.separation.release):
            yield FreeInterval(free, until, number)
        free = max(free, held.leaves + held.need.separation.release)
    yield FreeInterval(free, NEVER, number)


def _while_open(closed: list[tuple[int, int]], intervals: Iterable[FreeInterval]) -> Iterator[FreeInterval]:
    """The intervals without the times at which the point lies inside a closure."""
    for interval in intervals:
        start = interval.start
        for passed, (closes, reopens) in enumerate([*closed, (NEVER, NEVER)]):
            if start <= min(closes, interval.end):
                yield FreeInterval(start, min(closes, interval.end), interval.track, passed)
            start = max(start, reopens)


def _longest(intervals: list[FreeInterval]) -> list[FreeInterval]:
    kept: list[FreeInterval] = []
    for interval in sorted(intervals, key=lambda interval: (interval.start, -interval.end)):
        if not kept or interval.end > kept[-1].end:
            kept.append(interval)
    return kept
