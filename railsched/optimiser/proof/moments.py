"""Times in a CP-SAT model, and the least lags between them. Which lags hold depends on the solver's choices."""

from collections import defaultdict, deque
from collections.abc import Iterable, Mapping, Sequence
from typing import Any

from ortools.sat.python import cp_model

from railsched.model.stops import rounded_up

ZERO = 0
"""The moment from which all others are counted."""

Literal = Any
"""A CP-SAT variable that is true or false, or its negation."""
When = tuple[Literal, ...]
"""Something is required only if all of these hold."""
Arc = tuple[int, int, int]
"""(one moment, another, how long after the one the other is at least)."""


class Moments:
    """A moment is a number, which indexes `variables` and `windows`. Its time is counted in `parts` of a second."""

    def __init__(self, cp: cp_model.CpModel, parts: int) -> None:
        self._cp, self._parts = cp, parts
        self.variables: list[Any] = [0]
        self.windows = [(0, 0)]
        self._arcs: list[tuple[Arc, When]] = []
        self._orders: dict[tuple[Arc, ...], Literal] = {}
        self._roundings: list[tuple[int, int, When]] = []

    def add(self, first: int, last: int) -> int:
        """A new moment within these seconds."""
        window = (first * self._parts, (max(first, last) + 1) * self._parts - 1)
        self.windows.append(window)
        self.variables.append(self._cp.new_int_var(*window, ""))
        return len(self.variables) - 1

    def among(self, moments: Iterable[int]) -> int:
        """A new moment that can be wherever any of these can."""
        seconds = [time // self._parts for moment in moments for time in self.windows[moment]]
        return self.add(min(seconds), max(seconds))

    def _always(self, arc: Arc) -> bool:
        return self.windows[arc[0]][1] + arc[2] <= self.windows[arc[1]][0]

    def _never(self, arc: Arc) -> bool:
        return self.windows[arc[0]][0] + arc[2] > self.windows[arc[1]][1]

    def require(self, arc: Arc, when: When) -> None:
        """Nothing is added if the windows see to it already."""
        if not self._always(arc):
            self._arcs.append((arc, when))
            self._cp.add(self.variables[arc[1]] - self.variables[arc[0]] >= arc[2]).only_enforce_if(when)

    def require_multiple(self, moment: int, multiple: int, when: When) -> None:
        """For a model whose seconds are not cut into parts."""
        if multiple > 1:
            self._roundings.append((moment, multiple, when))
            first, last = self.windows[moment]
            times = self._cp.new_int_var(first // multiple, last // multiple, "")
            self._cp.add(self.variables[moment] == multiple * times).only_enforce_if(when)

    def require_one_of(self, choices: Iterable[tuple[Arc, ...]], when: Sequence[Literal]) -> None:
        """Require all the arcs of at least one choice."""
        possible = [arcs for arcs in choices if not any(map(self._never, arcs))]
        if any(all(map(self._always, arcs)) for arcs in possible):
            return
        new = [arcs for arcs in possible if arcs not in self._orders]
        if len(possible) == len(new) == 2 and not when:
            first = self._cp.new_bool_var("")
            for arcs, literal in zip(new, (first, ~first), strict=True):
                for arc in arcs:
                    self.require(arc, (literal,))
            return
        for arcs in new:
            self._orders[arcs] = self._cp.new_bool_var("")
            for arc in arcs:
                self.require(arc, (self._orders[arcs],))
        self._cp.add_bool_or([*(self._orders[arcs] for arcs in possible), *(~literal for literal in when)])

    def earliest(self, solver: cp_model.CpSolver, given: Mapping[int, int]) -> list[int]:
        """Every time as early as the solver's choices allow, but for some that are no earlier than `given`."""
        times = [given.get(moment, first) for moment, (first, _) in enumerate(self.windows)]
        arcs_from: dict[int, list[Arc]] = defaultdict(list)
        for arc, when in self._arcs:
            if arc[1] != ZERO and all(map(solver.boolean_value, when)):
                arcs_from[arc[0]].append(arc)
        multiples = {moment: of for moment, of, when in self._roundings if all(map(solver.boolean_value, when))}
        unsettled = deque(range(len(times)))
        while unsettled:
            one = unsettled.popleft()
            times[one] = rounded_up(times[one], multiples.get(one, 1))
            for _, other, lag in arcs_from[one]:
                if times[one] + lag > times[other]:
                    times[other] = times[one] + lag
                    unsettled.append(other)
        return times
