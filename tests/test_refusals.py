"""Tolerances: which runs are refused, and what is said of them. Every train takes ten minutes a section."""

import json

import pytest
from helpers import clock, departures, short, waits

import railsched
from railsched.studies.planning import refusals, rounds
from railsched.studies.planning.repeats import Repeats

LINKS = "train,next_train,station,kind,time_min,max_hold_min"


def asking(*rows):
    return short(*rows, extra="max_wait_min")


def refused(timetable):
    """By train: those in its way, and the departure that it is offered."""
    return {
        one.request.train: ("|".join(other.train for other in one.conflicts_with), clock(one.offered_departure))
        for one in timetable.refusals
    }


@pytest.fixture(params=["with passes to spare", "with none"])
def schedule(request, read, monkeypatch):
    """Large scenarios have no passes to spare, and must keep to the same policy."""
    if request.param == "with none":
        monkeypatch.setattr(rounds, "_CALLS_TO_SPARE", 0)
    return lambda *rows, rule="phi", **tables: railsched.schedule(read(requests=asking(*rows), **tables), rule=rule)


def test_a_run_may_wait_just_as_long_as_its_tolerance(schedule):
    assert departures(schedule("H,High,A,B,08:00,", "L,Low,B,A,08:01,9")) == {"H": "08:00", "L": "08:10"}
    timetable = schedule("H,High,A,B,08:00,", "L,Low,B,A,08:01,8.99")
    assert refused(timetable) == {"L": ("H", "08:10")}
    assert timetable.refused.reason[0] == "other traffic leaves it no path within its tolerance of 8 min 59 s"


def test_a_tolerance_lets_no_run_go_ahead_of_a_higher_one_or_an_equal_that_asked_first(schedule):
    assert refused(schedule("H,High,A,B,08:02,", "L,Low,B,A,08:00,0")) == {"L": ("H", "07:52")}
    assert refused(schedule("1,Mid,A,B,08:00,", "2,Mid,B,A,08:01,0")) == {"2": ("1", "08:10")}


def test_refusing_the_first_in_a_queue_saves_the_next_and_leaves_no_trace(schedule):
    timetable = schedule("H,High,A,B,08:00,", "1,Low,B,A,08:01,5", "2,Low,B,A,08:08,5", "3,Low,A,B,08:20,")
    assert departures(timetable) == {"H": "08:00", "2": "08:10", "3": "08:20"}
    assert refused(timetable) == {"1": ("H|2", "07:50")}


def test_one_run_is_refused_in_place_of_two_equals_but_never_of_two_lower_ones(read):
    others = "2,Low,B,A,08:01,0", "3,Low,C,B,08:11,0"
    assert list(refused(railsched.schedule(read(requests=asking("1,Low,A,C,08:00,0", *others))))) == ["1"]
    for first in ("1,High,A,C,08:00,0", "1,Low,A,C,08:00,"):
        assert list(refused(railsched.schedule(read(requests=asking(first, *others))))) == ["2", "3"]


def test_an_offer_that_keeps_the_links_goes_before_a_nearer_one(schedule):
    tables = {"links": f"{LINKS}\n1,2,B,turnaround,5,", "closures": "from,to,start,end\nB,C,08:20,08:40"}
    timetable = schedule("1,Low,A,B,08:00,", "2,Low,B,C,08:15,0", **tables)
    assert refused(timetable) == {"2": ("", "08:40")} and "loses" not in timetable.refused.reason[0]


def test_a_run_that_cannot_keep_its_links_is_offered_a_departure_without_them(schedule):
    timetable = schedule(
        *("1,Low,A,B,08:00,", "2,Low,B,C,08:15,0", "3,Low,C,B,08:30,"),
        closures="from,to,start,end\nB,C,08:14,08:24",
        links=f"{LINKS}\n1,2,B,turnaround,5,\n2,3,C,turnaround,5,",
    )
    assert refused(timetable) == {"2": ("", "08:04")}
    assert timetable.refused.reason[0].endswith("; at the departure offered it loses its turnaround with 1")


def test_an_offer_says_so_if_the_set_could_stand_nowhere(schedule):
    # X has the track of 1 at B, and that of 3 at C, while the set would stand there.
    timetable = schedule(
        *("1,Low,A,B,08:00,", "2,Low,B,C,08:15,0", "3,Low,C,B,08:30,", "X,High,B,C,08:14,"),
        links=f"{LINKS}\n1,2,B,turnaround,5,\n2,3,C,turnaround,5,",
    )
    assert refused(timetable) == {"2": ("X", "08:04")}
    assert timetable.refused.reason[0].endswith("; the departure offered holds only without its links")


def test_a_run_that_would_wait_too_long_for_its_connection_is_told_so(schedule):
    tables = {"links": f"{LINKS}\n1,2,B,connection,2,", "closures": "from,to,start,end\nA,B,07:00,08:03"}
    timetable = schedule("1,Low,A,B,08:00,", "2,High,B,C,08:12,1", **tables)
    assert refused(timetable) == {"2": ("1", "08:15")}
    assert timetable.refused.reason[0] == "with its links it has no path within its tolerance of 1 min"


def test_a_closure_is_named_where_no_train_is_in_the_way(schedule):
    timetable = schedule("1,High,A,B,08:00,5", closures="from,to,start,end\nA,B,07:00,08:30")
    assert refused(timetable) == {"1": ("", "08:30")}
    assert timetable.refused.reason[0].startswith("a closure leaves it no path")


