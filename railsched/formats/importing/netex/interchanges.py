"""A delivery's interchanges and meetings: journeys that wait for each other, and those that the same vehicles make."""

from collections import defaultdict
from collections.abc import Sequence

from railsched.formats.importing.assumptions import AssumptionLog
from railsched.formats.importing.feed import KIND_KEY, FeedJourney, FeedLink
from railsched.formats.importing.netex.delivery import Delivery, is_cancelled
from railsched.formats.importing.netex.nodes import XmlNode
from railsched.formats.importing.netex.stops import StopPoints
from railsched.model.links import LinkKind
from railsched.runtime.errors import InputError

_OWN_KINDS = {kind.value: kind for kind in LinkKind}
_COUPLINGS = ("joining", "splitting")
"""As the Reason of a JourneyMeeting."""


def add_interchanges(
    delivery: Delivery, chosen: Sequence[FeedJourney], stops: StopPoints, label: str, assumptions: AssumptionLog
) -> None:
    """Give each of the journeys its links to others of them."""
    journeys: dict[str, list[FeedJourney]] = defaultdict(list)
    for journey in chosen if delivery.interchanges else ():
        journeys[journey.key].append(journey)
    unread, unbinding = [], []
    for node in (stored.node() for stored in delivery.interchanges):
        key, next_key = node.ref("FromJourneyRef"), node.ref("ToJourneyRef")
        if not (key in journeys and next_key in journeys) or is_cancelled(node):
            continue
        named = f"{journeys[key][0].train} to {journeys[next_key][0].train}"
        try:
            link = _link(node, next_key, stops)
        except InputError as error:
            unread.append(f"{named} ({error.args[0].fault})")
            continue
        if link is None:
            unbinding.append(named)
            continue
        for journey in journeys[key]:
            journey.links += (link,)
    assumptions.note_each(label, "these interchanges have a fault, and were left out", unread)
    assumptions.note_each(label, "these interchanges are not guaranteed, so they are no links", unbinding)


def _link(node: XmlNode, next_key: str, stops: StopPoints) -> FeedLink | None:
    """None if neither journey has to wait for the other."""
    own = next(
        (_OWN_KINDS.get(pair.text("Value")) for pair in node.each("keyList") if pair.text("Key") == KIND_KEY), None
    )
    max_hold = node.duration("MaximumWaitTime", "StandardWaitTime")
    if own:
        kind = own
    elif _says(node, "StaySeated") or node.text("Reason") in _COUPLINGS:
        kind = LinkKind.TURNAROUND
    elif _says(node, "Guaranteed") or node.text("ConnectionCertainty") == "guaranteed" or max_hold:
        kind = LinkKind.CONNECTION
    else:
        return None
    stop, next_stop = (stops.station_of(node.ref(end, "AtStopPointRef")) for end in ("FromPointRef", "ToPointRef"))
    terms = node.duration("MinimumTransferTime") or 0, max_hold if kind == LinkKind.CONNECTION else None
    return FeedLink(kind, next_key, stop, next_stop, *terms, bool(own))


def _says(node: XmlNode, name: str) -> bool:
    """For a boolean that is false unless it is given."""
    return bool(node.text(name)) and node.holds(name)
