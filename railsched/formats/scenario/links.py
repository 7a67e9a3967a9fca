"""links.csv: turnarounds, connections, and trains that join or split. Each row is matched to pairs of runs."""

from bisect import bisect_left
from collections import defaultdict
from collections.abc import Iterator, Mapping, Sequence
from typing import NamedTuple

from railsched.formats.diagnostics import did_you_mean, first_few
from railsched.formats.row import Names, Row
from railsched.formats.scenario.context import Context
from railsched.formats.table import Columns
from railsched.model.clock import duration
from railsched.model.links import Link, LinkKind
from railsched.model.requests import Request, RunName

COLUMNS = Columns(("train", "next_train", "station", "kind"), ("time_min", "max_hold_min"))
"""The columns of links.csv."""
_NORWEGIAN_KINDS = {
    "vending": LinkKind.TURNAROUND,
    "korrespondanse": LinkKind.CONNECTION,
    "skjøting": LinkKind.JOIN,
    "deling": LinkKind.SPLIT,
}
_KINDS = {kind.value: kind for kind in LinkKind} | _NORWEGIAN_KINDS


class _Wanted(NamedTuple):
    """What a row asks for."""

    row: Row
    kind: LinkKind
    train: str
    next_train: str
    station: str
    time: int
    max_hold: int | None


class _Visit(NamedTuple):
    """A run at the station, with the time by which it is matched."""

    time: int
    run: int
    position: int


def read_links(rows: Sequence[Row], requests: Sequence[Request], context: Context) -> list[Link]:
    """For requests that have their run numbers, and were read without an error."""
    runs_of: dict[str, dict[int, Request]] = defaultdict(dict)
    for request in requests:
        runs_of[request.train][request.run] = request
    trains = Names("train", "requests.csv", runs_of)
    wanted = [found for row in rows if (found := _wanted(row, trains, context))]
    links = [link for one in wanted for link in _links(one, wanted, runs_of)]
    row_of: dict[int | None, Row] = {row.number: row for row in rows}
    _refuse_repeats(links, row_of)
    return _with_coupled_parts(links, runs_of, row_of, context)


def _wanted(row: Row, trains: Names, context: Context) -> _Wanted | None:
    train, next_train = row.name("train", trains), row.name("next_train", trains)
    station, written = row.name("station", context.stations), row.text("kind")
    kind, time, max_hold = _KINDS.get(row["kind"].casefold()), row.seconds("time_min"), row.seconds("max_hold_min")
    if written and kind is None:
        row.error("kind", f"'{written}' is not known", f"{did_you_mean(written, _KINDS)}Write {', '.join(LinkKind)}.")
    if station and context.network.points[station].is_halt:
        cure = "Make it a station in stations.csv. One track may be enough."
        row.error("station", f"{station} is a halt, where no train can wait for another", cure)
    if max_hold is not None and kind not in (None, LinkKind.CONNECTION):
        row.note("max_hold_min", "only a connection can be broken, so this was ignored")
        max_hold = None
    if row.failed or not (train and next_train and station and kind):
        return None
    return _Wanted(row, kind, train, next_train, station, time or 0, max_hold)


def _links(wanted: _Wanted, all_wanted: Sequence[_Wanted], runs_of: Mapping[str, Mapping[int, Request]]) -> list[Link]:
    row, kind, train, next_train, station, time, max_hold = wanted
    arrivals, departures = _arrivals(wanted, runs_of[train]), _departures(wanted, runs_of[next_train])
    if not arrivals or not departures:
        return []
    pairs = list(_matches(wanted, arrivals, departures, runs_of[next_train]))
    if not pairs:
        _report_no_match(wanted, all_wanted)
    elif kind != LinkKind.CONNECTION:
        pairs = _one_to_one(wanted, pairs)
    return [
        Link(
            *(kind, station, (train, one.run), one.position, (next_train, other.run), other.position),
            *(time if _passes_time(one, other, runs_of[next_train]) else 0, max_hold, 0, row.number),
        )
        for one, other in pairs
    ]


