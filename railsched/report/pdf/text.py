"""Headings, paragraphs and the opening figures, on paper."""

from collections.abc import Iterator
from functools import cache
from html import escape
from pathlib import Path
from typing import Any

import matplotlib
from reportlab import platypus
from reportlab.lib.styles import ParagraphStyle
from reportlab.pdfbase import pdfmetrics
from reportlab.pdfbase.ttfonts import TTFont

from railsched.model.scenario import Scenario
from railsched.report.document import Chapter, Document, Paragraph, Tiles
from railsched.report.drawing import FAULT, GREY, INK, WASH, WHITE
from railsched.report.pdf.letters import as_drawn, cannot_join
from railsched.report.right_to_left import names_in

FONT, BOLD = "railsched-DejaVuSans", "railsched-DejaVuSans-Bold"
"""The names under which reportlab knows the plain and the bold typeface, after `register_fonts`."""

_MOST_LETTERS_NAMED = 10
_TILE_TYPE, _TILE_LETTERS = 18, 6.95
"""The size of a headline figure, and how many of its digits a tile holds."""


@cache
def register_fonts() -> TTFont:
    """Give reportlab the charts' typeface, DejaVu Sans, which comes with matplotlib. Returns the plain one."""
    fonts = Path(matplotlib.get_data_path(), "fonts", "ttf")
    plain = TTFont(FONT, fonts / "DejaVuSans.ttf")
    pdfmetrics.registerFont(plain)
    pdfmetrics.registerFont(TTFont(BOLD, fonts / "DejaVuSans-Bold.ttf"))
    pdfmetrics.registerFontFamily(FONT, normal=FONT, bold=BOLD)
    return plain


def lacking_letters(scenario: Scenario) -> str:
    """Some of the letters in the scenario's names that the typeface does not have."""
    known = register_fonts().face.charToGlyph
    return _some({letter for name in names_in(scenario) for letter in as_drawn(name) if ord(letter) not in known})


def unjoined_letters(scenario: Scenario) -> str:
    """Some of the letters in the scenario's names that should be joined to their neighbours, but are drawn apart."""
    return _some(set(filter(cannot_join, set("".join(names_in(scenario))))))


def _some(letters: set[str]) -> str:
    return " ".join(sorted(letters)[:_MOST_LETTERS_NAMED])


def _markup(text: str) -> str:
    """For a paragraph. It breaks lines from the left, so a right-to-left name must stay on one."""
    return escape(as_drawn(text, space="\N{NO-BREAK SPACE}"))


def _style(size: float, colour: str = INK, **settings: Any) -> ParagraphStyle:
    usual: dict[str, Any] = {"fontName": FONT, "fontSize": size, "leading": 1.4 * size, "textColor": colour}
    return ParagraphStyle("", **usual | settings)


_TONES = {
    "": _style(8.5, spaceAfter=5),
    "large": _style(10, spaceAfter=8),
    "aside": _style(7.5, GREY, spaceAfter=5),
    "alarm": _style(
        10, spaceBefore=10, spaceAfter=16, backColor="#fdecef", borderPadding=6, leftIndent=6, rightIndent=6
    ),
}


class ChapterHeading(platypus.Paragraph):
    """One that goes into the outline."""

    anchor: str
    title: str


def title(document: Document) -> list[platypus.Flowable]:
    """The scenario's name and the period, for the top of the first page."""
    return [
        platypus.Paragraph(_markup(document.title), _style(22, fontName=BOLD)),
        platypus.Paragraph(_markup(document.subtitle), _style(10, GREY)),
    ]


def chapter_heading(chapter: Chapter, room_needed: float) -> Iterator[platypus.Flowable]:
    """It goes on a new page if this one has fewer points left than `room_needed`."""
    yield platypus.CondPageBreak(room_needed)
    yield _in_the_outline(chapter)


def part_heading(part: Chapter) -> Iterator[platypus.Flowable]:
    """It starts a new page."""
    yield platypus.PageBreak()
    yield _in_the_outline(part)


def _in_the_outline(chapter: Chapter) -> ChapterHeading:
    made = ChapterHeading(_markup(chapter.title), _style(13, fontName=BOLD, spaceBefore=18, spaceAfter=4))
    made.anchor, made.title = chapter.anchor, chapter.title
    return made


def heading(text: str, room_needed: float = 80) -> Iterator[platypus.Flowable]:
    """As `chapter_heading`, but smaller, and not in the outline."""
    yield platypus.CondPageBreak(room_needed)
    yield platypus.Paragraph(_markup(text), _style(9, fontName=BOLD, spaceBefore=10, spaceAfter=3))


def paragraph(block: Paragraph) -> platypus.Flowable:
    """In the style of its tone, with its text escaped."""
    colour = FAULT if block.tone == "alarm" else INK
    lead = f'<font color="{colour}"><b>{_markup(block.lead)}</b></font> ' if block.lead else ""
    return platypus.Paragraph(lead + _markup(block.text), _TONES[block.tone])


def tiles(block: Tiles, width: float) -> platypus.Flowable:
    """One row of equal boxes across the width. A long figure gets smaller type."""
    cells = [
        [
            platypus.Paragraph(_markup(tile.label), _style(7, GREY)),
            platypus.Paragraph(
                _markup(tile.figure),
                _style(
                    min(_TILE_TYPE, _TILE_LETTERS * _TILE_TYPE / len(tile.figure)),
                    FAULT if tile.alarm else INK,
                    fontName=BOLD,
                    leading=25,
                ),
            ),
            platypus.Paragraph(_markup(tile.detail), _style(7, GREY)),
        ]
        for tile in block.tiles
    ]
    style: list[Any] = [
        ("FONT", (0, 0), (-1, -1), FONT),
        ("BACKGROUND", (0, 0), (-1, -1), WASH),
        ("LINEAFTER", (0, 0), (-2, -1), 4, WHITE),
        ("VALIGN", (0, 0), (-1, -1), "TOP"),
        *((f"{side}PADDING", (0, 0), (-1, -1), 7) for side in ("TOP", "BOTTOM", "LEFT")),
    ]
    return platypus.Table([cells], colWidths=width / len(cells), style=style, spaceBefore=2, spaceAfter=12)
