"""Each constraint can be broken in a timetable, and in requests, and the checker then says so."""

from dataclasses import replace

import pytest
from helpers import wished_journeys

import railsched
from railsched.model.checker import count_request_conflicts, request_conflicts, require_valid, timetable_faults
from railsched.model.movements import TrainPath
from railsched.model.timetable import ScheduledTrain, Timetable

# A ── B ── C, with a branch B ── D.
FORK = {"stations": "station,loop_length_m\nA,\nB,300\nC,\nD,", "sections": "from,to,length_km\nA,B,10\nB,C,10\nB,D,10"}
CROSSING = "station,km,crossing_min\nA,0,\nB,10,1\nC,20,"
STOPPING = "1 High: A 08:00, B 08:10-08:15, C 08:25"
TURNING = ("1 High: A 08:00, B 08:10", "2 High: B 08:40, A 08:50")
JOINING = ("1 High: C 08:00, B 08:10-08:15, A 08:25", "2 Low: D 08:02, B 08:12-08:15, A 08:25")
SPLITTING = ("1 High: A 08:00, B 08:10-08:15, C 08:25", "2 Low: A 08:00, B 08:10-08:15, D 08:25")
FEEDING = ("1 High: A 08:00, B 08:10", "2 Low: B 08:15, C 08:25")


def classes(**columns):
    cells = ",".join(map(str, columns.values()))
    return {"classes": f"class,priority,{','.join(columns)}\nHigh,1,{cells}\nLow,2,{cells}"}


def links(*rows):
    return {"links": "\n".join(["train,next_train,station,kind,time_min,max_hold_min", *rows])}


def paths(*rows):
    """From rows such as '1: A 08:00, B 08:10-08:12 2, C 08:22', where a track other than 1 follows the times."""
    found = []
    for row in rows:
        name, calls = row.split(": ")
        points, times, tracks = zip(*([*call.split(), "1"][:3] for call in calls.split(", ")), strict=True)
        arrivals, departures = (tuple(seconds(time.split("-")[end]) for time in times) for end in (0, -1))
        found.append(TrainPath(name.split()[0], 1, points, arrivals, departures, tuple(map(int, tracks))))
    return found


def seconds(time):
    return sum(int(part) * unit for part, unit in zip(time.split(":"), (3600, 60, 1), strict=False))


def faults(scenario, *rows):
    return [f"{f.kind}, {f.place}: {f.detail}" for f in timetable_faults(scenario, paths(*rows), may_leave_early=True)]


