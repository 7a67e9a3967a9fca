"""The best timetable that can be found in a given time, starting from the φ rule's."""

import logging
import math
import time
from collections.abc import Sequence
from dataclasses import replace

from railsched.model.checker import require_valid
from railsched.model.clock import duration
from railsched.model.requests import Request
from railsched.model.rules import OPTIMAL, PHI_RULE
from railsched.model.scenario import Scenario
from railsched.model.timetable import ScheduledTrain, Search, Timetable, cost_min
from railsched.optimiser.finishing import scheduled_trains
from railsched.optimiser.railway import Railway
from railsched.optimiser.search import search
from railsched.runtime.errors import Diagnostic, InputError, NoSolutionError
from railsched.scheduling import schedule

_SECONDS_PER_CALL = 1e-4
"""About what it takes to set a search up and to finish it, for each point on each train's route."""
_FINISHING = 0.4
"""How long it takes to finish and check a timetable, as a share of the time to put the scenario in steps."""
_SPARE_SECONDS = 0.5
_TRAINS_LISTED = 20


def optimum(scenario: Scenario, time_limit: float, max_wait_min: float | None = None) -> Timetable:
    """The result has passed the checker, and its `search` is set. It is the φ rule's unless a better one is found."""
    started = time.monotonic()
    if not 0 < time_limit < math.inf:
        raise InputError(Diagnostic("time_limit", f"{time_limit:g} is not a time above 0", "Give seconds, such as 30."))
    if max_wait_min is not None and not 0 <= max_wait_min < math.inf:
        raise InputError(Diagnostic("max_wait_min", f"{max_wait_min:g} is not 0 or more", "Give minutes, such as 20."))
    max_wait = None if max_wait_min is None else math.floor(max_wait_min * 60 + 1e-6)

    by_rule = schedule(scenario, PHI_RULE)
    impossible: Sequence[int] = ()
    trains, bound_min, interrupted = by_rule.trains, 0.0, False
    deadline = started + time_limit
    if time.monotonic() + _SECONDS_PER_CALL * len(scenario.requested.arrival) < deadline + _SPARE_SECONDS:
        trains, bound_min, impossible, interrupted = _search(by_rule, max_wait, deadline)
    else:
        logging.getLogger("railsched").warning("the time limit leaves no time to search among so many trains.")
    if max_wait is not None and any(train.wait > max_wait for train in trains):
        if impossible:
            raise _cap_impossible(scenario, max_wait, [scenario.requests[train] for train in impossible])
        raise _cap_missed(scenario, max_wait, trains, interrupted)

    cost = cost_min(scenario, trains)
    status = OPTIMAL if cost <= bound_min else "feasible"
    found = Search(status, cost, min(cost, bound_min), time.monotonic() - started, by_rule, interrupted)
    best = by_rule if trains is by_rule.trains else Timetable.of(scenario, OPTIMAL, trains)
    timetable = replace(best, rule=OPTIMAL, search=found)
    require_valid(timetable)
    return timetable


def _search(
    by_rule: Timetable, max_wait: int | None, deadline: float
) -> tuple[Sequence[ScheduledTrain], float, Sequence[int], bool]:
    """The best trains, the bound, any trains that cannot keep to the cap, and whether Ctrl-C ended the search."""
    began, scenario = time.monotonic(), by_rule.scenario
    railway = Railway(scenario, max_wait)
    start = [railway.route(number, train.path) for number, train in enumerate(by_rule.trains)]
    deadline -= _FINISHING * (time.monotonic() - began)
    best, bound, impossible, interrupted = search(
        railway.problem, start, deadline, lambda cost: f"{railway.minutes(cost):,.1f} min"
    )
    assert best is not None
    trains = by_rule.trains if best.plan is start else scheduled_trains(railway, best.plan)
    keeps_to_cap = max_wait is None or bool((by_rule.wait_seconds <= max_wait).all())
    if keeps_to_cap and cost_min(scenario, by_rule.trains) <= cost_min(scenario, trains):
        trains = by_rule.trains
    bound_min = cost_min(scenario, trains) if best.cost <= bound else railway.minutes(bound)
    return trains, bound_min, impossible, interrupted


def _cap_impossible(scenario: Scenario, max_wait: int, requests: Sequence[Request]) -> NoSolutionError:
    requests = sorted(requests, key=lambda request: request.start)
    why, cure = "These trains are in each other's way, whatever the rest do", "move or cancel one of them"
    if len(requests) == 1:
        why, cure = "A closure holds this train for longer", "move the train or the closure"
    lines = [
        f"  {scenario.label(r.train, r.run)}, {r.points[0]} {scenario.clock.text(r.start)} to {r.points[-1]}"
        for r in requests
    ]
    lines = [f"No timetable keeps every wait within {duration(max_wait)}. {why}:", *lines, f"Raise the cap, or {cure}."]
    return NoSolutionError("\n".join(lines), [(request.train, request.run) for request in requests])


def _cap_missed(
    scenario: Scenario, max_wait: int, trains: Sequence[ScheduledTrain], interrupted: bool
) -> NoSolutionError:
    when = "before the search was stopped" if interrupted else "in the time given"
    lines = [
        f"No timetable that keeps every wait within {duration(max_wait)} was found {when}, though there may be one. "
        "In the nearest:"
    ]
    over = sorted((train for train in trains if train.wait > max_wait), key=lambda train: -train.wait)
    for train in over[:_TRAINS_LISTED]:
        waits = sorted(train.waits, key=lambda wait: -wait.seconds)
        causes = (scenario.label(w.waits_for.train, w.waits_for.run) if w.waits_for else w.reason for w in waits)
        label = scenario.label(train.request.train, train.request.run)
        lines.append(f"  {label} waits {duration(train.wait)}, for {', '.join(dict.fromkeys(causes))}")
    if len(over) > _TRAINS_LISTED:
        lines.append(f"  and {len(over) - _TRAINS_LISTED} more are over the cap.")
    requests = [r for train in over for r in (train.request, *(wait.waits_for for wait in train.waits)) if r]
    lines.append("Raise the cap or the time limit, or move or cancel one of them.")
    return NoSolutionError("\n".join(lines), [(request.train, request.run) for request in dict.fromkeys(requests)])
