"""stations.csv, sections.csv and closures.csv: the track, and when it may be used."""

from itertools import pairwise

from railsched.formats.diagnostics import Diagnostics
from railsched.formats.limits import STATION_TRACKS
from railsched.formats.row import LARGEST, Names, Row
from railsched.formats.scenario.context import Context
from railsched.formats.table import Columns
from railsched.model.network import Network, Point, Section
from railsched.model.scenario import Closure

STATIONS = Columns(
    ("station",), ("km", "kind", "tracks", "loop_length_m", "lat", "lon", "crossing_min"), by_own_name=("crossing_min",)
)
"""The columns of stations.csv."""
SECTIONS = Columns(("from", "to"), ("tracks", "length_km", "speed_kmh", "margin_min", "headway_min"))
"""The columns of sections.csv."""
CLOSURES = Columns(("from", "to", "start", "end"), times=("start", "end"))
"""The columns of closures.csv."""
_NORWEGIAN_KINDS = {"stasjon": False, "holdeplass": True}


def read_points(rows: list[Row]) -> dict[str, Point]:
    """A row with a bad cell still gives a point, so that the tables that name it get no false errors."""
    points: dict[str, Point] = {}
    row_of: dict[str, int] = {}
    for row in rows:
        name = row.text("station")
        is_halt = _NORWEGIAN_KINDS.get(row["kind"].casefold())
        if is_halt is None:
            is_halt = row.choice("kind", ("station", "halt")) == "halt"
        tracks = row.whole("tracks", 0 if is_halt else 1, STATION_TRACKS)
        if is_halt and (tracks or 0) > 1:
            row.note("tracks", "nothing can cross at a halt, so this was ignored")
        crossing = row.seconds("crossing_min") or 0
        if is_halt and crossing:
            row.note("crossing_min", "nothing can cross at a halt, so this was ignored")
        point = Point(
            name=name or "",
            km=row.real("km", -LARGEST),
            is_halt=is_halt,
            tracks=tracks or 2,
            loop_length_m=row.real("loop_length_m"),
            lat=row.real("lat", -90, 90),
            lon=row.real("lon", -180, 180),
            crossing=0 if is_halt else crossing,
        )
        if name in points:
            row.error("station", f"'{name}' is on row {row_of[name]} too", "Delete one row, or give it its own name.")
        elif name:
            points[name], row_of[name] = point, row.number
    return points


def read_network(
    points: dict[str, Point], stations: Names, rows: list[Row] | None, diagnostics: Diagnostics
) -> Network:
    """With `rows` None there is no sections.csv, and the points are one single-track line."""
    if rows is None:
        sections = [Section((a.name, b.name), length_km=_km_between(a, b)) for a, b in pairwise(points.values())]
        kms = [point.km for point in points.values() if point.km is not None]
        if kms not in (sorted(kms), sorted(kms, reverse=True)):
            text = "it both rises and falls; with no sections.csv the stations are one line in the order listed"
            diagnostics.note("stations.csv", text, column="km")
    else:
        sections = _sections(rows, points, stations)
    network = Network(points.values(), sections)
    _note_merged_blocks(network, diagnostics)
    return network


def _sections(rows: list[Row], points: dict[str, Point], stations: Names) -> list[Section]:
    sections = []
    row_of: dict[frozenset[str], int] = {}
    for row in rows:
        one, other = row.name("from", stations), row.name("to", stations)
        tracks, length = row.whole("tracks", 1, 2), row.real("length_km")
        speed, margin, headway = (
            row.real("speed_kmh", above=True),
            row.seconds("margin_min"),
            row.seconds("headway_min"),
        )
        if one is None or other is None:
            continue
        pair = frozenset((one, other))
        if one == other:
            row.error("to", f"the section runs from '{one}' to itself", "Name two neighbouring points.")
        elif pair in row_of:
            cure = "Keep one row: it serves both directions. For double track, write 2 under tracks."
            row.error(None, f"{one}–{other} is on row {row_of[pair]} too", cure)
        else:
            row_of[pair] = row.number
            if headway == 0:
                row.note("headway_min", "0 lets trains follow with no gap; leave it blank for one train at a time")
            length = _km_between(points[one], points[other]) if length is None else length
            sections.append(Section((one, other), tracks or 1, length, speed, margin or 0, headway))
    return sections


def _km_between(one: Point, other: Point) -> float | None:
    return None if one.km is None or other.km is None else round(abs(one.km - other.km), 9)


def _note_merged_blocks(network: Network, diagnostics: Diagnostics) -> None:
    for block in network.blocks:
        text = None
        if not block.forward:
            text = "forks at a halt, which has no signals, so all of it holds one train at a time"
        elif len({section.tracks for section in block.sections}) > 1:
            text = "changes between single and double track at a halt, so all of it counts as single"
        elif len({section.headway is None for section in block.sections}) > 1:
            text = "has a headway on only one side of a halt, and it was applied to all of it"
        if text:
            diagnostics.note("sections.csv", f"the block section {block.name} {text}")


def read_closures(rows: list[Row], context: Context) -> list[Closure]:
    """Each covers the shortest route between its two points. Times with dates count from the start of the calendar."""
    closures = []
    for row in rows:
        one, other = row.name("from", context.stations), row.name("to", context.stations)
        start, ends = context.calendar.start(row, "start"), row.time("end")
        end = route = None
        if start is not None and ends is not None:
            end = context.calendar.end(row, "end", ends, "start", start)
            if end == start:
                row.error("end", "the closure ends when it starts", "Give a later end. For a whole day, add 24 hours.")
        if one is not None and one == other:
            row.error("to", f"the closure runs from '{one}' to itself", "Name the points on either side of the work.")
        elif one is not None and other is not None:
            route = context.router.route(row, "to", (one, other))
        if route and start is not None and end is not None:
            closures.append(Closure(tuple(route), start, end))
    return closures
