"""The places where a step can go in among the claims of other trains. A new gap is made in the first free row."""

from railsched.model.separation import END
from railsched.optimiser.local.links import are_mates, held_until, mate_claim
from railsched.optimiser.local.stops import time_to
from railsched.optimiser.local.tables import FUTURE, NEVER, NONE, PAST, ClaimRow, Gap, Graph
from railsched.optimiser.local.timing import ends, may_overlap, pair_of, start_behind
from railsched.runtime.compiling import kernel


@kernel
def seek(graph: Graph, lane: int, time: int) -> int:
    """The first claim in a lane that may hold up a step that starts at `time`."""
    claims, nodes, claim = graph.claims, graph.nodes, graph.scratch.fingers[lane]
    if nodes[claim].lane != lane:
        claim = graph.sizes.nodes - 2 * lane - 1
    time -= claims[claim].reach
    while claims[claim].step != PAST and ends(graph, claim) > time:
        claim = nodes[claim].before
    while claims[claim].step != FUTURE and ends(graph, claim) <= time:
        claim = nodes[claim].after
    graph.scratch.fingers[lane] = nodes[claim].before
    return claim


@kernel
def free_until(graph: Graph, step: int) -> int:
    """How late a step can start without making its own train dearer than it is."""
    last = graph.trains[graph.steps[step].train].exit
    return graph.steps[step].due + max(0, graph.nodes[last].time - graph.steps[last].due)


@kernel
def new_gap(graph: Graph, step: int, passed: int) -> Gap:
    """A gap after this many of a step's closures and before the rest. Its places are still to be filled."""
    row, following, counters = graph.steps[step], graph.steps[step + 1], graph.counters[0]
    gap = graph.scratch.gaps[counters.gaps]
    gap.step, gap.first_place, gap.end_place = step, counters.places, counters.places + following.claims - row.claims
    gap.passed, gap.reopens, gap.last_start, gap.last_end, gap.opens = passed, -NEVER, row.deadline, NEVER, NEVER
    for i in range(row.closures, following.closures):
        closure = graph.closures[i]
        if i < row.closures + passed:
            gap.reopens = max(gap.reopens, closure.reopens)
        else:
            gap.last_start, gap.last_end = min(gap.last_start, closure.last_start), min(gap.last_end, closure.last_end)
    return gap


@kernel
def kept_gap(graph: Graph, step: int) -> Gap:
    """The gap that a step is in already."""
    row, passed = graph.steps[step], 0
    for i in range(row.closures, graph.steps[step + 1].closures):
        if graph.nodes[step].time >= graph.closures[i].reopens:
            passed += 1
    gap = new_gap(graph, step, passed)
    for i in range(gap.end_place - gap.first_place):
        place, link = graph.scratch.places[gap.first_place + i], graph.nodes[row.claims + i]
        place.lane, place.before, place.after = link.lane, link.before, link.after
    return gap


@kernel
def first_gap(graph: Graph, step: int, unit: int, passed: int, time: int) -> Gap:
    """The gap on a unit that is open at `time`, or else the last one before that. A mate has its own say."""
    gap, mate = new_gap(graph, step, passed), mate_claim(graph, step)
    for i in range(gap.end_place - gap.first_place):
        place = graph.scratch.places[gap.first_place + i]
        place.lane = graph.claims[graph.steps[step].claims + i].lane + unit
        if mate != NONE and graph.nodes[mate].lane == place.lane:
            place.after = graph.nodes[mate].after if graph.steps[step].turning == NONE else mate
        else:
            place.after = seek(graph, place.lane, max(time, gap.reopens))
        place.before = graph.nodes[place.after].before
    return gap


@kernel
def next_gap(graph: Graph, gap: Gap) -> bool:
    """Make the gap behind whichever of the claims that follow this one starts first. False if there are none."""
    places, count, passing, starts = graph.scratch.places, gap.end_place - gap.first_place, NONE, NEVER
    for i in range(count):
        time = graph.nodes[graph.claims[places[gap.first_place + i].after].step].time
        if time < starts:
            passing, starts = i, time
    if passing == NONE or mate_claim(graph, gap.step) != NONE:
        return False
    first_place, following = gap.first_place, new_gap(graph, gap.step, gap.passed)
    for i in range(count):
        old, place = places[first_place + i], places[following.first_place + i]
        place.lane, place.before, place.after = old.lane, old.before, old.after
        if i == passing:
            place.before, place.after = old.after, graph.nodes[old.after].after
    return True


