"""Paths for a few free runs among fixed and kept ones: the rule's last resort."""

from dataclasses import replace

import pytest
from helpers import calls, short
from random_railway import constrained_tables, scenario_of

import railsched
from railsched.model.checker import timetable_faults
from railsched.optimiser import placing
from railsched.optimiser.placing import place

LINKS = "train,next_train,station,kind,time_min\n"


def without_tolerances(scenario):
    classes = {name: replace(kind, max_wait=None) for name, kind in scenario.classes.items()}
    return replace(scenario, classes=classes, requests=tuple(map(placing._without_tolerance, scenario.requests)))


@pytest.mark.parametrize("seed", range(2, 14))
def test_paths_are_valid_and_the_same_each_time_and_kept_runs_stay(seed):
    scenario = scenario_of(constrained_tables(seed, trains=6))
    paths = place(scenario)
    assert timetable_faults(without_tolerances(scenario), paths, may_leave_early=False) == []
    assert place(scenario) == paths
    half_kept = replace(scenario, kept={(path.train, path.run): path for path in paths[::2]})
    again = place(half_kept)
    assert again[::2] == paths[::2]
    assert timetable_faults(without_tolerances(half_kept), again, may_leave_early=False) == []


def test_a_run_goes_as_late_as_it_must_and_only_what_is_near_is_modelled(read, monkeypatch):
    rows = ("all day,High,A,B,00:00,yes,11,20:00", "late,Low,B,A,15:00,,,")
    scenario = read(requests=short(*rows, extra="fixed,every_min,until"), stations="station,km\nA,0\nB,10")
    sizes, railway = [], placing.Railway
    monkeypatch.setattr(placing, "Railway", lambda part, cap: sizes.append(len(part.requests)) or railway(part, cap))
    assert calls(place(scenario)[-1]) == "B 20:09, A 20:19"
    assert max(sizes) < len(scenario.requests) / 3


def test_a_fixed_run_changes_its_track_for_a_set_that_must_have_it(read):
    requests = """
        train,class,station,arrival,departure,fixed,track
        in,Low,A,,08:00,,
        in,Low,B,08:10,,,2
        out,Low,B,,09:00,yes,
        out,Low,A,09:10,,,
        through,High,A,,08:10,yes,
        through,High,B,08:20,08:49,,
        through,High,A,08:59,,,
    """
    scenario = read(requests=requests, links=f"{LINKS}in,out,B,turnaround,5")
    paths = place(scenario)
    assert (calls(paths[0]), paths[2].tracks[1]) == ("A 08:00, B 08:10", 1)


def test_runs_with_no_timetable_are_named_with_their_rows_and_no_others(read):
    # Train 1 must be in by 08:15 for the fixed train 2, but the fixed train 3 has the section until 08:09.
    rows = (
        "1,Low,A,B,08:00,",
        "2,Low,B,A,08:20,yes",
        "3,High,B,A,07:59,yes",
        "4,High,B,C,08:05,",
        "5,Low,C,B,07:00,yes",
    )
    with pytest.raises(railsched.NoSolutionError) as caught:
        place(read(requests=short(*rows, extra="fixed"), links=f"{LINKS}1,2,B,turnaround,5"))
    assert sorted(caught.value.trains) == [("1", 1), ("2", 1), ("3", 1)]
    assert "requests.csv, rows 2, 3, 4; links.csv, row 2. Move one" in str(caught.value)
