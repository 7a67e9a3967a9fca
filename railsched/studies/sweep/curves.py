"""Each class's mean wait on a line against φ, where no random numbers are needed. Cheap enough for a report."""

import math
from collections.abc import Mapping, Sequence
from typing import NamedTuple

import numpy as np

from railsched.model.rules import PHI_RULE
from railsched.model.scenario import Scenario
from railsched.queueing.line import mean_waits
from railsched.studies.planned_waits import planned_waits

Curves = dict[str, tuple[float | None, ...]]
"""By class, highest priority first: minutes at each φ, or None where there is no figure, as for a saturated class."""


class ScheduledMeans(NamedTuple):
    """By class with requests, when the φ rule schedules those."""

    minutes: dict[str, float | None]
    """Of the trains that run. None if every run is refused."""
    refused: dict[str, int]


def predicted_curves(scenario: Scenario, phis: Sequence[float]) -> Curves:
    """By the model of the line. Every class has the same φ, and classes without requests are left out."""
    return curves([predicted_means(scenario.with_phi(phi)) for phi in phis])


def predicted_means(scenario: Scenario) -> dict[str, float | None]:
    """Minutes by class with requests, by the model of the line. None where a class is saturated."""
    means = mean_waits(scenario).by_class
    return {name: means[name] if math.isfinite(means[name]) else None for name in scenario.classes if name in means}


def scheduled_means(scenario: Scenario) -> ScheduledMeans:
    """As `plan` gives them, with every constraint. Runs that a timetable has refused are planned again too."""
    scenario, means = scenario.whole, ScheduledMeans({}, {})
    kinds, waits = scenario.class_numbers(), planned_waits(scenario, PHI_RULE)
    for number, name in enumerate(scenario.classes):
        if len(own := waits[kinds == number]):
            refused = np.isnan(own)
            means.minutes[name] = None if refused.all() else float(own[~refused].mean())
            means.refused[name] = int(refused.sum())
    return means


def curves(points: Sequence[Mapping[str, float | None]]) -> Curves:
    """The means at each φ in turn, as a curve for each class."""
    return {name: tuple(point[name] for point in points) for name in points[0]}
