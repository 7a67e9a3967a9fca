"""Tuned settings, with the figures before and after."""

from __future__ import annotations

import math
from collections.abc import Sequence
from dataclasses import dataclass
from typing import TYPE_CHECKING, Any

from railsched.formats.frames import new_frame
from railsched.model.scenario import Scenario
from railsched.model.traffic import Traffic

if TYPE_CHECKING:
    import pandas as pd

Rows = Sequence[tuple[Any, ...]]
"""The rows of one of a tuning's tables."""

WEIGHTED_MEAN = "weighted mean wait, min"
"""The usual objective, as it is printed."""
WAYS = ("theory", "simulation", "requests")
"""Of judging a choice of settings."""

_SETTINGS = ("class", "setting", "before", "after")
_WAITS = ("class", "mean_wait_before_min", "mean_wait_after_min")
_REFUSALS = ("p_refused_before", "p_refused_after")
_TARGETS = ("target", "unit", "before", "after", "met")


@dataclass(frozen=True, eq=False, repr=False)
class Tuning:
    """What `tune` found. `tuned`, `met`, `before`, `after`, `settings`, `waits` and `targets` are public."""

    tuned: Scenario | Traffic
    """The source with the chosen settings."""
    rule: str
    by: str
    search: str
    objective: str
    before: float
    """The objective, which is not a finite number if a class is saturated."""
    after: float
    setting_rows: Rows
    wait_rows: Rows
    target_rows: Rows = ()
    method: str = ""
    refusal_rows: Rows = ()
    """With tolerances, for each of `wait_rows`: the class, and the share of it that is refused before and after."""

    def __repr__(self) -> str:
        return f"<Tuning of {self.tuned.name!r}: {self.objective} from {self.before:.4g} to {self.after:.4g}>"

    @property
    def saturated(self) -> list[str]:
        """The classes that have no finite mean wait under the chosen settings."""
        return [name for name, _, after in self.wait_rows if after == math.inf]

    @property
    def met(self) -> bool:
        """Whether every target is met, and every class has a finite mean wait."""
        return not self.saturated and all(met for *_, met in self.target_rows)

    @property
    def settings(self) -> pd.DataFrame:
        """A row for each setting that was open to choice."""
        return new_frame(self.setting_rows, _SETTINGS)

    @property
    def waits(self) -> pd.DataFrame:
        """A row per class."""
        return new_frame(*self._class_table())

    def _class_table(self) -> tuple[Rows, Sequence[str]]:
        if not self.refusal_rows:
            return self.wait_rows, _WAITS
        pairs = zip(self.wait_rows, self.refusal_rows, strict=True)
        return [(*waits, *refusals[1:]) for waits, refusals in pairs], (*_WAITS, *_REFUSALS)

    @property
    def targets(self) -> pd.DataFrame:
        """A row per target."""
        return new_frame(self.target_rows, _TARGETS)

    def document(self) -> dict[str, object]:
        """All of it as plain values for JSON, with None for an infinite figure."""

        def records(rows: Rows, columns: Sequence[str]) -> list[dict[str, object]]:
            return [dict(zip(columns, map(_finite, row), strict=True)) for row in rows]

        return {
            "met": self.met,
            "objective": self.objective,
            "before": _finite(self.before),
            "after": _finite(self.after),
            "settings": records(self.setting_rows, _SETTINGS),
            "classes": records(*self._class_table()),
            "targets": records(self.target_rows, _TARGETS),
            "rule": self.rule,
            "by": self.by,
            "search": self.search,
            "method": self.method,
        }


def _finite(value: object) -> object:
    return None if isinstance(value, float) and not math.isfinite(value) else value
