"""Occupations, compression, new loops and slots where trains are linked, pinned, fixed, rounded or refused."""

import json

import pytest
from helpers import calls, clock, journeys, short, waits

import railsched
from railsched.model.causes import timetable_of
from railsched.model.movements import TrainPath
from railsched.model.occupation import Occupations
from railsched.studies.capacity.occupancy import measure_capacity

CROSSING = "station,km,crossing_min\nA,0,\nB,10,3\nC,20,"
NEW = {"train_class": "Low", "origin": "A", "destination": "C"}


def links(*rows):
    return "\n".join(["train,next_train,station,kind,time_min", *rows])


def as_requested(scenario, **on_track_2):
    """Every run has its requested times, and track 1 but at the stations given for it."""
    paths = [
        TrainPath(
            *r.name, r.points, r.arrivals, r.departures, tuple(1 + (p in on_track_2.get(r.train, "")) for p in r.points)
        )
        for r in scenario.requests
    ]
    return railsched.read_timetable(scenario, timetable_of(scenario, paths))


def occupied(timetable):
    """By block section: the trains, and the minutes in the peak hour and over the day."""
    sections = measure_capacity(timetable).block_sections
    return {one.name: (one.day_trains, one.peak_occupied_min, one.day_occupied_min) for one in sections}


def test_a_stand_holds_one_track_and_coupled_runs_are_one_train(read):
    requests = journeys("a Low: A 08:00, B 08:10-08:35, C 08:45", "b Low: A 08:20, B 08:30-08:35, C 08:45")
    timetable = as_requested(read(requests=requests, links=links("a,b,B,join,5")))
    used = Occupations(timetable.scenario, [train.path for train in timetable.trains])
    (stand,) = used.station_tracks["B"][1].occupations
    assert (clock(stand.enters), clock(stand.leaves), used.calls_in(stand)) == ("08:10", "08:35", [(0, 1), (1, 1)])
    assert occupied(timetable) == {"A–B": (2, 20, 20), "B–C": (1, 10, 10)}


def test_compression_keeps_the_crossing_time_of_a_train_that_passes_but_not_of_one_that_starts(read):
    passes, starts = (journeys("a Low: A 08:00, B 08:10", f"b Low: {way}B 08:30, A 08:40") for way in ("C 08:20, ", ""))
    assert occupied(as_requested(read(stations=CROSSING, requests=passes)))["A–B"] == (2, 23, 23)
    assert occupied(as_requested(read(stations=CROSSING, requests=starts)))["A–B"] == (2, 20, 20)
    stops = journeys("a Low: A 08:00, B 08:10", "b Low: C 08:15, B 08:25-08:30, A 08:40")
    assert occupied(as_requested(read(stations=CROSSING, requests=stops)))["A–B"] == (2, 20, 20)


@pytest.mark.parametrize(("time_min", "expected"), [(5, 30), (25, 45)])
def test_compression_keeps_a_turnaround_with_another_train_between(read, time_min, expected):
    requests = journeys("a Low: A 08:00, B 08:10", "x Low: A 08:15, B 08:25", "b Low: B 08:45, A 08:55")
    timetable = as_requested(read(requests=requests, links=links(f"a,b,B,turnaround,{time_min}")), x="B")
    assert occupied(timetable) == {"A–B": (3, expected, expected)}


def test_a_slot_keeps_the_crossing_time_and_its_round_departure(write, run):
    classes = "class,priority,speed_kmh,round_min\nHigh,1,60,\nLow,2,60,5"
    folder = write(stations=CROSSING, classes=classes, requests=short("1,High,C,B,08:01", "2,High,C,A,09:02"))
    found = railsched.slots(folder, **NEW, earliest="07:58", latest="08:50", prefer="journey", count=1)
    assert calls(found.timetable[0].trains[-1].path) == "A 08:05, B 08:15, C 08:25"
    assert clock(int(found.latest_departure[0].total_seconds())) == "08:40"
    out = run(
        "slots", folder, "--class", "Low", "--from", "A", "--to", "C", "--earliest", "08:00", "--latest", "08:00"
    )[1]
    assert "runs 4 min slower from A to B for the crossing time after 1" in out


