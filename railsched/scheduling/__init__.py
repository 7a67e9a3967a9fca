"""Scheduling by a priority rule.

`flattening` lays out a scenario, and `dispatch` runs the trains. `admission` lists the tests that a train must pass, of
which `rules` decides between two trains, and `going_back` undoes a move that fails. `finishing` gives out the tracks
and the causes, and `result` reads the timetable back. The loops and all that they call use only numbers, tuples and
flat arrays, so that the same source runs as plain Python on a small scenario and compiled on a large one.
"""

from collections.abc import Mapping

from railsched.model.checker import require_valid
from railsched.model.movements import TrainPath
from railsched.model.requests import RunName
from railsched.model.rules import RULES
from railsched.model.scenario import Scenario
from railsched.model.timetable import Timetable
from railsched.scheduling.flattening import flatten
from railsched.scheduling.result import timetable_from
from railsched.scheduling.running import run_trains

__all__ = ["RULES", "draft", "schedule"]


def schedule(scenario: Scenario, rule: str) -> Timetable:
    """Settle the requests by the named rule. The result has passed the checker."""
    timetable = draft(scenario, rule, {})
    require_valid(timetable)
    return timetable


def draft(scenario: Scenario, rule: str, secured: Mapping[RunName, TrainPath]) -> Timetable:
    """One pass of the rule, not checked."""
    arrays = flatten(scenario, rule, scenario.patterns.which, scenario.patterns.start)
    return timetable_from(scenario, rule, arrays, run_trains(arrays))
