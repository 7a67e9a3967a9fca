"""A timetable as GTFS and NeTEx see it: journeys on days of service, between stops that have ids."""

import io
import logging
import zipfile
from collections import Counter
from collections.abc import Iterable, Mapping, Sequence
from datetime import date, timedelta
from typing import NamedTuple, TypeVar

from railsched.formats.diagnostics import first_few
from railsched.formats.scenario.writing import requested_calls
from railsched.model.clock import DAY
from railsched.model.links import Link
from railsched.model.requests import RunName
from railsched.model.scenario import Scenario
from railsched.model.timetable import ScheduledTrain, Timetable
from railsched.runtime.errors import Diagnostic, InputError

_Key = TypeVar("_Key")
_READABLE_BY_ALL = 0o644 << 16
"""Unix permissions, which a zip keeps in the upper half of an entry's attributes."""
_log = logging.getLogger("railsched")


class PublishedJourney(NamedTuple):
    """Runs of one train that differ only in their day."""

    train: str
    class_name: str
    points: tuple[str, ...]
    arrivals: tuple[int, ...]
    departures: tuple[int, ...]
    calls: frozenset[int]
    """The positions at which passengers are served."""
    twin: int = 0
    """Tells apart runs that are alike even in their day."""
    to_plan: tuple[int, int] = (0, 0)
    """The days and the seconds to add to its dates and times to get the planned ones, if a clock change moved them."""
    variant: int = 0
    """Tells apart runs that are alike, but are not linked alike."""


DatedJourney = tuple[PublishedJourney, date]
"""One run: a journey on one of its days."""


class DatedLink(NamedTuple):
    """A link of the scenario, with its two runs as they are published."""

    link: Link
    run: DatedJourney
    next_run: DatedJourney


class Publication(NamedTuple):
    """Each journey with its dates, and ids from 1 for the stops, the classes and the sets of dates.

    The times are the planned ones, which are those of the local clock, counted from each date's midnight.
    """

    scenario: Scenario
    timezone: str
    journeys: dict[PublishedJourney, tuple[date, ...]]
    stop_ids: dict[str, int]
    route_ids: dict[str, int]
    calendar_ids: dict[tuple[date, ...], int]
    links: Sequence[DatedLink] = ()


def publication_of(
    timetable: Timetable, trains: Sequence[ScheduledTrain], first_day: date, timezone: str
) -> Publication:
    """Gather the passenger trains' runs that differ only in their day. The times count from midnight on `first_day`."""
    scenario = timetable.scenario
    copies: dict[PublishedJourney, set[date]] = {}
    published: dict[RunName, DatedJourney] = {}
    for train in _for_passengers(scenario, trains):
        request, path = train.request, train.path
        # Without dates, 25:10 belongs to the one day of service, as it does in the scenario.
        later = path.departures[0] // DAY if scenario.clock.first_day else min(path.departures[0] // DAY, 0)
        arrivals, departures = (tuple(t - later * DAY for t in times) for times in (path.arrivals, path.departures))
        calls = frozenset(requested_calls(scenario, request))
        journey = PublishedJourney(request.train, request.class_name, path.points, arrivals, departures, calls)
        day = first_day + timedelta(later)
        while day in copies.setdefault(journey, set()):
            journey = journey._replace(twin=journey.twin + 1)
        copies[journey].add(day)
        published[request.name] = journey, day
    journeys = {journey: tuple(sorted(days)) for journey, days in copies.items()}
    used = {point for journey in journeys for point in journey.points}
    return Publication(
        scenario,
        timezone,
        journeys,
        stop_ids=numbered(point for point in scenario.network.points if point in used),
        route_ids=numbered(journey.class_name for journey in journeys),
        calendar_ids=numbered(journeys.values()),
        links=_links_among(published, timetable),
    )


def _links_among(published: Mapping[RunName, DatedJourney], timetable: Timetable) -> list[DatedLink]:
    """Those that hold, and of which both runs are in the feed. Notes name the others, and the refused runs."""
    scenario, broken = timetable.scenario, {link for link, _ in timetable.broken_connections}
    if refused := [scenario.label(*request.name) for _, request in scenario.refused]:
        _log.warning(f"these runs were refused, and are not in the feed: {first_few(refused)}.")
    links, too_short, one_sided = [], [], []
    for link in scenario.links:
        if link.run not in published or link.next_run not in published:
            one_sided += [link] * (link.run in published or link.next_run in published)
        elif link in broken:
            too_short.append(link)
        else:
            links.append(DatedLink(link, published[link.run], published[link.next_run]))
    note_left_out("these connections are broken", too_short, scenario)
    note_left_out("these links are with a run that is not in the feed", one_sided, scenario)
    return links


def note_left_out(why: str, links: Iterable[Link], scenario: Scenario) -> None:
    """Name the links that a feed does not have, if there are any."""
    if named := [f"{scenario.label(*one.run)} to {scenario.label(*one.next_run)} at {one.station}" for one in links]:
        _log.warning(f"{why}, and were left out: {first_few(named)}.")


def _for_passengers(scenario: Scenario, trains: Sequence[ScheduledTrain]) -> list[ScheduledTrain]:
    """The trains that a journey planner may offer. Those left out, and those taken on trust, are named by class."""
    table = scenario.table_names.reworded("classes.csv")
    counts = Counter(train.request.class_name for train in trains)
    closed = [name for name in counts if scenario.classes[name].passengers is False]
    if closed and len(closed) == len(counts):
        fault = f"no train is left for a passenger feed, since it is 'no' for {', '.join(closed)}"
        cure = "Write yes for a class that carries passengers. A workbook (xlsx) holds every train."
        raise InputError(Diagnostic(table, fault, cure, column="passengers"))
    if closed:
        named = ", ".join(f"{name} ({counts[name]:,} {'train' if counts[name] == 1 else 'trains'})" for name in closed)
        _log.warning(f"these classes carry no passengers, and were left out of the feed: {named}.")
    if unsaid := [name for name in counts if scenario.classes[name].passengers is None]:
        _log.warning(
            f"{table} does not say whether these classes carry passengers, so the feed lets people board them: "
            f"{', '.join(unsaid)}. In the column passengers, write no for freight and empty trains, or else yes."
        )
    return [train for train in trains if train.request.class_name not in closed]


def zipped(files: Mapping[str, bytes]) -> bytes:
    """A zip of the files, by name. The same files always give the same bytes."""
    packed = io.BytesIO()
    with zipfile.ZipFile(packed, "w") as archive:
        for name, content in files.items():
            entry = zipfile.ZipInfo(name)
            entry.external_attr = _READABLE_BY_ALL
            archive.writestr(entry, content, zipfile.ZIP_DEFLATED)
    return packed.getvalue()


def numbered(keys: Iterable[_Key]) -> dict[_Key, int]:
    """An id from 1 for each distinct key, in the order in which they come."""
    return {key: number for number, key in enumerate(dict.fromkeys(keys), 1)}
