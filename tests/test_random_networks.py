"""Properties that hold on any railway. The seeds are fixed."""

import random
from collections import Counter
from dataclasses import replace

import numpy as np
import pytest
from helpers import clock, short
from random_railway import random_tables, with_rule_settings

import railsched
from railsched.scheduling import RULES, running
from railsched.scheduling.columns import NEVER
from railsched.scheduling.dispatch import dispatch
from railsched.scheduling.finishing import finish, no_details
from railsched.scheduling.flattening import flatten
from railsched.scheduling.obstacle import CROSSING, REASON_OF
from railsched.scheduling.running import finished, run_compiled
from railsched.scheduling.state import empty_line, with_more_rows
from railsched.scheduling.trial import trial


@pytest.mark.parametrize("seed", range(300))
def test_every_train_runs_in_a_valid_timetable_and_every_minute_of_waiting_is_explained(read, tmp_path, seed):
    scenario = read(**random_tables(seed))
    timetable = railsched.schedule(scenario)
    written, *_ = railsched.save(timetable, tmp_path / "out")
    assert railsched.check(scenario, written).empty
    assert [train.request for train in timetable.trains] == list(scenario.requests)
    for train in timetable.trains:
        assert sum(wait.seconds for wait in train.waits) == train.wait
        for wait in train.waits:
            assert wait.position == 0 or not scenario.network.points[train.path.points[wait.position]].is_halt
            assert (wait.waits_for is None) == (wait.reason == "closure")
            assert wait.waits_for is not train.request


def test_the_random_railways_meet_every_reason_for_waiting(read):
    timetables = [railsched.schedule(read(**random_tables(seed))) for seed in range(60)]
    reasons = Counter(wait.reason for timetable in timetables for train in timetable.trains for wait in train.waits)
    without_constraints = {reason for code, reason in REASON_OF.items() if code < CROSSING}
    assert set(reasons) == {"held by φ", *without_constraints} - {"convoy first"}


@pytest.mark.parametrize("seed", range(40))
def test_a_lone_train_never_waits(read, seed):
    scenario = read(**random_tables(seed, closures=False))
    for request in scenario.requests:
        (alone,) = railsched.schedule(replace(scenario, requests=(request,))).trains
        assert (alone.path.arrivals, alone.path.departures) == (request.arrivals, request.departures)


@pytest.mark.parametrize("seed", range(20))
def test_the_same_input_gives_the_same_timetable(read, seed):
    first, second = (railsched.schedule(read(**random_tables(seed))) for _ in range(2))
    assert first.trains == second.trains


@pytest.mark.parametrize("seed", range(8))
def test_a_grossly_overloaded_network_still_ends_valid(read, seed):
    scenario = read(**random_tables(seed, trains=250))
    timetable = railsched.schedule(scenario)
    assert len(timetable.trains) == 250
    assert railsched.check(scenario, timetable).empty


def test_priority_still_counts_on_an_overloaded_line(read):
    rng = random.Random(1)
    stations = "station,km,tracks\n" + "\n".join(f"S{i},{8 * i},{rng.choice([1, 2, 2, 3])}" for i in range(12))
    rows = (
        f"{i},{rng.choice(['High', 'Mid', 'Low'])},{rng.choice(['S0,S11', 'S11,S0'])},{clock(450 * i)}"
        for i in range(200)
    )
    mean = railsched.schedule(read(stations=stations, requests=short(*rows))).waits.groupby("class").wait_min.mean()
    assert mean["High"] < mean["Mid"] < mean["Low"]
    assert mean["High"] < mean["Low"] / 4


class Strict(list):
    """Compiled code reads -1 as memory before the array, where Python would take the last item."""

    def __getitem__(self, index):
        assert index >= 0
        return super().__getitem__(index)

    def __setitem__(self, index, value):
        assert index >= 0
        super().__setitem__(index, value)


def strict(tree):
    if isinstance(tree, tuple):
        return type(tree)(*map(strict, tree))
    return Strict(np.asarray(tree).tolist()) if isinstance(tree, np.ndarray | list) else tree


