"""The flat arrays that the dispatching loop changes as it runs.

A stay is a train's time at a station. Stay 2p is the one before passage p, and 2p + 1 the one that ends a run after it.
A stay is settled once its train has entered p, since its last second is then known.
"""

from typing import NamedTuple

import numpy as np

from railsched.runtime.compiling import kernel
from railsched.scheduling.arrays import Arrays
from railsched.scheduling.columns import NEVER, NONE, Chains, Ints, doubled, empty_chains, link, narrow, unlink, wide
from railsched.scheduling.obstacle import CLEAR

ANNOUNCED, TESTS, ENTRIES, NOTES, HOLDS, SUSPECTS, STRANDED = range(7)
"""The places in `State.counts`. STRANDED has the train that the loop has given up on, or NONE."""
_BITS = 62
"""As many as fit a signed 64-bit number with room to spare."""


class TrainProgress(NamedTuple):
    """Per train."""

    passage: Ints
    """The next passage that it has to enter."""
    delay: Ints
    """Behind its request when it is ready for that passage."""
    started: Ints
    is_staying: Ints
    """Whether it is in `State.staying`."""
    due: Ints
    """When it is next tested."""
    note: Ints
    """Its last note, or NONE."""
    reason: Ints
    """Its obstacle at the last test, with `other`."""
    other: Ints
    is_waiting: Ints
    """Whether it is in `State.waiting`."""
    in_line: Ints
    """Whether it is set aside behind a waiting train of its own class and route."""
    stopped: Ints
    stuck: Ints
    """Whether it lacks a track until some other train moves."""
    awaited: Ints
    """Whether a train may be giving way to it."""
    watched: Ints
    """The stations where a departure could give it a track, as a mask of `station_bit`."""
    strikes: Ints
    """How many later trains have shut it out during this wait; `striker` is the last, at station `contested`."""
    striker: Ints
    contested: Ints


class History(NamedTuple):
    """What has been decided, as stacks, so that the latest decisions can be taken back."""

    entries: Ints
    """The passages in the order in which they were entered."""
    last_in_block: Ints
    before_in_block: Ints
    """Per passage."""
    last_at_station: Ints
    before_at_station: Ints
    """Per settled stay."""
    place: Ints
    """Per passage, under a rule with convoys: its place in the queue once the train has come, and else NEVER."""


class Notes(NamedTuple):
    """Each change in why a train waits, in time order. The last three are as in `TrainProgress`."""

    time: Ints
    passage: Ints
    before: Ints
    """The train's note before this one."""
    reason: Ints
    other: Ints
    needs: Ints
    due_in: Ints
    strikes: Ints
    striker: Ints
    contested: Ints


class Holds(NamedTuple):
    """What was learnt by going back, a row for each train waited for. See `holds`."""

    before: Ints
    """In a hold's first row: the hold on the same passage before it. That row also has `reason` to `may_move_up`."""
    reason: Ints
    rows: Ints
    until: Ints
    may_move_up: Ints
    train: Ints
    position: Ints
    """That train's next passage, as in `TrainProgress`."""
    is_staying: Ints
    """Whether it must also have its track. One that starts from a stand is at its first passage before that too."""


class Lessons(NamedTuple):
    """Never taken back."""

    last_hold: Ints
    """Per passage, like the next two."""
    failures: Ints
    """How often its train was sent back to before it."""
    frees_a_track: Ints
    """Whether a train that is held may move up when it is entered."""
    not_before: Ints
    """Per train: its earliest start, after a closure has caught it."""
    shut_from: Ints
    """Per window: the earliest start of a train in a jam that it caught."""
    patience: Ints
    """Per link: what is known of waiting for it. See `links`."""


class Crowd(NamedTuple):
    """Scratch space: the stays at one station, and the working of `crowds.first_misfit`."""

    stay: Ints
    train: Ints
    holder: Ints
    """The same for stays that share a track if they overlap: those of one train, or of one stand."""
    pin: Ints
    """The one track that will do, or 0. It is read only at a station that has pins."""
    start: Ints
    end: Ints
    is_open: Ints
    """Whether it lasts until something else has happened, so that `end` is no time to wait for."""
    present: Ints
    may_have_main: Ints
    main_before: Ints


