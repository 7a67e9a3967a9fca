"""compare, sweep and tune plan as `plan` does, and weigh refusals before minutes."""

import json
import math

import numpy as np
import pytest
from helpers import short

import railsched
from railsched.studies.comparison.figures import WaitFigures
from railsched.studies.comparison.rules import RuleComparison, RuleResult

LINKS = "train,next_train,station,kind,time_min,max_hold_min\n"
# One section. Low takes 10 min from 08:00, and High takes 10 min from 08:04. Below φ = 0.4 Low goes first, and High
# waits 6 min. From there on Low would wait 14.
SECTION = {"stations": "station,km\nA,0\nB,10", "requests": short("1,Low,A,B,08:00", "2,High,B,A,08:04")}
CLASSES = "class,priority,phi,speed_kmh,max_wait_min\nHigh,1,0,60,{}\nLow,2,0.6,60,{}"
# Low waits 20 min for High where B is a halt, and none where it is a station.
MEETING = short("1,High,A,C,08:00", "2,Low,C,A,08:00")
NO_LOOP = "station,km,kind\nA,0,\nB,10,halt\nC,20,"
CLASH = short("1,High,A,B,08:00,yes", "2,Low,B,A,08:04,yes", extra="fixed")


def words(out):
    return " ".join(out.split())


def test_scenarios_that_refuse_other_runs_are_not_compared_by_their_minutes_alone(write, run):
    patient = write(stations=NO_LOOP, requests=MEETING)
    strict = write(stations=NO_LOOP, requests=MEETING.replace("C,A,08:00", "C,A,08:01"), classes=CLASSES.format(0, 5))
    first, second = json.loads(run("compare", patient, strict, "--json")[1])["variants"]
    assert (first["refused"], second["refused"], second["refused_change"]) == (0, 1, 1)
    assert (second["total_wait_change_min"], second["wait_change_in_both_min"]) == (-20, 0)
    assert second["refused_only_here"] == second["refused_runs"] == [{"train": "2", "run": 1}]
    out = words(run("compare", patient, strict)[1])
    assert "runs refused, Low 0 1 +1" in out and "Refused only in line1: 2." in out and "need not be better" in out
    assert "Refused only in line1: 2." in words(run("compare", strict, patient)[1])


def test_a_scenario_in_which_every_run_is_refused_can_be_compared(read, write, run):
    closed = write(classes=CLASSES.format(5, 5), closures="from,to,start,end\nA,C,07:00,12:00")
    whole = railsched.compare(read(), closed, workers=1).set_index("class").loc["(all)"]
    assert (list(whole.trains), list(whole.refused), whole.peak_occupancy.iloc[1]) == ([1, 0], [0, 1], 0)
    assert run("compare", write(), closed)[0] == run("compare", closed)[0] == 0


def test_broken_connections_are_counted(read):
    requests = short("1,High,A,C,08:00", "2,Low,C,A,08:00", "3,Mid,A,B,08:25")
    held, broken = (
        read(stations=NO_LOOP, requests=requests, links=LINKS + f"2,3,A,connection,5,{hold}") for hold in ("", 2)
    )
    frame = railsched.compare(held, broken, workers=1).set_index("class")
    assert list(frame.loc["(all)"].broken_connections) == list(frame.loc["Mid"].broken_connections) == [0, 1]
    assert "refused" not in frame


def test_a_rule_that_refuses_more_than_the_optimum_has_no_price():

    def result(refused, cost):
        return RuleResult("", "phi", None, {None: WaitFigures(cost_min=cost, refused=refused)}, (), (refused,))

    cheap, dear, best = result(1, 0), result(0, 15), result(0, 10)
    comparison = RuleComparison((cheap, dear, best), None, ("refused",))
    assert [comparison.price(one) for one in (cheap, dear)] == [(None, None), (5, 50)] and dear.rank < cheap.rank


def test_rules_are_compared_with_their_refusals(write, run):
    folder = write(**SECTION, classes=CLASSES.format(1, 1))
    variants = json.loads(run("compare", folder, "--json", "--time-limit", 5)[1])["variants"]
    assert [variant["refused"] for variant in variants] == [1] * 8
    assert variants[-1]["refused_runs"] == variants[-2]["refused_runs"] == [{"train": "1", "run": 1}]
    out = words(run("compare", folder, "--phi", 1, "--time-limit", 5)[1])
    assert "runs refused, Low" in out and "φ 1, φ as set and optimal: 1." in out


