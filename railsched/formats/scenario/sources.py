"""Finds a scenario's tables: the files of a folder, the sheets of a workbook, or cells in memory."""

from collections.abc import Callable, Mapping, Sequence
from functools import partial
from pathlib import Path

from railsched.formats.column_names import bare_word
from railsched.formats.diagnostics import Diagnostics, closest
from railsched.formats.row import Row
from railsched.formats.scenario.own_columns import ignore_own_columns
from railsched.formats.sheets import Reading, Records, readings_of
from railsched.formats.table import Columns, InputTable, find_header, table_in
from railsched.model.table_names import TableNames
from railsched.runtime.errors import Diagnostic, InputError
from railsched.runtime.file_names import legible

REQUIRED = ("stations.csv", "classes.csv", "requests.csv")
"""The tables that every scenario has."""
_MAY_BE_EMPTY = ("run_times.csv", "closures.csv", "passing_times.csv", "links.csv")
_MAY_BE_THE_USERS_OWN = {"passing_times.csv": 5, "links.csv": 3}
"""A stored scenario may have a table of another kind under such a name. Ours has so many of its required columns."""
TABLES = (*REQUIRED, "sections.csv", *_MAY_BE_EMPTY)
"""Every table that is read."""
NOTES_SHEET = "notes"
"""A workbook's sheet for free text, which is passed over in silence."""

_RESULTS = ("timetable.csv", "waits.csv")
_NORWEGIAN = ("stasjoner", "klasser", "tog", "strekninger", "kjøretider", "sperringer", "passeringstider", "bindinger")
_SHEET_NAMES = {
    bare_word(word): table
    for table, norwegian in zip(TABLES, _NORWEGIAN, strict=True)
    for word in (table, table.removesuffix(".csv"), norwegian)
}
_EXAMPLE = "`railsched example tiny DIR` writes one to copy from."
_GIVE_A_SCENARIO = f"Give a folder that holds {', '.join(REQUIRED)}, or a workbook with those sheets. {_EXAMPLE}"
_GIVE_THE_SHEETS = (
    f"Give it the sheets {', '.join(table[:-4] for table in REQUIRED)}. "
    "`railsched example tiny FILE.xlsx` writes a workbook to copy from."
)


