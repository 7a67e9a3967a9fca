"""How many tracks each inferred station needs: for its platforms, its trains, and the vehicles that stand there."""

from collections import Counter
from collections.abc import Collection, Iterable, Mapping
from dataclasses import replace

import numpy as np

from railsched.formats.importing.assumptions import AssumptionLog
from railsched.formats.importing.feed import FeedStop
from railsched.formats.importing.links import LinkedRuns
from railsched.formats.importing.periods import Periods
from railsched.formats.importing.runs import PublishedRuns
from railsched.formats.importing.trains import ImportedTrain
from railsched.formats.limits import STATION_TRACKS
from railsched.model.coupling import coupling_of
from railsched.model.links import LinkKind
from railsched.model.network import Network, Point
from railsched.model.scenario import Scenario

_TRACKS_TO_CROSS = 2
_TRACKS_TO_WAIT = 2
"""One for each direction."""


def points_with_tracks(
    runs: PublishedRuns, stations: Mapping[str, FeedStop], waited_at: Collection[str]
) -> list[Point]:
    """The points of the runs' network, with the positions that `stations` has. Trains will have to wait at some."""
    used = {(call.station, call.platform) for train in _trains(runs) for call in train.calls}
    platforms, calendars = Counter(name for name, _ in used), runs.days_at(np.arange(len(runs.point)))
    at_once = Periods(runs.point, runs.arrival, runs.departure, calendars).most_at_once(runs.is_dated)
    points = []
    for number, name in enumerate(runs.network.points):
        lat, lon = (stations[name].position if name in stations else None) or (None, None)
        needed = at_once[number] + _TRACKS_TO_WAIT * (name in waited_at)
        tracks = min(max(_TRACKS_TO_CROSS, platforms[name], needed), STATION_TRACKS)
        points.append(Point(name, tracks=tracks, lat=lat, lon=lon))
    return points


def note_stations(points: list[Point], waited_at: Collection[str], assumptions: AssumptionLog) -> None:
    """List what was assumed of them."""
    file = "stations.csv"
    assumptions.note(
        file, "every point was made a station with a loop for any train; mark those that have none as halts"
    )
    assumptions.note(file, "loops where no train calls are missing, since timetables do not list them")
    text = "these have more than 2 tracks, for the platforms in use or the trains there at once"
    assumptions.note_each(file, text, (f"{p.name} ({p.tracks})" for p in points if p.tracks > _TRACKS_TO_CROSS))
    text = "trains overtake next to these in a way that could not be fitted in, so they have tracks to wait on too"
    assumptions.note_each(file, text, sorted(waited_at))


def _trains(runs: PublishedRuns) -> Iterable[ImportedTrain]:
    """Each once, though a template has many runs."""
    return {id(train): train for run in runs.runs for train in run.trains}.values()


def with_tracks_for_sets(scenario: Scenario, unlinked: Iterable[LinkedRuns]) -> Network:
    """Its network, with a track for each set that stands between two runs, whether a link holds it there or not."""
    network, given = scenario.network, scenario.requested
    start, end, counts = given.arrival.copy(), given.departure.copy(), np.ones(len(given.point), bool)
    for stand in coupling_of(scenario).stands:
        calls = [given.first_call[train] + position for train, position in stand.calls]
        start[calls[0]], end[calls[0]], counts[calls[1:]] = start[calls].min(), end[calls].max(), False
    layovers = [
        (network.number_of[pair.row.station], pair.arrival + 1, pair.departure - 1)
        for pair in unlinked
        if pair.row.kind == LinkKind.TURNAROUND and pair.gap > 1
    ]
    places = [network.number_of[link.station] for link in scenario.links] + [place for place, _, _ in layovers]
    counts &= np.isin(given.point, places)
    calls_there = given.point[counts], start[counts], end[counts]
    point, start, end = map(np.append, calls_there, np.array(layovers, np.int64).reshape(-1, 3).T)
    at_once = Periods(point, start, end, [1] * len(point)).most_at_once(is_dated=False)
    points = (
        replace(point, tracks=max(point.tracks, min(at_once[number], STATION_TRACKS)))
        for number, point in enumerate(network.points.values())
    )
    return Network(points, network.sections)
