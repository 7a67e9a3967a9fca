"""Links with the times that their two runs have, as a train graph draws them."""

from collections.abc import Sequence
from typing import NamedTuple

from railsched.model.links import Link, LinkKind
from railsched.model.movements import TrainPath
from railsched.model.requests import Request
from railsched.model.scenario import Scenario
from railsched.model.timetable import Timetable
from railsched.report.review.lines import GraphLine

ABOVE, BELOW = -1, 1
"""The two sides of a station's level on a train graph, whose depth grows downwards."""


class TimedLink(NamedTuple):
    """A link in force, with its two runs as scheduled or as requested."""

    link: Link
    run: Request | TrainPath
    next_run: Request | TrainPath
    class_name: str
    """That of the run that arrives."""

    @property
    def arrives(self) -> int:
        """When the link begins. For trains that join or split, that is when the first of the two arrives."""
        own = self.run.arrivals[self.link.position]
        return min(own, self.next_run.arrivals[self.link.next_position]) if self.link.shares_a_track else own

    @property
    def leaves(self) -> int:
        """When it ends: likewise, with the last to leave."""
        own = self.next_run.departures[self.link.next_position]
        return max(own, self.run.departures[self.link.position]) if self.link.shares_a_track else own

    @property
    def is_broken(self) -> bool:
        """Whether it is a connection whose next run leaves too soon."""
        return self.link.kind == LinkKind.CONNECTION and self.leaves < self.arrives + self.link.time

    @property
    def track(self) -> int | None:
        """Where the run that arrives stands, if it is scheduled."""
        return self.run.tracks[self.link.position] if isinstance(self.run, TrainPath) else None

    @property
    def coupled(self) -> slice:
        """The part of the first run's route over which the two are one train."""
        positions = [own for own, _ in self.link.coupled_positions] or [self.link.position]
        return slice(positions[0], positions[-1] + 1)

    def free_side(self, line: GraphLine) -> int | None:
        """The side of the station away from its trains. None if neither of them comes or goes by this line."""
        station = self.link.station
        for points, i in ((self.run.points, self.link.position), (self.next_run.points, self.link.next_position)):
            for neighbour in (*points[max(0, i - 1) : i], *points[i + 1 : i + 2]):
                if (station, neighbour) in line.steps:
                    return ABOVE if line.depth[neighbour] > line.depth[station] else BELOW
        return None


def scheduled_links(timetable: Timetable) -> list[TimedLink]:
    """Those of which both runs have a path."""
    scenario = timetable.scenario
    return _timed(scenario, [train.path for train in timetable.trains]) if scenario.links else []


def requested_links(scenario: Scenario) -> list[TimedLink]:
    """As they would be if every train ran as requested."""
    return _timed(scenario, scenario.requests)


def _timed(scenario: Scenario, runs: Sequence[Request | TrainPath]) -> list[TimedLink]:
    found = []
    for link in scenario.links_in_force:
        one, other = scenario.run_numbers[link.run], scenario.run_numbers[link.next_run]
        found.append(TimedLink(link, runs[one], runs[other], scenario.requests[one].class_name))
    return found
