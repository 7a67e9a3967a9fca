"""What the rule does with each constraint. The usual line A–B–C has a loop at B and 10 minutes a section."""

import pytest
from helpers import calls, departures, journeys, short, train, waits

import railsched

CLASSES = "class,priority,phi,speed_kmh,{}\nHigh,1,0.5,60,{}\nLow,3,0.5,60,{}"
CROSSING = "station,km,crossing_min\nA,0,\nB,10,1.5\nC,20,"
ONE_TRACK_AT_C = "station,km,tracks\nA,0,2\nB,10,2\nC,20,1"
HALT_AT_B = "station,km,kind\nA,0,\nB,10,halt\nC,20,"
# A ── B ── C, with a branch B ── D.
FORK = {"stations": "station\nA\nB\nC\nD", "sections": "from,to,length_km\nA,B,10\nB,C,10\nB,D,10"}


@pytest.fixture
def plan(read):
    def plan(*links, rule="phi", **tables):
        rows = "\n".join(["train,next_train,station,kind,time_min,max_hold_min", *links]) if links else None
        return railsched.schedule(read(links=rows, **tables), rule=rule)

    return plan


def path(timetable, name):
    return calls(train(timetable, name).path)


def tracks(timetable, name):
    return train(timetable, name).path.tracks


def with_column(requests, column, values):
    """`values` are by the start of a row, such as '1,High,B'."""
    header, *rows = requests.splitlines()
    cells = (next((value for start, value in values.items() if row.startswith(start)), "") for row in rows)
    return "\n".join([f"{header},{column}", *(f"{row},{cell}" for row, cell in zip(rows, cells, strict=True))])


def test_of_two_trains_that_would_arrive_together_the_lower_waits_for_the_crossing_time(plan):
    timetable = plan(stations=CROSSING, requests=short("2,Low,C,A,08:00", "1,High,A,C,08:00"))
    assert path(timetable, "2") == "C 08:01:30, B 08:11:30, A 08:21:30"
    assert waits(timetable, "2") == [("C", 1.5, "1", "crossing time")]
    assert waits(timetable, "1") == [("B", 1.5, "2", "section occupied")]


def test_the_crossing_time_is_not_for_trains_from_one_side_or_one_that_starts_there(plan):
    sections = "from,to,headway_min\nA,B,1\nB,C,1"
    requests = short("1,High,A,B,08:00", "2,High,A,B,08:01", "3,High,B,C,08:10:30")
    assert not plan(stations=CROSSING, sections=sections, requests=requests).wait_seconds.any()


@pytest.mark.parametrize("stations", [None, HALT_AT_B])
@pytest.mark.parametrize(("reopens", "at_b"), [("08:02", "08:12-08:15"), ("08:06", "08:16-08:17")])
def test_a_late_train_cuts_its_stop_but_does_not_leave_early(plan, stations, reopens, at_b):
    timetable = plan(
        **({"stations": stations} if stations else {}),
        classes=CLASSES.format("min_dwell_min", 1, ""),
        requests=journeys("1 High: A 08:00, B 08:10-08:15, C 08:25"),
        closures=f"from,to,start,end\nA,B,07:00,{reopens}",
    )
    assert f"B {at_b}," in path(timetable, "1")
    assert timetable.calls.wait_min.sum() == timetable.waits.wait_min.sum()


@pytest.mark.parametrize("stations", [None, HALT_AT_B])
def test_departures_wait_for_a_round_time_at_the_start_and_at_stops(plan, stations):
    timetable = plan(
        **({"stations": stations} if stations else {}),
        classes=CLASSES.format("round_min", 1, ""),
        requests=journeys("1 High: A 08:00:15, B 08:10:30-08:11:30, C 08:20"),
    )
    assert path(timetable, "1") == "A 08:01, B 08:11:15-08:13, C 08:21:30"
    assert waits(timetable, "1") == [("A", 0.75, None, "rounded departure"), ("B", 0.75, None, "rounded departure")]


def test_a_wait_that_ends_between_round_times_keeps_its_cause(plan):
    requests = short("1,High,B,A,07:55:20", "2,Low,A,B,08:00")
    timetable = plan(classes=CLASSES.format("round_min", "", 1), requests=requests)
    assert waits(timetable, "2") == [("A", 6, "1", "section occupied")]


