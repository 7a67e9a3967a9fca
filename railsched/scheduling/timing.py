"""When a train gets anywhere, if nothing holds it up. A late one may cut its stops, and departures may be rounded."""

from railsched.model.stops import rounded_up
from railsched.runtime.compiling import kernel
from railsched.scheduling.arrays import Arrays
from railsched.scheduling.state import PassageTimes, State, is_first, loss_at, ready_time

ALL_HALTS = 2**31
"""More than any passage has."""


@kernel
def late_after_stop(requested: int, late: int, spare: int, rounding: int) -> int:
    """How late a train leaves, if it came so late. This is `Stop.first_departure`, for a train that is never early."""
    return rounded_up(requested + max(0, late - spare), rounding) - requested


@kernel
def drift(arrays: Arrays, passage: int, enters: int, loss: int, last: int, halts: int) -> int:
    """What stops add to a train's delay, from entering one passage until it has left so many halts of the `last`."""
    stops, passages = arrays.stops, arrays.passages
    if not arrays.is_constrained or not stops.can_drift:
        return 0
    late = enters + loss - passages.requested[passage]
    for ahead in range(passage, last + 1):
        leg, requested = passages.leg[ahead], passages.requested[ahead]
        if ahead > passage:
            late = late_after_stop(requested, late, stops.spare[leg], stops.rounding[leg])
        first, end = stops.first_halt[leg], stops.first_halt[leg + 1]
        for halt in range(first, end if ahead < last else min(end, first + halts)):
            leaves = requested + stops.halt_leaves[halt]
            late = late_after_stop(leaves, late, stops.halt_spare[halt], stops.halt_rounding[halt])
    return late - (enters + loss - passages.requested[passage])


@kernel
def requested_arrival(arrays: Arrays, passage: int) -> int:
    """When the passage would end, if its train were on time."""
    return arrays.passages.requested[passage] + arrays.passages.run[passage]


@kernel
def arrival_time(arrays: Arrays, passage: int, enters: int, loss: int) -> int:
    """When a passage that is entered at this time ends."""
    arrives = enters + arrays.passages.run[passage] + loss
    return arrives + drift(arrays, passage, enters, loss, passage, ALL_HALTS) if arrays.is_constrained else arrives


@kernel
def delay_after(arrays: Arrays, came_by: int, arrives: int) -> int:
    """How late a train is ready for its next passage, if it ends this one at that time."""
    passages, stops = arrays.passages, arrays.stops
    late = arrives - passages.run[came_by] - passages.requested[came_by]
    if not arrays.is_constrained:
        return late
    leg = passages.leg[came_by + 1]
    return late_after_stop(passages.requested[came_by + 1], late, stops.spare[leg], stops.rounding[leg])


@kernel
def delay_before(arrays: Arrays, times: PassageTimes, passage: int) -> int:
    """How late a train is ready for this passage, once it has entered all before it."""
    if is_first(arrays, passage):
        return next_round_time(arrays, passage, arrays.passages.requested[passage]) - arrays.passages.requested[passage]
    return delay_after(arrays, passage - 1, times.leaves[passage - 1])


@kernel
def next_round_time(arrays: Arrays, passage: int, time: int) -> int:
    """The first time from this one on at which the passage may be entered."""
    return rounded_up(time, arrays.stops.rounding[arrays.passages.leg[passage]]) if arrays.is_constrained else time


@kernel
def is_requested_at_round_times(arrays: Arrays, passage: int) -> bool:
    """Whether a train that is on time stays so, on entering this passage and at its halts."""
    stops, leg, requested = arrays.stops, arrays.passages.leg[passage], arrays.passages.requested[passage]
    for halt in range(stops.first_halt[leg], stops.first_halt[leg + 1]):
        if (requested + stops.halt_leaves[halt]) % stops.halt_rounding[halt]:
            return False
    return requested % stops.rounding[leg] == 0


@kernel
def expected_entry(arrays: Arrays, state: State, passage: int, not_before: int) -> int:
    """When the passage's train would enter it, if it made its next move as soon as it may from this time on."""
    passages = arrays.passages
    train = passages.train[passage]
    current = state.progress.passage[train]
    moves = next_round_time(arrays, current, max(not_before, ready_time(arrays, state, train)))
    if passage == current:
        return moves
    loss = loss_at(arrays, state, train, moves)
    late = moves + loss - passages.requested[current]
    return passages.requested[passage] + late + drift(arrays, current, moves, loss, passage, 0)


@kernel
def expected_arrival(arrays: Arrays, state: State, passage: int, now: int) -> int:
    """When the passage ends, if it has been entered; and otherwise the earliest that it still can."""
    train = arrays.passages.train[passage]
    if passage < state.progress.passage[train]:
        return state.times.leaves[passage]
    enters = expected_entry(arrays, state, passage, now)
    loss = loss_at(arrays, state, train, enters) if passage == state.progress.passage[train] else 0
    return arrival_time(arrays, passage, enters, loss)
