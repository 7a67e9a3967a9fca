"""From requests to a timetable by a priority rule, with all that one pass of the rule cannot do.

`settling` makes one pass, `rounds` chooses the runs to refuse, `refusals` says why, and `offers` when they could
leave instead. `keeping` matches an earlier timetable to the requests.
"""

from railsched.model.checker import require_consistent, require_valid
from railsched.model.scenario import Scenario
from railsched.model.timetable import Timetable
from railsched.studies.planning.refusals import with_refusals
from railsched.studies.planning.rounds import within_tolerances


def plan(scenario: Scenario, rule: str) -> Timetable:
    """The result has passed the checker. Raises NoSolutionError for wishes that cannot all hold."""
    require_consistent(scenario.whole)
    timetable = within_tolerances(scenario.whole, rule)
    require_valid(timetable)
    return with_refusals(timetable)
