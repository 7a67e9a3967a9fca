"""The settings that give the least weighted mean wait, or that meet a planner's targets."""

import logging
import math
from collections import Counter
from collections.abc import Iterable, Mapping
from dataclasses import dataclass, replace

from railsched.model.checker import require_consistent
from railsched.model.constraint_kinds import can_refuse
from railsched.model.rules import Demand, rule_named
from railsched.model.scenario import Scenario
from railsched.model.traffic import Traffic
from railsched.queueing import predict_traffic
from railsched.queueing.line import mean_waits
from railsched.runtime.errors import Diagnostic, InputError
from railsched.runtime.workers import Executor
from railsched.studies.inputs import classes_of, under_rule, whole_number, with_classes
from railsched.studies.planned_waits import refusal_rank
from railsched.studies.simulation.experiments import Experiment, default_trains
from railsched.studies.simulation.methods import on_drawing
from railsched.studies.simulation.runs import random_runs
from railsched.studies.tuning.classes import Classes, ClassSpace, class_space, without_idle_pairs
from railsched.studies.tuning.designs import tune_refusal, tune_tasks
from railsched.studies.tuning.evaluation import (
    Evaluation,
    all_is_met,
    by_simulation,
    by_theory,
    on_a_sample,
    on_requests,
)
from railsched.studies.tuning.result import WAYS, WEIGHTED_MEAN, Tuning
from railsched.studies.tuning.search import Cost, is_better, search
from railsched.studies.tuning.targets import Target, read_targets

_MOST_TRIED, _FEWEST_TRIED = 1600, 150
_WORK = 10**8
"""Of a search that schedules trains, as `Runs.work_per_train` counts it."""
_FEWEST_TRAINS = 100
_CHECKED_ON_TIMES_AS_MANY = 10
_UNKNOWN_COST = (math.inf,) * 5
"""For settings that the theory cannot judge: worse than any `Evaluation.cost` of a source without tolerances."""
_DECIMALS = 9
"""So that a whole number of runs, worked out from a share, is whole."""
_MARGINS = (2, 4, 8)
"""The standard errors by which a target must be passed on a sample."""
_CHANCE_GAIN = 0.01
"""A simulated gain smaller than this share of the mean is no reason to change the settings."""


@dataclass(frozen=True)
class _Judge:
    """Gives the cost of a set of settings. It is sent to the workers, so it holds only plain data."""

    source: Scenario | Traffic
    rule: str
    by: str
    targets: tuple[Target, ...]
    weights: Mapping[str, float]
    trains: int
    seed: int
    requests: Mapping[str, int]
    """How many each class has. Empty unless some can be refused."""
    margin: float = 0
    allowed: float = math.inf
    """How many may be refused for the sake of the targets: as many as under the settings in use."""

    def __call__(self, classes: Classes) -> Cost:
        evaluation = self.evaluate(classes)
        return _UNKNOWN_COST if evaluation is None else self.cost(evaluation)

    def applied(self, classes: Classes) -> Scenario | Traffic:
        return with_classes(self.source, without_idle_pairs(classes))

    def evaluate(self, classes: Classes) -> Evaluation | None:
        source = self.applied(classes)
        if self.by == "theory":
            return by_theory(source, self.targets)
        if self.by == "requests" and isinstance(source, Scenario):
            return on_requests(source, self.rule, self.targets)
        return on_a_sample(source, self.rule, self.targets, self.trains, self.seed, self.margin)

    def cost(self, evaluation: Evaluation) -> Cost:
        return evaluation.cost(self.weights, self.targets, self._refusals(evaluation), self.allowed)

    def allowing(self, start: Evaluation | None) -> "_Judge":
        return self if start is None else replace(self, allowed=self._refusals(start)[0])

    def _refusals(self, evaluation: Evaluation) -> Cost:
        """By the priorities in use, so that a new order cannot make a refusal look cheaper."""
        refused = {
            name: round(evaluation.refused.get(name, 0) * runs, _DECIMALS) for name, runs in self.requests.items()
        }
        return refusal_rank(classes_of(self.source), refused) if refused else (0,)


