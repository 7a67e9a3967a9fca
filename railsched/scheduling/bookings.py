"""Keeping out of the way of booked trains, whose times are given: fixed, kept and secured runs.

They are dispatched like the others, but never tested. Until one has entered a block section, its booking stands for it.
"""

from railsched.runtime.compiling import kernel
from railsched.scheduling.arrays import Arrays
from railsched.scheduling.columns import NEVER, NONE, first_not_below
from railsched.scheduling.obstacle import BOOKED, CLEAR, Obstacle, in_the_way
from railsched.scheduling.sections import are_rivals, entry_behind
from railsched.scheduling.state import State


@kernel
def first_booking(arrays: Arrays, block: int, time: int) -> int:
    """The position of the block section's first booking that is entered at this time or later."""
    bookings = arrays.bookings
    return first_not_below(bookings.enters, bookings.first_in_block[block], bookings.first_in_block[block + 1], time)


@kernel
def booked_obstacle(arrays: Arrays, state: State, passage: int, time: int, loss: int) -> Obstacle:
    """The first booked train that this passage would hinder, and the first gap after it that is long enough."""
    bookings, block = arrays.bookings, arrays.passages.block[passage]
    reach, other, free = arrays.blocks.reach[block], NONE, time
    i = first_booking(arrays, block, time - reach)
    while i < bookings.first_in_block[block + 1] and bookings.enters[i] < free + reach:
        theirs, enters = bookings.passage[i], bookings.enters[i]
        if state.times.entered[theirs] == NEVER and are_rivals(arrays, passage, theirs):
            behind = entry_behind(arrays, theirs, enters, 0, passage, free, loss)
            if free < behind and enters < entry_behind(arrays, passage, free, loss, theirs, enters, 0):
                other, free = arrays.passages.train[theirs] if other == NONE else other, behind
        i += 1
    return in_the_way(CLEAR if other == NONE else BOOKED, other, free, other != NONE)
