"""The cheapest way along a segment of a route, among the gaps that the other trains leave or could be pushed to.

It is a label-setting search over the steps in order. The cost of a push is an estimate, from the slack of the train
that is pushed. The true cost is known once the path has been put in.
"""

from railsched.model.separation import END
from railsched.optimiser.local.gaps import describe_gap, first_gap, free_until, kept_gap, locks, next_gap
from railsched.optimiser.local.stops import rounded, time_at
from railsched.optimiser.local.tables import NEVER, NO_LIMIT, NONE, Gap, Graph, PathLabel, Segment, Terms
from railsched.optimiser.local.timing import price
from railsched.optimiser.problem import TICKS
from railsched.runtime.compiling import kernel

HASTE = 0.02
"""What a second is taken to cost while there is still slack, as a share of what it costs after that."""
PER_TICK = 1 / TICKS


@kernel
def copy_label(source: PathLabel, target: PathLabel) -> None:
    target.gap, target.parent, target.ready, target.cost = source.gap, source.parent, source.ready, source.cost
    target.opened = source.opened
    target.early, target.pushed, target.pushed_step = source.early, source.pushed, source.pushed_step
    target.pushed_exit, target.shift, target.paid = source.pushed_exit, source.shift, source.paid


@kernel
def push_cost(graph: Graph, gap: Gap, end: int, push: float) -> float:
    """The estimated cost to others of staying in a gap until `end`."""
    if end > gap.last_end:
        return NO_LIMIT
    if end <= gap.touches:
        return 0.0
    ticks = max(0, end - gap.closes) + HASTE * (end - gap.touches)
    return push * graph.steps[gap.pushed_step].rate * PER_TICK * ticks


@kernel
def leave(graph: Graph, gap: Gap, end: int, push: float, label: PathLabel) -> None:
    """Add to a label what it costs to stay in a gap until `end`. A train that is pushed twice is paid for once."""
    cost = push_cost(graph, gap, end, push)
    if cost == 0:
        return
    if label.pushed == gap.pushed:
        label.cost += max(0.0, cost - label.paid)
        label.paid, label.pushed_exit = max(cost, label.paid), max(end + gap.lead, label.pushed_exit)
        label.shift = max(label.shift, end - gap.touches)
    else:
        label.cost += cost
        label.pushed, label.pushed_step, label.pushed_exit = gap.pushed, gap.pushed_step, end + gap.lead
        label.shift, label.paid = end - gap.touches, cost


@kernel
def keep_label(graph: Graph, first: int) -> None:
    """Keep the newest label unless one from `first` on is as early and as cheap. It may take the place of one."""
    labels, counters = graph.scratch.labels, graph.counters[0]
    new, beaten = labels[counters.labels], NONE
    for i in range(first, counters.labels):
        if labels[i].ready <= new.ready and labels[i].cost <= new.cost:
            return
        if labels[i].ready >= new.ready and labels[i].cost >= new.cost:
            beaten = i
    if beaten != NONE:
        copy_label(new, labels[beaten])
    elif counters.labels + 1 < graph.sizes.labels:
        counters.labels += 1