@pytest.mark.parametrize(
    ("requests", "tables", "valid", "invalid", "fault"),
    [
        (
            [STOPPING, "2 Low: C 08:00, B 08:10, A 08:20"],
            {"stations": CROSSING},
            [STOPPING, "2: C 08:01, B 08:11 2, A 08:21"],
            [STOPPING, "2: C 08:00, B 08:10:59 2, A 08:21"],
            "crossing time, B: 1 (from A, 08:10:00) and 2 (from C, 08:10:59) arrive 59 s apart, but must be "
            "1 min apart",
        ),
        (
            [STOPPING],
            classes(min_dwell_min=2),
            ["1: A 08:09, B 08:19-08:21, C 08:31"],
            ["1: A 08:09, B 08:19-08:20:59, C 08:31"],
            "short dwell, B: 1 stops for 1 min 59 s, but requested 5 min and needs at least 2 min",
        ),
        (
            [STOPPING],
            classes(min_dwell_min=2),
            ["1: A 08:01, B 08:11-08:15, C 08:25"],
            ["1: A 08:01, B 08:11-08:14, C 08:25"],
            "stop cut too far, B: 1 stops for 3 min, but requested 5 min, and leaves 1 min before its time",
        ),
        (
            ["1 High: A 08:00, B 08:10-08:15 min_dwell_min=4, C 08:25"],
            classes(min_dwell_min=2),
            ["1: A 08:09, B 08:19-08:23, C 08:33"],
            ["1: A 08:09, B 08:19-08:22, C 08:33"],
            "short dwell, B: 1 stops for 3 min, but requested 5 min and needs at least 4 min",
        ),
        (
            [STOPPING],
            classes(round_min=1),
            ["1: A 08:00, B 08:10:30-08:16, C 08:26:10"],
            ["1: A 08:00, B 08:10:30-08:15:30, C 08:26"],
            "departure not round, B: 1 leaves at 08:15:30, but its class leaves on multiples of 1 min",
        ),
        (
            ["1 High: A 08:00, B 08:10, C 08:20"],
            classes(round_min=5),
            ["1: A 08:05, B 08:15-08:16, C 08:26"],
            ["1: A 08:01, B 08:11, C 08:21"],
            "departure not round, A: 1 leaves at 08:01:00, but its class leaves on multiples of 5 min",
        ),
        (
            ["1 High: A 08:00 fixed=yes, B 08:10-08:15, C 08:25"],
            {},
            [STOPPING],
            ["1: A 08:00, B 08:10-08:16, C 08:26"],
            "fixed run moved, B: 1 is fixed, but leaves at 08:16:00 in place of 08:15:00",
        ),
        (
            ["1 High: A 08:00, B 08:10 track=2"],
            {},
            ["1: A 08:00, B 08:10 2"],
            ["1: A 08:00, B 08:10"],
            "wrong track, B: 1 is on track 1, but is pinned to track 2",
        ),
        (
            ["1 High: A 08:00 max_wait_min=3, B 08:10"],
            classes(max_wait_min=9),
            ["1: A 08:03, B 08:13"],
            ["1: A 08:03, B 08:13:01"],
            "over tolerance, B: 1 arrives 3 min 1 s late, but its tolerance is 3 min",
        ),
        (
            ["1 High: A 08:00 fixed=yes, B 08:10", "2 Low: A 09:00, B 09:10"],
            classes(max_wait_min=9),
            ["1: A 08:00, B 08:10"],
            ["2: A 09:00, B 09:10"],
            "missing train, A–B: 1 was requested, but is not in the timetable",
        ),
        (
            TURNING,
            links("1,2,B,turnaround,9,"),
            ["1: A 08:21, B 08:31", TURNING[1]],
            ["1: A 08:22, B 08:32", TURNING[1]],
            "short turnaround, B: 2 leaves at 08:40:00, but 1 arrives at 08:32:00, and the turnaround takes 9 min",
        ),
        (
            TURNING,
            links("1,2,B,turnaround,9,"),
            TURNING,
            [TURNING[0], "2: B 08:40 2, A 08:50"],
            "tracks differ, B: the set of 1 and 2 (08:10:00 to 08:40:00) must have one track, but 1 is on track 1 and "
            "2 is on track 2",
        ),
        (
            [*TURNING, "3 Low: C 08:10, B 08:20"],
            links("1,2,B,turnaround,9,"),
            [*TURNING, "3: C 08:30:01, B 08:40:01"],
            [*TURNING, "3: C 08:10, B 08:20"],
            "track held, B: the set of 1 and 2 (08:10:00 to 08:40:00) and 3 (08:20:00) are both on track 1",
        ),
        (
            TURNING,
            links("1,2,B,turnaround,9,") | {"closures": "from,to,start,end\nA,C,08:20,08:30"},
            ["1: A 08:30, B 08:40", "2: B 08:50, A 09:00"],
            TURNING,
            "set in closure, B: the set of 1 and 2 (08:10:00 to 08:40:00) stands between A and C, where the line is "
            "closed from 08:20:00 to 08:30:00",
        ),
        (
            FEEDING,
            links("1,2,B,connection,3,4"),
            ["1: A 08:06:01, B 08:16:01", FEEDING[1]],
            ["1: A 08:06, B 08:16", FEEDING[1]],
            "connection not held, B: 2 leaves at 08:15:00, but 1 arrives at 08:16:00, and the connection takes 3 min",
        ),
        (
            JOINING,
            FORK | links("2,1,B,join,3,"),
            JOINING,
            [JOINING[0], "2: D 08:02, B 08:12-08:15, A 08:26"],
            "coupled times differ, B–A: 1 (08:15:00 to 08:25:00) and 2 (08:15:00 to 08:26:00) run as one train here, "
            "so they must have the same times",
        ),
        (
            [JOINING[0], "2 Low: D 08:02, B 08:12"],
            FORK | links("2,1,B,join,3,"),
            [JOINING[0], "2: D 08:02, B 08:12"],
            [JOINING[0], "2: D 08:03, B 08:13"],
            "short join, B: 1 leaves at 08:15:00, but 2 arrives at 08:13:00, and the join takes 3 min",
        ),
        (
            [SPLITTING[0], "2 Low: B 08:15, D 08:25"],
            FORK | links("1,2,B,split,5,"),
            [SPLITTING[0], "2: B 08:15, D 08:25"],
            ["1: A 08:01, B 08:11-08:16, C 08:26", "2: B 08:15, D 08:25"],
            "short split, B: 2 leaves at 08:15:00, but 1 arrives at 08:11:00, and the split takes 5 min",
        ),
        (
            SPLITTING,
            FORK | classes(length_m=200) | links("1,2,B,split,5,"),
            SPLITTING,
            [row.replace("08:15", "08:15 2") for row in SPLITTING],
            "set too long, B: the set of 1 and 2 (08:10:00 to 08:15:00) is 400 m long, but track 2 takes 300 m",
        ),
        (
            ["1 High: A 08:00, B 08:10", "2 High: B 08:11, A 08:21"],
            links("1,2,B,turnaround,1,") | {"sections": "from,to,margin_min\nA,B,2\nB,C,0"},
            ["1: A 08:00, B 08:10", "2: B 08:12, A 08:22"],
            ["1: A 08:00, B 08:10", "2: B 08:11, A 08:21"],
            "opposing, A–B: 1 (08:00:00 to 08:10:00) and 2 (08:11:00 to 08:21:00), each with 2 min of margin after it",
        ),
    ],
)
def test_each_constraint_can_be_broken(read, requests, tables, valid, invalid, fault):
    scenario = read(requests=wished_journeys(*requests), **tables)
    assert faults(scenario, *valid) == []
    assert faults(scenario, *invalid) == [fault]


