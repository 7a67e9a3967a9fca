"""A scenario's runs as the trains of the dispatching loop.

Most runs are one train. A run that joins or splits is cut there, and runs that are coupled make one train together. The
trains are then tied to each other only at their ends, by stands, and by links that hold one back for another.
"""

from collections import defaultdict
from collections.abc import Iterator, Mapping, Sequence
from itertools import pairwise
from typing import NamedTuple

import numpy as np

from railsched.model.coupling import Call, Stand, coupling_of
from railsched.model.movements import Integers, TrainPath
from railsched.model.requests import Pattern, Request, RunName
from railsched.model.scenario import Scenario
from railsched.scheduling.shapes import CoupledRuns, TrainShape, booked_shape, requested_shape


class RunPart(NamedTuple):
    """The part of a run from one position on its route to another, and the train that runs it."""

    train: int
    first: int
    last: int


class StrandedRuns(Exception):
    """The rule has found no path for these runs, though there may be one if they are planned before the others."""

    def __init__(self, runs: Sequence[RunName]) -> None:
        super().__init__(f"The rule found no path for {', '.join(f'{train} (run {run})' for train, run in runs)}.")
        self.runs = tuple(runs)


class Formations:
    """Each train has one of the `shapes`, and a `start`. Trains are in the order of their first runs."""

    def __init__(self, scenario: Scenario, secured: Mapping[RunName, TrainPath]) -> None:
        self.scenario, self.coupling = scenario, coupling_of(scenario)
        self.booked = {**secured, **scenario.kept}
        """The paths that are given. Fixed runs are booked too, at their requested times."""
        self.stands = [stand for stand in self.coupling.stands if self._changes_trains(stand)]
        """Those at which trains begin and end. At the others, coupled runs stay together."""
        self.members: dict[int, tuple[Call, ...]] = {}
        """For each train that is not one whole run: its runs at its first point, the highest priority first."""
        self.parts: dict[int, list[RunPart]] = defaultdict(list)
        """For each run that is not one whole train."""
        distinct, which, start = scenario.patterns
        self.shapes = [self._whole_shape(pattern) for pattern in distinct]
        self._numbers = {shape: number for number, shape in enumerate(self.shapes)}

        pieces = list(self._pieces())
        is_whole = np.ones(len(which), bool)
        is_whole[[call.train for calls, _ in pieces for call in calls]] = False
        runs = np.concatenate([np.flatnonzero(is_whole), np.array([calls[0].train for calls, _ in pieces], np.int64)])
        order = np.argsort(runs, kind="stable")
        trains = np.argsort(order)
        self.run: Integers = runs[order]
        """Per train: the run that it is named after."""
        self.shape, self.start = which[self.run], start[self.run]
        self._train_of = np.zeros(len(which), np.int64)
        self._train_of[is_whole] = trains[: len(runs) - len(pieces)]
        for train, (calls, steps) in zip(trains[len(runs) - len(pieces) :].tolist(), pieces, strict=True):
            self._add_piece(train, calls, steps)
        for name, path in self.booked.items():
            if (run := scenario.run_numbers.get(name)) is not None and is_whole[run]:
                shape = booked_shape(scenario.requests[run].class_name, path, 0, path.tracks)
                self._set_shape(int(self._train_of[run]), *shape)

    def leaving(self, call: Call) -> tuple[int, int]:
        """The train in which a run leaves a point, and the point's position on that train's route."""
        return self._find(call.train, call.position, call.position + 1, call.position)

    def arriving(self, call: Call) -> tuple[int, int]:
        """As `leaving`, for the train in which it gets there."""
        return self._find(call.train, call.position - 1, call.position, call.position)

    def runs_of(self, train: int) -> list[int]:
        """Their places among the requests."""
        return [call.train for call in self.members[train]] if train in self.members else [int(self.run[train])]

    def stranded(self, *trains: int) -> StrandedRuns:
        """The error for trains that have no path."""
        return StrandedRuns([self.scenario.requests[run].name for train in trains for run in self.runs_of(train)])

    def has_way_on(self, call: Call) -> bool:
        """False at a run's last point."""
        return call.position < len(self.scenario.requests[call.train].points) - 1

    def _find(self, run: int, first: int, last: int, position: int) -> tuple[int, int]:
        for part in self.parts.get(run, ()):
            if part.first <= first and last <= part.last:
                return part.train, position - part.first
        return int(self._train_of[run]), position

    def _together(self, call: Call) -> tuple[Call, ...]:
        return self.coupling.moves_with.get(call, (call,))

    def _changes_trains(self, stand: Stand) -> bool:
        come = {self._together(Call(train, position - 1)) for train, position in stand.calls if position > 0}
        go = {self._together(call) for call in stand.calls if self.has_way_on(call)}
        stay_together = {tuple(Call(train, position + 1) for train, position in calls) for calls in come}
        return bool(come and go) and (len(come) > 1 or stay_together != go)

    def _pieces(self) -> Iterator[tuple[tuple[Call, ...], int]]:
        """For each train that is not one whole run: its `members`, and over how many sections it runs."""
        requests, classes, cuts = self.scenario.requests, self.scenario.classes, defaultdict(set)
        for run, position in (call for stand in self.stands for call in stand.calls):
            if 0 < position < len(requests[run].points) - 1:
                cuts[run].add(position)
        for run in sorted({*cuts, *(call.train for call in self.coupling.moves_with)}):
            ends = [0, *sorted(cuts[run]), len(requests[run].points) - 1]
            for first, last in pairwise(ends):
                calls = self._together(Call(run, first))
                if calls[0] == (run, first):
                    ranked = sorted(calls, key=lambda call: classes[requests[call.train].class_name].priority)
                    yield tuple(ranked), last - first

    def _add_piece(self, train: int, calls: tuple[Call, ...], steps: int) -> None:
        self.members[train] = calls
        for run, first in calls:
            self.parts[run].append(RunPart(train, first, first + steps))
        portions = CoupledRuns(self.scenario, self.coupling, calls, steps)
        given = {call: path for call in calls if (path := self._given_path(self.scenario.requests[call.train]))}
        if not given:
            self._set_shape(train, *portions.shape())
            return
        class_name = self.scenario.requests[calls[0].train].class_name
        tracks = [
            {track, *(path.tracks[call.position + i] for call, path in given.items())} - {None}
            for i, track in enumerate(portions.tracks)
        ]
        one_each = [min(filter(None, choices), default=None) for choices in tracks]
        (shape, start), *others = {booked_shape(class_name, path, c.position, one_each) for c, path in given.items()}
        free = [call for call in calls if call not in given]
        can_keep = not free or CoupledRuns(self.scenario, self.coupling, free, steps).can_keep(shape.pattern, start)
        if others or max(map(len, tracks)) > 1 or not can_keep:
            raise self.stranded(train)
        self._set_shape(train, shape, start)

    def _given_path(self, request: Request) -> TrainPath | None:
        if request.name in self.booked or not request.wishes.fixed:
            return self.booked.get(request.name)
        tracks = request.wishes.tracks or (None,) * len(request.points)
        return TrainPath(*request.name, request.points, request.arrivals, request.departures, tracks)

    def _whole_shape(self, pattern: Pattern) -> TrainShape:
        if pattern.wishes.fixed:
            return TrainShape(pattern, (), (0,) * len(pattern.points), is_booked=True)
        return requested_shape(self.scenario, pattern)

    def _set_shape(self, train: int, shape: TrainShape, start: int) -> None:
        if shape not in self._numbers:
            self._numbers[shape] = len(self.shapes)
            self.shapes.append(shape)
        self.shape[train], self.start[train] = self._numbers[shape], start
