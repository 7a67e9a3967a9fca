"""Giving a train its requested times back, if the finished timetable shows that nothing was in its way.

A few waits rest on what was expected and did not happen: a hold is kept though going back further removed its cause, or
a train is kept from starting towards a shut-out one that is gone before it gets there.
"""

from railsched.runtime.compiling import kernel
from railsched.scheduling.arrays import Arrays
from railsched.scheduling.closures import closure_at_the_start, window_ahead
from railsched.scheduling.columns import NEVER, NONE
from railsched.scheduling.crossings import would_cross
from railsched.scheduling.crowds import add_stay, first_misfit, station_of, stay_end, stay_start
from railsched.scheduling.pinned_stations import fits
from railsched.scheduling.sections import are_rivals, entry_behind
from railsched.scheduling.stands import came_by, stand_after
from railsched.scheduling.state import State, is_first
from railsched.scheduling.timelines import Timelines, block_place, bring_forward, first_from, gather_between, is_a_stay
from railsched.scheduling.timing import is_requested_at_round_times, requested_arrival


@kernel
def restore_requests(arrays: Arrays, state: State, lines: Timelines) -> None:
    """Each train that is restored may leave others with nothing in their way, so it goes on until none is."""
    has_changed = True
    while has_changed:
        has_changed = False
        for i in range(arrays.trains.number):
            train = arrays.trains.by_departure[i]
            waited = _first_late_entry(arrays, state, train)
            if waited != NONE and not _meets_a_conflict(arrays, state, lines, train, waited):
                _restore(arrays, state, lines, train)
                has_changed = True


@kernel
def _first_late_entry(arrays: Arrays, state: State, train: int) -> int:
    for passage in range(arrays.trains.first_passage[train], arrays.trains.first_passage[train + 1]):
        if state.times.entered[passage] > arrays.passages.requested[passage]:
            return passage
    return NONE


@kernel
def _meets_a_conflict(arrays: Arrays, state: State, lines: Timelines, train: int, waited: int) -> bool:
    """Whether the train would, at its requested times."""
    first, end = arrays.trains.first_passage[train], arrays.trains.first_passage[train + 1]
    if arrays.is_constrained and _breaks_a_link(arrays, state, train):
        return True
    for i in range(end - first):
        passage = first + (waited - first + i) % (end - first)  # Most conflicts are where it first waited.
        if _meets_on_the_section(arrays, state, lines, passage) or _meets_a_closure(arrays, passage):
            return True
        if arrays.is_constrained and (
            not is_requested_at_round_times(arrays, passage) or _meets_at_a_crossing(arrays, state, lines, passage)
        ):
            return True
    if arrays.is_constrained and _stands_in_a_closure(arrays, state, end - 1):
        return True
    for stay in range(2 * waited, 2 * end):
        if _needs_a_track(arrays, stay):
            start, leaves = _requested_stay(arrays, state, stay)
            if _finds_no_track(arrays, state, lines, stay, start, leaves):
                return True
    # The choice of track can bind trains far apart in time, so that slow test comes last.
    stations = arrays.stations
    for stay in range(2 * waited, 2 * end):
        station = station_of(arrays, stay)
        has_a_choice = _needs_a_track(arrays, stay) and stations.spare_main[station] + stations.has_pins[station] > 0
        if has_a_choice and _finds_no_track(arrays, state, lines, stay, -NEVER, NEVER):
            return True
    return False


