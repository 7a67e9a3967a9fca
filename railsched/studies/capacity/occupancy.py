"""How full each block section and the line are, in the peak hour and over the day."""

from collections import defaultdict
from dataclasses import dataclass

from railsched.model.clock import DAY, HOUR
from railsched.model.network import Block
from railsched.model.occupation import Occupations
from railsched.model.timetable import Timetable
from railsched.studies.capacity.compression import Compression, Run
from railsched.studies.capacity.limits import Limits, chosen_limits
from railsched.studies.capacity.line_sections import Stretch, block_sections, line_sections


@dataclass(frozen=True)
class Occupancy:
    """One track of a block section or a line section. Times are the scenario's seconds; shares run from 0 to 1."""

    name: str
    towards: str | None
    """The direction, on double track."""
    blocks: tuple[Block, ...]
    peak_start: int
    peak_trains: int
    peak_occupied_min: float
    peak: float
    day_start: int
    """The midnight that starts its busiest day."""
    day_trains: int
    day_occupied_min: float
    day_closed_min: float
    day: float
    consumption: float
    """The larger of `peak` and `day`, each as a share of its limit. Above 1 is over the limit."""
    wait_min: float
    """The time that trains lose in waiting for it and on it, over the whole timetable."""

    @property
    def label(self) -> str:
        """Its name, with the direction on double track."""
        return self.name if self.towards is None else f"{self.name}, towards {self.towards}"


@dataclass(frozen=True)
class Capacity:
    """How full all the track in use is."""

    block_sections: tuple[Occupancy, ...]
    """The tightest first. Track that no train uses is left out."""
    line_sections: tuple[Occupancy, ...]
    """The tightest first."""
    limits: Limits
    days: int
    """How many days have trains."""
    hours_covered: float
    """From the first departure to the last arrival."""
    refused: int = 0
    """How many runs are left out, since the timetable has refused them."""

    @property
    def line_peak(self) -> Occupancy:
        """The line section that sets the line's occupancy in the peak hour."""
        return max(self.line_sections, key=lambda section: section.peak)

    @property
    def line_day(self) -> Occupancy:
        """The line section that sets the line's occupancy over the day."""
        return max(self.line_sections, key=lambda section: section.day)


def measure_capacity(timetable: Timetable, limits: Limits | None = None) -> Capacity:
    """Compress the timetable. Its trains must be on their routes, but may be in conflict."""
    used = Occupations(timetable.scenario, [train.path for train in timetable.trains])
    study = _Study(used, limits or chosen_limits())
    blocks = [study.measure(stretch) for stretch in block_sections(used)]
    known = {(found.blocks, found.towards): found for found in blocks}
    lines = [known.get((stretch.blocks, stretch.towards)) or study.measure(stretch) for stretch in line_sections(used)]
    days, refused = len(set(study.day_of)), len(timetable.scenario.refused)
    return Capacity(_ranked(blocks), _ranked(lines), study.limits, days, study.covered / HOUR, refused)


def _ranked(sections: list[Occupancy]) -> tuple[Occupancy, ...]:
    return tuple(sorted(sections, key=lambda section: (-section.consumption, -section.day, -section.wait_min)))


class _Study:
    """What the stretches of one timetable have in common."""

    def __init__(self, occupations: Occupations, limits: Limits) -> None:
        self.limits, self.footprints = limits, occupations.footprints
        self.calls_in, self.compression = occupations.calls_in, Compression(occupations, round(60 * limits.buffer_min))
        self.has_couplings = bool(occupations.coupling.moves_with)
        self.requests, self.paths = occupations.scenario.requests, occupations.paths
        starts = [request.departures[0] for request in self.requests]
        one_day = max(starts) - min(starts) < DAY
        self.day_of = [min(starts) // DAY] * len(starts) if one_day else [start // DAY for start in starts]
        self.covered = max(path.arrivals[-1] for path in self.paths) - min(path.departures[0] for path in self.paths)

    def measure(self, stretch: Stretch) -> Occupancy:
        # A line section is never less full than a part of it, whose hour may hold other trains.
        parts: list[list[Run]] = [
            [(run[k],) for run in stretch.runs] for k in range(len(stretch.blocks)) if len(stretch.blocks) > 1
        ]
        hour = max(map(self.compression.busiest_hour, (stretch.runs, *parts)), key=lambda hour: hour.seconds)
        runs_of: dict[int, list[Run]] = defaultdict(list)
        for run in stretch.runs:
            runs_of[self.day_of[run[0].train]].append(run)
        days = {day: self.compression.whole(runs) for day, runs in sorted(runs_of.items())}
        day = max(days, key=lambda day: days[day].seconds)
        closed = self._closed_time(stretch, day, runs_of[day])
        # Its trains did run, so a section counts as open for at least as long as they need.
        open_time = max(
            min(self.limits.day_hours * HOUR, DAY - closed), min(days[day].seconds, DAY) if closed else 0, 1
        )
        peak_share, day_share = hour.seconds / HOUR, days[day].seconds / open_time
        return Occupancy(
            name=stretch.name,
            towards=stretch.towards,
            blocks=stretch.blocks,
            peak_start=hour.start,
            peak_trains=hour.trains,
            peak_occupied_min=hour.seconds / 60,
            peak=peak_share,
            day_start=day * DAY,
            day_trains=days[day].trains,
            day_occupied_min=days[day].seconds / 60,
            day_closed_min=closed / 60,
            day=day_share,
            consumption=max(peak_share / self.limits.peak_limit, day_share / self.limits.day_limit),
            wait_min=self._time_lost(stretch) / 60,
        )

    def _closed_time(self, stretch: Stretch, day: int, runs: list[Run]) -> int:
        """By how much closures of any part of the stretch leave that day's trains less than 24 hours.

        The day is moved later to hold its last train, but not past its first. If that is not enough, it is made longer.
        If no train runs before its last hour, it starts with the first.
        """
        first = min(held.enters for run in runs for held in run)
        last = max(held.leaves for run in runs for held in run)
        since = first if first > (day + 1) * DAY - HOUR else max(day * DAY, min(first, last - DAY))
        reached, until, total = since, max(since + DAY, last), 0
        for start, end in sorted(span for block in stretch.blocks for span in self.footprints.closed_times(block)):
            total += max(0, min(end, until) - max(start, reached))
            reached = max(reached, end)
        return max(0, DAY - (until - since - total))

    def _time_lost(self, stretch: Stretch) -> int:
        """Each of two coupled runs has its own scheduled waiting time, so both count here."""
        lost = 0
        for held in (held for run in stretch.runs for held in run):
            need = held.need
            for train, start in self.calls_in(held) if self.has_couplings else ((held.train, need.start),):
                wanted = self.requests[train].arrivals
                late_before = self.paths[train].arrivals[start] - wanted[start] if start else 0
                lost += max(0, held.leaves - wanted[start + need.end - need.start] - late_before)
        return lost
