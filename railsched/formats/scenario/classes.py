"""classes.csv and run_times.csv."""

import math
from dataclasses import replace

from railsched.formats.cells import CellError, parse_number
from railsched.formats.diagnostics import Diagnostics
from railsched.formats.row import LARGEST, Names, Row
from railsched.formats.scenario.context import RunTimes
from railsched.formats.scenario.unit_slips import note_odd_speed
from railsched.formats.table import Columns
from railsched.model.network import Network
from railsched.model.scenario import DEFAULT_PHI, TrainClass

CLASSES = Columns(
    ("class", "priority"),
    (
        *("phi", "speed_kmh", "length_m", "weight", "stop_loss_min", "max_early_min"),
        *("threshold_min", "phi_against", "threshold_min_against", "accumulation_rate", "passengers"),
        *("min_dwell_min", "round_min", "max_wait_min"),
    ),
    by_own_name=("min_dwell_min", "round_min", "max_wait_min"),
)
"""The columns of classes.csv."""
RUN_TIMES = Columns(("class", "from", "to", "run_min"))
"""The columns of run_times.csv."""


def read_classes(rows: list[Row]) -> dict[str, TrainClass]:
    """In the order of the rows. A row with a bad cell still gives a class, so that no false errors follow."""
    classes: dict[str, TrainClass] = {}
    row_of: dict[str, Row] = {}
    for row in rows:
        name, priority = row.text("class"), row.whole("priority", 1, required=True)
        phi, weight = row.real("phi", 0, 1), row.real("weight")
        train_class = TrainClass(
            name=name or "",
            priority=priority or 1,
            phi=DEFAULT_PHI if phi is None else phi,
            speed_kmh=row.real("speed_kmh", above=True),
            length_m=row.real("length_m"),
            weight=1.0 if weight is None else weight,
            stop_loss=row.seconds("stop_loss_min") or 0,
            max_early=row.seconds("max_early_min") or 0,
            threshold_min=row.real("threshold_min"),
            accumulation_rate=row.real("accumulation_rate"),
            passengers=row.yes_or_no("passengers"),
            min_dwell=row.seconds("min_dwell_min"),
            rounding=row.seconds("round_min") or 1,
            max_wait=row.seconds("max_wait_min"),
        )
        if name in classes:
            row.error(
                "class", f"'{name}' is on row {row_of[name].number} too", "Delete one row, or give it its own name."
            )
        elif name:
            classes[name], row_of[name] = train_class, row
    return {
        name: replace(
            kind,
            phi_against=_by_higher_class(row_of[name], "phi_against", 1, kind, classes),
            threshold_min_against=_by_higher_class(row_of[name], "threshold_min_against", LARGEST, kind, classes),
        )
        for name, kind in classes.items()
    }


def _by_higher_class(
    row: Row, column: str, most: float, own: TrainClass, classes: dict[str, TrainClass]
) -> tuple[tuple[str, float], ...]:
    """A cell such as `Express=0.8|Local=0.3`."""
    values: dict[str, float] = {}
    names, cure = Names("class", "classes.csv", classes), f"Write CLASS=NUMBER, from 0 to {most:,}, joined by |."
    for part in filter(None, map(str.strip, row[column].split("|"))):
        written, _, number = map(str.strip, part.rpartition("="))
        try:
            value = parse_number(number)
        except CellError:
            value = math.nan
        if not written or not 0 <= value <= most:
            row.error(column, f"'{part}' is not a class with a value in range", cure)
        elif name := row.name(column, names, written):
            if name in values:
                row.error(column, f"'{name}' is named twice", "Delete one.")
            elif classes[name].priority >= own.priority:
                row.error(column, f"'{name}' has no higher priority than '{own.name}'", "Name only higher classes.")
            values[name] = value
    return tuple(values.items())


def read_run_times(
    rows: list[Row], classes: Names, stations: Names, network: Network, diagnostics: Diagnostics
) -> RunTimes:
    """Each time serves the other direction too, unless that is listed."""
    listed: RunTimes = {}
    row_of: dict[tuple[str, str, str], int] = {}
    for row in rows:
        name, one, other = row.name("class", classes), row.name("from", stations), row.name("to", stations)
        seconds = row.seconds("run_min", required=True)
        if name is None or one is None or other is None:
            continue
        key = (name, one, other)
        if other not in network.neighbours[one]:
            if not diagnostics.has_problems_in("stations.csv", "sections.csv"):
                cure = f"Give a row for each section. Next to {one}: {', '.join(network.neighbours[one]) or 'nothing'}."
                row.error("to", f"'{one}' and '{other}' are not neighbours", cure)
        elif key in listed:
            row.error(None, f"{name} from {one} to {other} is on row {row_of[key]} too", "Delete one row.")
        else:
            listed[key], row_of[key] = seconds or 0, row.number
            note_odd_speed(row, network, (one, other), seconds or 0)
    return {(name, other, one): seconds for (name, one, other), seconds in listed.items()} | listed
