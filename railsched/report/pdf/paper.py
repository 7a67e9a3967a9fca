"""The pages: their sizes, their footer and the outline."""

from collections.abc import Sequence
from typing import IO, Any, NamedTuple

from reportlab.lib import pagesizes
from reportlab.pdfgen.canvas import Canvas
from reportlab.platypus import BaseDocTemplate, Flowable, Frame, PageTemplate

from railsched.report.document import Chapter, Document
from railsched.report.drawing import GREY, INK, shortened
from railsched.report.pdf.letters import as_drawn
from railsched.report.pdf.text import FONT, ChapterHeading
from railsched.runtime.errors import Diagnostic, InputError

_MARGIN, _FOOTER = 36.0, 10.0
_CONTENTS_COLUMNS, _CONTENTS_TYPE, _CONTENTS_LINE, _NUMBER_ROOM = 4, 8.0, 12.0, 16.0


class Paper(NamedTuple):
    """A size of paper. Lengths are in points."""

    size: tuple[float, float]
    """Upright."""
    zoom: float
    """Larger paper holds more, and also has larger type."""

    @classmethod
    def named(cls, name: str) -> "Paper":
        """A4 or A3, in either case of letters. Raises InputError for any other."""
        papers = {"A4": cls(pagesizes.A4, 1.0), "A3": cls(pagesizes.A3, 1.15)}
        if name.upper() not in papers:
            raise InputError(Diagnostic("paper", f"there is no size '{name}'", "Choose A4 or A3."))
        return papers[name.upper()]

    def turned(self, on_side: bool) -> tuple[float, float]:
        """The width and height of a page that stands upright or lies on its side."""
        return pagesizes.landscape(self.size) if on_side else self.size

    def room(self, on_side: bool) -> tuple[float, float]:
        """The width and height within the margins, before zooming."""
        width, height = self.turned(on_side)
        return width / self.zoom - 2 * _MARGIN, height / self.zoom - 2 * _MARGIN - _FOOTER


class Contents(Flowable):
    """Each page number is a form that the book fills in when it gets there, so the book is laid out only once."""

    def __init__(self, chapters: Sequence[Chapter]) -> None:
        super().__init__()
        self._chapters, self._rows = chapters, -(-len(chapters) // _CONTENTS_COLUMNS)
        self.height = _CONTENTS_LINE * (self._rows + 0.5)

    def wrap(self, aW: float, aH: float) -> tuple[float, float]:
        self.width = aW
        return self.width, self.height

    def draw(self) -> None:
        canvas, across = self.canv, self.width / _CONTENTS_COLUMNS
        for number, chapter in enumerate(self._chapters):
            column, row = divmod(number, self._rows)
            canvas.saveState()
            canvas.translate(column * across, (self._rows - 1 - row) * _CONTENTS_LINE)
            canvas.doForm(f"page-of-{chapter.anchor}")
            canvas.setFont(FONT, _CONTENTS_TYPE)
            canvas.setFillColor(INK)
            canvas.drawString(_NUMBER_ROOM + 6, 0, chapter.title)
            canvas.linkRect("", chapter.anchor, (0, -3, across, _CONTENTS_LINE - 3), relative=1)
            canvas.restoreState()


class Book(BaseDocTemplate):
    """Its page templates are "upright" and "side". The same report gives the same bytes."""

    def __init__(self, out: IO[bytes], paper: Paper, document: Document) -> None:
        title = f"{document.title}: {document.subject}"
        super().__init__(out, title=title, author="", creator="railsched", lang="en", invariant=1, initialFontName=FONT)
        self._paper, self._footer = paper, f"{as_drawn(shortened(document.title))} · {document.subtitle}"
        for name, on_side in (("upright", False), ("side", True)):
            frame = Frame(_MARGIN, _MARGIN + _FOOTER, *paper.room(on_side), 0, 0, 0, 0)
            self.addPageTemplates(PageTemplate(name, [frame], onPage=self._begin_page, pagesize=paper.turned(on_side)))

    def afterFlowable(self, flowable: Flowable) -> None:
        if isinstance(flowable, ChapterHeading):
            self.canv.bookmarkPage(flowable.anchor)
            self.canv.addOutlineEntry(flowable.title, flowable.anchor)
            self.canv.beginForm(f"page-of-{flowable.anchor}", 0, -3, 30, 12)
            self.canv.setFont(FONT, _CONTENTS_TYPE)
            self.canv.setFillColor(GREY)
            self.canv.drawRightString(_NUMBER_ROOM, 0, str(self.page))
            self.canv.endForm()

    def _begin_page(self, canvas: Canvas, _book: Any) -> None:
        canvas.scale(self._paper.zoom, self._paper.zoom)
        canvas.saveState()
        canvas.setFont(FONT, 7)
        canvas.setFillColor(GREY)
        canvas.drawString(_MARGIN, _MARGIN - 8, self._footer)
        right = _MARGIN + self._paper.room(self.pageTemplate.id == "side")[0]
        canvas.drawRightString(right, _MARGIN - 8, f"railsched · {self.page}")
        canvas.restoreState()
