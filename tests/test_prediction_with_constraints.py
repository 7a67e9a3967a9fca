"""The prediction names the constraints that it leaves out, and the verdict allows for them."""

from dataclasses import replace

import pytest
from helpers import short

import railsched
from railsched.model.constraint_kinds import constraints_in
from railsched.model.timetable import Timetable
from railsched.queueing import predict_scenario
from railsched.scheduling import schedule
from railsched.studies.agreement import compare_with_prediction
from railsched.studies.agreement.constraints import won_back
from railsched.studies.agreement.regularity import regularity_of
from railsched.studies.simulation.runs import LineRuns, generator
from railsched.studies.summary import summarise

LINKS = "train,next_train,station,kind,time_min\n"
BOTH_WAYS = ("1,High,A,C,08:00", "2,Low,C,A,09:00")


def classes(column, high, low=""):
    return f"class,priority,speed_kmh,{column}\nHigh,1,70,{high}\nLow,2,70,{low}\nUnused,3,70,1"


def hourly(*trains):
    return short(*(f"{i},{train},60,23:59" for i, train in enumerate(trains, 1)), extra="every_min,until")


@pytest.mark.parametrize(
    ("tables", "words"),
    [
        ({"stations": "station,km,crossing_min\nA,0,\nB,10,1\nC,20,"}, "crossing times"),
        ({"stations": "station,km,crossing_min\nA,0,1\nB,10,\nC,20,1"}, None),
        ({"classes": classes("round_min", 1)}, "rounded departures"),
        (
            {"classes": classes("round_min", 1), "requests": short("1,High,A,C,08:00,B", extra="stops")},
            "rounded departures",
        ),
        ({"classes": classes("round_min", "")}, None),
        ({"classes": classes("min_dwell_min", 0.5)}, None),
        (
            {"classes": classes("min_dwell_min", 0.5), "requests": short("1,High,A,C,08:00,B", extra="stops")},
            "shortened stops",
        ),
        ({"classes": classes("max_wait_min", "", 5)}, "tolerances"),
        (
            {"classes": classes("max_wait_min", 5), "requests": short("1,High,A,C,08:00,yes", extra="fixed")},
            "fixed runs",
        ),
        (
            {"requests": "train,class,station,arrival,departure,track\n1,High,A,,08:00,2\n1,High,B,08:10,,"},
            "pinned tracks",
        ),
        ({"links": LINKS + "1,2,C,connection,5"}, "connections"),
        (
            {"links": LINKS + "1,2,C,turnaround,5", "closures": "from,to,start,end\nA,B,01:00,02:00"},
            "closures and turnarounds",
        ),
    ],
)
def test_exactly_the_constraints_that_bear_on_a_request_are_named(read, tables, words):
    prediction = predict_scenario(read(**{"requests": short(*BOTH_WAYS)} | tables))
    assert prediction.rough == bool(words)
    assert prediction.method.startswith(f"Rough: {words} are left out. " if words else "By a queueing model")


def test_the_formulas_for_one_section_are_not_called_exact_with_constraints(read):
    requests = short("1,High,A,B,08:00", "2,Low,C,B,08:00")
    assert predict_scenario(read(requests=requests)).method.startswith("Exact")
    crossing = read(requests=requests, stations="station,km,crossing_min\nA,0,\nB,10,1\nC,20,")
    assert predict_scenario(crossing).method.startswith("Rough: crossing times are left out")


def test_an_answer_is_not_remembered_across_a_change_of_links(read):
    linked = read(requests=short(*BOTH_WAYS), links=LINKS + "1,2,C,turnaround,5")
    assert predict_scenario(linked).rough and not predict_scenario(replace(linked, links=())).rough
    assert constraints_in(linked.refusing([("2", 1)])) == []


@pytest.mark.parametrize("end", "BC")
def test_coupled_runs_count_as_one_train(read, end):
    trains = (f"High,A,{end},00:00", f"Low,{end},A,00:30")
    alone = read(requests=hourly(*trains))
    coupled = read(requests=hourly(*trains, trains[0]), links=LINKS + "1,3,A,join,")
    one, both = (railsched.predict(scenario).mean_wait_min.dropna().tolist() for scenario in (alone, coupled))
    assert both == pytest.approx(one, rel=0.05)
    assert "joins are left out, except that coupled runs count as one train" in predict_scenario(coupled).method
    assert regularity_of(coupled) == regularity_of(alone) == (0, 0)


