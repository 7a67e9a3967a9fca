"""Tells what kind of timetable a file or folder holds from its content, and reads it."""

import codecs
from contextlib import ExitStack
from pathlib import Path

from railsched.formats import limits
from railsched.formats.archive import Member, gunzipped, open_archive
from railsched.formats.importing import call_list, gtfs
from railsched.formats.importing.assumptions import AssumptionLog
from railsched.formats.importing.feed import Feed
from railsched.formats.importing.grid import read_grids
from railsched.formats.importing.netex.journeys import read_netex
from railsched.formats.importing.selection import Selection
from railsched.formats.scenario import short_form
from railsched.formats.sheets import readings_of
from railsched.formats.table import Columns, find_header
from railsched.runtime.errors import Diagnostic, InputError

_WAITS = Columns(("train", "departure", "arrival", "wait_min"))
_ENDS = Columns(("from", "to", "departure", "arrival"))
_XML = (".xml", ".xml.gz")
_BYTES_LOOKED_AT = 200
_MARKS_AND_SPACES = codecs.BOM_UTF8 + codecs.BOM_UTF16 + b" \t\r\n"
_IS_A_SCENARIO = ("it is a scenario already", "Plan it as it is, with `railsched plan`.")


def read_feed(path: Path, selection: Selection, register: Path | None, assumptions: AssumptionLog) -> Feed:
    """The chosen journeys of GTFS, NeTEx, a list of calls or a grid. Raises InputError if it is none of them."""
    label = str(path)
    with ExitStack() as stack:
        members = stack.enter_context(open_archive(path, limits.FEED_BYTES))
        members = _meant(members) if path.is_dir() else members
        names = {member.name for member in members}
        is_lone = len(members) == 1 and members[0].label == label
        is_spreadsheet = bool(names & {"[content_types].xml", "mimetype"})
        xml = [] if is_spreadsheet else _xml_files(members, is_lone)
        if xml and not names.intersection(gtfs.FILES):
            stops = stack.enter_context(open_archive(register, limits.FEED_BYTES)) if register else []
            if register and not _xml_files(stops, len(stops) == 1):
                raise InputError(Diagnostic(str(register), "it is no NeTEx stop register", "Give its XML file or zip."))
            return read_netex(xml, _xml_files(stops, len(stops) == 1), label, selection, assumptions)
        if register:
            assumptions.note(str(register), "it was not read, since a stop register goes with NeTEx alone")
        if names.intersection(gtfs.FILES):
            return gtfs.read_gtfs(members, label, selection, assumptions)
    if is_lone or is_spreadsheet:
        return _read_table(path, selection, assumptions)
    if {"stations.csv", "requests.csv"} <= names:
        raise InputError(Diagnostic(label, *_IS_A_SCENARIO))
    cure = "Give a zip or folder with stop_times.txt or with XML files. Take a table or an inner zip out first."
    raise InputError(Diagnostic(label, "it holds neither GTFS nor NeTEx", cure))


def _meant(members: list[Member]) -> list[Member]:
    """What lies at the top of a folder says what it is. Its subfolders may hold older copies, or results."""
    top = [member for member in members if len(member.path.parts) == 1]
    if {member.name for member in top} & set(gtfs.FILES):
        return top
    if _xml_files(top, is_lone=False):
        return [member for member in members if len(member.path.parts) == 1 or member.name.endswith(_XML)]
    return members


def _xml_files(members: list[Member], is_lone: bool) -> list[Member]:
    def starts_as_xml(member: Member) -> bool:
        start = member.read(_BYTES_LOOKED_AT).replace(b"\0", b"")  # Without its zeros, UTF-16 reads as ASCII.
        return start.lstrip(_MARKS_AND_SPACES).startswith((b"<?xml", b"<Publ"))

    found = [member for member in members if member.name.endswith(_XML) or (is_lone and starts_as_xml(member))]
    return [gunzipped(member) if member.name.endswith(".xml.gz") else member for member in found]


def _read_table(path: Path, selection: Selection, assumptions: AssumptionLog) -> Feed:
    label = str(path)
    readings = readings_of(path, label, assumptions)
    if not readings:
        assumptions.finish()
    if {"stations", "requests"} <= {(reading.sheet or "").casefold() for reading in readings}:
        raise InputError(Diagnostic(label, *_IS_A_SCENARIO))
    if find_header(readings, *call_list.FORMS).is_complete:
        return call_list.read_call_list(readings, label, selection, assumptions)
    listing = find_header(readings, short_form.COLUMNS, _WAITS, _ENDS)
    if listing.will_do and (listing.reading.sheet is None or len(readings) == 1):
        cure = "Give a grid or a row per call. A table of requests goes in a scenario's folder, as requests.csv."
        raise InputError(Diagnostic(label, "it has a row per train, and no times at the stations on the way", cure))
    return read_grids(readings, label, selection, assumptions)
