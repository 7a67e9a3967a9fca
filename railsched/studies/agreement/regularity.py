"""How unlike random requests a scenario's are."""

from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from railsched.model.clock import HOUR
from railsched.model.constraint_kinds import carried_calls
from railsched.model.movements import Integers, repeated
from railsched.model.passages import BOTH_WAYS, passages
from railsched.model.scenario import Scenario

_FEWEST_GAPS = 5
_FEWEST_CLASHES = 3
"""With fewer pairs of gaps, or with fewer clashes to be expected by chance, a measure would be mostly noise."""
_MOST_TRAINS = 10_000
"""Of more than this many, overlaps are measured on the middle ones."""


class Regularity(NamedTuple):
    """Both figures are about 1 for random requests, and None with too few trains."""

    gap_variation: float | None
    """The difference between two gaps in a row, over their mean, for like trains. 0 in a clock-face timetable."""
    overlap_ratio: float | None
    """The time for which requests overlap in block sections, over what chance gives. 0 if they were planned to fit."""


def regularity_of(scenario: Scenario) -> Regularity:
    """Measured on the requests as they were asked for, before any is moved or refused. Coupled runs count as one."""
    whole = scenario.whole
    carried = np.array(carried_calls(whole), np.int64).reshape(-1, 2)
    return Regularity(_gap_variation(whole, carried), _overlap_ratio(whole, carried))


def _gap_variation(scenario: Scenario, carried: Integers) -> float | None:
    """Trains are alike if they are of one class and start the same way. Nights and peaks hardly affect this measure."""
    distinct, which, start = scenario.patterns
    numbers: dict[tuple[str, ...], int] = {}
    group = np.array([numbers.setdefault((p.class_name, *p.points[:2]), len(numbers)) for p in distinct])[which]
    order = np.lexsort((start, group))
    order = order[~np.isin(order, carried[carried[:, 1] == 0, 0])]
    group, gaps = group[order], np.diff(start[order])
    in_a_row = (group[2:] == group[:-2]) & (gaps[1:] + gaps[:-1] > 0)
    first, second = gaps[:-1][in_a_row], gaps[1:][in_a_row]
    return float(np.mean(2 * abs(first - second) / (first + second))) if len(first) >= _FEWEST_GAPS else None


def _overlap_ratio(scenario: Scenario, carried: Integers) -> float | None:
    distinct, which, start = scenario.patterns
    skipped = max(0, len(start) - _MOST_TRAINS) // 2
    chosen = np.argsort(start, kind="stable")[skipped : skipped + _MOST_TRAINS]
    used, pattern_of = np.unique(which[chosen], return_inverse=True)
    rows, first = [], [0]
    for pattern in (distinct[number] for number in used):
        for block, direction, begins, ends in passages(scenario.network, pattern):
            enters = pattern.departures[begins]
            blocking = pattern.arrivals[ends] - enters + block.margin
            following = blocking if block.headway is None or direction == BOTH_WAYS else block.headway
            rows.append((begins, block.index, direction, enters, blocking * (not block.double), following))
        first.append(len(rows))
    _, train, row = repeated(np.array(first), pattern_of)
    table = np.array(rows)[row]
    own = ~np.isin(table[:, 0] * len(start) + chosen[train], carried[:, 1] * len(start) + carried[:, 0])
    train, (_, index, way, entry, opposed, followed) = train[own], table[own].T
    entry = entry + start[chosen][train]
    finish = start[chosen] + np.array([distinct[number].arrivals[-1] for number in used])[pattern_of]
    period = max(HOUR, int(finish.max() - start[chosen].min()))
    lane = index * (BOTH_WAYS + 1) + way
    overlap, by_chance, clashes = (
        _overlaps(index, entry, opposed, period)
        - _overlaps(lane, entry, opposed, period)
        + _overlaps(lane, entry, followed, period)
    )
    return float(overlap / by_chance) if clashes >= _FEWEST_CLASHES and by_chance > 0 else None


def _overlaps(place: Integers, entry: Integers, length: Integers, period: int) -> NDArray[np.float64]:
    """Over pairs of trains in one place: the time that they overlap, what chance gives, and in how many clashes."""
    times, change = np.concatenate([entry, entry + length]), np.repeat([1, -1], len(entry))
    order = np.lexsort((times, np.tile(place, 2)))
    present = np.cumsum(change[order])[:-1]
    overlap = np.sum(present * (present - 1) / 2 * np.diff(times[order]))
    total, count = np.bincount(place, length), np.bincount(place)
    by_chance = (total @ total - np.sum(length.astype(float) ** 2)) / 2 / period
    return np.array([overlap, by_chance, total @ np.maximum(count - 1, 0) / period])
