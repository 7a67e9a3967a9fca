"""Late requests: planning round a timetable that has been published."""

import pandas as pd
import pytest
from helpers import calls, departures, journeys, short, train, waits

import railsched
from railsched.model.rules import RULES

# On the line A ── B ── C, L is held at A until H has come in at 08:14.
PUBLISHED = ("L,Low,A,B,08:00", "H,High,B,A,08:04")
ALL_SETTINGS = "class,priority,speed_kmh,threshold_min,accumulation_rate\nHigh,1,60,5,3\nMid,2,60,5,2\nLow,3,60,5,1"


@pytest.fixture
def published(read, tmp_path):
    """Schedules some requests, and gives the timetable.csv."""

    def published(requests=None, **tables):
        timetable = railsched.schedule(read(requests=requests or short(*PUBLISHED), **tables))
        return railsched.save(timetable, tmp_path / "published")[0]

    return published


def changes(timetable):
    return [(row.train, row.change) for row in timetable.changes.itertuples()]


@pytest.mark.parametrize("rule", [*RULES, "optimal"])
def test_a_late_request_waits_for_kept_runs_whatever_its_priority(read, published, rule):
    scenario = read(requests=short(*PUBLISHED, "N,High,B,A,08:15"), classes=ALL_SETTINGS)
    timetable = railsched.schedule(scenario, rule=rule, keep=published(), time_limit=5)
    assert departures(timetable) == {"L": "08:14", "H": "08:04", "N": "08:24"}
    assert waits(timetable, "N") == [("B", 9, "L", "kept run")]
    assert waits(timetable, "L") == [("A", 14, "H", "held by φ")]
    assert changes(timetable) == [("N", "added")]


@pytest.mark.parametrize("form", ["timetable", "calls", "calls.to_csv", "file"])
def test_runs_are_matched_though_an_earlier_date_renumbers_them_and_moves_the_clock(read, tmp_path, form):
    rows = ["L,Low,A,B,2027-03-02 00:00", "H,High,B,A,2027-03-02 00:04"]
    old = railsched.schedule(read(requests=short(*rows)))
    old.calls.to_csv(tmp_path / "calls.csv")
    forms = {"timetable": old, "calls": old.calls, "calls.to_csv": tmp_path / "calls.csv"}
    forms["file"] = railsched.save(old, tmp_path / "old")[0]
    scenario = read(requests=short(*rows, "H,High,B,A,2027-03-01 09:00", "L,Low,A,B,2027-03-01 12:00"))
    new = railsched.schedule(scenario, phi=0, keep=forms[form])
    same = ["train", "station", "arrival", "departure", "track", "wait_min", "waits_for", "reason"]
    assert new.calls.query("run == 2")[same].reset_index(drop=True).equals(old.calls[same])
    assert new.calls.waits_for_run.dropna().tolist() == [2]
    assert new.changes[["train", "run", "change"]].to_numpy().tolist() == [["H", 1, "added"], ["L", 1, "added"]]


@pytest.mark.parametrize("row", ["L,Low,A,B,08:01", "L,Mid,A,B,08:00", "L,Low,A,C,08:00"])
def test_a_run_with_another_time_class_or_route_is_planned_anew(read, published, row):
    timetable = railsched.schedule(read(requests=short(row, PUBLISHED[1])), keep=published())
    assert changes(timetable) == [("L", "changed")]
    assert list(timetable.scenario.kept) == [("H", 1)]


@pytest.mark.parametrize(
    ("column", "value", "is_kept"),
    [
        ("fixed", "yes", False),
        ("max_wait_min", 13, False),
        ("max_wait_min", 14, True),
        ("track", 1, False),
        ("track", 2, True),
    ],
)
def test_a_new_wish_changes_a_request_only_if_the_old_path_breaks_it(read, published, column, value, is_kept):
    requests = f"train,class,station,arrival,departure,{column}\nL,Low,A,,08:00,{value}\nL,Low,B,08:10,,"
    timetable = railsched.schedule(read(requests=requests), keep=published())
    assert departures(timetable) == {"L": "08:14" if is_kept else "08:00"}
    assert changes(timetable) == [*([] if is_kept else [("L", "changed")]), ("H", "removed")]


def test_a_stop_that_was_cut_further_than_is_now_allowed_is_planned_anew(read, published):
    tables = {
        "requests": journeys("1 High: A 08:00, B 08:10-08:15, C 08:25"),
        "closures": "from,to,start,end\nA,B,07:00,08:04",
    }
    file = published(classes="class,priority,min_dwell_min\nHigh,1,1", **tables)
    timetable = railsched.schedule(read(classes="class,priority,min_dwell_min\nHigh,1,3", **tables), keep=file)
    assert calls(train(timetable, "1").path) == "A 08:04, B 08:14-08:17, C 08:27"


def test_a_wait_for_a_train_that_is_gone_stays_and_blames_nobody(read, published):
    timetable = railsched.schedule(read(requests=short(PUBLISHED[0])), keep=published())
    assert waits(timetable, "L") == [("A", 14, None, "no cause in the times")]


