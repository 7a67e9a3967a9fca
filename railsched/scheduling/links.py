"""Holding a train for another: for its set, its other portion, or its passengers. That other is its feeder.

A connection with a limit is held only if the feeder comes in time. While that is not known, the train waits. If it has
waited in vain, the loop goes back and lets it leave. Should the feeder then come in time after all, because the train
is out of its way, the loop goes back once more and the train does wait.
"""

from railsched.runtime.compiling import kernel
from railsched.scheduling.arrays import Arrays
from railsched.scheduling.columns import NEVER, NONE
from railsched.scheduling.obstacle import CLEAR, OWN_ARRIVAL, Obstacle, in_the_way
from railsched.scheduling.state import State, add_blocker, loss_at, ready_time, strand
from railsched.scheduling.timing import arrival_time, expected_arrival

_UNTRIED, _HAS_WAITED, _LEAVES, _WAITS_ANYWAY = range(4)
"""The values of `Lessons.patience`."""


@kernel
def held_until(arrays: Arrays, state: State, passage: int, now: int) -> int:
    """The passage's links are bound to keep it back until this time, which may be long past."""
    links, train, until = arrays.links, arrays.passages.train[passage], -NEVER
    for link in range(links.first[train], links.first[train + 1]):
        if links.passage[link] == passage and (_has_come(arrays, state, link) or links.last_held[link] == NEVER):
            due = _due(arrays, state, link, now)
            until = max(until, due) if due <= links.last_held[link] else until
    return until


@kernel
def has_a_feeder_waiting(arrays: Arrays, state: State, passage: int) -> bool:
    """If so, `held_until` may keep moving on, and is no time to wait for."""
    links, train = arrays.links, arrays.passages.train[passage]
    for link in range(links.first[train], links.first[train + 1]):
        is_awaited = links.passage[link] == passage and not _has_come(arrays, state, link)
        if is_awaited and state.progress.is_waiting[arrays.passages.train[links.feeder[link]]]:
            return True
    return False


@kernel
def link_obstacle(arrays: Arrays, state: State, train: int, now: int) -> Obstacle:
    """Of the links that keep the train back, the first in their order that has no end in sight, or else the longest.

    A run that waits for its own arrival waits for that first, so that no link is blamed for its being late.
    """
    links, passage = arrays.links, state.progress.passage[train]
    chosen, chosen_due, stops = NONE, now, False
    for link in range(links.first[train], links.first[train + 1]):
        if links.passage[link] == passage and _binds(arrays, state, link, now):
            has_come = _has_come(arrays, state, link)
            stops |= not has_come
            due = _due(arrays, state, link, now) if has_come else NEVER
            if chosen == NONE or (links.reason[chosen] != OWN_ARRIVAL and due > chosen_due):
                chosen, chosen_due = link, due
    if chosen == NONE:
        return in_the_way(CLEAR, NONE, now, False)
    feeder = arrays.passages.train[links.feeder[chosen]]
    if chosen_due == NEVER and links.last_held[chosen] != NEVER:
        state.lessons.patience[chosen] = max(state.lessons.patience[chosen], _HAS_WAITED)
        time_in_hand = links.last_held[chosen] - _due(arrays, state, chosen, now)
        chosen_due = max(now, ready_time(arrays, state, feeder)) + time_in_hand + 1
    elif chosen_due == NEVER:
        add_blocker(arrays, state, train, feeder)
    return in_the_way(links.reason[chosen], feeder, chosen_due, stops)


@kernel
def undo_waiting_in_vain(arrays: Arrays, state: State, train: int, now: int) -> int:
    """The time to go back to, if the train has been held for a connection that is now broken. Otherwise NEVER."""
    links, back_to = arrays.links, NEVER
    for link in range(links.first[train], links.first[train + 1]):
        has_waited = (
            links.passage[link] == state.progress.passage[train] and state.lessons.patience[link] == _HAS_WAITED
        )
        if has_waited and _due(arrays, state, link, now) > links.last_held[link]:
            state.lessons.patience[link], back_to = _LEAVES, ready_time(arrays, state, train)
    return back_to


@kernel
def undo_leaving_too_soon(arrays: Arrays, state: State, train: int, now: int) -> int:
    """For a feeder that is about to move: the time to go back to, if it comes in time for a train that has left."""
    links, passage, back_to = arrays.links, state.progress.passage[train], NEVER
    for i in range(links.first_fed[train], links.first_fed[train + 1]):
        link = links.fed[i]
        if links.feeder[link] == passage:
            left = state.times.entered[links.passage[link]]
            due = arrival_time(arrays, passage, now, loss_at(arrays, state, train, now)) + links.seconds[link]
            if left < due <= links.last_held[link]:
                state.lessons.patience[link], back_to = _WAITS_ANYWAY, min(back_to, left)
                if arrays.trains.is_booked[arrays.passages.train[links.passage[link]]]:
                    strand(state, train)
    return back_to


@kernel
def _binds(arrays: Arrays, state: State, link: int, now: int) -> bool:
    links, due = arrays.links, _due(arrays, state, link, now)
    if _has_come(arrays, state, link):
        return now < due <= links.last_held[link]
    if links.last_held[link] == NEVER:
        return True
    is_booked = arrays.trains.is_booked[arrays.passages.train[links.passage[link]]]
    return due <= links.last_held[link] and state.lessons.patience[link] != _LEAVES and not is_booked


@kernel
def _has_come(arrays: Arrays, state: State, link: int) -> bool:
    """Whether the feeder is there or on its way in, so that its arrival is known."""
    return state.times.entered[arrays.links.feeder[link]] != NEVER


@kernel
def _due(arrays: Arrays, state: State, link: int, now: int) -> int:
    return expected_arrival(arrays, state, arrays.links.feeder[link], now) + arrays.links.seconds[link]
