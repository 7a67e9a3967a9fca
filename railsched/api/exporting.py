"""A timetable for other systems. It must first pass the checker."""

import datetime
import logging
from collections.abc import Sequence
from pathlib import Path
from typing import NamedTuple
from zoneinfo import available_timezones

from railsched.api.arguments import TEXT, FilePath, as_date, as_path, checked
from railsched.api.checking import AnyTimetable, faults_of, files_of, paths_in, scenario_of
from railsched.formats.diagnostics import did_you_mean
from railsched.formats.exporting.clock_changes import note_local_times
from railsched.formats.exporting.gtfs import gtfs_zip
from railsched.formats.exporting.netex import netex_zip
from railsched.formats.exporting.publication import publication_of
from railsched.formats.exporting.workbook import timetable_workbook
from railsched.formats.files import write_files
from railsched.model.clock import DAY
from railsched.model.movements import TrainPath
from railsched.model.rules import EDITED
from railsched.model.scenario import Scenario
from railsched.model.timetable import ScheduledTrain, Timetable
from railsched.report.review.lines import lines_in_use
from railsched.runtime.errors import Diagnostic, InputError
from railsched.studies.planning.refusals import with_refusals
from railsched.studies.summary import summarise

FORMATS = {"gtfs": ".zip", "netex": ".zip", "xlsx": ".xlsx"}
"""Each format, with how its file's name should end."""
DEFAULT_TIMEZONE = "Europe/Oslo"
"""A feed must name one, and a scenario has none."""
_POINTS_A_SHEET = 100
_log = logging.getLogger("railsched")


@checked(format=TEXT, timezone=TEXT)
def export_timetable(
    timetable: AnyTimetable,
    out: FilePath,
    format: str,
    *,
    date: datetime.date | str | None = None,
    timezone: str = DEFAULT_TIMEZONE,
    scenario: Scenario | FilePath | None = None,
) -> Path:
    """Write a timetable as GTFS, NeTEx or a workbook.

    Args:
        timetable: A timetable, its `calls`, or the path of a timetable.csv.
        out: The file to write.
        format: "gtfs", "netex" or "xlsx".
        date: The day of service. If the requests have dates, only that day is exported.
        timezone: For GTFS and NeTEx: the zone whose clocks show the planned times.
        scenario: The scenario or its path, if `timetable` is a DataFrame or a file.

    Returns:
        The file written.

    Raises:
        InputError: If the timetable has a fault, or the file cannot be written or would replace an input.
    """
    file, day = as_path("out", out), as_date("date", date)
    if faults := export(scenario_of(timetable, scenario), timetable, file, format, day, timezone).faults:
        raise InputError(*(Diagnostic("timetable", fault, "Schedule it again.") for fault in faults))
    return file


class Exported(NamedTuple):
    """How many trains were written, or else the faults for which nothing was."""

    trains: int
    faults: list[str]


def export(
    scenario: Scenario, given: AnyTimetable, out: Path, kind: str, day: datetime.date | None, timezone: str
) -> Exported:
    """What `export_timetable` does, but a fault is no error."""
    paths = paths_in(given, scenario)
    if faults := faults_of(scenario, paths):
        return Exported(0, [fault.describe(scenario.clock) for fault in faults])
    if kind not in FORMATS:
        raise InputError(Diagnostic("format", f"'{kind}' is not known", f"Choose among {', '.join(FORMATS)}."))
    if out.suffix.casefold() != FORMATS[kind]:
        _log.warning(f"{out} is a {FORMATS[kind]} file: other programs may need its name to end so.")
    if not paths:
        cure = "Raise max_wait_min or move the requests, and schedule again."
        raise InputError(Diagnostic("timetable", "every run is refused, so there is nothing to export", cure))
    timetable = given if isinstance(given, Timetable) else _without_causes(scenario, paths)
    if kind == "xlsx":
        content, trains = _workbook(timetable, out, day), len(timetable.trains)
    else:
        content, trains = _feed(timetable, kind, day, timezone)
    write_files({out: content}, [*scenario.sources, *files_of(given)])
    return Exported(trains, [])


def _without_causes(scenario: Scenario, paths: Sequence[TrainPath]) -> Timetable:
    """No format says why a train waits, so that is not worked out."""
    path_of = {(path.train, path.run): path for path in paths}
    scenario = scenario.refusing({request.name for request in scenario.requests} - path_of.keys())
    return Timetable.of(scenario, EDITED, [ScheduledTrain(r, path_of[r.train, r.run], ()) for r in scenario.requests])


def _workbook(timetable: Timetable, out: Path, day: datetime.date | None) -> bytes:
    if day:
        _log.warning("the date was not used: a workbook holds the whole timetable, with the times that it has.")
    timetable = timetable if timetable.refusals else with_refusals(timetable)
    lines = [tuple(line.depth) for line in lines_in_use(timetable, _POINTS_A_SHEET)]
    return timetable_workbook(timetable, lines, summarise(timetable), str(out))


def _feed(timetable: Timetable, kind: str, day: datetime.date | None, timezone: str) -> tuple[bytes, int]:
    if timezone != DEFAULT_TIMEZONE and timezone not in (zones := available_timezones() - {"localtime"}):
        cure = f"{did_you_mean(timezone, sorted(zones))}Give a name such as {DEFAULT_TIMEZONE}."
        raise InputError(Diagnostic("timezone", f"'{timezone}' is not known", cure))
    first_day, trains = timetable.scenario.clock.first_day, list(timetable.trains)
    if first_day and day:
        trains = [train for train in trains if train.path.departures[0] // DAY == (day - first_day).days]
        if not trains:
            cure = f"Leave it out to export every day. The requests have dates, from {first_day}."
            raise InputError(Diagnostic("date", f"no train leaves on {day}", cure))
        if others := len(timetable.trains) - len(trains):
            _log.warning(f"only the trains that leave on {day} were exported, and not the other {others:,}.")
    elif not first_day and not day:
        _log.warning(
            f"the timetable has no dates, so it was given today's, {datetime.date.today()}; choose another with --date."
        )
    publication = publication_of(timetable, trains, first_day or day or datetime.date.today(), timezone)
    if kind == "netex":
        note_local_times(publication)
    return (gtfs_zip if kind == "gtfs" else netex_zip)(publication), sum(map(len, publication.journeys.values()))
