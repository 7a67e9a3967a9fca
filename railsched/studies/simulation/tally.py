"""Waits counted in fixed memory, and the figures that follow from them, each with its confidence interval.

One train's wait is much like the next one's, so the spread among trains says little about the error of a figure.
Whole runs are independent, though. Every interval therefore comes from the spread among groups of runs.
"""

import math
from collections.abc import Sequence
from typing import NamedTuple

import numpy as np
from scipy.special import stdtrit

from railsched.model.movements import Integers
from railsched.queueing.gamma import Floats
from railsched.runtime.compiling import compiled, kernel

GROUPS = 32
"""Runs are dealt into this many groups, whose spread gives the intervals."""
_FEWEST_GROUPS = 10
_UPPER_END, _NORMAL_UPPER_END = 0.975, 1.96
"""The upper end of a 95% interval: as a chance, and in standard deviations of a normal law."""
_FEWEST_BEYOND = 4
"""With fewer waits beyond a quantile, the top of its interval may be above every wait that was seen."""
_NO_SPREAD, _NO_SKEW = 1e-12, 1e-9
"""Less than this is rounding."""

# The leading bits of a float serve as its bin: 256 bins to each doubling, so that none is wider than 0.4%.
# They span 2⁻⁸ to 2²⁰ minutes, which is a quarter of a second to two years.
_DROPPED_BITS = 44
_FIRST_BIN, _LAST_BIN = (np.array([2.0**-8, 2.0**20]).view(np.int64) >> _DROPPED_BITS).tolist()
_EDGES = (np.arange(_FIRST_BIN, _LAST_BIN + 2, dtype=np.int64) << _DROPPED_BITS).view(np.float64)
_EDGES[0] = 0
_BINS = len(_EDGES) - 1

_TRAINS, _REFUSED, _SUM, _SQUARES, _WAITING, _FIRST_LIMIT = range(6)
ROUNDING_MIN = 1e-6
"""A wait is over a limit, or over 0, only if it is so by more than this."""


class Estimate(NamedTuple):
    """A figure and its 95% confidence interval, which is None where too few runs had a train of the class."""

    value: float
    low: float | None = None
    high: float | None = None


class WaitTally:
    """Per class: counts and sums, a count of waits over each of `limits`, and a histogram of the waits above zero."""

    def __init__(self, classes: int, limits: Sequence[float]) -> None:
        self.limits = tuple(limits)
        self.sums = np.zeros((classes, _FIRST_LIMIT + len(limits)))
        self.bins = np.zeros((classes, _BINS), dtype=np.int64)

    def count(self, kinds: Integers, waits: Floats, first: int = 0) -> None:
        """Add trains, by their class counted from row `first`, and their minutes: NaN for a refused request."""
        kinds, waits = np.ascontiguousarray(kinds, np.int64), np.ascontiguousarray(waits, np.float64)
        compiled(_count)(self.sums[first:], self.bins[first:], np.array(self.limits, float), kinds, waits)

    def add(self, other: "WaitTally") -> None:
        """Count in the trains of another tally with the same classes and limits."""
        self.sums += other.sums
        self.bins += other.bins


@kernel
def _count(sums: Floats, bins: Integers, limits: Floats, kinds: Integers, waits: Floats) -> None:
    """Whether a train waits cannot be foreseen, so that is multiplied in: a branch would cost more."""
    bits = waits.view(np.int64)
    for train in range(len(kinds)):
        kind, wait = kinds[train], waits[train]
        if math.isnan(wait):
            sums[kind, _REFUSED] += 1
            continue
        waiting = wait > ROUNDING_MIN
        sums[kind, _TRAINS] += 1
        sums[kind, _WAITING] += waiting
        sums[kind, _SUM] += waiting * wait
        sums[kind, _SQUARES] += waiting * wait * wait
        for place in range(len(limits)):
            sums[kind, _FIRST_LIMIT + place] += wait > limits[place] + ROUNDING_MIN
        bins[kind, min(max(bits[train] >> _DROPPED_BITS, _FIRST_BIN), _LAST_BIN) - _FIRST_BIN] += waiting


