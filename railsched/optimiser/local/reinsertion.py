"""Taking part of a train's route out of the plan, and putting a path in its place."""

from railsched.optimiser.local.tables import NO_LIMIT, NONE, Graph, Segment
from railsched.optimiser.local.timing import changed, charge, enqueue, set_time, settle, wake_followers, wake_linked
from railsched.runtime.compiling import kernel


@kernel
def remove(graph: Graph, segment: Segment) -> None:
    """Take a segment out of the lanes, so that its train runs there as if alone. Times are still to be settled."""
    steps, nodes, step = graph.steps, graph.nodes, segment.first
    while step != segment.last:
        wake_followers(graph, step, nodes[nodes[step].after].time)
        for claim in range(steps[step].claims, steps[step + 1].claims):
            link = changed(graph, claim)
            changed(graph, link.before).after = link.after
            changed(graph, link.after).before = link.before
            link.lane = NONE
        if step != segment.first:
            if graph.constrained:
                wake_linked(graph, step)
            charge(graph, step, -1.0)
            changed(graph, step).before = NONE
        step = nodes[step].after
    first = changed(graph, segment.first)
    first.after, first.lane, first.least = (
        segment.last,
        NONE,
        max(0, steps[segment.first].tail - steps[segment.last].tail),
    )
    changed(graph, segment.last).before = segment.first
    if first.before == NONE:
        set_time(graph, segment.first, graph.trains[segment.train].wanted)
    enqueue(graph, segment.first)
    enqueue(graph, segment.last)


@kernel
def reinsert(graph: Graph, segment: Segment, label: int, limit: float) -> bool:
    """Give a segment the path that ends in `label`. False if that locks the line or costs more than `limit`."""
    steps, nodes, scratch = graph.steps, graph.nodes, graph.scratch
    early, following = scratch.labels[label].early, segment.last
    changed(graph, following).queued = 1
    while following != segment.first:
        label = scratch.labels[label].parent
        gap = scratch.gaps[scratch.labels[label].gap]
        step, node = gap.step, changed(graph, gap.step)
        node.after, node.lane, node.least, node.queued = following, 0, steps[step].duration, 1
        nodes[following].before = step
        if step == segment.first:
            set_time(graph, step, max(node.time - early, gap.reopens))
        else:
            node.time = max(steps[step].earliest, gap.reopens)
            charge(graph, step, 1.0)
        for i in range(gap.end_place - gap.first_place):
            place, claim = scratch.places[gap.first_place + i], steps[step].claims + i
            link = changed(graph, claim)
            link.lane, link.before, link.after = place.lane, place.before, nodes[place.before].after
            changed(graph, link.before).after = claim
            changed(graph, link.after).before = claim
        following = step

    # The steps count as queued until their turn, so that each one's effects are known before the next is timed.
    step = segment.first
    while True:
        nodes[step].queued = 0
        enqueue(graph, step)
        if not settle(graph, limit):
            return False
        if step == segment.last:
            enqueue(graph, step)  # The new path may also be quicker than was allowed for.
            return settle(graph, NO_LIMIT)
        step = nodes[step].after
