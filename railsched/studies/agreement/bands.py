"""Scheduled mean waits beside the predicted ones, each with the band in which chance would put it."""

import math
from collections import Counter, defaultdict
from dataclasses import dataclass
from typing import Literal

import numpy as np

from railsched.model.passages import passages
from railsched.model.scenario import Scenario
from railsched.model.timetable import Timetable
from railsched.queueing.figures import Law
from railsched.queueing.line import LineWaits
from railsched.queueing.line.waits import SectionWait, ZeroOrGamma, together

BandSide = Literal["below", "within", "above"]
"""Where a scheduled mean lies against its band."""

_BAND = (0.05, 0.95)
"""The quantiles between which a mean falls nine times in ten."""


@dataclass(frozen=True)
class Comparison:
    """A scheduled mean wait beside the predicted one. The last three are None where the class is saturated."""

    class_name: str | None
    """None for all classes together."""
    section: str | None
    """The block section that the trains wait to enter, or None for their whole journey."""
    trains: int
    scheduled_mean_min: float
    predicted_mean_min: float | None
    chance_band_min: tuple[float, float] | None
    """Where the mean of this many trains falls nine times in ten, if requests come at random."""
    standing: BandSide | None
    """Of the scheduled mean, against that band."""


def compare_classes(timetable: Timetable, predicted: LineWaits) -> tuple[Comparison, ...]:
    """Over whole journeys, for each class that has trains in the timetable."""
    scenario = timetable.scenario
    if not scenario.requests:
        return ()
    kinds, classes = scenario.class_numbers(), len(scenario.classes)
    totals, counts = np.bincount(kinds, timetable.wait_seconds, classes) / 60, np.bincount(kinds, None, classes)
    comparisons = []
    for name, total, trains in zip(scenario.classes, totals.tolist(), counts.tolist(), strict=True):
        if trains:
            law = None if predicted.worst_overload(name) else predicted.journey(name)
            queues = list(predicted.by_class[name].values())
            comparisons.append(_compare(name, None, trains, total, law, queues, predicted.period_min))
    return tuple(comparisons)


def compare_sections(timetable: Timetable, predicted: LineWaits) -> tuple[Comparison, ...]:
    """For each block section in use: all classes together, and then each class."""
    if not timetable.scenario.requests:
        return ()
    scenario, totals, period = timetable.scenario, _waits_by_section(timetable), predicted.period_min
    trains = Counter({key: wait.passages for key, wait in predicted.sections.items()}) - _refused_passages(scenario)
    comparisons = []
    for block in scenario.network.blocks:
        keys = [(block.index, name) for name in scenario.classes if trains[block.index, name]]
        if not keys:
            continue
        rows = [(key[1], totals[key], predicted.sections[key]._replace(passages=trains[key])) for key in keys]
        everyone = (None, sum(total for _, total, _ in rows), together([wait for *_, wait in rows]))
        for name, total, wait in (everyone, *rows):
            comparisons.append(_compare(name, block.name, wait.passages, total, wait.law, [wait], period))
    return tuple(comparisons)


def _refused_passages(scenario: Scenario) -> Counter[tuple[int, str]]:
    """By block section and class."""
    refused = (request for _, request in scenario.refused)
    return Counter((leg.block.index, run.class_name) for run in refused for leg in passages(scenario.network, run))


def _waits_by_section(timetable: Timetable) -> dict[tuple[int, str], float]:
    """The minutes that each class loses from one arrival to the next, by the block section that it then leaves."""
    scenario, given = timetable.scenario, timetable.movements
    late = given.arrival - scenario.requested.arrival
    late[given.first_call[:-1]] = 0
    lost = np.diff(late)
    lost[given.first_call[1:-1] - 1] = 0
    calls = np.flatnonzero(lost)
    points, classes = list(scenario.network.points), list(scenario.classes)
    shape = (len(points), len(points), len(classes))
    steps = (given.point[calls], given.point[calls + 1], scenario.class_numbers()[given.train[calls]])
    keys, group = np.unique(np.ravel_multi_index(steps, shape), return_inverse=True)
    totals: dict[tuple[int, str], float] = defaultdict(float)
    for one, other, kind, seconds in zip(*np.unravel_index(keys, shape), np.bincount(group, lost[calls]), strict=True):
        totals[scenario.network.block_between[points[one], points[other]].index, classes[kind]] += float(seconds) / 60
    return totals


def _compare(
    name: str | None,
    section: str | None,
    trains: int,
    total: float,
    law: Law | None,
    queues: list[SectionWait],
    period: float,
) -> Comparison:
    mean = total / trains
    if law is None:
        return Comparison(name, section, trains, mean, None, None, None)
    low, high = _chance_band(law, trains, queues, period)
    side: BandSide = "below" if mean < low else "above" if mean > high else "within"
    return Comparison(name, section, trains, mean, law.mean, (low, high), side)


def _chance_band(law: Law, trains: int, queues: list[SectionWait], period: float) -> tuple[float, float]:
    """Where the mean wait of so many trains falls nine times in ten.

    Waits are correlated: a long one is shared by the trains that come while it lasts, and the more so the slower the
    queue drains. So the trains count as fewer, independent ones.
    """
    if law.mean <= 0:
        return 0.0, 0.0
    weights = np.array([queue.passages * queue.law.mean for queue in queues if queue.law])
    rate, load = weights @ [(queue.passages / period, queue.load) for queue in queues] / weights.sum()
    long_wait = law.mean + law.sd**2 / law.mean
    independent = max(1.0, trains / (1 + float(rate * long_wait / (1 - load))))
    of_mean = ZeroOrGamma(law.mean, law.sd / math.sqrt(independent), law.p_zero**independent)
    return of_mean.quantile(_BAND[0]), of_mean.quantile(_BAND[1])
