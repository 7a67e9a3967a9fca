"""Who is in whose way, found by setting every stay against every other."""

from dataclasses import dataclass, field
from itertools import combinations, pairwise, product


@dataclass
class Stay:
    train: tuple
    block: object
    enters: int
    leaves: int = 0
    ways: set = field(default_factory=set)
    halts: dict = field(default_factory=dict)


def block_stays(scenario, path):
    network, stays = scenario.network, []
    for i, step in enumerate(pairwise(path.points)):
        if i == 0 or not network.points[step[0]].is_halt:
            stays.append(Stay((path.train, path.run), network.block_between[step], path.departures[i]))
        stay = stays[-1]
        stay.leaves = path.arrivals[i + 1]
        stay.ways.add(step in stay.block.forward)
        for position in (i, i + 1):
            if network.points[path.points[position]].is_halt:
                stay.halts[path.points[position]] = (path.arrivals[position], path.departures[position])
    return stays


def block_clashes(scenario, paths):
    """(block section, the two trains) for each conflict."""
    stays = [stay for path in paths for stay in block_stays(scenario, path)]
    return [(a.block.name, *sorted([a.train, b.train])) for a, b in combinations(stays, 2) if clash(a, b)]


def clash(a, b):
    block = a.block
    if block is not b.block or a.train == b.train or (block.double and a.ways.isdisjoint(b.ways)):
        return False
    if block.headway is not None and len(a.ways) == 1 and a.ways == b.ways:
        return not _follows(a, b) and not _follows(b, a)
    return a.enters < b.leaves + block.margin and b.enters < a.leaves + block.margin


def _follows(leader, follower):
    apart = min(follower.enters - leader.enters, follower.leaves - leader.leaves) >= leader.block.headway
    return apart and all(follower.halts[h][0] >= leader.halts[h][1] for h in leader.halts.keys() & follower.halts)


def track_clashes(paths):
    """(station, the two trains) where they are on one track in the same second."""
    stays = [
        (point, track, arrives, leaves, (path.train, path.run))
        for path in paths
        for point, track, arrives, leaves in zip(path.points, path.tracks, path.arrivals, path.departures, strict=True)
        if track is not None
    ]
    return {
        (a[0], *sorted([a[4], b[4]]))
        for a, b in combinations(stays, 2)
        if a[:2] == b[:2] and a[4] != b[4] and a[2] <= b[3] and b[2] <= a[3]
    }


def on_closed_track(scenario, path):
    for closure in scenario.closures:
        for i, point in enumerate(path.points):
            if point in closure.points[1:-1] and path.arrivals[i] < closure.end and path.departures[i] > closure.start:
                return True
            is_closed = {point, *path.points[i + 1 : i + 2]} in map(set, pairwise(closure.points))
            if is_closed and path.departures[i] < closure.end and path.arrivals[i + 1] > closure.start:
                return True
    return False


def tracks_can_be_chosen(station, stays):
    """For stays (train, arrives, leaves, length), by trying every set of them on track 1."""

    def most_at_once(some):
        return max((len({t for t, a, b, _ in some if a <= moment <= b}) for _, moment, *_ in some), default=0)

    if all(station.loops_take(length) for *_, length in stays):
        return most_at_once(stays) <= station.tracks
    together = []
    for stay in sorted(stays, key=lambda stay: stay[1]):
        if not together or stay[1] > max(leaves for _, _, leaves, _ in together[-1]):
            together.append([])
        together[-1].append(stay)
    return all(
        any(
            most_at_once([s for s, main in zip(group, on_main, strict=True) if main]) <= 1
            and most_at_once([s for s, main in zip(group, on_main, strict=True) if not main]) < station.tracks
            for on_main in product(*([True, False][: 1 + station.loops_take(length)] for *_, length in group))
        )
        for group in together
    )


def waits_for_nothing(timetable):
    """The trains that wait, though their requests meet no closure, and no train at any of its times from requested to
    scheduled."""
    scenario, trains = timetable.scenario, list(timetable.trains)
    spans = [
        pair for t in trains for pair in zip(*(block_stays(scenario, p) for p in (t.request, t.path)), strict=True)
    ]

    def on_a_section(own):
        return any(meets_between(own, *span) for span in spans if span[0].block is own.block)

    def at_a_station(train, name):
        stays = [
            (id(t), times.arrivals[i], times.departures[i], scenario.classes[t.request.class_name].length_m)
            for t in trains
            for times in [t.request if t is train else t.path]
            for i, point in enumerate(times.points)
            if point == name
        ]
        return not scenario.network.points[name].is_halt and not tracks_can_be_chosen(
            scenario.network.points[name], stays
        )

    return [
        train.request
        for train in trains
        if train.wait
        and not on_closed_track(scenario, train.request)
        and not any(map(on_a_section, block_stays(scenario, train.request)))
        and not any(at_a_station(train, name) for name in train.request.points)
    ]


def meets_between(own, requested, scheduled):
    """Whether the other is in the way at either of its times, or goes from ahead of this train to behind it."""
    if clash(own, requested) or clash(own, scheduled):
        return True
    if own.train == requested.train or (own.block.double and own.ways.isdisjoint(requested.ways)):
        return False
    if own.block.headway is not None and len(own.ways) == 1 and own.ways == requested.ways:
        return not _follows(scheduled, own) and not _follows(own, requested)
    return own.enters < scheduled.leaves + own.block.margin and requested.enters < own.leaves + own.block.margin
