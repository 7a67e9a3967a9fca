"""What a valid timetable is, with every constraint, said as plainly as can be: each thing is set against each other."""

from itertools import combinations

from reference.checker import block_stays, clash, meets_between, on_closed_track


def broken_rules(scenario, paths):
    """(rule, the runs in order) for all that is wrong. Every path must be on the route of a request."""
    plan = Plan(scenario, paths)
    return {(rule, *sorted(set(runs))) for rule, *runs in (*plan.time_faults(), *plan.track_faults())}


def requests_can_run(scenario):
    """Whether the requested times, with some choice of tracks, are a valid timetable."""
    plan = Plan(scenario, scenario.requests)
    return not any(plan.time_faults()) and plan.choose_tracks() is not None


def late_for_nothing(timetable):
    """The trains that wait, though their requests fit among the others' scheduled times and would meet none of them
    on a section or at a crossing, at any time from its requested to its scheduled one."""
    scenario, trains = timetable.scenario, list(timetable.trains)

    def entries(times):
        network = scenario.network
        return [
            (network.points[point], network.block_between[before, point], arrives)
            for before, point, arrives in zip(times.points, times.points[1:], times.arrivals[1:], strict=False)
        ]

    def could_cross(train, other):
        return any(
            station == there and block is not theirs and first - station.crossing < arrives < last + station.crossing
            for station, block, arrives in entries(train.request)
            for (there, theirs, first), (*_, last) in zip(entries(other.request), entries(other.path), strict=True)
            if station.crossing
        )

    def could_meet(train, other):
        spans = list(zip(block_stays(scenario, other.request), block_stays(scenario, other.path), strict=True))
        own_stays = block_stays(scenario, train.request)
        return any(meets_between(own, *span) for own in own_stays for span in spans if span[0].block is own.block)

    def fits(train):
        plan = Plan(scenario, [other.request if other is train else other.path for other in trains])
        return not any(plan.time_faults()) and plan.choose_tracks() is not None

    return [
        train.request
        for train in trains
        if train.waits
        and not any(could_meet(train, other) or could_cross(train, other) for other in trains if other is not train)
        and fits(train)
    ]


