"""Planning round an earlier timetable: which of its runs are kept, and what has changed afterwards."""

import logging
from bisect import bisect_left
from collections import defaultdict
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import replace

from railsched.model.earlier import EarlierRun
from railsched.model.movements import TrainPath
from railsched.model.outcomes import ChangeKind, RunChange
from railsched.model.requests import Request, RunName
from railsched.model.scenario import Scenario
from railsched.model.stops import stops_of
from railsched.model.timetable import Timetable
from railsched.runtime.errors import Diagnostic, InputError, NoSolutionError, place


class Keeping:
    """Today's requests beside the runs of an earlier timetable. Its `scenario` is the one to plan."""

    def __init__(self, scenario: Scenario, earlier: Sequence[EarlierRun], file: str) -> None:
        """`file` is what messages call the earlier timetable."""
        if earlier and {old.path.train for old in earlier}.isdisjoint(request.train for request in scenario.requests):
            fault = f"none of its trains is a request of {scenario.name}"
            raise InputError(Diagnostic(file, fault, "Keep a timetable of this scenario, or keep none."))
        self._file, self._earlier = file, earlier
        self._was = _matched(scenario.requests, earlier)
        kept = {
            request.name: old.path
            for request in scenario.requests
            if (old := self._was.get(request.name))
            and _asks_the_same(scenario, request, old)
            and _meets_wishes(scenario, request, old.path)
        }
        names_now = {(path.train, path.run): name for name, path in kept.items()}
        self.scenario = replace(scenario, kept={name: _renumbered(path, names_now) for name, path in kept.items()})
        if rows := [old.row for name in kept if (old := self._was[name]).requested is None and old.row]:
            logging.getLogger("railsched").warning(
                f"{place(file, rows)}: there are no requested times to tell whether the request has changed. "
                "The run is kept, since its path will do for the request as it is now."
            )

    def with_changes(self, timetable: Timetable) -> Timetable:
        """The timetable that was made for `scenario`, with its `run_changes` in order of time."""
        changes = [
            RunChange(ChangeKind.REFUSED, request.name, self._was[request.name].path, None)
            for _, request in timetable.scenario.refused
            if request.name in self._was
        ]
        for number, request in enumerate(timetable.scenario.requests):
            if request.name not in self.scenario.kept:
                old, path = self._was.get(request.name), timetable.trains[number].path
                kind = ChangeKind.CHANGED if old else ChangeKind.ADDED
                changes.append(RunChange(kind, request.name, old.path if old else None, path))
        still_requested = {_name(old) for old in self._was.values()}
        changes += [
            RunChange(ChangeKind.REMOVED, _name(old), old.path, None)
            for old in self._earlier
            if _name(old) not in still_requested
        ]
        changes.sort(key=lambda change: min(path.departures[0] for path in (change.before, change.after) if path))
        return replace(timetable, run_changes=tuple(changes))

    def with_rows(self, error: NoSolutionError) -> NoSolutionError:
        """The error, with the place of any kept runs that it names, and how to set them free."""
        rows = [self._was[name].row for name in error.trains if name in self.scenario.kept]
        if not rows:
            return error
        where = place(self._file, filter(None, rows))
        advice = f"What is kept here begins in {where}. To have a run planned anew, delete its rows there."
        return NoSolutionError(f"{error}\n{advice}", error.trains)


def _name(old: EarlierRun) -> RunName:
    return old.path.train, old.path.run


def _start(old: EarlierRun) -> int:
    """When it asked to leave, or failing that, when it left."""
    return (old.requested[1] if old.requested else old.path.departures)[0]


def _matched(requests: Sequence[Request], earlier: Sequence[EarlierRun]) -> dict[RunName, EarlierRun]:
    """What each request was before, if anything. Run numbers play no part, since an added run shifts them."""
    alike: dict[object, list[EarlierRun]] = defaultdict(list)
    for old in sorted(earlier, key=_name):
        alike[old.path.train, old.path.points, old.requested].append(old)
    was: dict[RunName, EarlierRun] = {}
    unmatched: dict[str, tuple[list[Request], list[EarlierRun]]] = defaultdict(lambda: ([], []))
    for request in requests:
        olds = alike.get((request.train, request.points, (request.arrivals, request.departures)), [])
        if same := next((old for old in olds if old.class_name in (None, request.class_name)), None):
            was[request.name] = same
            olds.remove(same)
        else:
            unmatched[request.train][0].append(request)
    for olds in alike.values():
        for old in olds:
            unmatched[old.path.train][1].append(old)
    for news, olds in unmatched.values():
        was.update(_paired(sorted(news, key=lambda request: request.start), sorted(olds, key=_start)))
    return was


def _paired(news: Sequence[Request], olds: Sequence[EarlierRun]) -> Iterator[tuple[RunName, EarlierRun]]:
    """Runs of one train, each in order of time: one by one if they are as many, and else those nearest in time."""
    if len(news) == len(olds):
        yield from zip((request.name for request in news), olds, strict=True)
        return
    starts, neighbours = [request.start for request in news], []
    for j, old in enumerate(olds):
        after = bisect_left(starts, _start(old))
        neighbours += [(abs(starts[i] - _start(old)), i, j) for i in (after - 1, after) if 0 <= i < len(news)]
    free_news, free_olds = set(range(len(news))), set(range(len(olds)))
    for _, i, j in sorted(neighbours):
        if i in free_news and j in free_olds:
            free_news.remove(i)
            free_olds.remove(j)
            yield news[i].name, olds[j]


def _asks_the_same(scenario: Scenario, request: Request, old: EarlierRun) -> bool:
    """Where the earlier request is not known, it is enough that the path is neither too early nor too fast."""
    path = old.path
    if path.points != request.points or old.class_name not in (None, request.class_name):
        return False
    if old.requested:
        return old.requested == (request.arrivals, request.departures)
    return path.departures[0] >= request.start - scenario.classes[request.class_name].max_early and all(
        path.arrivals[i] - path.departures[i - 1] >= request.arrivals[i] - request.departures[i - 1]
        for i in range(1, len(path.points))
    )


def _meets_wishes(scenario: Scenario, request: Request, path: TrainPath) -> bool:
    """A timetable does not say what was wished. So a wish that its path breaks is taken to be new."""
    wishes, tolerance = request.wishes, scenario.pattern_tolerance(request.pattern)
    if wishes.fixed and (path.arrivals, path.departures) != (request.arrivals, request.departures):
        return False
    if tolerance is not None and path.arrivals[-1] - request.arrivals[-1] > tolerance:
        return False
    if any(pinned not in (None, track) for pinned, track in zip(wishes.tracks, path.tracks, strict=False)):
        return False
    stops = stops_of(scenario.classes[request.class_name], request.pattern)
    return all(
        leaves >= stop._replace(rounding=1).first_departure(arrives, requested)
        for stop, arrives, leaves, requested in zip(
            stops, path.arrivals, path.departures, request.departures, strict=True
        )
        if stop.dwell
    )


def _renumbered(path: TrainPath, names_now: Mapping[RunName, RunName]) -> TrainPath:
    """With today's run numbers. A wait for a run that is not kept names nobody, so its cause is read from the times."""
    causes = tuple(
        cause._replace(waits_for=names_now.get(cause.waits_for)) if cause and cause.waits_for else cause
        for cause in path.causes
    )
    return replace(path, run=names_now[path.train, path.run][1], causes=causes)
