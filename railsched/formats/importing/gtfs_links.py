"""transfers.txt of a GTFS feed: trips that wait for each other, and trips that the same vehicles make."""

from collections.abc import Mapping

from railsched.formats.cells import CellError
from railsched.formats.importing.assumptions import AssumptionLog
from railsched.formats.importing.feed import KIND_KEY, FeedJourney, FeedLink
from railsched.formats.importing.gtfs_calls import GtfsStops
from railsched.formats.importing.gtfs_files import GtfsFiles, id_among, whole_in, without_decimals
from railsched.model.links import LinkKind

TIMED = "1"
"""The transfer_type of a trip that waits for another."""
IN_SEAT = "4"
"""That of linked trips on which passengers may stay aboard."""
REBOARD = "5"
"""That of linked trips between which they must get off."""
LINK_COLUMNS = f"{KIND_KEY} railsched_max_hold_secs railsched_connection_secs"
"""In an exported transfers.txt: the kind, a connection's longest hold, and its time if it shares a link's row."""

_KINDS = {TIMED: LinkKind.CONNECTION, IN_SEAT: LinkKind.TURNAROUND, REBOARD: LinkKind.TURNAROUND}
_OWN_KINDS = {kind.value: kind for kind in LinkKind}
_OPTIONAL = f"from_trip_id to_trip_id from_stop_id to_stop_id min_transfer_time {LINK_COLUMNS}"


def add_transfers(
    files: GtfsFiles, trips: Mapping[str, FeedJourney], stops: GtfsStops, assumptions: AssumptionLog
) -> None:
    """Give each of the trips its links to others of them."""
    unread = []
    for code, *cells, time, own_kind, max_hold, connection in files.optional_rows(
        "transfers.txt", "transfer_type", _OPTIONAL
    ):
        kind = _KINDS.get(without_decimals(code))
        one, other = (trips.get(id_among(key, trips)) for key in cells[:2])
        if kind and not all(cells[:2]):
            assumptions.note(files.label("transfers.txt"), "transfers that do not name two trips are no links")
        if not (kind and one and other):
            continue
        stop, next_stop = (stops.station_of.get(id_among(key, stops.station_of), key) for key in cells[2:])
        try:
            seconds, longest, second_time = (whole_in(text) if text else None for text in (time, max_hold, connection))
        except CellError as error:
            unread.append(f"{one.train} to {other.train} ({error.args[0]})")
            continue
        own = _OWN_KINDS.get(own_kind)
        link = FeedLink(own or kind, other.key, stop, next_stop, seconds or 0, longest, bool(own))
        if second_time is None:
            one.links += (link,)
        else:
            one.links += link._replace(max_hold=None), link._replace(kind=LinkKind.CONNECTION, time=second_time)
    if unread:
        assumptions.note_each(files.label("transfers.txt"), "these transfers have a fault, and were left out", unread)