class Plan:
    """A call is (run, position). A stand is the calls that have one track; most are of one call."""

    def __init__(self, scenario, paths):
        self.scenario, self.points = scenario, scenario.network.points
        self.path = {(path.train, path.run): path for path in paths}
        self.request = {request.name: request for request in scenario.requests}
        self.links = [link for link in scenario.links if link.run in self.path and link.next_run in self.path]
        calls = [(run, i) for run, path in self.path.items() for i in range(len(path.points))]
        standing, self.moving = [], []
        for link in self.links:
            first = -link.coupled if link.kind == "split" else 0
            pairs = [
                ((link.run, link.position + k), (link.next_run, link.next_position + k))
                for k in range(first, first + link.coupled + 1)
            ]
            standing += pairs if link.kind != "connection" else []
            self.moving += pairs[:-1]
        self.train_of = _groups(calls, self.moving)
        stands = sorted(set(_groups(calls, standing).values()))
        self.stands = [stand for stand in stands if not self.station(stand).is_halt]

    def arrival(self, call):
        return self.path[call[0]].arrivals[call[1]]

    def departure(self, call):
        return self.path[call[0]].departures[call[1]]

    def station(self, stand):
        return self.points[self.path[stand[0][0]].points[stand[0][1]]]

    def span(self, stand):
        return min(map(self.arrival, stand)), max(map(self.departure, stand))

    def time_faults(self):
        for run, request in self.request.items():
            if run in self.path:
                yield from ((rule, run) for rule in self._own_faults(request, self.path[run]))
            elif self.scenario.tolerance(request) is None:
                yield "missing", run
        yield from self._block_faults()
        yield from self._crossing_faults()
        yield from self._link_faults()

    def _own_faults(self, request, path):
        kind, wishes = self.scenario.classes[request.class_name], request.wishes
        if path.departures[0] < request.start - kind.max_early:
            yield "early"
        for i in range(len(path.points) - 1):
            dwell, wanted = path.departures[i] - path.arrivals[i], request.departures[i] - request.arrivals[i]
            least = next(x for x in (*wishes.min_dwells[i : i + 1], kind.min_dwell, wanted) if x is not None)
            if dwell < wanted and (dwell < least or path.departures[i] < request.departures[i]):
                yield "dwell"
            if (wanted or i == 0) and path.departures[i] % kind.rounding:
                yield "round"
            needs = request.arrivals[i + 1] - request.departures[i] + kind.stop_loss * (dwell > 0 == wanted)
            if path.arrivals[i + 1] - path.departures[i] < needs:
                yield "running"
        if wishes.fixed and (path.arrivals, path.departures) != (request.arrivals, request.departures):
            yield "fixed"
        if self.scenario.kept.get(request.name, path) != path:
            yield "kept"
        tolerance = self.scenario.tolerance(request)
        if tolerance is not None and path.arrivals[-1] > request.arrivals[-1] + tolerance:
            yield "tolerance"
        if on_closed_track(self.scenario, path):
            yield "closure"

    def _block_faults(self):
        stays = []
        for run, path in self.path.items():
            starts = [i for i, name in enumerate(path.points[:-1]) if i == 0 or not self.points[name].is_halt]
            stays += zip(block_stays(self.scenario, path), (self.train_of[run, i] for i in starts), strict=True)
        for (a, train), (b, other_train) in combinations(stays, 2):
            if clash(a, b) and train != other_train:
                yield "block", a.train, b.train

    def _crossing_faults(self):
        entries = [
            (path.points[i], path.arrivals[i], self.scenario.network.block_between[path.points[i - 1 : i + 1]], run)
            for run, path in self.path.items()
            for i in range(1, len(path.points))
            if self.points[path.points[i]].crossing and not self.points[path.points[i]].is_halt
        ]
        for a, b in combinations(entries, 2):
            if a[0] == b[0] and abs(a[1] - b[1]) < self.points[a[0]].crossing and a[2] is not b[2] and a[3] != b[3]:
                yield "crossing", a[3], b[3]

    def _link_faults(self):
        for link in self.links:
            ready = self.arrival((link.run, link.position)) + link.time
            held = self.scenario.last_held(link)
            if self.departure((link.next_run, link.next_position)) < ready and (held is None or ready <= held):
                yield "link", link.run, link.next_run
        for calls in self.moving:
            if len({(self.departure((run, i)), self.arrival((run, i + 1))) for run, i in calls}) > 1:
                yield "coupled", *(run for run, _ in calls)
        for stand in self.stands:
            start, end = self.span(stand)
            for closure in self.scenario.closures:
                is_inside = self.station(stand).name in closure.points[1:-1]
                is_train = any(self.arrival(c) < closure.end and self.departure(c) > closure.start for c in stand)
                if is_inside and start < closure.end and end > closure.start and not is_train:
                    yield "set closure", *(run for run, _ in stand)

    def track_faults(self):
        """For paths that have a track at every station, which it has."""
        track = {stand: self.path[stand[0][0]].tracks[stand[0][1]] for stand in self.stands}
        for stand in self.stands:
            runs = [run for run, _ in stand]
            if any(self.path[run].tracks[i] != track[stand] for run, i in stand):
                yield "parted", *runs
            if track[stand] > 1 and not self.station(stand).loops_take(self._length(stand)):
                yield "long", *runs
            for run, i in stand:
                if self.request[run].wishes.track_at(i) not in (None, self.path[run].tracks[i]):
                    yield "pin", run
        for one, other in combinations(self.stands, 2):
            if track[one] == track[other] and self.meet(one, other):
                yield "track", *(run for run, _ in one + other)

    def _length(self, stand):
        lengths = {run: self.scenario.classes[self.request[run].class_name].length_m or 0 for run, _ in stand}
        leaving = sum(lengths[run] for run, i in stand if i < len(self.path[run].points) - 1)
        return max(leaving, sum(lengths[run] for run, i in stand if i > 0))

    def meet(self, one, other):
        """A run that is out and back within one second is not in its own way."""
        if self.station(one) is not self.station(other):
            return False
        (start, end), (other_start, other_end) = self.span(one), self.span(other)
        return start <= other_end and other_start <= end and other not in self._same_vehicles(one)

    def _same_vehicles(self, stand):
        def goes_on(a, b):
            is_back = (self.departure(c) == self.arrival(d) for c in a for d in b if c[0] == d[0] and c[1] < d[1])
            return any(is_back) and self.station(a) is self.station(b) and self.span(a)[1] == self.span(b)[0]

        found = [stand]
        for known in found:
            found += [new for new in self.stands if new not in found and (goes_on(known, new) or goes_on(new, known))]
        return found

    def allowed_tracks(self, stand):
        station, pins = self.station(stand), {self.request[run].wishes.track_at(i) for run, i in stand} - {None}
        tracks = range(1, 1 + (station.tracks if station.loops_take(self._length(stand)) else 1))
        return [track for track in tracks if pins <= {track}]

    def choose_tracks(self, rng=None):
        """A track for each stand, by trying them all in each crowd. None if no choice fits."""
        met = [pair for pair in combinations(self.stands, 2) if self.meet(*pair)]

        def fill(stands, chosen):
            if not stands:
                return chosen
            taken = {chosen.get(other) for pair in met if stands[0] in pair for other in pair}
            tracks = [track for track in self.allowed_tracks(stands[0]) if track not in taken]
            trials = (chosen | {stands[0]: track} for track in (rng.sample(tracks, len(tracks)) if rng else tracks))
            return next(filter(None, (fill(stands[1:], trial) for trial in trials)), None)

        tracks = {}
        for crowd in sorted(set(_groups(self.stands, met).values())):
            if not (chosen := fill(sorted(crowd, key=self.span), {})):
                return None
            tracks |= chosen
        return tracks


def _groups(items, pairs):
    """For each item, all that the pairs join it to."""
    group = {item: (item,) for item in items}
    for one, other in pairs:
        joined = tuple(sorted({*group[one], *group[other]}))
        group.update(dict.fromkeys(joined, joined))
    return group