def test_a_set_fits_a_loop_if_what_arrives_and_what_leaves_both_do(read):
    scenario = read(requests=wished_journeys(*TURNING), **FORK, **classes(length_m=200), **links("1,2,B,turnaround,,"))
    assert faults(scenario, "1: A 08:00, B 08:10 2", "2: B 08:40 2, A 08:50") == []


@pytest.mark.parametrize(
    ("second", "kinds"),
    [
        ([], ["missing train"]),
        (["2: D 08:02, B 08:12 2"], ["wrong route"]),
        (["9: D 09:00, B 09:10"], ["missing train", "unknown train"]),
    ],
)
def test_the_links_of_a_run_that_is_absent_or_off_its_route_lapse(read, second, kinds):
    scenario = read(requests=wished_journeys(*JOINING), **FORK, **links("2,1,B,join,3,"))
    assert [fault.split(",")[0] for fault in faults(scenario, JOINING[0], *second)] == kinds


def test_a_kept_run_has_its_path_and_tracks_and_may_leave_early(read):
    (path,) = paths(early := "1: A 07:58, B 08:10-08:15, C 08:25")
    scenario = read(requests=wished_journeys(STOPPING), **classes(max_early_min=2, max_wait_min=0))
    kept = replace(scenario, kept={("1", 1): path})
    assert faults(kept, STOPPING) == ["kept run changed, A: 1 is kept, but leaves at 08:00:00 in place of 07:58:00"]
    assert faults(kept, early + " 2") == ["kept run changed, C: 1 is kept, but has track 2 in place of track 1"]
    assert faults(kept) == ["missing train, A–C: 1 was requested, but is not in the timetable"]
    trains = [ScheduledTrain(scenario.requests[0], path, ())]
    require_valid(Timetable.of(kept, "phi", trains))
    with pytest.raises(RuntimeError, match="early departure"):
        require_valid(Timetable.of(scenario, "phi", trains))


