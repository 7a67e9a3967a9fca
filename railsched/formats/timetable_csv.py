"""Reading timetable.csv."""

import re
from collections import defaultdict
from collections.abc import Container, Iterator
from pathlib import Path

from railsched.formats.cells import CellError, parse_number
from railsched.formats.diagnostics import Diagnostics
from railsched.formats.row import Names, Row
from railsched.formats.sheets import Records
from railsched.formats.table import Columns, read_table
from railsched.model.clock import Clock
from railsched.model.earlier import EarlierRun
from railsched.model.movements import TrainPath
from railsched.model.reasons import Reason, StatedCause
from railsched.model.scenario import Scenario
from railsched.model.timetable import CALL_COLUMNS

_NEEDED = ("train", "station", "arrival", "departure", "track")
_COLUMNS = Columns(
    _NEEDED,
    tuple(column for column in CALL_COLUMNS if column not in _NEEDED),
    takes_timetable=True,
    header_will_do=True,
)
_REASON_CALLED = {reason.value: reason for reason in Reason}
_RUN = re.compile(r"[0-9]{1,9}")
_PANDAS_DECIMAL = ".0"
"""pandas adds this to whole numbers in a column that has blanks."""


def read_paths(source: Path | Records, scenario: Scenario) -> list[TrainPath]:
    """The paths in a timetable.csv or its cells, valid or not, with the causes that it gives for their waits."""
    diagnostics = Diagnostics(scenario.table_names)
    label = str(source) if isinstance(source, Path) else "timetable"
    paths = [path for path, _ in _runs(source, label, scenario, diagnostics)]
    diagnostics.finish()
    return paths


def read_earlier_runs(source: Path | Records, label: str, scenario: Scenario) -> list[EarlierRun]:
    """As `read_paths`, with what each run had asked for, where the table says so."""
    diagnostics, runs = Diagnostics(scenario.table_names), []
    classes = Names("class", "classes.csv", scenario.classes)
    for path, rows in _runs(source, label, scenario, diagnostics):
        is_known = all(row["requested_arrival"] for row in rows[1:]) and all(
            row["requested_departure"] for row in rows[:-1]
        )
        requested = _times(rows, scenario.clock, "requested_") if is_known and len(rows) > 1 else None
        runs.append(EarlierRun(path, _class_of(rows[0], classes), requested, rows[0].number))
    diagnostics.finish()
    return runs


def _runs(
    source: Path | Records, label: str, scenario: Scenario, diagnostics: Diagnostics
) -> Iterator[tuple[TrainPath, list[Row]]]:
    table = read_table(source, label, diagnostics, _COLUMNS)
    rows_of: dict[tuple[str, int], list[Row]] = defaultdict(list)
    for row in table.rows if table else ():
        if train := row.text("train"):
            rows_of[train, row.whole("run", 1, 10**9) or 1].append(row)
    stations = Names("station", "stations.csv", scenario.network.points)
    trains = {train for train, _ in rows_of}
    for (train, run), rows in rows_of.items():
        arrivals, departures = _times(rows, scenario.clock)
        points = tuple(row.name("station", stations) or "" for row in rows)
        tracks = tuple(row.whole("track", 0) for row in rows)
        causes = tuple(_stated_cause(row, trains) for row in rows)
        yield TrainPath(train, run, points, arrivals, departures, tracks, causes), rows


def _class_of(row: Row, classes: Names) -> str | None:
    """A class that is not known is no error, since it may have been renamed or dropped since."""
    name = row["class"]
    if not name or name in (classes.known or ()) or classes.in_other_case(name):
        return row.name("class", classes) if name else None
    row.note("class", f"there is no class '{name}' in classes.csv, so the run is not kept")
    return name


def _stated_cause(row: Row, trains: Container[str]) -> StatedCause | None:
    """These cells never cause an error. Other words in them are a planner's own notes."""
    if (reason := _REASON_CALLED.get(row["reason"])) is None:
        return None
    other = row["waits_for"] if row["waits_for"] in trains else row["waits_for"].removesuffix(_PANDAS_DECIMAL)
    run = _RUN.fullmatch(row["waits_for_run"].removesuffix(_PANDAS_DECIMAL))
    try:
        seconds = round(60 * parse_number(row["wait_min"]))
    except (CellError, OverflowError):
        seconds = None
    return StatedCause(reason, (other, int(run[0]) if run else 1) if other else None, seconds)


def _times(rows: list[Row], clock: Clock, prefix: str = "") -> tuple[tuple[int, ...], tuple[int, ...]]:
    """A run's arrivals and departures, from the columns whose names begin with `prefix`."""
    arrival, departure = f"{prefix}arrival", f"{prefix}departure"

    def call(row: Row) -> tuple[int, int]:
        if row is rows[0] or row is rows[-1]:
            leaves = row is rows[0] and (len(rows) > 1 or not row[arrival])
            time = _seconds(row, departure if leaves else arrival, clock)
            return time, time
        return _seconds(row, arrival, clock), _seconds(row, departure, clock)

    arrivals, departures = zip(*map(call, rows), strict=True)
    return arrivals, departures


def _seconds(row: Row, column: str, clock: Clock) -> int:
    if not row[column]:
        row.error(column, "it is blank", "Only a run's first arrival and last departure may be: fill it in.")
        return 0
    moment = row.time(column)
    if moment is None:
        return 0
    if moment.dated and clock.first_day is None:
        row.error(column, "it has a date, and the requests have none", "Write HH:MM:SS, with hours past 24.")
    elif not moment.dated and clock.first_day is not None:
        row.error(column, "it has no date, and the requests have", "Write YYYY-MM-DD HH:MM:SS.")
    return moment.seconds - clock.zero
