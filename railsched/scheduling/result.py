"""Read the timetable back from the arrays: first the times and tracks of the trains, and then those of the runs."""

import numpy as np

from railsched.model.movements import NO_TRACK, Integers, Movements, Patterns, repeated, requested_movements
from railsched.model.scenario import Scenario
from railsched.model.timetable import Timetable
from railsched.scheduling.arrays import Arrays
from railsched.scheduling.formations import Formations
from railsched.scheduling.routes import RouteArrays
from railsched.scheduling.running import Dispatched
from railsched.scheduling.waits import waits_from


def timetable_from(
    scenario: Scenario, rule: str, routes: RouteArrays, arrays: Arrays, done: Dispatched, formations: Formations | None
) -> Timetable:
    """Without `formations`, each train is one of the scenario's runs as it was requested."""
    requested = scenario.requested
    if formations:
        patterns = Patterns([shape.pattern for shape in formations.shapes], formations.shape, formations.start)
        requested = requested_movements(scenario.network, (), patterns)
    from_call = requested.first_call.take(np.asarray(arrays.passages.train))
    from_call += routes.legs.start.take(np.asarray(arrays.passages.leg))
    given, left_from = _movements(requested, from_call, arrays, done), None
    if formations:
        given, left_from = _of_the_runs(scenario.requested, given, formations)
    return Timetable(scenario, rule, given, waits_from(scenario, rule, given, left_from, from_call, done, formations))


def _movements(requested: Movements, from_call: Integers, arrays: Arrays, done: Dispatched) -> Movements:
    """`from_call` has the call at which each passage begins."""
    first_call, passages = requested.first_call, arrays.passages
    first, last = np.asarray(arrays.trains.first_passage)[:-1], np.asarray(arrays.trains.first_passage)[1:] - 1
    on_leaving = done.leaves - np.asarray(passages.requested)
    on_leaving -= np.asarray(passages.run)

    # A train keeps its delay from one change to the next, so the delays are a running sum of the changes.
    late = np.zeros(first_call[-1] + 1, np.int64)
    late[from_call + 1] = np.diff(on_leaving, prepend=0)
    late[from_call[first] + 1] = on_leaving[first]
    halts = _add_drift(late, from_call, arrays, done.drift)
    late[first_call[1:]] = -on_leaving[last]
    late = np.cumsum(late, out=late)[:-1]
    arrival, departure = requested.arrival + late, requested.departure + late
    departure[from_call], departure[halts] = done.entered, requested.departure[halts] + late[halts + 1]
    arrival[first_call[:-1]] = departure[first_call[:-1]]

    track = np.full(first_call[-1], NO_TRACK, np.int32)
    ends, stand = 2 * last + 1, np.asarray(arrays.trains.to_stand)
    ways_out = np.asarray(arrays.stands.way_out)[np.asarray(arrays.stands.first_out)[stand[stand >= 0]]]
    ends[stand >= 0] = 2 * ways_out
    for calls, numbers in ((from_call, done.track[::2]), (first_call[1:] - 1, done.track[ends])):
        track[calls] = np.where(numbers, numbers, NO_TRACK)
    return requested._replace(arrival=arrival, departure=departure, track=track)


def _add_drift(changes: Integers, from_call: Integers, arrays: Arrays, drift: Integers) -> Integers:
    """Move what stops at halts add to a delay from the start of their passage to the halts. Returns their calls."""
    if not len(drift):
        return np.zeros(0, np.int64)
    begins, passage, _ = repeated(np.asarray(arrays.stops.first_halt), np.asarray(arrays.passages.leg))
    number = np.arange(len(drift)) - begins[passage]
    halts = from_call[passage] + 1 + number
    added = np.where(number > 0, np.diff(drift, prepend=0), drift)
    changes[halts + 1] += added
    np.subtract.at(changes, from_call[passage] + 1, added)
    return np.asarray(halts)


def _of_the_runs(requested: Movements, trains: Movements, formations: Formations) -> tuple[Movements, Integers]:
    """The runs' movements, and for each of their calls the trains' call from which it leaves."""
    is_whole = np.ones(len(formations.run), bool)
    is_whole[list(formations.members)] = False
    shift = np.zeros(len(requested.first_call) - 1, np.int64)
    shift[formations.run[is_whole]] = trains.first_call[:-1][is_whole] - requested.first_call[formations.run[is_whole]]
    came_to = np.arange(len(requested.train)) + shift[requested.train]
    left_from = came_to.copy()
    for run, parts in formations.parts.items():
        own = requested.first_call[run]
        for train, first, last in sorted(parts, key=lambda part: part.first):
            calls = np.arange(trains.first_call[train], trains.first_call[train + 1])
            left_from[own + first : own + last + 1] = calls
            came_to[own + first + (first > 0) : own + last + 1] = calls[int(first > 0) :]
    times = trains.arrival[came_to], trains.departure[left_from]
    return requested._replace(arrival=times[0], departure=times[1], track=trains.track[left_from]), left_from