def test_the_terminal_says_what_was_refused_and_which_links_lapsed(write, run, tmp_path):
    requests = asking("H,High,A,B,08:00,", "L,Low,B,A,08:01,5", "M,Low,A,B,09:00,")
    folder = write(requests=requests, links=f"{LINKS}\nL,M,A,connection,5,")
    status, out, err = run("schedule", folder, "--out", tmp_path / "out")
    assert status == 0
    assert (
        "1 run refused:\n  L, B 08:01:00: other traffic leaves it no path within its tolerance of 5 min. "
        "In its way: H. It could leave at 08:10:00.\n"
    ) in out
    assert "note: 1 link lapsed with the runs refused: the connection from L to M at A." in err
    assert (tmp_path / "out/refused.csv").read_text().splitlines()[1].endswith(",H,08:10:00")
    assert run("check", folder, tmp_path / "out/timetable.csv")[0] == 0


def test_a_file_that_leaves_a_run_out_is_not_said_to_have_no_room_for_it(read):
    scenario = read(requests=asking("H,High,A,B,08:00,", "L,Low,B,A,09:00,5"))
    timetable = railsched.read_timetable(scenario, railsched.schedule(scenario).calls.query("train == 'H'"))
    assert refused(timetable) == {"L": ("", "09:00")}
    assert timetable.refused.reason[0].startswith("it was left out, though there is a path")


def test_days_that_repeat_get_the_answers_that_each_would_get_by_itself(read, monkeypatch):
    days = [f"2027-03-{day:02d}" for day in range(1, 21)]
    rows = [row for day in days for row in (f"H,High,A,B,{day} 23:55,", f"L,Low,B,A,{day} 23:58,5")]
    scenario = read(
        requests=asking(*rows, "X,High,B,A,2027-03-08 00:05,"),
        closures="from,to,start,end\nA,B,2027-03-15 00:05,2027-03-15 00:09",
    )
    measured, measure = [], refusals._measured
    monkeypatch.setattr(refusals, "_measured", lambda *given: measured.append(given) or measure(*given))
    timetable = railsched.schedule(scenario)
    assert len(measured) < len(timetable.refusals) == 20
    assert len({(one.offered_departure - one.request.start) for one in timetable.refusals}) == 3
    monkeypatch.setattr(Repeats, "first_alike", lambda _, request: request)
    assert railsched.schedule(scenario).refusals == timetable.refusals


@pytest.mark.parametrize("rule", ["phi", "fcfs"])
def test_no_run_is_refused_for_the_sake_of_a_lower_priority(schedule, rule):
    timetable = schedule("L,Low,A,B,08:00,", "H,High,B,A,08:06,2", rule=rule)
    assert departures(timetable) == {"L": "08:16", "H": "08:06"}
    assert waits(timetable, "L") == [("A", 16, "H", "path secured for another train")]
    assert refused(schedule("L,Low,A,B,08:00,15", "H,High,B,A,08:06,2", rule=rule)) == {"L": ("H", "07:56")}


def test_a_secured_run_does_not_pass_a_train_with_a_better_claim(schedule):
    # By the rule alone, L delays 1 by four minutes, and 1 passes that on to 2.
    timetable = schedule("L,Low,A,B,08:00,", "1,Mid,B,A,08:06,", "2,Mid,A,B,08:16,0")
    assert departures(timetable) == {"L": "08:26", "1": "08:06", "2": "08:16"}


def test_a_run_that_cannot_keep_its_link_to_a_fixed_run_is_refused(read):
    scenario = read(
        requests=short("1,High,A,B,08:00,60,", "2,Low,B,A,08:20,,yes", extra="max_wait_min,fixed"),
        links=f"{LINKS}\n1,2,B,turnaround,5,",
        closures="from,to,start,end\nA,B,07:00,08:15",
    )
    timetable = railsched.schedule(scenario)
    assert departures(timetable) == {"2": "08:20"}
    assert [link.kind for link in timetable.lapsed_links] == ["turnaround"]


def test_every_command_copes_with_a_timetable_in_which_all_are_refused(write, run, tmp_path):
    folder = write(requests=asking("1,High,A,C,08:00,5"), closures="from,to,start,end\nA,B,07:00,08:30")
    file = tmp_path / "out/timetable.csv"
    for rule in ("phi", "optimal"):
        status, out, _ = run("plan", folder, "--rule", rule, "--out", file.parent)
        assert status == 0 and "1 run refused" in out
    assert json.loads(file.with_name("summary.json").read_text())["refused"] == 1
    assert run("check", folder, file)[0] == run("report", folder, file, "--out", tmp_path / "again")[0] == 0
    assert run("schedule", folder, "--keep", file, "--out", file.parent)[0] == 0
    assert refused(railsched.read_timetable(folder, file)) == {"1": ("", "08:30")}


def test_the_terminal_names_broken_connections(write, run, tmp_path):
    folder = write(
        requests=short("a,High,A,B,08:00", "b,High,B,C,08:15"),
        links=f"{LINKS}\na,b,B,connection,3,2",
        closures="from,to,start,end\nA,B,07:00,08:09",
    )
    assert (
        "1 connection broken:\n  from a to b at B, missed by 7 min\n"
        in run("schedule", folder, "--out", tmp_path / "out")[1]
    )


@pytest.mark.parametrize("command", ["plan", "schedule", "compare", "capacity"])
def test_wishes_that_cannot_hold_end_every_command_that_plans(write, run, tmp_path, monkeypatch, command):
    folder = write(requests=short("1,High,A,B,08:00,yes", "2,High,B,A,08:01,yes", extra="fixed"))
    monkeypatch.chdir(tmp_path)
    status, out, _ = run(command, folder)
    assert status == 1 and "requests.csv, rows 2, 3" in out
    assert list(tmp_path.iterdir()) == [folder]