@kernel
def parts_mates(graph: Graph, gap: Gap) -> bool:
    """Whether a gap lies between two mates, or away from its step's own."""
    if gap.first_place == gap.end_place:
        return False
    place, mate = graph.scratch.places[gap.first_place], mate_claim(graph, gap.step)
    if mate != NONE:
        return mate != place.before and mate != place.after
    return are_mates(graph, graph.claims[place.before].step, graph.claims[place.after].step)


@kernel
def _least_lag(graph: Graph, leader: ClaimRow, follower: ClaimRow) -> int:
    """From the end of a claim to the start of one that follows it closely, if both have their shortest stops."""
    pair, time = leader.row + follower.column, -NEVER
    for i in range(graph.pairs[pair].lags, graph.pairs[pair + 1].lags):
        lag = graph.lags[i]
        passes = time_to(graph, leader.step, lag.leader_mark) - time_to(graph, leader.step, END)
        time = max(time, passes + lag.ticks - time_to(graph, follower.step, lag.follower_mark))
    return time


@kernel
def describe_gap(graph: Graph, gap: Gap) -> bool:
    """Work out a gap's times from where its places are.

    False if it would put the train's own claims out of order, or part two mates.
    """
    steps, claims, nodes = graph.steps, graph.claims, graph.nodes
    if graph.constrained and parts_mates(graph, gap):
        return False
    gap.opens, gap.first_end = max(gap.reopens, steps[gap.step].earliest), -NEVER
    if graph.constrained:
        gap.opens = held_until(graph, gap.step, gap.opens)
    gap.touches, gap.closes, gap.pushed = NEVER, NEVER, NONE
    for i in range(gap.first_place, gap.end_place):
        place = graph.scratch.places[i]
        place.claim, place.leader, place.follower = steps[gap.step].claims + i - gap.first_place, NONE, NONE
        mine, ahead, behind = claims[place.claim], claims[place.before], claims[place.after]
        if ahead.train == mine.train:
            if ahead.step > mine.step:
                return False
        elif ahead.train != NONE:
            leader, end = nodes[ahead.step], ends(graph, place.before)
            gap.opens = max(gap.opens, start_behind(graph, ahead, mine, leader.time, end))
            place.leader, place.leader_step = ahead.train, leader.after
            if may_overlap(graph, ahead, mine):
                place.leader_step = ahead.step
                gap.first_end = max(gap.first_end, end + pair_of(graph, ahead, mine).between_ends)
        if behind.train == mine.train:
            if behind.step < mine.step:
                return False
        elif behind.train != NONE:
            step, lag = behind.step, mine.release if mine.release != NONE else pair_of(graph, mine, behind).release
            place.follower, place.follower_step = behind.train, step
            if lag == NONE:
                between_ends = pair_of(graph, mine, behind).between_ends
                place.follower_step = nodes[step].after
                lag = _least_lag(graph, mine, behind)
                if lag + nodes[step].least < between_ends:
                    step, lag = place.follower_step, between_ends
            elif are_mates(graph, gap.step, step):
                lag = steps[gap.step].turning
            touches = nodes[step].time - lag
            closes = max(touches, free_until(graph, step) - lag)
            if nodes[step].time <= steps[step].latest:
                gap.last_end = min(gap.last_end, steps[step].latest - lag)
            gap.touches, gap.last_end = min(gap.touches, touches), min(gap.last_end, steps[step].deadline - lag)
            if gap.pushed == NONE or closes < gap.closes:
                gap.closes, gap.pushed, gap.pushed_step, gap.lead = closes, behind.train, step, lag + steps[step].tail
    return True


@kernel
def locks(graph: Graph, one: Gap, following: Gap) -> bool:
    """Whether going from one gap to the next would have the train and another wait for each other.

    That is so if one that waits for it in either gap is, later on its own route, ahead of it in the other.
    """
    claims, nodes = graph.claims, graph.nodes
    for i in range(one.first_place, one.end_place):
        for k in range(following.first_place, following.end_place):
            for turn in range(2):
                pushing, waiting = graph.scratch.places[k if turn else i], graph.scratch.places[i if turn else k]
                if pushing.follower == NONE:
                    continue
                claim, since = waiting.before, nodes[pushing.follower_step].time
                while ends(graph, claim) >= since:
                    ahead = claims[claim]
                    if ahead.train == pushing.follower:
                        overlaps = may_overlap(graph, ahead, claims[waiting.claim])
                        if (ahead.step if overlaps else nodes[ahead.step].after) >= pushing.follower_step:
                            return True
                    claim = nodes[claim].before
    return False
