"""Keeps each step at the earliest time that the routes and the order in the lanes allow, and undoes moves."""

from railsched.model.separation import END
from railsched.optimiser.local.links import are_mates, held_until, mate_claim, still_too_late, track_left_at
from railsched.optimiser.local.stops import done_at, rounded, start_for, time_at
from railsched.optimiser.local.tables import NEVER, NO_LIMIT, NONE, ClaimRow, Graph, Node, PairRow
from railsched.optimiser.problem import TICKS
from railsched.runtime.compiling import kernel

_VISITS_PER_STEP = 40


@kernel
def copy_node(source: Node, target: Node) -> None:
    """All that a move can change, without the marks for saving and queueing."""
    target.before, target.after, target.lane = source.before, source.after, source.lane
    target.time, target.least, target.cost = source.time, source.least, source.cost


@kernel
def changed(graph: Graph, number: int) -> Node:
    """A node that is about to be changed."""
    node, counters = graph.nodes[number], graph.counters[0]
    if node.saved != counters.move:
        node.saved = counters.move
        copy_node(node, graph.trail[counters.saved])
        graph.trail[counters.saved].saved = number
        counters.saved += 1
    return node


@kernel
def price(graph: Graph, step: int, time: int) -> float:
    """What it costs to start a step at this time."""
    row, second = graph.steps[step], time // TICKS
    train = graph.trains[row.train]
    cost = graph.counters[0].overdue_rate * max(0, second - row.latest // TICKS)
    if step == train.entry:
        cost += train.early_rate * max(0, train.wanted // TICKS - second)
    for i in range(row.charges, graph.steps[step + 1].charges):
        if time >= graph.charges[i].threshold:
            cost += graph.charges[i].once + graph.charges[i].rate * (second - graph.charges[i].threshold // TICKS)
    return cost


@kernel
def charge(graph: Graph, step: int, sign: float) -> None:
    """Add what a step costs at its present time, or take it off."""
    if graph.steps[step].priced:
        cost = sign * price(graph, step, graph.nodes[step].time)
        changed(graph, graph.trains[graph.steps[step].train].entry).cost += cost
        graph.counters[0].cost += cost


@kernel
def set_time(graph: Graph, step: int, time: int) -> None:
    """Move a step, and keep the cost right."""
    charge(graph, step, -1.0)
    changed(graph, step).time = time
    charge(graph, step, 1.0)


@kernel
def ends(graph: Graph, claim: int) -> int:
    """When a claim's step ends, which is when its train's next step starts."""
    return graph.nodes[graph.nodes[graph.claims[claim].step].after].time


@kernel
def pair_of(graph: Graph, leader: ClaimRow, follower: ClaimRow) -> PairRow:
    """What must lie between two trains' claims in one lane."""
    return graph.pairs[leader.row + follower.column]


@kernel
def may_overlap(graph: Graph, leader: ClaimRow, follower: ClaimRow) -> bool:
    """Whether two trains' claims may be in their lane together."""
    return leader.release == NONE and pair_of(graph, leader, follower).release == NONE


@kernel
def start_behind(graph: Graph, leader: ClaimRow, follower: ClaimRow, start: int, end: int) -> int:
    """The earliest start of a claim behind another train's, which lasts from `start` to `end`."""
    return end + leader.release if leader.release != NONE else _start_by_pair(graph, leader, follower, start, end)


@kernel
def _start_by_pair(graph: Graph, leader: ClaimRow, follower: ClaimRow, start: int, end: int) -> int:
    pair, time = leader.row + follower.column, -NEVER
    if graph.pairs[pair].release != NONE:
        return end + graph.pairs[pair].release
    for i in range(graph.pairs[pair].lags, graph.pairs[pair + 1].lags):
        lag = graph.lags[i]
        passes = end if lag.leader_mark == END else time_at(graph, leader.step, lag.leader_mark, start)
        time = max(time, start_for(graph, follower.step, lag.follower_mark, passes + lag.ticks))
    return time


@kernel
def first_start(graph: Graph, step: int, time: int) -> int:
    """The first time from `time` on at which the claims ahead, the links and the closures let a step start."""
    claims, nodes, row, following = graph.claims, graph.nodes, graph.steps[step], graph.steps[step + 1]
    time = max(time, row.earliest)
    if nodes[step].lane == NONE:
        return time
    for claim in range(row.claims, following.claims):
        mine, other = claims[claim], nodes[claim].before
        while ends(graph, other) + mine.reach > time:
            if claims[other].train != mine.train and not are_mates(graph, step, claims[other].step):
                start = nodes[claims[other].step].time
                time = max(time, start_behind(graph, claims[other], mine, start, ends(graph, other)))
            other = nodes[other].before
    if graph.constrained:
        time = still_too_late(graph, step, held_until(graph, step, time))
    time = rounded(time, row.rounding)
    for i in range(row.closures, following.closures):
        closure = graph.closures[i]
        caught = time > closure.last_start or track_left_at(graph, step) > closure.last_end
        if caught or nodes[step].time >= closure.reopens:
            time = rounded(max(time, closure.reopens), row.rounding)
    return time


@kernel
def first_end(graph: Graph, step: int, time: int) -> int:
    """The first time from `time` on at which the trains that it follows let a step end."""
    for claim in range(graph.steps[step].claims, graph.steps[step + 1].claims):
        mine, other = graph.claims[claim], graph.nodes[claim].before
        while graph.steps[step].keeps_headway and ends(graph, other) + mine.reach > time:
            theirs = graph.claims[other]
            if theirs.train != mine.train and may_overlap(graph, theirs, mine):
                time = max(time, ends(graph, other) + pair_of(graph, theirs, mine).between_ends)
            other = graph.nodes[other].before
    return time


@kernel
def enqueue(graph: Graph, step: int) -> None:
    """Have `settle` work a step's time out again."""
    if not graph.nodes[step].queued:
        counters = graph.counters[0]
        graph.nodes[step].queued, graph.queue[counters.tail] = 1, step
        counters.tail = counters.tail + 1 if counters.tail < graph.sizes.steps else 0


@kernel
def dequeue(graph: Graph) -> int:
    counters = graph.counters[0]
    step = graph.queue[counters.head]
    graph.nodes[step].queued, counters.head = 0, counters.head + 1 if counters.head < graph.sizes.steps else 0
    return step


@kernel
def wake_followers(graph: Graph, step: int, end: int) -> None:
    """Queue the steps of other trains that may depend on one that ends at `end`."""
    for claim in range(graph.steps[step].claims, graph.steps[step + 1].claims):
        mine, other = graph.claims[claim], graph.nodes[claim].after
        while graph.nodes[graph.claims[other].step].time <= end + mine.reach:
            theirs = graph.claims[other]
            if theirs.train != mine.train:
                enqueue(graph, theirs.step)
                if may_overlap(graph, mine, theirs):
                    enqueue(graph, graph.nodes[theirs.step].after)
            other = graph.nodes[other].after


@kernel
def wake_linked(graph: Graph, step: int) -> None:
    """Queue the steps that are held for this one, and a mate whose set must leave before a closure."""
    row, following = graph.steps[step], graph.steps[step + 1]
    for i in range(row.links, following.links):
        if graph.links[i].leads and graph.nodes[graph.links[i].other].before != NONE:
            enqueue(graph, graph.links[i].other)
    if row.closures < following.closures and row.turning == NONE and mate_claim(graph, step) != NONE:
        enqueue(graph, graph.claims[mate_claim(graph, step)].step)


@kernel
def settle(graph: Graph, limit: float) -> bool:
    """Work out the times of the queued steps, and of all that depend on them.

    False if trains wait in a circle, or one misses its deadline.

    With a `limit` on the cost, the queue holds one step that has just been put in, and times only rise. Any new circle
    goes through that step, and so shows itself by making it later a second time.
    """
    steps, nodes, counters = graph.steps, graph.nodes, graph.counters[0]
    give_up = counters.work + _VISITS_PER_STEP * graph.sizes.steps
    first = limit < NO_LIMIT
    origin = graph.queue[counters.head] if first else NONE
    while counters.head != counters.tail:
        counters.work += 1
        step = dequeue(graph)
        node = nodes[step]
        before, old = node.before, node.time
        time = old if before == NONE else done_at(graph, before, nodes[before].time)
        time = first_start(graph, step, time if origin == NONE else max(time, old))
        passed = step
        while steps[passed].passing and nodes[passed].lane != NONE:  # It is held up by all that holds up the next.
            passed = nodes[passed].after
            time = max(time, first_start(graph, passed, time) // TICKS * TICKS)
        follows = before != NONE and nodes[before].lane != NONE
        if follows:
            time = first_end(graph, before, time)
            if steps[before].passing or steps[before].closures < steps[before + 1].closures:
                enqueue(graph, before)
        if time == old and not first:
            continue
        if (step == origin and not first) or counters.work > give_up or counters.cost > limit:
            return False
        if time > steps[step].deadline:
            return False
        first = False

        set_time(graph, step, time)
        if node.after != NONE:
            enqueue(graph, node.after)
        if node.lane != NONE and steps[step].keeps_headway:
            wake_followers(graph, step, done_at(graph, step, max(time, old)))
        if follows:
            wake_followers(graph, before, max(time, old))
        if graph.constrained:
            wake_linked(graph, step)
    return True


@kernel
def undo_move(graph: Graph, cost: float) -> None:
    """Put back every node that this move has changed, and the cost that the plan had."""
    counters = graph.counters[0]
    while counters.head != counters.tail:
        dequeue(graph)
    for i in range(counters.saved):
        node = graph.nodes[graph.trail[i].saved]
        copy_node(graph.trail[i], node)
        node.queued = 0
    counters.cost = cost
