"""Goes through a delivery's files once, and stores what a timetable may need. Any element may refer to a later one."""

import zlib
from collections import defaultdict
from collections.abc import Callable
from sys import intern
from typing import NamedTuple

from lxml import etree

from railsched.formats import limits
from railsched.formats.archive import Member
from railsched.formats.importing.netex.nodes import Stored, VersionFrame, XmlNode
from railsched.formats.safe_xml import Element, name_of, nested_elements

JOURNEY_REFS = (
    "ServiceJourneyRef",
    "TemplateServiceJourneyRef",
    "VehicleJourneyRef",
    "SpecialServiceRef",
    "JourneyRef",
)
"""The ways in which a dated journey names the journey that it is one day of."""
PATTERN_REFS = ("JourneyPatternRef", "ServiceJourneyPatternRef", "ServicePatternRef", "DatedJourneyPatternRef")
"""The ways in which a journey names its pattern."""
TIMES = ("passingTimes", "datedPassingTimes", "calls", "datedCalls")
"""The lists in which a journey has its times."""
CONDITIONS = ("validityConditions", "ValidBetween")
"""The children by which any element may limit the days on which it holds."""

_JOURNEYS = {"ServiceJourney", "TemplateServiceJourney", "VehicleJourney", "TemplateVehicleJourney", "SpecialService"}
_JOURNEYS |= {"DatedServiceJourney", "DatedVehicleJourney", "NormalDatedVehicleJourney", "DatedSpecialService"}
_OWN = {*TIMES, *PATTERN_REFS, "DepartureTime", "TimeDemandTypeRef", "TransportMode", "trainNumbers", "dayTypes"}
"""With any of these, a dated journey is more than a date."""
_KIN = {
    "DayType": "FareDayType OrganisationDayType",
    "OperatingDay": "",
    "OperatingPeriod": "UicOperatingPeriod",
    "Timeband": "",
    "ValidityCondition": "AvailabilityCondition SimpleAvailabilityCondition ValidDuring ValidBetween ValidityTrigger "
    "ValidityRuleParameter",
    "JourneyPattern": "ServiceJourneyPattern ServicePattern",
    "JourneyFrequencyGroup": "HeadwayJourneyGroup RhythmicalJourneyGroup",
    "TimeDemandType": "",
    "JourneyTiming": "JourneyPatternRunTime JourneyPatternWaitTime",
    "TimingLink": "",
    "Line": "FlexibleLine",
    "GroupOfLines": "Network",
    "GroupOfServices": "",
    "Operator": "",
    "OperationalContext": "",
    "VehicleType": "Train CompoundTrain",
    "Block": "TrainBlock",
    "ScheduledStopPoint": "FareScheduledStopPoint",
    "TimingPoint": "BorderPoint ReliefPoint ParkingPoint GaragePoint",
    "StopPlace": "",
    "StopArea": "",
    "Quay": "",
}
"""The kinds of element that are found by their id, each with the others that can stand in for it."""
_FAMILIES = {kind: family for family, kin in _KIN.items() for kind in (family, *kin.split())}
_STOP_ASSIGNMENTS = ("PassengerStopAssignment", "VehicleJourneyStopAssignment", "DynamicStopAssignment")
_INTERCHANGES = ("ServiceJourneyInterchange", "JourneyMeeting")
_ROUTES = ("Route", "FlexibleRoute")
_NAMES = {*_JOURNEYS, *_FAMILIES, *_STOP_ASSIGNMENTS, *_ROUTES, "DayTypeAssignment", "TrainNumber", "DeadRun"}
_NAMES |= {*_INTERCHANGES}
_NAMES |= {"PublicationTimestamp"}  # It comes first in a file, so that tidying starts there.
_FRAMES = {"CompositeFrame", "GeneralFrame", "TimetableFrame", "ServiceFrame", "SiteFrame", "ServiceCalendarFrame"}
_FRAMES |= {"ServiceCalendar"}
_HEADING = {"validityConditions", "ValidBetween", "FromDate", "ToDate", "FrameDefaults", "VehicleModes", "DefaultMode"}
_HEADING |= {"LineView", "NetworkView"}
_MEMBERS = {"Block": "journeys", "JourneyFrequencyGroup": "journeys", "GroupOfLines": "members"}
_MEMBERS |= {"Line": "routes", "StopArea": "members", "StopPlace": "quays", "Quay": "boardingPositions"}
_MEMBERS |= {"GroupOfServices": "members"}
_POINTS = ("{*}pointsInSequence", "{*}linksInSequence")
_PLAIN_BYTES = 100 * 10**6
_SHORT_BYTES = 600


