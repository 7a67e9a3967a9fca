"""A path for every request, by a rule."""

from collections.abc import Mapping

from railsched.model.movements import TrainPath
from railsched.model.requests import RunName
from railsched.model.scenario import Scenario
from railsched.model.timetable import Timetable
from railsched.scheduling import draft


def settle(scenario: Scenario, rule: str, secured: Mapping[RunName, TrainPath] | None = None) -> Timetable:
    """It keeps every constraint but the tolerances, and has not been checked.

    The `secured` runs get these paths, and the others are planned round them. Raises NoSolutionError, with the runs
    that are in each other's way, if there is no such timetable.
    """
    return draft(scenario, rule, secured or {})
