"""From requests to a timetable by a priority rule, with all that one pass of the rule cannot do.

`settling` makes one pass, `rounds` chooses the runs to refuse, `refusals` says why, and `offers` when they could
leave instead. `keeping` matches an earlier timetable to the requests.
"""

from railsched.model.checker import require_consistent, require_valid
from railsched.model.constraint_kinds import can_refuse
from railsched.model.scenario import Scenario
from railsched.model.timetable import Timetable
from railsched.studies.planning.settling import settle


def plan(scenario: Scenario, rule: str) -> Timetable:
    """The result has passed the checker. Raises NoSolutionError for wishes that cannot all hold."""
    require_consistent(scenario.whole)
    if not can_refuse(scenario.whole):
        timetable = settle(scenario.whole, rule)
        require_valid(timetable)
        return timetable
    # These load the search for gaps, which a scenario without tolerances has no use for.
    from railsched.studies.planning import refusals, rounds

    timetable = rounds.within_tolerances(scenario.whole, rule)
    require_valid(timetable)
    return refusals.with_refusals(timetable)
