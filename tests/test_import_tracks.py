"""A timetable that really runs comes back as it was, on no more track than its times call for."""

import pandas as pd
import pytest
from feeds import DAY, GTFS, gtfs_files, rows_in, trains_in, zip_of
from helpers import clock
from known_lines import published

import railsched

IN_A_ROW = {name: (10 * i, 0) for i, name in enumerate("ABCDE")}
FORK = {"A": (0, 0), "B": (10, 0), "C": (20, 0), "D": (30, 5), "E": (30, -5)}
WEEKDAYS_AND_WEEKENDS = GTFS["calendar"] + "\nweek,1,1,1,1,1,0,0,20260301,20260331\nend,0,0,0,0,0,1,1,20260301,20260331"


@pytest.fixture
def load(tmp_path):
    def load(*trains, places=IN_A_ROW, tables=None, **options):
        feed = zip_of(tmp_path / "feed.zip", gtfs_files(*trains, places=places, **tables or {}))
        return railsched.import_timetable(feed, tmp_path / "out", **{"date": DAY} | options)

    return load


@pytest.fixture
def listed(tmp_path):
    return lambda: (tmp_path / "out/assumptions.txt").read_text(encoding="utf-8")


def sections(scenario):
    return {"-".join(s.ends): (s.tracks, s.headway) for s in scenario.network.sections}


def tracks(scenario):
    return [point.tracks for point in scenario.network.points.values()]


def on_days(**services):
    trips = ["route_id,service_id,trip_id", *(f"r,{days},{trip}" for trip, days in services.items())]
    return {"trips": "\n".join(trips), "calendar": WEEKDAYS_AND_WEEKENDS}


def test_the_published_times_prove_tracks_and_each_is_listed(load, listed):
    scenario = load(
        "1: A 08:00, B 08:10, C 08:20",
        "2: B 08:02, A 08:12",
        "3: C 08:19, B 08:29",  # A minute's overlap may be rounding.
        *("4: C 10:00, D 10:10", "5: C 10:02, D 10:12"),
        *("6: D 11:00, E 11:20", "7: D 11:05, E 11:15"),
    )
    assert sections(scenario) == {
        **{"A-B": (2, 180), "B-C": (1, None), "C-D": (1, 120)},
        **{"D-Passing place 1": (1, 0), "Passing place 1-E": (1, 0)},
    }
    assert tracks(scenario) == [2] * 6
    assert railsched.schedule(scenario).waits.wait_min.sum() == 1
    for text in (
        "A–B (1 meets 2 at about 08:02)",
        "C–D (2)",
        "Passing place 1 (6 and 7 at",
        "1 and 3 at about 08:19, on B–C",
    ):
        assert text in listed()


def test_an_express_overtakes_at_a_station_and_the_requests_stay_as_published(load, listed, tmp_path):
    scenario = load("L: A 08:00, B 08:09-08:13, C 08:22, D 08:32", "X: A 08:07, D 08:27")
    assert railsched.check(scenario).empty
    assert sections(scenario) == {"A-B": (1, 180), "B-C": (1, 60), "C-D": (1, 120)}
    assert trains_in(scenario)[1] == "X: A 08:07, B 08:12, C 08:19:30, D 08:27"
    assert [row["station"] for row in rows_in(tmp_path / "out/requests.csv")] == list("ABCDAD")
    assert [list(row.values()) for row in rows_in(tmp_path / "out/passing_times.csv")] == [
        ["X", "A", "08:07:00", "B", "08:12:00"]
    ]
    assert "go by distance: X." in listed()


@pytest.mark.parametrize(
    "trains",
    [
        ["1: A 08:00, B 08:10-08:11, C 08:21", "2: C 08:03, A 08:23"],
        ["1: A 08:00, C 08:20", "2: C 08:06, A 08:26"],  # Each must go a part of the way.
        ["1: A 08:00, E 08:40", "2: E 08:02, A 08:42", "3: E 08:17, A 08:57"],
    ],
)
def test_trains_that_can_cross_at_stations_get_no_double_track(load, trains):
    scenario = load(*trains, "local: A 12:00, B 12:10, C 12:20, D 12:30, E 12:40")
    assert railsched.check(scenario).empty
    assert {section.tracks for section in scenario.network.sections} == {1}


def test_no_train_is_given_an_absurd_speed_to_save_a_track(load):
    scenario = load("1: A 08:00, B 08:02, C 08:30", "2: C 08:00, A 08:20", "3: B 09:00, C 09:10")
    assert railsched.check(scenario).empty
    assert (sections(scenario)["B-C"][0], trains_in(scenario)[1]) == (2, "2: C 08:00, B 08:10, A 08:20")


@pytest.mark.parametrize(("hours", "needed"), [(1, 1), (2, 1), (6, 2)])
def test_an_overlap_within_rounding_gets_track_only_if_it_costs_waiting(load, hours, needed):
    pairs = [(f"{h}a: A {h}:00, B {h}:10", f"{h}b: B {h}:09, A {h}:19") for h in range(10, 10 + hours)]
    scenario = load(*(train for pair in pairs for train in pair))
    assert sections(scenario)["A-B"][0] == needed


