"""Lines and marks on a train graph, cut to the times of its sheet."""

from collections.abc import Iterable
from itertools import pairwise
from typing import Any

from matplotlib.axes import Axes
from matplotlib.collections import LineCollection
from matplotlib.lines import Line2D

from railsched.model.clock import HOUR
from railsched.model.movements import TrainPath
from railsched.model.requests import Request
from railsched.report.charts.train_names import Polyline
from railsched.report.review.sheets import GraphSheet

_MARKS: dict[str, Any] = {"linestyle": "none", "markeredgewidth": 0.8, "clip_on": False, "in_layout": False}


class SheetLines:
    """The lines of one style, cut to the sheet, each with its train's colour and name."""

    def __init__(self, sheet: GraphSheet) -> None:
        self._sheet = sheet
        self.lines: list[Polyline] = []
        self.colours: list[str] = []
        self.names: list[str] = []

    def add(self, pieces: Iterable[Polyline], colour: str, name: str = "") -> bool:
        """The pieces are in seconds. Returns whether any is on the sheet."""
        cut = [points for piece in pieces if (points := _within(piece, self._sheet.start, self._sheet.end))]
        self.lines += ([(time / HOUR, depth) for time, depth in points] for points in cut)
        self.colours += [colour] * len(cut)
        self.names += [name] * len(cut)
        return bool(cut)

    def add_train(self, times: Request | TrainPath, colour: str) -> bool:
        """As `add`, for a train's whole path."""
        return self.add(self._sheet.line.pieces(times), colour, times.train)

    def draw(self, ax: Axes, style: dict[str, Any]) -> None:
        """As one collection, if there are any."""
        if self.lines:
            ax.add_collection(LineCollection(self.lines, colors=self.colours, **style), autolim=False)

    def ends(self) -> list[tuple[float, float]]:
        """Where each line begins and ends on the sheet, in hours and depth."""
        return [point for line in self.lines for point in (line[0], line[-1])]


def marks_at(places: Iterable[tuple[float, float]], style: dict[str, Any]) -> Line2D:
    """Markers at these hours and depths, which may stand out over the edge of the axes. It serves in the key too."""
    hours, depths = list(zip(*places, strict=True)) or ((), ())
    return Line2D(hours, depths, **_MARKS | style)


def _within(line: Polyline, start: int, end: int) -> list[tuple[float, float]]:
    """The part of a line that lies between two times."""
    kept: list[tuple[float, float]] = []
    for (t0, y0), (t1, y1) in pairwise(line):
        if max(t0, t1) > start and min(t0, t1) < end:
            for time, depth in ((t0, y0), (t1, y1)):
                edge = min(max(time, start), end)
                point = (time, depth) if edge == time else (edge, y0 + (y1 - y0) * (edge - t0) / (t1 - t0))
                if not kept or point != kept[-1]:
                    kept.append(point)
    return kept if len(kept) > 1 else []
