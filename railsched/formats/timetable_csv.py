"""Reading timetable.csv."""

import re
from collections import defaultdict
from collections.abc import Container
from pathlib import Path

from railsched.formats.cells import CellError, parse_number
from railsched.formats.diagnostics import Diagnostics
from railsched.formats.row import Names, Row
from railsched.formats.sheets import Records
from railsched.formats.table import Columns, read_table
from railsched.model.clock import Clock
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
    table = read_table(source, str(source) if isinstance(source, Path) else "timetable", diagnostics, _COLUMNS)
    rows_of: dict[tuple[str, int], list[Row]] = defaultdict(list)
    for row in table.rows if table else ():
        if train := row.text("train"):
            rows_of[train, row.whole("run", 1, 10**9) or 1].append(row)
    stations = Names("station", "stations.csv", scenario.network.points)
    paths, trains = [], {train for train, _ in rows_of}
    for (train, run), rows in rows_of.items():
        arrivals, departures = zip(*(_times(row, rows, scenario.clock) for row in rows), strict=True)
        points = tuple(row.name("station", stations) or "" for row in rows)
        tracks = tuple(row.whole("track", 0) for row in rows)
        causes = tuple(_stated_cause(row, trains) for row in rows)
        paths.append(TrainPath(train, run, points, arrivals, departures, tracks, causes))
    diagnostics.finish()
    return paths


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


def _times(row: Row, rows: list[Row], clock: Clock) -> tuple[int, int]:
    if row is rows[0] or row is rows[-1]:
        leaves = row is rows[0] and (len(rows) > 1 or not row["arrival"])
        time = _seconds(row, "departure" if leaves else "arrival", clock)
        return time, time
    return _seconds(row, "arrival", clock), _seconds(row, "departure", clock)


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
