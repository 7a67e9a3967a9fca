"""The arrays that all trains of a shape share: its legs, its stops, and what it needs of the railway."""

from bisect import bisect_right
from collections import defaultdict
from collections.abc import Iterator, Sequence
from itertools import groupby
from typing import NamedTuple

import numpy as np

from railsched.model.footprint import BlockNeed, Footprint, event_times, footprints_of
from railsched.model.movements import Integers
from railsched.model.network import Block, Network
from railsched.model.requests import NO_WISHES
from railsched.model.scenario import Scenario
from railsched.model.separation import END, START, LagTable, Separation, lags, may_follow
from railsched.scheduling.arrays import Blocks, Separations, Stations, Stops, Windows, ZoneVisits
from railsched.scheduling.columns import NONE, array_of, columns_of, firsts_of
from railsched.scheduling.shapes import TrainShape


class Legs(NamedTuple):
    """As `Passages`, with times from the pattern's start. `start` is a position in its points."""

    block: Integers
    direction: Integers
    lanes: Integers
    origin: Integers
    target: Integers
    entry: Integers
    run: Integers
    stop_loss: Integers
    start: Integers


class RouteArrays(NamedTuple):
    """The parts of `Arrays` that do not depend on when the trains run."""

    shapes: Sequence[TrainShape]
    first_leg: Integers
    """Per shape."""
    legs: Legs
    separations: Separations
    visits: ZoneVisits
    blocks: Blocks
    stations: Stations
    windows: Windows
    stops: Stops
    horizon: int


def route_arrays(scenario: Scenario, shapes: Sequence[TrainShape]) -> RouteArrays:
    """For shapes of the scenario's classes, on its network."""
    network, known = scenario.network, footprints_of(scenario)
    footprints = [known.of(shape.pattern._replace(wishes=NO_WISHES)) for shape in shapes]
    station = {name: NONE if point.is_halt else network.number_of[name] for name, point in network.points.items()}
    first_leg, first_visit = [0], [0]
    needs: list[BlockNeed] = []
    marks: list[list[int]] = []
    leg_rows: list[tuple[int, ...]] = []
    visit_rows: list[tuple[int, ...]] = []

    for (pattern, _, losses, _), footprint in zip(shapes, footprints, strict=True):
        times = event_times(pattern)
        visits = sorted(_visits(footprint, times), key=lambda visit: visit[:2])
        for number, need in enumerate(footprint.blocks):
            first, last = need.event(START), need.event(END)
            place = (need.block.index, need.direction, sum(1 << lane for lane in need.lanes))
            ends = (station[pattern.points[need.start]], station[pattern.points[need.end]])
            leg_rows.append((*place, *ends, times[first], times[last] - times[first], losses[need.start], need.start))
            marks.append([time - times[first] for time in times[first + 1 : last]] if need.separation.halts else [])
            visit_rows += (visit[1:] for visit in visits if visit[0] == number)
            first_visit.append(len(visit_rows))
        needs += footprint.blocks
        first_leg.append(len(leg_rows))

    legs, windows = Legs(*columns_of(leg_rows, len(Legs._fields))), [zone.windows for zone in known.zones]
    separations, stops = _separations(needs, marks), _stops(shapes, footprints, first_leg)
    most_added = np.concatenate([[0], np.cumsum(np.asarray(stops.halt_rounding) - 1)])[np.asarray(stops.first_halt)]
    run = legs.run + np.diff(most_added)
    return RouteArrays(
        shapes=shapes,
        first_leg=array_of(first_leg),
        legs=legs,
        separations=separations,
        visits=ZoneVisits(array_of(first_visit), *columns_of(visit_rows, len(ZoneVisits._fields) - 1)),
        blocks=_blocks(network, legs._replace(run=run), needs),
        stations=_stations(scenario, shapes, footprints, legs._replace(run=run), stops, array_of(first_leg)[1:] - 1),
        windows=Windows(firsts_of(windows), *columns_of([window for own in windows for window in own], 2)),
        stops=stops,
        horizon=sum(
            int(np.max(seconds, initial=0)) for seconds in (run, legs.stop_loss, np.asarray(separations.release))
        ),
    )


def _stops(shapes: Sequence[TrainShape], footprints: Sequence[Footprint], first_leg: Sequence[int]) -> Stops:
    spare, origin_pin, target_pin, halts = np.zeros((4, first_leg[-1]), np.int64)
    rounding = np.ones(first_leg[-1], np.int64)
    halt_rows: list[tuple[int, int, int]] = []
    for (pattern, stops, _, _), footprint, first in zip(shapes, footprints, first_leg, strict=False):
        tracks = pattern.wishes.tracks
        for leg, need in enumerate(footprint.blocks if tracks else (), first):
            origin_pin[leg], target_pin[leg] = tracks[need.start] or 0, tracks[need.end] or 0
        for leg, need in enumerate(footprint.blocks if stops else (), first):
            stop, enters = stops[need.start], pattern.departures[need.start]
            spare[leg], rounding[leg], halts[leg] = (
                stop.dwell - stop.min_dwell,
                stop.rounding,
                need.end - need.start - 1,
            )
            halt_rows += (
                (pattern.departures[i] - enters, stops[i].dwell - stops[i].min_dwell, stops[i].rounding)
                for i in range(need.start + 1, need.end)
            )
    can_drift, first_halt = int(any(shape.stops for shape in shapes)), np.concatenate([[0], np.cumsum(halts)])
    return Stops(can_drift, spare, rounding, origin_pin, target_pin, first_halt, *columns_of(halt_rows, 3))


