"""Each class's mean wait against φ: by theory, by simulation, and for a scenario on its actual requests."""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from typing import NamedTuple

from railsched.formats.diagnostics import did_you_mean
from railsched.model.checker import require_consistent
from railsched.model.constraint_kinds import can_refuse
from railsched.model.questions import Questions
from railsched.model.rules import PHI_RULE
from railsched.model.scenario import Scenario
from railsched.model.traffic import Traffic
from railsched.queueing import predict_traffic
from railsched.queueing.line import mean_waits
from railsched.runtime.errors import Diagnostic, InputError
from railsched.runtime.workers import Executor
from railsched.studies.inputs import classes_of, whole_number, with_classes
from railsched.studies.simulation.experiments import Experiment, default_trains, simulate_all
from railsched.studies.simulation.methods import on_drawing
from railsched.studies.simulation.result import MEAN, REFUSED, Simulation
from railsched.studies.sweep.curves import Curves, ScheduledMeans, curves, predicted_means, scheduled_means

_MOST_STEPS = 1001
_SIMULATED_REFUSALS = ("simulated_p_refused", "simulated_p_refused_low", "simulated_p_refused_high")
_SHORTER_THAN_SIMULATE = 10
"""A sweep makes many simulations, so unless the user says, each is this many times shorter than a single one."""


@dataclass(frozen=True)
class Sweep:
    """Each class's mean wait at each φ, found in up to three ways."""

    name: str
    varied: str | None
    """The class whose φ was varied, or None for all."""
    phis: tuple[float, ...]
    predicted: Curves
    scheduled: Curves
    """For a scenario: on its actual requests."""
    refused: Curves
    """How many of those are refused. Empty unless the scenario has tolerances."""
    simulated: dict[int, tuple[Simulation, ...]]
    """By number of trains: a simulation for each φ."""
    blocking_min: dict[str, float]
    """For a traffic file: each class's mean."""
    reasons: tuple[dict[str, str | None], ...]
    """By φ and class: why the theory gives no mean."""
    caveat: str
    """What a reader should know of the method."""

    def simulated_means(self, trains: int, key: str = MEAN) -> Curves:
        """The means, or another figure, from the simulations of this length, without their intervals."""
        points = [{kind.name: kind.figures.get(key) for kind in point.classes} for point in self.simulated[trains]]
        return curves([{name: mean and mean.value for name, mean in point.items()} for point in points])

    def simulated_refusals(self, trains: int) -> Curves:
        """Likewise the per cent of requests that are refused."""
        shares = self.simulated_means(trains, REFUSED.key)
        return {name: tuple(share and 100 * share for share in shares[name]) for name in self.predicted}

    def records(self) -> list[dict[str, object]]:
        """A row for each length of simulation, φ and class."""
        rows = []
        for trains in self.simulated or (0,):
            for step, phi in enumerate(self.phis):
                simulated = {kind.name: kind for kind in self.simulated[trains][step].classes} if trains else {}
                for name, curve in self.predicted.items():
                    kind = simulated.get(name)
                    mean, low, high = (kind.figures.get(MEAN) if kind else None) or (None, None, None)
                    row: dict[str, object] = {"phi": phi, "class": name, "predicted_mean_wait_min": curve[step]}
                    if self.scheduled:
                        row["scheduled_mean_wait_min"] = self.scheduled[name][step]
                    row |= {"simulated_trains": trains, "simulated_mean_wait_min": mean}
                    row |= {"simulated_mean_wait_min_low": low, "simulated_mean_wait_min_high": high}
                    row["reason"] = self.reasons[step].get(name) or (kind.reason if kind else None)
                    if self.refused:
                        share = (kind.figures.get(REFUSED.key) if kind else None) or (None, None, None)
                        row["scheduled_refused"] = self.refused[name][step]
                        row |= dict(zip(_SIMULATED_REFUSALS, share, strict=True))
                    rows.append(row)
        return rows


