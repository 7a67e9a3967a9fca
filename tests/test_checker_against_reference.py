"""On random scenarios with every constraint, the checker on arrays finds what the plain one finds."""

import random
from dataclasses import replace
from functools import cache
from itertools import combinations, pairwise

import pytest
from random_railway import constrained_tables, scenario_of
from reference.constraints import broken_rules, requests_can_run
from sound_timetables import sound_constrained

from railsched.model.checker import count_request_conflicts, impossible_wishes, request_conflicts, timetable_faults
from railsched.model.network import Network, Point, Section
from railsched.model.requests import Request, Wishes
from railsched.model.scenario import Closure, Scenario, TrainClass

KINDS = {
    "block": ["opposing", "following", "headway", "shared block section"],
    "closure": ["closure"],
    "coupled": ["coupled times differ"],
    "crossing": ["crossing time"],
    "dwell": ["short dwell", "stop cut too far"],
    "early": ["early departure"],
    "fixed": ["fixed run moved"],
    "kept": ["kept run changed"],
    "link": ["short turnaround", "short join", "short split", "connection not held"],
    "long": ["loop too short", "set too long"],
    "missing": ["missing train"],
    "parted": ["tracks differ"],
    "pin": ["wrong track"],
    "round": ["departure not round"],
    "running": ["short running time", "stop loss missing"],
    "set closure": ["set in closure"],
    "tolerance": ["over tolerance"],
    "track": ["track occupied", "track held"],
}
RULE_OF = {kind: rule for rule, kinds in KINDS.items() for kind in kinds}
SEEDS = range(25)


@cache
def sound(seed):
    return sound_constrained(seed, trains=10)


def damaged(scenario, paths, rng):
    """A path is left out, has another track, or is moved from some event on. Or a closure comes, or runs are kept."""
    paths, i = list(paths), rng.randrange(len(paths))
    path, k = paths[i], rng.randrange(len(paths[i].points))
    if rng.random() < 0.2:
        scenario = replace(scenario, kept={(p.train, p.run): p for p in paths if rng.random() < 0.5})
    if (what := rng.random()) < 0.1:
        del paths[i]
    elif what < 0.2:
        start = rng.choice(paths).arrivals[-1] + 30
        scenario = replace(scenario, closures=(Closure(path.points, start, start + 60),))
    elif what < 0.45 and path.tracks[k]:
        track = rng.randint(1, scenario.network.points[path.points[k]].tracks)
        paths[i] = replace(path, tracks=(*path.tracks[:k], track, *path.tracks[k + 1 :]))
    else:
        times = [time for call in zip(path.arrivals, path.departures, strict=True) for time in call][1:-1]
        event, seconds = rng.choice([0, rng.randrange(len(times))]), rng.choice([-60, -1, 1, 30, 60, 300, 900])
        times[event:] = [
            time + max(seconds, times[event - 1] - times[event] if event else seconds) for time in times[event:]
        ]
        paths[i] = replace(path, arrivals=(times[0], *times[1::2]), departures=(*times[::2], times[-1]))
    return scenario, paths


def both_verdicts(scenario, paths):
    faults = timetable_faults(scenario, paths, may_leave_early=True)
    ours, plain = {(RULE_OF[f.kind], *sorted(set(f.trains))) for f in faults}, broken_rules(scenario, paths)
    # A set that is on two tracks has no one track that could be too short for it, or be held by it.
    unclear = ("long", "track") if any(rule == "parted" for rule, *_ in plain) else ()
    return tuple({fault for fault in found if fault[0] not in unclear} for found in (ours, plain))


def test_damaged_timetables_have_the_faults_that_the_plain_checker_finds():
    seen = set()
    for seed in SEEDS:
        rng = random.Random(seed)
        assert both_verdicts(*sound(seed)) == (set(), set())
        for _ in range(12):
            ours, plain = both_verdicts(*damaged(*sound(seed), rng))
            assert ours == plain, seed
            seen |= {rule for rule, *_ in ours}
    assert seen == set(KINDS)


def disturbed(scenario, rng):
    """One request is moved a little, or is pinned to another track."""
    requests, i = list(scenario.requests), rng.randrange(len(scenario.requests))
    old, points = requests[i], [scenario.network.points[name] for name in requests[i].points]
    pins = tuple(None if p.is_halt or rng.random() < 0.5 else rng.randint(1, p.tracks) for p in points)
    if rng.random() < 0.5:
        requests[i] = Request.of(*old.name, old.pattern._replace(wishes=old.wishes._replace(tracks=pins)), old.start)
    else:
        requests[i] = Request.of(*old.name, old.pattern, old.start + rng.choice([-300, -60, -30, 30, 60, 300]))
    return replace(scenario, requests=tuple(requests))


