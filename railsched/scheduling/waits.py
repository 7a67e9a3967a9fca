"""The waits of the runs, with the causes that the loop has noted for their trains."""

from collections import defaultdict
from itertools import chain

import numpy as np

from railsched.model.coupling import Call, coupling_of
from railsched.model.links import Link
from railsched.model.movements import Integers, Movements
from railsched.model.reasons import LINK_REASONS, REASONS, Reason
from railsched.model.rules import rule_named
from railsched.model.scenario import Scenario
from railsched.model.stops import Stop, stop_at
from railsched.model.timetable import BLANK, WaitColumns
from railsched.scheduling.columns import NONE
from railsched.scheduling.formations import Formations
from railsched.scheduling.obstacle import BOOKED, CLEAR, HELD, REASON_CODES, REASON_OF
from railsched.scheduling.running import Dispatched

_OF_LINKS = tuple(LINK_REASONS.values())
_FOR_A_TRACK = (Reason.NO_TRACK_TO_START, Reason.NO_TRACK_AHEAD)


def waits_from(
    scenario: Scenario,
    rule: str,
    given: Movements,
    left_from: Integers | None,
    from_call: Integers,
    done: Dispatched,
    formations: Formations | None,
) -> WaitColumns:
    """`from_call` has the trains' call at which each passage begins, and `left_from` that for each call of the runs."""
    late = given.arrival - scenario.requested.arrival
    late[given.first_call[:-1]] = np.minimum(0, late[given.first_call[:-1]])
    added = np.diff(late)
    added[given.first_call[1:-1] - 1] = 0
    call = np.flatnonzero(added > 0)

    source = call if left_from is None else left_from[call]
    passage = np.searchsorted(from_call, source, "right") - 1
    code = np.where(from_call[passage] == source, done.reason[passage], CLEAR)
    other = np.where(code == CLEAR, NONE, done.other[passage])
    needs, due_in = (
        np.where((code == HELD) & (s[passage] != NONE), s[passage], BLANK) for s in (done.needs, done.due_in)
    )
    # With nothing noted, nothing was in the way but the clock.
    given_as = REASON_OF | {HELD: rule_named(rule).reason, BOOKED: Reason.FIXED_RUN}
    position = np.array([REASONS.index(given_as.get(code, Reason.ROUNDING)) for code in range(REASON_CODES)], np.int8)
    waits_for = np.where(other == NONE, BLANK, other if formations is None else formations.run[other])
    waits = WaitColumns(call, added[call], position[code], waits_for, needs, due_in)
    if formations or any(pattern.wishes.tracks for pattern in scenario.patterns.distinct):
        _Naming(scenario, given, formations).refine(waits, other)
    return waits


