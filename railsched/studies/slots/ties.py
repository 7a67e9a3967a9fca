"""What a request's own turnarounds and connections ask of its path, when the trains at their other ends stay put."""

from collections.abc import Sequence
from dataclasses import replace
from typing import NamedTuple

from railsched.model.coupling import Call, coupling_of
from railsched.model.links import Link
from railsched.model.occupation import Occupations
from railsched.model.requests import Request

NEVER = 2**60
"""Later than any time."""


class SharedTrack(NamedTuple):
    """The track on which a run takes over its set from other runs, or hands it on."""

    number: int | None
    """None if the others stand on one that this run cannot use."""
    calls: tuple[Call, ...]
    time: int
    """When the set is there as one of the others. The track must be free from then until this run is there."""


class Tie(NamedTuple):
    """For one point of the route."""

    leave_from: int = -NEVER
    barred: tuple[tuple[int, int], ...] = ()
    """The first and last seconds of the times at which it may not arrive."""
    track: SharedTrack | None = None


def ties_of(occupations: Occupations, request: Request, links: Sequence[Link]) -> dict[int, Tie]:
    """By position. `links` are the request's own, and those to trains that are not in `occupations` lapse."""
    scenario, paths = occupations.scenario, occupations.paths
    links = [link for link in links if link.run in scenario.run_numbers or link.next_run in scenario.run_numbers]
    if not links:
        return {}
    of_others = (link for link in scenario.links if request.name not in (link.run, link.next_run))
    with_it = replace(scenario, requests=(*scenario.requests, request), links=(*of_others, *links))
    ties: dict[int, Tie] = {}
    for link in links:
        is_held, last_held = link.next_run == request.name, with_it.last_held(link)
        position = link.next_position if is_held else link.position
        other, tie = paths[scenario.run_numbers[link.run if is_held else link.next_run]], ties.get(position, Tie())
        time = other.arrivals[link.position] if is_held else other.departures[link.next_position]
        if not is_held:
            too_late = (time - link.time + 1, NEVER if last_held is None else last_held - link.time)
            tie = tie._replace(barred=(*tie.barred, too_late)) if too_late[0] <= too_late[1] else tie
        elif last_held is None or time + link.time <= last_held:
            tie = tie._replace(leave_from=max(tie.leave_from, time + link.time))
        if link.shares_a_track:
            stand = coupling_of(with_it).stand_of[Call(len(paths), position)]
            number = other.tracks[link.position if is_held else link.next_position]
            tie = tie._replace(track=SharedTrack(number if stand.track in (None, number) else None, stand.calls, time))
        ties[position] = tie
    return ties