def _arrivals(wanted: _Wanted, runs: Mapping[int, Request]) -> list[_Visit]:
    """A set turns round where its run ends. A portion may also join where its run begins."""
    first = 0 if wanted.kind == LinkKind.JOIN else 1
    visits = [
        _Visit(request.start + request.pattern.arrivals[i], run, i)
        for run, request in runs.items()
        for i in range(len(request.points) - 1 if wanted.kind == LinkKind.TURNAROUND else first, len(request.points))
        if request.points[i] == wanted.station
    ]
    if not visits:
        verb = "ends at" if wanted.kind == LinkKind.TURNAROUND else "arrives at"
        fault = f"no run of train {wanted.train} {verb} {wanted.station}"
        wanted.row.error("station", fault, "Check the station, and that the train which arrives is under train.")
    return sorted(visits)


def _departures(wanted: _Wanted, runs: Mapping[int, Request]) -> list[_Visit]:
    """A set turns round where its next run begins. A portion may also be split off where its run ends."""
    visits = [
        _Visit(request.start + request.pattern.departures[i], run, i)
        for run, request in runs.items()
        for i in range(
            1 if wanted.kind == LinkKind.TURNAROUND else len(request.points) - (wanted.kind != LinkKind.SPLIT)
        )
        if request.points[i] == wanted.station
    ]
    if not visits:
        verb = "starts from" if wanted.kind == LinkKind.TURNAROUND else "leaves"
        fault = f"no run of train {wanted.next_train} {verb} {wanted.station}"
        wanted.row.error("station", fault, "Check the station, and that the train which leaves is under next_train.")
    return sorted(visits)


def _passes_time(arrival: _Visit, departure: _Visit, next_runs: Mapping[int, Request]) -> bool:
    """time_min needs an arrival and a departure to lie between."""
    return arrival.position > 0 and departure.position < len(next_runs[departure.run].points) - 1


def _matches(
    wanted: _Wanted, arrivals: list[_Visit], departures: list[_Visit], next_runs: Mapping[int, Request]
) -> Iterator[tuple[_Visit, _Visit]]:
    for arrival in arrivals:
        for k in range(bisect_left(departures, (arrival.time,)), len(departures)):
            departure = departures[k]
            if (wanted.train, arrival.run) != (wanted.next_train, departure.run) and (
                departure.time >= arrival.time + wanted.time * _passes_time(arrival, departure, next_runs)
            ):
                yield arrival, departure
                break


def _one_to_one(wanted: _Wanted, pairs: list[tuple[_Visit, _Visit]]) -> list[tuple[_Visit, _Visit]]:
    """A row ties one run's vehicles to one other run. Where it finds more, it takes those that are nearest in time."""
    kept, taken, next_taken = [], set(), set()
    for arrival, departure in sorted(pairs, key=lambda pair: pair[1].time - pair[0].time):
        if arrival.run not in taken and departure.run not in next_taken:
            kept.append((arrival, departure))
            taken.add(arrival.run)
            next_taken.add(departure.run)
    if left := [str(run) for run in sorted({arrival.run for arrival, _ in pairs} - taken)]:
        text = f"a later run of {wanted.train} takes the same run of {wanted.next_train}, so these runs have no link"
        wanted.row.note(None, f"{text}: {first_few(left)}")
    return sorted(kept)


def _report_no_match(wanted: _Wanted, all_wanted: Sequence[_Wanted]) -> None:
    when = f"{duration(wanted.time)} or more after" if wanted.time else "after"
    fault = f"no run of {wanted.next_train} is requested to leave {wanted.station} {when} {wanted.train} arrives"
    cure = f"Move one of the two requests, {'lower time_min, ' if wanted.time else ''}or delete the row."
    if circle := _way_back(wanted, all_wanted):
        rows = ", ".join(str(one.row.number) for one in (wanted, *circle))
        fault, cure = f"{fault}; the links on rows {rows} form a circle", "Delete the one that does not hold."
    wanted.row.error("next_train", fault, cure)


