"""Wishes that cannot all hold are found before any planning, and named with their rows. Those that can are let by."""

from dataclasses import replace

import pytest
from helpers import short, wished_journeys
from test_checker_constraints import CROSSING, FORK, JOINING, SPLITTING, TURNING, classes, links, paths

import railsched
from railsched.formats.scenario.writing import scenario_tables, write_scenario
from railsched.model.checker import impossible_wishes, require_consistent

ONE_TRACK = {"stations": "station,km,tracks\nA,0,\nB,10,1\nC,20,"}
OPPOSED = ("1 High: A 08:00, B 08:10", "2 Low: B 08:05, A 08:15")
TWO_SETS = (*TURNING, "3 Low: C 08:10, B 08:20", "4 Low: B 08:50, C 09:00")
TWO_TURNS = links("1,2,B,turnaround,5,", "3,4,B,turnaround,5,")
# They take no time, so each can be linked to the other.
RING = ("1 High: A 08:00, B 08:00, C 08:00", "2 Low: C 08:00, B 08:00, A 08:00")


def wish(row, cell="fixed=yes", call=0):
    calls = row.split(", ")
    calls[call] += f" {cell}"
    return ", ".join(calls)


def fixed(*rows):
    return [wish(row) for row in rows]


def kinds(scenario):
    return [problem.kind for problem in impossible_wishes(scenario)[0]]


def closed(start, end):
    return {"closures": f"from,to,start,end\nA,C,{start},{end}"}


