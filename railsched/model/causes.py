"""Why trains wait, read from their times.

The rule notes its reasons as it decides. For any other timetable, be it the optimiser's, a new slot or an edited file,
they are worked out here: a cause is something that the train would have run into if it had waited less.
"""

from collections.abc import Iterator, Sequence
from dataclasses import replace
from typing import NamedTuple

from railsched.model.footprint import BlockNeed, Footprint, Need, event_times
from railsched.model.movements import TrainPath
from railsched.model.occupation import Occupation, Occupations, occupation_of, running_order, slack
from railsched.model.reasons import Reason, StatedCause
from railsched.model.requests import Request
from railsched.model.rules import EDITED
from railsched.model.scenario import Scenario
from railsched.model.separation import may_follow
from railsched.model.timetable import ScheduledTrain, Timetable, Wait
from railsched.runtime.errors import Diagnostic, InputError

_GAVE_WAY_TO_HIGHER = (Reason.HELD_BY_PHI, Reason.HELD_BY_THRESHOLD)
_GAVE_WAY = (*_GAVE_WAY_TO_HIGHER, Reason.MORE_PRIORITY, Reason.EARLIER_REQUEST, Reason.CONVOY)
_ON_THE_NEXT_SECTION = (Reason.SECTION_OCCUPIED, Reason.HEADWAY)
_FURTHER_ON = (Reason.NO_TRACK_FURTHER_ON, Reason.LINE_CLEARED, Reason.NO_CLEAR_RUN)


class _Hindrance(NamedTuple):
    slack: int
    """How many seconds before the train came it ceased to be in the way."""
    reason: Reason
    train: int | None = None
    is_on_its_track: bool = True
    """At a station, the train may have had another."""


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
    scenario = scenario.refusing(
        {r.name for r in scenario.requests if r.name not in path_of and scenario.tolerance(r) is not None}
    )
    kept = {
        request: path
        for request in scenario.requests
        if (path := path_of.get((request.train, request.run))) and path.points == request.points
    }
    if not kept and (paths or scenario.requests):
        fault = f"none of its trains is a request of {scenario.name} on its route"
        raise InputError(Diagnostic("timetable", fault, "Give the scenario that it was made for."))
    if len(kept) < len(scenario.requests):
        scenario = replace(scenario, requests=tuple(kept))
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
            wait = _Waiting(self._occupations, number, train, position, seconds)
            stated = path.causes[position] if path.causes else None
            reason, other = (stated and self._borne_out(wait, stated)) or wait.cause()
            waits.append(Wait(position, seconds, reason, None if other is None else self._requests[other]))
        return replace(train, waits=tuple(waits))

    def _borne_out(self, wait: "_Waiting", stated: StatedCause) -> tuple[Reason, int | None] | None:
        reason, other = stated.reason, self._number_of.get(stated.waits_for or ("", 0))
        if reason == Reason.CLOSURE:
            other = None
        elif (
            other is None
            or reason in (Reason.SLOWER_RUNNING, Reason.NO_CAUSE)
            or (reason in _GAVE_WAY_TO_HIGHER and self._priority(self._requests[other]) >= self._priority(wait.request))
        ):
            return None
        if any(found.train == other and _shows(found.reason, reason) for ahead in wait.hindrances() for found in ahead):
            return reason, other
        if reason in _ON_THE_NEXT_SECTION:
            return None
        # The rule also waits for what it expects, which may then come out otherwise. The times cannot show that, so it
        # is believed as long as both trains run as the file was written, and could have met.
        paths = self._occupations.paths
        involved = [(wait.request, wait.path), *([] if other is None else [(self._requests[other], paths[other])])]
        return (reason, other) if all(_is_as_written(*one) for one in involved) and wait.could_meet(other) else None

    def _priority(self, request: Request) -> int:
        return self._occupations.scenario.classes[request.class_name].priority


