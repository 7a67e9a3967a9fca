"""Tables on paper. Long ones run on under their header, and a grid that is too wide goes on in further tables."""

from collections.abc import Iterator, Sequence
from functools import cache
from typing import Any, cast

from reportlab import platypus
from reportlab.lib.colors import HexColor
from reportlab.pdfbase.pdfmetrics import stringWidth
from reportlab.platypus.tables import CellStyle

from railsched.report.document import Cell, ReportTable, cell_of
from railsched.report.drawing import FAINT, FAULT, GREY, INK
from railsched.report.pdf.letters import as_drawn
from railsched.report.pdf.text import BOLD, FONT, heading

_TYPE, _GRID_TYPE, _PADDING = 7.0, 6.3, 4.0
_LEADING = 1.2
_TONE_COLOURS = {"alarm": FAULT, "faint": "#78828d"}
_GRID_ROW, _GRID_TITLE = 8.8, 30
_KEPT_WHOLE = 0.85
"""A grid that takes less than this share of a page is not split."""
_WIDEST_GRID_NAME, _WIDEST_WORDS = 110.0, 88.0
_MOST_LINES = 50
"""If a row has more, rows may run on to the next page, since it might not fit on one."""
_MOST_ROWS = 500
"""A longer table is set as several, since reportlab copies the rest of a table at each page break."""

_Rows = Sequence[Sequence[Cell]]


def tables_of(table: ReportTable, width: float, height: float) -> Iterator[platypus.Flowable]:
    """The table under its title, for pages with so much room. Long cells are broken into lines."""
    header = [cell_of(cell)._replace(tone="strong") for cell in table.header]
    rows = [header, *([cell_of(cell) for cell in row] for row in table.rows)]
    if table.is_grid:
        yield from _grid(table, rows, width, height)
        return
    if table.title:
        yield from heading(table.title)
    body = _widths(rows[1:] or rows, _TYPE)
    whole = [max(own, _width(cell, _TYPE)) for own, cell in zip(body, header, strict=True)]
    words = [max(_width(cell._replace(text=word), _TYPE) for word in cell.text.split(" ")) for cell in header]
    wanted = whole if sum(whole) <= width else list(map(max, body, words))
    if sum(wanted) > width:
        wanted = [
            min(own, _WIDEST_WORDS) if letter == "w" else own for own, letter in zip(wanted, table.align, strict=True)
        ]
    for first in range(1, max(2, len(rows)), _MOST_ROWS):
        yield _table([header, *rows[first : first + _MOST_ROWS]], table.align, _narrowed(wanted, width), _TYPE, 1.8)


def _grid(table: ReportTable, rows: _Rows, width: float, height: float) -> Iterator[platypus.Flowable]:
    widths = [min(own, _WIDEST_GRID_NAME) for own in _widths(rows, _GRID_TYPE)]
    parts, used = [[0, 1]], sum(widths[:2])
    for column in range(2, len(widths)):
        if used + widths[column] > width:
            parts.append([0, 1])
            used = sum(widths[:2])
        parts[-1].append(column)
        used += widths[column]
    for number, columns in enumerate(parts, 1):
        own = [[row[column] for column in columns] for row in rows if any(row[column].text for column in columns[2:])]
        needed = _GRID_TITLE + _GRID_ROW * len(own)
        title = table.title + (f" ({number} of {len(parts)})" if len(parts) > 1 else "")
        yield from heading(title, needed if needed < _KEPT_WHOLE * height else height / 2)
        yield _table(own, table.align[: len(columns)], [widths[column] for column in columns], _GRID_TYPE, 0.6)


def _table(rows: _Rows, align: str, widths: Sequence[float], size: float, spacing: float) -> platypus.Flowable:
    lines: list[Any] = [
        ("LINEBELOW", (0, 0), (-1, 0), 0.6, GREY),
        ("LINEBELOW", (0, 1), (-1, -1), 0.3, HexColor(FAINT)),
    ]
    lines += (
        ("LINEABOVE" if y == 0 else "LINEBEFORE", (x, y), (x, y), 2.5, cell.colour, 0)
        for y, row in enumerate(rows)
        for x, cell in enumerate(row)
        if cell.colour
    )
    styles = [
        [_cell_style(cell.tone, letter, size, spacing, y == 0) for cell, letter in zip(row, align, strict=True)]
        for y, row in enumerate(rows)
    ]
    texts = [[_broken(cell, own, size) for cell, own in zip(row, widths, strict=True)] for row in rows]
    is_tall = any(text.count("\n") >= _MOST_LINES for row in texts for text in row)
    return platypus.LongTable(
        texts,
        list(widths),
        style=lines,
        cellStyles=styles,
        repeatRows=1,
        hAlign="LEFT",
        spaceAfter=7,
        splitInRow=is_tall,
    )


@cache
def _cell_style(tone: str, align: str, size: float, spacing: float, is_header: bool) -> CellStyle:
    """Cells that look alike share one. Setting each by a table's style commands takes seconds in a large grid."""
    style: Any = CellStyle("")
    style.fontname, style.fontsize, style.leading = _font(tone), size, _LEADING * size
    style.color = HexColor(_TONE_COLOURS.get(tone, INK))
    style.alignment, style.valign = "RIGHT" if align == "r" else "LEFT", "BOTTOM" if is_header else "TOP"
    style.topPadding = style.bottomPadding = spacing
    style.leftPadding = style.rightPadding = _PADDING
    return cast(CellStyle, style)


def _font(tone: str) -> str:
    return BOLD if tone in ("strong", "alarm") else FONT


def _width(cell: Cell, size: float) -> float:
    return stringWidth(as_drawn(cell.text), _font(cell.tone), size) + 2 * _PADDING


def _widths(rows: _Rows, size: float) -> list[float]:
    return [max(_width(cell, size) for cell in column) for column in zip(*rows, strict=True)]


def _narrowed(widths: Sequence[float], room: float) -> list[float]:
    """The widest columns give way, so that all fit."""
    rest = room
    for number, own in enumerate(sorted(widths)):
        if own > (most := rest / (len(widths) - number)):
            return [min(width, most) for width in widths]
        rest -= own
    return list(widths)


def _broken(cell: Cell, width: float, size: float) -> str:
    """In lines that fit, broken at spaces where that can be done."""
    lines, text = [], cell.text
    while _width(cell._replace(text=text), size) > width + 0.01 and len(text) > 1:
        end = max(1, int(len(text) * width / _width(cell._replace(text=text), size)) + 2)
        while end > 1 and _width(cell._replace(text=text[:end]), size) > width + 0.01:
            end -= 1
        end = text.rfind(" ", 1, end + 1) + 1 or end
        lines.append(text[:end].rstrip())
        text = text[end:]
    return "\n".join(map(as_drawn, [*lines, text]))