class TrackSearch(NamedTuple):
    """Scratch space for `pins.choose_tracks`: per stay of the crowd, and the last two per track."""

    lead: Ints
    """The first of the stays that it is one with, which has the next two for them all."""
    pin: Ints
    until: Ints
    track: Ints
    pinned_after: Ints
    """The next stay that is pinned to the same track."""
    was_taken_until: Ints
    taken_until: Ints
    next_pinned: Ints


class LookAhead(NamedTuple):
    """Scratch space for looking ahead, per train."""

    blockers: Ints
    """The trains that the last test for a track found in the way: their number, and then they."""
    stands_at: Ints
    """NONE unless it is involved in the test of `deadlock.locks_with`, which the next two also serve."""
    probe_passage: Ints
    involved: Ints
    in_lock: Ints
    """Whether `going_back.undo_lock` has it among the suspects."""
    suspects: Ints
    """The stays of the trains in a failure."""
    gone_after: Ints
    """Per suspect: its last second, if it is gone then whatever the others do. Otherwise NEVER."""


class PassageTimes(NamedTuple):
    """Per passage."""

    entered: Ints
    leaves: Ints
    loss: Ints
    """The stop loss that it has suffered."""


class State(NamedTuple):
    """All that the dispatching loop changes."""

    progress: TrainProgress
    times: PassageTimes
    history: History
    notes: Notes
    holds: Holds
    lessons: Lessons
    crowd: Crowd
    search: TrackSearch
    look_ahead: LookAhead
    counts: Ints
    note_rows: int
    hold_rows: int
    pending: Chains
    """Per block section: the passages yet to enter, of trains within the horizon."""
    staying: Chains
    """Per station: the trains whose stay there is not settled. They stand there or are on their way."""
    holders: Ints
    """Per station: how many those are."""
    waiting: Chains
    """One list: the trains that have been refused and are not set aside."""
    starving: Chains
    """One list: the trains that have been shut out too often."""


def empty_line(arrays: Arrays) -> State:
    """The state before any train has started."""
    first_passage, stations = np.asarray(arrays.trains.first_passage), arrays.stations.number
    trains, passages, blocks = arrays.trains.number, first_passage[-1], arrays.blocks.number
    crowd = trains + np.bincount(np.asarray(arrays.passages.target) + 1, minlength=1).max() + 1
    crowd += len(np.asarray(arrays.stands.way_out)) + np.diff(np.asarray(arrays.bookings.first_at_station)).max(
        initial=0
    )
    searched = max(crowd, np.asarray(arrays.stations.tracks).max() + 1) * np.asarray(arrays.stations.has_pins).max()
    note_rows, hold_rows = 2 * (trains + 2) + passages, 2 * (trains + 2)
    starts, first_legs = (
        np.asarray(column)[first_passage[:-1]] for column in (arrays.passages.requested, arrays.passages.leg)
    )
    counts = wide(STRANDED + 1)
    counts[STRANDED] = NONE
    return State(
        progress=TrainProgress(
            passage=first_passage[:-1].copy(),
            delay=-starts % np.asarray(arrays.stops.rounding)[first_legs],
            started=wide(trains, NEVER),
            is_staying=narrow(trains),
            due=wide(trains, NEVER),
            note=narrow(trains, NONE),
            reason=narrow(trains, CLEAR),
            other=narrow(trains, NONE),
            is_waiting=narrow(trains),
            in_line=narrow(trains),
            stopped=narrow(trains),
            stuck=narrow(trains),
            awaited=narrow(trains),
            watched=wide(trains),
            strikes=narrow(trains),
            striker=narrow(trains, NONE),
            contested=narrow(trains, NONE),
        ),
        times=PassageTimes(entered=wide(passages, NEVER), leaves=wide(passages), loss=narrow(passages)),
        history=History(
            entries=narrow(passages),
            last_in_block=narrow(blocks, NONE),
            before_in_block=narrow(passages),
            last_at_station=narrow(stations, NONE),
            before_at_station=narrow(2 * passages),
            place=wide(passages * arrays.rule.convoys, NEVER),
        ),
        notes=Notes(wide(note_rows), *(narrow(note_rows) for _ in Notes._fields[1:])),
        holds=Holds(*(wide(hold_rows) for _ in Holds._fields)),
        lessons=Lessons(
            last_hold=narrow(passages, NONE),
            failures=narrow(passages),
            frees_a_track=np.zeros(passages, np.int8),
            not_before=wide(trains, -NEVER),
            shut_from=wide(len(np.asarray(arrays.windows.start)), NEVER),
            patience=narrow(len(np.asarray(arrays.links.passage))),
        ),
        crowd=Crowd(*(wide(crowd) for _ in Crowd._fields)),
        search=TrackSearch(*(wide(searched) for _ in TrackSearch._fields)),
        look_ahead=LookAhead(
            blockers=narrow(crowd),
            stands_at=narrow(trains, NONE),
            probe_passage=narrow(trains),
            involved=narrow(trains),
            in_lock=narrow(trains),
            suspects=narrow(crowd),
            gone_after=wide(crowd),
        ),
        counts=counts,
        note_rows=note_rows,
        hold_rows=hold_rows,
        pending=empty_chains(blocks, passages),
        staying=empty_chains(stations, trains),
        holders=narrow(stations),
        waiting=empty_chains(1, trains),
        starving=empty_chains(1, trains),
    )


