"""Paths for a few free runs among many that cannot move. It is the rule's last resort, and is deterministic.

Runs that are linked form a batch. The batches are placed one after another by CP-SAT, each among the runs that have a
path by then and are near it. A batch that has no place is put together with those that are in its way.
"""

from collections import defaultdict
from collections.abc import Collection, Iterable, Iterator, Mapping
from dataclasses import replace
from itertools import product

from ortools.sat.python import cp_model

from railsched.model.checker import require_consistent
from railsched.model.coupling import Call, coupling_of
from railsched.model.footprint import footprints_of
from railsched.model.movements import TrainPath
from railsched.model.requests import Request
from railsched.model.scenario import Closure, Scenario
from railsched.optimiser.dead_end import dead_end
from railsched.optimiser.fixed_tracks import fixed_paths
from railsched.optimiser.proof.model import Model, new_solver
from railsched.optimiser.railway import Railway
from railsched.optimiser.reservations import meetings_in, with_units

_FEW = 4
"""So many free runs are placed all at once, which gives less waiting than one after another."""
_EFFORT = 0.1
"""For a better solution than the first, in CP-SAT's deterministic seconds."""
_CONFLICTS_PER_HALVING = 50
"""CP-SAT halves the range of the cost. Left to itself, it gains a second at a time."""
_FIRST_WAIT, _GROWTH = 900, 3
"""A batch is tried with a cap on its waits, in seconds, that grows until it fits. A narrow model is quick to solve."""
_LONG_WAIT = 7200
"""If it does not fit with this cap, it is asked whether it fits with any."""

_Paths = dict[int, TrainPath]
"""By the run's place among the requests."""


def place(scenario: Scenario) -> list[TrainPath]:
    """A valid path for each request, in order. Tolerances are ignored, and no run leaves early unless it is kept so.

    If there is no such timetable, NoSolutionError names runs that have none together, of which none can be left out.
    """
    require_consistent(scenario)
    placer = _Placer(scenario)
    waiting = placer.first_batches()
    placed: list[list[int]] = []
    while waiting:
        batch = waiting.pop(0)
        if (in_the_way := placer.place(batch)) is None:
            placed.append(batch)
            continue
        movable = {run for run in in_the_way if scenario.requests[run].name not in scenario.kept} - set(batch)
        if not movable:
            raise dead_end(scenario, [scenario.requests[run] for run in in_the_way])
        movable.update(*(other for other in placed if movable.intersection(other)))
        placed = [other for other in placed if not movable.intersection(other)]
        placer.take_out(movable)
        waiting.insert(0, sorted({*batch, *movable}))
    return [placer.paths[run] for run in range(len(scenario.requests))]


