"""The times within a step whose stops are cut or rounded. `Step` has the same in seconds, for plain Python."""

from railsched.model.separation import END, START
from railsched.optimiser.local.tables import NONE, Graph
from railsched.optimiser.problem import TICKS
from railsched.runtime.compiling import kernel


@kernel
def rounded(time: int, rounding: int) -> int:
    """The first tick from `time` on whose second is a multiple of `rounding`, which is in ticks too."""
    if rounding == TICKS or time % rounding < TICKS:
        return time
    return time + rounding - time % rounding


@kernel
def time_to(graph: Graph, step: int, mark: int) -> int:
    """The least time from a step's start to a mark, with every stop at its shortest."""
    if mark in (START, END):
        return 0 if mark == START else graph.steps[step].duration
    return graph.marks[graph.steps[step].first_mark + mark - 1]


@kernel
def time_at(graph: Graph, step: int, mark: int, start: int) -> int:
    """When a train that starts a step at this time reaches a mark."""
    if not graph.constrained:
        return start + time_to(graph, step, mark)
    for i in range(graph.steps[step].dwells, graph.steps[step + 1].dwells):
        dwell = graph.dwells[i]
        if mark == END or dwell.mark < mark:
            arrives = start + dwell.offset
            leaves = min(arrives + dwell.longest, max(arrives + dwell.shortest, dwell.requested))
            start += rounded(leaves, dwell.rounding) - arrives - dwell.shortest
    return start + time_to(graph, step, mark)


@kernel
def start_for(graph: Graph, step: int, mark: int, time: int) -> int:
    """The first start from which a train does not reach a mark before `time`. A stop on the way drops its ticks."""
    start = time - time_to(graph, step, mark)
    if not graph.constrained:
        return start
    for i in range(graph.steps[step + 1].dwells - 1, graph.steps[step].dwells - 1, -1):
        dwell = graph.dwells[i]
        if mark == END or dwell.mark < mark:
            leaves = (start + dwell.offset + dwell.shortest) // TICKS * TICKS
            ready = rounded(leaves, dwell.rounding) - dwell.rounding + TICKS
            start = ready - (dwell.longest if ready <= dwell.requested else dwell.shortest) - dwell.offset
    return start


@kernel
def done_at(graph: Graph, step: int, start: int) -> int:
    """When a step of the plan can end at the earliest, or a removed segment that begins with it."""
    node = graph.nodes[step]
    if not graph.constrained or node.lane == NONE:
        return start + node.least
    return time_at(graph, step, END, start)
