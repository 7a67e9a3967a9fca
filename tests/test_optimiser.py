"""The optimiser as a planner meets it."""

import json
from contextlib import nullcontext
from dataclasses import replace

import pytest
from helpers import calls, departures, short, train, waits

import railsched
from railsched.model.timetable import Timetable
from railsched.optimiser.incumbent import Candidate
from railsched.optimiser.problem import REFUSAL
from railsched.optimiser.search import SearchResult
from railsched.studies.planning.refusals import with_refusals

ONE_SECTION = "station,km\nA,0\nB,10"
# By the φ rule the high train goes at 08:04, and the low one waits 14 minutes. The other way round costs 6.
LOW_THEN_HIGH = short("low,Low,A,B,08:00", "high,High,B,A,08:04")
BUSY = short(*(f"{i},{('High', 'Low')[i % 3 > 0]},{('A,C', 'C,A')[i % 2]},08:{i * 7 % 60:02d}" for i in range(30)))


def classes(high="1,0", low="1,0", extra="weight,max_early_min"):
    return f"class,priority,speed_kmh,{extra}\nHigh,1,60,{high}\nLow,2,60,{low}"


def optimum(scenario, **settings):
    """The time limit is never reached: these cases end when they are proved."""
    timetable = railsched.schedule(scenario, rule="optimal", time_limit=300, **settings)
    assert (timetable.search.status, timetable.search.gap) == ("optimal", 0)
    return timetable


def test_the_order_is_changed_where_that_saves_waiting(read):
    timetable = optimum(read(stations=ONE_SECTION, requests=LOW_THEN_HIGH))
    assert departures(timetable) == {"low": "08:00", "high": "08:10"}
    assert waits(timetable, "high") == [("B", 6, "low", "section occupied")]
    search = timetable.search
    assert (timetable.rule, search.cost_min, search.bound_min, search.phi_cost_min) == ("optimal", 6, 6, 14)


@pytest.mark.parametrize(("weight", "first", "cost"), [(2.3, "low", 13.8), (2.4, "high", 14)])
def test_the_weights_decide(read, weight, first, cost):
    timetable = optimum(read(stations=ONE_SECTION, requests=LOW_THEN_HIGH, classes=classes(high=f"{weight},0")))
    assert train(timetable, first).wait == 0
    assert timetable.search.cost_min == pytest.approx(cost)


def test_the_rule_s_own_timetable_is_kept_if_it_is_best(read):
    scenario = read(stations=ONE_SECTION, requests=LOW_THEN_HIGH, classes=classes(high="5,0"))
    assert waits(optimum(scenario), "low") == [("A", 14, "high", "held by φ")]


def test_a_class_that_counts_for_nothing_waits_no_longer_than_it_must(read):
    timetable = optimum(read(stations=ONE_SECTION, requests=LOW_THEN_HIGH, classes=classes(high="0,5")))
    assert (departures(timetable), timetable.search.cost_min) == ({"low": "08:00", "high": "08:10"}, 0)


def test_a_train_leaves_early_by_no_more_than_it_needs_and_may(read):
    tables = {"stations": ONE_SECTION, "requests": LOW_THEN_HIGH}
    timetable = optimum(read(**tables, classes=classes(high="3,0", low="1,20")))
    assert (departures(timetable), timetable.search.cost_min) == ({"low": "07:54", "high": "08:04"}, 6)
    assert (list(timetable.waits.wait_min), waits(timetable, "low")) == ([-6, 0], [])
    timetable = optimum(read(**tables, classes=classes(high="3,0", low="1,4")))
    assert (departures(timetable), timetable.search.cost_min) == ({"low": "07:56", "high": "08:06"}, 4 + 3 * 2)


def test_no_train_leaves_before_the_first_midnight_unless_it_has_a_date(read):
    for day, cost in (("", 1 + 3 * 5), ("2030-01-02 ", 6)):
        requests = short(f"low,Low,A,B,{day}00:01", f"high,High,B,A,{day}00:05")
        scenario = read(stations=ONE_SECTION, requests=requests, classes=classes(high="3,0", low="1,20"))
        assert optimum(scenario, max_wait_min=10).search.cost_min == cost


def test_a_train_is_held_at_the_start_rather_than_stopped_on_the_way(read):
    # Stopping at B for the other train would cost 2 minutes and 3 more to get going again.
    requests = short("low,Low,A,C,08:00", "high,High,C,B,08:02")
    timetable = optimum(read(requests=requests, classes=classes("9,0", "1,3", "weight,stop_loss_min")))
    assert calls(train(timetable, "low").path) == "A 08:02, B 08:12, C 08:22"
    assert waits(timetable, "low") == [("A", 2, "high", "no clear run further on")]


