"""The route, times and stops of what moves as one train: a run, a part of one, or several that are coupled."""

from collections.abc import Sequence
from math import lcm
from typing import NamedTuple

from railsched.model.coupling import Call, Coupling
from railsched.model.footprint import footprints_of
from railsched.model.movements import TrainPath
from railsched.model.requests import Pattern, Wishes
from railsched.model.scenario import Scenario
from railsched.model.stops import Stop, has_rigid_stops, rounded_up, stops_of


class TrainShape(NamedTuple):
    """What trains share in the dispatching loop if they differ only by a shift in time."""

    pattern: Pattern
    """Of its wishes, only the tracks count."""
    stops: tuple[Stop, ...]
    """For each point. Empty if none can be cut or is rounded."""
    losses: tuple[int, ...]
    """For each point, what a wait there adds to the running time after it."""
    is_booked: bool = False


def requested_shape(scenario: Scenario, pattern: Pattern) -> TrainShape:
    """That of a whole run which is free to wait."""
    kind = scenario.classes[pattern.class_name]
    stops = () if has_rigid_stops(kind, pattern) else tuple(stops_of(kind, pattern))
    return TrainShape(pattern, stops, tuple(footprints_of(scenario).stop_losses(pattern)))


def booked_shape(class_name: str, path: TrainPath, first: int, tracks: Sequence[int | None]) -> tuple[TrainShape, int]:
    """That of a part of a path that cannot move, with a track or None for each of its points; and when it starts."""
    part = slice(first, first + len(tracks))
    pattern = _pattern(class_name, path.points[part], path.arrivals[part], path.departures[part], tracks)
    return TrainShape(pattern, (), (0,) * len(tracks), is_booked=True), path.departures[first]


class CoupledRuns:
    """Runs, or parts of runs, that have one route and move together. The first gives the train its class."""

    def __init__(self, scenario: Scenario, coupling: Coupling, calls: Sequence[Call], steps: int) -> None:
        requests = [scenario.requests[call.train] for call in calls]
        parts = [slice(call.position, call.position + steps + 1) for call in calls]
        footprints, self._class_name = footprints_of(scenario), requests[0].class_name
        self._points = requests[0].points[parts[0]]
        self._arrivals = [request.arrivals[part] for request, part in zip(requests, parts, strict=True)]
        self._departures = [request.departures[part] for request, part in zip(requests, parts, strict=True)]
        self._losses = [footprints.stop_losses(request)[part] for request, part in zip(requests, parts, strict=True)]
        self._stops = [
            stops_of(scenario.classes[request.class_name], request.pattern)[part]
            for request, part in zip(requests, parts, strict=True)
        ]
        stands = (coupling.stand_of.get(Call(calls[0].train, calls[0].position + i)) for i in range(steps + 1))
        self.tracks = [
            stand.track if stand else requests[0].wishes.track_at(calls[0].position + i)
            for i, stand in enumerate(stands)
        ]

    def shape(self) -> tuple[TrainShape, int]:
        """With the earliest times that suit them all; and when it starts."""
        start = rounded_up(max(times[0] for times in self._departures), self._stop(0).rounding)
        arrivals, departures, stops, losses = [start], [start], [Stop(0, 0, self._stop(0).rounding)], []
        for i in range(len(self._points) - 1):
            run = self._run(i, stops[i].dwell > 0 or stops[i].rounding > 1) if i else self._first_run(start)
            losses.append(self._run(i, stands=True) - run)
            arrivals.append(departures[i] + run)
            _, least, rounding = self._stop(i + 1)
            departures.append(max(arrivals[-1] + least, *(times[i + 1] for times in self._departures)))
            stops.append(Stop(departures[-1] - arrivals[-1], least, rounding))
        pattern = _pattern(self._class_name, self._points, arrivals, departures, self.tracks)
        return TrainShape(pattern, (*stops[:-1], Stop(0, 0, 1)), (*losses, 0)), start

    def can_keep(self, pattern: Pattern, start: int) -> bool:
        """Whether they may all run at these times."""
        for i in range(len(self._points) - 1):
            arrives, leaves = start + pattern.arrivals[i], start + pattern.departures[i]
            stop, requested = self._stop(i), max(times[i] for times in self._departures)
            if leaves < requested or leaves % stop.rounding or (i > 0 and leaves < arrives + stop.min_dwell):
                return False
            if start + pattern.arrivals[i + 1] < leaves + (
                self._run(i, leaves > arrives) if i else self._first_run(start)
            ):
                return False
        return True

    def _stop(self, i: int) -> Stop:
        dwells, min_dwells, roundings = zip(*(stops[i] for stops in self._stops), strict=True)
        return Stop(max(dwells), max(min_dwells), lcm(*roundings))

    def _first_run(self, leaves: int) -> int:
        """Each has come on its own, and has stopped if it was to be there before they leave."""
        return max(
            arrivals[1] - departures[0] + losses[0] * (leaves > arrivals[0])
            for arrivals, departures, losses in zip(self._arrivals, self._departures, self._losses, strict=True)
        )

    def _run(self, i: int, stands: bool) -> int:
        return max(
            arrivals[i + 1] - departures[i] + losses[i] * stands
            for arrivals, departures, losses in zip(self._arrivals, self._departures, self._losses, strict=True)
        )


def _pattern(
    class_name: str,
    points: tuple[str, ...],
    arrivals: Sequence[int],
    departures: Sequence[int],
    tracks: Sequence[int | None],
) -> Pattern:
    """Its stays at both ends are cut off."""
    start = departures[0]
    since = (0, *(time - start for time in arrivals[1:]))
    until = (*(time - start for time in departures[:-1]), since[-1])
    return Pattern(class_name, points, since, until, Wishes(tracks=tuple(tracks) if any(tracks) else ()))
