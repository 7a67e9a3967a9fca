"""The cause of each wait. It is noted as the train waits, in a form that can be taken back, and summed up at the end.

A wait is a row of phases, each with a cause and a train to blame. What is reported is the cause that took the most
time in all, and the train of its longest phase.
"""

from typing import NamedTuple

from railsched.runtime.compiling import kernel
from railsched.scheduling.arrays import Arrays
from railsched.scheduling.columns import NONE, Ints, narrow, wide
from railsched.scheduling.obstacle import (
    BOOKED,
    CLEAR,
    HEADWAY,
    HELD,
    NO_START,
    NO_TRACK,
    NO_WAY,
    OCCUPIED,
    OWN_ARRIVAL,
    REASON_CODES,
    ROUNDING,
    Obstacle,
)
from railsched.scheduling.state import NOTES, State
from railsched.scheduling.timing import delay_before

TRACK_FREED = REASON_CODES
"""In place of a reason: of the trains that filled the station ahead, this was the first to go."""


@kernel
def add_note(state: State, train: int, obstacle: Obstacle, now: int) -> None:
    """From now on the train waits for this reason, or, for CLEAR, no longer."""
    notes, progress = state.notes, state.progress
    last, note = progress.note[train], state.counts[NOTES]
    if obstacle.reason != TRACK_FREED:
        progress.reason[train], progress.other[train] = obstacle.reason, obstacle.other
    is_known = last != NONE and notes.reason[last] == obstacle.reason and notes.other[last] == obstacle.other
    if is_known and notes.strikes[last] == progress.strikes[train]:
        return
    notes.time[note], notes.passage[note], notes.before[note] = now, progress.passage[train], last
    notes.reason[note], notes.other[note] = obstacle.reason, obstacle.other
    notes.needs[note], notes.due_in[note] = obstacle.needs, obstacle.due_in
    notes.strikes[note], notes.striker[note] = progress.strikes[train], progress.striker[train]
    notes.contested[note] = progress.contested[train]
    progress.note[train], state.counts[NOTES] = note, note + 1


class NotedCauses(NamedTuple):
    """Per passage, but for the last four, which are scratch space."""

    reason: Ints
    other: Ints
    """Where the reason is not CLEAR."""
    needs: Ints
    """As in `Obstacle`, like `due_in`, where the reason is HELD."""
    due_in: Ints
    total: Ints
    """Per cause, for one wait; like the next three, which are of its longest phase."""
    longest: Ints
    blamed: Ints
    note: Ints


def no_causes(passages: int) -> NotedCauses:
    """With room for so many passages."""
    return NotedCauses(*(narrow(passages) for _ in range(4)), *(wide(REASON_CODES) for _ in range(4)))


@kernel
def find_causes(arrays: Arrays, state: State, causes: NotedCauses) -> None:
    """It uses the notes up: each wait's are relinked to run forwards."""
    notes = state.notes
    for end in range(state.counts[NOTES]):
        if notes.reason[end] == CLEAR:
            first, after = end, NONE
            while notes.before[first] != NONE and notes.reason[notes.before[first]] != CLEAR:
                before = notes.before[first]
                notes.before[first], first, after = after, before, first
            notes.before[first] = after
            _sum_up(state, causes, first)
    for train in range(arrays.trains.number):
        _credit_the_rule(arrays, state, causes, train)


@kernel
def _sum_up(state: State, causes: NotedCauses, first: int) -> None:
    notes, passage = state.notes, state.notes.passage[first]
    phase, blamed, note = first, notes.other[first], notes.before[first]
    while note != NONE:
        reason, other, cause = notes.reason[note], notes.other[note], notes.reason[phase]
        lasted = notes.time[note] - notes.time[phase]
        if reason == TRACK_FREED:
            blamed, goes_on = other, True
        elif reason == ROUNDING:
            goes_on = True  # It is off its round time for what held it up before.
        elif reason in (OCCUPIED, HEADWAY):
            # A train that has lost its turn waits on for the same cause while the section is used by another.
            goes_on = cause in (NO_START, NO_TRACK, NO_WAY) or (other == blamed and lasted > 0)
        else:
            goes_on = reason == cause and other == blamed
        if not goes_on:
            causes.total[cause] += lasted
            if lasted > causes.longest[cause]:
                causes.longest[cause], causes.blamed[cause], causes.note[cause] = lasted, blamed, phase
            phase, blamed = note, other
        note = notes.before[note]
    most = 0
    for cause in range(REASON_CODES):
        if causes.total[cause] > most and cause != OWN_ARRIVAL:
            most, phase = causes.total[cause], causes.note[cause]
            causes.reason[passage], causes.other[passage] = cause, causes.blamed[cause]
            causes.needs[passage], causes.due_in[passage] = notes.needs[phase], notes.due_in[phase]
        causes.total[cause], causes.longest[cause] = 0, 0


@kernel
def _credit_the_rule(arrays: Arrays, state: State, causes: NotedCauses, train: int) -> None:
    """If a higher priority took a section while the train stood ready for it, the rule is the cause of that wait.

    If the section was a booked train's, its booking is.
    """
    trains, passages, times = arrays.trains, arrays.passages, state.times
    for passage in range(trains.first_passage[train], trains.first_passage[train + 1]):
        reason, other = causes.reason[passage], causes.other[passage]
        if reason in (OCCUPIED, HEADWAY) and trains.is_booked[other]:
            causes.reason[passage] = BOOKED
        elif reason in (OCCUPIED, HEADWAY) and trains.priority[other] < trains.priority[train]:
            ready = passages.requested[passage] + delay_before(arrays, times, passage)
            for theirs in range(trains.first_passage[other], trains.first_passage[other + 1]):
                same_block = passages.block[theirs] == passages.block[passage]
                if same_block and ready <= times.entered[theirs] <= times.entered[passage]:
                    causes.reason[passage], causes.needs[passage], causes.due_in[passage] = HELD, NONE, NONE