def test_a_slot_cuts_its_stop_and_keeps_off_a_waiting_set(read):
    scenario = read(
        stations="station,km,tracks\nA,0,\nB,10,\nC,20,\nD,30,1",
        classes="class,priority,speed_kmh,min_dwell_min\nHigh,1,60,\nLow,2,60,1",
        requests=journeys(
            "a High: C 08:05, B 08:15",
            "x High: B 08:00, A 08:10",
            "b High: C 09:00, D 09:10",
            "c High: D 11:00, C 11:10",
        ),
        links=links("b,c,D,turnaround,5"),
    )
    timetable, new = as_requested(scenario), NEW | {"origin": "B", "destination": "D"}
    assert railsched.slots(scenario, timetable, **new, earliest="09:30").arrival[0].total_seconds() > 11 * 3600
    scenario = read(
        stations="station,km\nA,0\nB,10\nC,20\nD,30",
        classes="class,priority,speed_kmh,min_dwell_min\nHigh,1,60,\nLow,2,60,1",
        requests=journeys("a High: C 08:03, B 08:13"),
    )
    found = railsched.slots(scenario, **NEW | {"destination": "D"}, stops=["C"], dwell_min=5, earliest="08:00")
    assert calls(found.timetable[0].trains[-1].path) == "A 08:00, B 08:10-08:13, C 08:23-08:25, D 08:35"
    assert found.wait_min[0] == 0 and waits(found.timetable[0], "new-1") == [("B", 3, "a", "section occupied")]


def test_a_copy_has_its_models_pins_and_shortest_dwells_but_is_not_fixed(read):
    rows = ["1,Low,A,,08:00,yes,2,", "1,Low,B,08:10,08:15,,2,1", "1,Low,C,08:25,,,,"]
    scenario = read(requests="\n".join(["train,class,station,arrival,departure,fixed,track,min_dwell_min", *rows]))
    given = as_requested(scenario, **{"1": "AB"})
    whole, part = (
        railsched.slots(scenario, given, like="1", origin=o, earliest="10:00").timetable[0].trains[-1] for o in "AB"
    )
    assert whole.request.wishes == (False, None, (None, 60, None), (2, 2, None)) and whole.path.tracks == (2, 2, 1)
    assert part.request.wishes == (False, None, (), (2, None))


def test_the_class_limits_the_wait_unless_the_flag_does_and_refused_runs_stay_refused(write, run, tmp_path):
    classes = "class,priority,speed_kmh,max_wait_min\nHigh,1,60,\nLow,2,60,2"
    folder, given = write(classes=classes, requests=short("9,Low,C,B,08:05", "1,High,C,B,08:05")), tmp_path / "t.csv"
    given.write_text("train,run,station,arrival,departure,track\n1,1,C,,08:05,1\n1,1,B,08:15,,1\n")
    new = (
        "slots",
        folder,
        given,
        "--class",
        "Low",
        "--from",
        "A",
        "--to",
        "C",
        "--earliest",
        "08:00",
        "--latest",
        "08:00",
    )
    assert run(*new)[0] == 1
    status, out, _ = run(*new, "--max-wait-min", 5, "--out", tmp_path / "out")
    assert status == 0 and "leaves out 1 refused run" in out
    assert run("check", tmp_path / "out", tmp_path / "out/timetable.csv")[0] == 0
    assert [request.train for request in railsched.read_scenario(tmp_path / "out").requests] == ["9", "1", "new-1"]
    assert list(railsched.slots(folder, given, **NEW, earliest="09:00").timetable[0].refused.train) == ["9"]
    assert "leave out 1 refused run" in " ".join(run("capacity", folder, given)[1].split())
    assert json.loads(run("capacity", folder, given, "--json")[1])["refused"] == 1
