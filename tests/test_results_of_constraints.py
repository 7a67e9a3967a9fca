"""The files and tables that tell of refused runs, broken connections and time won back."""

import json

import pandas as pd
import pytest
from helpers import journeys, short

import railsched
from railsched.model.causes import timetable_of
from railsched.model.movements import TrainPath
from railsched.studies.planning.refusals import with_refusals

HEADER = "train,run,class,reason,conflicts_with,offered_departure"


def of_paths(scenario, **late):
    """The timetable in which the trains named are so many minutes late at each point, and the others are absent."""
    paths = []
    for request in scenario.requests:
        if (minutes := late.get(request.train)) is not None:
            arrivals = [time + 60 * m for time, m in zip(request.arrivals, minutes, strict=True)]
            departures = [t + 60 * m for t, m in zip(request.departures, [*minutes[1:], minutes[-1]], strict=True)]
            times = (departures[0], *arrivals[1:]), tuple(departures)
            paths.append(TrainPath(*request.name, request.points, *times, (1,) * len(arrivals)))
    return with_refusals(timetable_of(scenario, paths))


@pytest.fixture
def rivals(read):
    return read(requests=short("H,High,A,B,08:00,5", "=L,Low,B,A,08:00,5", extra="max_wait_min"))


def test_a_refused_run_is_in_refused_csv_and_the_summary_and_in_no_other_file(rivals, tmp_path):
    timetable = of_paths(rivals, H=[0, 0])
    assert [file.name for file in railsched.save(timetable, tmp_path)][-1] == "refused.csv"
    header, row = (tmp_path / "refused.csv").read_text().splitlines()
    assert header == HEADER == ",".join(timetable.refused.columns)
    assert row.startswith("'=L,1,Low,")
    assert "=L" not in (tmp_path / "timetable.csv").read_text() + (tmp_path / "waits.csv").read_text()
    summary = json.loads((tmp_path / "summary.json").read_text())
    assert (summary["trains"], summary["refused"]) == (1, 1)
    assert [kind["refused"] for kind in summary["classes"]] == [0, 0, 1]


@pytest.mark.parametrize(
    ("text", "stays"),
    [
        (f"{HEADER}\n1,1,Low,,,\n".encode(), False),
        (HEADER.replace(",", ";").encode("utf-8-sig"), False),
        (HEADER.replace(",", "\t").encode("utf-16"), False),
        (b"operator,why\n", True),
    ],
)
def test_an_earlier_refused_csv_is_removed_unless_it_is_the_users_own(read, tmp_path, text, stays):
    (tmp_path / "refused.csv").write_bytes(text)
    timetable = railsched.schedule(read())
    railsched.save(timetable, tmp_path)
    assert (tmp_path / "refused.csv").exists() == stays
    assert timetable.refused.empty and timetable.changes.empty
    assert json.loads((tmp_path / "summary.json").read_text())["refused"] == 0


def test_an_earlier_refused_csv_stays_if_the_new_files_cannot_be_written(read, tmp_path):
    (tmp_path / "refused.csv").write_text(HEADER)
    (tmp_path / "waits.csv").mkdir()
    with pytest.raises(railsched.InputError):
        railsched.save(railsched.schedule(read()), tmp_path)
    assert (tmp_path / "refused.csv").exists()


def test_a_timetable_with_no_trains_is_written_with_its_headers(rivals, tmp_path):
    timetable = of_paths(rivals)
    railsched.save(timetable, tmp_path)
    assert timetable.calls.empty and timetable.waits.empty and len(timetable.refused) == 2
    assert (tmp_path / "timetable.csv").read_text() == ",".join(timetable.calls.columns) + "\n"
    assert json.loads((tmp_path / "summary.json").read_text())["refused"] == 2


def test_time_won_back_is_a_negative_wait_so_that_the_rows_add_up(read, tmp_path):
    scenario = read(
        classes="class,priority,min_dwell_min\nHigh,1,1",
        requests=journeys("a High: A 08:00, B 08:10-08:15, C 08:25", "b High: A 09:00, B 09:10"),
    )
    timetable = of_paths(scenario, a=[0, 6, 2], b=[0, 0])
    railsched.save(timetable, tmp_path)
    for calls in (timetable.calls, pd.read_csv(tmp_path / "timetable.csv")):
        assert calls.wait_min.tolist() == [6, -4, 0, 0, 0]
        assert calls.reason.notna().tolist() == [True, False, False, False, False]


def test_the_summary_lists_broken_connections(read, tmp_path):
    scenario = read(
        requests=short("a,High,A,B,08:00", "b,High,B,C,08:15"),
        links="train,next_train,station,kind,time_min,max_hold_min\na,b,B,connection,3,2",
    )
    railsched.save(of_paths(scenario, a=[0, 9], b=[0, 0]), tmp_path)
    assert json.loads((tmp_path / "summary.json").read_text())["broken_connections"] == [
        {"train": "a", "run": 1, "next_train": "b", "next_run": 1, "station": "B", "missed_by_min": 7}
    ]
