"""The proof, the local search and `place` with constraints: against brute force, and against the checker."""

import math
import time
from dataclasses import replace

import pytest
from brute_force import TINY_CONSTRAINTS, best_rank, least_cost, refusal_rank, tiny_constrained

import railsched
from railsched.model.checker import timetable_faults
from railsched.optimiser.finishing import finished_paths
from railsched.optimiser.incumbent import Incumbent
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
