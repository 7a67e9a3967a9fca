"""The proof against brute force, and the local search against the checker, each without the other's help."""

import math
import time

import pytest
from brute_force import least_cost, tiny_scenario
from random_railway import random_tables

import railsched
from railsched.model.causes import explained
from railsched.model.checker import timetable_faults
from railsched.model.timetable import cost_min
from railsched.optimiser.finishing import finished_paths
from railsched.optimiser.incumbent import Incumbent
from railsched.optimiser.local import compiler
from railsched.optimiser.local.annealing import anneal
from railsched.optimiser.local.graph_builder import GraphBuilder, as_lists
from railsched.optimiser.proof.groups import Prover
from railsched.optimiser.railway import Railway
from railsched.runtime.addresses import Addresses

_SLOW_FOR_BRUTE_FORCE = 6


def from_the_rule(scenario, max_wait=None):
    railway = Railway(scenario, max_wait)
    incumbent = Incumbent(railway.problem, time.monotonic() + 300)
    incumbent.offer([railway.route(i, train.path) for i, train in enumerate(railsched.schedule(scenario).trains)])
    return railway, incumbent


def checked_seconds(railway, plan):
    """The weighted seconds that a plan costs. It must be valid, and its waits must add up."""
    trains = explained(railway.scenario, finished_paths(railway, plan))
    assert timetable_faults(railway.scenario, [train.path for train in trains], may_leave_early=True) == []
    for train in trains:
        early = max(0, train.request.start - train.path.departures[0])
        assert sum(wait.seconds for wait in train.waits) == train.wait + early
    return 60 * cost_min(railway.scenario, trains)


@pytest.mark.parametrize("seed", range(40))
def test_no_timetable_is_better_than_one_that_is_proved_best(seed):
    scenario = tiny_scenario(seed)
    railway, incumbent = from_the_rule(scenario)
    Prover(incumbent).run(incumbent.deadline)
    seconds = checked_seconds(railway, incumbent.best.plan)
    assert seconds == pytest.approx(60 * railway.minutes(incumbent.bound))
    below = min(seconds, _SLOW_FOR_BRUTE_FORCE) - 1e-6
    assert least_cost(scenario, below) == below


@pytest.mark.parametrize("seed", range(40, 55))
def test_a_cap_is_called_impossible_just_when_it_is(seed):
    scenario = tiny_scenario(seed)
    _, incumbent = from_the_rule(scenario, max_wait=1)
    Prover(incumbent).run(incumbent.deadline)
    assert bool(incumbent.impossible) == (incumbent.cost is None)
    assert bool(incumbent.impossible) == (least_cost(scenario, max_wait=1) == math.inf)


def random_scenario(read, seed, trains):
    tables = random_tables(seed, trains)
    header, *rows = tables["classes"].splitlines()
    rows = [f"{row},{(1, 2.5, 0, 1)[i]},{(0, 3, 0, 10)[i] * (seed % 2)}" for i, row in enumerate(rows)]
    return read(**tables | {"classes": "\n".join([f"{header},weight,max_early_min", *rows])})


@pytest.mark.parametrize("seed", range(30))
def test_the_local_search_makes_valid_plans_and_knows_their_cost(read, seed):
    railway, incumbent = from_the_rule(random_scenario(read, seed, trains=8))
    builder = GraphBuilder(railway.problem)
    graph = as_lists(builder.graph(incumbent.best.plan if seed % 3 else None, seed))
    anneal(graph, 8000)
    rule, found = incumbent.best, incumbent.offer(builder.plan(graph.best))
    assert checked_seconds(railway, found.plan) <= 60 * railway.minutes(found.cost) + 1e-6
    assert found.cost == pytest.approx(graph.counters[0].best, rel=0.01, abs=50)
    assert found.cost <= rule.cost or seed % 3 == 0


def test_the_compiled_search_is_found_in_the_cache_and_does_just_what_plain_python_does(read):
    compiler.compile_search()
    builder = GraphBuilder(Railway(random_scenario(read, 7, trains=12), None).problem)
    fast, plain = builder.graph(None, 1), as_lists(builder.graph(None, 1))
    compiler.compiled_search()(Addresses(fast), 20_000)
    anneal(plain, 20_000)
    assert builder.plan(fast.best) == builder.plan(plain.best)
