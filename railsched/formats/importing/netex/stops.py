"""Finds the station of a stop point: its stop place, by any of the ways that lead there, or else the point itself."""

from datetime import datetime
from functools import cache
from typing import NamedTuple

from railsched.formats.importing.assumptions import AssumptionLog
from railsched.formats.importing.feed import FeedStop, position_of
from railsched.formats.importing.netex.dates import default_locale
from railsched.formats.importing.netex.delivery import Delivery, StopAssignment
from railsched.formats.importing.netex.nodes import Stored, XmlNode
from railsched.formats.zones import zone_named
from railsched.model.clock import HOUR

_CODE_KEYS = ("jbvCode", "uicCode")
_QUAY_PARENTS = ("SiteRef", "ParentZoneRef", "ParentSiteRef", "ParentQuayRef")
_WINTERS = (datetime(2025, 1, 1), datetime(2025, 7, 1))
"""North and south of the equator. Only the difference between zones is used, so any recent year will do."""
_LARGEST_OFFSET_HOURS = 14


class CallPlace(NamedTuple):
    """Where a call is. `zone` is that of its station in winter, in seconds east of UTC, if the delivery gives it."""

    station: str
    platform: str
    zone: int | None


class StopPoints:
    """The stations of the stop points that are asked for."""

    def __init__(self, delivery: Delivery) -> None:
        self.stops: dict[str, FeedStop] = {}
        """Those that `place_of` has given."""
        self._delivery = delivery
        self._unplaced: list[str] = []
        self._nameless: list[str] = []
        self._zones: dict[str, int | None] = {}
        self._found: dict[tuple[str, StopAssignment | None], CallPlace] = {}
        self._stations: dict[str, str] = {}
        self._default_zone = cache(lambda frame: _zone_of(default_locale(frame)))

    def place_of(self, point: str, call: XmlNode) -> CallPlace:
        """Raises InputError if neither the delivery nor the call says anything of the stop point."""
        own = _assignment_in(call)
        if (point, own) not in self._found:
            self._found[point, own] = self._look_up(point, own, call)
            self._stations[point] = self._found[point, own].station
        return self._found[point, own]

    def station_of(self, point: str) -> str:
        """The station of a stop point at which a chosen journey calls. Any other stands for itself."""
        return self._stations.get(point, point)

    def is_place(self, point: str) -> bool:
        """Whether a timing point is one that a planner can know: it has a name, or is a stop point."""
        stored = self._delivery.find("TimingPoint", point)
        return bool(self._delivery.find("ScheduledStopPoint", point) or (stored and stored.node().text("Name")))

    def report(self, label: str, assumptions: AssumptionLog, *, has_register: bool) -> None:
        """Warn of the stop points that had to stand as stations."""
        cure = "give a register that has them" if has_register else "give the stop register after --stops"
        text = "these stop points have no name and no stop place, so each platform became a station of its own, "
        assumptions.note_each(label, text + f"and the network is wrong; {cure}", self._nameless)
        split = "so each name became a station, and platforms with different names became different stations"
        if has_register:
            assumptions.note_each(label, f"these stops are not in the stop register, {split}", self._unplaced)
        elif self._unplaced and self._delivery.every("StopPlace"):
            assumptions.note_each(label, f"these stop points have no stop place, {split}", self._unplaced)
        elif self._unplaced:
            assumptions.note(label, f"it has no stop places, {split}; {cure} for positions and station codes")

    def _look_up(self, point: str, own: StopAssignment | None, call: XmlNode) -> CallPlace:
        find = self._delivery.find
        stored = find("ScheduledStopPoint", point) or find("TimingPoint", point)
        node = stored.node() if stored else call.child("ScheduledStopPointView")
        assignments = [*filter(None, [own]), *self._delivery.stop_assignments.get(point, ())]
        quay = next((one.quay for one in assignments if one.quay), "")
        keys = [*(key for one in assignments for key in one if key), point]
        place = self._place_above(keys) or self._area_of(point, node)
        platforms = [found.node() for key in keys if (found := find("Quay", key))]
        if not (place or node or assignments or platforms):
            raise call.missing("ScheduledStopPoint", point)
        station = place.key if place else next((one.place for one in assignments if one.place), point)
        if station not in self.stops:
            self._add(station, place, [node, *platforms], quay)
        return CallPlace(station, quay or point, self._zones[station])

    def _place_above(self, keys: list[str]) -> Stored | None:
        """The first stop place that has one of these ids, or that holds a quay or boarding position that has it."""
        waiting, seen = keys[::-1], {""}
        while waiting:
            if (key := waiting.pop()) in seen:
                continue
            seen.add(key)
            if places := self._delivery.versions("StopPlace", key) or self._delivery.holders("StopPlace", key):
                return places[-1]
            above = [holder.key for holder in self._delivery.holders("Quay", key)]
            if quay := self._delivery.find("Quay", key):
                node = quay.node()
                above += [*map(node.ref, _QUAY_PARENTS), node.element.get("derivedFromObjectRef", "")]
            waiting += reversed(above)
        return None

    def _area_of(self, point: str, node: XmlNode) -> Stored | None:
        """Dutch and British deliveries gather a station's stop points in a StopArea."""
        named = (self._delivery.find("StopArea", key) for key in node.keys("stopAreas"))
        return next(filter(None, (*named, *self._delivery.holders("StopArea", point))), None)

    def _add(self, station: str, place: Stored | None, points: list[XmlNode], quay: str) -> None:
        parent = self._delivery.find("StopPlace", place.node().ref("ParentSiteRef")) if place else None
        sites = [stored.node() for stored in (place, parent) if stored]
        nodes = [*sites, *filter(None, points)]
        name = next(filter(None, (node.text("Name", "ShortName") for node in nodes)), "")
        codes = [code for node in sites or nodes[:1] for code in _codes(node)] + [quay] * bool(quay and not place)
        position = next(filter(None, map(_position, nodes)), None)
        self.stops[station] = FeedStop(name or (station if place else quay or station), tuple(codes), position)
        zones = [_zone_of(site.child("Locale")) for site in sites] + [self._default_zone(n.stored.frame) for n in nodes]
        self._zones[station] = next((zone for zone in zones if zone is not None), None)
        if not place and not self._delivery.find("TimingPoint", station):
            (self._unplaced if name else self._nameless).append(self.stops[station].name)


