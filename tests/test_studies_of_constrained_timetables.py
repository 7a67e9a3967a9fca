"""Reasons, slots and capacity for what the rules make of random scenarios with every constraint."""

import json
from contextlib import suppress

import pandas as pd
import pytest
from helpers import short
from random_railway import constrained_tables, with_rule_settings

import railsched
from railsched.model.rules import RULES
from railsched.runtime.errors import NoSolutionError


@pytest.fixture
def planned(read):
    """The timetable of the first scenario from this seed on that has one."""

    def planned(seed, trains=None):
        for tried in range(seed, seed + 5000, 1000):
            with suppress(railsched.InputError, NoSolutionError):
                scenario = with_rule_settings(read(**constrained_tables(tried, trains)), tried)
                timetable = railsched.schedule(scenario, rule=list(RULES)[seed % len(RULES)])
                if timetable.trains:
                    return timetable
        raise AssertionError("no scenario has a timetable")

    return planned


@pytest.mark.parametrize("seed", range(12))
def test_a_file_that_is_not_edited_keeps_every_reason(planned, tmp_path, seed):
    timetable = planned(seed)
    again = railsched.read_timetable(timetable.scenario.whole, railsched.save(timetable, tmp_path)[0])
    pd.testing.assert_frame_equal(again.calls, timetable.calls)


@pytest.mark.parametrize("seed", range(20, 25))
def test_what_slots_writes_is_valid_and_no_section_is_more_than_full(planned, run, tmp_path, seed):
    timetable = planned(seed, trains=10)
    scenario, out = timetable.scenario.whole, tmp_path / "out"
    folder, file = scenario.sources[0].parent, railsched.save(timetable, tmp_path / "plan")[0]
    assert run("slots", folder, file, "--like", scenario.requests[0].train, "--earliest", "06:05", "--out", out)[0] == 0
    assert run("check", out, out / "timetable.csv")[0] == 0
    assert (out / "timetable.csv").read_text(encoding="utf-8").startswith(file.read_text(encoding="utf-8"))
    assert railsched.capacity(scenario, timetable).peak_occupancy.between(0, 1).all()


def test_a_loop_that_saves_a_refusal_ranks_above_one_that_saves_minutes(write, run):
    # 1 and 2 would meet at H, and 3 and 4 at K. Only 2 has a tolerance.
    requests = ["1,High,A,B,08:00,", "2,Low,B,A,08:00,5", "3,High,B,C,12:00,", "4,Low,C,B,12:00,"]
    folder = write(
        stations="station,km,kind\nA,0,\nH,10,halt\nB,20,\nK,50,halt\nC,80,",
        requests=short(*requests, extra="max_wait_min"),
    )
    sites = railsched.rank_loops(folder, runs=5, shift_min=1, workers=1)
    assert list(sites.point) == ["H", "K"] and list(sites.saved_refusals) == [1, 0] and sites.robust.all()
    assert list(sites.saved_min) == [0, 60]
    loops = ("capacity", folder, "--loops", "--runs", 2, "--workers", 1)
    assert (
        "saves refusals" in run(*loops)[1] and json.loads(run(*loops, "--json")[1])["loops"][0]["saved_refusals"] == 1
    )


def test_loops_are_tried_with_the_links_and_fixed_runs(read):
    # 2 waits 20 min for the fixed run 1, and passes 15 of them on to 3.
    requests = ["1,Low,A,B,08:00,yes", "2,High,B,A,08:00,", "3,High,A,B,08:30,"]
    scenario = read(
        stations="station,km,kind\nA,0,\nH,10,halt\nB,20,",
        requests=short(*requests, extra="fixed"),
        links="train,next_train,station,kind,time_min\n2,3,A,turnaround,5",
    )
    assert list(railsched.rank_loops(scenario, runs=3, workers=1).saved_min) == [35]
