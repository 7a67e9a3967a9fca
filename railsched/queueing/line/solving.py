"""From a scenario to its waits: by the exact formulas where they apply, and else by the model of the line."""

import math
from collections import Counter, defaultdict
from collections.abc import Hashable, Mapping, Sequence
from dataclasses import replace
from weakref import WeakKeyDictionary

import numpy as np

from railsched.model.constraint_kinds import ConstraintKind, carried_calls
from railsched.model.movements import Integers
from railsched.model.network import Network
from railsched.model.passages import BOTH_WAYS
from railsched.model.requests import Request
from railsched.model.rules import OPTIMAL, PHI_RULE, RULES, rule_named
from railsched.model.scenario import Scenario
from railsched.model.traffic import Traffic, TrafficClass
from railsched.model.words import listed
from railsched.queueing.figures import Law
from railsched.queueing.gamma import Floats
from railsched.queueing.line.constants import FITTED
from railsched.queueing.line.flows import Flows, sums
from railsched.queueing.line.inputs import LineInputs, Scale, line_inputs
from railsched.queueing.line.meetings import Crossings, crossings
from railsched.queueing.line.queues import Spread, flow_waits, spreads
from railsched.queueing.line.waits import LineWaits, SectionWait, ZeroOrGamma, mixed, together
from railsched.queueing.prediction import predict_traffic
from railsched.queueing.priority import FULL

_MOST_LOAD, _MOST_STATIONS = 0.5, 25
"""The range within which the model's error has been measured: the load on a section, and the stations on a run."""
_ROUNDING = 0.005
"""A load is printed to two decimals, and must be seen to be over the limit."""
_MOST_ANSWERS = 16
_answered: WeakKeyDictionary[Network, tuple[tuple[Request, ...], dict[Hashable, LineWaits]]] = WeakKeyDictionary()
"""Several parts of a report ask the same question, and with hundreds of classes an answer takes a second."""


def line_waits(scenario: Scenario, scale: Scale = 1.0, rule: str = PHI_RULE) -> LineWaits:
    """The model is of the φ rule. For another rule, or an optimised or edited timetable, its `doubts` say so.

    It is for all the requests, also those that a timetable has refused.
    """
    scenario = scenario.whole
    factors = tuple(scale.items()) if isinstance(scale, Mapping) else scale
    question = (
        tuple(scenario.classes.values()),
        bool(scenario.closures),
        bool(scenario.kept),
        scenario.links,
        factors,
        rule,
    )
    requests, answers = _answered.get(scenario.network, (None, {}))
    if requests is not scenario.requests or len(answers) >= _MOST_ANSWERS:
        answers = {}
        _answered[scenario.network] = scenario.requests, answers
    if question not in answers:
        answers[question] = _solved(scenario, scale, rule)
    return answers[question]


def _solved(scenario: Scenario, scale: Scale, rule: str) -> LineWaits:
    record = rule_named(rule) if rule in RULES else None
    if record and record.is_fcfs:
        scenario = replace(scenario, classes={name: replace(k, priority=1) for name, k in scenario.classes.items()})
    line = line_inputs(scenario, scale)
    flows = line.flows
    starting = sums(flows.kind, flows.trains * ~flows.came)
    trains = {name: int(count) for name, count in zip(flows.class_names, starting, strict=True)}
    flow_loads = _section_loads(line)
    busiest = _largest(flows.block, flow_loads)
    loads = {block: float(busiest[block]) for block in np.unique(flows.block).tolist()}
    doubts = _left_out(scenario, line.constraints)
    if rule == OPTIMAL:
        doubts.append("the figures are for the φ rule, which an optimised timetable should beat")
    elif not (record and (record.is_phi or record.is_fcfs)):
        doubts.append(f"the figures are for the φ rule, not for the rule {rule}")

    exact = _exact_waits(scenario, line)
    if exact:
        parts: dict[str, list[tuple[float, Law]]] = defaultdict(list)
        for (_, name), wait in exact.items():
            if wait.law:
                parts[name].append((wait.passages, wait.law))
        return LineWaits(exact, lambda name: mixed(parts[name]), trains, loads, line.period_min, True, tuple(doubts))

    waits = flow_waits(line, FITTED)
    per_flow, per_pattern = spreads(line, waits, FITTED)
    return LineWaits(
        _sections(line, per_flow, waits.load),
        lambda name: _journey(flows, per_pattern, flows.class_names.index(name)),
        trains,
        loads,
        line.period_min,
        False,
        (*_line_doubts(scenario, line, flow_loads, waits.meetings.crossings), *doubts),
    )


def _left_out(scenario: Scenario, constraints: Sequence[ConstraintKind]) -> list[str]:
    """A doubt that names what the scenario has and the model has not, if anything."""
    names = ["closures"] * bool(scenario.closures) + list(constraints)
    if not names:
        return []
    coupled = ", except that coupled runs count as one train" if any(link.coupled for link in scenario.links) else ""
    return [f"{listed(names)} are left out{coupled}"]