class _Naming:
    """Gives the reasons that the loop cannot tell apart, and names a run where the loop knows only its train."""

    def __init__(self, scenario: Scenario, given: Movements, formations: Formations | None) -> None:
        self._scenario, self._given, self._formations = scenario, given, formations
        self._coupling = coupling_of(scenario)
        self._linked: dict[Call, list[tuple[Link, int]]] = defaultdict(list)
        """For each call, its links and the other run of each."""
        self._standing: set[tuple[int, str]] = set()
        for link, arriving, leaving in self._coupling.links:
            self._linked[leaving].append((link, arriving.train))
            self._linked[arriving].append((link, leaving.train))
            if link.shares_a_track:
                self._standing |= {(arriving.train, link.station), (leaving.train, link.station)}

    def refine(self, waits: WaitColumns, trains_waited_for: Integers) -> None:
        """It changes the waits in place."""
        runs, parts = self._given.train[waits.call], self._formations.parts if self._formations else {}
        in_doubt = np.isin(waits.reason, [REASONS.index(reason) for reason in (*_FOR_A_TRACK, Reason.FIXED_RUN)])
        in_doubt |= np.isin(runs, list(parts)) | np.isin(waits.waits_for, list(parts))
        for i in np.flatnonzero(in_doubt).tolist():
            call = Call(int(runs[i]), int(waits.call[i] - self._given.first_call[runs[i]]))
            train = int(trains_waited_for[i])
            others = [] if train == NONE else self._formations.runs_of(train) if self._formations else [train]
            reason, other = self._cause(call, int(waits.seconds[i]), REASONS[waits.reason[i]], others)
            if reason != REASONS[waits.reason[i]]:
                waits.needs[i] = waits.due_in[i] = BLANK
            waits.reason[i], waits.waits_for[i] = REASONS.index(reason), BLANK if other is None else other

    def _cause(self, call: Call, seconds: int, reason: Reason, others: list[int]) -> tuple[Reason, int | None]:
        if call in self._coupling.moves_with and (found := self._for_a_partner(call, seconds, reason)):
            return found
        other = next((run for run in others if run != call.train), None)
        if reason in _OF_LINKS:
            linked = [run for link, run in self._linked[call] if LINK_REASONS[link.kind] == reason]
            return reason, next(
                (run for run in linked if run in others), next(iter(linked), None) if other is None else other
            )
        if reason == Reason.ROUNDING and self._stop(call).rounding == 1:
            # It has had to stop for its partners, or a part of it has got its requested times back.
            stand = ((LINK_REASONS[link.kind], run) for link, run in self._linked[call] if link.shares_a_track)
            came_with = (
                (Reason.SPLIT, partner.train) for partner in self._came_with(call) if partner.train != call.train
            )
            return next(chain(stand, came_with), (Reason.NO_CAUSE, None))
        if reason == Reason.FIXED_RUN:
            return self._for_a_booking(others)
        if reason in _FOR_A_TRACK:
            return self._for_a_track(call, reason, others), other
        return reason, other

    def _for_a_partner(self, call: Call, seconds: int, noted: Reason) -> tuple[Reason, int] | None:
        """If most of the wait of a coupled run went by before its partners were ready, or in slower running."""
        partners = [partner for partner in self._coupling.moves_with[call] if partner != call]
        last = max(partners, key=self._ready)
        leaves, ready = self._time(self._given.departure, call), self._ready(call)
        together = min(leaves, max(ready, self._ready(last)))
        if noted == Reason.ROUNDING:
            if 2 * (leaves - self._ready(call, rounded=False)) >= seconds and leaves == ready:
                return None
        elif 2 * (leaves - together) >= seconds or noted in _OF_LINKS:
            return None
        joins_here = last.position > 0 and Call(last.train, last.position - 1) not in self._came_with(call)
        came_late = self._time(self._given.arrival, last) > self._time(self._scenario.requested.arrival, last)
        return Reason.JOIN if joins_here and came_late and together > ready else Reason.COUPLED, last.train

    def _for_a_booking(self, others: list[int]) -> tuple[Reason, int]:
        requests = self._scenario.requests
        for run in others:
            if self._scenario.is_bound(requests[run]):
                return Reason.FIXED_RUN if requests[run].wishes.fixed else Reason.KEPT_RUN, run
        return Reason.SECURED_RUN, others[0]

    def _for_a_track(self, call: Call, reason: Reason, others: list[int]) -> Reason:
        requests, points = self._scenario.requests, self._scenario.network.points
        route, position = requests[call.train].points, call.position
        if reason == Reason.NO_TRACK_AHEAD:
            position = next((i for i in range(position + 1, len(route)) if not points[route[i]].is_halt), position)
        there = Call(call.train, position)
        calls = self._coupling.stand_of[there].calls if there in self._coupling.stand_of else (there,)
        if any(requests[run].wishes.track_at(i) for run, i in calls):
            return Reason.PINNED_TRACK
        return Reason.STANDING_SET if any((run, route[position]) in self._standing for run in others) else reason

    def _came_with(self, call: Call) -> tuple[Call, ...]:
        return self._coupling.moves_with.get(Call(call.train, call.position - 1), ())

    def _stop(self, call: Call) -> Stop:
        request = self._scenario.requests[call.train]
        return stop_at(self._scenario.classes[request.class_name], request.pattern, call.position)

    def _ready(self, call: Call, rounded: bool = True) -> int:
        """When the run could have left, were it alone."""
        requested, stop = self._time(self._scenario.requested.departure, call), self._stop(call)
        arrives = self._time(self._given.arrival, call) if call.position else requested
        return (stop if rounded else stop._replace(rounding=1)).first_departure(arrives, requested)

    def _time(self, times: Integers, call: Call) -> int:
        return int(times[self._given.first_call[call.train] + call.position])
