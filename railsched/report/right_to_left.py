"""Names in Hebrew, Arabic and other scripts that run from right to left, within the report's English sentences.

Each such name is put between Unicode's marks of isolation. It is then laid out by itself, and does not draw the
figures and brackets beside it into its own direction. A browser follows the marks, and so does `pdf/letters.py`.
"""

import re
import unicodedata
from collections.abc import Callable
from dataclasses import replace

from railsched.model.scenario import Scenario
from railsched.report.document import (
    Cell,
    Chapter,
    Document,
    Element,
    Figures,
    Heading,
    Paragraph,
    ReportTable,
    Tiles,
)

OPENS, CLOSES = "\N{FIRST STRONG ISOLATE}", "\N{POP DIRECTIONAL ISOLATE}"
"""What stands between them has the direction of its first letter."""


def has_right_to_left(text: str) -> bool:
    """Whether any of its letters is of such a script."""
    return not text.isascii() and any(unicodedata.bidirectional(letter) in ("R", "AL") for letter in text)


def names_in(scenario: Scenario) -> set[str]:
    """All that the user has named: the scenario, its points, its classes and its trains."""
    return {scenario.name, *scenario.network.points, *scenario.classes, *(r.train for r in scenario.whole.requests)}


def isolated(text: str) -> str:
    """Between the marks, if it needs them."""
    return f"{OPENS}{text}{CLOSES}" if has_right_to_left(text) else text


def name_marker(scenario: Scenario) -> Callable[[str], str]:
    """A function that isolates the scenario's right-to-left names in a sentence.

    Two with a dash between them are isolated as one, so that a route too reads from right to left.
    """
    names = sorted(filter(has_right_to_left, names_in(scenario)), key=len, reverse=True)
    if not names:
        return _unchanged
    name = f"(?:{'|'.join(map(re.escape, names))})"
    pattern = re.compile(rf"(?<!\w){name}(?:–{name})*(?!\w)")
    return lambda text: text if text.isascii() else pattern.sub(f"{OPENS}\\g<0>{CLOSES}", text)


def _unchanged(text: str) -> str:
    return text


def with_names_isolated(document: Document, scenario: Scenario) -> Document:
    """In its title, and in every text of its chapters."""
    if (marked := name_marker(scenario)) is _unchanged:
        return document
    chapters = [_reworded_chapter(chapter, marked) for chapter in document.chapters]
    return document._replace(title=marked(document.title), chapters=chapters)


def _reworded_chapter(chapter: Chapter, change: Callable[[str], str]) -> Chapter:
    blocks = [_reworded(block, change) for block in chapter.blocks]
    return Chapter(chapter.anchor, change(chapter.title), blocks, [_reworded_chapter(p, change) for p in chapter.parts])


def _reworded(block: Element, change: Callable[[str], str]) -> Element:
    def cell(one: str | Cell) -> str | Cell:
        return change(one) if isinstance(one, str) else one._replace(text=change(one.text))

    if isinstance(block, Paragraph):
        return block._replace(text=change(block.text), lead=change(block.lead))
    if isinstance(block, Heading):
        return block._replace(text=change(block.text))
    if isinstance(block, Tiles):
        return Tiles([tile._replace(detail=change(tile.detail)) for tile in block.tiles])
    if isinstance(block, Figures):
        return block._replace(charts=[chart._replace(title=change(chart.title)) for chart in block.charts])
    if isinstance(block, ReportTable):
        rows = [list(map(cell, row)) for row in block.rows]
        return replace(block, title=change(block.title), header=list(map(cell, block.header)), rows=rows)
    return block
