"""Runs that wait for each other in a circle, through links and couplings."""

from collections.abc import Iterator

import numpy as np

from railsched.model.checker.ties import Ties
from railsched.model.movements import Integers, Movements

_NO_LINK = -1


def circles(movements: Movements, ties: Ties) -> Iterator[list[int]]:
    """For each circle that is found, its links, as places in `scenario.links`. No two of the circles touch.

    An event is an arrival (twice the call's number) or a departure (one more). Coupled runs have theirs in common.
    """
    same = _common_events(movements, ties)
    before, after, link = _orders(movements, ties)
    edges = np.stack([same[before], same[after], before, after, link])
    edges = edges[:, _near_a_step_back(movements, edges[0], edges[1])]
    while (edges := _without_loose_ends(edges)).size:
        circle = _follow(edges)
        couplings = (
            _couplings(ties, same, one, other) for one, other in zip(circle[3], np.roll(circle[2], -1), strict=True)
        )
        yield sorted({*circle[4].tolist(), *(number for some in couplings for number in some)} - {_NO_LINK})
        edges = edges[:, ~np.isin(edges[0], circle[0])]


def _common_events(movements: Movements, ties: Ties) -> Integers:
    """For each event, the first that is the same."""
    same, train = np.arange(2 * len(movements.point), dtype=np.int32), ties.trains(len(movements.point))
    calls = ties.moving.ravel()
    same[2 * calls + 1], same[2 * calls + 2] = 2 * train[calls] + 1, 2 * train[calls] + 2
    return same


def _orders(movements: Movements, ties: Ties) -> tuple[Integers, Integers, Integers]:
    """Which event must come before which, and by which link: among the events that links touch, and along each run."""
    touched = np.zeros(2 * len(movements.point), np.bool_)
    for events in (2 * ties.arrives, 2 * ties.leaves + 1, 2 * ties.moving + 1, 2 * ties.moving + 2):
        touched[events] = True
    events = np.flatnonzero(touched)
    train = movements.train[events // 2]
    along = np.flatnonzero(train[1:] == train[:-1])
    before, after = np.append(events[along], 2 * ties.arrives), np.append(events[along + 1], 2 * ties.leaves + 1)
    return before, after, np.append(np.full(len(along), _NO_LINK), ties.number)


def _near_a_step_back(movements: Movements, before: Integers, after: Integers) -> Integers:
    """The edges that can be in a circle. All of a circle's times lie within its steps that do not lead forward."""
    start, end = (np.where(e % 2, movements.departure[e // 2], movements.arrival[e // 2]) for e in (before, after))
    back = np.flatnonzero(end <= start)
    if not len(back):
        return back
    back = back[np.argsort(end[back])]
    reach = np.maximum.accumulate(start[back])
    last_begun = np.searchsorted(end[back], np.minimum(start, end), "right") - 1
    stretch = np.cumsum(np.append(0, end[back][1:] > reach[:-1]))
    stretch_end = reach[np.searchsorted(stretch, stretch, "right") - 1]
    return np.flatnonzero((last_begun >= 0) & (np.maximum(start, end) <= stretch_end[last_begun]))


def _without_loose_ends(edges: Integers) -> Integers:
    events, ends = np.unique(edges[:2].ravel(), return_inverse=True)
    (before, after), left = ends.reshape(2, -1), np.arange(edges.shape[1])
    while True:
        is_reached, is_left = np.zeros((2, len(events)), np.bool_)
        is_reached[after] = is_left[before] = True
        goes_on = is_reached[before] & is_left[after]
        if goes_on.all():
            return edges[:, left]
        before, after, left = before[goes_on], after[goes_on], left[goes_on]


def _follow(edges: Integers) -> Integers:
    """The edges of one circle, in order. Every edge leads on to another."""
    onward = {event: edge for edge, event in enumerate(edges[0].tolist())}
    walked: dict[int, int] = {}
    edge = onward[int(edges[0, 0])]
    while edge not in walked:
        walked[edge] = len(walked)
        edge = onward[int(edges[1, edge])]
    return edges[:, list(walked)[walked[edge] :]]


def _couplings(ties: Ties, same: Integers, one: int, other: int) -> list[int]:
    """The links that make one event of two."""
    if one == other:
        return []
    numbers: list[int] = ties.moving_link[same[2 * ties.moving[0] + 2 - one % 2] == same[one]].tolist()
    return numbers
