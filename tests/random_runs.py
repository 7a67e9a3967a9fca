"""The runs and links of `random_railway.constrained_tables`. Each new run is made to fit one that is there already."""

from dataclasses import dataclass, field
from itertools import pairwise, permutations

import networkx as nx

from railsched.model.clock import Clock

_MOST_MARGIN = 180
_EARLIEST = 3600


@dataclass(eq=False)
class Run:
    kind: object
    points: list
    arrivals: list
    departures: list
    name: str = ""
    family: list = field(default_factory=list)
    """The runs that turnarounds, joins and splits tie it to, and itself."""
    is_coupled: bool = False
    turns: bool = False
    fixed: bool = False
    pins: dict = field(default_factory=dict)

    def part(self, start, end):
        arrivals, departures = self.arrivals[start : end + 1], self.departures[start : end + 1]
        times = [departures[0], *arrivals[1:]], [*departures[:-1], arrivals[-1]]
        return Run(self.kind, self.points[start : end + 1], *times)

    def moved(self, seconds):
        return Run(
            self.kind, self.points, *([t + seconds for t in times] for times in (self.arrivals, self.departures))
        )

    def then(self, other):
        times = self.arrivals + other.arrivals[1:], self.departures[:-1] + other.departures
        return Run(self.kind, self.points + other.points[1:], *times)


