"""Waits by scheduling random requests."""

import logging
import math
from collections.abc import Mapping, Sequence
from dataclasses import replace
from functools import partial
from typing import NamedTuple

import numpy as np

from railsched.model.checker import require_consistent
from railsched.model.constraint_kinds import can_refuse
from railsched.model.questions import Questions
from railsched.model.scenario import Scenario
from railsched.model.traffic import Traffic
from railsched.queueing import ClassPrediction, predict_traffic
from railsched.queueing.gamma import Floats
from railsched.queueing.line import period_min
from railsched.runtime.errors import Diagnostic, InputError
from railsched.runtime.workers import Executor
from railsched.studies.inputs import note_if_phi_is_unused, under_rule, whole_number
from railsched.studies.planned_waits import planned_waits
from railsched.studies.simulation.methods import on_drawing, on_shifting
from railsched.studies.simulation.plan import RunPlan, carry_out, steady_plan
from railsched.studies.simulation.result import (
    MEAN,
    REFUSED,
    UNSHIFTED,
    UNSHIFTED_REFUSED,
    SimulatedClass,
    Simulation,
    columns_of,
)
from railsched.studies.simulation.runs import ShiftedRuns, random_runs
from railsched.studies.simulation.tally import GROUPS, ClassSample, Estimate, WaitTally
from railsched.studies.simulation.warm_up import find_warm_up

_SECTION_TRAINS, _LINE_TRAINS, _SHIFTED_RUNS = 1_000_000, 100_000, 1000
"""Unless the user says: the trains on one block section and on a line, and the most runs of shifted requests."""
_REFUSABLE_TRAINS, _REFUSABLE_RUNS = 5000, 50
"""Likewise on a line with tolerances, where the choice of runs to refuse takes far longer than a pass of the rule."""
_LONGEST_SHIFT_MIN = 366 * 24 * 60
_BOTH_MOMENTS = 2
"""A class with so many finite moments has a mean and a standard deviation."""
_TRUSTED_WIDTH = 0.5
"""Of the mean's interval, against the mean. Wider ones hold the true mean less often than they should."""


class Experiment(NamedTuple):
    """A long run of random requests."""

    source: Scenario | Traffic
    rule: str
    trains: int
    seed: int


def simulate(
    source: Scenario | Traffic,
    pool: Executor,
    *,
    rule: str | None = None,
    phi: float | None = None,
    trains: int | None = None,
    seed: int = 0,
    shift_min: float | None = None,
    questions: Questions = Questions(),  # noqa: B008 (it is immutable)
) -> Simulation:
    """Waits for random requests, or with `shift_min` for a scenario's own requests moved at random.

    `rule` and `phi` override the source's own. The same seed gives the same figures on any number of cores.
    """
    source, rule = under_rule(source.with_phi(phi), rule)
    if phi is not None:
        note_if_phi_is_unused(source, rule)
    seed = whole_number("seed", seed, 0)
    trains = None if trains is None else whole_number("trains", trains, 1)
    if isinstance(source, Scenario):
        require_consistent(source)
    if shift_min is not None:
        simulation = _simulate_shifts(source, rule, shift_min, trains, seed, questions, pool)
    else:
        experiment = Experiment(source, rule, trains or default_trains(source), seed)
        (simulation,) = simulate_all([experiment], questions, pool)
    if vague := [kind.name for kind in simulation.classes if not kind.reason and _is_vague(kind.figures[MEAN])]:
        advice = "too few trains to trust the figures or their intervals; simulate more"
        logging.getLogger("railsched").warning(f"{', '.join(vague)}: {advice}.")
    return simulation


def default_trains(source: Scenario | Traffic) -> int:
    """How many to simulate unless the user says. A train on a line costs far more than one on a single section."""
    if not isinstance(source, Scenario):
        return _SECTION_TRAINS
    return _REFUSABLE_TRAINS if can_refuse(source) else _LINE_TRAINS


def simulate_all(experiments: Sequence[Experiment], questions: Questions, pool: Executor) -> list[Simulation]:
    """Several experiments at once, so that their runs share the cores."""
    prepared = pool.map(partial(_prepare, tuple(questions.over_min)), experiments, "finding the warm-up")
    tallies = carry_out([plan for plan, _ in prepared], pool)
    return [
        _read(plan, groups, missing, questions, experiment.rule, _steady_method(experiment.source, plan))
        for experiment, (plan, missing), groups in zip(experiments, prepared, tallies, strict=True)
    ]


class _Missing(NamedTuple):
    """Figures of a class that do not exist, however many trains are simulated."""

    finite_moments: int | None
    """None if there is no figure at all."""
    saturated: bool
    reason: str | None


def _prepare(limits: tuple[float, ...], experiment: Experiment) -> tuple[RunPlan, dict[str, _Missing]]:
    source, rule, trains, seed = experiment
    runs = random_runs(source, rule)
    theory = {} if isinstance(source, Scenario) else {c.name: c for c in predict_traffic(source, quick=True).classes}
    missing = {name: lack for name, kind in theory.items() if (lack := _known_missing(kind))}
    warm_up = find_warm_up(runs, [name for name, lack in missing.items() if lack.saturated], seed)
    for name in warm_up.unsettled:
        drift = f"its waits had not settled after {warm_up.pilot_trains:,} trains"
        stable = name in theory and theory[name].mean_wait_min is not None
        cause = "too near saturation to simulate" if stable else "saturated, or very nearly"
        missing[name] = _Missing(None, not stable, f"{cause}: {drift}")
    return steady_plan(runs, trains, warm_up.trains, limits, seed), missing


