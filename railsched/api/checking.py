"""Conflicts among requests, and faults in a timetable, whichever way that is given."""

from __future__ import annotations

from dataclasses import replace
from pathlib import Path
from typing import TYPE_CHECKING, NamedTuple, TypeAlias

from railsched.api.arguments import TIMETABLE, FilePath, as_path, is_path
from railsched.api.scenarios import as_scenario, as_table
from railsched.formats.frames import is_frame, new_frame
from railsched.formats.timetable_csv import read_paths
from railsched.model.checker import Finding, broken_connections, impossible_wishes, request_conflicts, timetable_faults
from railsched.model.movements import TrainPath
from railsched.model.requests import RunName
from railsched.model.scenario import Scenario
from railsched.model.timetable import Timetable
from railsched.runtime.errors import Diagnostic, InputError

if TYPE_CHECKING:
    import pandas as pd

AnyTimetable: TypeAlias = "Timetable | pd.DataFrame | FilePath"
"""A timetable, its `calls`, or the path of a timetable.csv."""
TIMETABLE_WORDS = "a Timetable, a DataFrame such as its calls, or the path of a timetable.csv"
"""What an error asks for in place of anything else."""


class Verdict(NamedTuple):
    """What `railsched check` says of a timetable."""

    faults: list[Finding]
    refused: list[RunName]
    """The runs that are left out and may be, since they have a tolerance."""
    broken_connections: list[Finding]
    """Those that may be broken."""


def check(scenario: Scenario | FilePath, timetable: AnyTimetable | None = None) -> pd.DataFrame:
    """The conflicts among the requests, or the faults of a timetable.

    Args:
        scenario: A scenario or its path.
        timetable: A timetable, its `calls`, or the path of a timetable.csv. Without it, the requests are checked.

    Returns:
        A row for each conflict or fault, and none if all is well. The columns are kind, place, start, end, trains
        (pairs of train and run) and detail. Among requests, the kind `cannot hold` marks wishes that no timetable
        can meet together. A refused run and a broken connection are no faults.

    Raises:
        InputError: If the timetable cannot be read, or is of another railway.
    """
    scenario = as_scenario(scenario)
    moment = scenario.clock.moment
    rows = [
        (f.kind, f.place, moment(f.start), moment(f.end), f.trains, f.detail) for f in findings_in(scenario, timetable)
    ]
    return new_frame(rows, ["kind", "place", "start", "end", "trains", "detail"])


def findings_in(scenario: Scenario, timetable: AnyTimetable | None) -> list[Finding]:
    """What `check` tabulates."""
    if timetable is not None:
        return faults_of(scenario, paths_in(timetable, scenario))
    problems, _ = impossible_wishes(scenario)
    return request_conflicts(scenario) + [
        replace(p, kind="cannot hold", detail=f"{p.kind}: {p.detail}") for p in problems
    ]


def verdict_on(scenario: Scenario, timetable: AnyTimetable) -> Verdict:
    """Its faults, and what is no fault but is not what was asked for."""
    paths = paths_in(timetable, scenario)
    present = {(path.train, path.run) for path in paths}
    refused = [r.name for r in scenario.requests if r.name not in present and scenario.tolerance(r) is not None]
    return Verdict(faults_of(scenario, paths), refused, broken_connections(scenario, paths))


def faults_of(scenario: Scenario, paths: list[TrainPath]) -> list[Finding]:
    """For paths of any origin, so a train may leave as early as its class allows."""
    return timetable_faults(scenario, paths, may_leave_early=True)


def paths_in(timetable: AnyTimetable, scenario: Scenario) -> list[TrainPath]:
    """Valid or not. A Timetable may have been made for a variant of this scenario."""
    if not isinstance(timetable, Timetable):
        return read_paths(as_table("timetable", timetable, TIMETABLE_WORDS), scenario)
    paths = [train.path for train in timetable.trains]
    unknown = {point for path in paths for point in path.points} - scenario.network.points.keys()
    if unknown or timetable.scenario.clock != scenario.clock:
        fault = f"its stations or its first date are not those of {scenario.name}"
        raise InputError(Diagnostic("timetable", fault, "Check it against the scenario that it was made for."))
    return paths


def files_of(timetable: AnyTimetable) -> list[Path]:
    """The file that it is read from, if any, which no result may replace."""
    return [as_path("timetable", timetable)] if is_path(timetable) else []


def scenario_of(timetable: AnyTimetable, scenario: Scenario | FilePath | None) -> Scenario:
    """For a function that takes a Timetable alone, or else calls together with their scenario."""
    if isinstance(timetable, Timetable):
        if scenario is not None:
            raise InputError(Diagnostic("scenario", "a Timetable has its own", "Give it only with a timetable.csv."))
        return timetable.scenario
    if scenario is None:
        if not (is_path(timetable) or is_frame(timetable)):
            TIMETABLE.require("timetable", timetable)
        what = "a timetable.csv" if is_path(timetable) else "a DataFrame of calls"
        raise InputError(Diagnostic("scenario", f"{what} needs one", "Give scenario=read_scenario(...)."))
    return as_scenario(scenario)
