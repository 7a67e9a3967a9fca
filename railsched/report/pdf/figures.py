"""Charts on paper, as vector drawings.

reportlab lays out the pages and leaves an empty form for each chart. matplotlib draws the charts as the pages of a
second PDF, so that they share one font. Then pypdf puts each of those pages into its form.
"""

import io
from collections.abc import Iterator, Sequence
from typing import Any

from matplotlib.backends.backend_pdf import PdfPages
from matplotlib.figure import Figure
from pypdf import PdfReader, PdfWriter
from pypdf.generic import NameObject
from reportlab.lib.utils import simpleSplit
from reportlab.pdfgen.canvas import Canvas
from reportlab.platypus import Flowable

from railsched.report.document import Chart, Figures
from railsched.report.drawing import INK
from railsched.report.pdf.letters import as_drawn
from railsched.report.pdf.text import BOLD, FONT
from railsched.report.rendering import figure_of

_TITLE_TYPE, _TITLE_LINE, _GAP = 8.5, 12.0, 14.0
_ABOVE_TITLE, _BELOW_TITLE, _BELOW_CHART = 3.0, 5.0, 4.0
_SQUEEZE = 0.85
"""A chart may be drawn this much lower than it would like, to fit what is left of a page."""
_BELOW_THE_CONTENTS = 8.0
_AROUND_A_CHART = 60.0
"""About what its title, key and ticks take."""
_FORM = "chart-"


class ChartForms:
    """The charts of one PDF. Use it within `house_style`."""

    def __init__(self) -> None:
        self._drawings = io.BytesIO()
        self._pages: Any = PdfPages(self._drawings)

    def place(self, canvas: Canvas, figure: Figure) -> None:
        """Leave a form for the figure, with its lower left corner at the canvas's origin."""
        name = f"{_FORM}{self._pages.get_pagecount()}"
        self._pages.savefig(figure)
        canvas.beginForm(name, 0, 0, *map(float, figure.bbox.size))
        canvas.setFont(FONT, _TITLE_TYPE)
        canvas.endForm()
        canvas.doForm(name)

    def filled_in(self, book: bytes) -> bytes:
        """The PDF that reportlab wrote, with the drawings in their forms."""
        self._pages.close()
        drawings: Any = PdfReader(self._drawings).pages
        writer, out = PdfWriter(clone_from=PdfReader(io.BytesIO(book))), io.BytesIO()
        writer.pdf_header = "%PDF-1.4"
        pages: Any = writer.pages
        for page in pages:
            for name, reference in page["/Resources"].get("/XObject", {}).items():
                if number := name.partition(_FORM)[2]:
                    form, drawing = reference.get_object(), drawings[int(number)]
                    form.get_data()  # pypdf reads a stream before it replaces it, and needs the old filter for that.
                    form[NameObject("/Filter")] = NameObject("/FlateDecode")
                    form.set_data(drawing["/Contents"].get_data())
                    form[NameObject("/Resources")] = drawing.raw_get("/Resources").clone(writer)
        writer.write(out)
        return out.getvalue()


class _ChartRow(Flowable):
    """Charts side by side under their titles. To fit on a page, they shrink from `tallest` as far as `lowest`."""

    def __init__(
        self,
        forms: ChartForms,
        charts: Sequence[Chart],
        each_wide: float,
        heights: tuple[float, float],
        *,
        drawn: Sequence[Figure] = (),
        spare: float = 0,
    ) -> None:
        """`heights` is the lowest and the tallest. A figure in `drawn` is used if it fits; others fill the row."""
        super().__init__()
        self._forms, self._charts, self._each_wide = forms, charts, each_wide
        self._heights, self._drawn, self._spare = heights, drawn, spare

    def wrap(self, aW: float, aH: float) -> tuple[float, float]:
        (lowest, tallest), room = self._heights, aH - self._spare
        self.height = room if lowest <= room < tallest else tallest
        return aW, self.height

    def draw(self) -> None:
        canvas, titles = self.canv, [simpleSplit(c.title, BOLD, _TITLE_TYPE, self._each_wide) for c in self._charts]
        top = self.height - _ABOVE_TITLE - _TITLE_LINE * max(map(len, titles)) - _BELOW_TITLE
        for column, (lines, chart) in enumerate(zip(titles, self._charts, strict=True)):
            left = column * (self._each_wide + _GAP)
            canvas.setFillColor(INK)
            canvas.setFont(BOLD, _TITLE_TYPE)
            for number, line in enumerate(lines, 1):
                canvas.drawString(left, self.height - _ABOVE_TITLE - number * _TITLE_LINE, as_drawn(line))
            if self._drawn and self._drawn[column].bbox.height <= top - _BELOW_CHART:
                figure = self._drawn[column]
            else:
                figure = figure_of(chart, self._each_wide, top - _BELOW_CHART)
            canvas.saveState()
            canvas.translate(left, top - figure.bbox.height)
            self._forms.place(canvas, figure)
            canvas.restoreState()


def figure_rows(forms: ChartForms, figures: Figures, width: float, height: float) -> Iterator[Flowable]:
    """The charts of a block, one or two to a row, on a page with so much room."""
    abreast = 1 if figures.wide else 2
    each_wide = (width - (abreast - 1) * _GAP) / abreast
    for first in range(0, len(figures.charts), abreast):
        charts = figures.charts[first : first + abreast]
        drawn = [figure_of(chart, each_wide) for chart in charts]
        lines = max(len(simpleSplit(chart.title, BOLD, _TITLE_TYPE, each_wide)) for chart in charts)
        titles = _ABOVE_TITLE + lines * _TITLE_LINE + _BELOW_TITLE
        own = min(height, titles + max(figure.bbox.height for figure in drawn) + 2 * _BELOW_CHART)
        lowest = own - (1 - _SQUEEZE) * min(chart.height for chart in charts)
        yield _ChartRow(forms, charts, each_wide, (lowest, own), drawn=drawn)


def least_height(chart: Chart) -> float:
    """About how much of a page the chart needs, if it is squeezed."""
    return _SQUEEZE * chart.height + _AROUND_A_CHART


def first_graph(forms: ChartForms, chart: Chart, width: float, height: float, contents_height: float) -> Flowable:
    """It fills the first page, down to the contents: at least a quarter of it, and at most 70%."""
    heights = (0.25 * height, min(0.7 * height, 2 * chart.height))
    return _ChartRow(forms, [chart], width, heights, spare=contents_height + _BELOW_THE_CONTENTS)


def graph_figure(forms: ChartForms, chart: Chart, width: float, height: float, is_alone: bool) -> Flowable:
    """A page to itself, or half of one for a short line. The first gives up to 30% to the chapter's opening."""
    own = height / 2 if chart.height + _AROUND_A_CHART <= height / 2 and not is_alone else height
    return _ChartRow(forms, [chart], width, (0.7 * own, own))
