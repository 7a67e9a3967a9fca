"""From requests to a timetable by a priority rule, with all that one pass of the rule cannot do."""

from railsched.model.checker import require_valid
from railsched.model.scenario import Scenario
from railsched.model.timetable import Timetable
from railsched.studies.planning.settling import settle


def plan(scenario: Scenario, rule: str) -> Timetable:
    """The result has passed the checker."""
    timetable = settle(scenario, rule)
    require_valid(timetable)
    return timetable
