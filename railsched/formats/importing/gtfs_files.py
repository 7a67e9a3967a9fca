"""The files of a GTFS feed as rows, and their cells as numbers, dates and times."""

import csv
import io
import re
from collections.abc import Callable, Container, Iterable, Iterator, Sequence
from datetime import date
from decimal import Decimal
from functools import lru_cache
from operator import itemgetter
from typing import TypeVar

from railsched.formats import limits
from railsched.formats.archive import Member
from railsched.formats.cells import MAYBE_THOUSANDS, CellError, parse_date, parse_time
from railsched.formats.column_names import exact_name
from railsched.formats.diagnostics import Diagnostics
from railsched.formats.importing.feed import MOST_DIGITS
from railsched.formats.text import decode_text, tidy
from railsched.runtime.errors import Diagnostic, InputError

_Value = TypeVar("_Value")
_Rows = Iterator[tuple[int, tuple[str, ...], Diagnostic | None]]
_WITH_ZERO_DECIMALS = re.compile(r"(\d+)[.,]0+", re.ASCII)
_WITH_EXPONENT = re.compile(r"\d(\.\d+)?[eE]\+\d\d", re.ASCII)
_NOT_CLOSED = (
    "a quotation mark is not closed on its line, or a cell is far too long",
    'Close it, or write a mark in a name as "".',
)
_TOO_WIDE = ("the row has more cells than the header", "Put quotes around a cell that holds the separator.")
_CELLS_REMEMBERED = 1 << 17
_HELD_WHOLE_BYTES = 2 * 10**6
"""A file up to this size is read at once, so that its encoding can be guessed. A larger one must be UTF-8."""


class GtfsFiles:
    """The files of a feed, row by row. They may be far larger than memory."""

    def __init__(
        self, members: Sequence[Member], required: Sequence[str], label: str, diagnostics: Diagnostics
    ) -> None:
        folders = sorted({member.path.parent for member in members if member.name == "stop_times.txt"})
        if len(folders) > 1:
            fault = f"it holds several feeds, in {', '.join(map(str, folders))}"
            raise InputError(Diagnostic(label, fault, "Unpack it, and give one of the folders."))
        self._members = {member.name: member for member in members if member.path.parent in folders or not folders}
        self._diagnostics = diagnostics
        missing = [name for name in required if name not in self]
        if "calendar.txt" not in self and "calendar_dates.txt" not in self:
            missing.append("calendar.txt or calendar_dates.txt")
        if missing:
            raise InputError(Diagnostic(label, f"the GTFS feed has no {', '.join(missing)}", "Give the whole feed."))

    def __contains__(self, name: str) -> bool:
        return name in self._members

    def label(self, name: str) -> str:
        """What messages call this file, which must be there."""
        return self._members[name].label

    def rows(self, name: str, required: str, optional: str = "") -> _Rows:
        """Each row's number, its cells in the named columns, and its fault if the cells may be in the wrong columns.

        A file that is not there has no rows.
        """
        if name not in self:
            return
        member = self._members[name]
        try:
            with member.open() as stream:
                if member.size > _HELD_WHOLE_BYTES:
                    lines: Iterable[str] = io.TextIOWrapper(stream, "utf-8-sig", newline="")
                elif (text := decode_text(stream.read(), member.label, self._diagnostics)) is not None:
                    lines = io.StringIO(text)
                else:
                    self._diagnostics.finish()
                yield from _rows_in(iter(lines), member.label, required.split(), optional.split())
        except UnicodeDecodeError:
            raise InputError(
                Diagnostic(member.label, "it is not UTF-8, which GTFS requires", "Save it as UTF-8.")
            ) from None

    def optional_rows(self, name: str, required: str, optional: str = "") -> Iterator[tuple[str, ...]]:
        """The cells of a file that trains can do without. It has none if it lacks a column."""
        try:
            yield from (cells for _, cells, _ in self.rows(name, required, optional))
        except InputError as error:
            if (problem := error.args[0]).column is None:
                self._diagnostics.note(problem.file, f"{problem.fault}, so the rest of it was not read", problem.row)


def _rows_in(lines: Iterator[str], label: str, required: list[str], optional: list[str]) -> _Rows:
    number, first = next(((n, line) for n, line in enumerate(lines, 1) if line.strip()), (0, ""))
    if not first:
        return
    delimiter = max(",;\t", key=first.count)
    header = [exact_name(tidy(cell).strip('"')) for cell in first.split(delimiter)]
    for column in required:
        if column not in header:
            raise InputError(Diagnostic(label, "the column is missing", "GTFS requires it: add it.", number, column))
    width = len(header)
    take = itemgetter(*(header.index(column) if column in header else width for column in required + optional))
    # GTFS allows no line break in a cell, so the reader gets one line at a time, and fails if it asks for another.
    waiting: list[str] = []
    reader, start = csv.reader(iter(waiting.pop, None), delimiter=delimiter, skipinitialspace=True), number
    for number, line in enumerate(lines, start + 1):
        if number > limits.FEED_ROWS:
            raise InputError(limits.too_much(label, number, limits.FEED_ROWS, "rows or more"))
        waiting.append(line)
        try:
            cells, fault = next(reader), None
        except (IndexError, csv.Error):
            cells, fault = line.replace('"', "").split(delimiter), Diagnostic(label, *_NOT_CLOSED, number)
        if len(cells) != width:
            if not fault and any(cell.strip() for cell in cells[width:]):
                fault = Diagnostic(label, *_TOO_WIDE, number)
            cells = cells[:width] + [""] * (width - len(cells))
        cells.append("")
        if any(found := tuple(map(str.strip, take(cells)))):
            yield number, found, fault


def cell(parse: Callable[[str], _Value], text: str, label: str, row: int, column: str) -> _Value:
    """What `parse` makes of the text. Raises InputError with the cell's place."""
    try:
        return parse(text)
    except CellError as error:
        raise InputError(Diagnostic(label, error.args[0], error.args[1], row, column)) from None


@lru_cache(maxsize=_CELLS_REMEMBERED)
def without_decimals(text: str) -> str:
    """A spreadsheet or pandas writes 1 as 1.0, above all in a column that has blanks. Other text stays as it is."""
    found = _WITH_ZERO_DECIMALS.fullmatch(text)
    return found[1] if found and not MAYBE_THOUSANDS.fullmatch(text) else text


def id_among(text: str, known: Container[str]) -> str:
    """The id that a cell refers to: as it is written, unless only the same number without decimals is known."""
    return text if text in known or without_decimals(text) not in known else without_decimals(text)


@lru_cache(maxsize=_CELLS_REMEMBERED)
def whole_in(text: str) -> int:
    """A number that is not negative. Raises CellError."""
    digits = without_decimals(f"{Decimal(text):f}" if _WITH_EXPONENT.fullmatch(text) else text)
    if not (digits.isdecimal() and len(digits) <= MOST_DIGITS):
        raise CellError(f"'{text}' is not a whole number", "Write digits alone.")
    return int(digits)


@lru_cache(maxsize=_CELLS_REMEMBERED)
def date_in(text: str) -> date:
    """GTFS writes 20260302, which a spreadsheet takes for a number. Raises CellError."""
    return parse_date(without_decimals(text))


@lru_cache(maxsize=_CELLS_REMEMBERED)
def seconds_in(text: str) -> int:
    """A time on the day of service, which has no date. Raises CellError."""
    moment = parse_time(text)
    if moment.dated:
        raise CellError(f"'{text}' has a date", "Write HH:MM:SS, with hours past 24 for the next day.")
    return moment.seconds
