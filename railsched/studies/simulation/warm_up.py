"""How long the waits take to forget an empty start, measured on pilot runs.

A pilot run is cut into batches of trains. Once a batch is longer than the queue's memory, a class's waits in one batch
say little about those in the next. The batches are doubled until that holds for every class. A queue that grows
without end never forgets, which also reveals a saturated class where no formula does.
"""

from collections.abc import Collection
from typing import NamedTuple

import numpy as np

from railsched.model.movements import Integers
from railsched.queueing.gamma import Floats
from railsched.studies.simulation.runs import PILOT, Runs, generator

_BATCHES = 64
_SHORTEST_BATCH = 8
_MOST_WORK, _LONGEST_BATCH = 2**24, 2**14
"""Limits on the longest pilot run: in `Runs.work_per_train`, and in trains to a batch."""
_LEAST_GROWTH, _LEAST_GROWTH_WITH_REFUSALS = 16, 4
"""Whatever those limits say, the batches may grow this many times. Refusals keep queues short, and are slow to plan."""
_TRAINS_TO_JUDGE = 4 * _BATCHES
"""A class with fewer in a pilot run may have a memory that does not show."""
_SHARE_TO_JAM = 4
"""Beside a saturated class, the warm-up is at least the longest batch over this."""
_LEAST_DIVISOR = 1e-12
_BATCHES_OF_WARM_UP = 8
_FORGOTTEN, _CLEAR, _GROWING = 0.3, 0.55, 0.7
"""Correlations between neighbouring batches: below which the start is forgotten, above which a second look finds a
clear memory, and above which a queue is taken to grow without end."""


class WarmUp(NamedTuple):
    """How many trains to leave uncounted at the start of a run, and what the pilot runs showed besides."""

    trains: int
    unsettled: frozenset[str]
    """The classes whose waits were still drifting at the end of the longest pilot run."""
    pilot_trains: int


def find_warm_up(runs: Runs, saturated: Collection[str], seed: int) -> WarmUp:
    """The classes known to be `saturated` are not waited for."""
    batch = max(_SHORTEST_BATCH, runs.trains_under_way)
    growth = _LEAST_GROWTH_WITH_REFUSALS if runs.refuses else _LEAST_GROWTH
    longest = max(min(_MOST_WORK // runs.work_per_train // _BATCHES, _LONGEST_BATCH), growth * batch)
    needs = np.full(len(runs.names), batch)
    open_ = np.array([name in runs.requested and name not in saturated for name in runs.names])
    allowed = np.full(len(runs.names), _FORGOTTEN)
    while True:
        kinds, waits, _ = runs.run(_BATCHES * batch, generator(seed, PILOT, batch))
        correlation, trains, means = _memory(kinds, waits, len(runs.names))
        remembers = open_ & (correlation > allowed)
        needs[remembers] = 2 * batch
        # A rare class may have had too few trains to show its memory. It is looked at again, for clear signs only.
        allowed = np.where(remembers, _FORGOTTEN, _CLEAR)
        open_ &= remembers | (trains < _TRAINS_TO_JUDGE)
        if 2 * batch > longest or not open_.any():
            break
        batch *= 2
    unsettled = open_ & (correlation > _GROWING)
    if unsettled.any():  # A class too rare to show a drift is no better off if it waits as long as one that does.
        unsettled |= open_ & (means > means[unsettled].min() / 2)
    names = frozenset(name for name, drifts in zip(runs.names, unsettled, strict=True) if drifts)
    warm_up = _BATCHES_OF_WARM_UP * int(needs[~unsettled].max(initial=0))
    if names or saturated:  # The other classes must meet the endless queue, which takes time to form.
        warm_up = max(warm_up, longest // _SHARE_TO_JAM)
    return WarmUp(warm_up, names, _BATCHES * batch)


def _memory(kinds: Integers, waits: Floats, classes: int) -> tuple[Floats, Floats, Floats]:
    """Per class: the correlation between its waits in neighbouring batches, its trains and their mean wait."""
    cells = kinds * _BATCHES + np.arange(len(kinds)) * _BATCHES // len(kinds)
    served = ~np.isnan(waits)
    counts, sums = (
        np.bincount(cells, values, classes * _BATCHES).reshape(classes, _BATCHES)
        for values in (served, np.where(served, waits, 0))
    )
    trains = counts.sum(axis=1).astype(float)
    means = sums.sum(axis=1) / trains.clip(1)
    excess = sums - counts * means[:, None]
    correlation = (excess[:, 1:] * excess[:, :-1]).sum(axis=1) / (excess**2).sum(axis=1).clip(_LEAST_DIVISOR)
    return correlation, trains, means
