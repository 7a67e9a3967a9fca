"""A CP-SAT model of some trains alone on the line. It knows only of the conflicts that it has been told of."""

from collections import defaultdict
from collections.abc import Iterator, Mapping, Sequence
from itertools import pairwise, permutations, product
from math import lcm
from typing import Any, NamedTuple

from ortools.sat.python import cp_model

from railsched.model.separation import END, START, lags
from railsched.optimiser.problem import FOREVER, TICKS, Claim, Precedence, Problem, Route, Sharing, Stage, Step, Visit
from railsched.optimiser.proof.moments import ZERO, Arc, Literal, Moments, When
from railsched.optimiser.proof.windows import earliest_starts, latest_starts


class _Option(NamedTuple):
    """A step that a train may take. `moments` holds its marks, so that START and END index it too."""

    step: Step
    taken: When
    """Nothing if it is on every route of a train that must run."""
    moments: Sequence[int]
    depth: int
    """How many steps come before it."""
    is_shared: Literal = None
    """For a step in a sharing: it holds if its claims are made for a party of several."""
    standing: Sequence[Stage] = ()
    """For a step in a stand: all that its claims may be made for."""

    @property
    def flow(self) -> Any:
        """1 if it is taken, and otherwise 0."""
        return self.taken[0] if self.taken else 1


def new_solver() -> cp_model.CpSolver:
    """One that suits a `Model`, on one core."""
    solver = cp_model.CpSolver()
    solver.parameters.num_workers = 1
    solver.parameters.catch_sigint_signal = False
    solver.parameters.linearization_level = 0
    solver.parameters.symmetry_level = 0
    return solver


