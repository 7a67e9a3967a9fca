"""GTFS, as its reference defines it."""

import itertools
import os
import subprocess
import sys
from datetime import date

import pytest
from feeds import DAY, GTFS, gtfs_files, rows_in, trains_in, zip_of

import railsched

TRAIN = "1: A 08:00, B 08:10-08:12, C 08:22"
WEEK = GTFS["calendar"].splitlines()[0]


@pytest.fixture
def load(tmp_path):
    numbers = itertools.count()

    def load(files, **options):
        feed = zip_of(tmp_path / f"feed{next(numbers)}.zip", files)
        return railsched.import_timetable(feed, feed.with_suffix(""), **{"date": DAY} | options)

    return load


@pytest.mark.parametrize(
    "saved",
    [
        lambda files: files,
        lambda files: {f"feed/{name}": text for name, text in files.items()},
        lambda files: files | {f"__MACOSX/._{name}": b"\0\5\x16\7" for name in files},
        lambda files: {name: text.encode("utf-8-sig") for name, text in files.items()},
        lambda files: {name: text.encode("utf-16") for name, text in files.items()},
        lambda files: {
            name.upper(): text.replace("\n", "\r\n\r\n").replace(",", " , ") for name, text in files.items()
        },
        lambda files: {f"../../{name}": text for name, text in files.items()},
    ],
)
def test_saved_forms_read_like_the_clean_feed_and_nothing_is_unpacked(load, tmp_path, saved):
    assert trains_in(load(saved(gtfs_files()))) == [TRAIN]
    assert not list(tmp_path.parent.parent.glob("stops.txt")) + list(tmp_path.rglob("stops.txt"))


def test_a_folder_imports_from_the_command_line_and_edits_are_never_replaced(run, tmp_path):
    for name, text in gtfs_files().items():
        (tmp_path / name).write_text(text)
    command = ("import", tmp_path, "--date", "02.03.2026", "--out", tmp_path / "out")
    status, out, err = run(*command)
    assert (status, out.splitlines()[0]) == (0, "Imported 1 train with 3 calls at 3 stations.")
    assert "loops where no train calls are missing" in err
    assert "loops where no train calls are missing" in (tmp_path / "out/assumptions.txt").read_text(encoding="utf-8")
    assert run(*command)[0] == 0
    (tmp_path / "out/stations.csv").write_text("station\nEdited")
    assert run(*command)[0] == 2
    assert "Edited" in (tmp_path / "out/stations.csv").read_text()


def test_a_calendar_with_its_exceptions_over_a_range(load):
    files = gtfs_files(
        calendar=f"{WEEK}\ns,1,0,1,0,0,0,0,20260302,20260311",
        calendar_dates="service_id,date,exception_type\ns,20260304,2\ns,20260307,1",
    )
    scenario = load(files, date=date(2026, 3, 1), until="2026-03-31")
    assert [(r.run, scenario.clock.text(r.start)) for r in scenario.requests] == [
        (run, f"2026-03-{day} 08:00:00") for run, day in enumerate(("02", "07", "09", "11"), 1)
    ]
    for day in (None, "2026-03-04"):
        with pytest.raises(railsched.InputError, match="trains on 2026-03-02, 2026-03-07, 2026-03-09, 2026-03-11"):
            load(files, date=day)


def test_frequencies_repeat_a_template_and_stop_before_the_end_time(load):
    periods = "trip_id,start_time,end_time,headway_secs\n1,06:00:00,07:00:00,1800\n1,23:50:00,24:10:01,1200"
    assert trains_in(load(gtfs_files("1: A 10:00, B 10:10", frequencies=periods))) == [
        *("1: A 06:00, B 06:10", "1: A 06:30, B 06:40", "1: A 23:50, B 24:00", "1: A 24:10, B 24:20")
    ]


