"""The search: episodes of annealing, each among some trains that are near each other, and each from the best plan.

A move plans a few trains again. An episode keeps worse plans at first and grows stricter. If it ends no better than
it began, it is taken back, so what has been gained elsewhere on a large network is never lost.
"""

import math

from railsched.optimiser.local.choosing import (
    between,
    chance,
    choose_segments,
    choose_terms,
    choose_time,
    choose_train,
    is_refused,
)
from railsched.optimiser.local.paths import find_path
from railsched.optimiser.local.reinsertion import reinsert, remove
from railsched.optimiser.local.tables import NEVER, NO_LIMIT, NONE, Graph, Terms
from railsched.optimiser.local.timing import charge, copy_node, enqueue, settle, undo_move
from railsched.optimiser.problem import TICKS
from railsched.runtime.compiling import kernel

_MOST_TRAINS = 6
_SHORTEST_SEGMENT, _LONGEST_SEGMENT = 400.0 * TICKS, 10_000.0 * TICKS
_TO_THE_END = 0.3
"""The share of moves that plan the whole rest of each route, since a train that gains time meets others elsewhere."""
_WHOLE_ROUTES = 0.5
"""Of the moves that try a refused train: the share that plan whole routes, so that another may be refused instead."""
_FIRST_BUDGET_SECONDS, _SPARE_SECONDS = 240, 30
_BUDGET_GROWTH, _OVERDUE_GROWTH = 3, 100
"""By how many times a budget grows when no path is within it: before and after it reaches the cost of being overdue."""
_RETRY_SECONDS, _MOST_DOUBLINGS = 150, 30
"""A train that finds no way into the first plan is put off by this time, doubled for each failure."""

_SMALLEST_FOCUS, _LARGEST_FOCUS = 5.0, 50.0
_SPAN_PER_TRAIN = 200 * TICKS
_MOST_EFFORT = 100.0
"""An episode's moves for each of its trains."""
_COOLEST, _HOTTEST = 0.04, 2.0
"""An episode's first temperature, as a multiple of the mean cost of its trains."""
_MOVES_PER_EFFORT, _EFFORT_FOR_FULL_HEAT = 10, 10
"""The effort grows by one after so many moves for each train. Until it reaches the second, episodes are cooler."""
_MOST_SECONDS_COUNTED = 3600
"""A train that is later than this heats an episode no further."""
_WORK_PER_MOVE = 20

_ROUNDING = 1e-4
_ANY_COST = NO_LIMIT / 1e6


@kernel
def remove_segments(graph: Graph) -> int:
    """Take out a few of the episode's trains for a while, and say how many."""
    counters, segments = graph.counters[0], graph.scratch.segments
    seed = choose_train(graph, graph.scratch.focus, counters.focus)
    centre, width = (
        choose_time(graph, seed, counters.start, counters.end),
        between(graph, _SHORTEST_SEGMENT, _LONGEST_SEGMENT),
    )
    start, end = centre - int(width * chance(graph)), centre + int(width * chance(graph))
    count = choose_segments(graph, segments, int(between(graph, 1.0, _MOST_TRAINS + 1.0)), seed, centre, start, end)
    to_the_end = chance(graph) < _TO_THE_END
    whole = is_refused(graph, seed) and chance(graph) < _WHOLE_ROUTES
    for i in range(count):
        if whole:
            segments[i].first = graph.trains[segments[i].train].entry
        if to_the_end or whole:
            segments[i].last = graph.trains[segments[i].train].exit
        remove(graph, segments[i])
    return count


@kernel
def reinsert_segments(graph: Graph, count: int, limit: float) -> bool:
    """Put the trains back in a random order. False if the cost ends above `limit`; the move must then be undone."""
    segments, counters = graph.scratch.segments, graph.counters[0]
    for left in range(count, 0, -1):
        segment = segments[0 if left == count and chance(graph) < 0.5 else int(chance(graph) * left)]
        terms, rate = choose_terms(graph, segment, count), graph.steps[segment.first].rate
        if counters.placed < graph.sizes.trains:
            # If a train cannot push its way into the first plan, it goes when the others are out of the way.
            late = 0 if counters.failures < 2 else TICKS * _RETRY_SECONDS << min(counters.failures, _MOST_DOUBLINGS)
            terms = Terms(1.0, 0, late, 0, counters.failures > 0)
        most, budget, label = (limit - counters.cost) * max(1.0, terms.push) + _SPARE_SECONDS * rate, 0.0, NONE
        while label == NONE and budget < most:  # A small budget is tried first, since the search is then much quicker.
            growth = _BUDGET_GROWTH if budget < counters.overdue_rate else _OVERDUE_GROWTH
            budget = min(most, max(_FIRST_BUDGET_SECONDS * rate, budget * growth))
            label = find_path(graph, segment, terms, budget)
        if label == NONE or not reinsert(graph, segment, label, limit):
            return False
        segment.train, segment.first, segment.last = (
            segments[left - 1].train,
            segments[left - 1].first,
            segments[left - 1].last,
        )
    return counters.cost <= limit


