"""What the report says of refusals, links, changes and the reasons for waiting that constraints bring."""

from dataclasses import replace

import pytest
from helpers import short, train, wished_journeys
from matplotlib.figure import Figure
from random_railway import constrained_tables

import railsched
from railsched.model.reasons import Reason
from railsched.model.timetable import Wait
from railsched.report import explaining, page
from railsched.report.chapters import document_of
from railsched.report.page.graph_data import graph_data
from railsched.report.review import Review, excerpt
from reports import HELD, LINKED, LINKED_PATHS, Page, pdf_pages, timetable_file

TOLERANT = "class,priority,speed_kmh,max_wait_min\nHigh,1,60,\nMid,2,60,\nLow,3,60,5"


@pytest.fixture
def linked(read, tmp_path):
    return railsched.read_timetable(read(**LINKED), timetable_file(tmp_path, *LINKED_PATHS))


def test_the_report_tells_what_is_refused_broken_lapsed_and_won_back(linked, tmp_path):
    found = Page.of(linked, tmp_path)
    for words in (
        "8 of the 9 requested trains have a path, and 1 is refused.",
        "The timetable leaves out <b>. That is 1 of the 2 in the class =Ås. Another departure is offered for it.",
        "1 connection is broken. 1 link lapses with a refused run.",
        "<b> =Ås C 08:05 to B 08:15 5 min other traffic leaves it no path within its tolerance of 5 min out 07:5",
        "connection B <b> back <b> is refused",
        "B slow 10:34 on 10:33 2 min on leaves 3 min too soon, and may be held for at most 1 min",
        "2 of the 8 trains wait, 5.0 min in all.",
        "The waits on the way add up to 7.0 min, and 2.0 min is won back.",
        "won back -2.0 left 5.0",
        # The inputs.
        "shortest stop 1 min; leaves on whole minutes",
        "Crossing, min",
        "Train Runs Fixed Pinned to out 1 yes back 1 track 2 at B",
        "slow on B connection 2 1 1",
    ):
        assert words in found.text
    assert "All 9" not in found.text
    assert "b" not in found.tags
    assert [(one["name"], one["inItsWay"]) for one in found.data["trains"] if "refused" in one] == [("<b>", [0])]


def test_a_waiting_set_holds_its_track_and_coupled_trains_count_once(read, tmp_path):
    requests = wished_journeys(
        "one High: A 08:00, B 08:10-08:15, C 08:25",
        "two High: A 08:00, B 08:10-08:15, C 08:25",
        "down High: C 08:02, A 08:22",
        "again High: A 08:40, B 08:50",
    )
    links = "train,next_train,station,kind\none,two,A,join\ndown,again,A,turnaround"
    paths = [f"{name}: A 08:00 1, B 08:10-08:15 1, C 08:25 1" for name in ("one", "two")]
    file = timetable_file(tmp_path, *paths, "down: C 08:02 1, B 08:12 2, A 08:22 2", "again: A 08:40 2, B 08:50 1")
    at_a, at_b, _ = Review.of(railsched.read_timetable(read(requests=requests, links=links), file)).stations
    assert (at_a.held, at_a.most_at_once) == ({1: 0, 2: 18 * 60}, 1)
    assert (at_b.held, at_b.most_at_once, at_b.count("crossing")) == ({1: 5 * 60, 2: 0}, 2, 1)


def test_each_new_reason_is_explained_with_its_figures(linked):
    review = Review.of(linked)

    def why(name, position, reason, other=None):
        own = train(linked, name)
        own = replace(own, path=replace(own.path, departures=tuple(t + 3600 for t in own.path.departures)))
        sentence = explaining.explanation(
            review, own, Wait(position, 60, reason, other and train(linked, other).request)
        )
        return sentence.removeprefix(f"{name} waits 1 min at {own.path.points[position]} ")

    assert [
        why("slow", 0, Reason.CROSSING, "long"),
        why("back", 0, Reason.ROUNDING),
        why("back", 0, Reason.PINNED_TRACK, "slow"),
        why("on", 0, Reason.STANDING_SET, "back"),
        why("back", 0, Reason.TURNAROUND, "out"),
        why("front", 0, Reason.CONNECTION, "back"),
        why("rear", 0, Reason.JOIN, "front"),
        why("long", 1, Reason.SPLIT, "short"),
        why("rear", 0, Reason.CONNECTION, "back"),
        why("rear", 0, Reason.COUPLED, "front"),
        why("slow", 0, Reason.FIXED_RUN, "out"),
    ] == [
        "for long: their arrivals at B must be at least 1 min apart.",
        "because it may leave only on whole minutes.",
        "for slow: track 2 at B, to which it is pinned, would not be free.",
        "for back, whose set holds a track at C to turn round.",
        "for the set of out to come in and turn round: out arrives at 08:20:00, and turning round takes 9 min.",
        "for passengers from back: back arrives at 08:52:00, and changing trains takes 10 min.",
        "to be joined to front: front arrives at 09:12:00, and joining takes 3 min.",
        "to be split from short: short arrives at 10:10:00, and splitting takes 2 min.",
        "for passengers from back.",
        "because it is coupled to front.",
        "for out, which is fixed and keeps its times.",
    ]