def _way_back(wanted: _Wanted, all_wanted: Sequence[_Wanted]) -> tuple[_Wanted, ...]:
    """The fewest other rows that lead from its next train to its train, or none."""
    ways: dict[str, tuple[_Wanted, ...]] = {wanted.next_train: ()}
    reached = [wanted.next_train]
    for train in reached:
        for other in all_wanted:
            if other.train == train and other.next_train not in ways:
                ways[other.next_train] = (*ways[train], other)
                reached.append(other.next_train)
    return ways.get(wanted.train, ())


def _refuse_repeats(links: Sequence[Link], row_of: Mapping[int | None, Row]) -> None:
    """One set turns round once, and one pair of runs has one link of a kind at a station."""
    seen: dict[tuple[object, ...], Link] = {}
    for link in links:
        claims: list[tuple[tuple[object, ...], str, str]] = [(link[:6], "the same link is", "Delete one of the two.")]
        if link.kind == LinkKind.TURNAROUND:
            claims += [
                (("ends", link.run), f"the set of {link.run[0]} turns round", "Write split for a set that is divided."),
                (("starts", link.next_run), f"{link.next_run[0]} gets a set", "Write join for sets that are coupled."),
            ]
        for claim, fault, cure in claims:
            first = seen.setdefault(claim, link)
            if first.row != link.row and not row_of[link.row].failed:
                row_of[link.row].error(None, f"{fault} on row {first.row} too", cure)


def _with_coupled_parts(
    links: Sequence[Link],
    runs_of: Mapping[str, Mapping[int, Request]],
    row_of: Mapping[int | None, Row],
    context: Context,
) -> list[Link]:
    """Two trains are coupled for as far as their routes agree, or up to the next join or split between them."""
    changes: dict[tuple[RunName, RunName], set[int]] = defaultdict(set)
    for link in links:
        if link.kind in (LinkKind.JOIN, LinkKind.SPLIT):
            changes[link.run, link.next_run].add(link.position)
            changes[link.next_run, link.run].add(link.next_position)
    found = []
    for link in links:
        if link.kind in (LinkKind.JOIN, LinkKind.SPLIT):
            one, other = (runs_of[train][run].points for train, run in (link.run, link.next_run))
            link = link._replace(coupled=_sections_in_common(link, one, other, changes[link.run, link.next_run]))
            _check_far_end(link, one, other, row_of[link.row], context)
        found.append(link)
    return found


def _sections_in_common(link: Link, one: Sequence[str], other: Sequence[str], changes: set[int]) -> int:
    step = 1 if link.kind == LinkKind.JOIN else -1
    i, j = link.position + step, link.next_position + step
    while 0 <= i < len(one) and 0 <= j < len(other) and one[i] == other[j]:
        if i in changes:
            return abs(i - link.position)
        i, j = i + step, j + step
    return abs(i - link.position) - 1


def _check_far_end(link: Link, one: Sequence[str], other: Sequence[str], row: Row, context: Context) -> None:
    """Trains are coupled and uncoupled at stations only, and two that both go on must have some way in common."""
    if row.failed:
        return
    joins, names = link.kind == LinkKind.JOIN, f"{link.run[0]} and {link.next_run[0]}"
    i, j = link.coupled_positions[-1 if joins else 0]
    both_end = (i, j) == ((len(one) - 1, len(other) - 1) if joins else (0, 0))
    is_handed_over = link.position == len(one) - 1 if joins else link.next_position == 0
    if context.network.points[one[i]].is_halt and not both_end:
        fault = f"{names} would be {'uncoupled' if joins else 'coupled'} at {one[i]}, which is a halt"
        row.error("station", fault, f"Make {one[i]} a station in stations.csv, or add a link at a station on the way.")
    elif not link.coupled and not is_handed_over:
        fault = f"{names} {'leave' if joins else 'reach'} {link.station} by different sections"
        row.error("kind", fault, "Check their routes. If one only waits for the other, write connection.")
