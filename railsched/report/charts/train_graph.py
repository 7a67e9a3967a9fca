"""The train graph of one sheet: time across, in hours, and distance down."""

from collections.abc import Iterator, Sequence
from itertools import pairwise
from typing import Any

from matplotlib.axes import Axes
from matplotlib.collections import LineCollection, PolyCollection
from matplotlib.lines import Line2D
from matplotlib.patches import Patch

from railsched.model.clock import HOUR
from railsched.report.charts import distance_axis
from railsched.report.charts.axes import LINE_HEIGHT, Key, clock_axis, finish, set_style
from railsched.report.charts.link_marks import draw_links
from railsched.report.charts.sheet_lines import SheetLines, marks_at
from railsched.report.charts.train_names import Polyline, name_trains
from railsched.report.document import Chart
from railsched.report.drawing import CONFLICT, FAULT, GREY, INK, RULE, WHITE, class_colours
from railsched.report.review import Review
from railsched.report.review.links import requested_links
from railsched.report.review.markers import ConflictMarker
from railsched.report.review.sheets import GraphSheet
from railsched.report.right_to_left import isolated
from railsched.report.times import TimeFormat

_LOWEST, _TALLEST, _HEIGHT_PER_POINT = 150, 560, 1.6 * LINE_HEIGHT
_OVERHANG = 0.02
"""The share of the line's length that is left free above and below it."""

_PATH: dict[str, Any] = {"linewidth": 1.2}
_AS_REQUESTED: dict[str, Any] = {"linewidth": 0.6, "linestyle": (0, (5, 3.3)), "alpha": 0.7}
_WAITING: dict[str, Any] = {"linewidth": 4.0, "alpha": 0.5}
_REFUSED: dict[str, Any] = {"linewidth": 1.6, "linestyle": (0, (1, 1.3))}
_FIXED_PATH: dict[str, Any] = {"linewidth": 2.2}
_FIXED: dict[str, Any] = {"marker": "s", "markersize": 4.0, "markerfacecolor": INK, "markeredgecolor": INK}
_KEPT: dict[str, Any] = {"marker": "s", "markersize": 3.4, "markerfacecolor": WHITE, "markeredgecolor": INK}
_CLOSED: dict[str, Any] = {"facecolor": GREY, "alpha": 0.22, "linewidth": 0}
_CONFLICT: dict[str, Any] = {"markersize": 5.2, "markerfacecolor": CONFLICT, "markeredgecolor": INK}
_FAULT: dict[str, Any] = {"markersize": 7.4, "markerfacecolor": FAULT, "markeredgecolor": WHITE}


def chart(review: Review, sheet: GraphSheet, *, requested: bool = False) -> Chart:
    """Its title says if the distances are not to scale."""
    line, span = sheet.line, TimeFormat.of(review).span(sheet.start, sheet.end)
    spacing = f" ({line.off_scale})" if line.off_scale else ""
    return Chart(
        f"{isolated(line.name)}, {span}{', as requested' if requested else ''}{spacing}",
        min(_TALLEST, max(_LOWEST, _HEIGHT_PER_POINT * len(line.depth))),
        lambda ax: draw(ax, review, sheet, requested=requested),
    )


def draw(ax: Axes, review: Review, sheet: GraphSheet, *, requested: bool = False) -> None:
    """The scheduled paths with their waits and faults, or the requested ones with their conflicts. Both have links."""
    line, network, deepest = sheet.line, review.scenario.network, max(sheet.line.depth.values())
    set_style(ax, grid=ax.xaxis)
    clock_axis(ax, sheet.start, sheet.end, TimeFormat.of(review).tick)
    ax.set_ylim((1 + _OVERHANG) * deepest, -_OVERHANG * deepest)
    levels = [[(sheet.start / HOUR, y), (sheet.end / HOUR, y)] for y in line.depth.values()]
    dashes: list[Any] = ["solid" if network.points[name].has_loop else (0, (2.2, 4.4)) for name in line.depth]
    ax.add_collection(LineCollection(levels, colors=RULE, linewidths=0.45, linestyles=dashes, zorder=1), autolim=False)
    paths = SheetLines(sheet)
    key = (_draw_requested if requested else _draw_scheduled)(ax, review, sheet, paths)
    key += _mark_held_paths(ax, review, sheet, requested)
    links = requested_links(review.excerpt.timetable.scenario.whole) if requested else review.links
    key += draw_links(ax, sheet, links, class_colours(review.scenario.classes))
    if closed := list(_closed(review, sheet)):
        ax.add_collection(PolyCollection(closed, zorder=1, **_CLOSED), autolim=False)
        key.append(("closed", Patch(**_CLOSED)))
    distance_axis.reserve_room(ax, network, line)
    finish(ax, key)
    distance_axis.draw_track(ax, network, line)
    distance_axis.name_points(ax, network, line)
    name_trains(ax, paths.lines, paths.names)


