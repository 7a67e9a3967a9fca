"""Recording that a train enters a block section, and taking that back."""

from railsched.runtime.compiling import kernel
from railsched.scheduling.arrays import Arrays
from railsched.scheduling.columns import NEVER, NONE, link, unlink
from railsched.scheduling.stands import opened_by, stand_after, stand_before
from railsched.scheduling.state import ENTRIES, State, is_first, is_last, loss_at, set_staying
from railsched.scheduling.timing import arrival_time, delay_after, delay_before


@kernel
def record_entry(arrays: Arrays, state: State, train: int, now: int) -> None:
    """The train enters its next block section now. `undo_last_entry` must take back all that this changes."""
    passages, progress, history, times = arrays.passages, state.progress, state.history, state.times
    passage, loss = progress.passage[train], loss_at(arrays, state, train, now)
    block, origin, target = passages.block[passage], passages.origin[passage], passages.target[passage]
    stand = stand_after(arrays, passage) if arrays.is_constrained else NONE
    if arrays.is_constrained and stand != NONE:
        _set_standing(arrays, state, stand, target, True)
    times.entered[passage], times.leaves[passage] = now, arrival_time(arrays, passage, now, loss)
    times.loss[passage] = loss
    history.entries[state.counts[ENTRIES]] = passage
    state.counts[ENTRIES] += 1
    history.before_in_block[passage], history.last_in_block[block] = history.last_in_block[block], passage
    unlink(state.pending, block, passage)
    if is_first(arrays, passage):
        progress.started[train] = now
    if progress.is_staying[train]:
        set_staying(state, origin, train, False)
    if origin != NONE:
        _settle(state, origin, 2 * passage)
    if not is_last(arrays, passage):
        set_staying(state, target, train, True)
        progress.delay[train] = delay_after(arrays, passage, times.leaves[passage])
    elif target != NONE and stand == NONE:
        _settle(state, target, 2 * passage + 1)
    progress.passage[train] = passage + 1


@kernel
def _set_standing(arrays: Arrays, state: State, stand: int, station: int, is_standing: bool) -> None:
    """For a passage to the stand that is not entered. If no other is, the trains that will leave it begin to stay."""
    stands = arrays.stands
    if opened_by(arrays, state.times, stand) == NONE:
        for i in range(stands.first_out[stand], stands.first_out[stand + 1]):
            set_staying(state, station, arrays.passages.train[stands.way_out[i]], is_standing)


@kernel
def _settle(state: State, station: int, stay: int) -> None:
    history = state.history
    history.before_at_station[stay], history.last_at_station[station] = history.last_at_station[station], stay


@kernel
def undo_last_entry(arrays: Arrays, state: State) -> int:
    """Returns the train."""
    passages, progress, history = arrays.passages, state.progress, state.history
    state.counts[ENTRIES] -= 1
    passage = history.entries[state.counts[ENTRIES]]
    train, block = passages.train[passage], passages.block[passage]
    origin, target = passages.origin[passage], passages.target[passage]
    state.times.entered[passage], progress.passage[train] = NEVER, passage
    if not is_last(arrays, passage):
        set_staying(state, target, train, False)
        if arrays.rule.convoys:
            history.place[passage + 1] = NEVER
    elif arrays.is_constrained and stand_after(arrays, passage) != NONE:
        _set_standing(arrays, state, stand_after(arrays, passage), target, False)
    elif target != NONE:
        history.last_at_station[target] = history.before_at_station[2 * passage + 1]
    if origin != NONE:
        history.last_at_station[origin] = history.before_at_station[2 * passage]
    if is_first(arrays, passage):
        progress.started[train] = NEVER
    if not is_first(arrays, passage) or stand_before(arrays, passage) != NONE:
        set_staying(state, origin, train, True)
    progress.delay[train] = delay_before(arrays, state.times, passage)
    link(state.pending, block, passage)
    history.last_in_block[block] = history.before_in_block[passage]
    return train
