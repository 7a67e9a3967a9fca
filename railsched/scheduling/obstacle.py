"""What can keep a train from entering a block section."""

from typing import NamedTuple

from railsched.model.links import LinkKind
from railsched.model.reasons import Reason
from railsched.runtime.compiling import kernel
from railsched.scheduling.columns import NONE

CLEAR, HELD, EARLIER, OCCUPIED, HEADWAY, NO_START, NO_TRACK, NO_WAY, SHUT_OUT, CLOSURE, CONVOY = range(11)
"""The loop's codes for what is in the way. CLEAR is nothing, and `REASON_OF` explains the rest."""
CROSSING, ROUNDING, BOOKED, TURNAROUND, CONNECTION, JOIN, SPLIT, OWN_ARRIVAL = range(CONVOY + 1, CONVOY + 9)
"""Those from BOOKED on keep a train back whatever its rivals do. OWN_ARRIVAL is for a run that the loop has in parts,
each of which waits for the one before. That is no wait of the run's."""
REASON_CODES = OWN_ARRIVAL + 1
"""How many codes there are."""

REASON_OF = {
    EARLIER: Reason.EARLIER_REQUEST,
    OCCUPIED: Reason.SECTION_OCCUPIED,
    HEADWAY: Reason.HEADWAY,
    NO_START: Reason.NO_TRACK_TO_START,
    NO_TRACK: Reason.NO_TRACK_AHEAD,
    NO_WAY: Reason.NO_TRACK_FURTHER_ON,
    SHUT_OUT: Reason.LINE_CLEARED,
    CLOSURE: Reason.CLOSURE,
    CONVOY: Reason.CONVOY,
    CROSSING: Reason.CROSSING,
    ROUNDING: Reason.ROUNDING,
    TURNAROUND: Reason.TURNAROUND,
    CONNECTION: Reason.CONNECTION,
    JOIN: Reason.JOIN,
    SPLIT: Reason.SPLIT,
}
"""The reason that each code is given as. That of HELD depends on the rule, and that of BOOKED on the other run."""
CODE_OF = {
    LinkKind.TURNAROUND: TURNAROUND,
    LinkKind.CONNECTION: CONNECTION,
    LinkKind.JOIN: JOIN,
    LinkKind.SPLIT: SPLIT,
}
"""The code of a wait for each kind of link."""


class Obstacle(NamedTuple):
    """The answer to one test of a train."""

    reason: int
    other: int
    """The train in the way, or NONE."""
    retry: int
    """When to test again if nothing else changes, or NEVER."""
    stops: bool
    """Whether the train holds nobody back while this lasts."""
    needs: int
    """For HELD: the seconds that the train would be exposed to the other, and in how many that one is due."""
    due_in: int


@kernel
def in_the_way(reason: int, other: int, retry: int, stops: bool) -> Obstacle:
    """An obstacle with no figures."""
    return Obstacle(reason, other, retry, stops, NONE, NONE)