def test_changed_constraints_and_links_are_among_the_differences(write, run):
    rows = ("1,High,A,C,08:00", "2,High,C,A,09:00", "3,Low,A,C,10:00", "4,Low,C,A,11:00")
    before = write(
        classes="class,priority,speed_kmh\nHigh,1,60\nLow,2,60",
        requests=short(*rows),
        links=LINKS + "1,2,C,turnaround,5,\n2,3,A,connection,2,3",
    )
    after = write(
        stations="station,km,crossing_min\nA,0,\nB,10,1.5\nC,20,",
        classes="class,priority,speed_kmh,round_min,min_dwell_min,max_wait_min\nHigh,1,60,1,0.5,20\nLow,2,60,,,",
        requests=short(f"{rows[0]},yes,", f"{rows[1]},,", f"{rows[2]},,30", f"{rows[3]},,", extra="fixed,max_wait_min"),
        links=LINKS + "1,2,C,turnaround,9,\n3,4,C,turnaround,,",
    )
    assert json.loads(run("compare", before, after, "--json")[1])["variants"][1]["input_changes"] == [
        "B: crossing_min from 0 to 1.5",
        "class High: min_dwell_min from blank to 0.5, round_min from blank to 1, max_wait_min from blank to 20",
        "1 High train made fixed: 1",
        "1 Low train with max_wait_min from blank to 30: 3",
        "turnaround of 1 to 2 at C: time_min from 5 to 9",
        "connection of 2 to 3 at A: removed",
        "turnaround of 3 to 4 at C: added",
    ]


def test_the_scenario_whose_wishes_cannot_hold_is_named(write, run):
    status, out, err = run("compare", write(), write(requests=CLASH))
    assert status == 1 and "line1: These wishes cannot all hold" in out + err and "rows 2, 3" in out + err
    pinned = write(requests="train,class,station,arrival,departure,track\n1,High,A,,08:00,7\n1,High,B,08:10,,")
    status, _, err = run("compare", write(), pinned)
    assert status == 2 and pinned.name in err and "has no track 7" in err


@pytest.mark.parametrize("command", ["compare", "simulate", "sweep", "tune"])
def test_no_study_is_made_of_wishes_that_cannot_hold(write, run, tmp_path, command):
    out_folder = ["--out", tmp_path / "out"] * (command == "sweep")
    status, out, err = run(command, write(requests=CLASH), *out_folder)
    assert status == 1 and "requests.csv, rows 2, 3" in out + err and not (tmp_path / "out").exists()


def test_a_sweep_schedules_the_requests_as_schedule_does(read):
    requests = short("1,Low,A,B,08:00", "2,High,B,A,08:04", "3,Low,B,A,08:20")
    scenario = read(**SECTION | {"requests": requests}, links=LINKS + "1,3,B,turnaround,10,")
    table = railsched.sweep(scenario, steps=2, trains=0, workers=1).set_index(["phi", "class"])
    for phi in (0, 1):
        planned = railsched.schedule(scenario, phi=phi).waits.groupby("class").wait_min.mean()
        assert table.loc[phi].scheduled_mean_wait_min.to_dict() == planned.to_dict()
    assert table.scheduled_mean_wait_min[1, "Low"] == 14 and "scheduled_refused" not in table


def test_a_sweep_shows_refusals(write, run, tmp_path):
    folder = write(**SECTION, classes=CLASSES.format(1, 1))
    arguments = ("sweep", folder, "--steps", 2, "--trains", 2, "--workers", 1, "--out", tmp_path / "out")
    *_, high, low = json.loads(run(*arguments, "--json")[1])["points"]
    assert (high["scheduled_refused"], low["scheduled_refused"], low["scheduled_mean_wait_min"]) == (0, 1, None)
    assert low["reason"] == "every actual request is refused" and "simulated_p_refused_high" in low
    out = run("sweep", folder, "--steps", 2, "--trains", 0, "--workers", 1, "--out", tmp_path / "out")[1]
    assert out.startswith("Refused: number of actual requests") and "Mean wait in minutes" in out


def tuned_with(read, monkeypatch, outcomes, **options):
    """Tunes where the waits of Low and High are the first of `outcomes` at φ under 0.5, and else the second."""

    def waits(scenario, _):
        return np.array(outcomes[scenario.classes["Low"].phi >= 0.5], float)

    monkeypatch.setattr("railsched.studies.tuning.evaluation.planned_waits", waits)
    return railsched.tune(read(**SECTION, classes=CLASSES.format(9, 9)), by="requests", workers=1, **options)


def test_tuning_takes_more_minutes_for_fewer_refusals(read, monkeypatch):
    tuning = tuned_with(read, monkeypatch, [(0, 6), (math.nan, 0)])
    assert (tuning.before, tuning.after) == (0, 3) and tuning.tuned.classes["Low"].phi < 0.5
    assert tuning.waits.set_index("class").loc["Low", ["p_refused_before", "p_refused_after"]].tolist() == [1, 0]


def test_tuning_refuses_the_lowest_priority_first(read, monkeypatch):
    assert tuned_with(read, monkeypatch, [(math.nan, 8), (0, math.nan)]).tuned.classes["Low"].phi < 0.5


def test_a_target_is_not_met_by_refusing_another_train(read, monkeypatch):
    tuning = tuned_with(read, monkeypatch, [(0, math.nan), (8, 0)], targets="mean of Low under 5 min")
    assert not tuning.met and tuning.tuned.classes["Low"].phi == 0.6


def test_a_refused_run_misses_a_target(write, run):
    folder = write(**SECTION, classes=CLASSES.format(1, 1))
    _, out, _ = run("tune", folder, "--by", "requests", "--target", "50% of Low under 20 min", "--workers", 1)
    assert "runs refused before after High 0.00%" in words(out) and "50% of Low under 20 min 0.00%" in words(out)
    assert run("tune", folder, "--by", "theory")[0] == 2
