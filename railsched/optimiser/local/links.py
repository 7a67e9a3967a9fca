"""Links in the local search. One holds while the steps at both its ends are in the plan.

The two stays of a set that turns round are mates. They are neighbours in one lane, and nothing may come between them.
That alone keeps the track for the set.
"""

from railsched.optimiser.local.tables import NONE, Graph
from railsched.runtime.compiling import kernel


@kernel
def held_until(graph: Graph, step: int, time: int) -> int:
    """The first time from `time` on at which the trains that a step is held for let it start."""
    for i in range(graph.steps[step].links, graph.steps[step + 1].links):
        link = graph.links[i]
        other = graph.nodes[link.other]
        if not link.leads and other.before != NONE and other.time + link.lag <= link.last_held:
            time = max(time, other.time + link.lag)
    return time


@kernel
def still_too_late(graph: Graph, step: int, time: int) -> int:
    """A train whose connection is broken gains no time that would have it held again, until either is planned anew."""
    for i in range(graph.steps[step].links, graph.steps[step + 1].links):
        link = graph.links[i]
        other, needed = graph.nodes[link.other], graph.nodes[step].time + link.lag
        if link.leads and other.before != NONE and needed > max(link.last_held, other.time):
            time = max(time, link.last_held + 1 - link.lag)
    return time


@kernel
def mate_claim(graph: Graph, step: int) -> int:
    """The claim of a step's mate, if it has one that is in a lane. Else NONE."""
    if not graph.constrained:
        return NONE
    for mate in range(graph.steps[step].first_mate, graph.steps[step].end_mate):
        if graph.nodes[graph.steps[mate].claims].lane != NONE:
            return graph.steps[mate].claims
    return NONE


@kernel
def are_mates(graph: Graph, one: int, other: int) -> bool:
    """Whether these two steps are."""
    return graph.constrained and graph.steps[one].first_mate <= other < graph.steps[one].end_mate


@kernel
def track_left_at(graph: Graph, step: int) -> int:
    """When a step ends, or else when its set leaves again."""
    time, mate = graph.nodes[graph.nodes[step].after].time, mate_claim(graph, step)
    return time if mate == NONE else max(time, graph.nodes[graph.claims[mate].step].time)