def test_faults_of_links_are_marked_and_a_refused_run_is_not_called_missing(read, tmp_path):
    paths = [*LINKED_PATHS[:1], "back: C 08:25 1, B 08:35 2, A 08:45 1", *LINKED_PATHS[2:-1]]
    found = Page.of(timetable_file(tmp_path, *paths), tmp_path, scenario=read(**LINKED))
    assert "They leave out 1 requested train, missing or off route." in found.text
    markers = {fault[4]: fault[:2] for fault in found.data["faults"]}
    time, point = markers["short turnaround"]
    assert 8 * 3600 + 20 * 60 <= time <= 8 * 3600 + 29 * 60
    assert (point, "missing train" in markers) == (2, True)
    assert "on B 10:33 to C 10:43 no path The timetable lacks it" in found.text


def test_the_table_of_phi_counts_refusals_and_weighs_them_first(read, tmp_path):
    # `low` cannot wait the 14 min that φ above 0.4 asks of it, and `fast` has no tolerance.
    timetable = railsched.schedule(read(classes=TOLERANT, requests=HELD))
    effect = Review.of(timetable).phi_effect
    planned = [railsched.schedule(timetable.scenario.whole, phi=phi) for phi in effect.phis]
    assert [totals.refused for totals in effect.totals] == [len(one.refusals) for one in planned]
    assert [totals.total_min for totals in effect.totals] == [one.waits.wait_min.sum() for one in planned]
    assert effect.totals[effect.best].refused == 0


def test_minutes_are_not_set_against_those_of_a_rule_that_refuses_other_runs(read, tmp_path):
    scenario = read(classes=TOLERANT, requests=HELD)
    file = timetable_file(tmp_path, "fast: B 08:04 1, A 08:14 1", "late: B 09:00 1, C 09:10 1")
    text = Page.of(file, tmp_path, scenario=scenario.with_phi(0)).text
    assert "would wait 6.0 min. This timetable refuses 1 run, where the rule refuses none, so the minutes" in text
    assert "this one costs" not in text


def test_a_timetable_in_which_every_run_is_refused_has_a_report(write, run, tmp_path):
    requests = short("1,Low,A,C,08:00,1", "2,High,C,A,08:30,1", extra="max_wait_min")
    scenario = write(requests=requests, closures="from,to,start,end\nA,C,07:00,10:00")
    assert run("plan", scenario, "--out", tmp_path)[0] == 0
    status, out, _ = run("report", scenario, tmp_path / "timetable.csv", "--out", tmp_path, "--pdf")
    assert (status, "No train is scheduled: 2 runs refused." in out) == (0, True)
    found = Page(tmp_path / "report.html")
    for text in (found.text, " ".join(pdf_pages(tmp_path / "report.pdf"))):
        assert all(words in text for words in ("All 2 requested trains are refused.", "Refused 2 2 2", "Class Low"))
    timetable = railsched.schedule(railsched.read_scenario(scenario))
    assert "0 trains" not in timetable._repr_html_()
    assert {text.get_text() for text in railsched.plot_train_graph(timetable, Figure().add_subplot()).texts} >= {
        "1",
        "2",
    }
    with pytest.raises(railsched.InputError, match="every run is refused"):
        railsched.plot_waits(timetable, Figure().add_subplot())


def test_a_day_has_its_refusals_and_both_runs_of_a_set_that_stands_overnight(read):
    rows = ("in,High,A,C,22:00,1440,70:00", "out,High,C,A,30:00,1440,78:00", "x,Low,A,C,36:00,1440,60:00")
    scenario = read(
        classes=TOLERANT,
        requests=short(*rows, extra="every_min,until"),
        links="train,next_train,station,kind\nin,out,C,turnaround",
        closures="from,to,start,end\nA,B,35:00,37:00\nA,B,59:00,61:00",
    )
    review = Review.of(railsched.schedule(scenario), (24 * 3600, 48 * 3600))
    labels = [one["label"] for one in graph_data(review)["trains"]]
    assert labels == ["in (run 1)", "in (run 2)", "out (run 1)", "out (run 2)", "x (run 1)"]
    assert review.stations[2].held == {1: 2 * (7 * 3600 + 40 * 60)}


def test_what_changed_since_a_kept_timetable_is_listed(read, tmp_path):
    earlier = railsched.schedule(read(requests=short("1,High,A,C,08:00", "2,Low,A,B,09:00", "3,Low,A,B,10:00")))
    scenario = read(requests=short("1,High,A,C,08:00", "2,Low,A,B,09:30", "4,High,B,A,08:05"))
    found = Page.of(railsched.schedule(scenario, keep=earlier), tmp_path)
    for words in (
        "1 run is kept; 1 is added, 1 is changed and 1 is removed.",
        "2 changed A 09:00 to B 09:10 A 09:30 to B 09:40",
        "3 removed A 10:00 to B 10:10 –",
        "4 added – B 08:10 to A 08:20",
        "kept run",
    ):
        assert words in found.text
    assert [one.get("mark") for one in found.data["trains"]] == ["kept", None, None]


@pytest.mark.parametrize("seed", range(2, 8))
def test_with_random_constraints_the_tallies_add_up_and_every_run_is_told_of(read, seed, monkeypatch):
    timetable = railsched.schedule(read(**constrained_tables(seed)))
    if seed % 2:
        monkeypatch.setattr(excerpt, "MOST_CALLS", 30)
    review = Review.of(timetable)
    tallies, data = review.tallies, graph_data(review)
    for minutes in (tallies.by_point, tallies.by_hour, tallies.by_day):
        assert minutes.sum() - tallies.won_back_min == pytest.approx(timetable.waits.wait_min.sum())
    assert len(data["trains"]) == review.excerpt.runs
    *_, operators = document_of(review, page.ROOM).chapters
    told = [row[0].train for part in operators.parts for row in part.blocks[-1].rows]
    assert sorted(told) == sorted(request.name for request in timetable.scenario.whole.requests)