@kernel
def has_rows_left(arrays: Arrays, state: State) -> bool:
    """Whether the notes and the holds have room for all that one test can add."""
    spare = min(state.note_rows - state.counts[NOTES], state.hold_rows - state.counts[HOLDS])
    return spare >= arrays.trains.number + 2


def with_more_rows(state: State) -> State:
    """The state with twice the rows for its notes or its holds, whichever have fewer left."""
    if state.note_rows - state.counts[NOTES] < state.hold_rows - state.counts[HOLDS]:
        return state._replace(notes=Notes(*map(doubled, state.notes)), note_rows=2 * state.note_rows)
    return state._replace(holds=Holds(*map(doubled, state.holds)), hold_rows=2 * state.hold_rows)


@kernel
def ready_time(arrays: Arrays, state: State, train: int) -> int:
    """When the train is, or was, ready to enter its next block section."""
    return arrays.passages.requested[state.progress.passage[train]] + state.progress.delay[train]


@kernel
def loss_at(arrays: Arrays, state: State, train: int, time: int) -> int:
    """The stop loss that the train suffers if it enters its next block section at this time."""
    passage, links = state.progress.passage[train], arrays.links
    loss = arrays.passages.stop_loss[passage]
    if not arrays.is_constrained or loss == 0 or not is_first(arrays, passage):
        return loss if loss and time > ready_time(arrays, state, train) else 0
    for i in range(links.first[train], links.first[train + 1]):
        has_come = state.times.entered[links.feeder[i]] != NEVER
        if links.is_passing[i] and has_come and time > state.times.leaves[links.feeder[i]]:
            return loss
    return 0


@kernel
def is_first(arrays: Arrays, passage: int) -> bool:
    """Whether the passage begins its train's run."""
    return passage == arrays.trains.first_passage[arrays.passages.train[passage]]


@kernel
def is_last(arrays: Arrays, passage: int) -> bool:
    """Whether the passage ends its train's run."""
    return passage + 1 == arrays.trains.first_passage[arrays.passages.train[passage] + 1]


@kernel
def touches(arrays: Arrays, passage: int, station: int) -> bool:
    """Whether the passage starts or ends at this station."""
    return arrays.passages.origin[passage] == station or arrays.passages.target[passage] == station


@kernel
def set_staying(state: State, station: int, train: int, is_staying: bool) -> None:
    """Count a train among those at a station or on their way to it, or no longer."""
    if is_staying:
        link(state.staying, station, train)
    else:
        unlink(state.staying, station, train)
    state.holders[station] += 1 if is_staying else -1
    state.progress.is_staying[train] = int(is_staying)


@kernel
def strand(state: State, train: int) -> None:
    """Give up on a train that going back cannot help. That ends the loop."""
    state.counts[STRANDED] = train


@kernel
def station_bit(station: int) -> int:
    """Stations may share a bit. That costs a needless second test, and nothing else."""
    return 0 if station == NONE else 1 << (station % _BITS)


@kernel
def add_blocker(arrays: Arrays, state: State, train: int, blocker: int) -> None:
    """Note that the train may get a track when the blocker moves."""
    blockers = state.look_ahead.blockers
    blockers[0] += 1
    blockers[blockers[0]] = blocker
    state.progress.watched[train] |= station_bit(arrays.passages.origin[state.progress.passage[blocker]])
