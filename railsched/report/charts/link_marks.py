"""Links on a train graph: a bracket for a set that turns round, a bow for a connection, and coupled trains."""

import math
from collections.abc import Mapping, Sequence
from typing import Any

from matplotlib.axes import Axes
from matplotlib.lines import Line2D
from matplotlib.patches import Patch
from matplotlib.path import Path

from railsched.model.clock import HOUR
from railsched.model.links import LinkKind
from railsched.report.charts.axes import Key, size_in_points
from railsched.report.charts.sheet_lines import SheetLines, marks_at
from railsched.report.charts.train_names import Polyline
from railsched.report.drawing import FAULT, GREY, INK, WHITE
from railsched.report.review.links import TimedLink
from railsched.report.review.sheets import GraphSheet

_REACH, _PER_TRACK, _CLEARANCE = 5.0, 2.5, 3.0
"""In points: how far a bracket or a bow stands from its station, how much further for each track, and from the edge."""
_MOST_LEVELS = 4
_BOW = [((1 - math.cos(math.radians(angle))) / 2, math.sin(math.radians(angle))) for angle in range(0, 181, 20)]
"""Half an ellipse that is 1 wide and 1 high."""

_BRACKET: dict[str, Any] = {"linewidth": 1.2}
_CONNECTION: dict[str, Any] = {"linewidth": 0.7, "zorder": 3}
_CASING: dict[str, Any] = {"linewidth": 4.2, "zorder": 1.4}
_WITHIN_CASING: dict[str, Any] = {"linewidth": 3.0, "zorder": 1.5}
_AT_A_STATION: dict[str, Any] = {"markersize": 5.5, "markerfacecolor": WHITE, "markeredgecolor": INK, "zorder": 3}
_MARKS: dict[str, dict[str, Any]] = {
    "join": _AT_A_STATION | {"marker": ">"},
    "split": _AT_A_STATION | {"marker": "<"},
    "connection": {"marker": "o", "markersize": 2.4, "color": INK, "zorder": 3},
    "broken connection": {"marker": "x", "markersize": 5.5, "color": FAULT, "markeredgewidth": 1.5, "zorder": 3},
}
_IN_THE_KEY: dict[str, Any] = {"linestyle": "none", "markersize": 10, "fillstyle": "none"}
_BRACKET_IN_THE_KEY = Path([(-1, -0.4), (-1, 0.4), (1, 0.4), (1, -0.4)])
_BOW_IN_THE_KEY = Path([(2 * x - 1, y - 0.5) for x, y in _BOW])


def draw_links(ax: Axes, sheet: GraphSheet, links: Sequence[TimedLink], colours: Mapping[str, str]) -> Key:
    """The y axis is lengthened if a mark beyond an end of the line needs it. Returns the key to what was drawn."""
    if not links:
        return []
    bottom, top = ax.get_ylim()
    drawn = _Links(sheet, (bottom - top) / size_in_points(ax)[1])
    for timed in links:
        drawn.add(timed, colours[timed.class_name])
    depths = [depth for lines in (drawn.brackets, drawn.bows) for line in lines.lines for _, depth in line]
    spare = _CLEARANCE * drawn.point
    ax.set_ylim(max(bottom, max(depths, default=0) + spare), min(top, min(depths, default=bottom) - spare))
    return drawn.draw(ax)


class _Links:
    def __init__(self, sheet: GraphSheet, point: float) -> None:
        """`point` is the depth that one typographic point comes to."""
        self._sheet, self.point = sheet, point
        self.brackets, self.bows = SheetLines(sheet), SheetLines(sheet)
        self._stands, self._coupled = SheetLines(sheet), SheetLines(sheet)
        self._marks: dict[str, list[tuple[float, float]]] = {meaning: [] for meaning in _MARKS}

    def add(self, timed: TimedLink, colour: str) -> None:
        line, kind, arrives, leaves = self._sheet.line, timed.link.kind, timed.arrives, timed.leaves
        if timed.link.coupled:
            self._coupled.add(line.pieces(timed.run, timed.coupled), INK)
        if (side := timed.free_side(line)) is None:
            return
        depth = line.depth[timed.link.station]
        if kind == LinkKind.TURNAROUND:
            level = min(timed.track or 1, _MOST_LEVELS) - 1
            out = depth + side * self.point * (_REACH + _PER_TRACK * level)
            self.brackets.add([[(arrives, depth), (arrives, out), (leaves, out), (leaves, depth)]], colour)
        elif kind == LinkKind.CONNECTION:
            reach = -side * self.point * _REACH
            bow: Polyline = [(arrives + x * (leaves - arrives), depth + y * reach) for x, y in _BOW]
            self.bows.add([bow], FAULT if timed.is_broken else INK)
            self._mark("broken connection" if timed.is_broken else "connection", leaves, depth)
        else:
            self._stands.add([[(arrives, depth), (leaves, depth)]], colour)
            self._mark(kind.value, leaves if kind == LinkKind.JOIN else arrives, depth)

    def _mark(self, meaning: str, time: int, depth: float) -> None:
        if self._sheet.start <= time <= self._sheet.end:
            self._marks[meaning].append((time / HOUR, depth))

    def draw(self, ax: Axes) -> Key:
        for lines, style in ((self.brackets, _BRACKET), (self._stands, _BRACKET), (self.bows, _CONNECTION)):
            lines.draw(ax, style)
        key = Key()
        if self.brackets.lines:
            key.append(("turnaround", Line2D([], [], color=GREY, marker=_BRACKET_IN_THE_KEY, **_IN_THE_KEY)))
        if self._coupled.lines:
            self._coupled.draw(ax, _CASING)
            self._coupled.colours = [WHITE]
            self._coupled.draw(ax, _WITHIN_CASING)
            key.append(("coupled", Patch(facecolor=WHITE, edgecolor=INK, linewidth=0.6)))
        for meaning, places in self._marks.items():
            if places:
                marks = ax.add_line(marks_at(places, _MARKS[meaning]))
                bow_in_key = Line2D([], [], color=INK, marker=_BOW_IN_THE_KEY, markeredgewidth=0.7, **_IN_THE_KEY)
                key.append((meaning, bow_in_key if meaning == "connection" else marks))
        return key