def test_platforms_are_their_parent_station_and_namesakes_far_apart_stay_apart(load):
    stops = """
        stop_id,stop_name,stop_lat,stop_lon,parent_station
        A,Track 1,60,10,S
        A2,Track 2,60,10,S
        S,Ås,60,10,
        B,Bø,60.1,10,
        C,Bø,60.2,10,
    """
    scenario = load(gtfs_files("1: A 08:00, B 08:10, C 08:20", "2: B 09:00, A2 09:10, A 09:15", stops=stops))
    assert trains_in(scenario) == ["1: Ås 08:00, Bø 08:10, Bø (2) 08:20", "2: Bø 09:00, Ås 09:10"]


@pytest.mark.parametrize(
    ("options", "expected"),
    [
        ({}, "1 2"),
        ({"modes": ["bus", "metro"]}, "3 4"),
        ({"routes": ["r1"]}, "1"),
        ({"routes": "R1, Long name"}, "1 2"),
    ],
)
def test_rail_only_unless_modes_or_routes_are_chosen(load, options, expected):
    files = gtfs_files(
        *(f"{n}: A 0{n}:00, B 0{n}:10" for n in range(1, 5)),
        routes="route_id,route_short_name,route_long_name,route_type\na,R1,,2\nb,,Long name,106\nc,B,,714\nd,M,,1",
        trips="route_id,service_id,trip_id\na,s,1\nb,s,2\nc,s,3\nd,s,4",
    )
    assert [request.train for request in load(files, **options).requests] == expected.split()


def test_the_train_is_the_public_number(load):
    ids = ["x", "NSB:ServiceJourney:1-3565-326", "FLB:ServiceJourney:1-10-1857-202106151508", "plain-7"]
    trips = "route_id,service_id,trip_id,trip_short_name\n" + "\n".join(f"r,s,{i},{'007' * (i == 'x')}" for i in ids)
    files = gtfs_files(*(f"{key}: A 0{n}:00, B 0{n}:10" for n, key in enumerate(ids)), trips=trips)
    assert [request.train for request in load(files).requests] == ["007", "326", "1857", "plain-7"]


def test_blank_times_are_filled_in_by_distance_and_rows_may_come_in_any_order(load):
    files = gtfs_files("1: A 08:00, B, C 08:40", places={"A": (0, 0), "B": (10, 0), "C": (40, 0)})
    header, *rows = files["stop_times.txt"].splitlines()
    assert trains_in(load(files | {"stop_times.txt": "\n".join([header, *rows[::-1]])})) == [
        "1: A 08:00, B 08:10, C 08:40"
    ]
    along = [f"{header},shape_dist_traveled", *(f"{row},{km}" for row, km in zip(rows, (0, 3, 4), strict=True))]
    assert trains_in(load(files | {"stop_times.txt": "\n".join(along)})) == ["1: A 08:00, B 08:30, C 08:40"]


def test_one_number_twice_a_day_and_a_clock_that_starts_again(load):
    trips = "route_id,service_id,trip_id,trip_short_name\nr,s,a,618\nr,s,b,618"
    scenario = load(gtfs_files("b: A 23:02, B 23:55, C 00:05", "a: A 00:00, B 00:50", trips=trips))
    assert trains_in(scenario) == ["618: A 00:00, B 00:50", "618: A 23:02, B 23:55, C 24:05"]


def test_a_running_time_is_true_on_the_night_the_clocks_change(tmp_path):
    feed = zip_of(tmp_path / "feed.zip", gtfs_files("1: A 25:05, B 26:05"))
    command = ["import", feed, "--date", "2026-03-28", "--until", "2026-03-28", "--out", tmp_path / "out"]
    environment = os.environ | {"TZ": "Europe/Oslo"}
    subprocess.run([sys.executable, "-m", "railsched", *command], env=environment, check=True, capture_output=True)
    first, last = rows_in(tmp_path / "out/requests.csv")
    assert (first["departure"], last["arrival"]) == ("2026-03-29 01:05:00", "2026-03-29 02:05:00")


