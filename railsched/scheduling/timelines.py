"""The finished timetable, place by place: each block section's passages and each station's stays, in time order."""

from typing import NamedTuple

import numpy as np

from railsched.model.movements import Integers
from railsched.runtime.compiling import kernel
from railsched.scheduling.arrays import Arrays
from railsched.scheduling.columns import NONE, Ints, first_not_below, narrow, wide
from railsched.scheduling.crowds import add_stay, station_of, stay_end, stay_start
from railsched.scheduling.stands import stand_after
from railsched.scheduling.state import ENTRIES, State, is_last


class Timelines(NamedTuple):
    """The places are the stations, and then the block sections: see `block_place`."""

    first: Ints
    """Per place, like `end`."""
    end: Ints
    most: Ints
    """Per place: the longest stay at a station, or the longest delay in a block section."""
    item: Ints
    """A stay or a passage."""
    start: Ints


def empty_timelines(arrays: Arrays) -> Timelines:
    """With room at each place for all that will come there."""

    def count(places: int, place: Ints) -> Integers:
        return np.bincount(np.asarray(place) + 1, minlength=places + 1)[1:]

    passages, stations = arrays.passages, arrays.stations.number
    ends = np.asarray(passages.target)[np.asarray(arrays.trains.first_passage)[1:] - 1]
    in_blocks = count(arrays.blocks.number, passages.block)
    first = np.cumsum(np.concatenate([[0], count(stations, passages.origin) + count(stations, ends), in_blocks]))
    return Timelines(first, first.copy(), wide(len(first)), narrow(first[-1]), wide(first[-1]))


@kernel
def block_place(arrays: Arrays, passage: int) -> int:
    """The number of the passage's block section among the places."""
    return arrays.stations.number + arrays.passages.block[passage]


@kernel
def fill_timelines(arrays: Arrays, state: State, lines: Timelines) -> None:
    """Enter every passage and stay of the finished timetable."""
    passages, times = arrays.passages, state.times
    for entry in range(state.counts[ENTRIES]):
        passage = state.history.entries[entry]
        late = max(times.entered[passage], times.leaves[passage] - passages.run[passage]) - passages.requested[passage]
        _append(lines, block_place(arrays, passage), passage, times.entered[passage], late)
        for stay in range(2 * passage, 2 * passage + 1 + is_last(arrays, passage)):
            if is_a_stay(arrays, stay):
                start = stay_start(arrays, times, stay)
                _append(lines, station_of(arrays, stay), stay, start, stay_end(times, stay) - start)


@kernel
def is_a_stay(arrays: Arrays, stay: int) -> bool:
    """An odd number stands for one only where a train ends and no stand follows. None does at a halt."""
    is_an_end = stay % 2 == 1 and is_last(arrays, stay // 2) and stand_after(arrays, stay // 2) == NONE
    return (stay % 2 == 0 or is_an_end) and station_of(arrays, stay) != NONE


@kernel
def _append(lines: Timelines, place: int, item: int, start: int, extent: int) -> None:
    lines.end[place] += 1
    lines.most[place] = max(lines.most[place], extent)
    _sink(lines, place, lines.end[place] - 1, item, start)


@kernel
def _sink(lines: Timelines, place: int, i: int, item: int, start: int) -> None:
    while i > lines.first[place] and lines.start[i - 1] > start:
        lines.item[i], lines.start[i] = lines.item[i - 1], lines.start[i - 1]
        i -= 1
    lines.item[i], lines.start[i] = item, start


@kernel
def bring_forward(lines: Timelines, place: int, item: int, start: int, extent: int) -> None:
    """Give an item an earlier start, and keep its place in time order. `extent` is as in `Timelines.most`."""
    lines.most[place] = max(lines.most[place], extent)
    i = first_from(lines, place, start)
    while lines.item[i] != item:
        i += 1
    _sink(lines, place, i, item, start)


@kernel
def first_from(lines: Timelines, place: int, time: int) -> int:
    """The position of the place's first item that starts at this time or later."""
    return first_not_below(lines.start, lines.first[place], lines.end[place], time)


@kernel
def gather_between(
    arrays: Arrays, state: State, lines: Timelines, station: int, start: int, end: int, without: int
) -> int:
    """Make the stays that reach into this time the crowd, but for those of one train. Returns its size."""
    size, i = 0, first_from(lines, station, start - lines.most[station])
    while i < lines.end[station] and lines.start[i] <= end:
        stay = lines.item[i]
        if arrays.passages.train[stay // 2] != without and stay_end(state.times, stay) >= start:
            size = add_stay(arrays, state.crowd, size, stay, lines.start[i], stay_end(state.times, stay))
        i += 1
    return size
