"""The proof and the local search with constraints: against brute force, and against the checker."""

import math
import time
from dataclasses import replace

import pytest
from brute_force import TINY_CONSTRAINTS, best_rank, least_cost, refusal_rank, tiny_constrained
from helpers import journeys, short
from random_railway import constrained_tables, scenario_of

import railsched
from railsched.model.checker import timetable_faults
from railsched.model.links import Link, LinkKind
from railsched.model.network import Network, Point, Section
from railsched.model.requests import Request
from railsched.model.scenario import Scenario, TrainClass
from railsched.optimiser.finishing import finished_paths
from railsched.optimiser.incumbent import Incumbent
from railsched.optimiser.local.annealing import anneal
from railsched.optimiser.local.graph_builder import as_lists
from railsched.optimiser.local.view import View
from railsched.optimiser.placing import place
from railsched.optimiser.proof.groups import Prover
from railsched.optimiser.railway import Railway

CAP = 3
"""In seconds. It keeps brute force quick."""


def poor_start(railway):
    """An incumbent whose plan refuses every run that can be. None if the others have no timetable."""
    scenario = railway.scenario
    rest = scenario.refusing([request.name for request in scenario.requests if scenario.tolerance(request) is not None])
    try:
        paths = {(path.train, path.run): path for path in place(rest)}
    except railsched.NoSolutionError:
        return None
    incumbent = Incumbent(railway.problem, time.monotonic() + 300)
    incumbent.offer(
        [railway.route(i, paths[r.name]) if r.name in paths else [] for i, r in enumerate(scenario.requests)]
    )
    return incumbent


def checked_rank(railway, plan):
    """A plan's refusal rank and weighted seconds. It must be valid both as it is and when it is finished."""
    scenario, paths = railway.scenario, finished_paths(railway, plan)
    for some in (paths, [railway.path(train, route) for train, route in enumerate(plan) if route]):
        assert timetable_faults(scenario, some, may_leave_early=True) == []
    running = [request for request, route in zip(scenario.requests, plan, strict=True) if route]
    seconds = sum(
        scenario.classes[request.class_name].weight
        * (max(0, request.start - path.departures[0]) + max(0, path.arrivals[-1] - request.arrivals[-1]))
        for request, path in zip(running, paths, strict=True)
    )
    return refusal_rank(scenario, {r.name for r in scenario.requests} - {r.name for r in running}), seconds


def assert_proof_agrees_with_brute_force(scenario):
    railway = Railway(scenario, CAP, may_refuse=True)
    if (incumbent := poor_start(railway)) is None:
        rest = [request.name for request in scenario.requests if scenario.tolerance(request) is not None]
        never_early = {name: replace(kind, max_early=0) for name, kind in scenario.classes.items()}
        assert least_cost(replace(scenario, classes=never_early).refusing(rest), max_wait=CAP) == math.inf
        return
    Prover(incumbent).run(incumbent.deadline)
    best = best_rank(scenario, CAP)
    assert bool(incumbent.impossible) == (best is None)
    if best:
        assert checked_rank(railway, incumbent.best.plan) == best
        assert incumbent.bound == incumbent.cost
        assert (railway.refused(incumbent.bound), 60 * railway.minutes(incumbent.bound)) == pytest.approx(
            (best[0][0], best[1])
        )


@pytest.mark.parametrize("constraint", TINY_CONSTRAINTS)
@pytest.mark.parametrize("seed", range(4))
def test_the_proof_agrees_with_brute_force_on_each_constraint(constraint, seed):
    assert_proof_agrees_with_brute_force(tiny_constrained(seed, {constraint}))


@pytest.mark.parametrize("seed", range(30))
def test_the_proof_agrees_with_brute_force_on_mixed_constraints(seed):
    left_out = {"fixed", "kept"} if seed % 3 else set()
    assert_proof_agrees_with_brute_force(tiny_constrained(seed, set(TINY_CONSTRAINTS) - left_out))