def test_a_trip_with_one_call_is_left_out_by_name(load, caplog):
    assert trains_in(load(gtfs_files(TRAIN, "lone: A 09:00"))) == [TRAIN]
    assert "were left out: lone" in caplog.text


BAD = "2: A 09:00, B 09:10, C 09:20"
TRIPS = "route_id,service_id,trip_id\nr,s,1\n"
PERIODS = "trip_id,start_time,end_time,headway_secs\n"
DATES = "service_id,date,exception_type\n"
WEEKS = f"{GTFS['calendar']}\nt,1,1,1,1,1,1,1,20260301,20260331"


def edited(files, name, old, new):
    assert old in files[name]
    return files | {name: files[name].replace(old, new)}


def with_bad(**tables):
    return gtfs_files(TRAIN, BAD, **tables)


@pytest.mark.parametrize(
    ("files", "message"),
    [
        (gtfs_files(TRAIN, "2: A 24:28, B 24:26, C 25:00"), "stop_times.txt, row 6: time runs backwards"),
        (gtfs_files(TRAIN, "2: A 09:00, B 09:10-09:05, C 09:20"), "row 6: time runs backwards"),
        (gtfs_files(TRAIN, "2: A, B 09:10"), "row 5: train 2 has no time at A"),
        (gtfs_files(TRAIN, "2: A 09:00, X 09:10, C 09:20"), "row 6, column stop_id: there is no stop 'X'"),
        (gtfs_files(TRAIN, "2: A 09:00, B 9h10"), "row 6, column arrival_time: '9h10:00' is not a time"),
        (edited(with_bad(), "stop_times.txt", "2,1,B", "2,1.5,B"), "column stop_sequence: '1.5' is not a whole"),
        (edited(with_bad(), "stop_times.txt", "2,1,B", "2,0,B"), "row 6, column stop_sequence: trip 2 has 0 on row 5"),
        (edited(with_bad(), "stop_times.txt", "2,1,B", '2,1,"B'), "row 6: a quotation mark is not closed"),
        (edited(with_bad(), "stop_times.txt", "2,1,B", '"2,1,B'), "row 6: a quotation mark is not closed"),
        (edited(with_bad(), "trips.txt", "r,s,2", 'r,"s,2'), "trips.txt, row 3: a quotation mark is not closed"),
        (edited(with_bad(), "stop_times.txt", "2,1,B", "2,1,B,x"), "row 6: the row has more cells than the header"),
        (with_bad(trips=f"{TRIPS}q,s,2"), "trips.txt, row 3, column route_id: there is no route 'q'"),
        (with_bad(trips=f"{TRIPS}q,s,2", routes=f"{GTFS['routes']}\nq,Q,rail"), "routes.txt, row 3, column route_type"),
        (with_bad(trips=f"{TRIPS}r,s,2\nr,t,2", calendar=WEEKS), "row 4, column trip_id: '2' is on row 3 too"),
        (with_bad(frequencies=f"{PERIODS}2,6:00,7:00,0"), "frequencies.txt, row 2: the period makes no trains"),
        (with_bad(frequencies=f"{PERIODS}2,6:00,6:00,600"), "frequencies.txt, row 2: the period makes no trains"),
        (with_bad(frequencies=f"{PERIODS}2,6:00,late,600"), "frequencies.txt, row 2, column end_time"),
        (with_bad(trips=f"{TRIPS}r,t,2", calendar=f"{WEEKS[:-4]}0431"), "calendar.txt, row 3, column end_date"),
        (with_bad(trips=f"{TRIPS}r,t,2", calendar=WEEKS.replace("t,1", "t,x")), "calendar.txt, row 3, column monday"),
        (with_bad(trips=f"{TRIPS}r,t,2", calendar_dates=f"{DATES}t,2026032,1"), "row 2, column date"),
        (with_bad(trips=f"{TRIPS}r,t,2", calendar_dates=f"{DATES}t,20260302,3"), "row 2, column exception_type"),
        (
            with_bad(trips=f"{TRIPS}r,t,2", calendar_dates=f"{DATES}t,20260302,2\nt,20260302,1"),
            "row 3: service t has 20260302 both added and taken away",
        ),
        (
            gtfs_files(TRAIN, "2: A 09:00, D 09:10", stops=f"{GTFS['stops']}\nD,Dal, north,60.3,10"),
            "stops.txt, row 5: the row has more cells",
        ),
        (
            edited(
                edited(with_bad(), "stop_times.txt", "2,1,B,09:10:00,09:10:00", "2,1,,,,09:00:00"),
                *("stop_times.txt", "departure_time", "departure_time,start_pickup_drop_off_window"),
            ),
            "the trip runs on demand",
        ),
    ],
)
def test_one_bad_trip_is_left_out_with_its_place_and_fault(load, caplog, files, message):
    assert trains_in(load(files)) == [TRAIN]
    [note] = [note for note in caplog.messages if "these trains have a fault, and were left out: 2 (" in note]
    assert message in note