def _sections(line: LineInputs, spread: Spread, load: Floats) -> dict[tuple[int, str], SectionWait]:
    flows, names = line.flows, line.flows.class_names
    keys, group = np.unique(flows.block * len(names) + flows.kind, return_inverse=True)
    passages = sums(group, flows.trains)
    moments = (spread.mean, spread.variance + spread.mean**2, spread.p_zero)
    columns = [keys, passages, _largest(group, load), *(sums(group, flows.trains * m) / passages for m in moments)]
    sections = {}
    for key, count, most, mean, square, p_zero in zip(*(column.tolist() for column in columns), strict=True):
        law = ZeroOrGamma(mean, math.sqrt(max(square - mean**2, 0)), p_zero) if most < FULL else None
        sections[key // len(names), names[key % len(names)]] = SectionWait(int(count), law, most)
    return sections


def _journey(flows: Flows, spread: Spread, kind: int) -> Law:
    """A mixture with a part for each way through the flows."""
    passages = flows.passages
    first = ~flows.came[passages.flow] & (flows.kind[passages.flow] == kind)
    distinct, part = np.unique(np.transpose(spread)[passages.pattern[first]], axis=0, return_inverse=True)
    parts = zip(sums(part.ravel(), passages.trains[first]).tolist(), distinct.tolist(), strict=True)
    return mixed(
        [(trains, ZeroOrGamma(mean, math.sqrt(variance), p_zero)) for trains, (mean, variance, p_zero) in parts]
    )


def _largest(group: Integers, values: Floats) -> Floats:
    largest = np.zeros(group.max() + 1)
    np.maximum.at(largest, group, values)
    return largest


def _exact_waits(scenario: Scenario, line: LineInputs) -> dict[tuple[int, str], SectionWait] | None:
    """By block section and class, if no train uses more than one section: each track is then the exact queue of one.

    None unless the formulas for one section cover the scenario.
    """
    flows, blocks = line.flows, scenario.network.blocks
    turns_on_double = any(blocks[block].double for block in flows.block[flows.direction == BOTH_WAYS])
    if flows.came.any() or turns_on_double or not np.isnan(line.headway).all() or carried_calls(scenario):
        return None
    times: dict[tuple[int, int], dict[str, Counter[float]]] = defaultdict(lambda: defaultdict(Counter))
    for flow, trains, blocking in zip(flows.passages.flow, flows.passages.trains, flows.passages.blocking, strict=True):
        track = int(flows.block[flow]), int(flows.direction[flow] * line.double[flow])
        times[track][flows.class_names[flows.kind[flow]]][float(blocking)] += int(trains)
    hourly = dict(zip((flows.class_names[k] for k in flows.kind), 60 * line.rate / flows.trains, strict=True))

    found: dict[tuple[int, str], list[SectionWait]] = defaultdict(list)
    for (block, _), counts in times.items():
        classes = tuple(_traffic_class(scenario, n, counts[n], hourly[n]) for n in scenario.classes if n in counts)
        predicted = predict_traffic(Traffic(scenario.name, classes), quick=True).classes
        if any(kind.wait is None and not kind.saturated for kind in predicted):
            return None
        for kind in predicted:
            above = [k for k in predicted if scenario.classes[k.name].priority <= scenario.classes[kind.name].priority]
            load = sum(math.inf if k.effective_load is None else k.effective_load for k in above)
            found[block, kind.name].append(SectionWait(counts[kind.name].total(), kind.wait, max(load, kind.saturated)))
    return {key: together(tracks) for key, tracks in found.items()}


def _traffic_class(scenario: Scenario, name: str, counts: Counter[float], hourly: float) -> TrafficClass:
    kind, common = scenario.classes[name], math.gcd(*counts.values())
    times = tuple(blocking for blocking, trains in counts.items() for _ in range(trains // common))
    rate = float(hourly * counts.total())
    return TrafficClass(name, kind.priority, rate, times, kind.phi, phi_against=kind.phi_against)


def _section_loads(line: LineInputs) -> Floats:
    """Per flow, the share of time for which its track is blocked."""
    opposing, blocking = line.opposing, line.flows.run + line.margin
    one_track = ~(line.double[opposing.one] & line.double[opposing.other])
    opposed = line.met(opposing, one_track * blocking[opposing.other])
    return opposed + line.met(line.following, blocking[line.following.other])


def _line_doubts(scenario: Scenario, line: LineInputs, loads: Floats, cross: Crossings) -> list[str]:
    """The ways in which the line is outside the range for which the model's error has been measured."""
    flows, doubts = line.flows, []
    if line.stop_loss.any():  # `cross` includes it, and a load does not.
        cross = crossings(line, flows.run)
    # Twice what the trains of one direction take, so that it compares with the load of a section.
    stretches = 2 * line.met(line.opposing, cross.service * cross.past_post)
    if loads.max() >= _MOST_LOAD + _ROUNDING:
        name = scenario.network.blocks[flows.block[loads.argmax()]].name
        doubts.append(f"the load on {name} is {loads.max():.2f}, which is over {_MOST_LOAD}")
    elif stretches.max() >= _MOST_LOAD + _ROUNDING:
        name = list(scenario.network.points)[flows.target[stretches.argmax()]]
        doubts.append(
            f"trains cannot cross at {name}, and the load on the stretch through it is {stretches.max():.2f}, "
            f"which is over {_MOST_LOAD}"
        )
    stations = int(np.bincount(flows.passages.pattern).max()) + 1
    if stations > _MOST_STATIONS:
        doubts.append(f"a train runs through {stations} stations, which is over {_MOST_STATIONS}")
    return doubts