def test_a_train_slips_through_before_a_closure(read):
    timetable = optimum(
        read(stations=ONE_SECTION, requests=LOW_THEN_HIGH, closures="from,to,start,end\nA,B,08:20,10:00")
    )
    assert departures(timetable) == {"low": "08:00", "high": "08:10"}


def test_a_cap_on_the_wait_is_kept_even_where_it_costs_more_than_the_rule(read):
    scenario = read(stations=ONE_SECTION, requests=LOW_THEN_HIGH, classes=classes(high="5,0"))
    timetable = optimum(scenario, max_wait_min=6)
    assert (timetable.waits.wait_min.max(), timetable.search.cost_min, timetable.search.phi_cost_min) == (6, 30, 14)


def test_a_cap_that_cannot_be_met_names_just_the_trains_in_the_way(write, run, tmp_path):
    folder = write(stations=ONE_SECTION, requests=f"{LOW_THEN_HIGH}\nlater,Low,A,B,08:19\nevening,Low,A,B,20:00")
    with pytest.raises(railsched.NoSolutionError) as caught:
        optimum(railsched.read_scenario(folder), max_wait_min=5.9)
    assert caught.value.trains == (("low", 1), ("high", 1))
    status, out, _ = run(
        "plan", folder, "--rule", "optimal", "--max-wait", 5, "--time-limit", 300, "--out", tmp_path / "out"
    )
    assert (status, (tmp_path / "out").exists()) == (1, False)
    assert "within 5 min" in out
    assert "\n  low, A 08:00:00 to B\n  high, B 08:04:00 to A\nRaise" in out


def test_a_cap_that_a_closure_breaks_says_so(read):
    with pytest.raises(railsched.NoSolutionError, match=r"A closure holds this train.*\n  1, A 08:00"):
        optimum(read(closures="from,to,start,end\nB,C,08:00,09:00"), max_wait_min=30)


def test_a_cap_that_is_missed_for_lack_of_time_is_not_called_impossible(read):
    with pytest.raises(railsched.NoSolutionError, match=r"may be one.*\n  low waits 14 min, for high\n"):
        railsched.schedule(
            read(stations=ONE_SECTION, requests=LOW_THEN_HIGH), rule="optimal", time_limit=1e-9, max_wait_min=6
        )


def test_with_no_time_the_result_is_the_rule_s_and_is_not_called_optimal(read):
    timetable = railsched.schedule(read(requests=BUSY), rule="optimal", time_limit=1e-9)
    assert (timetable.search.status, timetable.search.gap) == ("feasible", 1)
    assert list(timetable.trains) == list(timetable.search.by_rule.trains)


def test_the_command_reports_status_bound_and_gap(write, run, tmp_path):
    folder = write(stations=ONE_SECTION, requests=LOW_THEN_HIGH, classes=classes(high="3,0", low="1,20"))
    status, out, _ = run("schedule", folder, "--rule", "optimal", "--time-limit", 300, "--out", tmp_path)
    assert status == 0
    assert "Status: optimal (proved). Weighted cost 6.0 min, 57.1% less than the φ rule's 14.0." in " ".join(
        out.split()
    )
    search = json.loads((tmp_path / "summary.json").read_text(encoding="utf-8"))["search"]
    assert search == {"status": "optimal", "cost_min": 6, "bound_min": 6, "gap": 0, "phi_cost_min": 14}
    assert run("check", folder, tmp_path / "timetable.csv")[0] == 0


def test_ctrl_c_writes_the_best_so_far(write, run, tmp_path, monkeypatch):
    folder = write(requests=BUSY)
    by_rule = railsched.schedule(railsched.read_scenario(folder)).waits.wait_min.sum()

    class ImpatientUser:
        def update(self, n):
            pass

        def set_postfix_str(self, text, refresh):
            if not text.startswith(f"best {by_rule:,.1f} min"):
                raise KeyboardInterrupt

    monkeypatch.setattr("railsched.optimiser.search.progress", lambda *_, **__: nullcontext(ImpatientUser()))
    status, out, _ = run("schedule", folder, "--rule", "optimal", "--time-limit", 300, "--out", tmp_path)
    assert (status, "stopped by Ctrl-C" in out) == (0, True)
    search = json.loads((tmp_path / "summary.json").read_text(encoding="utf-8"))["search"]
    assert search["bound_min"] < search["cost_min"] < search["phi_cost_min"]
    assert run("check", folder, tmp_path / "timetable.csv")[0] == 0