@pytest.mark.parametrize("row", ["t,20260303,3", "t,2026033,1"])
def test_a_bad_calendar_row_spoils_nothing_on_a_day_that_it_cannot_change(load, row):
    assert trains_in(load(with_bad(trips=f"{TRIPS}r,t,2", calendar=WEEKS, calendar_dates=DATES + row))) == [TRAIN, BAD]


def test_a_large_feed_is_refused_if_most_of_it_is_bad(load):
    good, bad = ([f"{n}{stop}: A {n}:00, {stop} {n}:10" for n in range(10, 21)] for stop in "BX")
    assert len(load(gtfs_files(*good, *bad)).requests) == 11
    with pytest.raises(railsched.InputError, match=r"(?s)there is no stop 'X'.*11 of the 21 chosen journeys have a"):
        load(gtfs_files(*good[1:], *bad))


def test_calls_of_a_trip_that_is_not_listed_are_named(load, caplog):
    assert trains_in(load(with_bad(trips=TRIPS))) == [TRAIN]
    assert "not in trips.txt, so their calls were left out: '2' (row 5)" in caplog.text


def test_whole_numbers_as_pandas_writes_them(load):
    files = gtfs_files(
        stops="stop_id,stop_name,parent_station\n1,Track 1,7.0\n7,A,\n2,B,\n3,C,",
        routes="route_id,route_type\nr,2.0",
        calendar=f"{WEEK}\ns,0.0,1.0,,,,,,20260301.0,20260331.0",
        calendar_dates=f"{DATES}s,20260302.0,1.0",
        trips="route_id,service_id,trip_id,trip_short_name\nr,s,t,101.0",
        stop_times="""
            trip_id,stop_sequence,stop_id,arrival_time,departure_time,pickup_type,drop_off_type
            t,10.0,3,08:20:00,08:20:00,,
            t,1.0,1,08:00:00,08:00:00,,
            t,2.00,2.0,08:10:00,08:10:00,1.0,1.0
        """,
        frequencies=f"{PERIODS}t,08:00:00,08:10:00,600.0",
    )
    scenario = load(files)
    assert (trains_in(scenario), scenario.brief_calls) == (["101: A 08:00, B 08:10, C 08:20"], {})


def test_an_id_with_decimals_refers_to_the_one_without(load, caplog):
    files = gtfs_files(
        "1.0: A 10:00, B 10:10",
        routes="route_id,route_type\n5,2",
        trips="route_id,service_id,trip_id\n5.0,7,1",
        calendar=GTFS["calendar"].replace("\ns,", "\n7,"),
        calendar_dates=f"{DATES}7.0,20260303,2",
        frequencies=f"{PERIODS}1.0,06:00:00,07:00:00,1.8E+03\n2,06:00:00,07:00:00,600",
    )
    assert trains_in(load(files, until="2026-03-03")) == ["1: A 06:00, B 06:10", "1: A 06:30, B 06:40"]
    assert "frequencies.txt, row 3, column trip_id: the trip is not in trips.txt" in caplog.text


