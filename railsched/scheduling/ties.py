"""What ties trains to each other and to given times, as flat arrays: links, stands and bookings."""

from collections.abc import Callable, Iterator
from typing import NamedTuple

import numpy as np

from railsched.model.coupling import Call
from railsched.model.movements import Integers
from railsched.model.stops import stops_of
from railsched.scheduling.arrays import Arrays, Bookings, Links, Stands
from railsched.scheduling.columns import NEVER, NONE, array_of, columns_of, firsts_of
from railsched.scheduling.formations import Formations
from railsched.scheduling.obstacle import CODE_OF, CONNECTION, OWN_ARRIVAL


class _Ways(NamedTuple):
    """The passage by which a run leaves a point, and that by which it gets there."""

    out_of: Callable[[Call], int]
    into: Callable[[Call], int]


def no_ties(trains: int, blocks: int, stations: int) -> tuple[Links, Stands, Bookings]:
    """For trains that are all free and on their own."""
    nothing, per_train = array_of(()), np.zeros(trains + 1, np.int64)
    per_block, per_station = np.zeros(blocks + 1, np.int64), np.zeros(stations + 1, np.int64)
    return (
        Links(per_train, nothing, nothing, nothing, nothing, nothing, nothing, per_train, nothing),
        Stands(*[nothing] * 5),
        Bookings(per_block, nothing, nothing, per_station, per_station, *[nothing] * 4),
    )


def with_ties(arrays: Arrays, formations: Formations, leg_starts: Callable[[int], list[int]]) -> Arrays:
    """`leg_starts` gives the positions on a shape's route at which its legs begin."""
    first_passage, shape = np.asarray(arrays.trains.first_passage).tolist(), formations.shape.tolist()

    def passage_from(train: int, position: int) -> int:
        starts = leg_starts(shape[train])
        return int(first_passage[train]) + (starts.index(position) if position <= starts[-1] else len(starts))

    ways = _Ways(
        lambda call: passage_from(*formations.leaving(call)), lambda call: passage_from(*formations.arriving(call)) - 1
    )
    arrays = _with_stands(_with_links(arrays, formations, ways), formations, ways)
    is_booked = np.array([shape.is_booked for shape in formations.shapes], np.int32)[formations.shape]
    arrays = arrays._replace(trains=arrays.trains._replace(is_booked=is_booked), is_constrained=True, can_strand=1)
    return _with_bookings(arrays)


def _with_links(arrays: Arrays, formations: Formations, ways: _Ways) -> Arrays:
    rows = sorted(_link_rows(formations, ways), key=lambda row: (row[0], row[4] != OWN_ARRIVAL))
    passage, feeder, seconds, last_held, reason, is_passing = columns_of(rows, 6)
    train, number = np.asarray(arrays.passages.train), arrays.trains.number
    fed = np.argsort(feeder, kind="stable")
    first, first_fed = (np.searchsorted(train[passages], np.arange(number + 1)) for passages in (passage, feeder[fed]))
    is_linked = ((np.diff(first) > 0) | (np.diff(first_fed) > 0)).astype(np.int32)
    links = Links(first, passage, feeder, seconds, last_held, reason, is_passing, first_fed, fed)
    return arrays._replace(links=links, trains=arrays.trains._replace(is_linked=is_linked))


def _link_rows(formations: Formations, ways: _Ways) -> Iterator[tuple[int, ...]]:
    """The columns of `Links` from `passage` to `is_passing`."""
    scenario = formations.scenario
    for link, arriving, leaving in formations.coupling.links:
        if arriving.position > 0 and formations.has_way_on(leaving):
            last_held = scenario.last_held(link)
            terms = link.time, NEVER if last_held is None else last_held, CODE_OF[link.kind]
            yield ways.out_of(leaving), ways.into(arriving), *terms, False
    for run, parts in formations.parts.items():
        request = scenario.requests[run]
        stops = stops_of(scenario.classes[request.class_name], request.pattern)
        for call in (Call(run, part.first) for part in parts if part.first > 0):
            dwell = 0 if request.name in formations.booked else stops[call.position].min_dwell
            yield ways.out_of(call), ways.into(call), dwell, NEVER, OWN_ARRIVAL, stops[call.position].dwell == 0


