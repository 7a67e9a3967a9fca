"""Valid timetables as requests. They are made one train at a time, by a search that shares nothing with the rule.

Trains are packed to the second against those already placed, as an optimiser would leave them.
"""

import math
import random
from dataclasses import replace
from itertools import pairwise, permutations

import networkx as nx
from random_railway import CONSTRAINTS, constrained_tables, scenario_of
from reference.checker import block_stays, clash, on_closed_track
from reference.constraints import Plan

from railsched.model.links import Link, LinkKind
from railsched.model.movements import TrainPath
from railsched.model.network import Network, Point, Section
from railsched.model.requests import Request
from railsched.model.scenario import Closure, Scenario, TrainClass

_STEPS_TRIED = 300
_NEAR = 1800


def as_requests(scenario, paths):
    """The scenario with these times as its requests."""
    kinds = {(request.train, request.run): request.class_name for request in scenario.requests}
    requests = (Request(p.train, p.run, kinds[p.train, p.run], p.points, p.arrivals, p.departures) for p in paths)
    return replace(scenario, requests=tuple(requests))


def with_one_moved(scenario, seed):
    """One train is put 1 to 10 minutes earlier or later."""
    rng, requests = random.Random(seed), list(scenario.requests)
    i, seconds = rng.randrange(len(requests)), rng.choice([-60, 60]) * rng.randint(1, 10)
    requests[i] = Request.of(requests[i].train, requests[i].run, requests[i].pattern, requests[i].start + seconds)
    return replace(scenario, requests=tuple(requests))


def all_alike(scenario):
    """With equal priorities and weights."""
    return replace(scenario, classes={n: replace(c, priority=1, weight=1.0) for n, c in scenario.classes.items()})


def random_day(seed, single_track=False):
    """About 20 random requests on 10 stations, with block posts, short loops, stop loss and closures.

    Unless it is a `single_track` line, it may have junctions, halts, double track and headways too.
    """
    rng, names = random.Random(seed), [f"S{i}" for i in range(10)]
    junctions, halts, double, headways = (0 if single_track else rng.choice([0, s]) for s in (0.25, 0.25, 0.5, 0.6))
    points = [
        Point(name, None, rng.random() < halts, rng.choice([1, 2, 2, 2, 3]), rng.choice([None, 600])) for name in names
    ]
    sections = [
        Section(
            (rng.choice(names[:i]) if rng.random() < junctions else names[i - 1], names[i]),
            tracks=2 if rng.random() < double else 1,
            length_km=rng.randint(4, 16),
            margin=rng.choice([0, 30, 60, 120]),
            headway=rng.choice([0, 120, 180]) if rng.random() < headways else None,
        )
        for i in range(1, 10)
    ]
    kinds = [("Express", 120, 200), ("Local", 80, 100), ("Freight", 60, 750)]
    classes = {
        name: TrainClass(name, priority, speed_kmh=speed, length_m=length, stop_loss=rng.choice([0, 60, 120]))
        for priority, (name, speed, length) in enumerate(kinds, 1)
    }
    network, hours, requests = Network(points, sections), rng.choice([6, 12, 18]), []
    routes = dict(nx.all_pairs_shortest_path(nx.Graph(section.ends for section in sections)))
    for train in range(rng.randint(16, 24)):
        kind = rng.choice(list(classes.values()))
        start, end = rng.sample(names[::9] if rng.random() < 0.5 else names, 2)
        arrivals = [6 * 3600 + 60 * rng.randrange(60 * hours)]
        departures = arrivals.copy()
        for one, other in pairwise(routes[start][end]):
            arrivals.append(departures[-1] + round(3600 * network.neighbours[one][other].length_km / kind.speed_kmh))
            departures.append(arrivals[-1] + 60 * (kind.name == "Local" and other != end))
        requests.append(
            Request(str(train), 1, kind.name, tuple(routes[start][end]), tuple(arrivals), tuple(departures))
        )
    closures = []
    for _ in range(rng.choice([0, 0, 1, 2])):
        (start, end), closes = rng.sample(names, 2), 6 * 3600 + 60 * rng.randrange(60 * hours)
        closures.append(Closure(tuple(routes[start][end][:4]), closes, closes + 60 * rng.randint(10, 60)))
    return Scenario(f"day {seed}", network, classes, tuple(requests), tuple(closures))


