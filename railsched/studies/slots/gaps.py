"""What a timetable leaves free along one more train's route: gaps on the block sections, and station tracks."""

from bisect import bisect_left
from collections import defaultdict
from collections.abc import Iterable, Iterator, Mapping, Sequence
from itertools import accumulate
from typing import NamedTuple

from railsched.model.footprint import BlockNeed, Need, StationNeed, event_times
from railsched.model.occupation import Occupation, Occupations, Track, running_order
from railsched.model.requests import Request
from railsched.model.separation import END, START, lags
from railsched.model.stops import stops_of
from railsched.studies.slots.ties import NEVER, Tie

_NO_TIE = Tie()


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
    than that. `ties` are those of the request's own links.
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
        self.trains_met: set[int] = set()
        """Those that it has looked at."""
        self.meets_a_closure = False
        self._times, self._most_late = event_times(request), most_late
        self._stations = {need.position: need for need in self._footprint.stations}
        self.is_halt = [position not in self._stations for position in range(len(request.points))]
        self._intervals = [self._free_at(position) for position in range(len(request.points))]
        self._longest = [_longest(intervals) for intervals in self._intervals]
        self._openings = [openings for need in self._footprint.blocks for openings in self._through(need)]

    def openings(self, step: int, came_by: Opening | None, start: int, end: int) -> Iterator[Opening]:
        """The openings for a train that is at the point within this time. At a halt it stays in its gap."""
        found = self._openings[step].get(came_by.gap if came_by and self.is_halt[step] else None)
        return found.between(start, end) if found else iter(())

    def intervals(self, position: int, start: int, end: int) -> Iterator[FreeInterval]:
        """The intervals at a point that reach into this time, without those that lie within another."""
        intervals = self._longest[position]
        for k in range(bisect_left(intervals, start, key=lambda interval: interval.end), len(intervals)):
            if intervals[k].start > end:
                return
            yield intervals[k]

    def lowest_track(self, position: int, arrives: int, leaves: int) -> int | None:
        """The lowest track at a point that is free for this time. None at a halt."""
        return next(
            interval.track
            for interval in self._intervals[position]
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
        closed = self._footprint.closed_between(event, *self._span(event, event + 1)) if self._footprint.zones else []
        self.meets_a_closure |= bool(closed)
        return closed

    def _others(self, need: Need, track: Track[Need]) -> list[Occupation[Need]]:
        """Those on a track that the train may meet, in order."""
        if self._most_late is None:
            return track.occupations
        start, end = self._span(need.event(START), need.event(END))
        others = list(track.between(start, end + need.separation.reach))[::-1]
        self.trains_met.update(call.train for held in others for call in self._occupations.calls_in(held))
        return others

    def _free_at(self, position: int) -> list[FreeInterval]:
        """Of every track that the train may take, lowest track first. A halt is always free, unless it is closed."""
        need, shared, closed = self._stations.get(position), self._tie(position).track, self._closed(2 * position)
        if need is None:
            return list(_while_open(closed, [FreeInterval(-NEVER, NEVER, None)]))
        tracks = self._occupations.tracks_for(need)
        found: list[FreeInterval] = []
        for number in need.choices:
            if number <= need.tracks and (shared is None or number == shared.number):
                others = self._others(need, tracks[number]) if number in tracks else []
                if shared:
                    others = [held for held in others if (held.train, held.need.event(START) // 2) not in shared.calls]
                found += _while_open(closed, _free_intervals(need, number, others))
                if not others:
                    break
        return [free for free in found if free.start <= shared.time <= free.end] if shared else found

    def _through(self, need: BlockNeed) -> Iterator[dict[int | None, Openings]]:
        """For each step of a passage. After a halt, they are kept apart by gap."""
        tracks = self._occupations.tracks_for(need).values()
        gaps = _gaps(need, (held for track in tracks for held in self._others(need, track)))
        for step in range(need.start, need.end):
            found: dict[int | None, list[Opening]] = defaultdict(list)
            openings = _step_openings(step - need.start, gaps, self._closed(2 * step + 1), self._tie(step).leave_from)
            for opening in _outside(self._barred(step + 1), openings):
                if opening.leave_from + self.run[step] <= opening.reach_by:
                    found[None if step == need.start else opening.gap].append(opening)
            yield {gap: Openings(openings) for gap, openings in found.items()}

    def _barred(self, position: int) -> list[tuple[int, int]]:
        """When crossing times and links do not let the train arrive at a point. In order, and apart."""
        barred, need = list(self._tie(position).barred), self._stations.get(position)
        if need and (crossing := need.station.crossing):
            start, end = self._span(2 * position, 2 * position)
            for time, train, _ in self._occupations.crossing_arrivals(need, start - crossing, end + crossing):
                barred.append((time - crossing + 1, time + crossing - 1))
                self.trains_met.add(train)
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

    def point(mark: int) -> int:
        return need.event(mark) // 2 - need.start

    after, before = [[-NEVER] * size], []
    for held in sorted(others.values(), key=running_order):
        earliest, latest = list(after[-1]), [NEVER] * size
        for theirs, own, seconds in lags(held.need.separation, need.separation):
            earliest[point(own)] = max(earliest[point(own)], held.time(theirs) + seconds)
        for own, theirs, seconds in lags(need.separation, held.need.separation):
            latest[point(own)] = min(latest[point(own)], held.time(theirs) - seconds)
        after.append(earliest)
        before.append(latest)
    tightest = accumulate([[NEVER] * size, *reversed(before)], lambda later, own: list(map(min, later, own)))
    return list(zip(after, reversed(list(tightest)), strict=True))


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
            yield opening._replace(reach_from=start, reach_by=end, barriers_before=opening.barriers_before + passed)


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
