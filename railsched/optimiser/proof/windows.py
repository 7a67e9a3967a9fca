"""When each step of a train can start, if the train is to cost no more than a given amount."""

from railsched.model.separation import END
from railsched.model.stops import rounded_up
from railsched.optimiser.problem import FOREVER, TICKS, Route, Train, Visit, overdue, route_cost


def earliest_starts(train: Train) -> list[int]:
    """For each step, by the quickest way to it on an empty line."""
    steps = train.steps
    ready = [steps[0].earliest, *[FOREVER] * (len(steps) - 1)]
    for i, step in enumerate(steps):
        ready[i] = max(ready[i], step.earliest)
        for successor in step.successors:
            ready[successor] = min(ready[successor], ready[i] + step.duration)
    return ready


def latest_starts(train: Train, budget: int | None, horizon: int) -> list[int]:
    """For each step, the last start from which the train can finish by `horizon` with no charge over the budget."""
    horizon = min(horizon, train.deadline)
    latest = [horizon] * len(train.steps)
    for i, step in reversed(list(enumerate(train.steps))):
        onward = max((latest[successor] - step.duration for successor in step.successors), default=horizon)
        latest[i] = min(onward, step.latest)
        for threshold, per_second, once in step.charges if budget is not None else ():
            if budget is not None and (per_second or once > budget):
                latest[i] = min(
                    latest[i], threshold - 1 if once > budget else threshold + (budget - once) // per_second
                )
    return latest


def free_route(train: Train) -> Route | None:
    """The route that the train takes if it has its way, provided that this is valid and costs nothing."""
    route, number, time = [], 0, train.wanted
    while True:
        step = train.steps[number]
        route.append(Visit(number, time * TICKS))
        if not step.successors:
            return None if time > train.deadline or overdue(train, route) or route_cost(train, route) else route
        number = step.successors[0]
        following = train.steps[number]
        start, time = time, rounded_up(max(step.time_at(END, time), following.earliest), following.rounding)
        if (step.passing and time > start) or any(start < closed.end and time > closed.start for closed in step.closed):
            return None
