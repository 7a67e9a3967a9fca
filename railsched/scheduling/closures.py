"""Keeping trains out of closed track."""

from railsched.runtime.compiling import kernel
from railsched.scheduling.arrays import Arrays, Windows
from railsched.scheduling.columns import NEVER, NONE, first_not_below
from railsched.scheduling.crowds import stay_start
from railsched.scheduling.holds import is_in_a_jam
from railsched.scheduling.state import State, is_first, loss_at
from railsched.scheduling.timing import drift


@kernel
def _first_window_after(windows: Windows, zone: int, time: int) -> int:
    """The zone's first window that ends after this time, or NONE."""
    window = first_not_below(windows.end, windows.first_window[zone], windows.first_window[zone + 1], time + 1)
    return NONE if window == windows.first_window[zone + 1] else window


@kernel
def closed_times(arrays: Arrays, state: State, train: int, time: int) -> tuple[int, int]:
    """For a train that would enter its next block section at this time: (closed until, closes next).

    The first is the time itself unless a closure is in the way. The second is the first later time at which one is.
    """
    visits, passage = arrays.visits, state.progress.passage[train]
    leg, until, closes = arrays.passages.leg[passage], time, NEVER
    if is_first(arrays, passage):
        until = _first_start(arrays, state, train, time)
    for visit in range(visits.first_visit[leg], visits.first_visit[leg + 1]):
        loss = loss_at(arrays, state, train, time)
        enters = _way_in(arrays, passage, visit, time, loss)
        window, last_chance = window_ahead(
            arrays, visit, time + enters, _time_added(arrays, passage, visit, time, loss)
        )
        if visits.back[visit] == 0 and window != NONE:
            if time > last_chance:
                until = max(until, arrays.windows.end[window] - enters)
            else:
                closes = min(closes, last_chance + 1)
    return until, closes


@kernel
def _way_in(arrays: Arrays, passage: int, visit: int, enters: int, loss: int) -> int:
    """From entering the passage in which a stay in a zone begins, to its beginning."""
    visits = arrays.visits
    way = visits.enters[visit] + loss * visits.enters_under_way[visit]
    return way + drift(arrays, passage, enters, loss, passage, visits.halts_before[visit])


@kernel
def _time_added(arrays: Arrays, passage: int, visit: int, enters: int, loss: int) -> int:
    """How much longer than requested the train takes from entering this passage to the end of its stay in the zone."""
    visits = arrays.visits
    last = passage + visits.ahead[visit]
    return loss * visits.leaves_under_way[visit] + drift(
        arrays, passage, enters, loss, last, visits.halts_inside[visit]
    )


@kernel
def _first_start(arrays: Arrays, state: State, train: int, time: int) -> int:
    """A train in a jam does not set out for a closure that caught one which had set out earlier."""
    visits, passages, first = arrays.visits, arrays.passages, arrays.trains.first_passage[train]
    until = max(time, state.lessons.not_before[train])
    for passage in range(first, arrays.trains.first_passage[train + 1] if is_in_a_jam(arrays, first, time) else first):
        for visit in range(visits.first_visit[passages.leg[passage]], visits.first_visit[passages.leg[passage] + 1]):
            way_there = _way_there(arrays, passage, visit)
            window = window_ahead(arrays, visit, time + way_there, 0)[0]
            if window != NONE and time >= state.lessons.shut_from[window]:
                until = max(until, arrays.windows.end[window] - way_there)
    return until


@kernel
def _way_there(arrays: Arrays, passage: int, visit: int) -> int:
    """How long a train takes from its start to the zone, as requested."""
    requested, first = arrays.passages.requested, arrays.trains.first_passage[arrays.passages.train[passage]]
    return requested[passage - arrays.visits.back[visit]] + arrays.visits.enters[visit] - requested[first]


@kernel
def undo_being_caught(arrays: Arrays, state: State, train: int, now: int) -> tuple[int, int]:
    """For a train that is kept standing: the time to go back to, or NEVER; and when a closure would catch it.

    One that is inside a zone and can no longer get out is started so late that it comes after the closure. It waits at
    its first point, since at the edge of the zone it would take a track that the trains coming out need.
    """
    visits, times, lessons, passage = arrays.visits, state.times, state.lessons, state.progress.passage[train]
    leg, started, caught_at = arrays.passages.leg[passage], state.progress.started[train], NEVER
    for visit in range(visits.first_visit[leg], visits.first_visit[leg + 1]):
        if visits.back[visit] > 0:
            way_in = passage - visits.back[visit]
            entered = times.entered[way_in] + _way_in(arrays, way_in, visit, times.entered[way_in], times.loss[way_in])
            added = _time_added(arrays, passage, visit, now, loss_at(arrays, state, train, now))
            window, last_chance = window_ahead(arrays, visit, entered, added)
            if now > last_chance:
                way_there = min(_way_there(arrays, passage, visit), entered - started)
                lessons.not_before[train] = arrays.windows.end[window] - way_there
                if is_in_a_jam(arrays, passage, now):
                    lessons.shut_from[window] = min(lessons.shut_from[window], started)
                return started, NEVER
            caught_at = min(caught_at, NEVER if window == NONE else last_chance + 1)
    return NEVER, caught_at


@kernel
def closure_on_a_stand(arrays: Arrays, state: State, train: int, now: int) -> int:
    """For a train that is at its stand until now: when the first closure ends that it has stood in. NEVER if none."""
    passage = state.progress.passage[train]
    return closure_at_the_start(arrays, passage, stay_start(arrays, state.times, 2 * passage), now)


@kernel
def closure_at_the_start(arrays: Arrays, passage: int, start: int, end: int) -> int:
    """When the first closure ends that a train would be in, if it stood so long before its first passage; or NEVER."""
    visits, leg = arrays.visits, arrays.passages.leg[passage]
    for visit in range(visits.first_visit[leg], visits.first_visit[leg + 1]):
        window = _first_window_after(arrays.windows, visits.zone[visit], start)
        if visits.from_the_start[visit] and window != NONE and arrays.windows.start[window] < end:
            return arrays.windows.end[window]
    return NEVER


@kernel
def window_ahead(arrays: Arrays, visit: int, enters: int, added: int) -> tuple[int, int]:
    """The first window that is not over when a train enters the zone, or NONE; and its last chance to be out before it.

    That is the latest time for entering the passage that this row of the visits belongs to, if the train then takes
    `added` seconds more than requested.
    """
    visits, windows = arrays.visits, arrays.windows
    window = _first_window_after(windows, visits.zone[visit], enters)
    if window == NONE:
        return NONE, NEVER
    return window, windows.start[window] - visits.leaves[visit] - added
