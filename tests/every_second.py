"""Railways so small that every second can be tried, and a search for one more train that asks only the checker."""

import random
from dataclasses import replace
from itertools import permutations, product

from random_railway import random_tables

import railsched
from railsched.model.causes import timetable_of
from railsched.model.checker import timetable_faults
from railsched.model.links import Link, LinkKind
from railsched.model.movements import TrainPath
from railsched.model.network import Network
from railsched.model.requests import Pattern, Request, Wishes
from railsched.model.scenario import Closure
from railsched.model.stops import stops_of

FAULTS_OF_TIMES = {
    *("opposing", "following", "headway", "shared block section", "crossing time"),
    *("short dwell", "short running time", "stop loss missing"),
}
"""No other choice of tracks mends these."""


def in_miniature(scenario):
    """Two minutes become a second."""

    def small(seconds):
        return None if seconds is None else -(-seconds // 120)

    network = scenario.network
    sections = [replace(s, margin=small(s.margin), headway=small(s.headway)) for s in network.sections]
    return replace(
        scenario,
        network=Network(network.points.values(), sections),
        classes={name: replace(kind, stop_loss=small(kind.stop_loss)) for name, kind in scenario.classes.items()},
        requests=tuple(
            Request(
                r.train, r.run, r.class_name, r.points, tuple(map(small, r.arrivals)), tuple(map(small, r.departures))
            )
            for r in scenario.requests
        ),
        closures=tuple(Closure(c.points, small(c.start), small(c.end) + 1) for c in scenario.closures),
    )


def first_part(request, points):
    arrivals = request.arrivals[:points]
    departures = (*request.departures[: points - 1], arrivals[-1])
    wishes = Wishes(min_dwells=request.wishes.min_dwells[:points], tracks=request.wishes.tracks[:points])
    return Request(request.train, 1, request.class_name, request.points[:points], arrivals, departures, wishes)


def paths_of(timetable):
    return [train.path for train in timetable.trains]


def constrained_timetable(read, seed, trains):
    """With the crossing times and turnarounds that it happens to keep, and a class New that has rounding and cuts."""
    rng = random.Random(seed)
    timetable = railsched.schedule(in_miniature(read(**random_tables(seed, trains))))
    scenario, paths = timetable.scenario, paths_of(timetable)
    kind = replace(
        scenario.classes["K0"], name="New", rounding=rng.choice([1, 2, 3]), min_dwell=rng.choice([None, 0, 1])
    )
    scenario = replace(scenario, classes={**scenario.classes, "New": kind})

    def if_valid(changed):
        return scenario if timetable_faults(changed, paths, may_leave_early=False) else changed

    stations = [name for name, point in scenario.network.points.items() if not point.is_halt]
    for name in stations:
        points = scenario.network.points | {name: replace(scenario.network.points[name], crossing=rng.randint(1, 3))}
        scenario = if_valid(replace(scenario, network=Network(points.values(), scenario.network.sections)))
    for one, other in permutations(paths, 2):
        link = Link(LinkKind.TURNAROUND, one.points[-1], (one.train, 1), len(one.points) - 1, (other.train, 1), 0)
        is_free = not any(link.run == old.run or link.next_run == old.next_run for old in scenario.links)
        if is_free and one.points[-1] == other.points[0] in stations and one.arrivals[-1] < other.departures[0]:
            scenario = if_valid(replace(scenario, links=(*scenario.links, link)))
    return timetable_of(scenario, paths)


def new_request(timetable, rng):
    """Of class New, on the first part of another train's route, with stops and pins of its own."""
    model, other = (rng.choice(list(timetable.trains)) for _ in range(2))
    points = [timetable.scenario.network.points[name] for name in model.request.points[:4]]
    arrivals, departures = [0], [0]
    for i in range(1, len(points)):
        arrivals.append(departures[-1] + model.request.arrivals[i] - model.request.departures[i - 1])
        departures.append(arrivals[-1] + rng.choice([0, 1, 3]) * (i < len(points) - 1))
    tracks = tuple(None if point.is_halt or rng.random() < 0.8 else rng.randint(1, point.tracks) for point in points)
    length_m = timetable.scenario.classes["New"].length_m
    tracks = tuple(track if point.loops_take(length_m) else None for track, point in zip(tracks, points, strict=True))
    names = tuple(point.name for point in points)
    pattern = Pattern("New", names, tuple(arrivals), tuple(departures), Wishes(tracks=tracks if any(tracks) else ()))
    return Request.of("new", 1, pattern, rng.choice(other.path.departures) - rng.randint(0, 10))


def splits(most, parts):
    """Every way to give each of the parts a whole number, with at most `most` in all."""
    if parts == 0:
        yield ()
    for first in range(most + 1) if parts else ():
        yield from ((first, *rest) for rest in splits(most - first, parts - 1))


def with_tracks(timetable, request, arrivals, departures, tracks):
    """A path with these times that the checker passes, as far as it goes; the last tracks are yet to be chosen."""
    part, last = first_part(request, len(arrivals)), len(arrivals) - 1
    links = [
        link
        for link in timetable.scenario.links
        if not (link.run == part.name and link.position > last)
        and not (link.next_run == part.name and link.next_position >= last)
    ]
    scenario = replace(
        timetable.scenario, requests=(*timetable.scenario.requests, part), links=tuple(links), refused=()
    )
    points = [scenario.network.points[name] for name in part.points[len(tracks) :]]
    for more in product(*([None] if point.is_halt else range(1, point.tracks + 1) for point in points)):
        path = TrainPath("new", 1, part.points, arrivals, departures, (*tracks, *more))
        faults = timetable_faults(scenario, [*paths_of(timetable), path], may_leave_early=False)
        if not faults:
            return path
        if any(fault.kind in FAULTS_OF_TIMES for fault in faults):
            break
    return None


def least_delay(timetable, request, latest, most, full_speed):
    """Goes from station to station, and keeps a valid path for each second at which the train can get there."""
    points, kind = timetable.scenario.network.points, timetable.scenario.classes[request.class_name]
    stops, last = stops_of(kind, request.pattern), len(request.points) - 1
    cuts = [stop.dwell - stop.min_dwell for stop in stops]
    reached = {t - request.start: TrainPath("new", 1, (), (t,), (t,), ()) for t in range(request.start, latest + 1)}
    start = 0
    for end in (i for i in range(1, last + 1) if i == last or not points[request.points[i]].is_halt):
        onward = {}
        for delay, path in reached.items():
            for extra in splits(most + sum(cuts[start:]) - delay, (1 if full_speed else 2) * (end - start)):
                arrivals, departures = list(path.arrivals), list(path.departures[:-1])
                extra, may_be_tried = iter(extra), True
                for i in range(start, end):
                    dwell, slower = stops[i].min_dwell + next(extra), 0 if full_speed else next(extra)
                    departures.append(arrivals[i] + dwell)
                    loss = kind.stop_loss if dwell and not stops[i].dwell else 0
                    arrivals.append(departures[i] + request.arrivals[i + 1] - request.departures[i] + loss + slower)
                    stands_at_halt = full_speed and i > start and dwell >= stops[i].dwell + stops[i].rounding
                    may_be_tried &= not stands_at_halt and departures[i] % stops[i].rounding == 0
                late = arrivals[-1] - request.arrivals[end]
                if (
                    may_be_tried
                    and departures[0] == arrivals[0]
                    and late <= most + sum(cuts[end:])
                    and late not in onward
                ):
                    times = (tuple(arrivals), (*departures, arrivals[-1]))
                    if found := with_tracks(timetable, request, *times, path.tracks[:-1]):
                        onward[late] = found
        reached, start = onward, end
    return min(reached, default=None)
