"""What a timetable says besides its paths: the runs that were refused, and what changed since an earlier one."""

from enum import StrEnum
from typing import NamedTuple

from railsched.model.movements import TrainPath
from railsched.model.requests import Request, RunName


class RefusedRun(NamedTuple):
    """A row of refused.csv: a run that could not have a path within its tolerance."""

    request: Request
    reason: str
    """Words that can follow 'It was refused:'."""
    conflicts_with: tuple[Request, ...]
    """The trains of the timetable that are in its way."""
    offered_departure: int | None
    """The departure nearest to the requested one from which the timetable has a path for it."""


class ChangeKind(StrEnum):
    """How a run differs from the timetable that was kept."""

    ADDED = "added"
    CHANGED = "changed"
    REMOVED = "removed"
    REFUSED = "refused"


class RunChange(NamedTuple):
    """A run that is not as it was in the timetable that was kept."""

    kind: ChangeKind
    run: RunName
    """As it is numbered now, unless it is no longer requested."""
    before: TrainPath | None
    after: TrainPath | None
