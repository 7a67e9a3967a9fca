"""When a train may leave a point at the earliest, given when it came. The checker states this again, on purpose."""

from typing import NamedTuple

from railsched.model.requests import Pattern
from railsched.model.scenario import TrainClass
from railsched.runtime.compiling import kernel


class Stop(NamedTuple):
    """The terms of a train's stay at one point of its route, in seconds. A point that it passes has no dwell."""

    dwell: int
    """As requested."""
    min_dwell: int
    """What it may be cut to, if the train is late."""
    rounding: int
    """The departure is a multiple of this."""

    def first_departure(self, arrives: int, requested: int) -> int:
        """The dwell is cut only as far as the `requested` departure, so a train that runs early has all of it."""
        return rounded_up(min(arrives + self.dwell, max(arrives + self.min_dwell, requested)), self.rounding)


def stops_of(kind: TrainClass, pattern: Pattern) -> list[Stop]:
    """One for each point of the route."""
    return [stop_at(kind, pattern, position) for position in range(len(pattern.points))]


def stop_at(kind: TrainClass, pattern: Pattern, position: int) -> Stop:
    """A call's own shortest dwell takes the place of its class's."""
    own, dwell = pattern.wishes.min_dwells, pattern.departures[position] - pattern.arrivals[position]
    least = own[position] if own and own[position] is not None else kind.min_dwell
    return Stop(dwell, dwell if least is None else min(dwell, least), kind.rounding if dwell or position == 0 else 1)


def has_rigid_stops(kind: TrainClass, pattern: Pattern) -> bool:
    """Whether its stops are never cut or rounded, so that a delay stays the same from one wait to the next."""
    return kind.min_dwell is None and kind.rounding == 1 and not pattern.wishes.min_dwells


def with_round_departures(pattern: Pattern, kind: TrainClass) -> Pattern:
    """Each stop lasts until a round time. A late train needs only the dwell that it needed before."""
    if kind.rounding == 1:
        return pattern
    arrivals, departures, added = [], [], 0
    min_dwells = list(pattern.wishes.min_dwells) or [None] * len(pattern.points)
    for position, stop in enumerate(stops_of(kind, pattern)):
        arrivals.append(pattern.arrivals[position] + added)
        ready = arrivals[-1] + stop.dwell
        departures.append(rounded_up(ready, stop.rounding))
        if departures[-1] > ready:
            min_dwells[position] = stop.min_dwell
        added += departures[-1] - ready
    wishes = pattern.wishes._replace(min_dwells=tuple(min_dwells)) if added else pattern.wishes
    return pattern._replace(arrivals=tuple(arrivals), departures=tuple(departures), wishes=wishes)


@kernel
def rounded_up(time: int, multiple: int) -> int:
    """The first multiple from this time on."""
    return time + -time % multiple