@pytest.mark.parametrize("rule", ["phi", "fcfs"])
def test_a_higher_train_that_asked_first_waits_for_a_fixed_run(plan, rule):
    timetable = plan(rule=rule, requests=short("1,High,A,B,08:00,", "2,Low,B,A,08:09,yes", extra="fixed"))
    assert departures(timetable) == {"1": "08:19", "2": "08:09"}
    assert waits(timetable, "1") == [("A", 19, "2", "fixed run")]


def test_a_train_does_not_set_out_between_block_posts_that_a_fixed_run_will_need(plan):
    stations = "station,km,tracks\nA,0,2\nB,10,1\nC,20,1\nD,30,2"
    timetable = plan(stations=stations, requests=short("1,High,A,D,08:00,", "2,Low,D,A,08:25,yes", extra="fixed"))
    assert path(timetable, "1") == "A 08:55, B 09:05, C 09:15, D 09:25"


def test_an_earlier_train_leaves_a_pinned_track_free(plan):
    requests = journeys("1 High: A 08:00, B 08:10-08:20, C 08:30", "2 Low: C 08:05, B 08:15-08:16, A 08:26")
    timetable = plan(requests=with_column(requests, "track", {"2,Low,B": 1}))
    assert not timetable.wait_seconds.any()
    assert (tracks(timetable, "1")[1], tracks(timetable, "2")[1]) == (2, 1)


def test_a_train_waits_for_its_pinned_track_though_another_is_free(plan):
    requests = journeys("1 High: A 08:00, B 08:10-08:30, C 08:40", "2 Low: A 08:10, B 08:20")
    timetable = plan(requests=with_column(requests, "track", {"1,High,B": 2, "2,Low,B": 2}))
    assert path(timetable, "2") == "A 08:20:01, B 08:30:01"
    assert waits(timetable, "2")[0][2:] == ("1", "pinned track taken")


def test_a_late_set_makes_its_next_run_late_on_the_same_track(plan):
    requests = with_column(journeys("1 High: A 08:00, C 08:20", "2 High: C 08:30, A 08:50"), "track", {"2,High,C": 2})
    timetable = plan("1,2,C,turnaround,9,", requests=requests, closures="from,to,start,end\nA,B,07:00,08:05")
    assert waits(timetable, "2") == [("C", 4, "1", "turnaround")]
    assert tracks(timetable, "1")[-1] == tracks(timetable, "2")[0] == 2


def test_a_set_that_waits_holds_the_only_track(plan):
    requests = short("1,Low,A,C,08:00", "2,Low,C,A,09:00", "3,High,B,C,08:30")
    timetable = plan("1,2,C,turnaround,5,", stations=ONE_TRACK_AT_C, requests=requests)
    assert departures(timetable) == {"1": "08:00", "2": "09:00", "3": "09:10"}
    assert waits(timetable, "3") == [("B", 40, "2", "track held by a waiting set")]


def test_a_set_does_not_stand_inside_a_closure(plan):
    requests = short("1,Low,A,B,08:00", "2,Low,B,A,09:00")
    timetable = plan("1,2,B,turnaround,5,", requests=requests, closures="from,to,start,end\nA,C,08:20,08:40")
    assert departures(timetable) == {"1": "08:40", "2": "09:00"}


def test_the_set_of_a_fixed_run_goes_before_a_higher_train_if_it_would_else_be_too_late(plan):
    requests = short("1,Low,A,B,08:00,", "2,Low,B,C,08:15,yes", "3,High,B,A,08:02,", extra="fixed")
    timetable = plan("1,2,B,turnaround,5,", requests=requests)
    assert departures(timetable) == {"1": "08:00", "2": "08:15", "3": "08:10"}
    assert waits(timetable, "3") == [("B", 8, "1", "path secured for another train")]


def test_the_set_of_a_fixed_run_gives_way_as_usual_if_it_has_the_time(plan):
    requests = short("1,Low,A,B,08:00,", "2,Low,B,C,08:27,yes", "3,High,B,A,08:02,", extra="fixed")
    assert departures(plan("1,2,B,turnaround,5,", requests=requests))["1"] == "08:12"


@pytest.mark.parametrize(("max_hold", "leaves", "broken"), [("", "08:21", 0), ("6", "08:21", 0), ("5.9", "08:15", 1)])
def test_a_connection_is_held_only_if_that_is_enough(plan, max_hold, leaves, broken):
    requests = short("1,Low,A,B,08:00", "2,High,B,C,08:15")
    timetable = plan(f"1,2,B,connection,3,{max_hold}", requests=requests, closures="from,to,start,end\nA,B,07:00,08:08")
    assert departures(timetable)["2"] == leaves
    assert len(timetable.broken_connections) == broken
    assert waits(timetable, "2") == ([] if broken else [("B", 6, "1", "connection")])