def sweep(
    source: Scenario | Traffic,
    pool: Executor,
    *,
    steps: int,
    trains: Sequence[int] | None,
    varied: str | None,
    seed: int,
) -> Sweep:
    """`steps` values of φ from 0 to 1, each simulated with every number of `trains` but 0."""
    steps, seed = whole_number("steps", steps, 2), whole_number("seed", seed, 0)
    if steps > _MOST_STEPS:
        raise InputError(Diagnostic("steps", f"{steps} is more than a plot can show", f"Give at most {_MOST_STEPS}."))
    lengths = (
        [default_trains(source) // _SHORTER_THAN_SIMULATE]
        if trains is None
        else [whole_number("trains", n, 0) for n in trains]
    )
    lengths = [length for length in dict.fromkeys(lengths) if length]
    _require_phi_matters(source, varied)
    if isinstance(source, Scenario):
        require_consistent(source := source.whole)
    refuses = isinstance(source, Scenario) and can_refuse(source)
    phis = tuple(step / (steps - 1) for step in range(steps))
    variants = [_with_phi(source, varied, phi) for phi in phis]
    rule = source.rule if isinstance(source, Traffic) else PHI_RULE
    points = pool.map(_without_chance, variants, "predicting")
    # Each point has its own seed, so that the points scatter round the lines instead of all straying to one side.
    experiments = [
        Experiment(variant, rule, length, (seed * len(lengths) + number) * _MOST_STEPS + step)
        for number, length in enumerate(lengths)
        for step, variant in enumerate(variants)
    ]
    simulations = simulate_all(experiments, Questions(), pool)
    return Sweep(
        name=source.name,
        varied=varied,
        phis=phis,
        predicted=curves([point.predicted for point in points]),
        scheduled=curves([point.scheduled.minutes for point in points]),
        refused=curves([point.scheduled.refused for point in points]) if refuses else {},
        simulated={length: tuple(simulations[n * steps : (n + 1) * steps]) for n, length in enumerate(lengths)},
        blocking_min={} if isinstance(source, Scenario) else {c.name: c.blocking.mean for c in source.classes},
        reasons=tuple(point.reasons for point in points),
        caveat=_line_caveat(source, bool(lengths)) if isinstance(source, Scenario) else "",
    )


def _line_caveat(scenario: Scenario, is_simulated: bool) -> str:
    doubts = "; ".join(mean_waits(scenario).doubts)
    caveat = (
        "Theory and simulation are for requests that come at random at the scenario's average rate, with no closures. "
        "The theory is a model of the line" + (f", and outside its range here: {doubts}." if doubts else ".")
    )
    drawing = " ".join(on_drawing(scenario)) if is_simulated else ""
    return f"{caveat} In the simulation, {drawing[0].lower()}{drawing[1:]}" if drawing else caveat


class _MeansAtPhi(NamedTuple):
    predicted: dict[str, float | None]
    scheduled: ScheduledMeans
    reasons: dict[str, str | None]


def _without_chance(source: Scenario | Traffic) -> _MeansAtPhi:
    if isinstance(source, Scenario):
        means, scheduled = predicted_means(source), scheduled_means(source)
        whys = {name: "every actual request is refused" for name in means if scheduled.minutes[name] is None}
        whys |= {name: "saturated, by the model of the line" for name in means if means[name] is None}
        return _MeansAtPhi(means, scheduled, {**whys})
    classes = predict_traffic(source, quick=True).classes
    reasons = {kind.name: kind.reason for kind in classes if kind.mean_wait_min is None}
    return _MeansAtPhi({kind.name: kind.mean_wait_min for kind in classes}, ScheduledMeans({}, {}), reasons)


def _with_phi(source: Scenario | Traffic, varied: str | None, phi: float) -> Scenario | Traffic:
    if varied is None:
        return source.with_phi(phi)
    classes = [replace(c, phi=phi, phi_against=()) if c.name == varied else c for c in classes_of(source)]
    return with_classes(source, classes)


def _require_phi_matters(source: Scenario | Traffic, varied: str | None) -> None:
    if isinstance(source, Traffic) and not source.uses_phi:
        cure = "`railsched tune` chooses the settings of any rule."
        raise InputError(Diagnostic(source.name, f"φ plays no part under the rule {source.rule}", cure))
    names = [kind.name for kind in classes_of(source)]
    if varied is not None and varied not in names:
        cure = f"{did_you_mean(varied, names)}The classes are: {', '.join(names)}."
        raise InputError(Diagnostic("class", f"there is no class '{varied}'", cure))