@kernel
def _early_for(graph: Graph, step: int, time: int) -> int:
    """How early a train must leave to start a step by this time."""
    row = graph.steps[step]
    train = graph.trains[row.train]
    on_time = min(row.due, row.earliest + train.wanted - graph.steps[train.entry].earliest)
    return rounded(on_time - time // TICKS * TICKS, train.rounding)


@kernel
def enter(graph: Graph, segment: Segment, terms: Terms, budget: float, free: int) -> bool:
    """Take the leading labels into the newest gap. False if none of them can wait until it opens."""
    steps, scratch, counters = graph.steps, graph.scratch, graph.counters[0]
    gap = scratch.gaps[counters.gaps]
    row, first_new, reached = steps[gap.step], counters.labels, False
    rate = row.rate * PER_TICK
    for i in range(counters.leading):
        old, new = scratch.labels[scratch.leading[i]], scratch.labels[counters.labels]
        behind, start = scratch.gaps[old.gap], rounded(max(old.ready, gap.opens), row.rounding)
        cost = old.cost + max(0.0, push_cost(graph, behind, start, terms.push) - old.paid)
        if start > gap.last_start or cost + rate * max(0, start - free) > budget:
            continue
        reached = True
        opened = max(old.opened, gap.opens)
        if (terms.careful and opened > min(behind.touches, gap.touches)) or locks(graph, behind, gap):
            continue
        for k in range(gap.first_place, gap.end_place if old.pushed != NONE else 0):
            place = scratch.places[k]
            if place.leader == old.pushed and place.leader_step >= old.pushed_step:
                start = max(start, old.pushed_exit - steps[place.leader_step].tail)

        copy_label(old, new)
        new.gap, new.parent, new.opened = counters.gaps, scratch.leading[i], opened
        new.ready = max(time_at(graph, gap.step, END, start), gap.first_end)
        leave(graph, behind, start, terms.push, new)
        passed, parent = behind.step, old.parent
        while steps[passed].passing and parent != NONE:
            further = scratch.gaps[scratch.labels[parent].gap]
            leave(graph, further, start, terms.push, new)
            passed, parent = further.step, scratch.labels[parent].parent
        if terms.early > 0:
            # The path is timed from the earliest departure. It only has to be as early as its tightest gap.
            tightest = max(start, min(behind.closes + TICKS // 2, behind.last_end, gap.last_start))
            new.early = max(old.early, min(terms.early, _early_for(graph, gap.step, tightest)))
            new.cost += rate * (new.early - old.early)
        if row.priced and segment.first < gap.step < segment.last:
            new.cost += price(graph, gap.step, start)
        elif start > row.latest:
            new.cost += counters.overdue_rate * PER_TICK * max(0, start - max(row.latest, graph.nodes[gap.step].time))
        ahead = push_cost(graph, gap, new.ready, terms.push) - (new.paid if new.pushed == gap.pushed else 0.0)
        if new.cost + max(0.0, ahead) + rate * max(0, start - free) <= budget:
            keep_label(graph, first_new)
    counters.work += 1
    if counters.labels > first_new:
        counters.gaps, counters.places = counters.gaps + 1, gap.end_place
    return reached


@kernel
def gather_labels(graph: Graph, segment: Segment, step: int) -> int:
    """List the labels that lead to a step. The result is how early a gap must be to be of use to them, or NEVER."""
    scratch, counters, row = graph.scratch, graph.counters[0], graph.steps[step]
    scratch.first_label[step] = counters.labels
    scratch.leading[0], counters.leading = 0, 1 if step == segment.first else 0
    for f in range(row.feeders, graph.steps[step + 1].feeders):
        feeder = graph.feeders[f]
        if feeder >= segment.first:
            for label in range(scratch.first_label[feeder], scratch.first_label[feeder + 1]):
                scratch.leading[counters.leading] = label
                counters.leading += 1
    soonest = NEVER
    for i in range(counters.leading):
        # A train that has been pushed is still in its lanes at its old times, so the search looks back that far.
        leading = scratch.labels[scratch.leading[i]]
        soonest = min(soonest, max(leading.ready, row.earliest) - leading.shift)
    return soonest


@kernel
def has_room(graph: Graph) -> bool:
    counters = graph.counters[0]
    return counters.gaps + 2 < graph.sizes.gaps and counters.places < graph.sizes.places


@kernel
def best_label(graph: Graph, segment: Segment, terms: Terms) -> int:
    """Of those at the end of the segment."""
    best, least, row = NONE, NO_LIMIT, graph.steps[segment.last]
    for i in range(graph.scratch.first_label[segment.last], graph.counters[0].labels):
        label = graph.scratch.labels[i]
        late = label.ready - row.duration - free_until(graph, segment.last) - terms.late
        leave(graph, graph.scratch.gaps[label.gap], label.ready, terms.push, label)
        cost = label.cost + row.rate * PER_TICK * (max(0, late) + HASTE * late)
        if cost < least:
            best, least = i, cost
    return best


@kernel
def find_path(graph: Graph, segment: Segment, terms: Terms, budget: float) -> int:
    """The best label at the end of the segment, or NONE if no path is within the budget."""
    steps, counters, label = graph.steps, graph.counters[0], graph.scratch.labels[0]
    counters.gaps, counters.places = 0, 0
    gap = kept_gap(graph, max(0, graph.nodes[segment.first].before))
    describe_gap(graph, gap)
    label.gap, label.parent, label.ready = 0, NONE, graph.nodes[segment.first].time - terms.early + terms.late
    label.opened = -NEVER
    label.cost, label.early, label.pushed, label.shift, label.paid = 0.0, 0, NONE, 0, 0.0
    counters.gaps, counters.places, counters.labels = 1, gap.end_place, 1

    for step in range(segment.first, segment.last + 1):
        row, soonest = steps[step], gather_labels(graph, segment, step)
        if soonest == NEVER or not has_room(graph):
            continue
        free = free_until(graph, step) + terms.late
        longest = free + row.duration + min(budget / (row.rate * PER_TICK), NEVER / 4)
        lanes = graph.claims[row.claims].lanes if row.claims < steps[step + 1].claims else 1
        options = 1 if step == segment.last else lanes * (steps[step + 1].closures - row.closures + 1)
        for option in range(options):
            if step == segment.last:
                gap = kept_gap(graph, step)
            else:
                gap = first_gap(graph, step, (option + terms.first_lane) % lanes, option // lanes, soonest)
            while soonest <= gap.last_start and has_room(graph):
                if describe_gap(graph, gap) and not enter(graph, segment, terms, budget, free):
                    break
                if step == segment.last or not next_gap(graph, gap):
                    break
                gap = graph.scratch.gaps[counters.gaps]
            if options == lanes and gap.opens <= max(soonest, row.earliest) and gap.touches >= longest:
                break  # The lane is free for as long as it could be wanted, and no other can be better.
    return best_label(graph, segment, terms)
