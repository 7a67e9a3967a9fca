"""`slots` against a search of every second, in which the checker alone says what is allowed."""

import random

import pytest
from every_second import constrained_timetable, first_part, in_miniature, least_delay, new_request, with_tracks
from random_railway import random_tables

import railsched
from railsched.model.requests import Request
from railsched.model.stops import with_round_departures
from railsched.studies.slots.ranking import find_slots
from railsched.studies.slots.request import SlotRequest

MOST_DELAY = 7


def random_case(read, seed, trains):
    rng = random.Random(seed)
    timetable = railsched.schedule(in_miniature(read(**random_tables(seed, trains))))
    for _ in range(30 if seed % 4 else 1):  # Most windows are plainly free or plainly full, so look for harder ones.
        model, other = (rng.choice(list(timetable.trains)) for _ in range(2))
        pattern = first_part(model.request, min(5, len(model.request.points))).pattern
        pattern = pattern._replace(class_name=rng.choice(list(timetable.scenario.classes)))
        request = Request.of("new", 1, pattern, rng.choice(other.path.departures) - rng.randint(0, 12))
        latest = request.start + rng.choice([0, 2, 5])
        if any(
            0 < slot.train.wait < MOST_DELAY
            for slot in find_slots(timetable, SlotRequest(request, latest), 1, "arrival")
        ):
            break
    return timetable, request, latest


@pytest.mark.parametrize("seed", range(60))
def test_no_valid_path_arrives_before_the_first_slot(read, seed):
    timetable, request, latest = random_case(read, seed, trains=6)
    wish = SlotRequest(request, latest, arrive_by=request.arrivals[-1] + MOST_DELAY)
    found = find_slots(timetable, wish, 99, "arrival")
    halts = {i for i, name in enumerate(request.points) if timetable.scenario.network.points[name].is_halt}
    plain = [s for s in found if not any(s.slow) and not halts & {wait.position for wait in s.train.waits}]

    def delay(slots):
        return slots[0].arrival - request.arrivals[-1] if slots else None

    assert all(request.start <= slot.departure <= latest and slot.arrival <= wish.arrive_by for slot in found)
    assert delay(plain) == least_delay(timetable, request, latest, MOST_DELAY, full_speed=True)
    best = least_delay(timetable, request, latest, delay(found) if found else MOST_DELAY, full_speed=False)
    assert (best is None) == (not found)
    if best != delay(found):  # The same path at full speed is given instead, though a stop makes it later.
        loss = timetable.scenario.classes[request.class_name].stop_loss
        assert 0 < delay(found) - best <= loss * (len(request.points) - 2)
        assert find_slots(timetable, wish._replace(arrive_by=request.arrivals[-1] + best), 1, "arrival")


@pytest.mark.parametrize("seed", range(100, 140))
def test_a_long_window_has_a_slot_within_any_wait_that_one_of_its_seconds_allows(read, seed):
    timetable, request, _ = random_case(read, seed, trains=20)
    seconds = range(request.start, request.start + 25)
    waits = []
    for second in seconds:
        wish = SlotRequest(Request.of("new", 1, request.pattern, second), second)
        waits += [slot.train.wait for slot in find_slots(timetable, wish, 1, "journey")]
    found = find_slots(timetable, SlotRequest(request, seconds[-1], max_wait=min(waits, default=999)), 5, "journey")
    assert bool(found) == bool(waits)


def constrained_case(read, seed):
    rng, timetable = random.Random(seed), constrained_timetable(read, seed, trains=6)
    for _ in range(30):
        request = new_request(timetable, rng)
        pattern = with_round_departures(request.pattern, timetable.scenario.classes["New"])
        wish = SlotRequest(Request.of("new", 1, pattern, request.start), request.start + rng.choice([2, 4]))
        if any(slot.train.waits and slot.train.wait < 4 for slot in find_slots(timetable, wish, 1, "arrival")):
            break
    return timetable, wish._replace(arrive_by=wish.request.arrivals[-1] + 5)


@pytest.mark.parametrize("seed", range(9))
def test_the_search_is_exact_with_crossing_times_rounding_cuts_pins_and_waiting_sets(read, seed):
    timetable, wish = constrained_case(read, seed)
    arrivals = []
    for second in range(wish.request.start, wish.latest + 1):
        request = Request.of("new", 1, wish.request.pattern, second)
        delay = least_delay(timetable, request, second, wish.arrive_by - request.arrivals[-1], full_speed=False)
        arrivals += [] if delay is None else [request.arrivals[-1] + delay]
    first = min(arrivals, default=wish.arrive_by + 1)
    assert not find_slots(timetable, wish._replace(arrive_by=first - 1), 1, "arrival")
    assert not arrivals or find_slots(timetable, wish._replace(arrive_by=first), 1, "arrival")[0].arrival == first


@pytest.mark.parametrize("seed", range(9))
def test_a_path_can_be_moved_to_every_round_time_within_its_leeway(read, seed):
    timetable, wish = constrained_case(read, seed)
    rounding = timetable.scenario.classes["New"].rounding
    for slot in find_slots(timetable, SlotRequest(wish.request, wish.request.start + 30), 3, "arrival"):
        assert slot.leeway % rounding == 0
        for seconds in range(rounding, slot.leeway + 1, rounding):
            request, path = Request.of("new", 1, wish.request.pattern, slot.departure + seconds), slot.train.path
            times = (tuple(time + seconds for time in old) for old in (path.arrivals, path.departures))
            assert with_tracks(timetable, request, *times, ())
