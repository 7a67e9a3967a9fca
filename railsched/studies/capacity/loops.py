"""Where a new crossing loop would save the most waiting.

A small change to a request can change who crosses whom for the rest of the day, so one run of the rule is partly luck.
Each site is therefore also tried with the requests shifted at random, by the same shifts with and without the loop.
"""

import logging
import math
from collections.abc import Iterator
from dataclasses import dataclass, replace
from functools import partial
from numbers import Integral

import numpy as np
from numpy.typing import NDArray

from railsched.model.constraint_kinds import can_refuse
from railsched.model.movements import Integers
from railsched.model.network import Network, Point
from railsched.model.requests import Request
from railsched.model.rules import PHI_RULE
from railsched.model.scenario import Scenario
from railsched.runtime.errors import Diagnostic, InputError, NoSolutionError
from railsched.runtime.workers import Executor
from railsched.scheduling.trial import trial
from railsched.studies.planned_waits import needs_planning, planned_waits
from railsched.studies.simulation.groups import groups_to_shift

DEFAULT_RUNS, DEFAULT_SHIFT_MIN = 20, 3.0
_MOST_RUNS, _MOST_SHIFT_MIN = 10_000, 720
_MINUTES, _WEIGHTED, _REFUSED = _COLUMNS = range(3)


@dataclass(frozen=True)
class LoopSite:
    """What a loop at one point would save, in minutes of scheduled waiting time. Below 0 is a loss."""

    point: str
    kind: str
    """'halt' or 'block post'."""
    saved_min: float
    weighted_saved_min: float
    shifted_saved_min: float
    """The mean over the runs with shifted requests."""
    shifted_error_min: float
    """Half the width of that mean's 95% confidence interval."""
    saved_refusals: int
    """How many fewer runs are refused. The minutes are those of the runs that have a path."""
    shifted_saved_refusals: float
    shifted_error_refusals: float

    @property
    def robust(self) -> bool:
        """Whether it saves refusals, or else time, on the requests as they are, and surely when they are shifted."""
        if self.saved_refusals:
            return self.saved_refusals > 0 and self.shifted_saved_refusals > self.shifted_error_refusals
        saves_time = self.saved_min > 0 and self.shifted_saved_min > self.shifted_error_min
        return saves_time and self.shifted_saved_refusals >= 0


@dataclass(frozen=True)
class LoopStudy:
    """What a new loop would save at each place that has none."""

    sites: tuple[LoopSite, ...]
    """The largest saving on the requests as they are comes first. A refusal saved is more than any minutes."""
    wait_min: float
    """With no new loop."""
    shifted_wait_min: float
    runs: int
    shift_min: float
    refused: int | None
    """With no new loop. None if no request has a tolerance."""


def rank_sites(scenario: Scenario, pool: Executor, runs: int | None, shift_min: float | None) -> LoopStudy:
    """Try a loop at each halt and block post that a train uses, one at a time, under the φ rule."""
    scenario = scenario.whole
    runs, shift_min = DEFAULT_RUNS if runs is None else runs, DEFAULT_SHIFT_MIN if shift_min is None else shift_min
    if not (isinstance(runs, Integral) and 2 <= runs <= _MOST_RUNS):
        raise InputError(
            Diagnostic("runs", f"{runs} is not a whole number from 2 to {_MOST_RUNS:,}", "Give one such as 20.")
        )
    if not 0 < shift_min <= _MOST_SHIFT_MIN:
        fault = f"{shift_min:g} is not above 0 and at most {_MOST_SHIFT_MIN}"
        raise InputError(Diagnostic("shift_min", fault, "Give minutes, such as 3."))
    used = {name for route in {request.points for request in scenario.requests} for name in route}
    points = [point for point in scenario.network.points.values() if point.name in used and not point.has_loop]
    task = partial(_waits, scenario, runs, round(60 * shift_min))
    without, *with_loops = pool.map(task, [None, *(point.name for point in points)], "Trying loops")
    if np.isfinite(without[1:, _MINUTES]).sum() < 2:
        fault = f"with the requests shifted by up to {shift_min:g} min, their links and fixed runs cannot all hold"
        raise InputError(Diagnostic("shift_min", fault, "Give fewer minutes, or more runs."))
    found = (_site(point, (without - waits).round(9)) for point, waits in zip(points, with_loops, strict=True))
    sites = sorted(
        filter(None, found),
        key=lambda site: (-site.saved_refusals, -site.saved_min, -site.shifted_saved_refusals, -site.shifted_saved_min),
    )
    shifted = _planned_runs(without)[:, _MINUTES]
    refused = int(without[0, _REFUSED]) if can_refuse(scenario) else None
    return LoopStudy(tuple(sites), float(without[0, _MINUTES]), float(shifted.mean()), len(shifted), shift_min, refused)