def _largest(values: Integers, place: Integers, places: int) -> Integers:
    largest = np.zeros(places, np.int64)
    np.maximum.at(largest, place, values)
    return largest


def _separations(needs: Sequence[BlockNeed], marks: Sequence[Sequence[int]]) -> Separations:
    in_block: dict[Block, list[Separation]] = defaultdict(list)
    for need in needs:
        in_block[need.block].append(need.separation)
    table = LagTable()
    numbers = {block: table.add(separations) for block, separations in in_block.items()}
    pairs = [lags(*pair) for pair in table.pairs]
    row, column, release = columns_of([(*numbers[n.block][n.separation], n.separation.release) for n in needs], 3)
    leader_mark, follower_mark, seconds = columns_of([lag for pair in pairs for lag in pair], 3)
    return Separations(
        row=row,
        column=column,
        release=release,
        first_mark=firsts_of(marks),
        mark_offset=array_of(offset for own in marks for offset in own),
        headway=array_of(leader.headway if may_follow(leader, follower) else NONE for leader, follower in table.pairs),
        first_lag=firsts_of(pairs),
        leader_mark=leader_mark,
        follower_mark=follower_mark,
        seconds=seconds,
    )


def _blocks(network: Network, legs: Legs, needs: Sequence[BlockNeed]) -> Blocks:
    number, reach = len(network.blocks), array_of(need.separation.reach for need in needs)
    longest = _largest(legs.run + legs.stop_loss + reach, legs.block, number)
    return Blocks(number, array_of(block.double for block in network.blocks), longest)


def _stations(
    scenario: Scenario,
    shapes: Sequence[TrainShape],
    footprints: Sequence[Footprint],
    legs: Legs,
    stops: Stops,
    last_legs: Integers,
) -> Stations:
    network, kind = scenario.network, {name: number for number, name in enumerate(scenario.classes)}
    too_long = np.zeros((len(kind), len(network.points)), np.int8)
    routes = {shape.pattern[:2]: footprint for shape, footprint in zip(shapes, footprints, strict=True)}
    for (class_name, _), footprint in routes.items():
        for need in footprint.stations:
            if need.tracks < need.station.tracks:
                too_long[kind[class_name], network.number_of[need.station.name]] = 1
    has_pins = np.zeros(len(network.points), np.int64)
    has_pins[legs.origin[np.asarray(stops.origin_pin) > 0]] = has_pins[
        legs.target[np.asarray(stops.target_pin) > 0]
    ] = 1
    meeting = [
        sorted({network.block_between[name, other].index for other in network.neighbours[name] if point.crossing})
        for name, point in network.points.items()
    ]
    ending = last_legs[legs.target[last_legs] != NONE]
    return Stations(
        number=len(network.points),
        tracks=array_of(0 if point.is_halt else point.tracks for point in network.points.values()),
        too_long=too_long.ravel(),
        spare_main=too_long.max(axis=0),
        approach=_largest((legs.run + legs.stop_loss)[ending], legs.target[ending], len(network.points)),
        has_pins=has_pins,
        crossing=array_of(point.crossing for point in network.points.values()),
        first_block=firsts_of(meeting),
        block=array_of(block for blocks in meeting for block in blocks),
    )


def _visits(footprint: Footprint, times: Sequence[int]) -> Iterator[tuple[int, ...]]:
    """The rows of `ZoneVisits`, each after the number of its leg."""
    zones = {zone.number for around in footprint.zones for zone in around}
    entries = [need.event(START) for need in footprint.blocks] if zones else []
    for number in zones:
        inside = [any(zone.number == number for zone in around) for around in footprint.zones[:-1]]
        for is_inside, run in groupby(range(len(inside)), inside.__getitem__):
            if is_inside:
                events = list(run)
                enters, leaves = events[0], events[-1] + 1
                first, last = (max(0, bisect_right(entries, event) - 1) for event in (enters, leaves))
                way_in = (times[enters] - times[entries[first]], enters > entries[first])
                halts = (max(0, enters - entries[first]) // 2, max(0, leaves - entries[last]) // 2)
                for leg in range(first, last + 1):
                    way_out = (times[leaves] - times[entries[leg]], leaves > entries[leg])
                    yield leg, number, leg - first, *way_in, *way_out, last - leg, *halts, enters == 0
