"""The dispatching loop: trains enter block sections in time order.

A train is refused only for something that is bound to be in its way. Where that proves too hopeful, the loop goes back
and holds it (see `going_back`).

It always ends. A train waits for a set time, or gives way to one that outranks it and is not stopped, or is stuck for
want of a track. Trains that are stuck on each other are found at once. Each failure forbids a move that was allowed
until then, and after `holds.CHANCES` failures a move is made only when it is safe. Among links and bookings no move
is quite safe, so there a train is stranded if it fails too often.
"""

from railsched.runtime.compiling import kernel
from railsched.scheduling.admission import first_obstacle
from railsched.scheduling.agenda import (
    Agenda,
    agenda_of,
    gives_way,
    next_test,
    set_pending,
    set_waiting,
    wake,
    wake_those_affected,
    wake_those_giving_way,
)
from railsched.scheduling.arrays import Arrays
from railsched.scheduling.causes import add_note
from railsched.scheduling.columns import NEVER, NONE
from railsched.scheduling.entries import record_entry
from railsched.scheduling.going_back import go_back, move_followers_up, undo_lock, undo_overstay
from railsched.scheduling.links import link_obstacle, undo_leaving_too_soon, undo_waiting_in_vain
from railsched.scheduling.obstacle import CLEAR, CLOSURE, EARLIER, Obstacle, in_the_way
from railsched.scheduling.rivals import join_convoy
from railsched.scheduling.stands import stand_before
from railsched.scheduling.starvation import forget_strikes
from railsched.scheduling.state import STRANDED, TESTS, State, has_rows_left, is_first, is_last, ready_time, strand


@kernel
def dispatch(arrays: Arrays, state: State, most_tests: int) -> bool:
    """Run every train to its destination, or until one is stranded.

    False if it has made so many tests or needs more rows; it can then go on.
    """
    agenda = agenda_of(arrays, state)
    while state.counts[TESTS] < most_tests and has_rows_left(arrays, state):
        train, now = next_test(arrays, state, agenda)
        if train == NONE:
            return True
        if arrays.rule.convoys and not arrays.trains.is_linked[train] and not arrays.trains.is_booked[train]:
            join_convoy(arrays, state, train, now)
        back_to = NEVER
        if arrays.is_constrained and arrays.trains.is_booked[train]:
            back_to = _move_as_booked(arrays, state, agenda, train, now)
        elif is_first(arrays, state.progress.passage[train]) and _must_stand_in_line(arrays, state, train):
            _set_aside(arrays, state, agenda, train, now)
        else:
            back_to = _test(arrays, state, agenda, train, now)
        if state.counts[STRANDED] != NONE:
            return True
        if back_to != NEVER:
            go_back(arrays, state, agenda, back_to)
    return False


@kernel
def _test(arrays: Arrays, state: State, agenda: Agenda, train: int, now: int) -> int:
    """Let the train enter, or refuse it. Returns the time to go back to, or NEVER."""
    progress, is_linked = state.progress, arrays.trains.is_linked[train]
    obstacle, look_again = first_obstacle(arrays, state, train, now), NEVER
    back_to = undo_waiting_in_vain(arrays, state, train, now) if arrays.is_constrained and is_linked else NEVER
    is_as_expected = obstacle.reason == CLEAR and now == ready_time(arrays, state, train) and not is_linked
    if back_to == NEVER and progress.is_staying[train] and not is_as_expected:
        back_to, look_again = undo_overstay(arrays, state, train, now)
    if arrays.is_constrained and is_linked and back_to == NEVER and obstacle.reason == CLEAR:
        back_to = undo_leaving_too_soon(arrays, state, train, now)
    if back_to != NEVER:
        set_waiting(state, train, True)
    elif obstacle.reason == CLEAR:
        back_to = move_followers_up(arrays, state, train, now)
        _enter(arrays, state, agenda, train, now)
    else:
        _refuse(arrays, state, agenda, train, obstacle, now)
        wake(arrays, state, agenda, train, look_again)
        if progress.stuck[train] and (progress.is_staying[train] or is_linked):
            back_to = undo_lock(arrays, state, agenda, train, now)
    return back_to


