"""From a feed's blocks and links between journeys to the pairs of runs that they stand for."""

from bisect import bisect_left
from collections import Counter, defaultdict
from collections.abc import Iterable, Iterator, Mapping, Sequence
from typing import NamedTuple

from railsched.formats.importing.assumptions import AssumptionLog
from railsched.formats.importing.feed import FeedLink
from railsched.formats.importing.trains import ImportedTrain, midnights
from railsched.formats.scenario.link_matching import LinkTerms, arriving_positions, leaving_positions
from railsched.model.clock import DAY, HOUR
from railsched.model.links import LinkKind

_LONGEST_LAYOVER = 3 * HOUR
"""A set that stands for longer is taken to leave the platform, and nobody waits so long for a connection."""


class LinkedRuns(NamedTuple):
    """Two runs, told by their trains and their times at the station. These count from the first date of all."""

    row: LinkTerms
    arrival: int
    departure: int
    is_exported: bool = False

    @property
    def gap(self) -> int:
        """Seconds from the arrival to the departure."""
        return self.departure - self.arrival


def in_words(row: LinkTerms) -> str:
    """For a list in a note."""
    return f"{row.train} to {row.next_train} at {row.station}"


def with_placed_links(trains: Sequence[ImportedTrain], label: str, assumptions: AssumptionLog) -> list[ImportedTrain]:
    """Each link gets its station and its true kind, and blocks become turnarounds. The trains must still be whole."""
    with_key = {train.key: train for train in trains}
    links: dict[int, list[FeedLink]] = defaultdict(list)
    apart, repeating = [], []
    for train, link in _stated_links(trains, with_key):
        other = with_key[link.next_key]
        if train.runs_a_day > 1 or other.runs_a_day > 1:
            repeating.append(f"{train.number} to {other.number}")
        elif placed := _placed(link, train, other):
            links[id(train)].append(placed)
        else:
            apart.append(f"{train.number} to {other.number}")
    text = "these links were left out, since the second train does not take over where the first one arrives"
    assumptions.note_each(label, text, apart)
    assumptions.note_each(label, "these links were left out, since a frequency repeats one of the trains", repeating)
    return [train._replace(links=tuple(links.get(id(train), ()))) for train in trains]


def _stated_links(
    trains: Sequence[ImportedTrain], with_key: Mapping[str, ImportedTrain]
) -> Iterator[tuple[ImportedTrain, FeedLink]]:
    """A block counts only where no link says what becomes of the vehicles."""
    handed_on, taken_over = set(), set()
    for train in trains:
        for link in (link for link in train.links if link.next_key in with_key):
            yield train, link
            if link.kind == LinkKind.TURNAROUND and link.stop in ("", train.calls[-1].station):
                handed_on.add(train.key)
            if link.kind == LinkKind.TURNAROUND and link.stop in ("", with_key[link.next_key].calls[0].station):
                taken_over.add(link.next_key)
    for train, link in _block_links(trains):
        if train.key not in handed_on and link.next_key not in taken_over:
            yield train, link


def _block_links(trains: Sequence[ImportedTrain]) -> Iterator[tuple[ImportedTrain, FeedLink]]:
    """From each trip of a block to the next on that day. Trips that overlap are portions, and follow no other."""
    blocks: dict[str, list[ImportedTrain]] = defaultdict(list)
    for train in trains:
        if train.block and train.runs_a_day == 1:
            blocks[train.block].append(train)
    for trips in blocks.values():
        trips.sort(key=lambda trip: trip.calls[0].departure + trip.shifts[0].start)
        for i, trip in enumerate(trips):
            end, days_left = trip.calls[-1], trip.days
            for later in trips[i + 1 :]:
                start, together = later.calls[0], days_left & later.days
                if together and start.departure + later.shifts[0].start >= end.arrival + trip.shifts[0].start:
                    yield trip, FeedLink(LinkKind.TURNAROUND, later.key, end.station, start.station, days=together)
                if not (days_left := days_left & ~together):
                    break


