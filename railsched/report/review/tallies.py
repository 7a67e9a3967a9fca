"""Who bears the waiting, where and when, over the whole timetable. Classes are in the scenario's order."""

from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray

from railsched.model.clock import DAY, HOUR
from railsched.model.movements import Integers
from railsched.model.reasons import REASONS, Reason
from railsched.model.timetable import ScheduledTrain, Timetable

MinuteArray = NDArray[np.float64]
"""Minutes of waiting."""

_MOST_TRAINS = 10
_MOST_DAY_BARS = 400


@dataclass(frozen=True)
class Tallies:
    """The minutes of waiting, added up in each way that the report shows."""

    by_class: MinuteArray
    by_point: MinuteArray
    """A row for each point of the network, and a column for each class; likewise for hours and days."""
    by_hour: MinuteArray
    """By the hour in which the train was ready to leave, from `first_hour` on."""
    first_hour: int
    by_day: MinuteArray
    """From `first_day` on, `days_per_row` at a time."""
    first_day: int
    days_per_row: int
    by_reason: dict[Reason, tuple[int, float]]
    """The number of waits and their minutes, the most minutes first."""
    sorted_waits: list[MinuteArray]
    """For each class, its trains' scheduled waiting times."""
    worst_hit: list[ScheduledTrain]
    trains_early: int
    early_min: float
    """How long before the requested time those trains leave, in all."""
    cost_min: float
    """The minutes of arriving late and of leaving early, weighted by class."""
    won_back_min: float
    """What late trains make up on the way. The tallies by point, time and reason are before this is taken off."""


def tallies_of(timetable: Timetable, *, by_time_of_day: bool) -> Tallies:
    """With `by_time_of_day` the same hour of every day is counted as one."""
    scenario, given, waits = timetable.scenario, timetable.movements, timetable.wait_columns
    names = list(scenario.classes)
    class_of = scenario.class_numbers()
    minutes, kinds = waits.seconds / 60, class_of[given.train[waits.call]]

    def table(rows: Integers, length: int = 1) -> MinuteArray:
        sums = np.zeros((max(length, int(rows.max(initial=0)) + 1), len(names)))
        np.add.at(sums, (rows, kinds), minutes)
        return sums

    requested, starts = scenario.requested, given.first_call[:-1]
    wanted, ready, asked = requested.departure[starts], _ready_times(timetable), scenario.whole.patterns.start
    first, last = int(ready.min(initial=asked.min())), int(ready.max(initial=asked.max()))
    first_hour, first_day = (0 if by_time_of_day else first // HOUR), first // DAY
    days = last // DAY - first_day + 1
    days_per_row = -(-days // _MOST_DAY_BARS)
    hours = (ready // HOUR % 24, 24) if by_time_of_day else (ready // HOUR - first_hour, last // HOUR - first_hour + 1)
    points, wait, early = given.point[waits.call], timetable.wait_seconds, (wanted - given.departure[starts]).clip(0)
    reasons = {
        reason: (int(own.sum()), float(minutes[own].sum()))
        for number, reason in enumerate(REASONS)
        if (own := waits.reason == number).any()
    }
    weights = np.array([kind.weight for kind in scenario.classes.values()])
    worst = np.argsort(-wait, kind="stable")[:_MOST_TRAINS]
    return Tallies(
        by_class=np.bincount(class_of, wait.clip(0), len(names)) / 60,
        by_point=table(points, len(scenario.network.points)),
        by_hour=table(*hours),
        first_hour=first_hour,
        by_day=table((ready // DAY - first_day) // days_per_row, -(-days // days_per_row)),
        first_day=first_day,
        days_per_row=days_per_row,
        by_reason=dict(sorted(reasons.items(), key=lambda item: -item[1][1])),
        sorted_waits=[np.sort(wait[class_of == number]) / 60 for number in range(len(names))],
        worst_hit=[timetable.trains[number] for number in worst.tolist() if wait[number] > 0],
        trains_early=int(np.count_nonzero(early)),
        early_min=float(early.sum() / 60),
        cost_min=float(weights[class_of] @ (wait.clip(0) + early) / 60),
        won_back_min=float(timetable.time_won_back()[1].sum() / 60),
    )


def share_waiting_over(sorted_waits: MinuteArray, minutes: MinuteArray) -> MinuteArray:
    """For each of the `minutes`, the share of the waits that are longer."""
    return 1 - np.searchsorted(sorted_waits, minutes, side="right") / len(sorted_waits)


def _ready_times(timetable: Timetable) -> Integers:
    """`ScheduledTrain.ready_time` for every wait."""
    given, requested, calls = timetable.movements, timetable.scenario.requested, timetable.wait_columns.call
    at_start = calls == given.first_call[given.train[calls]]
    on_the_way = given.arrival[calls] + requested.departure[calls] - requested.arrival[calls]
    return np.where(at_start, np.minimum(requested.departure[calls], given.departure[calls]), on_the_way)
