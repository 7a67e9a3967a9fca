"""May this train enter its next block section now? The tests, in the order in which they are made."""

from railsched.runtime.compiling import kernel
from railsched.scheduling.arrays import Arrays
from railsched.scheduling.bookings import booked_obstacle
from railsched.scheduling.closures import closed_times
from railsched.scheduling.columns import NEVER, NONE
from railsched.scheduling.crossings import crossing_obstacle
from railsched.scheduling.deadlock import leaves_a_way_through, locks_with, meets_head_on
from railsched.scheduling.holds import hold_obstacle, takes_no_chances
from railsched.scheduling.links import link_obstacle
from railsched.scheduling.obstacle import CLEAR, CLOSURE, NO_WAY, ROUNDING, SHUT_OUT, Obstacle, in_the_way
from railsched.scheduling.rivals import join_convoy, rival_obstacle
from railsched.scheduling.sections import section_obstacle
from railsched.scheduling.starvation import count_strike, outranks_until, starving_train
from railsched.scheduling.state import State, is_last, loss_at
from railsched.scheduling.stations import arrival_obstacle, start_obstacle, sure_arrival_obstacle
from railsched.scheduling.timing import arrival_time, next_round_time


@kernel
def first_obstacle(arrays: Arrays, state: State, train: int, now: int) -> Obstacle:
    """What keeps the train waiting, or CLEAR."""
    progress, passage, loss = state.progress, state.progress.passage[train], loss_at(arrays, state, train, now)
    progress.stuck[train], progress.watched[train], state.look_ahead.blockers[0] = 0, 0, 0
    if arrays.is_constrained and arrays.trains.is_linked[train]:
        obstacle = link_obstacle(arrays, state, train, now)
        if obstacle.reason != CLEAR:
            progress.stuck[train] = int(obstacle.retry == NEVER)
            return obstacle
        join_convoy(arrays, state, train, now)
    obstacle = section_obstacle(arrays, state, passage, now, loss)
    closed_until, closes = closed_times(arrays, state, train, obstacle.retry)
    if closed_until > obstacle.retry:
        return in_the_way(CLOSURE, NONE, closed_until, True)
    if progress.started[train] == NEVER and not arrays.trains.is_linked[train]:
        starving = starving_train(arrays, state, train, now)
        if starving != NONE:
            return in_the_way(
                SHUT_OUT, starving, min(closes, outranks_until(arrays, state, starving, train, now)), True
            )
    if arrays.is_constrained:
        obstacle = _constraint_obstacle(arrays, state, train, obstacle)
    if obstacle.reason != CLEAR:
        return obstacle

    obstacle = _track_obstacle(arrays, state, train, now)
    progress.stuck[train] = int(obstacle.retry == NEVER)
    if obstacle.stops and obstacle.other != NONE:
        count_strike(arrays, state, train, obstacle.other, now)
    if obstacle.reason == CLEAR:
        obstacle = rival_obstacle(arrays, state, train, now, loss)
    if arrays.is_constrained and obstacle.reason == CLEAR and next_round_time(arrays, passage, now) > now:
        obstacle = in_the_way(ROUNDING, NONE, next_round_time(arrays, passage, now), False)
    reason, other, retry, stops, needs, due_in = obstacle
    return Obstacle(reason, other, min(retry, closes), stops, needs, due_in)


@kernel
def is_stuck(arrays: Arrays, state: State, train: int, now: int) -> bool:
    """Whether it lacks a feeder or a track until some other train moves. Those that could are left as the blockers."""
    state.look_ahead.blockers[0] = 0
    if arrays.is_constrained:
        obstacle = link_obstacle(arrays, state, train, now)
        if obstacle.reason != CLEAR:
            return obstacle.retry == NEVER
    return _track_obstacle(arrays, state, train, now).retry == NEVER


@kernel
def _constraint_obstacle(arrays: Arrays, state: State, train: int, on_the_section: Obstacle) -> Obstacle:
    """A booked train that would be in the way once the section is free; or else a crossing, if it is free now."""
    passage, time = state.progress.passage[train], on_the_section.retry
    loss = loss_at(arrays, state, train, time)
    booked = booked_obstacle(arrays, state, passage, time, loss)
    if booked.reason != CLEAR or on_the_section.reason != CLEAR:
        return on_the_section if booked.reason == CLEAR else booked
    return crossing_obstacle(arrays, state, passage, time, loss)


@kernel
def _track_obstacle(arrays: Arrays, state: State, train: int, now: int) -> Obstacle:
    """What denies the train a track, here or ahead."""
    passages, passage = arrays.passages, state.progress.passage[train]
    obstacle = in_the_way(CLEAR, NONE, now, False)
    if not state.progress.is_staying[train] and passages.origin[passage] != NONE:
        obstacle = start_obstacle(arrays, state, passage, now)
    if obstacle.reason != CLEAR or passages.target[passage] == NONE:
        return obstacle
    arrives = arrival_time(arrays, passage, now, loss_at(arrays, state, train, now))
    is_tight = not leaves_a_way_through(arrays, state, passage)
    must_be_sure = is_tight and takes_no_chances(arrays, state, passage, now)
    if must_be_sure:
        obstacle = sure_arrival_obstacle(arrays, state, passage, now, arrives)
    if not must_be_sure or (obstacle.reason == CLEAR and arrays.stations.has_pins[passages.target[passage]]):
        obstacle = arrival_obstacle(arrays, state, passage, now, arrives)
    if obstacle.reason == CLEAR and is_tight and not is_last(arrays, passage):
        other = (
            locks_with(arrays, state, train) if must_be_sure else meets_head_on(arrays, state, passage, now, arrives)
        )
        if other != NONE:
            return in_the_way(NO_WAY, other, NEVER, True)
    return hold_obstacle(arrays, state, passage, now, arrives) if obstacle.reason == CLEAR else obstacle
