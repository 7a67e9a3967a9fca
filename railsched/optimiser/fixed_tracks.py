"""A quick choice of tracks for fixed runs. It may miss one that exists, which `placing` then finds."""

from bisect import bisect_left, insort
from collections import defaultdict
from collections.abc import Sequence
from typing import NamedTuple

from railsched.model.coupling import Call, coupling_of
from railsched.model.footprint import footprints_of
from railsched.model.movements import TrainPath
from railsched.model.requests import Request
from railsched.model.scenario import Scenario


class _Stay(NamedTuple):
    """Calls that need one track. They sort in the order in which they choose."""

    has_choice: bool
    start: int
    end: int
    station: str
    calls: tuple[Call, ...]
    choices: list[int]


def fixed_paths(scenario: Scenario) -> dict[int, TrainPath]:
    """By their places among the requests: the fixed runs that are not kept, if they find a free track everywhere.

    One that shares a track with a free run is left out, since it is not known for how long the track is held.
    """
    fixed = {i: r for i, r in enumerate(scenario.requests) if r.wishes.fixed and r.name not in scenario.kept}
    if not fixed:
        return {}
    kept = {i: scenario.kept[r.name] for i, r in enumerate(scenario.requests) if r.name in scenario.kept}
    taken: dict[tuple[str, int], list[tuple[int, int]]] = defaultdict(list)
    track_of: dict[Call, int] = {}
    for stay in sorted(_stays(scenario, {**fixed, **kept})):
        free = (track for track in stay.choices if _is_free(taken[stay.station, track], stay.start, stay.end))
        if track := next(free, None):
            insort(taken[stay.station, track], (stay.start, stay.end))
            track_of.update(dict.fromkeys(stay.calls, track))
    paths = {}
    for run, request in fixed.items():
        tracks = tuple(track_of.get(Call(run, position)) for position in range(len(request.points)))
        if all(tracks[need.position] for need in footprints_of(scenario).of(request).stations):
            paths[run] = TrainPath(*request.name, request.points, request.arrivals, request.departures, tracks)
    return paths


def _stays(scenario: Scenario, bound: dict[int, Request | TrainPath]) -> list[_Stay]:
    """Loops are chosen first, which leaves track 1 for the trains that need it."""
    stand_of, footprints = coupling_of(scenario).stand_of, footprints_of(scenario)
    stays: dict[tuple[Call, ...], _Stay] = {}
    for run, times in bound.items():
        for need in footprints.of(scenario.requests[run]).stations:
            stand = stand_of.get(call := Call(run, need.position))
            is_known = stand is None or all(other.train in bound for other in stand.calls)
            if not is_known and isinstance(times, Request):
                continue
            calls = stand.calls if stand and is_known else (call,)
            must = (times.tracks[need.position] if isinstance(times, TrainPath) else None, stand and stand.track)
            options = stays[calls].choices if calls in stays else need.choices[::-1]
            choices = [t for t in options if t in need.choices and all(one in (None, t) for one in must)]
            start = min(bound[train].arrivals[position] for train, position in calls)
            end = max(bound[train].departures[position] for train, position in calls)
            stays[calls] = _Stay(len(choices) > 1, start, end, need.station.name, calls, choices)
    return list(stays.values())


def _is_free(taken: Sequence[tuple[int, int]], start: int, end: int) -> bool:
    before = bisect_left(taken, (end + 1,))
    return before == 0 or taken[before - 1][1] < start
