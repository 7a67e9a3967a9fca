"""The nearest departure that a refused request could ask for instead."""

from collections.abc import Iterator, Sequence
from itertools import pairwise

from railsched.model.clock import DAY, HOUR
from railsched.model.links import Link
from railsched.model.occupation import Occupations
from railsched.model.requests import Request
from railsched.model.scenario import Scenario
from railsched.model.stops import rounded_up
from railsched.studies.slots.gaps import FreeWay
from railsched.studies.slots.nearby import TrainIndex
from railsched.studies.slots.search import first_arrival
from railsched.studies.slots.ties import ties_of

_MINUTE = 60
_RINGS = (-1, HOUR // 2, 2 * HOUR, *range(6 * HOUR, 7 * DAY + 1, 6 * HOUR))
"""Departures are tried up to each of these distances in turn. The last bounds the work on a full line."""


class DepartureSearch:
    """For one request that neither joins nor splits. `links` are its own."""

    def __init__(
        self, scenario: Scenario, trains: TrainIndex, request: Request, tolerance: int, links: Sequence[Link]
    ) -> None:
        self._trains, self._request, self._tolerance, self._links = trains, request, tolerance, links
        self._rounding = scenario.classes[request.class_name].rounding
        self._first, self._last = request.start - _RINGS[-1], request.start + _RINGS[-1]
        if scenario.clock.first_day is None:
            self._first = max(self._first, 0)
        for link in links:  # links.csv ties two runs only if their requests leave the time between them.
            if link.next_run == request.name:
                ready = trains.train(link.run).request.arrivals[link.position] + link.time
                self._first = max(self._first, ready - request.pattern.departures[link.next_position])
            else:
                due = trains.train(link.next_run).request.departures[link.next_position] - link.time
                self._last = min(self._last, due - request.pattern.arrivals[link.position])
        self._seen: list[tuple[range, Occupations, FreeWay]] = []

    def nearest(self) -> int | None:
        """As `Gaps.nearest_departure` gives it."""
        wanted, found = self._request.start, self._nearest_second()
        if found is None or wanted % _MINUTE:
            return found
        distance = rounded_up(abs(found - wanted), _MINUTE)
        minutes = (minute for minute in (wanted + distance, wanted - distance) for _ in self._working(minute, minute))
        return next(minutes, found)

    def _nearest_second(self) -> int | None:
        wanted = self._request.start
        self._look_at(wanted - _RINGS[1], wanted + _RINGS[1])
        for done, reach in pairwise(_RINGS):
            later = next(self._working(wanted + done + 1, wanted + reach), None)
            since = wanted - reach if later is None else 2 * wanted - later + 1
            found = next(self._working(since, wanted - done - 1, backwards=True), later)
            if found is not None:
                return found
        return None

    def _working(self, first: int, last: int, backwards: bool = False) -> Iterator[int]:
        """The times from `first` to `last` at which it could be asked to leave, and would do so.

        If any of them works, then so does asking for the first with that much more tolerance. So one search can rule
        out many.
        """
        first, last = rounded_up(max(first, self._first), self._rounding), min(last, self._last)
        last -= last % self._rounding
        if first > last:
            return
        allowed = self._request.pattern.arrivals[-1] + self._tolerance
        chain = first_arrival(self._way(first, last), first, last, last + allowed, full_speed=False)
        if chain and first == last:
            yield first
        elif chain:
            first = max(first, chain[-1].earliest - allowed)
            halves = [(first, (first + last) // 2), ((first + last) // 2 + 1, last)]
            for half in reversed(halves) if backwards else halves:
                yield from self._working(*half, backwards)

    def _way(self, first: int, last: int) -> FreeWay:
        """One that serves for these departures, with the ties of a request for the first."""
        seen = next((seen for seen in self._seen if first in seen[0] and last in seen[0]), None)
        _, occupations, way = seen or self._look_at(first, last)
        ties = ties_of(occupations, self._moved(first), self._links)
        if ties == way.ties:
            return way
        return FreeWay(occupations, self._moved(first), last - first + self._tolerance, ties)

    def _look_at(self, first: int, last: int) -> tuple[range, Occupations, FreeWay]:
        request, most_late = self._moved(first), last - first + self._tolerance
        occupations = self._trains.occupations(self._trains.near(request, most_late))
        way = FreeWay(occupations, request, most_late, ties_of(occupations, request, self._links))
        self._seen = [(range(first, last + 1), occupations, way), *self._seen[:1]]
        return self._seen[0]

    def _moved(self, start: int) -> Request:
        return Request.of(*self._request.name, self._request.pattern, start)
