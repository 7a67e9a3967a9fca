"""The waits of one timetable, for each class and for all trains."""

from collections import Counter
from collections.abc import Sequence
from dataclasses import dataclass, replace

import numpy as np

from railsched.model.constraint_kinds import ConstraintKind, constraints_in
from railsched.model.requests import RunName
from railsched.model.scenario import Scenario
from railsched.model.timetable import ScheduledTrain, Timetable, cost_min

DECIMALS = 9
"""A difference between two figures is rounded to so many, so that equal ones differ by exactly 0."""
COUNTS = {"refused": ConstraintKind.TOLERANCES, "broken_connections": ConstraintKind.CONNECTIONS}
"""The figures that only a constraint gives rise to."""


@dataclass(frozen=True)
class WaitFigures:
    """In minutes, of the trains that run. The mean, the percentile and the longest are None where there is no train."""

    trains: int = 0
    mean_wait_min: float | None = None
    p95_wait_min: float | None = None
    max_wait_min: float | None = None
    total_wait_min: float = 0.0
    cost_min: float = 0.0
    """The class-weighted minutes of arriving late and of leaving early: what the optimiser minimises."""
    refused: int = 0
    broken_connections: int = 0
    """Each counts for the class of the train that did not wait."""


FiguresByClass = dict[str | None, WaitFigures]
"""By class, highest priority first, and last under None for all trains."""


def figures_of(timetable: Timetable) -> FiguresByClass:
    """A class with no trains is there too, with no figures."""
    scenario, trains = timetable.scenario, list(timetable.trains)

    def figures(group: Sequence[ScheduledTrain]) -> WaitFigures:
        if not group:
            return WaitFigures()
        waits = [train.wait for train in group]
        mean, p95 = sum(waits) / len(waits), float(np.percentile(waits, 95))
        return WaitFigures(len(group), mean / 60, p95 / 60, max(waits) / 60, sum(waits) / 60, cost_min(scenario, group))

    by_class = {name: figures([t for t in trains if t.request.class_name == name]) for name in scenario.classes}
    refused = Counter(request.class_name for _, request in scenario.refused)
    left = (scenario.requests[scenario.run_numbers[link.next_run]] for link, _ in timetable.broken_connections)
    broken = Counter(request.class_name for request in left)
    return {
        **{name: replace(by_class[name], refused=refused[name], broken_connections=broken[name]) for name in by_class},
        None: replace(figures(trains), refused=refused.total(), broken_connections=broken.total()),
    }


def refused_runs(timetable: Timetable) -> tuple[RunName, ...]:
    """In the order of the requests."""
    return tuple(request.name for _, request in timetable.scenario.refused)


def only_in(runs: Sequence[RunName], others: Sequence[RunName]) -> list[RunName]:
    """Those of the runs that are not among the others, in their order."""
    absent = set(runs) - set(others)
    return [run for run in runs if run in absent]


def counts_for(scenarios: Sequence[Scenario]) -> tuple[str, ...]:
    """Which of the counts in `WaitFigures` can be above 0 in any of these. The others are not shown."""
    used = {kind for scenario in scenarios for kind in constraints_in(scenario)}
    return tuple(count for count, kind in COUNTS.items() if kind in used)