def test_an_engine_may_not_refuse_a_run_without_a_tolerance(read):
    scenario = read(requests=wished_journeys(*FEEDING)).refusing({("2", 1)})
    with pytest.raises(RuntimeError, match="missing train"):
        require_valid(Timetable.of(scenario, "phi", [ScheduledTrain(scenario.requests[0], *paths(FEEDING[0]), ())]))


def test_check_names_refused_runs_and_broken_connections_and_passes(write, run, tmp_path):
    requests = wished_journeys(*FEEDING, "3 Low: C 09:00 max_wait_min=1, B 09:10")
    file = tmp_path / "edited.csv"
    file.write_text("train,station,arrival,departure,track\n1,A,,08:10,1\n1,B,08:20,,1\n2,B,,08:15,1\n2,C,08:25,,1")
    assert run("check", write(requests=requests, **links("1,2,B,connection,3,4")), file)[:2] == (
        0,
        "08:15:00  broken connection, B: 2 leaves at 08:15:00, but 1 arrives at 08:20:00, and the connection "
        "takes 3 min\n"
        "1 broken connection. That is no fault: the next train need not wait so long.\n"
        "1 run with a tolerance left out, and taken as refused: 3.\n"
        f"{file} is valid: 2 trains, no faults.\n",
    )


@pytest.mark.parametrize(
    ("requests", "tables", "kinds"),
    [
        ([STOPPING, "2 Low: C 08:00:30, B 08:10:30, A 08:21"], {"stations": CROSSING}, ["crossing time"]),
        (["1 High: A 08:00:30, B 08:10:30"], classes(round_min=1), ["departure not round"]),
        (JOINING, FORK | links("2,1,B,join,3,"), []),
        ([JOINING[0], "2 Low: D 08:02, B 08:12, A 08:22"], FORK | links("2,1,B,join,3,"), ["coupled times differ"]),
        (TURNING, links("1,2,B,turnaround,,") | {"closures": "from,to,start,end\nA,C,08:20,08:30"}, ["set in closure"]),
        (
            [*TURNING, "3 Low: C 08:10, B 08:20"],
            links("1,2,B,turnaround,,") | {"stations": "station,km,tracks\nA,0,\nB,10,1\nC,20,"},
            ["station full"],
        ),
        (
            [*JOINING, "3 Low: B 08:13 track=1, C 08:23"],
            FORK | classes(length_m=200) | links("2,1,B,join,3,"),
            ["pinned track taken"],
        ),
        (
            ["1 High: A 08:00, B 08:10 track=1", "2 High: B 08:40 track=2, A 08:50"],
            links("1,2,B,turnaround,,"),
            ["pins differ"],
        ),
        (
            [SPLITTING[0].replace("08:15", "08:15 track=2"), SPLITTING[1]],
            FORK | classes(length_m=200) | links("1,2,B,split,5,"),
            ["set too long"],
        ),
    ],
)
def test_constraints_bring_conflicts_among_requests(read, requests, tables, kinds):
    scenario = read(requests=wished_journeys(*requests), **tables)
    assert [found.kind for found in request_conflicts(scenario)] == kinds
    assert count_request_conflicts(scenario) == len(kinds)


@pytest.mark.parametrize(("pin", "found"), [(1, []), (2, ["no track left"])])
def test_pins_can_clash_through_trains_that_have_none(read, pin, found):
    # 1 has track 1, so 2 has track 2, so 3 has track 1, and 4 must have track 2.
    requests = wished_journeys(
        "1 High: A 08:00, B 08:10-08:12 track=1, C 08:22",
        "2 Low: C 08:01, B 08:11-08:31, A 08:41",
        "3 Low: A 08:20, B 08:30-09:00, C 09:10",
        f"4 High: C 08:41, B 08:51 track={3 - pin}, A 09:01",
    )
    assert railsched.check(read(requests=requests))["kind"].tolist() == found