def _with_stands(arrays: Arrays, formations: Formations, ways: _Ways) -> Arrays:
    train, stops = np.asarray(arrays.passages.train), arrays.stops
    ways_in = [sorted({ways.into(call) for call in stand.calls if call.position > 0}) for stand in formations.stands]
    ways_out = [
        sorted({ways.out_of(c) for c in stand.calls if formations.has_way_on(c)}) for stand in formations.stands
    ]
    first_in, first_out = firsts_of(ways_in), firsts_of(ways_out)
    way_in, way_out = (array_of(passage for own in all_ways for passage in own) for all_ways in (ways_in, ways_out))
    stand_in, stand_out = (np.repeat(np.arange(len(ways_in)), np.diff(first)) for first in (first_in, first_out))
    from_stand, to_stand = np.full((2, arrays.trains.number), NONE, np.int32)
    from_stand[train[way_out]], to_stand[train[way_in]] = stand_out, stand_in

    pin, leg = array_of(stand.track or 0 for stand in formations.stands), np.asarray(arrays.passages.leg)
    stand, way = np.concatenate([stand_in, stand_out]), np.concatenate([way_in, way_out])
    given = np.concatenate([np.asarray(stops.target_pin)[leg[way_in]], np.asarray(stops.origin_pin)[leg[way_out]]])
    wanted = pin.copy()
    np.maximum.at(pin, stand, given)
    disagree = np.union1d(stand[(given > 0) & (given != pin[stand])], np.flatnonzero((wanted > 0) & (wanted != pin)))
    if len(disagree):  # A booked train has its track, and the others need another.
        raise formations.stranded(*train[way[stand == disagree[0]]].tolist())
    has_pins = np.array(arrays.stations.has_pins)
    has_pins[np.asarray(arrays.passages.origin)[way_out[pin[stand_out] > 0]]] = 1
    return arrays._replace(
        stands=Stands(first_in, way_in, first_out, way_out, pin),
        trains=arrays.trains._replace(from_stand=from_stand, to_stand=to_stand),
        stations=arrays.stations._replace(has_pins=has_pins),
    )


def _with_bookings(arrays: Arrays) -> Arrays:
    train, block, requested = (
        np.asarray(c) for c in (arrays.passages.train, arrays.passages.block, arrays.passages.requested)
    )
    booked = np.flatnonzero(np.asarray(arrays.trains.is_booked)[train])
    passage = booked[np.lexsort((requested[booked], block[booked]))]
    stays = np.concatenate([_own_stays(arrays, booked), _stays_at_stands(arrays)], axis=1)
    stays = stays[:, stays[0] != NONE]
    station, stay, start, end, pin = np.ascontiguousarray(stays[:, np.lexsort((stays[2], stays[0]))])
    longest, has_pins = np.zeros(arrays.stations.number, np.int64), np.array(arrays.stations.has_pins)
    np.maximum.at(longest, station, end - start)
    has_pins[station] = 1
    first_in_block = np.searchsorted(block[passage], np.arange(arrays.blocks.number + 1))
    first_at_station = np.searchsorted(station, np.arange(arrays.stations.number + 1))
    bookings = Bookings(first_in_block, passage, requested[passage], first_at_station, longest, stay, start, end, pin)
    return arrays._replace(bookings=bookings, stations=arrays.stations._replace(has_pins=has_pins))


def _own_stays(arrays: Arrays, booked: Integers) -> Integers:
    """For the stays before and after these passages that are at no stand: station, stay, start, end and pin."""
    passages, trains = arrays.passages, arrays.trains
    train, leg, enters = (np.asarray(column)[booked] for column in (passages.train, passages.leg, passages.requested))
    leaves, first_passage = enters + np.asarray(passages.run)[booked], np.asarray(trains.first_passage)
    is_first, is_last = booked == first_passage[train], booked + 1 == first_passage[train + 1]
    arrives = np.where(is_first, enters, np.roll(leaves, 1))
    origin_pin, target_pin = (np.asarray(pins)[leg] for pins in (arrays.stops.origin_pin, arrays.stops.target_pin))
    before = np.stack([np.asarray(passages.origin)[booked], 2 * booked, arrives, enters, origin_pin])
    after = np.stack([np.asarray(passages.target)[booked], 2 * booked + 1, leaves, leaves, target_pin])
    has_before = ~is_first | (np.asarray(trains.from_stand)[train] == NONE)
    has_after = is_last & (np.asarray(trains.to_stand)[train] == NONE)
    return np.concatenate([before[:, has_before], after[:, has_after]], axis=1)


def _stays_at_stands(arrays: Arrays) -> Integers:
    """As `_own_stays`. A stand with a booked train is sure to last for some time, whatever the others do."""
    passages, stands, links = arrays.passages, arrays.stands, arrays.links
    train, is_booked, rows = np.asarray(passages.train), np.asarray(arrays.trains.is_booked), []
    at_stands = (np.asarray(column)[is_booked == 1] for column in (arrays.trains.from_stand, arrays.trains.to_stand))
    for stand in np.setdiff1d(np.concatenate(list(at_stands)), [NONE]).tolist():
        ways_in = (stands.way_in[i] for i in range(stands.first_in[stand], stands.first_in[stand + 1]))
        arrivals = [passages.requested[way] + passages.run[way] for way in ways_in if is_booked[train[way]]]
        for way in (stands.way_out[i] for i in range(stands.first_out[stand], stands.first_out[stand + 1])):
            leaves, own = passages.requested[way], range(links.first[train[way]], links.first[train[way] + 1])
            turns = [links.seconds[i] for i in own if links.passage[i] == way and links.reason[i] != CONNECTION]
            if latest := arrivals + ([leaves - max(turns)] if is_booked[train[way]] else []):
                rows.append((passages.origin[way], 2 * way, min(latest), max(min(latest), leaves), stands.pin[stand]))
    return np.array(columns_of(rows, 5))
