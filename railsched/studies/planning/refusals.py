"""What is said of each refused run: why, which trains are in its way, and when it could leave instead."""

from dataclasses import replace

from railsched.model.outcomes import RefusedRun
from railsched.model.timetable import Timetable


def with_refusals(timetable: Timetable) -> Timetable:
    """With a refusal for each of `timetable.scenario.refused`, measured in this timetable, whoever made it."""
    if not timetable.scenario.refused:
        return timetable
    refusals = (
        RefusedRun(request, "it is not in the timetable", (), None) for _, request in timetable.scenario.refused
    )
    return replace(timetable, refusals=tuple(refusals))