def _site(point: Point, saved: NDArray[np.float64]) -> LoopSite | None:
    from scipy.special import stdtrit

    shifted = _planned_runs(saved)
    if np.isnan(saved[0, _MINUTES]) or len(shifted) < 2:
        logging.getLogger("railsched").warning(f"{point.name} is left out: with a loop there, no timetable was found.")
        return None

    def mean_and_error(values: NDArray[np.float64]) -> tuple[float, float]:
        error = stdtrit(len(values) - 1, 0.975) * values.std(ddof=1) / math.sqrt(len(values))
        return float(values.mean()), float(error)

    kind, (minutes, weighted, refusals) = "halt" if point.is_halt else "block post", saved[0].tolist()
    in_minutes, in_refusals = mean_and_error(shifted[:, _MINUTES]), mean_and_error(shifted[:, _REFUSED])
    return LoopSite(point.name, kind, minutes, weighted, *in_minutes, int(refusals), *in_refusals)


def _planned_runs(rows: NDArray[np.float64]) -> NDArray[np.float64]:
    """The rows of the shifted runs that gave a timetable."""
    return rows[1:][np.isfinite(rows[1:, _MINUTES])]


def with_loop(scenario: Scenario, name: str) -> Scenario:
    """A block post gains a track. A halt becomes a station with a track more than the line. Any train fits."""
    network = scenario.network

    def rebuilt(point: Point) -> Point:
        running_tracks = max(section.tracks for section in network.neighbours[name].values()) if point.is_halt else 1
        return replace(point, is_halt=False, tracks=running_tracks + 1, loop_length_m=None)

    points = [rebuilt(point) if point.name == name else point for point in network.points.values()]
    return replace(scenario, network=Network(points, network.sections))


def _waits(scenario: Scenario, runs: int, shift: int, site: str | None) -> NDArray[np.float64]:
    """A row of _COLUMNS for the requests as they are, and one per shifted run. It is NaN if there is no timetable."""
    scenario = scenario if site is None else with_loop(scenario, site)
    weights = np.array([scenario.classes[request.class_name].weight for request in scenario.requests])
    rows = np.full((runs + 1, len(_COLUMNS)), np.nan)
    for number, starts in enumerate((scenario.patterns.start, *_shifted_starts(scenario, runs, shift))):
        try:
            seconds = _seconds_waited(scenario, starts)
        except NoSolutionError:
            if site is None and number == 0:
                raise
        else:
            waits = np.nan_to_num(seconds)
            rows[number] = waits.sum() / 60, waits @ weights / 60, np.isnan(seconds).sum()
    return rows


def _shifted_starts(scenario: Scenario, runs: int, shift: int) -> Iterator[Integers]:
    """Coupled runs move together, round departures stay round, and fixed runs stay, with all that they depend on."""
    starts, rng = scenario.patterns.start, np.random.default_rng(0)
    of_run, stays, step, _ = groups_to_shift(scenario)
    first = np.full(len(step), starts.max())
    np.minimum.at(first, of_run, starts)
    for _ in range(runs):
        steps = np.maximum(
            np.rint(rng.integers(-shift, shift + 1, len(step)) / step).astype(np.int64), -(first // step)
        )
        yield starts + np.where(stays, 0, steps * step)[of_run]


def _seconds_waited(scenario: Scenario, starts: Integers) -> NDArray[np.float64]:
    """By each request, if it asked to leave at this time. NaN if it is refused."""
    if not needs_planning(scenario):
        return trial(scenario, PHI_RULE, np.arange(len(starts)), starts).astype(np.float64)
    requests = (
        Request.of(request.train, request.run, request.pattern, start)
        for request, start in zip(scenario.requests, starts.tolist(), strict=True)
    )
    return np.rint(60 * planned_waits(replace(scenario, requests=tuple(requests)), PHI_RULE))