def test_of_several_runs_of_a_train_the_one_that_moved_is_told_from_the_one_that_went(read, published):
    file = published(short("1,High,A,B,06:00", "1,High,A,B,08:00", "1,High,A,B,10:00"))
    timetable = railsched.schedule(read(requests=short("1,High,A,B,08:00", "1,High,A,B,10:05")), keep=file)
    table = timetable.changes[["change", "run", "old_run"]]
    assert table.to_numpy().tolist() == [["removed", pd.NA, 1], ["changed", 2, 3]]


def test_a_hand_edited_path_is_kept_as_it_is(read, published):
    scenario, file = read(requests=short(*PUBLISHED)), published()
    file.write_text(file.read_text(encoding="utf-8").replace("08:24:00", "08:31:07"), encoding="utf-8")
    timetable = railsched.schedule(scenario, keep=file)
    assert calls(train(timetable, "L").path) == "A 08:14, B 08:31:07"
    assert changes(timetable) == []


def test_without_requested_times_a_run_is_kept_if_its_path_will_do(read, published, caplog):
    bare = pd.read_csv(published())[["train", "station", "arrival", "departure", "track"]]
    timetable = railsched.schedule(read(requests=short(PUBLISHED[0], "H,High,B,A,08:30")), keep=bare)
    assert departures(timetable) == {"L": "08:14", "H": "08:30"}
    assert changes(timetable) == [("H", "changed")]
    assert "keep, row 2: there are no requested times" in caplog.text


@pytest.mark.parametrize(
    ("tables", "words"),
    [
        ({"requests": short("X,Low,A,B,08:00")}, "none of its trains is a request"),
        ({"requests": short("L,Low,X,Y,08:00"), "stations": "station,km\nX,0\nY,9"}, "no station 'A'"),
        ({"requests": short("L,Low,A,B,2027-03-01 08:00")}, "date"),
    ],
)
def test_a_timetable_of_something_else_is_bad_input(read, published, tables, words):
    for keep in (published(), railsched.schedule(read(requests=short(*PUBLISHED)))):
        with pytest.raises(railsched.InputError, match=words):
            railsched.schedule(read(**tables), keep=keep)


def test_the_kept_file_may_be_the_one_that_is_replaced_and_changes_csv_is_never_stale(write, run, published):
    file, folder = published(), write(requests=short(*PUBLISHED, "N,High,B,A,08:15"))
    status, out, _ = run("schedule", folder, "--keep", file, "--out", file.parent)
    assert status == 0
    assert "2 runs kept; 1 added:\n  N added: B 08:24:00 to A 08:34:00\n" in out
    assert (file.parent / "changes.csv").read_text().splitlines() == [
        "train,run,change,departure,arrival,old_run,old_departure,old_arrival",
        "N,1,added,08:24:00,08:34:00,,,",
    ]
    before = file.read_bytes()
    assert "3 runs kept. Nothing has changed." in run("schedule", folder, "--keep", file, "--out", file.parent)[1]
    assert file.read_bytes() == before
    run("schedule", folder, "--out", file.parent)
    assert not (file.parent / "changes.csv").exists()


def test_no_other_result_replaces_the_kept_file(write, run, published):
    file = published()
    file = file.replace(file.with_name("waits.csv"))
    status, _, err = run("schedule", write(requests=short(*PUBLISHED)), "--keep", file, "--out", file.parent)
    assert status == 2 and "one of the inputs" in err


@pytest.mark.parametrize(
    "tables",
    [
        {"requests": short(*PUBLISHED), "closures": "from,to,start,end\nA,B,08:20,09:00"},
        {"requests": short(*(f"{row}," for row in PUBLISHED), "F,Low,B,A,08:20,yes", extra="fixed")},
    ],
)
def test_a_kept_run_that_no_longer_fits_stops_the_command_and_is_named_by_its_row(write, run, published, tables):
    file = published()
    before = file.read_bytes()
    status, out, _ = run("plan", write(**tables), "--keep", file, "--out", file.parent)
    assert status == 1 and f"{file}, row 2." in out
    assert file.read_bytes() == before and not (file.parent / "report.html").exists()


@pytest.mark.parametrize(
    ("written", "found", "note"), [("LOW", [], "was read as"), ("Lowe", [("L", "changed")], "not kept")]
)
def test_a_class_that_is_written_otherwise_gets_a_note(read, published, caplog, written, found, note):
    edited = pd.read_csv(published()).replace({"class": {"Low": written}})
    assert changes(railsched.schedule(read(requests=short(*PUBLISHED)), keep=edited)) == found
    assert note in caplog.text


def test_a_late_request_that_is_refused_is_not_called_no_change(write, run, tmp_path):
    run("schedule", write(requests=short("L,Low,A,B,08:00")), "--out", tmp_path / "out")
    late = write(requests=short("L,Low,A,B,08:00,", "N,High,B,A,08:01,0", extra="max_wait_min"))
    out = run("schedule", late, "--keep", tmp_path / "out/timetable.csv", "--out", tmp_path / "again")[1]
    assert "1 run kept. Every other request is refused." in out
