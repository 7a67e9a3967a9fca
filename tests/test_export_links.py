"""Links and refusals in GTFS, NeTEx and the workbook, and their way back."""

import csv
import io
import zipfile
from collections import Counter

import gtfs_guru
import openpyxl
import pytest
from feeds import DAY, links_in, trains_in
from helpers import calls, short
from linked_trains import EVERY_KIND, links
from sound_timetables import sound_constrained

import railsched
from railsched.formats.scenario.writing import line_tables, write_scenario
from railsched.model.timetable import ScheduledTrain, Timetable

FILES = {"gtfs": "out.zip", "netex": "out.zip", "xlsx": "out.xlsx"}


@pytest.fixture
def export(tmp_path):
    def export(timetable, kind, **options):
        has_dates = timetable.scenario.clock.first_day is not None
        day = None if has_dates or kind == "xlsx" else DAY
        return railsched.export_timetable(timetable, tmp_path / FILES[kind], kind, date=day, **options)

    return export


def table(feed, name):
    with zipfile.ZipFile(feed) as archive:
        return list(csv.DictReader(io.StringIO(archive.read(name).decode())))


def assert_comes_back(timetable, file, folder, **options):
    again = railsched.import_timetable(file, folder / "again", **options)
    assert sorted(trains_in(again)) == sorted(f"{t.request.train}: {calls(t.path)}" for t in timetable.trains)
    assert Counter(link[:-1] for link in again.links) == Counter(link[:-1] for link in timetable.scenario.links)


def assert_valid_gtfs(file):
    assert [(error.code, error.message) for error in gtfs_guru.validate(str(file)).errors()] == []


@pytest.mark.parametrize("kind", FILES)
@pytest.mark.parametrize("has_line", [False, True])
def test_every_kind_of_link_comes_back(write, export, tmp_path, kind, has_line):
    folder = write(**EVERY_KIND)
    timetable = railsched.schedule(railsched.read_scenario(folder))
    assert_comes_back(timetable, export(timetable, kind), tmp_path, line=folder if has_line else None)


@pytest.mark.parametrize("seed", [1, 2, 3, 9, 12, 21])
def test_random_scenarios_with_every_constraint_come_back_on_their_own_line(export, tmp_path, seed):
    scenario, paths = sound_constrained(seed)
    timetable = Timetable.of(
        scenario, "phi", [ScheduledTrain(*both, ()) for both in zip(scenario.requests, paths, strict=True)]
    )
    write_scenario(line_tables(scenario), tmp_path / "line")
    assert_comes_back(timetable, export(timetable, list(FILES)[seed % 3]), tmp_path, line=tmp_path / "line")


def test_gtfs_has_blocks_timed_transfers_and_linked_trips(read, export):
    feed = export(railsched.schedule(read(**EVERY_KIND)), "gtfs")
    assert_valid_gtfs(feed)
    trips = {row["trip_id"]: row for row in table(feed, "trips.txt")}
    assert {row["trip_short_name"]: row["block_id"] for row in trips.values() if row["block_id"]} == {
        **dict.fromkeys(("7", "8"), "1"),
        **dict.fromkeys(("27", "28"), "2"),
    }
    transfers = [
        (*(trips[row[end]]["trip_short_name"] for end in ("from_trip_id", "to_trip_id")), *list(row.values())[4:6])
        for row in table(feed, "transfers.txt")
    ]
    assert sorted(transfers) == [
        ("27", "28", "5", "600"),
        ("7", "27", "4", "120"),
        ("7", "8", "5", "600"),
        ("8", "28", "4", "180"),
        ("8", "9", "1", "90"),
    ]


@pytest.mark.parametrize("kind", FILES)
@pytest.mark.parametrize("month", ["02", "03"], ids=["winter", "the clocks change"])
def test_links_that_pass_midnight_or_differ_from_day_to_day(read, export, tmp_path, kind, month):
    first, last = f"2026-{month}-{24 if month == '02' else 27}", f"2026-{month}-{27 if month == '02' else 30}"
    requests = short(
        f"1,High,A,C,{first} 20:00,1440,{last} 20:00",
        f"2,High,C,A,{first} 21:00,2880,{last} 21:00",
        f"3,Low,A,C,{first} 06:00,1440,{last} 06:00",
        f"4,Low,C,A,{first} 07:00,1440,{last} 07:00",
        extra="every_min,until",
    )
    rows = links("1,2,C,turnaround,5,", "2,3,A,turnaround,,", "3,4,C,turnaround,,", "4,1,A,connection,2,0")
    timetable = railsched.schedule(read(requests=requests, links=rows))
    file = export(timetable, kind)
    assert_comes_back(timetable, file, tmp_path, **{} if kind == "xlsx" else {"date": first, "until": last})
    if kind == "gtfs":
        assert_valid_gtfs(file)


