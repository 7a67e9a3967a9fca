"""Why trains wait, read from their times.

The rule notes its reasons as it decides. For any other timetable, be it the optimiser's, a new slot or an edited file,
they are worked out here: a cause is something that the train would have run into if it had waited less.
"""

from collections.abc import Sequence
from dataclasses import replace

from railsched.model.hindrances import Hindrance, Waiting
from railsched.model.movements import TrainPath
from railsched.model.occupation import Occupations
from railsched.model.reasons import Reason, StatedCause
from railsched.model.requests import Request
from railsched.model.rules import EDITED
from railsched.model.scenario import Scenario
from railsched.model.timetable import ScheduledTrain, Timetable, Wait
from railsched.runtime.errors import Diagnostic, InputError

_OF_NO_TRAIN = (Reason.CLOSURE, Reason.ROUNDING)
_PLANNED_FIRST = (Reason.FIXED_RUN, Reason.KEPT_RUN, Reason.SECURED_RUN)
_GAVE_WAY_TO_HIGHER = (Reason.HELD_BY_PHI, Reason.HELD_BY_THRESHOLD)
_GAVE_WAY = (*_GAVE_WAY_TO_HIGHER, Reason.MORE_PRIORITY, Reason.EARLIER_REQUEST, Reason.CONVOY, *_PLANNED_FIRST)
_ON_THE_NEXT_SECTION = (Reason.SECTION_OCCUPIED, Reason.HEADWAY)
_FURTHER_ON = (Reason.NO_TRACK_FURTHER_ON, Reason.LINE_CLEARED, Reason.NO_CLEAR_RUN)


def time_lost(request: Request, path: TrainPath) -> dict[int, int]:
    """The seconds that a train loses from its arrival at a point until the next, by position, where it loses any."""
    late = [given - wanted for given, wanted in zip(path.arrivals, request.arrivals, strict=True)]
    late[0] = min(0, late[0])
    return {i: late[i + 1] - late[i] for i in range(len(late) - 1) if late[i + 1] > late[i]}


def explained(scenario: Scenario, paths: Sequence[TrainPath]) -> list[ScheduledTrain]:
    """A path for each request, in order, with its waits and their causes."""
    causes = Causes(Occupations(scenario, paths))
    return [causes.explain(request, path) for request, path in zip(scenario.requests, paths, strict=True)]


def timetable_of(scenario: Scenario, paths: Sequence[TrainPath], by_rule: Timetable | None = None) -> Timetable:
    """The requested trains that are on their routes, whatever other faults they have. Its scenario has only those.

    A run that is absent and has a tolerance counts as refused. Its refusal is yet to be filled in.
    Where the rule held one train for another and both still run as in `by_rule`, the wait keeps the rule's figures.
    """
    path_of = {(path.train, path.run): path for path in paths}
    scenario = scenario.whole
    refused = {r.name for r in scenario.requests if r.name not in path_of and scenario.tolerance(r) is not None}
    kept = {
        request: path
        for request in scenario.requests
        if (path := path_of.get((request.train, request.run))) and path.points == request.points
    }
    if not kept and (paths or len(refused) < len(scenario.requests)):
        fault = f"none of its trains is a request of {scenario.name} on its route"
        raise InputError(Diagnostic("timetable", fault, "Give the scenario that it was made for."))
    if len(kept) + len(refused) < len(scenario.requests):
        scenario = replace(scenario, requests=tuple(r for r in scenario.requests if r in kept or r.name in refused))
    scenario = scenario.refusing(refused)
    held = _still_held(by_rule, kept) if by_rule else {}
    trains = [
        replace(train, waits=tuple(held.get((train.request, wait.position), wait) for wait in train.waits))
        for train in explained(scenario, list(kept.values()))
    ]
    return Timetable.of(scenario, EDITED, trains)


def _still_held(by_rule: Timetable, paths: dict[Request, TrainPath]) -> dict[tuple[Request, int], Wait]:
    same = {train.request for train in by_rule.trains if paths.get(train.request) == train.path}
    return {
        (train.request, wait.position): wait
        for train in by_rule.trains
        for wait in train.waits
        if wait.needs is not None and train.request in same and wait.waits_for in same
    }


class Causes:
    """Explains the waits of a timetable's trains, or of one more among them."""

    def __init__(self, occupations: Occupations) -> None:
        self._occupations, self._requests = occupations, occupations.scenario.requests
        self._number_of = {(request.train, request.run): number for number, request in enumerate(self._requests)}

    def explain(self, request: Request, path: TrainPath) -> ScheduledTrain:
        """A cause that the path states is kept while the times bear it out."""
        train, waits = ScheduledTrain(request, path, ()), []
        number = self._number_of.get((request.train, request.run), len(self._requests))
        for position, seconds in time_lost(request, path).items():
            wait = Waiting(self._occupations, number, train, position, seconds)
            stated = path.causes[position] if path.causes else None
            reason, other = (stated and self._borne_out(wait, stated)) or wait.cause()
            waits.append(Wait(position, seconds, reason, None if other is None else self._requests[other]))
        return replace(train, waits=tuple(waits))

    def _borne_out(self, wait: Waiting, stated: StatedCause) -> tuple[Reason, int | None] | None:
        reason, other = stated.reason, self._number_of.get(stated.waits_for or ("", 0))
        other = None if reason in _OF_NO_TRAIN else other
        if not self._could_be(wait, reason, other):
            return None
        if reason == Reason.ROUNDING:
            return (reason, None) if _is_as_written(wait.request, wait.path) else None
        if any(_shows(found, reason, other) for ahead in wait.hindrances() for found in ahead):
            return reason, other
        if reason in _ON_THE_NEXT_SECTION:
            return None
        # The rule also waits for what it expects, which may then come out otherwise. The times cannot show that, so it
        # is believed as long as both trains run as the file was written, and could have met.
        paths = self._occupations.paths
        involved = [(wait.request, wait.path), *([] if other is None else [(self._requests[other], paths[other])])]
        return (reason, other) if all(_is_as_written(*one) for one in involved) and wait.could_meet(other) else None

    def _could_be(self, wait: Waiting, reason: Reason, other: int | None) -> bool:
        """Whether the scenario allows the reason, whatever the times are."""
        if other is None and reason not in _OF_NO_TRAIN:
            return False
        if other is not None and reason in _GAVE_WAY_TO_HIGHER:
            return self._priority(self._requests[other]) < self._priority(wait.request)
        return reason not in (Reason.SLOWER_RUNNING, Reason.NO_CAUSE) and wait.is_subject_to(reason, other)

    def _priority(self, request: Request) -> int:
        return self._occupations.scenario.classes[request.class_name].priority


def _shows(found: Hindrance, stated: Reason, other: int | None) -> bool:
    """Whether a train or closure that is in the way in this manner bears out the stated reason."""
    is_named = not found.trains if other is None else other in found.trains
    is_on_the_next_section = found.reasons[-1] in _ON_THE_NEXT_SECTION
    return is_named and (
        stated in found.reasons or stated in _FURTHER_ON or (stated in _GAVE_WAY and is_on_the_next_section)
    )


def _is_as_written(request: Request, path: TrainPath) -> bool:
    """Whether the train still has the waits that its rows give reasons for, and no others."""
    return time_lost(request, path) == {i: cause.seconds for i, cause in enumerate(path.causes) if cause}