@pytest.mark.parametrize("rule", RULES)
def test_the_compiled_loop_gives_what_plain_python_gives_and_stays_inside_its_arrays(read, rule):
    for seed in range(30):
        scenario = with_rule_settings(read(**random_tables(seed)), seed)
        arrays = flatten(scenario, rule, scenario.patterns.which, scenario.patterns.start)
        state = strict(empty_line(arrays))
        while not dispatch(strict(arrays), state, NEVER):
            state = strict(with_more_rows(state))
        plain = finished(finish, strict(arrays), state, strict(no_details(arrays)))
        assert [column.tolist() for column in run_compiled(arrays)] == [column.tolist() for column in plain]


def test_a_run_that_grows_too_long_for_plain_python_is_finished_compiled(read, monkeypatch):
    scenario = read(**random_tables(1, trains=100))
    arrays = flatten(scenario, "phi", scenario.patterns.which, scenario.patterns.start)
    expected, compiled_runs = run_compiled(arrays), []
    monkeypatch.setattr(running, "run_compiled", lambda *job: compiled_runs.append(job) or expected)
    monkeypatch.setattr(running, "_WORTH_LOADING", len(expected.entered) + 1)
    monkeypatch.setattr(running, "_tests_so_far", 0)
    assert running.run_trains(arrays) is expected
    assert len(compiled_runs) == 1 and running._tests_so_far > 2 * len(expected.entered)


@pytest.mark.parametrize("rule", RULES[1:])
def test_every_rule_ends_with_a_valid_timetable_and_explains_its_waits(read, rule):
    for seed in range(80):
        scenario = with_rule_settings(read(**random_tables(seed, trains=120 if seed < 4 else None)), seed)
        timetable = railsched.schedule(scenario, rule=rule)
        assert railsched.check(scenario, timetable).empty
        for train in timetable.trains:
            assert sum(wait.seconds for wait in train.waits) == train.wait
            assert all(wait.reason and (wait.waits_for or wait.reason == "closure") for wait in train.waits)


@pytest.mark.parametrize(("rule", "seed"), [("accumulating-hold", 2290), ("accumulating", 2530)])
def test_two_shut_out_trains_that_pass_each_other_in_priority_do_not_wait_for_each_other(read, rule, seed):
    scenario = with_rule_settings(read(**random_tables(seed, trains=200)), seed)
    assert railsched.check(scenario, railsched.schedule(scenario, rule=rule)).empty


@pytest.mark.parametrize(
    ("rule", "seed", "trains"), [("phi", 6938, None), ("phi", 8508, None), ("accumulating", 10371, 200)]
)
def test_a_train_that_is_out_and_back_within_a_second_is_not_in_its_own_way(read, rule, seed, trains):
    scenario = with_rule_settings(read(**random_tables(seed, trains)), seed)
    assert railsched.check(scenario, railsched.schedule(scenario, rule=rule)).empty


def test_a_trial_gives_the_waits_of_the_timetable_in_any_order_of_copies(read):
    for seed in range(20):
        scenario = read(**random_tables(seed))
        assert trial(scenario, "phi").tolist() == [train.wait for train in railsched.schedule(scenario).trains]
        copies = np.arange(len(scenario.requests))[::-1]
        moved = trial(scenario, "phi", copies, scenario.patterns.start[copies])
        turned = railsched.schedule(replace(scenario, requests=scenario.requests[::-1]))
        assert moved.tolist() == turned.wait_seconds.tolist()


def test_daily_closures_across_an_overloaded_line_cost_no_more_than_a_share_of_each_day(read):
    rng = random.Random(2)
    tables = {
        "stations": "station,km\n" + "\n".join(f"S{i},{8 * i}" for i in range(8)),
        "requests": short(
            *(
                f"{i},{rng.choice(['High', 'Low'])},{rng.choice(['S0,S7', 'S7,S0'])},{clock(360 * i)}"
                for i in range(250)
            )
        ),
    }
    closures = "from,to,start,end\n" + "\n".join(f"S1,S6,{24 * day + 10}:00,{24 * day + 14}:00" for day in range(9))
    open_line, closed = (railsched.schedule(read(**tables, closures=c)).waits.arrival.max() for c in (None, closures))
    assert open_line < closed < open_line * 1.5