class JourneyDate(NamedTuple):
    """A dated journey that says only on which OperatingDay another journey runs, or does not."""

    operating_day: str
    is_cancelled: bool


class StopAssignment(NamedTuple):
    """Where a stop point is, as ids. Either may be blank."""

    quay: str
    place: str


def is_cancelled(journey: XmlNode) -> bool:
    """Whether it is cancelled, replaced, or withdrawn from the data."""
    return (
        journey.text("ServiceAlteration", "ServiceAlterationType") in ("cancellation", "replaced")
        or journey.element.get("modification") == "delete"
        or journey.element.get("status") == "inactive"
    )


def _is_plain_part(quay: Element) -> bool:
    """Whether its stop place, which it lies within, says all that is needed of it."""
    parent = quay.getparent()
    return (
        parent is not None
        and name_of(parent) == "quays"
        and (not len(quay) or name_of(quay[-1]) != "boardingPositions")
    )


class Delivery:
    """The stored elements, and who refers to whom. Ask for nothing until all the files are read."""

    def __init__(self, needs_times: Callable[[XmlNode], bool]) -> None:
        """The times of a journey are not stored if `needs_times` says no."""
        self.journeys: list[Stored] = []
        self.interchanges: list[Stored] = []
        self.dead_runs = 0
        self.dates: dict[str, list[JourneyDate]] = defaultdict(list)
        """By the id of the journey."""
        self.day_assignments: dict[str, list[Stored]] = defaultdict(list)
        """By the id of the day type."""
        self.conditions_on: dict[str, list[Stored]] = defaultdict(list)
        """By the id of the element that they name as their ConditionedObjectRef."""
        self.stop_assignments: dict[str, list[StopAssignment]] = defaultdict(list)
        """By the id of the stop point."""
        self.train_numbers: dict[str, str] = {}
        self.lines_of_routes: dict[str, str] = {}
        self._needs_times = needs_times
        self._by_id: dict[str, dict[str, list[Stored]]] = defaultdict(dict)
        self._holders: dict[tuple[str, str], list[Stored]] = defaultdict(list)
        self._open_frames: dict[Element | None, VersionFrame] = {}
        self._calls = self._bytes = 0

    def read(self, member: Member) -> None:
        """Take in one more file."""
        self._open_frames = {None: VersionFrame(None)}
        for kind, element in nested_elements(member, _NAMES, _FRAMES, _HEADING):
            if kind == "Quay" and _is_plain_part(element):
                continue
            key, version = intern(element.get("id", "").strip()), intern(element.get("version", ""))
            line: int = element.sourceline or 0  # type: ignore[assignment]
            stored = Stored(intern(kind), key, version, member.label, line, self._frame_around(element))
            if kind in _FRAMES:
                self._close_frame(element, stored)
            elif kind in _JOURNEYS:
                self._add_journey(XmlNode(element, stored))
            elif kind in _FAMILIES:
                self._add_by_id(element, stored)
            else:
                self._add_link(XmlNode(element, stored))

    def versions(self, family: str, key: str) -> list[Stored]:
        """Every element of that kind and id, in the order of reading."""
        return self._by_id[family].get(key, [])

    def find(self, family: str, key: str, near: XmlNode | None = None, version: str | None = None) -> Stored | None:
        """The element that an id means. If several have it: one of that version, in the file of `near`, read last."""
        found = self.versions(family, key) if key else []
        if len(found) > 1:
            file = near.stored.file if near else None
            return max(reversed(found), key=lambda stored: (stored.version == version, stored.file == file))
        return found[0] if found else None

    def get(self, family: str, key: str, near: XmlNode, version: str | None = None) -> Stored:
        """Like `find`, but raises InputError if there is none."""
        if found := self.find(family, key, near, version):
            return found
        raise near.missing(family, key)

    def every(self, family: str) -> list[Stored]:
        """All the elements of a kind."""
        return [stored for versions in self._by_id[family].values() for stored in versions]

    def holders(self, family: str, key: str) -> list[Stored]:
        """The elements of a kind that list this id among their members, such as the Blocks of a journey."""
        return self._holders.get((family, key), [])

    def _frame_around(self, element: Element) -> VersionFrame:
        holder = element.getparent()
        while holder is not None and holder not in self._open_frames and name_of(holder) not in _FRAMES:
            holder = holder.getparent()
        if holder is not None and holder not in self._open_frames:
            self._open_frames[holder] = VersionFrame(self._frame_around(holder))
        return self._open_frames[holder]

    def _close_frame(self, element: Element, stored: Stored) -> None:
        heading = etree.Element(stored.kind, id=stored.key)
        heading.extend([child for child in element if name_of(child) in _HEADING])
        stored.text = self._packed(heading)
        if element in self._open_frames:
            self._open_frames.pop(element).heading = stored
        if stored.kind == "ServiceCalendar":
            stored.frame.parts.append(stored)
            self._by_id[stored.kind].setdefault(stored.key, []).append(stored)

    def _add_journey(self, journey: XmlNode) -> None:
        stored, parent, day = journey.stored, journey.ref(*JOURNEY_REFS), journey.ref("OperatingDayRef")
        if parent and day and _OWN.isdisjoint(journey.children):
            self.dates[parent].append(JourneyDate(intern(day), is_cancelled(journey)))
            return
        lists = [journey.children[name] for name in TIMES if name in journey.children]
        if not self._needs_times(journey):
            for times in lists:
                times.clear()
        self._calls += sum(map(len, lists))
        limits.require_within(stored.file, self._calls, limits.TABLE_ROWS, "passing times or more")
        self._store(journey.element, stored, lists)
        self.journeys.append(stored)
        self._by_id["ServiceJourney"].setdefault(stored.key, []).append(stored)

    def _add_by_id(self, element: Element, stored: Stored) -> None:
        family = _FAMILIES[stored.kind]
        conditioned = XmlNode(element, stored).ref("ConditionedObjectRef") if family == "ValidityCondition" else ""
        if not stored.key and not conditioned:
            return
        self._store(element, stored, list(element.iterchildren(*_POINTS)) if family == "JourneyPattern" else [])
        self._by_id[family].setdefault(stored.key, []).append(stored)
        if conditioned:
            self.conditions_on[conditioned].append(stored)
        if stored.kind == "Network":
            stored.frame.parts.append(stored)
        for members in element.iterchildren(f"{{*}}{_MEMBERS[family]}") if family in _MEMBERS else ():
            for member in members:
                listed = XmlNode(member, stored).ref(*JOURNEY_REFS) if family == "GroupOfServices" else ""
                self._holders[family, listed or (member.get("ref") or member.get("id", "")).strip()].append(stored)

    def _store(self, element: Element, stored: Stored, lists: list[Element]) -> None:
        stored.lists = tuple(map(self._packed, lists))
        for listed in lists:
            listed.clear()
        stored.text = self._packed(element)

    def _packed(self, element: Element) -> bytes:
        """Compressing takes time, so it begins only when the delivery turns out to be large."""
        text = etree.tostring(element, with_tail=False)
        self._bytes += len(text)
        return zlib.compress(text, 1) if self._bytes > _PLAIN_BYTES and len(text) > _SHORT_BYTES else text

    def _add_link(self, node: XmlNode) -> None:
        kind, key = node.stored.kind, node.stored.key
        if kind == "DayTypeAssignment":
            node.stored.text = self._packed(node.element)
            self.day_assignments[node.ref("DayTypeRef", "FareDayTypeRef")].append(node.stored)
        elif kind in _STOP_ASSIGNMENTS:
            quay = node.ref("QuayRef", "Quay", "BoardingPositionRef", "BoardingPosition")
            known = self.stop_assignments[node.ref("ScheduledStopPointRef", "ScheduledStopPoint")]
            if (assignment := StopAssignment(quay, node.ref("StopPlaceRef", "StopPlace"))) not in known:
                known.insert(0 if kind == "PassengerStopAssignment" else len(known), assignment)
        elif kind in _ROUTES:
            self.lines_of_routes[key] = node.ref("LineRef", "FlexibleLineRef")
            if node.first_of(*CONDITIONS):
                self._store(node.element, node.stored, list(node.element.iterchildren(*_POINTS)))
                self._by_id["Route"].setdefault(key, []).append(node.stored)
        elif kind in _INTERCHANGES:
            node.stored.text = self._packed(node.element)
            self.interchanges.append(node.stored)
        elif kind == "TrainNumber":
            self.train_numbers[key] = node.text("ForAdvertisement", "ForProduction")
        elif kind == "DeadRun":
            self.dead_runs += 1