@pytest.mark.parametrize("kind", ["gtfs", "netex"])
def test_a_link_with_a_train_that_carries_no_passengers_is_left_out(read, export, tmp_path, caplog, kind):
    classes = "class,priority,speed_kmh,passengers\nHigh,1,60,yes\nEmpty,2,60,no"
    requests = short("1,High,A,C,08:00", "2,Empty,C,A,08:30", "3,High,A,C,09:00", "4,High,C,A,09:30")
    rows = links("1,2,C,turnaround,,", "2,3,A,turnaround,,", "3,4,C,turnaround,,")
    file = export(railsched.schedule(read(classes=classes, requests=requests, links=rows)), kind)
    assert "not in the feed, and were left out: 1 to 2 at C, 2 to 3 at A." in caplog.text
    assert links_in(railsched.import_timetable(file, tmp_path / "again")) == ["turnaround 3 4 at C"]


TIMETABLE = "train,station,arrival,departure,track\n"
LATE = TIMETABLE + "1,A,,08:20,1\n1,B,08:30,,1\n2,B,,08:15,2\n2,C,08:25,,1\n"


@pytest.mark.parametrize("kind", FILES)
def test_a_broken_connection_is_not_published(write, run, tmp_path, kind):
    folder = write(requests=short("1,High,A,B,08:00", "2,High,B,C,08:15"), links=links("1,2,B,connection,2,5"))
    (tmp_path / "t.csv").write_text(LATE)
    status, _, notes = run("export", folder, tmp_path / "t.csv", "--format", kind, "--out", tmp_path / FILES[kind])
    assert (status, "are broken, and were left out: 1 to 2 at B" in notes) == (0, kind != "xlsx")
    assert not railsched.import_timetable(tmp_path / FILES[kind], tmp_path / "again").links
    if kind == "xlsx":
        assert [row[-1] for row in openpyxl.load_workbook(tmp_path / FILES[kind])["links"].values] == ["broken", "yes"]


@pytest.mark.parametrize("kind", FILES)
def test_a_run_that_is_left_out_of_the_timetable_is_refused(write, run, tmp_path, caplog, kind):
    requests = short("1,High,A,B,08:00,", "2,High,B,C,08:15,", "3,Low,B,A,08:29,0", extra="max_wait_min")
    folder, file = write(requests=requests, links=links("1,3,B,turnaround,,")), tmp_path / FILES[kind]
    (tmp_path / "t.csv").write_text(LATE)
    status, out, notes = run("export", folder, tmp_path / "t.csv", "--format", kind, "--out", file)
    assert (status, out.endswith("with 2 trains.\n")) == (0, True)
    assert ("refused, and are not in the feed: 3." in notes) == (kind != "xlsx")
    caplog.clear()
    again = railsched.import_timetable(file, tmp_path / "again")
    assert ([request.train for request in again.requests], again.links) == (["2", "1"], ())
    assert "refused" not in caplog.text.replace(str(tmp_path), "")
    if kind == "xlsx":
        assert [row[:3] for row in openpyxl.load_workbook(file)["refused"].values][1:] == [("3", 1, "Low")]


def test_the_waits_in_the_workbook_show_fixed_runs_and_tolerances(read, export):
    requests = short("1,High,A,C,08:00,yes,", "2,High,A,C,09:00,,2.5", extra="fixed,max_wait_min")
    sheet = openpyxl.load_workbook(export(railsched.schedule(read(requests=requests)), "xlsx"))["waits"]
    assert [row[-2:] for row in sheet.values] == [("fixed", "max_wait_min"), ("yes", None), (None, 2.5)]


@pytest.mark.parametrize("kind", FILES)
def test_nothing_is_written_if_every_run_is_refused(read, tmp_path, kind):
    closed = "from,to,start,end\nA,B,07:00,09:00"
    timetable = railsched.schedule(read(requests=short("1,High,A,C,08:00,0", extra="max_wait_min"), closures=closed))
    with pytest.raises(railsched.InputError, match="every run is refused"):
        railsched.export_timetable(timetable, tmp_path / FILES[kind], kind)
    assert not (tmp_path / FILES[kind]).exists()


def test_coupled_trains_are_in_no_conflict_on_the_night_when_the_clocks_change(read, tmp_path, caplog):
    timetable = railsched.schedule(read(**EVERY_KIND))
    file = railsched.export_timetable(timetable, tmp_path / "out.zip", "gtfs", date="2026-03-29")
    assert "conflict" not in caplog.text.replace(str(tmp_path), "")
    assert_comes_back(timetable, file, tmp_path)


def test_a_set_keeps_its_turning_time_when_the_clocks_go_forward(read, tmp_path, caplog):
    requests = short("1,High,A,C,2026-03-29 01:30", "2,High,C,A,2026-03-29 03:10")
    timetable = railsched.schedule(read(requests=requests, links=links("1,2,C,turnaround,30,")))
    railsched.export_timetable(timetable, tmp_path / "out.zip", "gtfs")
    assert "so they leave 60 min later than planned: 2 (" in caplog.text