@pytest.mark.parametrize(
    ("settings", "message"),
    [
        ({"rule": "optimal", "time_limit": 0}, "not a time above 0"),
        ({"rule": "optimal", "time_limit": float("nan")}, "not a time above 0"),
        ({"rule": "optimal", "max_wait_min": -1}, "not 0 or more"),
        ({"max_wait_min": 10}, "cannot keep to a cap"),
        ({"rule": "best"}, "Choose from: .*optimal"),
    ],
)
def test_bad_settings_are_refused(read, settings, message):
    with pytest.raises(railsched.InputError, match=message):
        railsched.schedule(read(), **settings)


def with_tolerances(read, high, low):
    return read(stations=ONE_SECTION, requests=LOW_THEN_HIGH, classes=classes(high, low, "weight,max_wait_min"))


def test_fewer_refusals_come_before_fewer_minutes(write, run, tmp_path):
    # By the rule the high train has its way, and the low one is refused.
    tolerances = classes("1,", "1,0", "weight,max_wait_min")
    folder = write(stations=ONE_SECTION, requests=LOW_THEN_HIGH, classes=tolerances)
    status, out, _ = run("schedule", folder, "--rule", "optimal", "--time-limit", 300, "--out", tmp_path)
    assert status == 0
    words = "It refuses no run, and the φ rule refuses 1. Weighted cost 6.0 min, where the φ rule has 0.0 for the runs"
    assert words in " ".join(out.split())
    search = json.loads((tmp_path / "summary.json").read_text(encoding="utf-8"))["search"]
    figures = {"cost_min": 6, "bound_min": 6, "gap": 0, "phi_cost_min": 0, "least_refused": 0, "phi_refused": 1}
    assert search == {"status": "optimal", **figures}


def test_the_lower_priority_is_refused_whatever_the_weights(read):
    timetable = optimum(with_tolerances(read, "1,2", "100,2"))
    assert [(r.request.train, [other.train for other in r.conflicts_with]) for r in timetable.refusals] == [
        ("low", ["high"])
    ]
    assert (timetable.search.least_refused, timetable.search.cost_min) == (1, 0)


def test_a_refused_run_that_the_search_misses_is_fitted_in_at_the_end(read, monkeypatch):
    def refuse_everyone(problem, *_):
        return SearchResult(Candidate(0, REFUSAL * 99, [[]] * len(problem.trains)), 0, (), False)

    monkeypatch.setattr("railsched.studies.optimum.search", refuse_everyone)
    requests = short("a,High,A,B,08:00", "b,Low,B,A,08:00", "c,Low,A,B,08:00")
    scenario = read(stations=ONE_SECTION, requests=requests, classes=classes("1,0", "1,10", "weight,max_wait_min"))
    by_rule = railsched.schedule(scenario)
    monkeypatch.setattr("railsched.studies.optimum.plan", lambda *_: with_only(by_rule, "a"))
    timetable = railsched.schedule(scenario, rule="optimal")
    assert (departures(timetable), timetable.search.status) == ({"a": "08:00", "b": "08:10"}, "feasible")


def with_only(timetable, name):
    whole = timetable.scenario.whole
    scenario = whole.refusing([request.name for request in whole.requests if request.train != name])
    return with_refusals(Timetable.of(scenario, timetable.rule, [train(timetable, name)]))


def test_refusals_that_are_not_proved_best_are_not_called_optimal(read):
    search = railsched.schedule(with_tolerances(read, "1,2", "1,2"), rule="optimal", time_limit=1e-9).search
    assert (search.status, search.cost_min, search.least_refused) == ("feasible", 0, 0)


@pytest.mark.parametrize("refused", [(), ("x,High,A,B,12:00", "y,Mid,B,A,12:00")])
def test_a_cap_refuses_nobody(read, refused):
    tolerances = classes("1,7", "1,20\nMid,3,60,1,0", "weight,max_wait_min")
    scenario = read(stations=ONE_SECTION, requests="\n".join([LOW_THEN_HIGH, *refused]), classes=tolerances)
    assert len(optimum(scenario, max_wait_min=6).refusals) == len(refused) // 2
    with pytest.raises(railsched.NoSolutionError, match="No timetable keeps every wait within 5 min") as caught:
        optimum(scenario, max_wait_min=5)
    assert set(caught.value.trains) == {("low", 1), ("high", 1)}


def test_kept_runs_come_back_as_they_were(read):
    tables = {"stations": ONE_SECTION, "classes": classes(high="3,0", low="1,20")}
    kept = {train.request.name: train.path for train in optimum(read(**tables, requests=LOW_THEN_HIGH)).trains}
    timetable = optimum(replace(read(**tables, requests=f"{LOW_THEN_HIGH}\nnew,Low,A,B,07:55"), kept=kept))
    assert [train.path for train in timetable.trains[:2]] == list(kept.values())
    assert (departures(timetable)["new"], timetable.search.cost_min) == ("07:44", 6 + 11)