class Sources:
    """Tables go by the name of their CSV file, wherever they are stored."""

    def __init__(self, name: str, tables: Mapping[str, Path | Records], diagnostics: Diagnostics) -> None:
        self.name, self._diagnostics = name, diagnostics
        self.packed: dict[str, bytes] = {}
        """Each table that has been read."""
        self._found: dict[str, Callable[[], list[Reading]]] = {
            table: partial(readings_of, source, table, diagnostics) for table, source in tables.items()
        }

    @classmethod
    def at(cls, path: Path, diagnostics: Diagnostics, required: Sequence[str] = REQUIRED) -> "Sources":
        """Those of a folder or a workbook."""
        self = cls("", {}, diagnostics)
        if path.is_file():
            self.name = legible(path.stem)
            self._find_sheets(path)
        else:
            self.name = legible(path.resolve().name) or "scenario"
            self._find_files(path)
        for name in required:
            if name not in self._found:
                diagnostics.error(name, f"it is not in {path}", f"Add it. {_EXAMPLE}")
        return self

    def __contains__(self, name: str) -> bool:
        return name in self._found

    def table(self, name: str, *forms: Columns) -> InputTable | None:
        """In whichever form fits it. None if it is not there, or after reporting why it cannot be read."""
        readings = self._found[name]() if name in self._found else []
        if readings and _is_the_users_own(name, readings, forms[0]):
            self._diagnostics.note(name, f"it was not read, since its columns are not {', '.join(forms[0].required)}")
            return None
        table = table_in(readings, name, self._diagnostics, *forms, may_be_empty=name in _MAY_BE_EMPTY)
        if table:
            self.packed[name] = table.packed()
            needed = {other for column, other in table.form.stand_ins if column not in table.header}
            ignore_own_columns(table.rows, [column for column in table.form.optional if column not in needed])
        return table

    def rows(self, name: str, form: Columns) -> list[Row]:
        """As `table`, but a table that is not there has no rows."""
        table = self.table(name, form)
        return table.rows if table else []

    def _find_files(self, folder: Path) -> None:
        try:
            present = sorted(folder.iterdir())
        except OSError as error:
            raise InputError(
                Diagnostic(str(folder), f"it cannot be opened ({error.strerror})", _GIVE_A_SCENARIO)
            ) from None
        files: dict[str, Path] = {}
        for path in present:
            name = path.name.casefold()
            if name in files:
                self._diagnostics.error(path.name, f"the folder also has {files[name].name}", "Remove one of them.")
            elif name in TABLES:
                files[name] = path
        for path in present:
            name = f"{path.stem.casefold()}.csv"
            if name in TABLES and name not in files and path.suffix.casefold() in (".xlsx", ".tsv"):
                files[name], self._diagnostics.names[name] = path, path.name
        if not files:
            workbook = next((path for path in present if path.suffix.casefold() == ".xlsx"), None)
            hint = f"If it is {workbook.name}, name that file. " if workbook else ""
            raise InputError(Diagnostic(str(folder), "the folder holds no scenario", hint + _GIVE_A_SCENARIO))
        for path in present:
            name = path.name.casefold()
            stem = name.partition(".")[0]
            like = closest(stem, {table[:-4] for table in TABLES if table not in files}, cutoff=0.8)
            if name in TABLES + _RESULTS or path in files.values():
                continue
            if name == f"{stem}.xlsx" and f"{stem}.csv" in files:
                self._diagnostics.note(path.name, f"it was not read, since the folder also has {stem}.csv")
            elif like or name.endswith(".csv"):
                self._diagnostics.note(path.name, f"it was not read; the tables are named {', '.join(TABLES)}")
        self._found = {name: partial(readings_of, path, name, self._diagnostics) for name, path in files.items()}

    def _find_sheets(self, path: Path) -> None:
        diagnostics = self._diagnostics
        sheets = readings_of(path, str(path), diagnostics)
        if not sheets:
            diagnostics.finish()
        for sheet in sheets:
            name = _SHEET_NAMES.get(bare_word(sheet.sheet or ""))
            if name in self._found:
                diagnostics.error(name, f"the workbook also has the sheet {sheet.sheet}", "Remove one.")
            elif name:
                self._found[name] = partial(list, [sheet])
                diagnostics.names.add_sheet(name, path.name, sheet.sheet or "")
            elif sheet.sheet and sheet.sheet.casefold() != NOTES_SHEET:
                names = ", ".join(table[:-4] for table in TABLES)
                diagnostics.note(f"{path.name}, sheet {sheet.sheet}", f"it was not read; the tables are named {names}")
        if not self._found:
            fault = "it is a file, but no workbook with a scenario's sheets"
            cure = _GIVE_THE_SHEETS if sheets[0].sheet else _GIVE_A_SCENARIO
            raise InputError(Diagnostic(str(path), fault, f"{cure} For a timetable, use `railsched import`."))
        name_sheets(diagnostics.names, path)


def _is_the_users_own(name: str, readings: Sequence[Reading], form: Columns) -> bool:
    if name not in _MAY_BE_THE_USERS_OWN or not any(any(cells) for reading in readings for cells in reading.top()):
        return False
    return len(set(form.required) & set(find_header(readings, form).names)) < _MAY_BE_THE_USERS_OWN[name]


def name_sheets(names: TableNames, workbook: Path) -> None:
    """Each table that has no sheet yet is called by the one that it would have in this workbook."""
    for table in TABLES:
        names.add_sheet(table, workbook.name, table.removesuffix(".csv"))
