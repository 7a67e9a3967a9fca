"""The chains of sections along which train graphs are drawn."""

from collections import Counter
from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from itertools import accumulate, pairwise
from statistics import fmean

from railsched.model.grid import lines_of, trains_over
from railsched.model.movements import TrainPath
from railsched.model.network import Network
from railsched.model.requests import Request
from railsched.model.timetable import Timetable

_MOST_THROUGH_ROUTES = 60
_MOST_POINTS = 45
_WHOLE_ROUTE = slice(None)
_CRAMPED_RUN, _CRAMPED_SHARE, _EVENNESS = 6, 0.3, 0.8
"""A line is evened out if so many sections in a row have under this share of the mean length."""


@dataclass(frozen=True, eq=False)
class GraphLine:
    """Drawn from top to bottom."""

    depth: dict[str, float]
    """Each point's distance from the top, in order."""
    steps: frozenset[tuple[str, str]]
    """Its sections, both ways."""
    off_scale: str
    """How and why the distances are not to scale, or nothing if they are."""

    @property
    def name(self) -> str:
        """Its two ends, the upper one first."""
        top, *_, bottom = self.depth
        return f"{top}–{bottom}"

    def pieces(self, times: Request | TrainPath, part: slice = _WHOLE_ROUTE) -> Iterator[list[tuple[int, float]]]:
        """A train's path, or a part of it, as (time, depth), in one piece for each unbroken stay on this line."""
        piece: list[tuple[int, float]] = []
        arrivals, departures = times.arrivals[part], times.departures[part]
        for i, step in enumerate(pairwise(times.points[part])):
            if step in self.steps:
                here = self.depth[step[0]]
                if not piece:
                    piece.append((arrivals[i], here))
                if departures[i] != arrivals[i]:
                    piece.append((departures[i], here))
                piece.append((arrivals[i + 1], self.depth[step[1]]))
            elif piece:
                yield piece
                piece = []
        if piece:
            yield piece


def line_through(network: Network, points: Sequence[str]) -> GraphLine:
    """Along neighbouring points. It is to scale, unless lengths are missing or many points crowd together."""
    known = [network.neighbours[one][other].length_km for one, other in pairwise(points)]
    lengths, off_scale = [length or 0.0 for length in known], ""
    mean = fmean(lengths)
    if None in known or not mean:
        lengths, off_scale = [1.0] * len(lengths), "points evenly spaced, for want of lengths"
    elif any(
        fmean(lengths[i : i + _CRAMPED_RUN]) < _CRAMPED_SHARE * mean for i in range(len(lengths) - _CRAMPED_RUN + 1)
    ):
        lengths = [length + _EVENNESS * (mean - length) for length in lengths]
        off_scale = "distances evened out, to make room for the names"
    steps = frozenset((*pairwise(points), *pairwise(points[::-1])))
    return GraphLine(dict(zip(points, accumulate(lengths, initial=0.0), strict=True)), steps, off_scale)


def lines_in_use(timetable: Timetable, most_points: int = _MOST_POINTS) -> list[GraphLine]:
    """Every section that has a train, or a refused run, is on one of them. The busiest comes first."""
    network, routes = timetable.scenario.network, [request.points for request in timetable.scenario.whole.requests]
    over = trains_over(routes)
    parts = [part for points in lines_of(network, routes) for part in _cut_up(points, over, most_points)]
    traffic = {points: sum(over[step] for step in pairwise(points)) for points in parts}
    return [line_through(network, points) for points in sorted(parts, key=lambda p: -traffic[p]) if traffic[points]]


def _cut_up(points: tuple[str, ...], over: Counter[tuple[str, ...]], most_points: int) -> list[tuple[str, ...]]:
    """A line that is too long is cut where the smallest share of the trains runs through, and not near an end."""
    if len(points) <= most_points:
        return [points]

    def harm(i: int) -> float:
        """The share of the trains that run through the point, plus half of how far it is from the middle."""
        through = over[points[i - 1 : i + 2]] / max(1, over[points[i - 1 : i + 1]], over[points[i : i + 2]])
        return through + abs(i / len(points) - 0.5) / 2

    cut = min(range(most_points // 4, len(points) - most_points // 4), key=harm)
    return [*_cut_up(points[: cut + 1], over, most_points), *_cut_up(points[cut:], over, most_points)]


def through_routes(timetable: Timetable, lines: Sequence[GraphLine]) -> list[GraphLine]:
    """The most used routes that run over several lines, leaving out those that are part of a longer one."""
    network = timetable.scenario.network
    trains_on = Counter(
        min(route, route[::-1], key=lambda points: network.number_of[points[0]])
        for route in (request.points for request in timetable.scenario.whole.requests)
        if len(set(route)) == len(route)
    )
    found: list[GraphLine] = []
    for route in sorted(trains_on, key=len, reverse=True):
        if not any(line.steps.issuperset(pairwise(route)) for line in (*lines, *found)):
            found.append(line_through(network, route))
    found.sort(key=lambda line: -trains_on[tuple(line.depth)])
    return sorted(found[:_MOST_THROUGH_ROUTES], key=lambda line: line.name)