@kernel
def _move_as_booked(arrays: Arrays, state: State, agenda: Agenda, train: int, now: int) -> int:
    """As `_test`. A feeder that is not in time for a booked train is stranded. It has until the end of the second."""
    state.look_ahead.blockers[0], back_to = 0, NEVER
    obstacle = link_obstacle(arrays, state, train, now)
    if now > ready_time(arrays, state, train):
        strand(state, state.progress.other[train])
    elif obstacle.reason != CLEAR:
        _refuse(arrays, state, agenda, train, in_the_way(obstacle.reason, obstacle.other, now + 1, True), now)
    else:
        if stand_before(arrays, state.progress.passage[train]) != NONE:
            back_to = undo_overstay(arrays, state, train, now)[0]
        back_to = min(back_to, undo_leaving_too_soon(arrays, state, train, now))
        _enter(arrays, state, agenda, train, now)
    return back_to


@kernel
def _enter(arrays: Arrays, state: State, agenda: Agenda, train: int, now: int) -> None:
    passage = state.progress.passage[train]
    forget_strikes(state, train)
    if state.progress.reason[train] != CLEAR:
        set_waiting(state, train, False)
        add_note(state, train, in_the_way(CLEAR, NONE, now, False), now)
    record_entry(arrays, state, train, now)
    wake_those_affected(arrays, state, agenda, passage, now)
    state.progress.stopped[train] = 0
    if is_first(arrays, passage):
        _call_next_in_line(arrays, state, agenda, train, now)
    if not is_last(arrays, passage):
        wake(arrays, state, agenda, train, ready_time(arrays, state, train))


@kernel
def _refuse(arrays: Arrays, state: State, agenda: Agenda, train: int, obstacle: Obstacle, now: int) -> None:
    progress = state.progress
    set_waiting(state, train, True)
    if gives_way(obstacle.reason):
        progress.awaited[obstacle.other] = 1
    has_changed = bool(progress.stopped[train]) != obstacle.stops
    progress.stopped[train] = int(obstacle.stops)
    if obstacle.reason == CLOSURE and progress.reason[train] != CLOSURE:
        has_changed = True
        forget_strikes(state, train)
        _call_next_in_line(arrays, state, agenda, train, now)
    add_note(state, train, obstacle, now)

    wake(arrays, state, agenda, train, obstacle.retry)
    if arrays.passages.stop_loss[progress.passage[train]] > 0:
        # One second on it will have stopped, and will be later everywhere ahead.
        first_second_standing = ready_time(arrays, state, train) + 1
        if now < first_second_standing:
            wake(arrays, state, agenda, train, first_second_standing)
        has_changed |= now == first_second_standing
    if has_changed:
        wake_those_giving_way(arrays, state, agenda, train, now)


@kernel
def _must_stand_in_line(arrays: Arrays, state: State, train: int) -> bool:
    """A train cannot start before an earlier one of its class and route, unless a closure stops that one.

    Setting such trains aside keeps the work per move small however long the queue grows.
    """
    ahead = arrays.trains.ahead_in_line[train]
    return ahead != NONE and state.progress.started[ahead] == NEVER and state.progress.reason[ahead] != CLOSURE


@kernel
def _set_aside(arrays: Arrays, state: State, agenda: Agenda, train: int, now: int) -> None:
    set_waiting(state, train, False)
    forget_strikes(state, train)
    add_note(state, train, in_the_way(EARLIER, arrays.trains.ahead_in_line[train], NEVER, False), now)
    state.progress.in_line[train], state.progress.stopped[train], state.progress.stuck[train] = 1, 0, 0
    set_pending(arrays, state, train, False)
    wake_those_giving_way(arrays, state, agenda, train, now)


@kernel
def _call_next_in_line(arrays: Arrays, state: State, agenda: Agenda, train: int, now: int) -> None:
    behind = arrays.trains.behind_in_line[train]
    if behind != NONE and state.progress.in_line[behind]:
        state.progress.in_line[behind] = 0
        set_pending(arrays, state, behind, True)
        set_waiting(state, behind, True)
        wake(arrays, state, agenda, behind, now)
