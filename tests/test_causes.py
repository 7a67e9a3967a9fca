"""Reasons for waiting: one list, one reading of the times, and a file's own kept while its times bear them out."""

import re

import pandas as pd
import pytest
from conftest import ROOT
from helpers import journeys, short, waits
from random_railway import random_tables, with_rule_settings

import railsched
from railsched.formats.timetable_csv import read_paths
from railsched.model.causes import timetable_of
from railsched.model.reasons import Reason
from railsched.model.rules import RULES

# Low is held at A for High, which comes the other way.
HELD = short("low,Low,A,B,08:00", "high,High,B,A,08:04", "far,Mid,B,C,12:00")


def reread(timetable, folder, edit=lambda calls: None, scenario=None):
    """The timetable after a way through timetable.csv, whose cells `edit` may change."""
    file, scenario = railsched.save(timetable, folder)[0], scenario or timetable.scenario
    calls = pd.read_csv(file, dtype=str, keep_default_na=False)
    edit(calls)
    calls.to_csv(file, index=False)
    return timetable_of(scenario, read_paths(file, scenario))


def move(calls, train, leaves, arrives):
    first, last = calls.index[calls.train == train]
    calls.loc[first, "departure"], calls.loc[last, "arrival"] = leaves, arrives


def test_the_manual_lists_just_the_reasons_that_there_are():
    section = (ROOT / "docs/outputs.md").read_text(encoding="utf-8").split("## Reasons for waiting")[1].split("\n#")[0]
    assert sorted(re.findall(r"^\| `([^`]+)`", section, re.MULTILINE)) == sorted(Reason)


@pytest.mark.parametrize("seed", [*range(40), 144, 219, 256])
def test_a_file_that_is_not_edited_keeps_every_reason(read, tmp_path, seed):
    scenario = with_rule_settings(read(**random_tables(seed)), seed)
    timetable = railsched.schedule(scenario, rule=list(RULES)[seed % len(RULES)])
    pd.testing.assert_frame_equal(reread(timetable, tmp_path).calls, timetable.calls)


def test_slots_writes_the_given_timetables_reasons_again(write, run, tmp_path):
    scenario = write(requests=HELD)
    run("schedule", scenario, "--out", tmp_path)
    run(
        "slots", scenario, tmp_path / "timetable.csv", "--like", "far", "--earliest", "14:00", "--out", tmp_path / "new"
    )
    before, after = ((folder / "timetable.csv").read_text(encoding="utf-8") for folder in (tmp_path, tmp_path / "new"))
    assert "high,held by φ" in before and after.startswith(before)


@pytest.mark.parametrize(
    ("edit", "expected"),
    [
        (lambda calls: move(calls, "far", "12:30", "12:40"), ("A", 14, "high", "held by φ")),
        (lambda calls: move(calls, "low", "08:15", "08:25"), ("A", 15, "high", "held by φ")),
        (lambda calls: move(calls, "high", "09:00", "09:10"), ("A", 14, None, "no cause in the times")),
        (
            lambda calls: calls.replace({"waits_for": {"high": "far"}}, inplace=True),
            ("A", 14, "high", "section occupied"),
        ),
        (lambda calls: calls.replace("held by φ", "closure", inplace=True), ("A", 14, "high", "section occupied")),
        (lambda calls: calls.replace("held by φ", "headway", inplace=True), ("A", 14, "high", "section occupied")),
        *(
            (lambda calls, r=r: calls.replace("held by φ", r, inplace=True), ("A", 14, "high", "section occupied"))
            for r in ("turnaround", "joining", "crossing time", "fixed run", "rounded departure", "pinned track taken")
        ),
        (lambda calls: calls.replace("held by φ", "ask Kari", inplace=True), ("A", 14, "high", "section occupied")),
    ],
)
def test_an_edited_files_reason_is_kept_only_while_the_times_bear_it_out(read, tmp_path, edit, expected):
    assert waits(reread(railsched.schedule(read(requests=HELD)), tmp_path, edit), "low") == [expected]


def test_no_train_is_said_to_be_held_for_one_that_no_longer_has_priority(read, tmp_path):
    alike = read(requests=HELD, classes="class,priority,speed_kmh\nHigh,1,60\nMid,1,60\nLow,1,60")
    again = reread(railsched.schedule(read(requests=HELD)), tmp_path, scenario=alike)
    assert waits(again, "low") == [("A", 14, "high", "section occupied")]


@pytest.mark.parametrize(
    ("other", "given", "expected"),
    [
        ("B 07:58, A 08:08", "A 08:08, B 08:18, C 08:28", ("A", 8, "2", "section occupied")),
        ("C 08:04, B 08:14", "A 08:05, B 08:15, C 08:25", ("A", 5, "2", "no track ahead")),
        ("B 08:05, C 08:15", "A 08:05, B 08:15, C 08:25", ("A", 5, "2", "no clear run further on")),
        ("B 07:58, A 08:08", "A 08:30, B 08:40, C 08:50", ("A", 30, None, "no cause in the times")),
        ("B 09:00, A 09:10", "A 08:00, B 08:13, C 08:23", ("A", 3, None, "slower running")),
    ],
)
def test_the_cause_is_the_nearest_thing_that_was_in_the_way_for_half_of_the_wait(read, other, given, expected):
    scenario = read(requests=journeys("1 Low: A 08:00, B 08:10, C 08:20", f"2 High: {other}"))
    wanted = read(requests=journeys(f"1 Low: {given}", f"2 High: {other}"))
    own, theirs = (train.path for train in railsched.schedule(wanted).trains)
    assert (own.departures, theirs.departures) == tuple(request.departures for request in wanted.requests)
    assert waits(timetable_of(scenario, [own, theirs]), "1") == [expected]


def test_reasons_outlast_a_way_through_pandas_and_a_change_of_the_scenario(read, tmp_path):
    scenario = read(requests=short("7,Low,A,B,08:00", "8,High,B,A,08:04"))
    timetable, file = railsched.schedule(scenario), tmp_path / "again.csv"
    pd.read_csv(railsched.save(timetable, tmp_path)[0]).to_csv(file, index=False)
    assert ",8.0,held by φ,1.0" in file.read_text(encoding="utf-8")
    for given in (file, timetable.calls, timetable):
        again = railsched.read_timetable(railsched.change_scenario(scenario, name="copy"), given)
        assert waits(again, "7") == [("A", 14, "8", "held by φ")]