def without(scenario, *trains):
    """The timetable in which these trains are refused."""
    return schedule(scenario.refusing([run.name for run in scenario.requests if run.train in trains]), "phi")


def test_the_prediction_is_for_refused_runs_too_and_the_verdict_says_so(read):
    scenario = read(
        classes="class,priority,speed_kmh,max_wait_min\nHigh,1,60,\nMid,2,60,5\nLow,3,60,5",
        requests=hourly("High,A,C,00:00", "Low,C,A,00:30", "Low,C,A,00:05", "Mid,A,B,00:01"),
    )
    found = compare_with_prediction(without(scenario, "3", "4"))
    predicted = railsched.predict(scenario).set_index("class").mean_wait_min
    assert [(row.class_name, row.trains, row.predicted_mean_min) for row in found.classes] == [
        ("High", 24, predicted["High"]),
        ("Low", 24, predicted["Low"]),
    ]
    assert [row.trains for row in found.sections] == [48, 24, 24, 48, 24, 24]
    assert found.verdict.startswith("48 of the 96 runs are refused.")
    assert "Every run of the class Mid is refused" in found.verdict
    assert "explain" not in found.verdict


@pytest.mark.parametrize("refused", [("2",), ("1", "2")])
def test_the_summary_has_the_figures_of_predict_whatever_is_refused(read, refused):
    scenario = read(requests=hourly("High,A,C,00:00", "Low,C,A,00:30"), classes=classes("max_wait_min", 5, 5))
    whole = schedule(scenario, "phi")
    rest = scenario.refusing([run.name for run in scenario.requests if run.train in refused])
    timetable = Timetable.of(rest, "phi", [train for train in whole.trains if train.request.train not in refused])
    summary, predicted = summarise(timetable), railsched.predict(scenario).mean_wait_min.dropna().tolist()
    assert [kind.predicted_mean_wait_min for kind in summary.classes] == [*predicted, None]
    assert summary.prediction_is_rough and "tolerances are left out" in summary.prediction_method
    assert summary.verdict.startswith("Every run is refused" if len(refused) == 2 else "24 of the 48 runs")
    assert len(railsched.agreement(timetable, by_section=True)) == 2 * len(railsched.agreement(timetable))


def test_the_verdict_gives_the_minutes_that_a_constraint_has_cost(read):
    # Each train is alone on the line, and waits 25 min for a round departure.
    scenario = read(classes=classes("round_min", 30), requests=hourly("High,A,B,00:05"))
    verdict = compare_with_prediction(schedule(scenario, "phi")).verdict
    assert "They wait for rounded departures, which the prediction leaves out: 25.0 min a train" in verdict
    assert "bad meeting" not in verdict


def test_the_verdict_names_no_constraint_that_has_cost_nothing(read):
    scenario = read(classes=classes("round_min", 1, 1), requests=hourly("High,A,B,00:04", "Low,B,A,00:00"))
    found = compare_with_prediction(schedule(scenario, "phi"))
    assert found.classes[1].standing == "above" and "They wait for" not in found.verdict


def test_time_won_back_is_measured(read):
    # Low starts 10 min late behind High, and cuts its stop at B by as much.
    requests = short("1,High,A,B,08:00,,", "2,Low,A,C,08:00,B,30", extra="stops,dwell_min")
    timetable = schedule(read(classes=classes("min_dwell_min", "", 1).replace("70", "60"), requests=requests), "phi")
    assert "10.0 min a train" in won_back(timetable, compare_with_prediction(timetable).classes[1:])


def test_the_prediction_for_coupled_runs_is_near_the_simulation(read):
    trains = ("High,A,C,00:00", "Low,C,A,00:30")
    scenario = read(requests=hourly(*trains, trains[0]), links=LINKS + "1,3,A,join,")
    kinds, waits, _ = LineRuns(scenario, "phi").run(3000, generator(0))
    predicted = railsched.predict(scenario).mean_wait_min.dropna().tolist()
    assert predicted == pytest.approx([waits[kinds == kind].mean() for kind in (0, 2)], rel=0.2, abs=1)