@kernel
def _finds_no_track(arrays: Arrays, state: State, lines: Timelines, stay: int, start: int, end: int) -> bool:
    """Whether the train's requested stays at this station clash with the scheduled ones in this time."""
    train, station = arrays.passages.train[stay // 2], station_of(arrays, stay)
    size = gather_between(arrays, state, lines, station, start, end, train)
    for own in range(2 * arrays.trains.first_passage[train], 2 * arrays.trains.first_passage[train + 1]):
        if _needs_a_track(arrays, own) and station_of(arrays, own) == station:
            arrives, leaves = _requested_stay(arrays, state, own)
            size = add_stay(arrays, state.crowd, size, own, arrives, leaves)
    if arrays.is_constrained and arrays.stations.has_pins[station]:
        return not fits(arrays, state, station, size, NONE)
    return first_misfit(arrays, state.crowd, station, size) != NONE


@kernel
def _meets_on_the_section(arrays: Arrays, state: State, lines: Timelines, passage: int) -> bool:
    """With another train at its requested times, its scheduled times, or anywhere between."""
    passages, times = arrays.passages, state.times
    place, enters = block_place(arrays, passage), passages.requested[passage]
    reach = arrays.blocks.reach[passages.block[passage]]
    i = first_from(lines, place, enters - reach)
    while i < lines.end[place] and lines.start[i] < enters + reach + lines.most[place]:
        theirs = lines.item[i]
        i += 1
        if are_rivals(arrays, passage, theirs):
            behind = entry_behind(arrays, theirs, times.entered[theirs], times.loss[theirs], passage, enters, 0)
            they_behind = entry_behind(arrays, passage, enters, 0, theirs, passages.requested[theirs], 0)
            is_passed = arrays.is_constrained and times.entered[theirs] < entry_behind(
                arrays, passage, enters, 0, theirs, times.entered[theirs], times.loss[theirs]
            )
            if enters < behind and (passages.requested[theirs] < they_behind or is_passed):
                return True
    return False


@kernel
def _meets_at_a_crossing(arrays: Arrays, state: State, lines: Timelines, passage: int) -> bool:
    """Likewise with another train at any of its times."""
    stations, station = arrays.stations, arrays.passages.target[passage]
    if station == NONE:
        return False
    arrives, crossing = requested_arrival(arrays, passage), stations.crossing[station]
    for k in range(stations.first_block[station], stations.first_block[station + 1]):
        place = stations.number + stations.block[k]
        i = first_from(lines, place, arrives - crossing - arrays.blocks.reach[stations.block[k]])
        while i < lines.end[place] and lines.start[i] < arrives + crossing + lines.most[place]:
            theirs = lines.item[i]
            i += 1
            is_near = requested_arrival(arrays, theirs) - crossing < arrives < state.times.leaves[theirs] + crossing
            if is_near and would_cross(arrays, passage, theirs):
                return True
    return False


@kernel
def _breaks_a_link(arrays: Arrays, state: State, train: int) -> bool:
    """Whether it would leave too soon after a feeder, or come in time for a train that has not been held for it.

    Nor may a part of a run come so early that it must stop, where the next part has no stop loss.
    """
    links, times = arrays.links, state.times
    for link in range(links.first[train], links.first[train + 1]):
        feeder = links.feeder[link]
        arrives = requested_arrival(arrays, feeder) if arrays.passages.train[feeder] == train else times.leaves[feeder]
        if arrays.passages.requested[links.passage[link]] < arrives + links.seconds[link] <= links.last_held[link]:
            return True
    for i in range(links.first_fed[train], links.first_fed[train + 1]):
        link = links.fed[i]
        due = requested_arrival(arrays, links.feeder[link]) + links.seconds[link]
        passage = links.passage[link]
        if times.entered[passage] < due <= links.last_held[link]:
            return True
        would_stop = links.is_passing[link] and times.entered[passage] > due
        if would_stop and times.loss[passage] < arrays.passages.stop_loss[passage]:
            return True
    return False


@kernel
def _meets_a_closure(arrays: Arrays, passage: int) -> bool:
    visits, enters, leg = arrays.visits, arrays.passages.requested[passage], arrays.passages.leg[passage]
    for visit in range(visits.first_visit[leg], visits.first_visit[leg + 1]):
        if visits.back[visit] == 0 and enters > window_ahead(arrays, visit, enters + visits.enters[visit], 0)[1]:
            return True
    return False


@kernel
def _stands_in_a_closure(arrays: Arrays, state: State, last: int) -> bool:
    """Whether the stand after a train's last passage would, if it began on time."""
    stand = stand_after(arrays, last)
    if stand == NONE:
        return False
    way_out = arrays.stands.way_out[arrays.stands.first_out[stand]]
    return closure_at_the_start(arrays, way_out, requested_arrival(arrays, last), state.times.leaves[last]) != NEVER


@kernel
def _needs_a_track(arrays: Arrays, stay: int) -> bool:
    return is_a_stay(arrays, stay) or (stay % 2 == 1 and stand_after(arrays, stay // 2) != NONE)


@kernel
def _requested_stay(arrays: Arrays, state: State, stay: int) -> tuple[int, int]:
    """A train that comes to a stand adds to it the time until its scheduled arrival."""
    passage, times = stay // 2, state.times
    if stay % 2:
        arrives = requested_arrival(arrays, passage)
        return arrives, arrives if stand_after(arrays, passage) == NONE else times.leaves[passage]
    leaves = arrays.passages.requested[passage]
    if not is_first(arrays, passage):
        return requested_arrival(arrays, passage - 1), leaves
    return leaves if came_by(arrays, times, stay) == NONE else stay_start(arrays, times, stay), leaves


@kernel
def _restore(arrays: Arrays, state: State, lines: Timelines, train: int) -> None:
    times, first, end = state.times, arrays.trains.first_passage[train], arrays.trains.first_passage[train + 1]
    for passage in range(first, end):
        enters = arrays.passages.requested[passage]
        times.entered[passage], times.leaves[passage], times.loss[passage] = (
            enters,
            requested_arrival(arrays, passage),
            0,
        )
        bring_forward(lines, block_place(arrays, passage), passage, enters, 0)
    for stay in range(2 * first, 2 * end):
        if is_a_stay(arrays, stay):
            _bring_stay_forward(arrays, state, lines, stay)
    stand = stand_after(arrays, end - 1)
    if stand != NONE:
        for i in range(arrays.stands.first_out[stand], arrays.stands.first_out[stand + 1]):
            _bring_stay_forward(arrays, state, lines, 2 * arrays.stands.way_out[i])


@kernel
def _bring_stay_forward(arrays: Arrays, state: State, lines: Timelines, stay: int) -> None:
    start = stay_start(arrays, state.times, stay)
    bring_forward(lines, station_of(arrays, stay), stay, start, stay_end(state.times, stay) - start)