def tune(
    source: Scenario | Traffic,
    pool: Executor,
    *,
    rule: str | None = None,
    targets: Iterable[str] = (),
    order: bool = False,
    by: str | None = None,
    trains: int | None = None,
    seed: int = 0,
) -> Tuning:
    """Search the settings that the rule leaves open, and with `order` the priorities too.

    `by` says how settings are judged. Unless it is given, that is by theory where the theory is sound, and else by
    simulation. The settings in use are kept unless others are better.
    """
    source, rule = under_rule(source, rule)
    seed, sentences = whole_number("seed", seed, 0), list(targets)
    if by is not None and by not in WAYS:
        raise InputError(Diagnostic("by", f"'{by}' is not known", f"Choose from {', '.join(WAYS)}."))
    if by == "requests" and isinstance(source, Traffic):
        raise InputError(Diagnostic("by", "a traffic file has no requests", "Give a scenario, or tune by theory."))
    if isinstance(source, Traffic) and source.record.demand in (Demand.REFUSABLE_TRAINS, Demand.JOBS):
        if sentences or by == "simulation":
            fault = f"the rule {rule} is tuned by theory, for an aim that the file states"
            raise source.problem(fault, "Leave out the targets and the way of tuning.")
        return tune_tasks(source, seed, pool) if source.record.demand is Demand.JOBS else tune_refusal(source)

    if isinstance(source, Scenario):
        require_consistent(source)
    runs = random_runs(source, rule)
    space = class_space(source, rule, runs.requested, order)
    names = [name for name in runs.names if name in runs.requested]
    goals = read_targets(sentences, names)
    usual = default_trains(source) // _CHECKED_ON_TIMES_AS_MANY
    sample = usual if trains is None else whole_number("trains", trains, _FEWEST_TRAINS)
    judge = _Judge(source, rule, by or "theory", goals, _weights(source), sample, seed, _refusable(source))
    if judge.by == "theory" and (lack := _lack_of_theory(judge, space, strict=by is None)):
        if by is not None:
            raise InputError(Diagnostic("by", lack, "Tune by simulation."))
        logging.getLogger("railsched").warning(f"{lack}, so the tuning is by simulation.")
        judge = replace(judge, by="simulation")
    if trains is not None and judge.by != "simulation":
        logging.getLogger("railsched").warning("the number of trains counts only in tuning by simulation.")

    scheduled = len(source.requests) if judge.by == "requests" and isinstance(source, Scenario) else usual
    work = 0 if judge.by == "theory" else runs.work_per_train * scheduled
    budget = max(_FEWEST_TRIED, min(_MOST_TRIED, _WORK // (1 + work)))
    for margin in _MARGINS:  # A choice that meets the targets only on its own sample is made again, with more to spare.
        judge = replace(judge, margin=margin)
        judge = judge.allowing(judge.evaluate(space.start)) if judge.requests else judge
        found = search(space, judge, budget, seed, pool)
        chosen = _fewest_changes(space, judge, found.settings, found.cost)
        before, after = _evaluations(judge, [space.start, chosen], pool)
        judge = judge.allowing(before)
        if not (goals and all_is_met(found.cost)) or all_is_met(judge.cost(after)):
            break
    *demands, mean = judge.cost(after)
    if not is_better((*demands, mean * (1 + _CHANCE_GAIN * (judge.by == "simulation"))), judge.cost(before)):
        chosen, after = space.start, before
    return Tuning(
        tuned=judge.applied(chosen),
        rule=rule,
        by=judge.by,
        search=found.method,
        objective=WEIGHTED_MEAN,
        before=before.weighted_mean(judge.weights),
        after=after.weighted_mean(judge.weights),
        setting_rows=space.changes(chosen),
        wait_rows=[(name, before.means.get(name), after.means.get(name)) for name in names],
        target_rows=[
            (str(goal), "min" if goal.share is None else "share", old, new, not goal.shortfall(new))
            for goal, old, new in zip(goals, before.figures, after.figures, strict=True)
        ],
        method=f"{found.tried:,} settings were tried by {found.method}, {_basis(judge)}",
        refusal_rows=[
            (name, before.refused.get(name, 0.0), after.refused.get(name, 0.0)) for name in names if judge.requests
        ],
    )


def _refusable(source: Scenario | Traffic) -> Counter[str]:
    requests = source.requests if isinstance(source, Scenario) and can_refuse(source) else ()
    return Counter(request.class_name for request in requests)


def _weights(source: Scenario | Traffic) -> dict[str, float]:
    if isinstance(source, Scenario):
        trains = Counter(request.class_name for request in source.requests)
        weights = {name: kind.weight * trains[name] for name, kind in source.classes.items()}
    else:
        weights = {row.name: row.weight * row.trains_per_hour for row in source.rows}
    if not sum(weights.values()):
        cure = "Give at least one a weight above 0."
        raise InputError(Diagnostic(source.name, "every class with trains has the weight 0", cure, column="weight"))
    return weights


def _lack_of_theory(judge: _Judge, space: ClassSpace, strict: bool) -> str | None:
    """Why theory cannot judge these settings. If `strict`, it must also be exact, or a model within its range."""
    source = judge.applied(space.start)
    if isinstance(source, Scenario):
        if not rule_named(judge.rule).is_phi or any(kind.phi_against for kind in classes_of(source)):
            return "the model of a line knows only the φ rule, with one φ for each class"
        if any(target.share is not None for target in judge.targets):
            return "the model of a line is for mean waits"
        if judge.requests:
            return "the model of a line refuses no runs"
        if strict and (doubts := mean_waits(source).doubts):
            return f"the line is outside its model's range ({'; '.join(doubts)})"
    # The settings in use may be a special case that has a formula.
    elif any(judge.evaluate(classes) is None for classes in (space.start, space.middling())):
        return f"the rule {judge.rule} has no formula for what is asked"
    elif strict and (predict_traffic(source, quick=True).rough or (space.reordered and space.sharing)):
        return f"the formulas for the rule {judge.rule} are rough here"
    return None


def _fewest_changes(space: ClassSpace, judge: _Judge, chosen: Classes, cost: Cost) -> Classes:
    """Undo each change that does no good."""
    for dial in space.every_dial():
        undone = space.undone(chosen, dial)
        if undone != chosen and not is_better(cost, judge(undone)):
            chosen = undone
    return chosen


def _evaluations(judge: _Judge, candidates: list[Classes], pool: Executor) -> list[Evaluation]:
    """A search favours what is lucky on its own sample, so its figures are taken afresh."""
    if judge.by != "simulation":
        return [evaluation for evaluation in map(judge.evaluate, candidates) if evaluation is not None]
    trains = _CHECKED_ON_TIMES_AS_MANY * judge.trains
    experiments = [Experiment(judge.applied(classes), judge.rule, trains, judge.seed) for classes in candidates]
    return by_simulation(experiments, judge.targets, pool)


def _basis(judge: _Judge) -> str:
    if judge.by == "requests":
        return "on the actual requests. The choice fits these, and need not suit others."
    if judge.by == "simulation":
        basis = (
            f"each on the same {judge.trains:,} random (Poisson) requests. The figures shown are from "
            f"{_CHECKED_ON_TIMES_AS_MANY * judge.trains:,} others."
        )
        return " ".join([basis, *(on_drawing(judge.source) if isinstance(judge.source, Scenario) else ())])
    if isinstance(judge.source, Traffic):
        return "on the formulas for random (Poisson) requests."
    doubts = "; ".join(mean_waits(judge.source).doubts)
    basis = "on the model of the line for random (Poisson) requests."
    return f"{basis} It is outside its range: {doubts}." if doubts else basis
