"""The few trains of a long timetable that matter to one request, found without going through the others."""

from collections import defaultdict
from collections.abc import Iterable, Iterator
from dataclasses import replace
from itertools import pairwise

import numpy as np

from railsched.model.clock import DAY
from railsched.model.coupling import coupling_of
from railsched.model.footprint import Footprints, footprints_of
from railsched.model.links import Link
from railsched.model.occupation import Occupations
from railsched.model.requests import Request, RunName
from railsched.model.timetable import ScheduledTrain, Timetable


class TrainIndex:
    """A timetable's trains by time, with those that have been `added` since."""

    def __init__(self, timetable: Timetable) -> None:
        self._timetable, self._whole = timetable, timetable.scenario.whole
        self.added: dict[RunName, ScheduledTrain] = {}
        self._added_on: dict[int, list[tuple[int, int, RunName]]] = defaultdict(list)
        self._places: dict[tuple[str, ...], frozenset[object]] = {}
        self._links: dict[RunName, list[Link]] = defaultdict(list)
        for link in self._whole.links_in_force:
            self._links[link.run].append(link)
            self._links[link.next_run].append(link)
        self._mates: dict[RunName, set[RunName]] = defaultdict(set)
        """The runs that each shares a stand with, if all have a path."""
        for stand in coupling_of(self._whole).stands:
            names = [self._whole.requests[call.train].name for call in stand.calls]
            for name in names:
                self._mates[name].update(names)
        network = self._whole.network
        self._reach = 1 + max(
            *(max(block.margin, block.headway or 0) for block in network.blocks),
            *(point.crossing for point in network.points.values()),
        )
        self._index_by_time()

    def _index_by_time(self) -> None:
        """A train lasts until the last run that it shares a stand with has started."""
        given, number = self._timetable.movements, self._timetable.scenario.run_numbers
        starts, ends = given.departure[given.first_call[:-1]], given.arrival[given.first_call[1:] - 1]
        pairs = [
            (number[a], number[b]) for a, mates in self._mates.items() if a in number for b in mates if b in number
        ]
        ones, others = np.array(pairs, np.int64).reshape(-1, 2).T
        np.maximum.at(ends, ones, starts[others])
        self._order = np.argsort(starts)
        self._starts, self._ends = starts[self._order], ends[self._order]
        self._over_by = np.maximum.accumulate(self._ends)

    def add(self, train: ScheduledTrain) -> None:
        """It lasts from the first to the last run that it shares a stand with."""
        name = train.request.name
        self.added[name] = train
        paths = [self.train(mate).path for mate in {name, *self._mates.get(name, ())} if self.has(mate)]
        start, end = min(path.arrivals[-1] for path in paths), max(path.departures[0] for path in paths)
        start, end = min(start, train.path.departures[0]), max(end, train.path.arrivals[-1])
        for day in range(start // DAY, end // DAY + 1):
            self._added_on[day].append((start, end, name))

    def has(self, name: RunName) -> bool:
        """Whether this run has a path."""
        return name in self.added or name in self._timetable.scenario.run_numbers

    def train(self, name: RunName) -> ScheduledTrain:
        """The run must have a path."""
        return self.added.get(name) or self._timetable.trains[self._timetable.scenario.run_numbers[name]]

    def links_of(self, request: Request) -> list[Link]:
        """Those that come into force when the request is given a path."""
        return [link for link in self._links.get(request.name, ()) if self.has(link.run) or self.has(link.next_run)]

    def near(self, request: Request, start: int, end: int, links: Iterable[Link] | None = None) -> list[RunName]:
        """Those that use its route at about this time or are linked to it, and those that share stands with them."""
        names = set()
        for link in self.links_of(request) if links is None else links:
            names.add(other := link.run if link.next_run == request.name else link.next_run)
            if link.shares_a_track:
                path = self.train(other).path
                start, end = min(start, path.arrivals[-1]), max(end, path.departures[0])
        places = self._places_of(request)
        names.update(
            other.name
            for other in self._under_way(start - self._reach, end + self._reach)
            if not places.isdisjoint(self._places_of(other))
        )
        names.update([mate for name in names for mate in self._mates.get(name, ()) if self.has(mate)])
        return sorted(names, key=self._whole.run_numbers.__getitem__)

    def occupations(
        self, names: Iterable[RunName], footprints: Footprints | None = None, more: ScheduledTrain | None = None
    ) -> Occupations:
        """Of these trains alone, and perhaps one more, with the links between them."""
        trains = [*map(self.train, names), *([more] if more else [])]
        requests = {train.request.name: train.request for train in trains}
        links = [link for name in requests for link in self._links.get(name, ()) if link.run == name]
        scenario = replace(self._whole, requests=tuple(requests.values()), links=tuple(links))
        paths = [train.path for train in trains]
        return Occupations(scenario, paths, footprints or footprints_of(self._whole))

    def _under_way(self, start: int, end: int) -> Iterator[Request]:
        among = slice(np.searchsorted(self._over_by, start), np.searchsorted(self._starts, end, "right"))
        yield from map(self._timetable.scenario.requests.__getitem__, self._order[among][self._ends[among] >= start])
        for day in range(start // DAY, end // DAY + 1):
            for first, last, name in self._added_on.get(day, ()):
                if first <= end and last >= start:
                    yield self.added[name].request

    def _places_of(self, request: Request) -> frozenset[object]:
        """Its points and block sections."""
        points, between = request.points, self._whole.network.block_between
        if points not in self._places:
            self._places[points] = frozenset((*points, *(between[step] for step in pairwise(points))))
        return self._places[points]
