"""Random choices of where to work: trains that cost much, places where they wait, and the trains next to them."""

import math

from railsched.optimiser.local.gaps import seek
from railsched.optimiser.local.stops import done_at
from railsched.optimiser.local.tables import NEVER, NONE, Graph, Segment, Terms
from railsched.optimiser.problem import TICKS
from railsched.runtime.compiling import kernel

_MULTIPLIER, _MODULUS = 48271, 2**31 - 1
"""Of the Park-Miller generator."""

# The rest were found by trial. They steer where the search looks, and cannot make a plan invalid.
_BY_COST = 0.7
"""The share of trains that are chosen by their cost, and not evenly."""
_PER_ROOT_SECOND, _OUTSIDE = 4, 1000
"""A step counts this much more for the root of its wait, and this many times less outside the times asked for."""
_NEAR_SECONDS, _OFF_CENTRE = 30, 8
"""Neighbours within this time count about alike, and one that is a whole width away in time this many times less."""
_DELAYED, _LEAST_DELAY, _MOST_DELAY = 0.3, 30.0, 1800.0
"""The share of moves in which a train is first made to wait, and for how many seconds."""
_OTHER_LANE, _LANE_CYCLE = 0.2, 60
"""The share of paths that try another lane first. The cycle is a multiple of every number of lanes up to six."""
_LEAST_PUSH, _MOST_PUSH = 0.1, 3.0
"""The range of `Terms.push`."""
_GENTLE, _GENTLE_PUSH = 0.4, 1000.0
"""Where there are deadlines, a push often breaks one further on. This share of paths counts pushes up to so dearly."""
_REFUSED_SECONDS = 600
"""A refused train is chosen as often as one that is this late. Most will stay refused, however often they are tried."""
_FURTHEST_RIVAL = 3600 * TICKS


@kernel
def chance(graph: Graph) -> float:
    """A random number between 0 and 1."""
    counters = graph.counters[0]
    counters.random = counters.random * _MULTIPLIER % _MODULUS
    return counters.random / _MODULUS


@kernel
def between(graph: Graph, low: float, high: float) -> float:
    """A random number whose logarithm is evenly spread."""
    return low * math.exp(math.log(high / low) * chance(graph))


@kernel
def is_refused(graph: Graph, train: int) -> bool:
    """In the present plan."""
    return graph.nodes[graph.trains[train].exit].before == graph.trains[train].refusal


@kernel
def choose_train(graph: Graph, among: list[Segment], count: int) -> int:
    """Any of the first `count` trains, but more often one that costs much."""
    chosen, total = among[int(chance(graph) * count)].train, 0.0
    for i in range(count if chance(graph) < _BY_COST else 0):
        entry = graph.trains[among[i].train].entry
        cost = graph.nodes[entry].cost
        if graph.trains[among[i].train].refusal != NONE and is_refused(graph, among[i].train):
            cost = _REFUSED_SECONDS * graph.steps[entry].rate
        total += cost
        if chance(graph) * total < cost:
            chosen = among[i].train
    return chosen


@kernel
def choose_time(graph: Graph, train: int, start: int, end: int) -> int:
    """When a train starts a step, if possible between these times, and more often one that it has to wait for."""
    nodes = graph.nodes
    step, chosen, total = graph.trains[train].entry, start, 0.0
    while nodes[step].after != NONE:
        ready, step = done_at(graph, step, nodes[step].time), nodes[step].after
        wait = max(0, nodes[step].time - max(ready, graph.steps[step].earliest)) / TICKS
        weight = 1 + _PER_ROOT_SECOND * math.sqrt(wait)
        if nodes[step].time < start or ready > end:
            weight /= _OUTSIDE
        total += weight
        if chance(graph) * total < weight:
            chosen = nodes[step].time
    return chosen


@kernel
def cut_segment(graph: Graph, segment: Segment, train: int, start: int, end: int) -> None:
    """Make `segment` the part of a train's route that covers these times."""
    nodes, entry = graph.nodes, graph.trains[train].entry
    first = last = entry
    while nodes[last].after != NONE and (last == first or nodes[last].time <= end):
        if nodes[last].time < start and not graph.steps[last].passing:
            first = last
        last = nodes[last].after
    if graph.trains[train].wanted > graph.steps[entry].earliest and chance(graph) < 0.5:
        first = entry  # Only then can it be decided anew how early the train leaves.
    if is_refused(graph, train):
        first, last = entry, graph.trains[train].exit
    segment.train, segment.first, segment.last = train, first, last