@pytest.mark.parametrize(
    ("requests", "tables", "expected"),
    [
        (fixed(*OPPOSED), {}, ["opposing"]),
        ([wish(OPPOSED[0]), OPPOSED[1]], {}, []),
        (fixed(OPPOSED[0], "2 Low: C 08:00:30, B 08:10:30"), {"stations": CROSSING}, ["crossing time"]),
        (fixed(OPPOSED[0]), closed("08:05", "08:06"), ["closure"]),
        (fixed("1 High: A 08:00:30, B 08:10"), classes(round_min=1), ["departure not round"]),
        (fixed(OPPOSED[0], "2 Low: C 08:00, B 08:10"), ONE_TRACK, ["station full"]),
        (fixed(*(wish(r, "track=2", 1) for r in (OPPOSED[0], "2 Low: C 08:00, B 08:10"))), {}, ["pinned track taken"]),
        ([wish(r, "track=2", 1) for r in (wish(OPPOSED[0]), "2 Low: C 08:00, B 08:10")], {}, []),
        (
            fixed(
                wish(OPPOSED[0], "track=1", 1),
                "2 Low: C 07:59, B 08:09-08:30, A 08:40",
                "3 Low: B 08:20 track=2, C 08:30",
            ),
            {},
            ["no track left"],
        ),
        # A set holds its track for a fixed run, whether the other run of the set is fixed or not.
        (fixed(*TURNING), links("1,2,B,turnaround,,") | closed("08:20", "08:30"), ["set in closure"]),
        ([wish(TURNING[0]), TURNING[1]], links("1,2,B,turnaround,,") | closed("08:20", "08:30"), ["set in closure"]),
        (TURNING, links("1,2,B,turnaround,,") | closed("08:20", "08:30"), []),
        ([*fixed(TURNING[0], TWO_SETS[2]), TURNING[1]], ONE_TRACK | links("1,2,B,turnaround,,"), ["station full"]),
        ([*fixed(TURNING[1], TWO_SETS[2]), TURNING[0]], ONE_TRACK | links("1,2,B,turnaround,,"), []),
        ([*fixed(TURNING[1], TWO_SETS[2]), TURNING[0]], ONE_TRACK | links("1,2,B,turnaround,20,"), ["station full"]),
        # Coupled runs.
        (fixed(*JOINING), FORK | links("2,1,B,join,3,"), []),
        (
            fixed(JOINING[0], JOINING[1].replace("08:25", "08:26")),
            FORK | links("2,1,B,join,3,"),
            ["coupled times differ"],
        ),
        ([wish(JOINING[0]), JOINING[1].replace("08:25", "08:26")], FORK | links("2,1,B,join,3,"), ["link too late"]),
        ([wish(JOINING[0]), JOINING[1].replace("08:25", "08:24")], FORK | links("2,1,B,join,3,"), []),
        (
            [wish(JOINING[0]), wish(JOINING[1].replace("08:25", "08:26"), "max_wait_min=5")],
            FORK | links("2,1,B,join,3,"),
            [],
        ),
        (
            [*fixed(*JOINING), "3 Low: B 08:15, A 08:25"],
            FORK | links("3,1,B,join,,", "2,3,B,join,,"),
            [],
        ),
        # The first run must wait for a round time, and so the set is late for the third.
        (
            ["1 High: A 08:00:30, B 08:10:30", "2 Low: B 08:20, A 08:30", "3 Low: A 08:35 fixed=yes, B 08:45"],
            classes(round_min=5) | links("1,2,B,turnaround,9,", "2,3,A,turnaround,5,"),
            ["link too late"],
        ),
        (
            ["1 High: A 08:00:30, B 08:10:30", "2 Low: B 08:20, A 08:30", "3 Low: A 08:35 fixed=yes, B 08:45"],
            classes(round_min=5, max_early_min=1) | links("1,2,B,turnaround,9,", "2,3,A,turnaround,5,"),
            [],
        ),
        # A stop that may be cut wins the time back.
        *(
            (
                ["1 High: A 08:00:30, B 08:10:30-08:15, C 08:25", "2 Low: C 08:30 fixed=yes, B 08:40"],
                classes(round_min=1, min_dwell_min=least) | links("1,2,C,turnaround,5,"),
                expected,
            )
            for least, expected in ((4, []), (4.1, ["link too late"]))
        ),
        # Pins of a set.
        ([wish(TURNING[0], "track=1", 1), wish(TURNING[1], "track=2")], links("1,2,B,turnaround,,"), ["pins differ"]),
        (
            [wish(TURNING[0], "track=1", 1), wish(TURNING[1], "track=2 max_wait_min=9")],
            links("1,2,B,turnaround,,"),
            [],
        ),
        (
            [wish(SPLITTING[0], "track=2", 1), SPLITTING[1]],
            FORK | classes(length_m=200) | links("1,2,B,split,5,"),
            ["set too long"],
        ),
        # Circles.
        (RING, links("1,2,C,connection,,", "2,1,A,connection,,"), ["circle of links"]),
        (RING, links("1,2,C,turnaround,,", "2,1,A,turnaround,,"), ["circle of links"]),
        (RING, links("1,2,C,connection,,", "2,1,A,connection,,5"), []),
        (RING, links("1,2,B,connection,,", "2,1,B,connection,,"), []),
        (
            ["1 High: A 08:00, B 08:10", "2 Low: B 08:20, A 08:30", "3 Low: A 09:00, B 09:10"],
            links("1,3,A,join,,", "1,2,B,connection,,", "2,3,A,turnaround,,"),
            ["circle of links"],
        ),
        # Standing sets.
        (TWO_SETS, TWO_TURNS, []),
        (TWO_SETS, ONE_TRACK | TWO_TURNS, ["too many sets"]),
        (TWO_SETS, ONE_TRACK | links("1,2,B,turnaround,5,", "3,4,B,turnaround,20,"), []),
        (TWO_SETS, ONE_TRACK | TWO_TURNS | classes(max_wait_min=30), []),
        (TWO_SETS, FORK | TWO_TURNS | classes(length_m=400), ["too many sets"]),
        (
            [TWO_SETS[0], wish(TWO_SETS[1], "track=2"), TWO_SETS[2], wish(TWO_SETS[3], "track=2")],
            TWO_TURNS,
            ["too many sets"],
        ),
    ],
)
def test_only_what_cannot_hold_is_found(read, requests, tables, expected):
    assert kinds(read(requests=wished_journeys(*requests), **tables)) == expected


def test_the_error_names_every_problem_with_its_trains_rows_and_cure(read):
    rows = [*fixed("5 High: A 07:00, B 07:10", "6 Low: B 07:05, A 07:15"), *TWO_SETS]
    with pytest.raises(railsched.NoSolutionError) as caught:
        require_consistent(read(requests=wished_journeys(*rows), **ONE_TRACK, **TWO_TURNS))
    assert [train for train, _ in caught.value.trains] == list("561234")
    assert str(caught.value).splitlines() == [
        "These wishes cannot all hold:",
        "07:05:00  opposing, A–B: 5 (07:00:00 to 07:10:00) and 6 (07:05:00 to 07:15:00). See requests.csv, rows 2, 4. "
        "Move one of the runs, or clear fixed for 5 or 6.",
        "08:25:00  too many sets, B: the set of 1 and 2 (08:15:00 to 08:40:00) and the set of 3 and 4 (08:25:00 to "
        "08:50:00) need 2 tracks, and it has 1. See requests.csv, rows 6, 8, 10, 12; links.csv, rows 2, 3. Move a "
        "request, delete a turnaround whose set is taken away, or check the station's tracks.",
    ]