class ClassSample:
    """One class's waits in independent groups of runs."""

    def __init__(self, groups: Sequence[WaitTally], kind: int) -> None:
        self._limits = groups[0].limits
        self._sums = np.array([group.sums[kind] for group in groups])
        self._bins = [group.bins[kind] for group in groups]
        self._trains = self._sums[:, _TRAINS]
        self.trains, self.refused = int(self._trains.sum()), int(self._sums[:, _REFUSED].sum())

    def mean(self) -> Estimate:
        """In minutes, over the trains that were not refused."""
        return _ratio(self._sums[:, _SUM], self._trains)

    def sd(self) -> Estimate:
        """The standard deviation of one train's wait."""
        mean = self.mean().value
        deviations = self._sums[:, _SQUARES] - 2 * mean * self._sums[:, _SUM] + mean**2 * self._trains
        variance, low, high = _ratio(deviations.clip(0), self._trains)
        if low is None or high is None:
            return Estimate(math.sqrt(variance))
        return Estimate(math.sqrt(variance), math.sqrt(low), math.sqrt(high))

    def share_without_wait(self) -> Estimate:
        """Of the trains that were not refused."""
        return _share(self._trains - self._sums[:, _WAITING], self._trains)

    def share_over(self, limit: float) -> Estimate:
        """The share that wait longer than this, which must be one of the tally's limits."""
        return _share(self._sums[:, _FIRST_LIMIT + self._limits.index(limit)], self._trains)

    def share_refused(self) -> Estimate:
        """Of all the requests."""
        return _share(self._sums[:, _REFUSED], self._sums[:, _REFUSED] + self._trains)

    def quantile(self, level: float) -> Estimate:
        """The interval is Woodruff's: that of the share of waits beyond the quantile, turned back into minutes."""
        pooled = np.sum(self._bins, axis=0)
        beyond_edge = np.append(np.cumsum(pooled[::-1])[::-1], 0)

        def wait_exceeded_by(share: float) -> float:
            trains = share * self.trains
            if trains >= beyond_edge[0]:
                return 0.0
            place = int(np.count_nonzero(beyond_edge > trains)) - 1
            return float(np.interp(-trains, -beyond_edge[place : place + 2], _EDGES[place : place + 2]))

        value = wait_exceeded_by(1 - level)
        first = int(np.searchsorted(_EDGES, value, "right")) - 1
        share, low, high = _share(np.array([bins[first:].sum() for bins in self._bins], dtype=float), self._trains)
        if low is None or high is None or (1 - level) * self.trains < _FEWEST_BEYOND:
            return Estimate(value)
        scale = (1 - level) / share if share else 1
        return Estimate(value, wait_exceeded_by(high * scale), wait_exceeded_by(low * scale))


def _ratio(totals: Floats, trains: Floats) -> Estimate:
    """A total per train, by Student's t with Willink's (2005) correction for skew.

    A run that missed the rare long queue has both a low mean and a small spread, so the plain interval sits too low.
    """
    value = float(totals.sum() / trains.sum())
    residuals = (totals - value * trains)[trains > 0]
    groups = len(residuals)
    if groups < _FEWEST_GROUPS:
        return Estimate(value)
    sd = float(residuals.std(ddof=1))
    if sd <= _NO_SPREAD * totals.max():
        return Estimate(value, value, value)
    error = sd * math.sqrt(groups) / float(trains.sum())
    # Willink's a: the skewness of the groups, over 6√groups.
    a = float(((residuals / sd) ** 3).sum()) * math.sqrt(groups) / (6 * (groups - 1) * (groups - 2))
    t = float(stdtrit(groups - 1, _UPPER_END))

    def skewed(r: float) -> float:
        return (math.cbrt(1 + 6 * a * (r - a)) - 1) / (2 * a) if abs(a) > _NO_SKEW else r

    # The skew is itself uncertain, so it may only widen the interval, and at most double either side.
    below, above = (min(max(reach, t), 2 * t) for reach in (skewed(t), -skewed(-t)))
    return Estimate(value, max(0.0, value - error * below), value + error * above)


def _share(hits: Floats, trains: Floats) -> Estimate:
    """As a ratio, but never narrower than Wilson's interval for independent trains, which also serves for no hits."""
    value, low, high = _ratio(hits, trains)
    if low is None or high is None:
        return Estimate(value)
    spread = _NORMAL_UPPER_END**2 / float(trains.sum())
    centre = (value + spread / 2) / (1 + spread)
    reach = math.sqrt(spread * value * (1 - value) + spread**2 / 4) / (1 + spread)
    return Estimate(value, max(0.0, min(low, centre - reach)), min(1.0, max(high, centre + reach)))