class Traffic:
    def __init__(self, scenario, rng, on):
        self.scenario, self.rng, self.on = scenario, rng, on
        self.points, self.graph = scenario.network.points, _direct_sections(scenario)
        self.runs, self.links = [], []

    def tables(self, trains):
        for request in self.scenario.requests:
            times = [b - a for a, b in zip(request.departures, request.arrivals[1:], strict=False)]
            self._add(self._timed(self.scenario.classes[request.class_name], request.points, request.start, times))
        makers = [self._turn_round] * ("turnarounds" in self.on) + [self._couple] * ("couplings" in self.on)
        for _ in range(20 * trains if makers else 0):
            if len(self.runs) < trains:
                self.rng.choice(makers)(self.rng.choice([self.runs[-1], self.rng.choice(self.runs)]))
        for switch, add in (("connections", self._connect), ("fixed", self._fix), ("pins", self._pin)):
            if switch in self.on:
                add()
        requests = ["train,run,class,station,arrival,departure,fixed,max_wait_min,min_dwell_min,track"]
        requests += [row for run in self.rng.sample(self.runs, len(self.runs)) for row in self._rows(run)]
        links = ["train,next_train,station,kind,time_min,max_hold_min", *self.links]
        return {"requests": "\n".join(requests), "links": "\n".join(links)}

    def _add(self, run, beside=None):
        run.name, run.family = str(len(self.runs)), beside.family if beside else []
        run.family.append(run)
        self.runs.append(run)

    def _link(self, run, next_run, station, kind, spare, max_hold=""):
        minutes = self.rng.choice([m for m in (0, 1, 3, 9) if 60 * m <= max(spare, 0)][-3:])
        self.links.append(f"{run.name},{next_run.name},{station},{kind},{minutes},{max_hold}")

    def _chance(self, switch, share):
        return switch in self.on and self.rng.random() < share

    def _timed(self, kind, points, start, times=None):
        """A run that leaves at `start` or soon after, and stops here and there."""
        neighbours, step = self.scenario.network.neighbours, 1 if self._chance("mismatches", 0.1) else kind.rounding
        times = times or [round(3600 * neighbours[a][b].length_km / kind.speed_kmh) for a, b in pairwise(points)]
        arrivals, departures = ([start + -start % step] for _ in range(2))
        for i, seconds in enumerate(times, 1):
            arrivals.append(departures[-1] + seconds)
            ready = arrivals[-1] + (self.rng.choice([0, 0, 0, 0, 60, 100, 360]) if i < len(times) else 0)
            departures.append(ready + (-ready % step if ready > arrivals[-1] else 0))
        return Run(kind, list(points), arrivals, departures)

    def _way_from(self, station, avoiding=()):
        """A route to anywhere else, or None."""
        graph = self.graph.subgraph(set(self.graph) - set(avoiding) | {station})
        routes = sorted(nx.shortest_path(graph, station).values())[1:]
        return self.rng.choice(routes) if routes else None

    def _turn_round(self, run):
        station = run.points[-1]
        if run.turns or self.points[station].is_halt or not (route := self._way_from(station)):
            return
        kind = self.rng.choice([run.kind, *self.scenario.classes.values()])
        back = self._timed(kind, route, run.arrivals[-1] + 60 * self.rng.choice([0, 2, 4, 10, 12, 20]))
        run.turns = True
        self._add(back, run)
        self._link(run, back, station, "turnaround", back.departures[0] - run.arrivals[-1])

    def _couple(self, host):
        """A portion that runs with the host from position i to j. If these are one, it only ends or starts there."""
        rng, last = self.rng, len(host.points) - 1
        stations = [k for k, name in enumerate(host.points) if not self.points[name].is_halt]
        if not stations or len(set(host.points)) <= last:
            return
        i, j = sorted(rng.choice([stations[end], rng.choice(stations)]) for end in (0, -1))
        kind = rng.choice([host.kind, rng.choice(list(self.scenario.classes.values()))])
        comes, goes = (rng.random() < 0.6 and self._way_from(host.points[k], host.points) for k in (i, j))
        if i == j:
            comes, goes = (comes, None) if i < last and (i == 0 or rng.random() < 0.5) else (None, goes if i else None)
        pieces = [self._mismatched(host.part(i, j))] if i < j else []
        if comes:
            feeder = self._timed(kind, comes[::-1], 0)
            shift = host.departures[i] - 60 * rng.choice([0, 1, 4, 10]) - feeder.arrivals[-1]
            pieces.insert(0, feeder.moved(shift - shift % kind.rounding))
        if goes:
            ready = max([host.arrivals[j], *(piece.arrivals[-1] for piece in pieces)])
            pieces.append(self._timed(kind, goes, ready + 60 * rng.choice([0, 1, 4, 10])))
        if not pieces or pieces[0].departures[0] < _EARLIEST:
            return
        portion = pieces[0]
        for piece in pieces[1:]:
            portion = portion.then(piece)
        portion.kind, portion.is_coupled, host.is_coupled = kind, True, True
        self._add(portion, host)
        is_joined = bool(comes) or (i < j and rng.random() < 0.4)
        if is_joined:
            self._couple_at("join", portion, host, host.points[i], may_swap=i < j)
        if (goes and rng.random() < 0.8) or not is_joined:
            self._couple_at("split", host, portion, host.points[j], may_swap=i < j)

    def _couple_at(self, kind, one, other, station, may_swap):
        def spare(run, next_run):
            return next_run.departures[next_run.points.index(station)] - run.arrivals[run.points.index(station)]

        if may_swap and (spare(one, other) < 0 or (spare(other, one) >= 0 and self.rng.random() < 0.3)):
            one, other = other, one
        self._link(one, other, station, kind, spare(one, other))

    def _mismatched(self, run):
        """Perhaps later from one of its arrivals or departures on."""
        if self._chance("mismatches", 0.4):
            seconds, k = self.rng.choice([30, 60, 240]), self.rng.randrange(len(run.points))
            later, own = run.moved(seconds), k + (0 < k < len(run.points) - 1 and self.rng.random() < 0.5)
            run.arrivals[own:], run.departures[k:] = later.arrivals[own:], later.departures[k:]
        return run

    def _connect(self):
        chances = [
            (run, other, station, other.departures[k] - run.arrivals[i])
            for run, other in permutations(self.runs, 2)
            for i, station in enumerate(run.points[1:], 1)
            for k in range(len(other.points) - 1)
            if other.points[k] == station and other.family is not run.family and not self.points[station].is_halt
            if run.points.count(station) == other.points.count(station) == 1
            if 0 <= other.departures[k] - run.arrivals[i] <= 1800
        ]
        for run, other, station, spare in self.rng.sample(chances, min(len(chances), 1 + len(self.runs) // 4)):
            self._link(run, other, station, "connection", spare, self.rng.choice(["", "", 0, 3, 15]))

    def _fix(self):
        """Runs that keep clear of closures and of each other. Few of them are linked."""
        taken = [(closure.points, closure.start, closure.end) for closure in self.scenario.closures]
        for run in self.runs:
            start, end = run.departures[0] - _MOST_MARGIN, run.arrivals[-1] + _MOST_MARGIN
            stops = [b for k, (a, b) in enumerate(zip(run.arrivals, run.departures, strict=True)) if b > a or k == 0]
            is_clear = all(end < a or b < start or set(points).isdisjoint(run.points) for points, a, b in taken)
            share = 0.35 if len(run.family) == 1 or (run is run.family[0] and not run.is_coupled) else 0.04
            if is_clear and not any(time % run.kind.rounding for time in stops) and self.rng.random() < share:
                run.fixed = True
                taken.append((run.points, start, end))

    def _pin(self):
        """A family has one track at a station, which is long enough for it."""
        for run in self.runs:
            lengths = [other.kind.length_m for other in run.family]
            length = sum(lengths) if any(other.is_coupled for other in run.family) else max(lengths)
            for name in run.points if self.rng.random() < 0.5 else ():
                point = self.points[name]
                if not point.is_halt and self.rng.random() < 0.4:
                    track = self.rng.randint(1, point.tracks if point.loops_take(length) else 1)
                    run.pins[name] = next((other.pins[name] for other in run.family if name in other.pins), track)

    def _rows(self, run):
        text, last = Clock().text, len(run.points) - 1
        tolerance = self.rng.choice([0, 5, 30]) if self._chance("tolerances", 0.15) else ""
        for i, (point, arrives, leaves) in enumerate(zip(run.points, run.arrivals, run.departures, strict=True)):
            least = self.rng.choice([0, 1, 3]) if leaves > arrives and self._chance("min_dwell", 0.3) else ""
            times = text(arrives) * (i > 0), text(leaves) * (i < last)
            wishes = "yes" * run.fixed, tolerance, least, run.pins.get(point, "")
            yield ",".join(map(str, [run.name, 1, run.kind.name, point, *times, *wishes]))


def _direct_sections(scenario):
    """The sections that the reader takes between their two ends: no way round is as short."""
    graph = nx.Graph()
    graph.add_weighted_edges_from((*section.ends, section.length_km) for section in scenario.network.sections)
    direct = nx.Graph(pair for request in scenario.requests for pair in pairwise(request.points))
    direct.add_nodes_from(graph)
    for one, other, km in graph.edges.data("weight"):
        rest = nx.restricted_view(graph, [], [(one, other)])
        if not nx.has_path(rest, one, other) or nx.dijkstra_path_length(rest, one, other) > km:
            direct.add_edge(one, other)
    return direct
