"""What a choice of settings leads to: by theory, by simulation, or on the actual requests."""

import math
from collections.abc import Mapping, Sequence
from typing import NamedTuple

import numpy as np

from railsched.model.movements import Integers
from railsched.model.questions import Questions, over_key
from railsched.model.scenario import Scenario
from railsched.model.traffic import Traffic
from railsched.queueing import predict_traffic
from railsched.queueing.gamma import Floats
from railsched.queueing.line import mean_waits
from railsched.runtime.errors import Diagnostic, InputError
from railsched.runtime.workers import Executor
from railsched.studies.planned_waits import planned_waits
from railsched.studies.simulation.experiments import Experiment, simulate_all
from railsched.studies.simulation.result import MEAN, REFUSED
from railsched.studies.simulation.runs import TUNING, generator, random_runs
from railsched.studies.simulation.tally import ROUNDING_MIN
from railsched.studies.tuning.search import Cost
from railsched.studies.tuning.targets import Target

_BATCHES = 20
"""A sample is cut into so many for its standard error. One batch's worth at each end is left uncounted."""


class Evaluation(NamedTuple):
    """The waits under one set of settings."""

    means: Mapping[str, float]
    """By class with trains that run: minutes, infinite if it is saturated."""
    figures: tuple[float, ...]
    """For each target: the share of trains within its minutes, or the mean. A refused run is not within them."""
    refused: Mapping[str, float] = {}
    """By class: the share of its requests. Empty where none is refused."""

    def cost(self, weights: Mapping[str, float], targets: Sequence[Target], refusals: Cost, allowed: float) -> Cost:
        """First no class may be saturated, and then the targets must be met without more than the `allowed` refusals.

        Next come the `refusals`, as `refusal_rank` gives them, and last the weighted mean. The parts that must come to
        nothing start from 1, since the search goes by relative changes.
        """
        finite = {name: mean for name, mean in self.means.items() if math.isfinite(mean)}
        shortfall = sum(target.shortfall(figure) for target, figure in zip(targets, self.figures, strict=True))
        demands = 1 + len(self.means) - len(finite), 1 + max(0, refusals[0] - allowed), 1 + shortfall
        return *demands, *refusals, self._replace(means=finite).weighted_mean(weights)

    def weighted_mean(self, weights: Mapping[str, float]) -> float:
        """Over the trains that run. `weights` are each class's weight times its share of the requests."""
        running = {name: weight * (1 - self.refused.get(name, 0)) for name, weight in weights.items()}
        total = sum(running[name] * mean for name, mean in self.means.items() if running[name])
        return total / sum(running.values()) if total else 0.0


def all_is_met(cost: Cost) -> bool:
    """Whether, at this `Evaluation.cost`, no class is saturated and no target is missed or met by refusals."""
    return cost[:3] == (1, 1, 1)


def by_theory(source: Scenario | Traffic, targets: Sequence[Target]) -> Evaluation | None:
    """None if the theory lacks a figure that is needed."""
    if isinstance(source, Scenario):
        if any(target.share is not None for target in targets):
            return None
        means = dict(mean_waits(source).by_class)
        return Evaluation(means, tuple(means[target.name] for target in targets))
    requested = {row.name for row in source.rows if row.trains_per_hour > 0}
    classes = {kind.name: kind for kind in predict_traffic(source, quick=True).classes if kind.name in requested}
    if any(kind.mean_wait_min is None and kind.wait is None and not kind.saturated for kind in classes.values()):
        return None
    means = {name: math.inf if kind.mean_wait_min is None else kind.mean_wait_min for name, kind in classes.items()}
    figures = []
    for target in targets:
        kind = classes[target.name]
        if target.share is None:
            figures.append(means[target.name])
        elif kind.wait is not None:
            figures.append(1 - kind.wait.chance_over(target.minutes))
        elif kind.saturated:
            figures.append(0.0)
        else:
            return None
    return Evaluation(means, tuple(figures))


def on_requests(scenario: Scenario, rule: str, targets: Sequence[Target]) -> Evaluation:
    """By scheduling the scenario's own requests once."""
    return _of_trains(tuple(scenario.classes), scenario.class_numbers(), planned_waits(scenario, rule), targets, 0)


def on_a_sample(
    source: Scenario | Traffic, rule: str, targets: Sequence[Target], trains: int, seed: int, margin: float
) -> Evaluation:
    """Every choice meets the same random requests. Targets get a `margin` for chance, so as to hold on others too."""
    runs = random_runs(source, rule)
    kinds, waits, _ = runs.run(trains, generator(seed, TUNING))
    ends = len(kinds) // _BATCHES
    counted = slice(ends, len(kinds) - ends)
    return _of_trains(runs.names, kinds[counted], waits[counted], targets, margin)


def by_simulation(experiments: Sequence[Experiment], targets: Sequence[Target], pool: Executor) -> list[Evaluation]:
    """By full simulations with a warm-up, whose random numbers no search has seen."""
    limits = tuple(dict.fromkeys(target.minutes for target in targets if target.share is not None))
    evaluations = []
    for simulation in simulate_all(experiments, Questions(over_min=limits), pool):
        classes = {kind.name: kind.figures for kind in simulation.classes}
        means = {
            c.name: c.figures[MEAN].value if MEAN in c.figures else math.inf for c in simulation.classes if c.trains
        }
        refused = {name: own[REFUSED.key].value for name, own in classes.items() if REFUSED.key in own}
        figures = []
        for target in targets:
            over = classes[target.name].get(over_key(target.minutes))
            within = 0.0 if over is None else (1 - over.value) * (1 - refused.get(target.name, 0))
            figures.append(means.get(target.name, math.inf) if target.share is None else within)
        evaluations.append(Evaluation(means, tuple(figures), refused))
    return evaluations


def _of_trains(
    names: Sequence[str], kinds: Integers, waits: Floats, targets: Sequence[Target], margin: float
) -> Evaluation:
    """`margin` is in standard errors, which come from the means of batches."""
    runs = ~np.isnan(waits)
    requests, trains = np.bincount(kinds), np.bincount(kinds, runs)
    totals = np.bincount(kinds, np.where(runs, waits, 0))
    refusing = np.flatnonzero(requests - trains).tolist()
    refused = {names[kind]: float(1 - trains[kind] / requests[kind]) for kind in refusing}
    means = {names[kind]: float(totals[kind] / trains[kind]) for kind in np.flatnonzero(trains).tolist()}
    figures = []
    for target in targets:
        own = waits[kinds == names.index(target.name)]
        if len(own) < (_BATCHES if margin else 1):
            cure = "Simulate more trains."
            raise InputError(Diagnostic("trains", f"too few of them are of the class {target.name}", cure))
        if target.share is None:
            figures.append(_mean_with_margin(own[~np.isnan(own)], margin))
        else:
            figures.append(1 - _mean_with_margin(1.0 - (own <= target.minutes + ROUNDING_MIN), margin))
    return Evaluation(means, tuple(figures), refused)


def _mean_with_margin(values: Floats, margin: float) -> float:
    """Infinite where so many runs were refused that too few are left to tell."""
    if len(values) < (_BATCHES if margin else 1):
        return math.inf
    if not margin:
        return float(values.mean())
    batches = [batch.mean() for batch in np.array_split(values, _BATCHES)]
    return float(values.mean()) + margin * float(np.std(batches, ddof=1)) / math.sqrt(_BATCHES)