class Model:
    """Its trains are the keys of `budgets`. To their bonds, a train that is not among them is as if refused.

    Where trains may not swap, a second is cut into as many parts as there are steps, and a handover takes one.
    """

    def __init__(self, problem: Problem, budgets: Mapping[int, int | None]) -> None:
        self.problem, self.cp = problem, cp_model.CpModel()
        steps = sum(len(problem.trains[train].steps) for train in budgets)
        self._parts = 1 if problem.may_swap else min(steps + 1, TICKS)
        self._times = Moments(self.cp, self._parts)
        self._runs: dict[int, When] = {}
        self._options: dict[int, list[_Option]] = {}
        self._holds: dict[int, list[_Option]] = {}
        """By train and step: when and for how long its claims are made. It differs from the option in a sharing."""
        self._separated: set[tuple[int, ...]] = set()
        self.costs: dict[int, Any] = {}
        """By train, without the price of refusing it."""
        self.refusals: dict[int, Any] = {}
        """By train: that price, in multiples of REFUSAL."""

        bonds = problem.bonds_of(budgets)
        precedences = [
            precedence
            for precedence in bonds
            if isinstance(precedence, Precedence) and all(train in budgets for train, _ in precedence.members)
        ]
        horizon = _horizon(problem, list(budgets), precedences)
        for train, budget in budgets.items():
            self._add_routes(train, latest_starts(problem.trains[train], budget, horizon))
            self._add_cost(train)
        for precedence in precedences:
            self._add_precedence(precedence)
        for bond in bonds:
            if isinstance(bond, Sharing):
                self._add_sharing(bond)
        self._claims = {train: _by_resource(holds) for train, holds in self._holds.items()}

    def _add_routes(self, train: int, latest: Sequence[int]) -> None:
        """Steps that are equally many steps from the start exclude each other, and so share the moment they start."""
        given, times = self.problem.trains[train], self._times
        steps, earliest = given.steps, earliest_starts(given)
        runs = self._runs[train] = (self.cp.new_bool_var(""),) if given.refusal else ()
        depths, furthest = [0] * len(steps), 0
        taken: list[When] = []
        stages: dict[int, list[int]] = defaultdict(list)
        for i, step in enumerate(steps):
            taken.append(runs if furthest <= i else (self.cp.new_bool_var(""),))
            furthest = max((furthest, *step.successors))
            stages[depths[i]].append(i)
            for successor in step.successors:
                depths[successor] = max(depths[successor], depths[i] + 1)
        starts = [
            times.add(min(earliest[i] for i in stages[depth]), max(latest[i] for i in stages[depth]))
            for depth in range(len(stages))
        ]
        if all(depths[successor] == depths[i] + 1 for i, step in enumerate(steps) for successor in step.successors):
            for depth, (start, end) in enumerate(pairwise(starts)):
                if len(stages[depth]) > 1 or runs:
                    times.require((start, end, min(steps[i].duration for i in stages[depth]) * self._parts), ())
                times.require_multiple(start, steps[stages[depth][0]].rounding, runs)

        self._options[train] = []
        inflows: list[list[Any]] = [[] for _ in steps]
        for i, step in enumerate(steps):
            flow = taken[i][0] if taken[i] else 1
            ways = [flow] if len(step.successors) == 1 else [self.cp.new_bool_var("") for _ in step.successors]
            if len(ways) > 1:
                self.cp.add(sum(ways) == flow)
            if taken[i] is not runs:
                self.cp.add(sum(inflows[i]) == flow)
            ends = [starts[depths[successor]] for successor in step.successors] or [starts[-1]]
            end = ends[0]
            if len(set(ends)) > 1:
                end = times.add(earliest[i], max(latest[successor] for successor in step.successors))
            for successor, way, start in zip(step.successors, ways, ends, strict=False):
                inflows[successor].append(way)
                if start != end:
                    times.require((start, end, 0), (way,))
                    times.require((end, start, 0), (way,))
            last = times.windows[end][1] // self._parts - step.duration
            marks = [times.add(earliest[i] + offset, last + offset) for offset in step.marks]
            self._options[train].append(_Option(step, taken[i], (starts[depths[i]], *marks, end), depths[i]))
            self._add_step(self._options[train][i], earliest[i], latest[i])
        self._holds[train] = list(self._options[train])

    def _add_step(self, option: _Option, earliest: int, latest: int) -> None:
        (step, taken, moments, *_), times, parts = option, self._times, self._parts
        times.require((ZERO, moments[START], earliest * parts), taken)
        times.require((moments[START], ZERO, 1 - (latest + 1) * parts), taken)
        if not step.successors:
            return
        offsets = (0, *step.marks, step.duration)
        for (one, other), (first, second) in zip(pairwise(moments), pairwise(offsets), strict=True):
            times.require((one, other, (second - first) * parts), taken)
        if step.passing:
            times.require((moments[END], moments[START], 0), taken)
        for mark, loss in step.stop_losses:
            arrives, leaves, reaches = moments[mark : mark + 3]
            run = offsets[mark + 2] - offsets[mark + 1] + loss
            times.require_one_of([((leaves, arrives, 0),), ((leaves, reaches, run * parts),)], taken)
        for mark, stop, requested in step.dwells:
            arrives, leaves = moments[mark : mark + 2]
            times.require_one_of([((arrives, leaves, stop.dwell),), ((ZERO, leaves, requested),)], taken)
            times.require_multiple(leaves, stop.rounding, taken)
        self._keep_out_of_closures(option)

    def _keep_out_of_closures(self, option: _Option) -> None:
        for first, last, start, end in option.step.closed:
            before = (option.moments[last], ZERO, -start * self._parts)
            self._times.require_one_of([(before,), ((ZERO, option.moments[first], end * self._parts),)], option.taken)

    def _add_cost(self, train: int) -> None:
        given, times, parts, terms = self.problem.trains[train], self._times, self._parts, []
        for step, taken, moments, *_ in self._options[train]:
            start, last = times.variables[moments[START]], times.windows[moments[START]][1] // parts
            for threshold, per_second, once in step.charges:
                if per_second:
                    late = self.cp.new_int_var(0, max(0, last - threshold), "")
                    self.cp.add(start < (late + threshold + 1) * parts).only_enforce_if(taken)
                    terms.append(per_second * late)
                if once:
                    due = self.cp.new_bool_var("")
                    self.cp.add(start < threshold * parts).only_enforce_if([*taken, ~due])
                    terms.append(once * due)
        entry = self._options[train][0]
        if given.early:
            early = self.cp.new_int_var(0, given.early, "")
            starts = times.variables[entry.moments[START]]
            self.cp.add(starts >= (given.wanted - early) * parts).only_enforce_if(entry.taken)
            terms.append(given.per_early_second * early)
        self.costs[train] = cp_model.LinearExpr.sum(terms)
        self.refusals[train] = given.refusal * (1 - entry.flow)

    def _options_at(self, stage: Stage) -> dict[int, _Option]:
        return {i: self._options[stage.train][i] for i in self.problem.trains[stage.train].stages[stage.place]}

    def _hold_of(self, stage: Stage) -> _Option:
        return self._holds[stage.train][min(self._options_at(stage))]

    def _moment(self, stage: Stage, mark: int) -> int:
        """Its start or its end, which all its steps share."""
        return next(iter(self._options_at(stage).values())).moments[mark]

    def _add_precedence(self, precedence: Precedence) -> None:
        arrives, leaves = (self._moment(stage, START) for stage in precedence.members)
        when = (*self._runs[precedence.leader.train], *self._runs[precedence.follower.train])
        if precedence.last_held == FOREVER:
            self._times.require((arrives, leaves, precedence.lag), when)
        else:
            too_late = (ZERO, arrives, precedence.last_held - precedence.lag + 1)
            self._times.require_one_of([((arrives, leaves, precedence.lag),), (too_late,)], when)

    def _add_sharing(self, sharing: Sharing) -> None:
        """Its parties are worked out for every way in which its trains can be refused."""
        members = [member for member in sharing.members if member.train in self._runs]
        trains = dict.fromkeys(train for train, _ in members)
        leads = {member: self.cp.new_bool_var("") for member in members[1:]}
        for member in members:
            self._hold_for(member, () if sharing.coupled else members, (leads[member],) if member in leads else ())
        for choices in product(*((True, False) if self._runs[train] else (True,) for train in trains)):
            runs = dict(zip(trains, choices, strict=True))
            when = tuple(literal if runs[train] else ~literal for train in trains for literal in self._runs[train])
            for party in sharing.parties({train for train in trains if runs[train]}):
                if party[0] in leads:
                    self.cp.add_bool_and([leads[party[0]]]).only_enforce_if(when)
                if len(party) > 1:
                    self.cp.add_bool_and([self._hold_of(party[0]).is_shared]).only_enforce_if(when)
                    (self._couple if sharing.coupled else self._stand_together)(sharing, party, when)

    def _hold_for(self, member: Stage, standing: Sequence[Stage], leads: When) -> None:
        """Let a member make its claims only if it leads a party, and for as long as those that stand there need."""
        span = tuple(
            self._times.among(self._moment(one, mark) for one in standing) for mark in (START, END) if standing
        )
        if span:
            self._cover(span, member, ())
        is_shared = self.cp.new_bool_var("")
        for i, option in self._options_at(member).items():
            hold = option._replace(
                taken=(*option.taken, *leads), moments=span or option.moments, is_shared=is_shared, standing=standing
            )
            self._holds[member.train][i] = hold
            if span:
                self._keep_out_of_closures(hold)

    def _cover(self, span: Sequence[int], member: Stage, when: When) -> None:
        self._times.require((span[START], self._moment(member, START), 0), when)
        self._times.require((self._moment(member, END), span[END], 0), when)

    def _couple(self, _: Sharing, party: tuple[Stage, ...], when: When) -> None:
        for member in party[1:]:
            for one, other in product(self._options_at(party[0]).values(), self._options_at(member).values()):
                for theirs, own in zip(one.moments, other.moments, strict=True):
                    for arc in ((theirs, own, 0), (own, theirs, 0)):
                        self._times.require(arc, (*when, *one.taken, *other.taken))

    def _stand_together(self, sharing: Sharing, party: tuple[Stage, ...], when: When) -> None:
        def takes(member: Stage, resource: int | None) -> Any:
            return sum(one.flow for one in self._options_at(member).values() if one.step.claims[0].resource == resource)

        first = self._options_at(party[0])
        for member in party[1:]:
            self._cover(self._hold_of(party[0]).moments, member, when)
            for resource in dict.fromkeys(option.step.claims[0].resource for option in first.values()):
                self.cp.add(takes(party[0], resource) == takes(member, resource)).only_enforce_if(when)
        if party in sharing.too_long:
            self.cp.add(takes(party[0], sharing.main) == 1).only_enforce_if(when)

    def separate(self, trains: tuple[int, ...]) -> None:
        """Keep these trains from being together on any resource that has one unit too few for them."""
        if trains in self._separated:
            return
        self._separated.add(trains)
        for resource in set.intersection(*(set(self._claims[train]) for train in trains)):
            if self.problem.units[resource] == len(trains) - 1:
                for claims in product(*(self._claims[train][resource] for train in trains)):
                    if (when := self._rivals(trains, [hold for hold, _ in claims])) is not None:
                        orders = [self._following(*leader, *follower) for leader, follower in permutations(claims, 2)]
                        returns = self._returns(trains, [hold for hold, _ in claims])
                        self._times.require_one_of([*orders, *returns], when)

    def _returns(self, trains: Sequence[int], holds: Sequence[_Option]) -> Iterator[tuple[Arc, ...]]:
        """One hold may also begin in the second that another ends, if a train of a stand is out and back in no time."""
        if any(hold.standing for hold in holds):
            stages = [hold.standing or [Stage(train, hold.depth)] for train, hold in zip(trains, holds, strict=True)]
            for (one, left), (other, entered) in permutations(zip(holds, stages, strict=True), 2):
                for out, back in product(left, entered):
                    if out.train == back.train and out.place < back.place:
                        at_once = (self._moment(back, START), self._moment(out, END), 0)
                        yield (one.moments[END], other.moments[START], 0), at_once

    def _rivals(self, trains: Sequence[int], holds: Sequence[_Option]) -> list[Literal] | None:
        """When these holds can be in each other's way, if ever. Of two by one train, one must be for a party."""
        when = [literal for hold in holds for literal in hold.taken]
        for (train, one), (other_train, other) in pairwise(zip(trains, holds, strict=True)):
            if train == other_train:
                shared = [hold.is_shared for hold in (one, other) if hold.is_shared is not None]
                if one.depth >= other.depth or not shared:
                    return None
                when.append(self.cp.new_bool_var(""))
                self.cp.add_max_equality(when[-1], shared)
        return when

    def _following(self, leader: _Option, theirs: Claim, follower: _Option, mine: Claim) -> tuple[Arc, ...]:
        handover = 0 if self.problem.may_swap else 1
        return tuple(
            (leader.moments[one], follower.moments[other], lag * self._parts or handover)
            for one, other, lag in lags(theirs.separation, mine.separation)
        )

    def routes(self, solver: cp_model.CpSolver) -> dict[int, Route]:
        """The solver's routes and orders, with every time as early as they allow."""
        entries = {options[0].moments[START]: self.problem.trains[train] for train, options in self._options.items()}
        starts = {
            entry: min(solver.value(self._times.variables[entry]), train.wanted * self._parts)
            for entry, train in entries.items()
        }
        times = self._times.earliest(solver, starts)

        def visit(number: int, option: _Option) -> Visit:
            second, part = divmod(times[option.moments[START]], self._parts)
            marks = tuple(times[mark] for mark in option.moments[1:-1])
            return Visit(number, second * TICKS + part, 0, marks if marks != option.step.first_marks(second) else ())

        return {
            train: [
                visit(i, option) for i, option in enumerate(options) if all(map(solver.boolean_value, option.taken))
            ]
            for train, options in self._options.items()
        }


