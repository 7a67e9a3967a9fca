"""All that the model reads from a scenario, as arrays with an entry per flow. Times are minutes."""

from collections import Counter
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field
from typing import NamedTuple
from weakref import WeakKeyDictionary

import numpy as np

from railsched.model.clock import HOUR
from railsched.model.constraint_kinds import ConstraintKind, carried_calls, constraints_in
from railsched.model.movements import Integers
from railsched.model.network import Network
from railsched.model.passages import BOTH_WAYS, passages
from railsched.model.requests import Pattern, Request
from railsched.model.scenario import Scenario, TrainClass
from railsched.queueing.gamma import Floats
from railsched.queueing.line.flows import Booleans, Flows, Pairs, flows_of, pairs_of

Scale = float | Mapping[str, float]
"""A factor on the rates of requests, for all classes or for those named."""
CROSSING_TRACKS = 2
"""A station with this many tracks can hold two trains that cross, and no third."""


@dataclass(frozen=True)
class LineInputs:
    """The flows, their pairs, and what the line and the classes mean for each flow."""

    flows: Flows
    following: Pairs
    opposing: Pairs
    period_min: float
    rate: Floats
    """Trains a minute. Coupled runs count as one."""
    constraints: list[ConstraintKind]
    """Those that the scenario uses."""
    priority: Integers
    phi: Floats
    """By the class that gives way and the class that is due."""
    stop_loss: Floats
    """What a wait before this section adds."""
    margin: Floats
    headway: Floats
    """NaN where trains may not follow each other."""
    double: Booleans
    """Whether the flow has a track to itself."""
    tracks_here: Integers
    """How many of the origin's tracks its trains fit; likewise `tracks_ahead` at the target."""
    tracks_ahead: Integers
    all_tracks_ahead: Integers
    _ranks: dict[Pairs, Integers] = field(default_factory=dict)
    _rates: dict[Pairs, Floats] = field(default_factory=dict)
    """Both are asked for many times, and there may be millions of pairs."""

    def rank(self, pairs: Pairs) -> Integers:
        """1 where the other flow has the higher priority, −1 where it has the lower, and else 0."""
        if pairs not in self._ranks:
            self._ranks[pairs] = np.sign(self.priority[pairs.one] - self.priority[pairs.other])
        return self._ranks[pairs]

    def phi_of(self, pairs: Pairs) -> Floats:
        """Per pair, the φ at which `one` gives way to `other`, if that has the higher priority."""
        return self.phi[self.flows.kind[pairs.one], self.flows.kind[pairs.other]]

    def met(self, pairs: Pairs, values: Floats) -> Floats:
        """Per flow, Σ λ·value over the flows that it is paired with, where λ is their rate."""
        if pairs not in self._rates:
            self._rates[pairs] = self.rate[pairs.other]
        return pairs.total(self._rates[pairs] * values)


class _Grouped(NamedTuple):
    requests: tuple[Request, ...]
    patterns: list[Pattern]
    which: Integers
    flows: Flows
    pairs: tuple[Pairs, Pairs]
    period: float


_grouped: WeakKeyDictionary[Network, _Grouped] = WeakKeyDictionary()
"""Studies ask again and again about the same requests, with other rates, priorities and φ."""


def period_min(scenario: Scenario) -> float:
    """The time over which rates are averaged: from the first departure to the last arrival, and at least an hour."""
    distinct, which, start = scenario.patterns
    ends = start + np.array([pattern.arrivals[-1] for pattern in distinct])[which]
    return max(HOUR, int(ends.max() - start.min())) / 60


def line_inputs(scenario: Scenario, scale: Scale = 1.0) -> LineInputs:
    """Its flows are remembered, so that a study can ask again with other rates, priorities and φ at little cost."""
    grouped = _group(scenario)
    flows, period = grouped.flows, grouped.period
    classes = [scenario.classes[name] for name in flows.class_names]
    blocks, points = scenario.network.blocks, scenario.network.points.values()
    factors = [scale.get(kind.name, 1.0) if isinstance(scale, Mapping) else scale for kind in classes]
    tracks = np.array([point.tracks for point in points])
    fitting = np.array([[p.tracks if p.loops_take(kind.length_m) else 1 for kind in classes] for p in points])
    headways = np.array([np.nan if block.headway is None else block.headway / 60 for block in blocks])
    one_way = flows.direction != BOTH_WAYS
    return LineInputs(
        flows,
        *grouped.pairs,
        period_min=period,
        rate=(flows.trains - _carried(scenario, grouped)) * np.array(factors)[flows.kind] / period,
        constraints=constraints_in(scenario, grouped.patterns),
        priority=np.array([kind.priority for kind in classes])[flows.kind],
        phi=_phi_table(classes),
        stop_loss=np.array([kind.stop_loss / 60 for kind in classes])[flows.kind] * flows.passing,
        margin=np.array([block.margin / 60 for block in blocks])[flows.block],
        headway=np.where(one_way, headways[flows.block], np.nan),
        double=np.array([block.double for block in blocks])[flows.block] & one_way,
        tracks_here=fitting[flows.origin, flows.kind],
        tracks_ahead=fitting[flows.target, flows.kind],
        all_tracks_ahead=tracks[flows.target],
    )


def _carried(scenario: Scenario, grouped: _Grouped) -> Floats:
    """Per flow, the trains that run as part of another. They meet what it meets, but are in nobody's way."""
    rows, carried = grouped.flows.passages, np.zeros(len(grouped.flows))
    calls = Counter((int(grouped.which[train]), position) for train, position in carried_calls(scenario))
    for pattern in {pattern for pattern, _ in calls}:
        legs = passages(scenario.network, grouped.patterns[pattern])
        for flow, leg in zip(rows.flow[rows.pattern == pattern], legs, strict=True):
            carried[flow] += calls[pattern, leg.start]
    return carried


def _phi_table(classes: Sequence[TrainClass]) -> Floats:
    table = np.repeat(np.array([[kind.phi] for kind in classes], float), len(classes), axis=1)
    number = {kind.name: i for i, kind in enumerate(classes)}
    for row, kind in zip(table, classes, strict=True):
        for name, phi in kind.phi_against:
            if name in number:
                row[number[name]] = phi
    return table


def _group(scenario: Scenario) -> _Grouped:
    known = _grouped.get(scenario.network)
    if known is None or known.requests is not scenario.requests:
        distinct, which, _ = scenario.patterns
        flows = flows_of(scenario.network, dict(zip(distinct, np.bincount(which).tolist(), strict=True)))
        known = _Grouped(scenario.requests, distinct, which, flows, pairs_of(flows), period_min(scenario))
        _grouped[scenario.network] = known
    return known