@kernel
def begin_episode(graph: Graph) -> None:
    """Episodes are short and cool while gains are easy, and grow longer and hotter as more work has been done."""
    counters, focus = graph.counters[0], graph.scratch.focus
    seed = choose_train(graph, graph.whole, graph.sizes.movable)
    centre, size = choose_time(graph, seed, -NEVER, NEVER), int(between(graph, _SMALLEST_FOCUS, _LARGEST_FOCUS))
    counters.start, counters.end = centre - _SPAN_PER_TRAIN * size, centre + _SPAN_PER_TRAIN * size
    counters.focus = choose_segments(graph, focus, size, seed, centre, counters.start, counters.end)
    effort = min(_MOST_EFFORT, 1 + counters.move / graph.sizes.movable / _MOVES_PER_EFFORT)
    counters.moves = counters.moves_left = int(counters.focus * effort) + 1
    costs = 0.0
    for i in range(counters.focus):
        entry = graph.trains[focus[i].train].entry
        rate = graph.steps[entry].rate
        costs += min(max(0.0, graph.nodes[entry].cost) + _SPARE_SECONDS * rate, _MOST_SECONDS_COUNTED * rate)
    counters.temperature = (
        costs / counters.focus * between(graph, _COOLEST, _HOTTEST) * min(1.0, effort / _EFFORT_FOR_FULL_HEAT)
    )


@kernel
def agree(graph: Graph, keep: bool) -> None:
    """Make the present plan the best, or else go back to the best."""
    counters = graph.counters[0]
    for i in range(counters.differing):
        node, best = graph.nodes[graph.differing[i]], graph.best[graph.differing[i]]
        copy_node(node if keep else best, best if keep else node)
        best.queued = 0
    counters.differing = 0
    counters.best = counters.cost = counters.cost if keep else counters.best


@kernel
def note_changes(graph: Graph) -> None:
    """After a move that is kept."""
    counters = graph.counters[0]
    for i in range(counters.saved):
        number = graph.trail[i].saved
        if not graph.best[number].queued:
            graph.best[number].queued, graph.differing[counters.differing] = 1, number
            counters.differing += 1
    if counters.placed == graph.sizes.trains and counters.cost <= counters.best + _ROUNDING:
        agree(graph, True)


@kernel
def charge_everything(graph: Graph) -> None:
    """Count the cost of the plan that was handed in, and queue all its steps for their times to be settled."""
    for step in range(graph.sizes.steps):
        if graph.steps[step].train != NONE and (graph.nodes[step].before != NONE or graph.nodes[step].after != NONE):
            enqueue(graph, step)
            charge(graph, step, 1.0)


@kernel
def anneal(graph: Graph, work: int) -> None:
    """Search until about this much work is done. `placed` stays NONE if the plan that was handed in is of no use."""
    counters, trains = graph.counters[0], graph.sizes.trains
    end = counters.work + work
    while counters.work < end:
        counters.work, counters.move, counters.saved = counters.work + _WORK_PER_MOVE, counters.move + 1, 0
        cost, limit, count, placed = counters.cost, _ANY_COST, 0, trains
        if counters.placed == NONE:
            charge_everything(graph)
            placed = 0 if graph.nodes[graph.trains[0].entry].lane == NONE else trains
        elif counters.placed < trains:
            segment, whole = graph.scratch.segments[0], graph.whole[counters.placed]
            segment.train, segment.first, segment.last, count, placed = (
                whole.train,
                whole.first,
                whole.last,
                1,
                counters.placed + 1,
            )
        elif counters.moves_left == 0:
            agree(graph, False)
            begin_episode(graph)
        else:
            counters.moves_left -= 1
            limit = (
                cost
                + _ROUNDING
                - counters.temperature * (counters.moves_left / counters.moves) ** 2 * math.log(chance(graph))
            )
            count = remove_segments(graph)
        if settle(graph, NO_LIMIT) and reinsert_segments(graph, count, limit):
            counters.placed, counters.failures = placed, 0
            note_changes(graph)
        elif counters.placed == NONE:
            return
        else:
            undo_move(graph, cost)
            counters.failures += 1
