"""The reasons that crossing times, rounding, pins, links and fixed runs give, as they are read from the times."""

from dataclasses import replace

import pytest
from helpers import journeys, waits

from railsched.model.causes import timetable_of
from railsched.model.checker import timetable_faults
from railsched.model.movements import TrainPath
from railsched.model.reasons import Reason, StatedCause
from railsched.model.requests import Request, Wishes

LINKS = "train,next_train,station,kind,time_min\n"
ONE_TRACK_AT_B = "station,km,tracks\nA,0,\nB,10,1\nC,20,"


@pytest.fixture
def reasons(read):
    """Train 1's waits, if the trains run as `given`. The others in `on_loop` have track 2 throughout."""

    def reasons(wanted, given, on_loop="", change=lambda scenario: scenario, **tables):
        scenario = change(read(requests=journeys(*wanted), **tables))
        paths = [
            TrainPath(*r.name, r.points, r.arrivals, r.departures, (1 + (r.train in on_loop),) * len(r.points))
            for r in read(requests=journeys(*given, *wanted[len(given) :])).requests
        ]
        assert not timetable_faults(scenario, paths, may_leave_early=False)
        return waits(timetable_of(scenario, paths), "1")

    return reasons


def wishing(train, **wishes):
    def change(scenario):
        requests = (
            Request.of(*r.name, r.pattern._replace(wishes=Wishes(**wishes)), r.start) if r.train == train else r
            for r in scenario.requests
        )
        return replace(scenario, requests=tuple(requests))

    return change


def test_crossing_time(reasons):
    stations, wanted = (
        "station,km,crossing_min\nA,0,\nB,10,3\nC,20,",
        ["1 Low: A 08:00, B 08:10", "2 High: C 08:00, B 08:10"],
    )
    assert reasons(wanted, ["1 Low: A 08:03, B 08:13"], "2", stations=stations) == [("A", 3, "2", "crossing time")]


def test_rounding_is_the_cause_only_if_nothing_kept_the_train_from_an_earlier_round_time(reasons):
    classes, other = "class,priority,round_min\nHigh,1,\nLow,2,5", "2 High: B 07:51, A 08:01"
    given = ["1 Low: A 08:05, B 08:15"]
    assert reasons(["1 Low: A 08:02, B 08:12", other], given, classes=classes) == [("A", 3, None, "rounded departure")]
    assert reasons(["1 Low: A 08:00, B 08:10", other], given, classes=classes) == [("A", 5, "2", "section occupied")]


def test_fixed_and_kept_runs(reasons):
    def keeping(scenario):
        r = scenario.requests[1]
        return replace(scenario, kept={r.name: TrainPath(*r.name, r.points, r.arrivals, r.departures, (2, 2))})

    case = ["1 High: A 08:00, B 08:10", "2 Low: B 08:02, A 08:12"], ["1 High: A 08:12, B 08:22"], "2"
    assert reasons(*case, wishing("2", fixed=True)) == [("A", 12, "2", "fixed run")]
    assert reasons(*case, keeping) == [("A", 12, "2", "kept run")]


def test_a_pinned_track_and_a_waiting_set(reasons):
    wanted, given = ["1 Low: A 08:00, B 08:10", "2 High: C 07:50, B 08:00-08:19, C 08:29"], ["1 Low: A 08:10, B 08:20"]
    assert reasons(wanted, given, change=wishing("1", tracks=(None, 1))) == [("A", 10, "2", "pinned track taken")]
    wanted[1:] = ["2 High: C 07:50, B 08:00", "3 High: B 08:19, C 08:29"]
    found = reasons(wanted, given, stations=ONE_TRACK_AT_B, links=LINKS + "2,3,B,turnaround,5")
    assert found == [("A", 10, "3", "track held by a waiting set")]


@pytest.mark.parametrize("kind", ["turnaround", "connection"])
def test_a_late_arrival_holds_the_next_run(reasons, kind):
    wanted = ["1 Low: B 08:15, C 08:25", "2 Low: A 08:00, B 08:10"]
    given = ["1 Low: B 08:22, C 08:32", "2 Low: A 08:07, B 08:17"]
    assert reasons(wanted, given, links=f"{LINKS}2,1,B,{kind},5") == [("B", 7, "2", kind)]


@pytest.mark.parametrize("row", ["2,1,B,join,0", "1,2,B,join,0"])
def test_either_portion_waits_for_the_other_to_join(reasons, row):
    wanted = ["1 Low: A 07:40, B 07:50-08:10, C 08:20", "2 Low: A 07:55, B 08:05-08:10, C 08:20"]
    given = ["1 Low: A 07:40, B 07:50-08:30, C 08:40", "2 Low: A 08:15, B 08:25-08:30, C 08:40"]
    assert reasons(wanted, given, links=LINKS + row) == [("B", 20, "2", "joining")]


def test_splitting_and_a_slower_portion(reasons):
    wanted, given = (
        ["1 Low: B 08:15, C 08:25", "2 Low: A 08:00, B 08:10"],
        ["1 Low: B 08:22, C 08:32", "2 Low: A 08:07, B 08:17"],
    )
    assert reasons(wanted, given, links=LINKS + "2,1,B,split,5") == [("B", 7, "2", "splitting")]
    wanted = ["1 High: A 08:00, B 08:10", "2 Low: A 08:00, B 08:14"]
    found = reasons(wanted, ["1 High: A 08:00, B 08:14"], links=LINKS + "2,1,A,join,0")
    assert found == [("A", 4, "2", "coupled to another train")]


def test_a_portion_waits_for_the_round_time_of_the_other(reasons):
    classes = "class,priority,round_min\nHigh,1,\nLow,2,5"
    wanted, given = (
        ["1 High: A 08:01, B 08:11", "2 Low: A 08:00, B 08:10"],
        ["1 High: A 08:05, B 08:15", "2 Low: A 08:05, B 08:15"],
    )
    found = reasons(wanted, given, classes=classes, links=LINKS + "2,1,A,join,0")
    assert found == [("A", 4, "2", "coupled to another train")]


def test_a_train_that_was_held_for_a_connection_that_broke_keeps_that_reason(read):
    links = "train,next_train,station,kind,max_hold_min\n2,1,B,connection,3"
    scenario = read(requests=journeys("1 Low: B 08:10, C 08:20", "2 Low: A 08:00, B 08:10"), links=links)
    given = read(requests=journeys("1 Low: B 08:13, C 08:23", "2 Low: A 08:30, B 08:40")).requests
    causes = (StatedCause(Reason.CONNECTION, ("2", 1), 180), None), (StatedCause(Reason.NO_CAUSE, None, 1800), None)
    paths = [
        TrainPath(*r.name, r.points, r.arrivals, r.departures, (1, 1), c) for r, c in zip(given, causes, strict=True)
    ]
    assert waits(timetable_of(scenario, paths), "1") == [("B", 3, "2", "connection")]


def test_a_train_that_cuts_its_stop_and_then_runs_slowly_is_ready_when_it_leaves(read):
    classes = "class,priority,min_dwell_min\nLow,1,1"
    scenario = read(classes=classes, requests=journeys("1 Low: A 08:00, B 08:10-08:15, C 08:25"))
    (r,) = read(requests=journeys("1 Low: A 08:03, B 08:13-08:15, C 08:30")).requests
    timetable = timetable_of(scenario, [TrainPath(*r.name, r.points, r.arrivals, r.departures, (1, 1, 1))])
    assert waits(timetable, "1")[1] == ("B", 2, None, "slower running")
    assert timetable.trains[0].ready_time(1) == r.departures[1]