def _placed(link: FeedLink, train: ImportedTrain, other: ImportedTrain) -> FeedLink | None:
    """None unless the two are at one station, and one of them ends or starts there if the vehicles are the same."""
    if link.is_exported:
        return link
    arriving, leaving = [call.station for call in train.calls[1:]], [call.station for call in other.calls[:-1]]
    station = link.stop or link.next_stop or (arriving[-1] if arriving[-1] in leaving else leaving[0])
    if station not in arriving or station not in leaving or link.next_stop not in ("", station):
        return None
    if link.kind == LinkKind.CONNECTION:
        return link._replace(stop=station)
    ends, starts = station == arriving[-1], station == leaving[0]
    kind = LinkKind.TURNAROUND if ends and starts else LinkKind.JOIN if ends else LinkKind.SPLIT
    return link._replace(kind=kind, stop=station) if ends or starts else None


def linked_runs(
    trains: Sequence[ImportedTrain], label: str, assumptions: AssumptionLog, *, is_dated: bool
) -> list[LinkedRuns]:
    """Each link on each of its days, to the first run of the other journey that leaves after the arrival."""
    with_key: dict[str, list[ImportedTrain]] = defaultdict(list)
    for train in trains:
        with_key[train.key].append(train)
    nearest: dict[object, LinkedRuns] = {}
    for number, train in enumerate(trains):
        for link in train.links:
            for midnight, pair in _pairs(train, link, with_key[link.next_key], is_dated):
                # One journey may be followed by several of one train, each on days of its own.
                same = number, midnight, pair.row, pair.arrival if link.kind == LinkKind.CONNECTION else None
                nearest[same] = min(nearest.get(same, pair), pair, key=lambda pair: pair.gap)
    long = [pair for pair in nearest.values() if pair.gap > _LONGEST_LAYOVER and not pair.is_exported]
    text = f"these links were left out, since over {_LONGEST_LAYOVER // HOUR} hours pass between the two trains"
    assumptions.note_each(label, text, (in_words(pair.row) for pair in long if pair.gap < DAY))
    return _with_joins_and_splits(dict.fromkeys(nearest.values()).keys() - long)


def _pairs(
    train: ImportedTrain, link: FeedLink, others: Sequence[ImportedTrain], is_dated: bool
) -> Iterator[tuple[int, LinkedRuns]]:
    """Each after the midnight from which the arriving run counts its times."""
    departures = sorted(
        (midnight + other.times_at(j)[1], other.number)
        for other in others
        for j in leaving_positions(link.kind, len(other.calls))
        if other.calls[j].station == link.stop
        for midnight in midnights(other.days, is_dated)
    )
    for i in arriving_positions(link.kind, len(train.calls)):
        for midnight in midnights(train.days & link.days, is_dated) if train.calls[i].station == link.stop else ():
            arrival = midnight + train.times_at(i)[0]
            k = bisect_left(departures, (arrival + link.time * link.is_exported,))
            for departure, number in departures[k : k + 1]:
                row = LinkTerms(train.number, number, link.stop, link.kind, link.time, link.max_hold)
                yield midnight, LinkedRuns(row, arrival, departure, link.is_exported)


def _with_joins_and_splits(pairs: Iterable[LinkedRuns]) -> list[LinkedRuns]:
    """Where several sets make one next run, they join. Where one makes several, it splits."""
    in_order = sorted(pairs, key=lambda pair: (pair.arrival, pair.departure, pair.row[:4]))
    turning = [pair for pair in in_order if pair.row.kind == LinkKind.TURNAROUND and not pair.is_exported]
    coming = Counter((pair.row.next_train, pair.row.station, pair.departure) for pair in turning)
    going = Counter((pair.row.train, pair.row.station, pair.arrival) for pair in turning)
    kinds = {pair: LinkKind.SPLIT for pair in turning if going[pair.row.train, pair.row.station, pair.arrival] > 1}
    kinds |= {p: LinkKind.JOIN for p in turning if coming[p.row.next_train, p.row.station, p.departure] > 1}
    return [pair._replace(row=pair.row._replace(kind=kinds[pair])) if pair in kinds else pair for pair in in_order]