@kernel
def is_on_offer(graph: Graph, segments: list[Segment], count: int, train: int) -> bool:
    """Whether this is a train that has choices, and has no segment yet."""
    on_offer = train != NONE and graph.trains[train].has_choices != 0
    for i in range(count):
        on_offer = on_offer and segments[i].train != train
    return on_offer


@kernel
def choose_rival(graph: Graph, train: int) -> int:
    """A train that holds some track when a refused one could be there, or soon after. It may be NONE."""
    entry = graph.trains[train].entry
    step = graph.steps[entry + 1 + int(chance(graph) * (graph.trains[train].refusal - entry - 1))]
    claim = graph.claims[step.claims]
    time = step.earliest + int(chance(graph) ** 2 * max(0, min(step.deadline - step.earliest, _FURTHEST_RIVAL)))
    return graph.claims[seek(graph, claim.lane + int(chance(graph) * claim.lanes), time)].train


@kernel
def choose_neighbour(graph: Graph, segments: list[Segment], count: int, centre: int, width: int) -> int:
    """A train that has no segment yet and is close before or behind one that has, or NONE."""
    steps, claims, nodes = graph.steps, graph.claims, graph.nodes
    segment = segments[int(chance(graph) * count)]
    if is_refused(graph, segment.train):
        rival = choose_rival(graph, segment.train)
        return rival if is_on_offer(graph, segments, count, rival) else NONE
    step, chosen, total = segment.first, NONE, 0.0
    while step != segment.last:
        start, end = nodes[step].time, nodes[nodes[step].after].time
        for claim in range(steps[step].claims, steps[step + 1].claims):
            for side in range(2):
                other = claims[nodes[claim].after if side else nodes[claim].before]
                if not is_on_offer(graph, segments, count, other.train):
                    continue
                apart = nodes[other.step].time - end if side else start - nodes[nodes[other.step].after].time
                weight = 1 / (_NEAR_SECONDS + max(0, apart - other.reach) / TICKS) ** 2
                weight /= 1 + _OFF_CENTRE * abs(start - centre) / width
                total += weight
                if chance(graph) * total < weight:
                    chosen = other.train
        step = nodes[step].after
    return chosen


@kernel
def choose_segments(
    graph: Graph, segments: list[Segment], wanted: int, train: int, centre: int, start: int, end: int
) -> int:
    """Cut segments for a train and for up to `wanted` in all that are near it, and say how many there are."""
    count = 0
    for _ in range(wanted):
        if train != NONE:
            cut_segment(graph, segments[count], train, start, end)
            count += 1
        train = choose_neighbour(graph, segments, count, centre, end - start + 1) if count < wanted else NONE
    return count


@kernel
def choose_terms(graph: Graph, segment: Segment, count: int) -> Terms:
    """For one of `count` segments. They vary, or the trains would mostly go back just where they were."""
    train, early, late = graph.trains[segment.train], 0, 0
    if chance(graph) < _DELAYED / count:
        late = int(between(graph, _LEAST_DELAY, _MOST_DELAY)) * TICKS
    elif segment.first == train.entry:
        share = 1.0 if chance(graph) < 0.5 else max(0.0, 2 * chance(graph) - 1)
        early = int(share * (train.wanted - graph.steps[train.entry].earliest) / train.rounding) * train.rounding
    # Mostly a train takes the first free lane, which leaves the others free for longer.
    first_lane = int(chance(graph) * _LANE_CYCLE) if chance(graph) < _OTHER_LANE else 0
    push = between(graph, _LEAST_PUSH, _MOST_PUSH)
    if graph.steps[train.exit].deadline < NEVER and chance(graph) < _GENTLE:
        push = between(graph, _MOST_PUSH, _GENTLE_PUSH)
    return Terms(push, early, late, first_lane, chance(graph) < 0.5)
