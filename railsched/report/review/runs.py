"""What became of single runs, looked up by name over the whole period."""

from collections import defaultdict
from functools import cached_property

from railsched.model.links import Link
from railsched.model.outcomes import ChangeKind, RefusedRun, RunChange
from railsched.model.requests import RunName
from railsched.model.timetable import ScheduledTrain, Timetable


class RunIndex:
    """Each table is made when it is first needed, so a timetable without constraints pays for none."""

    def __init__(self, timetable: Timetable) -> None:
        self._timetable = timetable

    def train(self, run: RunName) -> ScheduledTrain | None:
        """None for a run that has no path."""
        number = self._timetable.scenario.run_numbers.get(run)
        return None if number is None else self._timetable.trains[number]

    def links(self, run: RunName) -> list[Link]:
        """Those in which it is either of the two runs, also any that have lapsed."""
        return self._links.get(run, [])

    @cached_property
    def _links(self) -> dict[RunName, list[Link]]:
        found = defaultdict(list)
        for link in self._timetable.scenario.links:
            found[link.run].append(link)
            found[link.next_run].append(link)
        return found

    @cached_property
    def refusals(self) -> dict[RunName, RefusedRun]:
        """In the order of the requests."""
        return {refusal.request.name: refusal for refusal in self._timetable.refusals}

    @cached_property
    def changes(self) -> dict[RunName, RunChange]:
        """Since the timetable that was kept, for the runs that are still requested."""
        return {one.run: one for one in self._timetable.run_changes or () if one.kind != ChangeKind.REMOVED}

    @cached_property
    def lacking(self) -> dict[Link, int]:
        """By how many seconds each broken connection is missed."""
        return dict(self._timetable.broken_connections)