def _shows(found: Reason, stated: Reason) -> bool:
    """Whether a train or closure that is in the way in this manner bears out the stated reason."""
    return found == stated or stated in _FURTHER_ON or (stated in _GAVE_WAY and found in _ON_THE_NEXT_SECTION)


def _is_as_written(request: Request, path: TrainPath) -> bool:
    """Whether the train still has the waits that its rows give reasons for, and no others."""
    return time_lost(request, path) == {i: cause.seconds for i, cause in enumerate(path.causes) if cause}


class _Waiting:
    """One wait of one train, and what lies ahead of it."""

    def __init__(self, occupations: Occupations, number: int, train: ScheduledTrain, position: int, seconds: int):
        self.request, self.path = train.request, train.path
        self._occupations, self._number, self._position, self._seconds = occupations, number, position, seconds
        self._ready, self._times = train.ready_time(position), event_times(train.path)
        self._footprint: Footprint = occupations.footprints.of(train.request)
        needs = self._footprint.needs
        here = next(k for k, need in enumerate(needs) if isinstance(need, BlockNeed) and need.end > position)
        starts_here = here == 1 and not isinstance(needs[0], BlockNeed)
        self._ahead: list[tuple[Need, Reason]] = [
            (needs[here], Reason.SECTION_OCCUPIED),
            *([(needs[0], Reason.NO_TRACK_TO_START)] if starts_here else []),
            *((need, Reason.NO_TRACK_AHEAD) for need in needs[here + 1 : here + 2]),
            *((need, Reason.NO_CLEAR_RUN) for need in needs[here + 2 :]),
        ]

    def cause(self) -> tuple[Reason, int | None]:
        """The nearest thing that was still in the way after half of the wait, with the train if it is one."""
        for ahead in self.hindrances():
            last = min((found for found in ahead if found.is_on_its_track), key=lambda found: found.slack, default=None)
            if last and 2 * last.slack <= self._seconds:
                return last.reason, last.train
        return Reason.NO_CAUSE if self.path.departures[self._position] > self._ready else Reason.SLOWER_RUNNING, None

    def hindrances(self) -> Iterator[list[_Hindrance]]:
        """For each block section and station from here on, what the train would have met if it had waited less."""
        for need, reason in self._ahead:
            yield [*self._closures(need), *self._trains(occupation_of(self._number, need, self._times), reason)]

    def could_meet(self, other: int | None) -> bool:
        """Whether that train, or for None a closure, is on the way ahead once this train is ready, and due in time."""
        if other is None:
            events = range(2 * self._position, len(self._times))
            return any(end > self._ready for event in events for _, end in self._footprint.closed(event))
        blocks_until = self.path.arrivals[-1] + max(need.separation.reach for need, _ in self._ahead)
        return self._occupations.scenario.requests[other].start <= blocks_until and any(
            held.train == other
            for need, _ in self._ahead
            for track in self._occupations.tracks_for(need).values()
            for held in track.between(self._ready, self._occupations.paths[other].arrivals[-1])
        )

    def _closures(self, need: Need) -> Iterator[_Hindrance]:
        for event in self._footprint.events_of(need):
            for _, end in self._footprint.closed(event):
                if 0 <= self._times[event] - end < self._seconds:
                    yield _Hindrance(self._times[event] - end, Reason.CLOSURE)

    def _trains(self, own: Occupation[Need], reason: Reason) -> Iterator[_Hindrance]:
        need, order = own.need, running_order(own)
        for number, track in self._occupations.tracks_for(need).items():
            is_own_track = isinstance(need, BlockNeed) or number == self.path.tracks[need.position]
            for held in track.between(own.enters - self._seconds, own.enters):
                if held.train == own.train or (is_own_track and running_order(held) > order):
                    continue
                if (seconds := slack(held, own)) < self._seconds:
                    follows = reason == Reason.SECTION_OCCUPIED and may_follow(held.need.separation, need.separation)
                    yield _Hindrance(max(0, seconds), Reason.HEADWAY if follows else reason, held.train, is_own_track)
