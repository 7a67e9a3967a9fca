"""Cuts the period into train graphs of a few hours each, so that each has few enough trains to be read."""

import math
from collections import Counter
from collections.abc import Sequence
from typing import NamedTuple

from railsched.model.clock import DAY, HOUR
from railsched.report.review.excerpt import LONGEST_DAY, Excerpt
from railsched.report.review.lines import GraphLine
from railsched.report.review.markers import ConflictMarker

HOURS_ON_SCREEN = 6
"""The most that a graph on a screen holds, where trains are few."""
_STRETCH = 0.35
"""The sheets are made longer rather than add one for less than this share of a sheet."""
_TRAINS_PER_HOUR_OF_ROOM = 10
"""With more trains an hour than this, a sheet has fewer hours."""
_SHEET_HOURS = (1, 2, 3, 4, 6, 8)
"""Each divides a day."""
_SHORT_PERIOD, _SHORT_UNIT = 3 * HOUR, 600
"""The sheets of so short a period start and end at whole ten minutes, not whole hours."""


class GraphSheet(NamedTuple):
    """What one train graph shows: a line, from a start to an end in seconds."""

    line: GraphLine
    start: int
    end: int
    waiting: int = 0
    """Seconds, of the waits that begin on it."""
    refused: int = 0
    """The refused runs that begin on it."""

    @property
    def interest(self) -> tuple[int, int]:
        """Of two sheets, the one with more of this is shown first: a refusal counts for more than any waiting."""
        return self.refused, self.waiting


def sheets_of(excerpt: Excerpt, line: GraphLine, most_hours: int) -> list[GraphSheet]:
    """Every sheet of the line that has a scheduled train or a refused run on it, in time order."""
    trains = [train for train in excerpt.timetable.trains if not line.depth.keys().isdisjoint(train.path.points)]
    refused = [piece for refusal in excerpt.timetable.refusals for piece in line.pieces(refusal.request)]
    pieces = [*(piece for train in trains for piece in line.pieces(train.path)), *refused]
    spans = [(max(min(piece)[0], excerpt.start), min(max(piece)[0], excerpt.end)) for piece in pieces]
    spans = [(start, end) for start, end in spans if start <= end]
    if not spans:
        return []
    first = min(spans)[0]
    early = [(excerpt.start, first)] if first - excerpt.start <= HOUR else []  # To show the wait of a first train.
    origin, width = _time_grid([*early, *spans], most_hours)
    waiting = dict.fromkeys(
        sorted({slot for start, end in spans for slot in _slots(start - origin, end - origin, width)}), 0
    )
    for train in trains:
        for wait in train.waits:
            slot = (train.ready_time(wait.position) - origin) // width
            if slot in waiting and train.path.points[wait.position : wait.position + 2] in line.steps:
                waiting[slot] += wait.seconds
    refusals = Counter((piece[0][0] - origin) // width for piece in refused)
    return [
        GraphSheet(line, origin + i * width, origin + (i + 1) * width, seconds, refusals[i])
        for i, seconds in waiting.items()
    ]


def _slots(start: int, end: int, width: int) -> range:
    """Those that a stay touches. One that lasts for days, by a slip of the hand, is followed for a day."""
    return range(start // width, max(start, min(end, start + DAY) - 1) // width + 1)


def _time_grid(spans: Sequence[tuple[int, int]], most_hours: int) -> tuple[int, int]:
    """When the first sheet starts, and how long each is."""
    first, last = min(start for start, _ in spans), max(end for _, end in spans)
    busiest = max(Counter(start // HOUR for start, _ in spans).values())
    hours = max(h for h in _SHEET_HOURS if h == 1 or h <= most_hours * min(1, _TRAINS_PER_HOUR_OF_ROOM / busiest))
    if last - first > LONGEST_DAY:
        return 0, hours * HOUR
    unit = HOUR if last - first > _SHORT_PERIOD else _SHORT_UNIT
    origin = (first - 1) // unit * unit if unit < HOUR and first > 0 else first // unit * unit
    span = max(unit, last + (unit < HOUR) - origin)
    return origin, math.ceil(span / max(1, math.ceil(span / (hours * HOUR) - _STRETCH)) / unit) * unit


def busiest_sheet(excerpt: Excerpt, lines: Sequence[GraphLine], faults: Sequence[ConflictMarker] = ()) -> GraphSheet:
    """The one to look at first: that with the first fault, or else the first line's of most interest."""
    for fault, line in ((fault, line) for fault in faults[:1] for line in lines if fault.depth_on(line) is not None):
        for sheet in sheets_of(excerpt, line, HOURS_ON_SCREEN):
            if sheet.start <= fault.time <= sheet.end:
                return sheet
    sheets = next(filter(None, (sheets_of(excerpt, line, HOURS_ON_SCREEN) for line in lines)), [])
    return max(sheets, key=lambda sheet: sheet.interest, default=GraphSheet(lines[0], excerpt.start, excerpt.end))