def test_requests_have_no_conflict_if_and_only_if_they_can_run():
    verdicts = []
    for seed in SEEDS:
        (scenario, _), rng = sound(seed), random.Random(seed)
        assert request_conflicts(scenario) == []
        for other in (scenario_of(constrained_tables(seed, 4)), *(disturbed(scenario, rng) for _ in range(6))):
            conflicts = request_conflicts(other)
            assert (not conflicts) == requests_can_run(other), seed
            assert count_request_conflicts(other) == len(conflicts)
            verdicts.append(not conflicts)
    assert 0.2 < sum(verdicts) / len(verdicts) < 0.8


@pytest.mark.parametrize("seed", SEEDS)
def test_wishes_that_a_valid_timetable_meets_are_not_called_impossible(seed):
    (scenario, paths), rng = sound(seed), random.Random(seed)
    assert impossible_wishes(scenario) == ([], False)
    kept = {(path.train, path.run): path for path in paths if rng.random() < 0.6}
    assert impossible_wishes(replace(scenario, kept=kept)) == ([], False)


def station_with(stays, tracks):
    """Trains that stand at B, as (arrival, departure, pin, is long). They come and go in no time."""
    network = Network([Point("A", is_halt=True), Point("B", tracks=tracks, loop_length_m=600)], [Section(("A", "B"))])
    classes = {name: TrainClass(name, 1, length_m=length) for name, length in (("Short", 200), ("Long", 750))}
    requests = tuple(
        Request(str(i), 1, list(classes)[is_long], tuple("ABA"), (a, a, b), (a, b, b), Wishes(tracks=(None, pin, None)))
        for i, (a, b, pin, is_long) in enumerate(stays)
    )
    return Scenario("station", network, classes, requests)


def crowd(rng, tracks, number, pinned=0.35):
    """Never more at once than there are tracks, and no two pinned to one: only a search can tell whether they fit."""
    stays, arrives = [], 0
    while len(stays) < number:
        arrives += rng.randint(0, 3)
        present = [stay for stay in stays[-9 * tracks :] if stay[1] >= arrives]
        pin = rng.randint(1, tracks) if rng.random() < pinned else None
        if len(present) < tracks and (pin is None or all(pin != other[2] for other in present)):
            stays.append((arrives, arrives + rng.randint(0, 3 * tracks), pin, pin is None and rng.random() < 0.05))
    return stays


def test_with_pins_a_conflict_is_found_only_if_no_choice_of_tracks_fits():
    verdicts = []
    for seed in range(200):
        rng = random.Random(seed)
        scenario = station_with(crowd(rng, tracks := rng.randint(2, 4), 11), tracks)
        verdicts.append(requests_can_run(scenario))
        assert verdicts[-1] == (not request_conflicts(scenario)), seed
    assert 0.2 < sum(verdicts) / len(verdicts) < 0.8


def packed(rng, tracks, number, pinned):
    """Every track is taken all the time, so there is a way, but not much choice."""
    stays = []
    for track in range(1, tracks + 1):
        cuts = sorted(rng.sample(range(20 * number), number))
        stays += [(a, b - 1, track if rng.random() < pinned else None, False) for a, b in pairwise(cuts)]
    return stays


@pytest.mark.parametrize("pinned", [0.1, 0.5])
def test_a_station_with_twenty_full_tracks_is_settled(pinned):
    assert request_conflicts(station_with(packed(random.Random(1), 20, 12, pinned), 20)) == []


def test_the_solver_for_hard_stations_agrees_with_the_quick_search(monkeypatch):
    scenarios = [station_with(crowd(random.Random(seed), 4, 25, pinned=0.2), 4) for seed in range(30)]
    quick = [request_conflicts(scenario) == [] for scenario in scenarios]
    monkeypatch.setattr("railsched.model.checker.track_choice._MOST_DEAD_ENDS", 0)
    assert [request_conflicts(scenario) == [] for scenario in scenarios] == quick
    assert set(quick) == {True, False}


def test_nineteen_trains_do_not_fit_eighteen_tracks_in_any_of_their_orders():
    # Two trains are pinned to the other two tracks, one after the other.
    stays = [(i, 100 + i, None, False) for i in range(19)] + [(50, 51, 1, False), (60, 61, 2, False)]
    assert all(b >= c and d >= a for (a, b, *_), (c, d, *_) in combinations(stays[:19], 2))
    assert [found.kind for found in request_conflicts(station_with(stays, 20))] == ["no track left"]