@pytest.mark.parametrize("tracks", [1, 2])
@pytest.mark.parametrize("first", [0, 1])
def test_a_set_may_go_out_and_back_in_no_time(tracks, first):
    network = Network([Point("A", tracks=tracks), Point("B")], [Section(("A", "B"))])
    requests = [
        Request("in", 1, "K", ("B", "A"), (8, 10), (8, 10)),
        Request("shunt", 1, "K", ("A", "B", "A"), (12, 12, 12), (12, 12, 12)),
        Request("other", 1, "K", ("B", "A"), (11, 12), (11, 12)),
    ]
    link = Link(LinkKind.TURNAROUND, "A", ("in", 1), 1, ("shunt", 1), 0)
    in_order = (*requests[first:], *requests[:first])
    assert_proof_agrees_with_brute_force(Scenario("tiny", network, {"K": TrainClass("K", 1)}, in_order, links=(link,)))


def random_scenario(seed, trains):
    """Odd seeds may leave early. Most have no joins or splits, which the local search leaves alone."""
    scenario = scenario_of(constrained_tables(seed, trains, couplings=seed % 3 == 0))
    early = {
        name: replace(kind, max_early=(0, 180, 0, 600)[i] * (seed % 2), weight=(1, 2.5, 1, 1)[i])
        for i, (name, kind) in enumerate(scenario.classes.items())
    }
    return replace(scenario, classes=early)


@pytest.mark.parametrize("seed", [*range(1, 8), *range(9, 18)])
def test_the_local_search_keeps_every_constraint_and_the_bound_is_below_what_it_finds(seed):
    railway = Railway(random_scenario(seed, trains=6), None, may_refuse=True)
    incumbent = poor_start(railway)
    start = incumbent.best.plan
    view = View(railway.problem, start, [train for train, route in enumerate(start) if any(v.marks for v in route)])
    graph = as_lists(view.builder.graph(view.inward(start), seed))
    anneal(graph, 6000)
    found = view.outward(view.builder.plan(graph.best))
    assert checked_rank(railway, found) <= checked_rank(railway, start)
    Prover(incumbent).run(incumbent.deadline)
    assert incumbent.bound == incumbent.cost
    assert checked_rank(railway, incumbent.best.plan) <= checked_rank(railway, found)


def test_the_local_search_gives_refused_runs_paths_with_their_turnarounds(read):
    classes = "class,priority,speed_kmh,max_wait_min,round_min\nHigh,1,60,30,1"
    requests = short("1,High,A,C,08:00", "2,High,C,A,08:25", "3,High,C,A,08:00", "4,High,A,C,08:25")
    links = "train,next_train,station,kind,time_min\n1,2,C,turnaround,5\n3,4,A,turnaround,5"
    stations = "station,km,crossing_min\nA,0,\nB,10,1\nC,20,"
    railway = Railway(read(classes=classes, requests=requests, links=links, stations=stations), None, may_refuse=True)
    view = View(railway.problem, nobody := [[]] * 4)
    graph = as_lists(view.builder.graph(view.inward(nobody), 1))
    anneal(graph, 20_000)
    # One train enters B a minute after the other, which cannot leave before that. Both sets then turn a minute late.
    assert checked_rank(railway, view.outward(view.builder.plan(graph.best))) == ((0, []), 60 * (1 + 1 + 2 + 2))


def test_a_plan_that_is_not_valid_never_becomes_the_best(read):
    railway = Railway(read(), None)
    incumbent = Incumbent(railway.problem, time.monotonic() + 300, is_valid=lambda plan: False)
    first = incumbent.offer([railway.route(0, *place(railway.scenario))])
    assert (incumbent.offer(list(first.plan)), incumbent.best) == (None, first)
    assert incumbent.best.plan is first.plan


@pytest.mark.parametrize(("cap", "leaves", "broken"), [(None, "08:20:00", 0), (30, "08:20:00", 0), (7, "08:12:00", 1)])
def test_a_feeder_is_made_late_for_its_connection_only_if_a_cap_needs_that(read, cap, leaves, broken):
    # The feeder is 8 minutes late at B, which is just in time for the connection, and wins that back there.
    scenario = read(
        classes="class,priority,min_dwell_min\nHigh,1,\nLow,2,1",
        requests=journeys("1 Low: A 08:00, B 08:10-08:30, A 08:40", "2 High: B 08:12, C 08:22"),
        links="train,next_train,station,kind,time_min,max_hold_min\n1,2,B,connection,2,8",
        closures="from,to,start,end\nA,B,07:00,08:08",
    )
    timetable = railsched.schedule(scenario, rule="optimal", time_limit=20, max_wait_min=cap)
    assert scenario.clock.text(timetable.trains[1].path.departures[0]) == leaves
    assert (len(timetable.broken_connections), timetable.search.status) == (broken, "optimal")
