"""How much more traffic the queueing model allows before a limit on waiting is passed."""

import math
from collections import Counter
from collections.abc import Callable
from dataclasses import dataclass
from functools import cache

from railsched.model.scenario import Scenario
from railsched.queueing.line import MeanWaits, mean_waits, period_min
from railsched.studies.capacity.limits import Limits

_LEAST_FACTOR, _MOST_FACTOR = 1e-4, 4.0**7
_PRECISION = 0.001


@dataclass(frozen=True)
class Headroom:
    """Rates are trains an hour on the whole railway, averaged over the period of the requests."""

    grown: str | None
    """The class that grows while the others stay as they are. None if all grow in proportion."""
    trains_per_hour: float
    allowed_per_hour: float | None
    """None if no amount of traffic reaches the limit; 0 if the other classes pass it by themselves."""
    limiting_class: str
    """The class with the longest mean wait at the allowed rate."""
    wait_now_min: float
    """That class's predicted mean wait with today's traffic. Infinite if it is saturated."""
    wait_limit_min: float
    doubts: tuple[str, ...]
    """Why the model is rough at the allowed rate."""

    @property
    def more_per_hour(self) -> float | None:
        """Below 0 if the limit is passed already."""
        return None if self.allowed_per_hour is None else self.allowed_per_hour - self.trains_per_hour


def find_headroom(scenario: Scenario, limits: Limits, grown: str | None = None) -> Headroom:
    """The rate at which the first class's predicted mean wait reaches the limit. Refused requests count too."""
    scenario, limit = scenario.whole, limits.wait_limit_min

    @cache
    def predicted(factor: float) -> MeanWaits:
        return mean_waits(scenario, scale=factor if grown is None else {grown: factor})

    def excess(factor: float) -> float:
        """From -1 with no waiting to 1 at saturation, and nearly straight between, which suits interpolation."""
        wait = max(predicted(factor).by_class.values())
        return (wait - limit) / (wait + limit) if math.isfinite(wait) else 1.0

    factor = _last_within(excess)
    at_limit = predicted(factor or (_LEAST_FACTOR if factor == 0 else 1.0))
    limiting = max(at_limit.by_class, key=at_limit.by_class.__getitem__)
    trains = sum(1 for request in scenario.requests if grown in (None, request.class_name))
    rate = trains / period_min(scenario) * 60
    allowed = None if factor is None else factor * rate
    return Headroom(grown, rate, allowed, limiting, predicted(1.0).by_class[limiting], limit, at_limit.doubts)


def headroom_by_class(scenario: Scenario, limits: Limits) -> list[Headroom]:
    """For all classes in proportion, and then, if there are several, for each by itself."""
    trains = Counter(request.class_name for request in scenario.whole.requests)
    alone = [name for name in scenario.classes if trains[name] and len(trains) > 1]
    return [find_headroom(scenario, limits, grown) for grown in (None, *alone)]


def _last_within(excess: Callable[[float], float]) -> float | None:
    """The largest factor whose excess is not above 0, by false position with the Illinois step."""
    low, high = (1.0, 4.0) if excess(1.0) <= 0 else (_LEAST_FACTOR, 1.0)
    if excess(low) > 0:
        return 0.0
    while excess(high) <= 0:
        if high >= _MOST_FACTOR:
            return None
        low, high = high, 4 * high
    below, above, last_side = excess(low), excess(high), 0
    while high - low > _PRECISION * low and excess(low) < -_PRECISION / 4:
        middle = (low * above - high * below) / (above - below)
        if excess(middle) <= 0:
            low, below, above, last_side = middle, excess(middle), above / 2 if last_side < 0 else above, -1
        else:
            high, above, below, last_side = middle, excess(middle), below / 2 if last_side > 0 else below, 1
    return low
