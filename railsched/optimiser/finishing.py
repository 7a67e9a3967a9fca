"""From a plan to a timetable's trains: waits are moved to stations where that is free, and each is given its cause."""

from collections import defaultdict
from collections.abc import Iterator
from itertools import pairwise

from railsched.model.causes import explained
from railsched.model.movements import TrainPath
from railsched.model.separation import END, START, lags
from railsched.model.timetable import ScheduledTrain
from railsched.optimiser.problem import TICKS, Claim, Plan
from railsched.optimiser.railway import Railway

_Stay = tuple[int, int, Claim]
"""A train, a place in its route, and a claim that it makes there."""


def scheduled_trains(railway: Railway, plan: Plan) -> list[ScheduledTrain]:
    """The plan must be free of conflict."""
    lanes = _Lanes(railway, plan)
    lanes.hold_at_stations()
    return explained(railway.scenario, [lanes.path(train) for train in range(len(plan))])


class _Lanes:
    """The order of the trains on each track, and their times in seconds."""

    def __init__(self, railway: Railway, plan: Plan) -> None:
        self._railway, self._plan = railway, plan
        self._steps = [
            [train.steps[v.step] for v in route] for train, route in zip(railway.problem.trains, plan, strict=True)
        ]
        self._times = [[visit.second for visit in route] for route in plan]
        self._lanes: dict[tuple[int, int], list[_Stay]] = defaultdict(list)
        self._index: dict[tuple[int, int, int], int] = {}
        self._in_order = sorted(
            (visit.tick, following.tick, train, place)
            for train, route in enumerate(plan)
            for place, (visit, following) in enumerate(pairwise(route))
        )
        for _, _, train, place in self._in_order:
            for claim in self._steps[train][place].claims:
                lane = self._lanes[claim.resource, plan[train][place].unit]
                self._index[train, place, claim.resource] = len(lane)
                lane.append((train, place, claim))

    def _time(self, train: int, place: int, mark: int) -> int:
        if mark == END:
            return self._times[train][place + 1]
        marks = self._plan[train][place].marks
        return (
            marks[mark - 1]
            if marks and mark != START
            else self._times[train][place] + self._steps[train][place].offset(mark)
        )

    def _followers(self, train: int, place: int, claim: Claim, within: int) -> Iterator[_Stay]:
        """The other trains' stays after this one, as far as they can matter."""
        lane, ends = self._lanes[claim.resource, self._plan[train][place].unit], self._times[train][place + 1]
        for i in range(self._index[train, place, claim.resource] + 1, len(lane)):
            other, at, _ = lane[i]
            if self._times[other][at] - ends > within + claim.separation.reach:
                return
            if other != train:
                yield lane[i]

    def _room(self, train: int, place: int, of_end: bool, wanted: int) -> int:
        """How much later, up to `wanted`, a step could end, or else start, without troubling anything."""
        step = self._steps[train][place]
        for claim in step.claims:
            for other, at, theirs in self._followers(train, place, claim, wanted):
                for mine, mark, lag in lags(claim.separation, theirs.separation):
                    if (mine == END) == of_end:
                        wanted = min(wanted, self._time(other, at, mark) - lag - self._time(train, place, mine))
        for _, last, start, _ in step.closed:
            if (last == END) == of_end and (time := self._time(train, place, last)) <= start:
                wanted = min(wanted, start - time)
        return wanted

    def hold_at_stations(self) -> None:
        """A plan has every train enter a section as soon as it may, and crawl if it cannot yet leave at the far end."""
        for _, _, train, place in reversed(self._in_order):
            times, steps, visit = self._times[train], self._steps[train], self._plan[train][place]
            crawl = times[place + 1] - times[place] - steps[place].duration
            start, end, _, _ = self._railway.shapes[train].places[visit.step]
            if crawl <= 0 or start == end or visit.marks:
                continue
            moved = (place, place - 1) if steps[place - 1].passing else (place,)
            for i in moved:
                crawl = self._room(train, i - 1, True, self._room(train, i, False, crawl))
            for i in moved:
                times[i] += crawl

    def path(self, train: int) -> TrainPath:
        route = [v._replace(tick=time * TICKS) for v, time in zip(self._plan[train], self._times[train], strict=True)]
        return self._railway.path(train, route)
