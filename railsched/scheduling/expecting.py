"""When a train can leave a station at the earliest, for all that is known so far."""

from railsched.runtime.compiling import kernel
from railsched.scheduling.arrays import Arrays
from railsched.scheduling.bookings import booked_obstacle
from railsched.scheduling.crossings import crossing_obstacle
from railsched.scheduling.links import has_a_feeder_waiting, held_until
from railsched.scheduling.sections import section_obstacle
from railsched.scheduling.state import State
from railsched.scheduling.timing import next_round_time


@kernel
def expected_departure(arrays: Arrays, state: State, passage: int, ready: int, now: int) -> tuple[int, bool]:
    """For a passage whose train is ready at that time; and whether it waits for something that has no time."""
    if not arrays.is_constrained:
        leaves = _earliest_entry(arrays, state, passage, ready, now)
        return leaves, leaves == now
    if arrays.trains.is_booked[arrays.passages.train[passage]]:
        return ready, False
    leaves = _earliest_entry(arrays, state, passage, ready, max(now, held_until(arrays, state, passage, now)))
    return next_round_time(arrays, passage, leaves), leaves == now or has_a_feeder_waiting(arrays, state, passage)


@kernel
def _earliest_entry(arrays: Arrays, state: State, passage: int, ready: int, not_before: int) -> int:
    loss = arrays.passages.stop_loss[passage]
    if not_before <= ready:
        free = _free_from(arrays, state, passage, ready, 0)
        if free == ready or loss == 0:
            return free
    return _free_from(arrays, state, passage, max(not_before, ready + 1), loss)


@kernel
def _free_from(arrays: Arrays, state: State, passage: int, time: int, loss: int) -> int:
    time = section_obstacle(arrays, state, passage, time, loss).retry
    if not arrays.is_constrained:
        return time
    time = booked_obstacle(arrays, state, passage, time, loss).retry
    return crossing_obstacle(arrays, state, passage, time, loss).retry