def test_an_empty_period_makes_no_train_and_overlapping_ones_no_twin(load, caplog):
    periods = f"{PERIODS}1,06:00:00,07:01:00,1800\n1,07:00:00,07:41:00,1200\n1,09:00:00,09:00:00,600"
    scenario = load(gtfs_files("1: A 10:00, B 10:10", frequencies=periods))
    assert [request.start // 60 - 360 for request in scenario.requests] == [0, 30, 60, 80, 100]
    assert "row 4: the period ends as it starts" in caplog.text
    assert "row 3: the period overlaps another" in caplog.text


def test_approximate_times_and_stops_in_another_zone_are_named_and_move_no_time(load, caplog):
    files = gtfs_files(stops="stop_id,stop_name,stop_timezone\nA,A,\nB,B,Europe/Oslo\nC,C,Europe/Helsinki")
    files = edited(
        edited(files, "stop_times.txt", "ure_time", "ure_time,timepoint"), "stop_times.txt", "12:00", "12:00,0"
    )
    assert trains_in(load(files)) == [TRAIN]
    assert "only approximate (timepoint 0): 1." in caplog.text
    assert "given in Europe/Oslo, also for the agencies and stops in: Europe/Helsinki." in caplog.text


@pytest.mark.parametrize(
    ("files", "flags", "message"),
    [
        (gtfs_files(stop_times=None), (), "the GTFS feed has no stop_times.txt"),
        (gtfs_files(calendar=None), (), "has no calendar.txt or calendar_dates.txt"),
        (gtfs_files("1: A 08:00, X 08:10"), (), "stop_times.txt, row 3, column stop_id: there is no stop 'X'"),
        (gtfs_files("1: A 08:00, B 8h10"), (), "row 3, column arrival_time: '8h10:00' is not a time"),
        (gtfs_files("1: A 08:00, B 07:50"), (), "stop_times.txt, row 3: time runs backwards: train 1 is at B"),
        (gtfs_files("1: A 08:00, B"), (), "row 3: train 1 has no time at B"),
        (gtfs_files("1: A 08:00, B 08:10", "1: B 09:00, C 09:10"), (), "row 4, column stop_sequence"),
        (gtfs_files(routes="route_id\nr"), (), "routes.txt, row 1, column route_type: the column is missing"),
        (
            gtfs_files(routes="route_id,route_type\nr,3"),
            (),
            "no journeys by rail. To import the others, give --modes bus",
        ),
        (gtfs_files(stops='stop_id,stop_name\nA,"A\nB,B\nC,C'), (), "stops.txt, row 2: a quotation mark is not closed"),
        (gtfs_files(calendar=f"{WEEK}\ns,1,1,1,1,1,1,1,20260230,20260331"), (), "column start_date: '20260230'"),
        (gtfs_files(frequencies="trip_id,start_time,end_time,headway_secs\n1,6:00,7:00,0"), (), "makes no trains"),
        (gtfs_files(frequencies="trip_id,start_time,end_time,headway_secs\n1,0:00,9999:00,1"), (), "35,996,400 trains"),
        (gtfs_files(), ("--routes", "R2"), "no route 'R2'. Choose among: R1."),
        (gtfs_files(), ("--modes", "boat"), "there is no mode 'boat'"),
        (gtfs_files(), ("--until", "2026-03-01"), "--until: it needs a --date that is no later"),
        ({f"{d}/{name}": text for d in "ab" for name, text in gtfs_files().items()}, (), "several feeds, in a, b"),
        ({"readme.pdf": "%PDF-"}, (), "neither GTFS nor NeTEx"),
    ],
)
def test_a_bad_feed_gets_a_clear_error_and_nothing_is_written(run, tmp_path, files, flags, message):
    status, out, err = run(
        "import", zip_of(tmp_path / "f.zip", files), "--date", DAY, *flags, "--out", tmp_path / "out"
    )
    assert (status, out) == (2, "")
    assert message in err
    assert not (tmp_path / "out").exists()
