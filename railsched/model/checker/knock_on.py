"""Fixed and kept runs that cannot keep their times, because a run that they are linked to cannot be there in time."""

import heapq
from collections import defaultdict
from typing import NamedTuple

import numpy as np

from railsched.model.checker.finding import Finding
from railsched.model.checker.ties import Ties
from railsched.model.checker.wishes import shortest_dwells
from railsched.model.movements import Flags, Integers, Movements
from railsched.model.scenario import Scenario

_LINKS_TRACED = 4


class _Soonest(NamedTuple):
    time: int
    links: tuple[int, ...] = ()
    """The last few that made it so late, as places in `scenario.links`."""


def knock_on_faults(scenario: Scenario, planned: Movements, is_bound: Flags, ties: Ties) -> list[Finding]:
    """The `planned` times are the requested ones, or those that are kept. The ties must form no circle.

    A run that is not bound to its times is taken to be alone on the line, and as early as its class allows.
    """
    orders = _orders(ties)
    source, target = planned.train[orders[:2] // 2]
    if not (is_bound[target] & ~is_bound[source]).any() or not len(late := _unsettled(scenario, planned, orders)):
        return []
    matters = _leading_to(is_bound, source, target)
    useful = matters[target] & ~(is_bound[source] & is_bound[target])
    return _Spread(scenario, planned, is_bound, orders[:, useful]).faults(late[matters[late]].tolist())


def _orders(ties: Ties) -> Integers:
    """Four rows: an event, one that cannot be before it, the least time between them, and the link.

    An event is an arrival (twice the call's number) or a departure (one more).
    """
    orders = [np.stack([2 * ties.arrives, 2 * ties.leaves + 1, ties.time, ties.number])]
    for one, other in (2 * ties.moving + 1, 2 * ties.moving + 2):
        orders += [np.stack([a, b, 0 * a, ties.moving_link]) for a, b in ((one, other), (other, one))]
    return np.concatenate(orders, axis=1)


def _unsettled(scenario: Scenario, planned: Movements, orders: Integers) -> Integers:
    """The trains whose planned times break a link, a coupling or their rounding. All delay starts from them."""
    arrival, departure, events = planned.arrival, planned.departure, orders[:2]
    before, after = np.where(events % 2, departure[events // 2], arrival[events // 2])
    rounding = np.array([kind.rounding for kind in scenario.classes.values()])[scenario.class_numbers()]
    stops = np.append(np.flatnonzero(departure > arrival), planned.first_call[:-1])
    odd = stops[departure[stops] % rounding[planned.train[stops]] != 0]
    return np.unique(planned.train[np.append(events[:, before + orders[2] > after] // 2, odd)])


def _leading_to(is_bound: Flags, source: Integers, target: Integers) -> Flags:
    """The bound runs, and those that one of them waits for, directly or through others."""
    awaited = defaultdict(list)
    for one, other in zip(source.tolist(), target.tolist(), strict=True):
        awaited[other].append(one)
    found, reached = is_bound.tolist(), np.flatnonzero(is_bound).tolist()
    for train in reached:
        for other in awaited[train]:
            if not found[other]:
                found[other] = True
                reached.append(other)
    return np.array(found, np.bool_)


class _Spread:
    """Passes delay from run to run, until it has died out or has reached a bound run."""

    def __init__(self, scenario: Scenario, planned: Movements, is_bound: Flags, orders: Integers) -> None:
        self._scenario, self._planned, self._is_bound = scenario, planned, is_bound
        self._orders = orders[:, np.argsort(orders[0], kind="stable")]
        self._first_order = np.searchsorted(self._orders[0], 2 * planned.first_call)
        calls, requests = np.arange(len(planned.train)), np.arange(len(planned.names))
        self._shortest = shortest_dwells(scenario, planned, requests, calls)
        self._not_before: dict[int, _Soonest] = {}

    def faults(self, late: list[int]) -> list[Finding]:
        """Starting from these trains."""
        planned = self._planned
        found: dict[int, int] = {}
        queue, queued = sorted((planned.departure.item(planned.first_call[t]), t) for t in late), set(late)
        while queue:
            _, train = heapq.heappop(queue)
            queued.remove(train)
            soonest = self._times(train)
            orders = self._orders[:, self._first_order[train] : self._first_order[train + 1]]
            for before, event, time, link in orders.T.tolist():
                due = _Soonest(soonest[before].time + time, (*soonest[before].links, link)[-_LINKS_TRACED:])
                if due.time <= self._not_before.get(event, _Soonest(self._planned_time(event))).time:
                    continue
                self._not_before[event], other = due, planned.train.item(event // 2)
                if self._is_bound[other]:
                    found.setdefault(other, event)
                elif other not in queued:
                    queued.add(other)
                    heapq.heappush(queue, (due.time, other))
        return [self._finding(event) for event in found.values()]

    def _planned_time(self, event: int) -> int:
        return int((self._planned.departure if event % 2 else self._planned.arrival)[event // 2])

    def _times(self, train: int) -> dict[int, _Soonest]:
        """The soonest that each of its events can be."""
        first, end = (2 * self._planned.first_call[train : train + 2]).tolist()
        planned = {event: self._planned_time(event) for event in range(first, end)}
        if self._is_bound[train]:
            return {event: _Soonest(time) for event, time in planned.items()}
        kind = self._scenario.classes[self._scenario.requests[train].class_name]
        times = {first: _Soonest(planned[first] - kind.max_early)}
        for event in range(first + 1, end):
            (came, links), length = times[event - 1], planned[event] - planned[event - 1]
            time, is_stop = came + length, event % 2 and length
            if is_stop:
                time = min(time, max(came + self._shortest.item(event // 2), planned[event]))
            time, links = max(_Soonest(time, links), self._not_before.get(event, _Soonest(time)))
            times[event] = _Soonest(time + (-time % kind.rounding if is_stop or event == first + 1 else 0), links)
        return times

    def _finding(self, event: int) -> Finding:
        scenario, (soonest, numbers), due = self._scenario, self._not_before[event], self._planned_time(event)
        train, text = self._planned.name_at(event // 2), scenario.clock.text
        links = [scenario.links[number] for number in reversed(numbers)]
        others = [run for run in dict.fromkeys(r for link in links for r in (link.run, link.next_run)) if run != train]
        detail = (
            f"{scenario.label(*train)} must {'leave' if event % 2 else 'arrive'} at {text(due)}, but its "
            f"{links[0].kind} with {scenario.label(*others[0])} allows that only from {text(soonest)}, even on an "
            "empty line"
        )
        place = list(scenario.network.points)[self._planned.point[event // 2]]
        return Finding("link too late", place, due, soonest, (train, *others), detail)