def test_a_workbook_has_its_sheets_named(read, tmp_path):
    scenario = read(requests=wished_journeys(*RING), **links("1,2,C,turnaround,,", "2,1,A,turnaround,,"))
    write_scenario(scenario_tables(scenario), tmp_path / "line.xlsx")
    with pytest.raises(railsched.NoSolutionError, match=r"line\.xlsx, sheet links, rows 2, 3") as caught:
        require_consistent(railsched.read_scenario(tmp_path / "line.xlsx"))
    assert ".csv" not in str(caught.value)


def test_a_problem_that_repeats_is_given_once_and_a_long_list_is_cut(read):
    hourly = short("1,High,A,B,00:00,60,23:00,yes", "2,Low,B,A,00:05,60,23:05,yes", extra="every_min,until,fixed")
    problems, has_more = impossible_wishes(read(requests=hourly))
    assert (len(problems), has_more) == (1, True)
    problems, has_more = impossible_wishes(
        read(requests=short(*(f"{i},Low,A,B,08:00,yes" for i in range(9)), extra="fixed"))
    )
    assert (len(problems), has_more) == (20, True)


@pytest.mark.parametrize(
    ("requests", "tables", "kept", "expected"),
    [
        (OPPOSED, {}, [OPPOSED[0], "2: B 08:11, A 08:21"], []),
        ([OPPOSED[0], wish(OPPOSED[1])], {}, [OPPOSED[0]], ["opposing"]),
        (OPPOSED, closed("09:00", "10:00"), ["1: A 09:00, B 09:10"], ["closure"]),
        (OPPOSED, classes(round_min=1), ["1: A 08:00:30, B 08:10:30"], ["departure not round"]),
        ([wish(OPPOSED[0], "track=2")], {}, [OPPOSED[0]], ["wrong track"]),
        (OPPOSED, ONE_TRACK, ["1: A 08:00, B 08:10 2"], ["no such track"]),
        (TURNING, links("1,2,B,turnaround,9,"), ["1: A 08:25, B 08:35", TURNING[1]], ["short turnaround"]),
        (TURNING, links("1,2,B,turnaround,9,"), [TURNING[0], "2: B 08:40 2, A 08:50"], ["pins differ"]),
        (TWO_SETS, ONE_TRACK | TWO_TURNS, [*TURNING, "3: C 08:31, B 08:41", TWO_SETS[3]], []),
        (
            [*TURNING, "3 Low: A 08:55 fixed=yes, B 09:05"],
            links("1,2,B,turnaround,9,", "2,3,A,turnaround,5,"),
            ["1: A 08:25, B 08:35"],
            ["link too late"],
        ),
    ],
)
def test_kept_runs_count_with_their_own_times_and_tracks(read, requests, tables, kept, expected):
    scenario = read(requests=wished_journeys(*requests), **tables)
    problems, _ = impossible_wishes(replace(scenario, kept={(path.train, 1): path for path in paths(*kept)}))
    assert [problem.kind for problem in problems] == expected
    assert all("out of the timetable that is kept" in problem.detail for problem in problems)


def test_kept_runs_are_found_in_a_part_of_a_scenario_that_has_refusals(read):
    scenario = read(
        requests=wished_journeys("9 Low: C 07:00, B 07:10", *OPPOSED, "3 Low: C 09:00 max_wait_min=0, B 09:10")
    )
    rest = replace(scenario, kept={(path.train, 1): path for path in paths(*OPPOSED)}).refusing({("3", 1)})
    assert kinds(rest) == kinds(replace(rest, requests=rest.requests[1:])) == ["opposing"]


def test_check_shows_them_after_the_conflicts(write, run):
    folder = write(requests=wished_journeys(*fixed(*OPPOSED)))
    status, out, _ = run("check", folder)
    assert (status, out.splitlines()[1:3]) == (1, ["1 conflict among 2 requests.", "These wishes cannot all hold:"])
    assert railsched.check(folder)["kind"].tolist() == ["opposing", "cannot hold"]
