"""The runs of each class, for the page that is sent to its operator."""

from dataclasses import dataclass

import numpy as np

from railsched.model.movements import Flags, Integers
from railsched.model.requests import Request
from railsched.model.scenario import Scenario
from railsched.model.timetable import Timetable
from railsched.report.review.excerpt import Window


@dataclass(frozen=True)
class ClassRuns:
    """The arrays have an entry for each requested run of the class, in the order of the requested departures."""

    name: str
    numbers: Integers
    """Places among all the requests."""
    starts: Integers
    has_path: Flags
    wait: Integers
    """The scheduled waiting time, or 0 without a path."""
    as_requested: Flags
    """Whether it has every time that it asked for, on the way too."""

    @property
    def counts(self) -> tuple[int, int, int, int]:
        """How many runs are requested, are as requested, arrive later, and have no path."""
        return len(self.numbers), int(self.as_requested.sum()), int((self.wait > 0).sum()), int((~self.has_path).sum())

    def within(self, window: Window | None) -> Integers:
        """The entries of the runs that are requested to leave then, or of all."""
        if window is None:
            return np.arange(len(self.starts))
        return np.arange(*np.searchsorted(self.starts, window))

    def worst_served(self, scenario: Scenario, entries: Integers, most: int) -> list[Request]:
        """So many of these runs, in time order: those without a path are taken first, then those that wait longest."""
        ranked = entries[np.lexsort((self.as_requested[entries], -self.wait[entries], self.has_path[entries]))]
        return [scenario.requests[number] for number in self.numbers[np.sort(ranked[:most])].tolist()]


def class_runs(scenario: Scenario, timetable: Timetable) -> list[ClassRuns]:
    """For each class that has requests, highest priority first. `scenario` has them all, with a path or not."""
    has_path = np.ones(len(scenario.requests), bool)
    if len(timetable.trains) < len(scenario.requests):
        has_path[:] = [request.name in timetable.scenario.run_numbers for request in scenario.requests]
    given, wanted = timetable.movements, timetable.scenario.requested
    moved = (given.arrival != wanted.arrival) | (given.departure != wanted.departure)
    wait, same = np.zeros(len(has_path), np.int64), has_path.copy()
    wait[has_path] = timetable.wait_seconds
    same[has_path] = np.bincount(given.train[moved], minlength=len(timetable.trains)) == 0
    kinds, starts = scenario.class_numbers(), scenario.patterns.start
    order = np.lexsort((starts, kinds))
    groups = np.split(order, np.searchsorted(kinds[order], np.arange(1, len(scenario.classes))))
    return [
        ClassRuns(name, own, starts[own], has_path[own], wait[own], same[own])
        for name, own in zip(scenario.classes, groups, strict=True)
        if len(own)
    ]
