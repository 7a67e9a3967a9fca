"""Simulated waits per class, under the names that a prediction uses."""

from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass
from functools import partial
from typing import NamedTuple

from railsched.model.questions import USUAL_QUANTILE, Questions, over_key, quantile_key
from railsched.studies.simulation.tally import ClassSample, Estimate

MEAN = "mean_wait_min"
"""The key of the mean wait among a class's figures."""


class ResultColumn(NamedTuple):
    """A column of the result."""

    key: str
    heading: str
    time: str = "wait"
    """What it is a figure of: the wait, or for work that can be interrupted also its start_wait or its total."""
    read: Callable[[ClassSample], Estimate] | None = None
    moment: int = 0
    """Which moment of the time must be finite for the figure to exist."""


UNSHIFTED = ResultColumn("unshifted_mean_wait_min", "unshifted mean")
"""In a simulation of shifted requests: the mean wait of the requests as they are."""
UNSHIFTED_REFUSED = ResultColumn("p_refused_unshifted", "refused, unshifted")
"""Likewise, the share of them that are refused."""
REFUSED = ResultColumn("p_refused", "refused", read=ClassSample.share_refused)
"""Under a discipline or tolerances that refuse requests: their share."""


def columns_of(time: str, questions: Questions) -> list[ResultColumn]:
    """The usual figures of one of the times measured, and those that were asked for."""
    return [
        ResultColumn(
            f"mean_{time}_min", "mean wait, min" if time == "wait" else "mean, min", time, ClassSample.mean, 1
        ),
        ResultColumn(f"sd_{time}_min", "sd, min", time, ClassSample.sd, 2),
        *([ResultColumn("p_no_wait", "no wait", time, ClassSample.share_without_wait)] if time == "wait" else []),
        *(
            ResultColumn(
                quantile_key(p, time), f"{100 * p:.10g}% under, min", time, partial(ClassSample.quantile, level=p)
            )
            for p in sorted({USUAL_QUANTILE, *questions.quantiles})
        ),
        *(
            ResultColumn(
                over_key(limit, time), f"over {limit:g} min", time, partial(ClassSample.share_over, limit=limit)
            )
            for limit in dict.fromkeys(questions.over_min)
        ),
    ]


@dataclass(frozen=True)
class SimulatedClass:
    """One class's figures, and how many of its trains they rest on."""

    name: str
    trains: int
    figures: Mapping[str, Estimate]
    """By key. `reason` says why one is missing."""
    saturated: bool = False
    reason: str | None = None


@dataclass(frozen=True)
class Simulation:
    """The figures of every class, with what it takes to repeat the run."""

    classes: tuple[SimulatedClass, ...]
    """Highest priority first."""
    figures: Sequence[ResultColumn]
    rule: str
    seed: int
    trains: int
    runs: int
    warm_up: int
    method: str

    def records(self) -> list[dict[str, object]]:
        """A row per class: the figures, and then the ends of their intervals."""
        rows = []
        for kind in self.classes:
            found = {figure.key: kind.figures.get(figure.key) or (None, None, None) for figure in self.figures}
            row: dict[str, object] = {"class": kind.name} | {key: value for key, (value, _, _) in found.items()}
            row |= {"saturated": kind.saturated, "reason": kind.reason, "trains": kind.trains}
            for key, (_, low, high) in found.items():
                if key not in (UNSHIFTED.key, UNSHIFTED_REFUSED.key):
                    row |= {f"{key}_low": low, f"{key}_high": high}
            rows.append(row)
        return rows

    def about(self) -> dict[str, object]:
        """How the figures were made, by the names in JSON."""
        about = {"rule": self.rule, "seed": self.seed, "trains": self.trains, "runs": self.runs}
        return {**about, "warm_up_trains": self.warm_up, "method": self.method}
