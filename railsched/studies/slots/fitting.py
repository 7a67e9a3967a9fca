"""Questions about refused requests: is there a path after all, when would there be one, and what is in the way?"""

from collections import defaultdict
from collections.abc import Callable, Iterator, Sequence
from dataclasses import replace
from functools import cached_property, partial

import numpy as np

from railsched.model.causes import Causes
from railsched.model.clock import DAY, HOUR, MINUTE
from railsched.model.footprint import Footprints
from railsched.model.links import Link
from railsched.model.movements import Movements, repeated
from railsched.model.occupation import Occupations
from railsched.model.requests import Pattern, Request, RunName
from railsched.model.stops import rounded_up, stops_of
from railsched.model.timetable import BLANK, ScheduledTrain, Timetable, WaitColumns
from railsched.studies.slots.gaps import FreeWay
from railsched.studies.slots.nearby import TrainIndex
from railsched.studies.slots.search import Reach, first_arrival
from railsched.studies.slots.spans import Spans
from railsched.studies.slots.ties import ties_of
from railsched.studies.slots.timing import timed_path

FURTHEST_OFFER = 7 * DAY
"""No run is offered a departure that is further from its request."""
_Obstacle = RunName | None
"""A train, or None for the closures."""


class Gaps:
    """What a valid timetable leaves free for the requests that it has refused. No train of it is moved.

    A tolerance is the most seconds by which a run may arrive late. A question costs the same however long the
    timetable is.
    """

    def __init__(self, timetable: Timetable) -> None:
        self._timetable, self._whole, self._trains = timetable, timetable.scenario.whole, TrainIndex(timetable)
        self._tried_in_vain: dict[tuple[Pattern, int], Spans] = defaultdict(Spans)
        """By pattern and tolerance: the departures that do not work for a run without links."""

    def fit(self, request: Request, tolerance: int) -> ScheduledTrain | None:
        """The path that arrives first and keeps the request's links. At full speed, if that arrives as early.

        None if there is none within the tolerance, or if the run joins or splits from one that has a path.
        """
        links = self._trains.links_of(request)
        if any(map(_couples, links)):
            return None
        names = self._near(request, tolerance)
        way = _way(self._trains.occupations(names), request, tolerance, links)
        if not (chain := _chain(way, tolerance)):
            return None
        arrival = chain[-1].earliest
        path = timed_path(way, first_arrival(way, request.start, arrival, arrival, full_speed=True) or chain)
        with_it = self._trains.occupations(names, more=ScheduledTrain(request, path, ()))
        return Causes(with_it).explain(request, path)

    def add(self, train: ScheduledTrain) -> None:
        """Put in a train that `fit` has just given. Later questions see it too."""
        self._trains.add(train)

    def timetable(self) -> Timetable:
        """With the trains that were added, in the order of the requests. The others keep their waits and refusals."""
        return _with_trains(self._timetable, self._trains.added) if self._trains.added else self._timetable

    def nearest_departure(
        self,
        request: Request,
        tolerance: int,
        links: Sequence[Link] | None = None,
        between: tuple[int, int] | None = None,
    ) -> int | None:
        """The nearest time to ask for instead: a path leaves just then, and arrives within the tolerance.

        The later wins a tie. A whole minute is answered with one, if one works within a minute of the nearest second.
        None if there is no such time within a week at which the run still has its links, or if it joins or splits.
        `links` take the place of its own, for the times `between` a first and a last.
        """
        links = self._trains.links_of(request) if links is None else links
        first, last = self._departures_to_try(request, links)
        if between:
            first, last = max(first, between[0]), min(last, between[1])
        if any(map(_couples, links)) or not self._fits_a_clear_line(request, tolerance):
            return None
        found, done, reach = None, -1, HOUR // 4
        while found is None and done < max(request.start - first, last - request.start):
            later = range(max(first, request.start + done + 1), min(last, request.start + reach) + 1)
            earlier = range(min(last, request.start - max(done, 0) - 1), max(first, request.start - reach) - 1, -1)
            found = self._first_that_works(request, tolerance, links, later)
            closer = (
                earlier if found is None else range(earlier.start, max(earlier.stop, 2 * request.start - found), -1)
            )
            before = self._first_that_works(request, tolerance, links, closer)
            found, done, reach = found if before is None else before, reach, min(2 * reach, reach + DAY // 4)
        if found is None or request.start % MINUTE or not found % MINUTE:
            return found
        minute = rounded_up(found, MINUTE) - MINUTE * (found < request.start)
        works = (
            first <= minute <= last
            and self._first_that_works(request, tolerance, links, range(minute, minute + 1)) == minute
        )
        return minute if works else found

    def in_the_way(self, request: Request, tolerance: int) -> tuple[tuple[Request, ...], bool]:
        """The trains that keep it from a path within the tolerance, by departure, and whether closures do.

        Without them it has a path. Each belongs to a group that bars the way by itself, but would not without that one.
        Nothing is named if there is a path, or none even on a clear line. A run that joins or splits is tried alone.
        """
        own = self._trains.links_of(request)
        links = [link for link in own if not _couples(link)]
        portions = {name for link in own if _couples(link) for name in (link.run, link.next_run)}
        names = [name for name in self._near(request, tolerance) if name not in portions]
        occupations = self._trains.occupations(names)
        way = _way(occupations, request, tolerance, links)
        is_barred = partial(self._is_barred, request, tolerance, links)
        if _chain(way, tolerance) or is_barred([]):
            return (), False
        # Without the train at its other end, a turnaround no longer holds it to one track.
        met = way.trains_met() | (FreeWay(occupations, request, tolerance).trains_met() if links else set())
        linked = {name for link in links for name in (link.run, link.next_run)}
        left: list[_Obstacle] = [None] if way.meets_a_closure() else []
        left += [name for number, name in enumerate(names) if number in met or name in linked]
        found: list[_Obstacle] = []
        while not found or is_barred(left):
            found += _fewest(is_barred, [], left)
            left = [obstacle for obstacle in left if obstacle not in found]
        trains = sorted((self._trains.train(name) for name in found if name), key=lambda t: t.path.departures[0])
        return tuple(train.request for train in trains), None in found

    def _near(self, request: Request, most_late: int, links: Sequence[Link] | None = None) -> list[RunName]:
        return self._trains.near(request, request.start, request.arrivals[-1] + most_late, links)

    @cached_property
    def _never_closed(self) -> Footprints:
        return Footprints(replace(self._whole, closures=()))

    def _is_barred(self, request: Request, tolerance: int, links: Sequence[Link], by: list[_Obstacle]) -> bool:
        occupations = self._trains.occupations(filter(None, by), None if None in by else self._never_closed)
        return not _chain(_way(occupations, request, tolerance, links), tolerance)

    def _fits_a_clear_line(self, request: Request, tolerance: int) -> bool:
        """Whether it does when it is asked for a round time. Its stops may still end at odd ones."""
        return not self._is_barred(_moved(request, 0), tolerance, [], [])

    def _departures_to_try(self, request: Request, links: Sequence[Link]) -> tuple[int, int]:
        """The first and the last. links.csv ties two runs only if their requests leave the time between them."""
        first, last = request.start - FURTHEST_OFFER, request.start + FURTHEST_OFFER
        for link in links:
            if link.next_run == request.name:
                ready = self._trains.train(link.run).request.arrivals[link.position] + link.time
                first = max(first, ready - request.pattern.departures[link.next_position])
            else:
                due = self._trains.train(link.next_run).request.departures[link.next_position] - link.time
                last = min(last, due - request.pattern.arrivals[link.position])
        return max(first, 0) if self._whole.clock.first_day is None else first, last

    def _first_that_works(self, request: Request, tolerance: int, links: Sequence[Link], times: range) -> int | None:
        """The first of these seconds, in their order, at which the request could be asked to leave and would do so."""
        in_vain = Spans() if links else self._tried_in_vain[request.pattern, tolerance]
        for part in in_vain.outside(times):
            found = self._search_departures(request, tolerance, links, part)
            in_vain.add(part if found is None else part[: part.index(found)])
            if found is not None:
                return found
        return None

    def _search_departures(self, request: Request, tolerance: int, links: Sequence[Link], times: range) -> int | None:
        rounding = stops_of(self._whole.classes[request.class_name], request.pattern)[0].rounding
        times = times[-times.start * times.step % rounding :: rounding]
        if not times:
            return None
        first, last = sorted((times[0], times[-1]))
        earliest, most_late = _moved(request, first), last - first + tolerance
        occupations = self._trains.occupations(self._near(earliest, most_late, links))
        way = _way(occupations, earliest, most_late, links)

        def that_work(among: range) -> Iterator[int]:
            # If any time works, then so does asking for the earliest, with that much more tolerance.
            start, end = sorted((among[0], among[-1]))
            ties = ties_of(occupations, _moved(request, start), links)
            own = way if ties == way.ties else FreeWay(occupations, earliest, most_late, ties)
            if first_arrival(own, start, end, end + request.pattern.arrivals[-1] + tolerance, full_speed=False):
                if start == end:
                    yield start
                else:
                    yield from that_work(among[: len(among) // 2])
                    yield from that_work(among[len(among) // 2 :])

        return next(that_work(times), None)


def _couples(link: Link) -> bool:
    return link.kind.couples


def _moved(request: Request, start: int) -> Request:
    return Request.of(request.train, request.run, request.pattern, start)


def _way(occupations: Occupations, request: Request, most_late: int, links: Sequence[Link]) -> FreeWay:
    return FreeWay(occupations, request, most_late, ties_of(occupations, request, links))


def _chain(way: FreeWay, tolerance: int) -> list[Reach] | None:
    arrive_by = way.request.arrivals[-1] + tolerance
    return first_arrival(way, way.request.start, arrive_by, arrive_by, full_speed=False)


def _fewest(
    is_barred: Callable[[list[_Obstacle]], bool], given: list[_Obstacle], among: list[_Obstacle]
) -> list[_Obstacle]:
    """A part of `among` that bars the way with `given`, with none to spare. `given` alone does not, and all does."""
    if len(among) <= 1:
        return among
    first, second = among[: len(among) // 2], among[len(among) // 2 :]
    if is_barred(given + first):
        return _fewest(is_barred, given, first)
    needed = _fewest(is_barred, given + first, second)
    return needed if is_barred(given + needed) else _fewest(is_barred, given + needed, first) + needed


def _with_trains(timetable: Timetable, added: dict[RunName, ScheduledTrain]) -> Timetable:
    """Only arrays are gone through, since a year has millions of calls."""
    before = timetable.scenario
    scenario = before.refusing({request.name for _, request in before.refused} - added.keys())
    requests = tuple(train.request for train in added.values())
    parts = timetable, Timetable.of(replace(before, requests=requests), timetable.rule, list(added.values()))
    places = [
        np.array([scenario.run_numbers[r.name] for r in (*part.scenario.requests, *part.outsiders)], np.int64)
        for part in parts
    ]
    order = np.argsort(np.concatenate([places[0][: len(before.requests)], places[1][: len(added)]]))
    old, new = (part.movements for part in parts)
    first_call, train, source = repeated(np.concatenate([old.first_call[:-1], new.first_call + len(old.train)]), order)
    columns = (np.concatenate(pair)[source] for pair in zip(old[3:], new[3:], strict=True))
    waits = []
    for part, place in zip(parts, places, strict=True):
        own, calls, waits_for = part.movements, part.wait_columns.call, part.wait_columns.waits_for
        moved = calls - own.first_call[own.train[calls]] + first_call[place[own.train[calls]]]
        waits.append(
            part.wait_columns._replace(call=moved, waits_for=np.where(waits_for == BLANK, BLANK, place[waits_for]))
        )
    table = np.concatenate(waits, axis=1)
    return replace(
        timetable,
        scenario=scenario,
        movements=Movements(scenario.requests, first_call, train, *columns),
        wait_columns=WaitColumns(*table[:, np.argsort(table[0])]),
        refusals=tuple(refusal for refusal in timetable.refusals if refusal.request.name not in added),
    )
