"""What links make of a scenario's runs: which share a station track, and which move as one train.

The engines and studies read this. The checker works it out again, on purpose.
"""

from collections.abc import Iterable
from typing import NamedTuple
from weakref import WeakKeyDictionary

from railsched.model.links import Link
from railsched.model.scenario import Scenario


class Call(NamedTuple):
    """A run at a point of its route. It also names the run's way from there to its next point."""

    train: int
    """Its place among the scenario's requests."""
    position: int


class Stand(NamedTuple):
    """Calls at one point that have one track, from the first of their arrivals to the last of their departures."""

    station: str
    """A halt, where coupled trains pass one."""
    calls: tuple[Call, ...]
    track: int | None
    """The one track that will do, if a call is pinned or the loops are too short for the vehicles together."""


class Coupling:
    """Only linked runs appear in it."""

    def __init__(self, scenario: Scenario) -> None:
        self._classes, self._requests, self._points = scenario.classes, scenario.requests, scenario.network.points
        number = scenario.run_numbers if scenario.links else {}
        self.links: list[tuple[Link, Call, Call]] = [
            (link, Call(number[link.run], link.position), Call(number[link.next_run], link.next_position))
            for link in scenario.links_in_force
        ]
        """Each with the call that arrives, and the call that is held for it."""
        together = [
            [(Call(one.train, i), Call(other.train, j)) for i, j in link.coupled_positions]
            for link, one, other in self.links
        ]
        self.stands = [self.stand(calls) for calls in _groups(pair for pairs in together for pair in pairs)]
        self.stand_of = {call: stand for stand in self.stands for call in stand.calls}
        moves = _groups(pair for pairs in together for pair in pairs[:-1])
        self.moves_with = {call: calls for calls in moves for call in calls}
        """The calls that leave a point coupled, and so have the same times up to the next. The key is among them."""

    def stand(self, calls: tuple[Call, ...]) -> Stand:
        """The stand that these calls would make on their own."""
        arriving = leaving = 0.0
        pinned = None
        for train, position in calls:
            request = self._requests[train]
            length_m = self._classes[request.class_name].length_m or 0.0
            arriving += length_m * (position > 0)
            leaving += length_m * (position < len(request.points) - 1)
            pinned = pinned or request.wishes.track_at(position)
        point = self._points[request.points[position]]
        is_long = point.has_loop and not point.loops_take(max(arriving, leaving))
        return Stand(point.name, calls, 1 if is_long else pinned)


_known: WeakKeyDictionary[Scenario, Coupling] = WeakKeyDictionary()


def coupling_of(scenario: Scenario) -> Coupling:
    """The same for every engine and study, for as long as the scenario lasts."""
    if scenario not in _known:
        _known[scenario] = Coupling(scenario)
    return _known[scenario]


def _groups(pairs: Iterable[tuple[Call, Call]]) -> list[tuple[Call, ...]]:
    """The calls that the pairs tie together, directly or through others. All is in order."""
    group_of: dict[Call, tuple[Call, ...]] = {}
    for one, other in pairs:
        group = tuple(sorted({*group_of.get(one, (one,)), *group_of.get(other, (other,))}))
        group_of.update(dict.fromkeys(group, group))
    return sorted(set(group_of.values()))
