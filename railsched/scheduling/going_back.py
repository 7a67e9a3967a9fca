"""When a move turns out to have been a mistake: hold the train that made it, and dispatch again from that second.

A move can fail in three ways. A station overflows, trains lock each other in, or a closure catches a train inside. Of
the trains in the first two, the one that moved last is held, so that an earlier decision stands if it can. A booked
train is never held. Where no other can be, the train is stranded, and the loop ends without a timetable.
"""

from railsched.runtime.compiling import kernel
from railsched.scheduling.admission import is_stuck
from railsched.scheduling.agenda import Agenda, set_pending, set_waiting, wake
from railsched.scheduling.arrays import Arrays
from railsched.scheduling.causes import TRACK_FREED
from railsched.scheduling.closures import closure_on_a_stand, undo_being_caught
from railsched.scheduling.columns import NEVER, NONE
from railsched.scheduling.entries import undo_last_entry
from railsched.scheduling.holds import add_hold, move_up
from railsched.scheduling.obstacle import CLEAR, CLOSURE, NO_TRACK, NO_WAY
from railsched.scheduling.stands import came_by, stand_before
from railsched.scheduling.starvation import forget_strikes, set_strikes
from railsched.scheduling.state import ENTRIES, NOTES, SUSPECTS, State, ready_time, strand
from railsched.scheduling.stations import overflow


@kernel
def undo_overstay(arrays: Arrays, state: State, train: int, now: int) -> tuple[int, int]:
    """For a train that is kept standing: the time to go back to, or NEVER if all is well; and when to look again."""
    back_to, caught_at = undo_being_caught(arrays, state, train, now)
    if back_to != NEVER:
        return back_to, NEVER
    if arrays.is_constrained and stand_before(arrays, state.progress.passage[train]) != NONE:
        reopens = closure_on_a_stand(arrays, state, train, now)
        if reopens != NEVER:
            state.look_ahead.suspects[0], state.counts[SUSPECTS] = 2 * state.progress.passage[train], 1
            return _hold_the_last_to_move(arrays, state, train, CLOSURE, reopens - 1), NEVER
    is_too_full, look_again = overflow(arrays, state, train, now)
    if is_too_full:
        return _hold_the_last_to_move(arrays, state, train, NO_TRACK, NEVER), NEVER
    return NEVER, min(look_again, caught_at)


@kernel
def undo_lock(arrays: Arrays, state: State, agenda: Agenda, train: int, now: int) -> int:
    """For a train that is stuck: NEVER if one that it waits for can still move, and else the time to go back to."""
    look_ahead, progress = state.look_ahead, state.progress
    look_ahead.suspects[0], look_ahead.in_lock[train] = 2 * progress.passage[train], 1
    suspects, examined, is_locked = 1, 0, True
    while is_locked and examined < suspects:
        member = arrays.passages.train[look_ahead.suspects[examined] // 2]
        if examined > 0 and not is_stuck(arrays, state, member, now):
            is_locked = False
            wake(arrays, state, agenda, member, now)  # It was stuck only while it could take no chances.
        examined += 1
        for i in range(1, look_ahead.blockers[0] + 1):
            blocker = look_ahead.blockers[i]
            is_locked &= progress.stuck[blocker] == 1
            if not look_ahead.in_lock[blocker]:
                look_ahead.suspects[suspects], look_ahead.in_lock[blocker] = 2 * progress.passage[blocker], 1
                suspects += 1
    for i in range(suspects):
        look_ahead.in_lock[arrays.passages.train[look_ahead.suspects[i] // 2]], look_ahead.gone_after[i] = 0, NEVER
    if not is_locked:
        return NEVER
    state.counts[SUSPECTS] = suspects
    return _hold_the_last_to_move(arrays, state, train, NO_WAY, NEVER)


@kernel
def _hold_the_last_to_move(arrays: Arrays, state: State, train: int, reason: int, until: int) -> int:
    """Of the passages by which the suspects came, hold the last to have been entered. Returns when that was."""
    times, last, entry = state.times, -NEVER, state.counts[ENTRIES]
    for i in range(state.counts[SUSPECTS]):
        way_in = _way_to_hold(arrays, state, i)
        last = last if way_in == NONE else max(last, times.entered[way_in])
    while last != -NEVER:
        entry -= 1
        passage = state.history.entries[entry]
        for i in range(state.counts[SUSPECTS] if times.entered[passage] == last else 0):
            if _way_to_hold(arrays, state, i) == passage:
                return add_hold(arrays, state, passage, reason, until)
    strand(state, train)
    return NEVER


@kernel
def _way_to_hold(arrays: Arrays, state: State, suspect: int) -> int:
    """The passage by which a suspect came, unless it has yet to come or is booked."""
    way_in = came_by(arrays, state.times, state.look_ahead.suspects[suspect])
    if way_in == NONE or state.times.entered[way_in] == NEVER or arrays.trains.is_booked[arrays.passages.train[way_in]]:
        return NONE
    return way_in


@kernel
def move_followers_up(arrays: Arrays, state: State, train: int, now: int) -> int:
    """For a train that is about to leave: the time to go back to for those held for its track, or NEVER."""
    leaving, earliest = state.progress.passage[train], NEVER
    waiter = state.waiting.head[0] if state.lessons.frees_a_track[leaving] else NONE
    while waiter != NONE:
        passage = state.progress.passage[waiter]
        if arrays.passages.target[passage] == arrays.passages.origin[leaving] and waiter != train:
            could_go = move_up(arrays, state, passage, leaving, now)
            earliest = min(earliest, max(could_go, ready_time(arrays, state, waiter)))
        waiter = state.waiting.next[waiter]
    return earliest if earliest < now else NEVER


@kernel
def go_back(arrays: Arrays, state: State, agenda: Agenda, time: int) -> None:
    """Take back all that was decided in this second and since, and test every train that it touched again."""
    notes, progress = state.notes, state.progress
    while state.counts[ENTRIES] > 0 and state.times.entered[state.history.entries[state.counts[ENTRIES] - 1]] >= time:
        set_waiting(state, undo_last_entry(arrays, state), True)
    while state.counts[NOTES] > 0 and notes.time[state.counts[NOTES] - 1] >= time:
        state.counts[NOTES] -= 1
        note = state.counts[NOTES]
        train = arrays.passages.train[notes.passage[note]]
        progress.note[train] = notes.before[note]
        set_waiting(state, train, True)
    following = state.waiting.head[0]
    while following != NONE:
        train, following = following, state.waiting.next[following]
        _resume(arrays, state, agenda, train, time)


@kernel
def _resume(arrays: Arrays, state: State, agenda: Agenda, train: int, time: int) -> None:
    notes, progress = state.notes, state.progress
    note, ready = progress.note[train], ready_time(arrays, state, train)
    if ready >= time:
        set_waiting(state, train, False)
        progress.reason[train], progress.other[train] = CLEAR, NONE
        forget_strikes(state, train)
        if arrays.rule.convoys:
            state.history.place[progress.passage[train]] = NEVER
    else:
        set_strikes(state, train, notes.strikes[note], notes.striker[note], notes.contested[note])
        while notes.reason[note] == TRACK_FREED:
            note = notes.before[note]
        progress.reason[train], progress.other[train] = notes.reason[note], notes.other[note]
    if progress.in_line[train]:
        progress.in_line[train] = 0
        set_pending(arrays, state, train, True)
    progress.stopped[train], progress.stuck[train], progress.due[train] = 0, 0, NEVER
    wake(arrays, state, agenda, train, max(time, ready))