def _assignment_in(call: XmlNode) -> StopAssignment | None:
    """The platform that a Call gives for itself."""
    for event in ("Departure", "Arrival"):
        if event in call.children and (view := call.child(event).child("QuayAssignmentView", "DynamicStopAssignment")):
            return StopAssignment(view.ref("QuayRef") or view.text("QuayName"), view.ref("StopPlaceRef"))
    return None


def _codes(node: XmlNode) -> list[str]:
    keyed = (pair.text("Value") for pair in node.each("keyList") if pair.text("Key") in _CODE_KEYS)
    return list(filter(None, (*keyed, node.text("PublicCode"), node.text("PrivateCode"), node.key)))


def _position(node: XmlNode) -> tuple[float, float] | None:
    """Positions in a national grid are not used."""
    location = (node.child("Centroid") or node).child("Location")
    system = location.child("pos").element.get("srsName") or location.element.get("srsName", "")
    pair = location.text("pos").split() if system.endswith(":4326") else []
    written = position_of(location.text("Latitude"), location.text("Longitude"))
    return written or (position_of(*pair[:2]) if len(pair) > 1 else None)


def _zone_of(locale: XmlNode | None) -> int | None:
    if not locale:
        return None
    zone = zone_named(locale.text("TimeZone"))
    offsets = [offset for day in _WINTERS if zone and (offset := zone.utcoffset(day)) is not None]
    try:
        hours = min(offsets).total_seconds() / HOUR if offsets else float(locale.text("TimeZoneOffset"))
    except ValueError:
        return None
    return round(hours * HOUR) if abs(hours) <= _LARGEST_OFFSET_HOURS else None