def sound_paths(scenario, seed):
    """A valid path for each request, with its tracks."""
    rng, placed = random.Random(seed), _Placed(scenario)
    paths = {}
    for request in rng.sample(scenario.requests, len(scenario.requests)):
        start = request.start
        while not (path := placed.path_for(request, start, rng)):
            start += rng.randint(1, 1200)
        placed.add(path)
        paths[request.train, request.run] = path
    return [paths[request.train, request.run] for request in scenario.requests]


def sound_constrained(seed, trains=None, only=CONSTRAINTS, **switches):
    """A scenario with all the constraints whose requests are free of conflicts, and valid paths at their times.

    The arguments are those of `constrained_tables`. Runs that share vehicles are moved later together, until the plain
    checker finds nothing. Then some are fixed, pinned to the tracks that they had, and given connections.
    """
    on = {name for name in CONSTRAINTS if switches.get(name, name in only)}
    tables = constrained_tables(seed, trains, only=on - {"fixed", "pins", "connections", "mismatches"})
    rng, scenario, placed = random.Random(seed), scenario_of(tables), []
    families = nx.Graph((link.run, link.next_run) for link in scenario.links)
    families.add_nodes_from(request.name for request in scenario.requests)
    for names in sorted(map(sorted, nx.connected_components(families))):
        family = []
        for request in sorted((r for r in scenario.requests if r.name in names), key=lambda r: int(r.train)):
            family += [request] if _can_run(replace(scenario, closures=()), [*family, request]) else []
        step = math.lcm(30, *(scenario.classes[request.class_name].rounding for request in family))
        while not _can_run(scenario, _chained_to(family, placed)):
            shift = step * rng.randint(1, 600 // step)
            family = [Request.of(r.train, r.run, r.pattern, r.start + shift) for r in family]
        placed += family
    scenario = replace(scenario, requests=tuple(rng.sample(placed, len(placed))))
    scenario = replace(scenario, links=scenario.links_in_force)
    tracks = {call: track for stand, track in Plan(scenario, placed).choose_tracks(rng).items() for call in stand}
    paths, requests = [], []
    for r in scenario.requests:
        own = tuple(tracks.get((r.name, i)) for i in range(len(r.points)))
        pins = tuple(track if "pins" in on and rng.random() < 0.3 else None for track in own)
        wishes = r.wishes._replace(fixed="fixed" in on and rng.random() < 0.2, tracks=pins if any(pins) else ())
        requests.append(Request.of(r.train, r.run, r.pattern._replace(wishes=wishes), r.start))
        paths.append(TrainPath(r.train, r.run, r.points, r.arrivals, r.departures, own))
    connections = _connections(scenario, rng) if "connections" in on else ()
    return replace(scenario, requests=tuple(requests), links=scenario.links + connections), paths


def _can_run(scenario, requests):
    plan = Plan(replace(scenario, requests=tuple(requests)), requests)
    return not any(plan.time_faults()) and plan.choose_tracks() is not None


def _chained_to(family, placed):
    """The family, and the placed runs that are near it in time, or near one that is."""
    found = list(family)
    for one in found:
        found += [
            r for r in placed if r not in found and max(r.start - one.arrivals[-1], one.start - r.arrivals[-1]) < _NEAR
        ]
    return found


def _connections(scenario, rng):
    """Some that the requests keep with nothing to spare, or a little."""
    chances = [
        (station, one.name, i, other.name, k, gap)
        for one, other in permutations(scenario.requests, 2)
        for i, station in enumerate(one.points[1:], 1)
        for k in range(len(other.points) - 1)
        if other.points[k] == station and not scenario.network.points[station].is_halt
        if 0 < (gap := other.departures[k] - one.arrivals[i]) <= _NEAR
    ]
    return tuple(
        Link(LinkKind.CONNECTION, *calls, max(1, gap - rng.choice([0, 60])), rng.choice([None, None, 0, 300]))
        for *calls, gap in rng.sample(chances, min(len(chances), 4))
    )


class _Placed:
    def __init__(self, scenario):
        self.scenario, self.points = scenario, scenario.network.points
        self.in_block = {block: [] for block in scenario.network.blocks}
        self.on_track = {(name, k + 1): [] for name, point in self.points.items() for k in range(point.tracks)}

    def add(self, path):
        for stay in block_stays(self.scenario, path):
            self.in_block[stay.block].append(stay)
        for point, track, *times in zip(path.points, path.tracks, path.arrivals, path.departures, strict=True):
            if track:
                self.on_track[point, track].append(times)

    def path_for(self, request, start, rng):
        self.request, self.rng, self.steps_left = request, rng, _STEPS_TRIED
        calls = self._calls_from(0, start, None)
        if not calls:
            return None
        arrivals, departures, tracks = zip(*calls, strict=True)
        return TrainPath(request.train, request.run, request.points, arrivals, departures, tracks)

    def _calls_from(self, i, arrives, track_before):
        """(arrival, departure, track) from point i on, for a train that gets there at this time; or None."""
        request = self.request
        if i == len(request.points) - 1:
            track = self._free_track(i, arrives, arrives, track_before)
            return None if track == 0 else [(arrives, arrives, track)]
        end = next(
            k for k in range(i + 1, 99) if k == len(request.points) - 1 or not self.points[request.points[k]].is_halt
        )
        ready = arrives + request.departures[i] - request.arrivals[i]
        for leaves in self._departures(i, end, ready):
            self.steps_left -= 1
            came = arrives if i else leaves
            track = self._free_track(i, came, leaves, track_before)
            if self.steps_left < 0 or (i and track == 0):
                return None
            loss = self.scenario.classes[request.class_name].stop_loss * (leaves > came == ready)
            late = leaves + loss - request.departures[i]
            on_the_way = [(request.arrivals[k] + late, request.departures[k] + late, None) for k in range(i + 1, end)]
            calls, reaches = [(came, leaves, track), *on_the_way], request.arrivals[end] + late
            times = zip(*calls, (reaches, reaches, None), strict=True)
            part = TrainPath(request.train, request.run, request.points[i : end + 1], *times)
            (stay,) = block_stays(self.scenario, part)
            if (
                track == 0
                or on_closed_track(self.scenario, part)
                or any(clash(stay, s) for s in self.in_block[stay.block])
            ):
                continue
            is_back_at_once = [track] if reaches == leaves else []
            onward = self._calls_from(
                end, reaches, {request.points[i]: track, **(track_before or {})} if is_back_at_once else None
            )
            if onward:
                return calls + onward
        return None

    def _departures(self, i, end, ready):
        """On time, and then at each moment when something ahead has just come free."""
        request = self.request
        block, run = (
            self.scenario.network.block_between[request.points[i : i + 2]],
            request.arrivals[end] - request.departures[i],
        )
        times = {closure.end for closure in self.scenario.closures}
        for stay in self.in_block[block]:
            times |= {stay.leaves + block.margin, max(stay.enters, stay.leaves - run) + (block.headway or 0)}
        for track in range(self.points[request.points[end]].tracks):
            times |= {leaves + 1 - run for _, leaves in self.on_track[request.points[end], track + 1]}
        return [ready, *sorted(time for time in times if time > ready)]

    def _free_track(self, i, arrives, leaves, track_before):
        """None at a halt, and 0 if there is none. A train that is back in the second that it left keeps its track."""
        point = self.points[self.request.points[i]]
        if point.is_halt:
            return None
        fits = point.loops_take(self.scenario.classes[self.request.class_name].length_m)
        tracks = (
            [track_before[point.name]]
            if point.name in (track_before or {})
            else range(1, 1 + (point.tracks if fits else 1))
        )
        free = [k for k in tracks if all(b < arrives or a > leaves for a, b in self.on_track[point.name, k])]
        return self.rng.choice(free) if free else 0