def _by_resource(holds: Sequence[_Option]) -> dict[int, list[tuple[_Option, Claim]]]:
    found = defaultdict(list)
    for hold in holds:
        for claim in hold.step.claims:
            found[claim.resource].append((hold, claim))
    return found


def _horizon(problem: Problem, trains: Sequence[int], precedences: Sequence[Precedence]) -> int:
    """The time by which all these trains are through, if none waits for nothing."""
    steps = [step for train in trains for step in problem.trains[train].steps]
    stops = [dwell.stop for step in steps for dwell in step.dwells]
    roundings = [r for r in (*(step.rounding for step in steps), *(stop.rounding for stop in stops)) if r > 1]
    starts = [
        *(problem.trains[train].wanted for train in trains),
        *(step.earliest for step in steps),
        *(closed.end for step in steps for closed in step.closed),
        *(dwell.requested for step in steps for dwell in step.dwells),
        *(precedence.last_held + 1 for precedence in precedences if precedence.last_held < FOREVER),
    ]
    lengths = [
        *(step.duration + max((claim.separation.reach for claim in step.claims), default=0) for step in steps),
        *(loss for step in steps for _, loss in step.stop_losses),
        *(stop.dwell - stop.min_dwell for stop in stops),
        *(precedence.lag for precedence in precedences),
        len(roundings) * lcm(*roundings),  # Coupled trains leave at a time that is round for both.
    ]
    return max(starts) + sum(lengths)