def test_a_busy_line_stays_single_while_its_trains_do_not_meet(load):
    starts = range(8 * 3600, 10 * 3600, 600)
    scenario = load(
        *(f"{t}: A {clock(t)}, B {clock(t + 300)}" for t in starts),
        *(f"{t}r: B {clock(t + 300)}, A {clock(t + 600)}" for t in starts),
    )
    assert sections(scenario) == {"A-B": (1, None)}


def test_a_dense_service_gets_the_tracks_to_run_as_published(load):
    frequencies = "trip_id,start_time,end_time,headway_secs\n1,6:00:00,8:00:00,180\n2,6:01:00,8:00:00,180"
    scenario = load("1: A 08:00, B 08:08, C 08:16", "2: C 08:00, B 08:08, A 08:16", tables={"frequencies": frequencies})
    assert railsched.schedule(scenario).waits.wait_min.max() == 0


def test_each_run_of_a_frequency_gets_its_own_passing_time(load):
    frequencies = "trip_id,start_time,end_time,headway_secs\nL,6:00:00,9:00:00,900\nX,6:07:00,9:00:00,900"
    trains = "L: A 08:00, B 08:09-08:13, C 08:22, D 08:32", "X: A 08:07, D 08:27"
    assert railsched.check(load(*trains, tables={"frequencies": frequencies})).empty


@pytest.mark.parametrize(
    ("first", "second", "days", "needed"),
    [
        ("A 08:00, B 08:10", "B 08:02, A 08:12", "end", 1),
        ("A 08:00, B 08:10", "B 08:02, A 08:12", "s", 2),
        ("A 23:55, B 24:10", "B 00:02, A 00:12", "end", 2),  # Friday night meets Saturday morning.
        ("A 47:55, B 48:10", "B 00:02, A 00:12", "end", 2),
    ],
)
def test_in_a_range_only_trains_that_meet_on_some_date_count(load, first, second, days, needed):
    scenario = load(f"a: {first}", f"b: {second}", tables=on_days(a="week", b=days), until="2026-03-15")
    assert sections(scenario)["A-B"][0] == needed
    assert railsched.check(scenario).empty


def test_the_rehearsal_of_a_range_has_the_trains_of_the_night_before(load):
    nights = [f"{h}a: A {24 + h}:00, B {24 + h}:10" for h in range(1, 7)]
    mornings = [f"{h}b: B {h}:09, A {h}:19" for h in range(1, 7)]
    assert sections(load(*nights, *mornings, until="2026-03-04"))["A-B"][0] == 2


def test_passing_times_hold_on_every_date_and_in_a_workbook(tmp_path):
    files = gtfs_files("L: A 23:50, B 23:59-24:03, C 24:12, D 24:22", "X: A 23:57, D 24:17", places=IN_A_ROW)
    feed = zip_of(tmp_path / "feed.zip", files)
    scenario = railsched.import_timetable(feed, tmp_path / "out.xlsx", date=DAY, until="2026-03-04")
    assert (len(scenario.requests), scenario.notes) == (6, ())
    assert railsched.check(scenario).empty


@pytest.mark.parametrize(("blocks", "needed"), [("112233", 3), ("122133", 3), ("112222", 2), ("      ", 2)])
def test_vehicles_that_stand_between_the_trips_of_a_block_need_tracks(load, listed, blocks, needed):
    trains = [(f"A 08:{2 * i}0, B 08:{2 * i + 1}0", f"B 10:{2 * i}0, C 10:{2 * i + 1}0") for i in range(3)]
    trips = [f"r,s,{i},{block}" for i, block in enumerate(blocks)]
    scenario = load(
        *(f"{i}: {calls}" for i, calls in enumerate(calls for pair in trains for calls in pair)),
        tables={"trips": "\n".join(["route_id,service_id,trip_id,block_id", *trips])},
    )
    assert tracks(scenario) == [2, needed, 2]
    assert ("block_id" in listed()) == bool(blocks.strip())


def test_portions_that_leave_together_go_onto_two_lines_however_these_lie(load):
    scenario = load("7: A 08:00, B 08:30, C 09:00", "27: A 08:00, B 08:30, D 09:10")
    assert sections(scenario) == dict.fromkeys(["A-B", "B-C", "B-D"], (1, None))


def test_one_short_hop_with_the_same_times_is_chance(load, listed):
    trains = ["1: A 07:55, B 08:10, C 08:15, D 08:30", "2: A 08:00, B 08:10, C 08:15, D 08:25"]
    scenario = load(*trains)
    assert (trains_in(scenario), "coupled" in listed()) == (trains, False)
    assert railsched.check(scenario).empty


@pytest.mark.parametrize("options", [{}, {"hidden_loops": 0.25}, {"double": True}], ids=str)
def test_timetables_from_known_lines_hardly_wait(tmp_path, options):
    doubled = []
    for seed in range(100, 106):
        feed = zip_of(tmp_path / f"{seed}.zip", published(seed, **options))
        scenario = railsched.import_timetable(feed, tmp_path / str(seed), date=DAY)
        assert not [note for note in scenario.notes if "passing_times" in note]
        assert railsched.schedule(scenario).waits.wait_min.mean() <= 0.3
        doubled += [section.tracks == 2 for section in scenario.network.sections]
    if not options:  # The true lines are single throughout.
        assert pd.Series(doubled).mean() < 0.1