def _known_missing(kind: ClassPrediction) -> _Missing | None:
    if kind.saturated:
        return _Missing(None, True, kind.reason)
    if kind.wait is not None and kind.sd_wait_min is None:
        return _Missing(int(kind.mean_wait_min is not None), False, kind.reason)
    return None


def _simulate_shifts(
    source: Scenario | Traffic,
    rule: str,
    shift_min: float,
    trains: int | None,
    seed: int,
    questions: Questions,
    pool: Executor,
) -> Simulation:
    if not isinstance(source, Scenario):
        raise InputError(Diagnostic("shift", "a traffic file has no requests to move", "Give a scenario, or no shift."))
    if not 0 <= shift_min <= _LONGEST_SHIFT_MIN:
        raise InputError(Diagnostic("shift", f"{shift_min:g} is not from 0 to a year", "Give minutes, such as 5."))
    requests, most = len(source.requests), _REFUSABLE_RUNS if can_refuse(source) else _SHIFTED_RUNS
    runs = math.ceil(trains / requests) if trains else max(GROUPS, min(most, default_trains(source) // requests))
    shifted, unshifted = ShiftedRuns(source, rule, shift_min), planned_waits(source, rule)
    plan = RunPlan(shifted, runs * requests, runs, 0, tuple(questions.over_min), seed)
    (groups,) = carry_out([plan], pool)
    method = (
        f"The requests were scheduled {runs:,} times by the rule {rule}, each moved at random by up to {shift_min:g} "
        "min either way. Waits count from the moved times. Closures stay where they are."
    )
    simulation = _read(plan, groups, {}, questions, rule, " ".join([method, *on_shifting(source, shifted.reach)]))
    kinds = source.class_numbers()
    classes = tuple(
        replace(kind, figures={**kind.figures, **_as_requested(unshifted[kinds == index])})
        for index, kind in enumerate(simulation.classes)
    )
    figures = [UNSHIFTED, *simulation.figures, *[UNSHIFTED_REFUSED] * shifted.refuses]
    return replace(simulation, classes=classes, figures=figures)


def _as_requested(waits: Floats) -> dict[str, Estimate]:
    """One class's figures when no request is moved."""
    refused = np.isnan(waits)
    figures = {UNSHIFTED_REFUSED.key: Estimate(float(refused.mean()))} if len(waits) else {}
    return figures if refused.all() else figures | {UNSHIFTED.key: Estimate(float(waits[~refused].mean()))}


def _read(
    plan: RunPlan,
    groups: Sequence[WaitTally],
    missing: Mapping[str, _Missing],
    questions: Questions,
    rule: str,
    method: str,
) -> Simulation:
    names, times = plan.source.names, plan.source.times
    wanted = [figure for time in times for figure in columns_of(time, questions)]
    if plan.source.refuses:
        wanted.append(REFUSED)
    classes = []
    for index, name in enumerate(names):
        samples = {time: ClassSample(groups, place * len(names) + index) for place, time in enumerate(times)}
        trains, figures = samples["wait"].trains, {}
        moments, saturated, reason = missing.get(name, _Missing(_BOTH_MOMENTS, False, None))
        if moments is not None and not trains and samples["wait"].refused:
            reason, figures = "all of its requests were refused", {REFUSED.key: samples["wait"].share_refused()}
        elif moments is not None and not trains:
            reason = "none of its trains was simulated" if name in plan.source.requested else "it has no trains"
        elif moments is not None:
            # A sample has a mean and a spread even where the long run has none. An interval needs the spread.
            for key, _, time, read, moment in wanted:
                if read is not None and moment <= moments:
                    estimate = read(samples[time])
                    figures[key] = Estimate(estimate.value) if moment and moments < _BOTH_MOMENTS else estimate
        classes.append(SimulatedClass(name, trains, figures, saturated, reason))
    return Simulation(tuple(classes), wanted, rule, plan.seed, plan.trains, plan.runs, plan.warm_up, method)


def _steady_method(source: Scenario | Traffic, plan: RunPlan) -> str:
    method = (
        f"{plan.trains:,} random (Poisson) requests were counted in {plan.runs:,} independent runs, each after a "
        f"warm-up of {plan.warm_up:,}."
    )
    if isinstance(source, Scenario):
        hours = period_min(source) / 60
        method += f" They copy the scenario's requests at their average rate over {hours:,.1f} hours, with no peaks."
        if source.closures:
            method += " Closures are left out, since they belong to set times; a shift of the requests keeps them."
        method = " ".join([method, *on_drawing(source)])
    return method


def _is_vague(mean: Estimate) -> bool:
    return mean.low is None or mean.high is None or mean.high - mean.low > _TRUSTED_WIDTH * mean.value