class _Placer:
    """The paths so far, and the way to add some."""

    def __init__(self, scenario: Scenario) -> None:
        self._scenario, self._requests, self._coupling = scenario, scenario.requests, coupling_of(scenario)
        self._linked: dict[int, set[int]] = defaultdict(set)
        for _, one, other in self._coupling.links:
            self._linked[one.train].add(other.train)
            self._linked[other.train].add(one.train)
        self._stands_of: dict[int, list[tuple[Call, ...]]] = defaultdict(list)
        for call, stand in self._coupling.stand_of.items():
            self._stands_of[call.train].append(stand.calls)
        network = scenario.network
        self._reach = 1 + max(
            *(max(block.margin, block.headway or 0) for block in network.blocks),
            *(point.crossing for point in network.points.values()),
        )
        self.paths: _Paths = {
            scenario.run_numbers[name]: path for name, path in scenario.kept.items() if name in scenario.run_numbers
        }
        self.paths |= fixed_paths(scenario)

    def first_batches(self) -> list[list[int]]:
        """Those that are tied to fixed times come first, since they have least choice. Then the heaviest."""
        left = [run for run in range(len(self._requests)) if run not in self.paths]
        if len(left) <= _FEW:
            return [left] if left else []
        batches, seen = [], set(self.paths)
        for run in left:
            if run not in seen:
                batches.append(batch := [run])
                seen.add(run)
                for member in batch:
                    batch += sorted(self._linked[member] - seen)
                    seen |= self._linked[member]

        def urgency(batch: list[int]) -> tuple[bool, float, int]:
            requests = [self._requests[run] for run in batch]
            weight = max(self._scenario.classes[request.class_name].weight for request in requests)
            return not self._is_tied(batch), -weight, min(request.start for request in requests)

        return sorted(map(sorted, batches), key=urgency)

    def _is_tied(self, batch: list[int]) -> bool:
        """If it is not, it can always go when all others have gone."""
        return any(self._requests[run].wishes.fixed or self._linked[run].difference(batch) for run in batch)

    def take_out(self, runs: Iterable[int]) -> None:
        """They are to be placed anew."""
        for run in runs:
            del self.paths[run]

    def place(self, batch: list[int]) -> list[int] | None:
        """Give these runs paths. If that cannot be done: the fewest runs, with or without paths, that show it."""
        wait = _FIRST_WAIT
        while True:
            ends = {run: self._span(run, self.paths)[1] + wait + _FIRST_WAIT for run in batch}
            near, until = self._near(ends), max(ends.values())
            if found := self._solve(batch, near, until, wait):
                paths = self.paths | found
                if all(self._span(run, paths)[1] <= ends[run] for run in batch):
                    self.paths = paths
                    return None
            elif wait >= _LONG_WAIT:
                in_the_way = near if self._is_tied(batch) else []
                if self._solve(batch, in_the_way, until) is None:
                    return self._fewest(batch, in_the_way, until)
            wait *= _GROWTH

    def _span(self, run: int, paths: Mapping[int, TrainPath]) -> tuple[int, int]:
        """From when and until when a run, or a set that it stands with, holds any track."""
        own = paths.get(run) or self._requests[run]
        start, end = own.departures[0], own.arrivals[-1]
        for other, position in (call for calls in self._stands_of.get(run, ()) for call in calls):
            path = paths.get(other) or self._requests[other]
            start, end = min(start, path.arrivals[position]), max(end, path.departures[position])
        return start, end

    def _near(self, ends: Mapping[int, int]) -> list[int]:
        """The runs with paths that these runs can meet if they are through by these times, or are linked to."""
        footprints = footprints_of(self._scenario)

        def places(run: int) -> set[object]:
            return {*self._requests[run].points, *(need.block for need in footprints.of(self._requests[run]).blocks)}

        looks = [
            (self._span(run, self.paths)[0] - self._reach, end + self._reach, places(run)) for run, end in ends.items()
        ]
        near = {other for run in ends for other in self._linked[run] if other in self.paths}
        for other in self.paths:
            first, last = self._span(other, self.paths)
            if any(first <= end and last >= start and where & places(other) for start, end, where in looks):
                near.add(other)
        standing = {call.train for run in (*ends, *near) for calls in self._stands_of.get(run, ()) for call in calls}
        return sorted(near | (standing & self.paths.keys()))

    def _with_their_sets(self, runs: list[int]) -> set[int]:
        """A stand of three runs or more is never cut in two, for its parts would then be in each other's way."""
        found = list(runs)
        for run in found:
            large = (calls for calls in self._stands_of.get(run, ()) if len(calls) > 2)
            found += {call.train for calls in large for call in calls}.difference(found)
        return set(found)

    def _fewest(self, batch: list[int], near: list[int], until: int) -> list[int]:
        """Runs are left out in ever smaller lots, for as long as the rest have no solution. The kept ones go last."""
        runs = sorted({*batch, *near}, key=lambda run: run in batch or self._requests[run].name in self._scenario.kept)
        size = len(runs)
        while size > 1:
            size = (size + 1) // 2
            for lot in [runs[i : i + size] for i in range(0, len(runs), size)]:
                left_out = self._with_their_sets(lot)
                rest = [run for run in runs if run not in left_out]
                if rest and self._solve(set(batch) & set(rest), set(near) & set(rest), until) is None:
                    runs = rest
        return sorted(runs)

    def _solve(
        self, free: Collection[int], still: Collection[int], until: int, wait: int | None = None
    ) -> _Paths | None:
        """Paths for the `free` runs, if they have any with just the `still` ones and the closures up to `until`.

        They are good ones within this cap on the `wait`, or without a cap any that will do.
        """
        runs = sorted({*free, *still})
        railway = Railway(self._part(runs, still, until, wait), None)
        number = {run: i for i, run in enumerate(runs)}
        model = Model(railway.problem, dict.fromkeys(range(len(runs))))
        if wait:
            model.cp.minimize(sum(model.costs[number[run]] for run in sorted(free)))
        meetings: set[tuple[int, ...]] = {
            tuple(sorted((number[one], number[other])))
            for one, other in product(free, runs)
            if one != other and (wait is None or self._may_meet(one, other, wait))
        }
        while True:
            for trains in sorted(meetings):
                model.separate(trains)
            if (solver := _solved(model)) is None:
                return None
            routes = model.routes(solver)
            if not (meetings := meetings_in(railway.problem, routes, {number[run] for run in free})):
                routes = with_units(railway.problem, routes)
                return {run: railway.path(number[run], routes[number[run]]) for run in free}

    def _may_meet(self, one: int, other: int, wait: int) -> bool:
        """If each is up to so many seconds late. Any other conflict is added to a model only when it shows."""
        (start, end), (first, last) = self._span(one, self.paths), self._span(other, self.paths)
        return first <= end + wait and start <= last + wait * (other not in self.paths)

    def _part(self, runs: list[int], still: Collection[int], until: int, wait: int | None) -> Scenario:
        """A scenario of these runs. The `still` ones are kept, and the rest may be `wait` late but never early."""
        scenario = self._scenario
        return replace(
            scenario,
            classes={name: replace(kind, max_early=0, max_wait=wait) for name, kind in scenario.classes.items()},
            requests=tuple(_without_tolerance(self._requests[run]) for run in runs),
            closures=tuple(self._closures(min(self._span(run, self.paths)[0] for run in runs), until)),
            kept={self._requests[run].name: self.paths[run] for run in still},
            refused=(),
        )

    def _closures(self, start: int, end: int) -> Iterator[Closure]:
        return (closure for closure in self._scenario.closures if closure.end >= start and closure.start <= end)


def _without_tolerance(request: Request) -> Request:
    pattern = request.pattern._replace(wishes=request.wishes._replace(max_wait=None))
    return Request.of(request.train, request.run, pattern, request.start)


def _solved(model: Model) -> cp_model.CpSolver | None:
    """A solver that holds a solution, however long the first takes to find. None if there is none."""
    solver, status = new_solver(), cp_model.UNKNOWN
    if model.cp.has_objective():
        solver.parameters.max_deterministic_time = _EFFORT
        solver.parameters.binary_search_num_conflicts = _CONFLICTS_PER_HALVING
        status = solver.solve(model.cp)
    if status == cp_model.UNKNOWN:
        solver = new_solver()
        solver.parameters.stop_after_first_solution = True
        status = solver.solve(model.cp)
    if status not in (cp_model.OPTIMAL, cp_model.FEASIBLE, cp_model.INFEASIBLE):
        raise RuntimeError(f"railsched could not place some runs. Please report this bug: {model.cp.validate()}")
    return None if status == cp_model.INFEASIBLE else solver