def test_a_train_does_not_wait_for_a_feeder_that_is_held_up_until_it_is_too_late(plan):
    # The feeder is expected in time until 08:17, when it has still not got the section.
    requests = short("1,Low,A,B,08:00", "2,High,B,C,08:12", "3,High,B,A,08:00", "4,High,B,A,08:10")
    timetable = plan("1,2,B,connection,0,15", requests=requests)
    assert (departures(timetable)["1"], departures(timetable)["2"]) == ("08:20", "08:12")


def test_a_train_that_is_held_for_a_connection_does_not_take_the_feeders_only_track(plan):
    stations = "station,tracks\nA,2\nB,1\nC,2\nD,2"
    requests = journeys("1 Low: A 08:00, B 08:10", "2 High: C 08:02, B 08:12-08:13, D 08:23")
    closures = "from,to,start,end\nA,B,07:00,08:30"
    timetable = plan("1,2,B,connection,0,", **FORK | {"stations": stations}, requests=requests, closures=closures)
    assert train(timetable, "2").path.arrivals[1] > train(timetable, "1").path.arrivals[1]
    assert path(timetable, "1") == "A 08:30, B 08:40"


def test_portions_wait_for_each_other_and_go_on_as_one_at_the_slower_pace(plan):
    requests = journeys("1 High: C 08:00, B 08:10-08:15, A 08:25", "2 Low: D 08:02, B 08:12-08:15, A 08:27")
    timetable = plan("2,1,B,join,3,", **FORK, requests=requests, closures="from,to,start,end\nB,D,07:00,08:10")
    assert path(timetable, "1") == "C 08:00, B 08:10-08:23, A 08:35"
    assert path(timetable, "2") == "D 08:10, B 08:20-08:23, A 08:35"
    assert tracks(timetable, "1")[1:] == tracks(timetable, "2")[1:]
    assert waits(timetable, "1") == [("B", 10, "2", "joining")]


def test_a_coupled_train_that_only_runs_slower_says_so(plan):
    requests = journeys("1 High: A 08:00, B 08:10", "2 Low: A 08:00, B 08:12")
    timetable = plan("2,1,A,join,,", classes=CLASSES.format("round_min", 5, 5), requests=requests)
    assert waits(timetable, "1") == [("A", 2, "2", "coupled to another train")]


def test_a_train_splits_and_each_portion_leaves_when_it_can(plan):
    requests = journeys("1 High: A 08:00, B 08:10-08:12, C 08:22", "2 Low: A 08:00, B 08:10-08:16, D 08:26")
    timetable = plan("1,2,B,split,6,", **FORK, requests=requests, closures="from,to,start,end\nB,C,08:00,08:30")
    assert (path(timetable, "1"), waits(timetable, "2")) == ("A 08:00, B 08:10-08:30, C 08:40", [])
    assert tracks(timetable, "1")[:2] == tracks(timetable, "2")[:2]


def test_a_late_train_that_leaves_a_portion_without_stopping_has_no_stop_loss(plan):
    requests = journeys("1 High: A 08:00, B 08:10, C 08:20", "2 Low: A 08:00, B 08:10")
    classes = CLASSES.format("stop_loss_min", 2, 2)
    timetable = plan("1,2,B,split,,", classes=classes, requests=requests, closures="from,to,start,end\nA,B,07:00,08:05")
    assert path(timetable, "1") == "A 08:05, B 08:15, C 08:25"


def test_coupled_trains_that_are_too_long_together_keep_to_track_one(plan):
    stations = "station,km,loop_length_m\nA,0,\nB,10,500\nC,20,"
    rows = ("1 High: A 08:00, B 08:10-08:12, C 08:22", "2 High: A 08:00, B 08:10-08:12, C 08:22")
    requests = journeys(*rows, "3 Low: C 07:55, B 08:05-08:11, A 08:21")
    timetable = plan("2,1,A,join,,", stations=stations, classes=CLASSES.format("length_m", 300, 300), requests=requests)
    assert [tracks(timetable, name)[1] for name in "123"] == [1, 1, 2]
