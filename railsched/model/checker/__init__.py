"""The checker of validity. It works from points and times alone, and shares no logic with the engines."""

from collections.abc import Iterable, Sequence

import numpy as np

from railsched.model.checker.blocks import block_conflicts
from railsched.model.checker.closures import closure_conflicts, sets_in_closures
from railsched.model.checker.consistency import impossible_wishes, require_consistent, wishes_in_words
from railsched.model.checker.crowding import crowded_stations
from railsched.model.checker.finding import Finding, Found
from railsched.model.checker.links import coupling_faults, hasty_links, link_faults
from railsched.model.checker.lookup import NOWHERE, requests_of
from railsched.model.checker.paths import missing_trains, on_their_routes, path_faults
from railsched.model.checker.stations import crossing_conflicts, track_faults
from railsched.model.checker.stays import Stays, stays_of
from railsched.model.checker.ties import Ties, ties_of
from railsched.model.checker.wishes import odd_departures, pinned_calls
from railsched.model.movements import Integers, Movements, TrainPath, movements_of
from railsched.model.scenario import Scenario
from railsched.model.timetable import Timetable

__all__ = [
    "Finding",
    "broken_connections",
    "count_request_conflicts",
    "impossible_wishes",
    "request_conflicts",
    "require_consistent",
    "require_valid",
    "timetable_faults",
    "wishes_in_words",
]


def request_conflicts(scenario: Scenario) -> list[Finding]:
    """The conflicts there would be if every train ran as requested, in time order.

    There are none if and only if the requested times, with some choice of tracks, are a valid timetable. The paths in
    `scenario.kept` are no part of the requests, and play no part here.
    """
    return _in_time_order(_among_requests(scenario))


def count_request_conflicts(scenario: Scenario) -> int:
    """As many as `request_conflicts` lists, without the cost of wording them."""
    return sum(found.number for found in _among_requests(scenario))


def timetable_faults(scenario: Scenario, paths: Sequence[TrainPath], *, may_leave_early: bool) -> list[Finding]:
    """Every way in which these paths fail to be a valid timetable, in time order.

    With `may_leave_early`, a train may leave early by up to its class's limit. A kept run always may. A run with a
    tolerance may be absent: it is taken to be refused.
    """
    return _in_time_order(_faults(scenario, movements_of(scenario.network, paths), may_leave_early))


def broken_connections(scenario: Scenario, paths: Sequence[TrainPath]) -> list[Finding]:
    """The connections that these paths break, and may break: the next run would have been held too long."""
    if not scenario.links:
        return []
    movements = movements_of(scenario.network, paths)
    *_, ties = _matched(scenario, movements)
    return _in_time_order([Found.of([found for found, may in hasty_links(scenario, movements, ties) if may])])


def require_valid(timetable: Timetable) -> None:
    """Stop a faulty timetable from reaching the user. A failure here is a bug in an engine, not bad input."""
    scenario = timetable.scenario
    found = _faults(scenario, timetable.movements, may_leave_early=timetable.search is not None)
    if faults := _in_time_order([*found, missing_trains(scenario, (request for _, request in scenario.refused))]):
        raise RuntimeError(
            f"railsched made a timetable with {len(faults)} faults and will not hand it out. Please report this bug "
            f"with the scenario. The first: {faults[0].describe(scenario.clock)}"
        )


def _among_requests(scenario: Scenario) -> list[Found]:
    requested, everyone = scenario.requested, np.arange(len(scenario.requests))
    ties = ties_of(scenario, requested.first_call[:-1])
    stays = stays_of(scenario, requested, everyone, ties)
    return [
        block_conflicts(scenario, requested, _coupled(requested, ties)),
        crowded_stations(stays, *pinned_calls(scenario, requested, everyone)),
        *_whatever_the_tracks(stays, ties),
        odd_departures(scenario, requested, requested, everyone),
    ]


def _faults(scenario: Scenario, movements: Movements, may_leave_early: bool) -> list[Found]:
    request_of, on_route, ties = _matched(scenario, movements)
    stays = stays_of(scenario, movements, request_of, ties)
    absent = np.flatnonzero(~np.isin(np.arange(len(scenario.requests)), request_of))
    return [
        path_faults(scenario, movements, request_of, on_route, may_leave_early),
        missing_trains(scenario, (scenario.requests[number] for number in absent)),
        block_conflicts(scenario, movements, _coupled(movements, ties)),
        track_faults(stays),
        *_whatever_the_tracks(stays, ties),
    ]


def _matched(scenario: Scenario, movements: Movements) -> tuple[Integers, Integers, Ties]:
    """Each train's request; the trains that are on their routes; and the links among those."""
    request_of = requests_of(scenario, movements)
    on_route = on_their_routes(scenario.requested, movements, request_of)
    first_call = np.full(len(scenario.requests), NOWHERE)
    first_call[request_of[on_route]] = movements.first_call[on_route]
    return request_of, on_route, ties_of(scenario, first_call)


def _coupled(movements: Movements, ties: Ties) -> Integers | None:
    return ties.trains(len(movements.train)) if ties.moving.size else None


def _whatever_the_tracks(stays: Stays, ties: Ties) -> list[Found]:
    scenario, movements = stays.scenario, stays.movements
    return [
        closure_conflicts(scenario, movements),
        sets_in_closures(stays),
        crossing_conflicts(scenario, movements),
        link_faults(scenario, movements, ties),
        coupling_faults(scenario, movements, ties),
    ]


def _in_time_order(found: Iterable[Found]) -> list[Finding]:
    return sorted((finding for some in found for finding in some.findings), key=lambda finding: finding.start)