def _draw_scheduled(ax: Axes, review: Review, sheet: GraphSheet, paths: SheetLines) -> Key:
    line, colours = sheet.line, class_colours(review.scenario.classes)
    wanted, waits, present = SheetLines(sheet), SheetLines(sheet), set()
    for train in review.excerpt.timetable.trains:
        request, path, colour = train.request, train.path, colours[train.request.class_name]
        if min(request.start, *path.departures) > sheet.end or max(*path.arrivals, request.arrivals[-1]) < sheet.start:
            continue
        if path.departures != request.departures:
            wanted.add_train(request, colour)
        for i in (wait.position for wait in train.waits):
            if path.points[i : i + 2] in line.steps:
                depth = line.depth[path.points[i]]
                waits.add([[(train.ready_time(i), depth), (path.departures[i], depth)]], colour)
        if paths.add_train(path, colour):
            present.add(request.class_name)
    strays = [path for path in review.strays_shown if paths.add_train(path, INK)]
    refused = SheetLines(sheet)
    for request, *_ in review.excerpt.timetable.refusals:
        if refused.add_train(request, colours[request.class_name]):
            present.add(request.class_name)
    for lines, style in ((wanted, _AS_REQUESTED), (waits, _WAITING), (paths, _PATH), (refused, _REFUSED)):
        lines.draw(ax, style)
    paths.lines += refused.lines  # They are named like the others.
    paths.names += refused.names
    key: Key = [(name, _swatch(colour)) for name, colour in colours.items() if name in present]
    if wanted.lines:
        key.append(("as requested", Line2D([], [], color=GREY, **_AS_REQUESTED)))
    if waits.lines:
        key.append(("waiting", Line2D([], [], color=GREY, solid_capstyle="butt", **_WAITING)))
    if refused.lines:
        key.append(("refused, as requested", Line2D([], [], color=GREY, **_REFUSED)))
    if strays:
        key.append(("not requested, or off its route", _swatch(INK)))
    if len((faults := _diamonds(sheet, review.fault_markers, _FAULT)).get_path()):
        key.append(("fault", ax.add_line(faults)))
    return key


def _draw_requested(ax: Axes, review: Review, sheet: GraphSheet, paths: SheetLines) -> Key:
    requests, key = review.excerpt.timetable.scenario.whole.requests, Key()
    for name, colour in class_colours(review.scenario.classes).items():
        if [request for request in requests if request.class_name == name and paths.add_train(request, colour)]:
            key.append((name, _swatch(colour)))
    paths.draw(ax, _PATH)
    markers, until = review.conflicts
    meaning = "conflict" if until is None else f"conflict, until {TimeFormat.of(review).minute(until)}"
    return [*key, (meaning, ax.add_line(_diamonds(sheet, markers, _CONFLICT)))]


def _mark_held_paths(ax: Axes, review: Review, sheet: GraphSheet, requested: bool) -> Key:
    """A fixed run is bold, with black squares at its ends on the sheet. A kept run has white ones."""
    timetable, colours = review.excerpt.timetable, class_colours(review.scenario.classes)
    fixed, kept, key = SheetLines(sheet), SheetLines(sheet), Key()
    for number, request in enumerate(timetable.scenario.requests):
        if request.wishes.fixed:
            fixed.add_train(request if requested else timetable.trains[number].path, colours[request.class_name])
        elif not requested and request.name in timetable.scenario.kept:
            kept.add_train(timetable.trains[number].path, INK)
    fixed.draw(ax, _FIXED_PATH)
    for meaning, lines, style in (("fixed run", fixed, _FIXED), ("kept run", kept, _KEPT)):
        if lines.lines:
            key.append((meaning, ax.add_line(marks_at(lines.ends(), style))))
    return key


def _swatch(colour: str) -> Line2D:
    return Line2D([], [], color=colour, linewidth=2)


def _diamonds(sheet: GraphSheet, markers: Sequence[ConflictMarker], style: dict[str, Any]) -> Line2D:
    shown = [
        (marker.time / HOUR, depth)
        for marker in markers
        if sheet.start <= marker.time <= sheet.end and (depth := marker.depth_on(sheet.line)) is not None
    ]
    return marks_at(shown, style | {"marker": "D"})


def _closed(review: Review, sheet: GraphSheet) -> Iterator[Polyline]:
    for closure in review.scenario.closures:
        start, end = max(closure.start, sheet.start) / HOUR, min(closure.end, sheet.end) / HOUR
        depths = [
            sheet.line.depth[name] for step in pairwise(closure.points) if step in sheet.line.steps for name in step
        ]
        for top, bottom in _joined(depths) if start < end else ():
            yield [(start, top), (end, top), (end, bottom), (start, bottom)]


def _joined(ends: list[float]) -> Iterator[tuple[float, float]]:
    """From the two ends of each of some sections, the two ends of each unbroken run of them."""
    outer = sorted(depth for depth in set(ends) if ends.count(depth) % 2)
    return zip(outer[::2], outer[1::2], strict=False)
