"""The figures of a report. Each is worked out when it is first asked for, so that one plot costs only its own."""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from functools import cached_property

from railsched.model.causes import timetable_of
from railsched.model.checker import Finding, count_request_conflicts, require_consistent, timetable_faults
from railsched.model.movements import TrainPath
from railsched.model.requests import RunName
from railsched.model.rules import EDITED, PHI_RULE
from railsched.model.scenario import Scenario
from railsched.model.summary import Summary
from railsched.model.timetable import Timetable
from railsched.queueing import predict_scenario
from railsched.queueing.figures import Law
from railsched.report.review.class_runs import ClassRuns, class_runs
from railsched.report.review.excerpt import LONGEST_DAY, Excerpt, Window, excerpt_of, span_of
from railsched.report.review.lines import GraphLine, lines_in_use
from railsched.report.review.links import TimedLink, scheduled_links
from railsched.report.review.markers import ConflictMarker, Conflicts, conflicts_among, markers_of
from railsched.report.review.phi_effect import PhiEffect, phi_effect
from railsched.report.review.runs import RunIndex
from railsched.report.review.sheets import GraphSheet, busiest_sheet
from railsched.report.review.stations import StationUse, station_uses
from railsched.report.review.tallies import Tallies, tallies_of
from railsched.runtime.errors import NoSolutionError
from railsched.studies.agreement import Comparison, compare_with_prediction
from railsched.studies.capacity.headroom import Headroom, find_headroom
from railsched.studies.capacity.limits import Limits
from railsched.studies.capacity.occupancy import Capacity, measure_capacity
from railsched.studies.planned_waits import needs_planning
from railsched.studies.planning import plan
from railsched.studies.planning.refusals import with_refusals
from railsched.studies.summary import summarise


@dataclass(eq=False)
class Review:
    """A timetable with all that a report says about it. Make one with `of` or `of_paths`."""

    timetable: Timetable
    scenario: Scenario
    """With every request, also those that are refused, or that an edited timetable lacks."""
    by_rule: Timetable | None
    """A rule's timetable to set beside it, if it was made by the optimiser or by hand, and the rule finds one."""
    window: Window | None = None
    """The time to show train by train, if one is chosen."""
    faults: Sequence[Finding] = ()
    strays: Sequence[TrainPath] = ()
    """Trains that were not requested, or are off their routes. They are drawn, but are in no figure."""
    limits: Limits | None = None
    """On capacity, if not the defaults."""
    rule: str = PHI_RULE
    """The priority rule that made it, or that it is compared with."""

    @classmethod
    def of(cls, timetable: Timetable, window: Window | None = None, summary: Summary | None = None) -> "Review":
        """Of a valid timetable. Give its summary if that is known."""
        scenario, by_rule = timetable.scenario.whole, timetable.search.by_rule if timetable.search else None
        if timetable.rule == EDITED:
            by_rule = _by_rule(scenario, PHI_RULE)
        rule = PHI_RULE if timetable.search or timetable.rule == EDITED else timetable.rule
        review = cls(timetable, scenario, by_rule, window, rule=rule)
        if summary:
            review.summary = summary
        return review

    @classmethod
    def of_paths(
        cls, scenario: Scenario, paths: Sequence[TrainPath], rule: str, window: Window | None = None
    ) -> "Review":
        """Of any paths. If they are just what the rule gives, they get the rule's own explanations."""
        by_rule = _by_rule(scenario, rule)
        if by_rule and {train.path for train in by_rule.trains} == set(paths):
            return cls.of(by_rule, window)
        timetable = with_refusals(timetable_of(scenario, paths, by_rule))
        known = {(train.path.train, train.path.run) for train in timetable.trains}
        strays = [path for path in paths if (path.train, path.run) not in known]
        faults = timetable_faults(scenario, paths, may_leave_early=True)
        return cls(timetable, scenario, by_rule, window, faults, strays, rule=rule)

    @property
    def has_trains(self) -> bool:
        """False if no run has a path. There is then no waiting, occupancy or prediction to tell of."""
        return bool(self.timetable.scenario.requests)

    @cached_property
    def runs(self) -> RunIndex:
        """Each run's path, links, refusal and change."""
        return RunIndex(self.timetable)

    @cached_property
    def class_runs(self) -> list[ClassRuns]:
        """What each class asked for and was given, over the whole period."""
        return class_runs(self.scenario, self.timetable)

    @cached_property
    def links(self) -> list[TimedLink]:
        """Those among the trains of the excerpt."""
        return scheduled_links(self.excerpt.timetable)

    @cached_property
    def span(self) -> tuple[int, int]:
        """The first and the last time, as scheduled or as requested."""
        return span_of(self.timetable)

    @property
    def several_days(self) -> bool:
        """Whether times need their day. One day's traffic that runs on past midnight does not."""
        return self.span[1] - self.span[0] > LONGEST_DAY

    @cached_property
    def summary(self) -> Summary:
        """Of the whole timetable. Its conflicts are those among all requests, also any that the timetable lacks."""
        summary = summarise(self.timetable)
        if self.timetable.scenario.whole is self.scenario:
            return summary
        return replace(summary, conflicts=count_request_conflicts(self.scenario))

    @cached_property
    def rule_summary(self) -> Summary | None:
        """That of `by_rule`, if there is one."""
        return summarise(self.by_rule) if self.by_rule else None

    @cached_property
    def predicted_waits(self) -> dict[str, Law]:
        """The distribution for each class that has one."""
        classes = predict_scenario(self.timetable.scenario, rule=self.timetable.rule).classes
        return {kind.name: kind.wait for kind in classes if kind.wait and kind.mean_wait_min is not None}

    @cached_property
    def against_prediction(self) -> list[Comparison]:
        """For each block section in use, with all classes together. The longest scheduled mean wait comes first."""
        sections = compare_with_prediction(self.timetable).sections
        return sorted((one for one in sections if one.class_name is None), key=lambda one: -one.scheduled_mean_min)

    @cached_property
    def tallies(self) -> Tallies:
        """The waiting of the whole period, by class, place, time and reason."""
        return tallies_of(self.timetable, by_time_of_day=self.several_days)

    @cached_property
    def excerpt(self) -> Excerpt:
        """The trains that are shown one by one: those of the window, or as many as there is room for."""
        return excerpt_of(self.timetable, self.window, [fault.start for fault in self.faults])

    @cached_property
    def rule_paths(self) -> dict[RunName, TrainPath]:
        """Those of `by_rule`, for the runs of the excerpt that it does not refuse."""
        if self.by_rule is None:
            return {}
        by_rule, names = RunIndex(self.by_rule), (r.name for r in self.excerpt.timetable.scenario.whole.requests)
        return {name: train.path for name in names if (train := by_rule.train(name))}

    @cached_property
    def strays_shown(self) -> list[TrainPath]:
        """Those in the time of the excerpt."""
        start, end = self.excerpt.start, self.excerpt.end
        if self.excerpt.is_whole:
            return list(self.strays)
        return [path for path in self.strays if path.departures[0] < end and path.arrivals[-1] >= start]

    @cached_property
    def lines(self) -> list[GraphLine]:
        """Those on which the excerpt has trains, the busiest first."""
        return lines_in_use(self.excerpt.timetable)

    @cached_property
    def opening(self) -> GraphSheet:
        """The train graph to look at first."""
        return busiest_sheet(self.excerpt, self.lines, self.fault_markers)

    @cached_property
    def conflicts(self) -> Conflicts:
        """Among the requests of the excerpt."""
        return conflicts_among(self.excerpt.timetable.scenario.whole)

    @cached_property
    def fault_markers(self) -> list[ConflictMarker]:
        """The faults in the time of the excerpt."""
        excerpt = self.excerpt
        faults = [f for f in self.faults if excerpt.is_whole or (f.start < excerpt.end and f.end >= excerpt.start)]
        if not faults:
            return []
        paths = [*(train.path for train in self.timetable.trains), *self.strays]
        return markers_of(faults, [*self.scenario.requests, *paths], self.scenario.links)

    @cached_property
    def stations(self) -> list[StationUse]:
        """How the trains of the excerpt use each station."""
        return station_uses(self.excerpt.timetable)

    @cached_property
    def capacity(self) -> Capacity:
        """The occupancy of the sections by the trains of the excerpt."""
        return measure_capacity(self.excerpt.timetable, self.limits)

    @cached_property
    def headroom(self) -> Headroom:
        """How much more traffic like the excerpt's the line could take."""
        return find_headroom(self.excerpt.timetable.scenario, self.capacity.limits)

    @cached_property
    def phi_effect(self) -> PhiEffect | None:
        """For the requests of the excerpt. None if φ does nothing there."""
        is_known = self.excerpt.is_whole and self.timetable.rule == PHI_RULE and needs_planning(self.scenario)
        return phi_effect(self.excerpt.timetable.scenario.whole, self.summary if is_known else None)


def _by_rule(scenario: Scenario, rule: str) -> Timetable | None:
    """None if the rule finds no timetable, though a planner may have. Wishes that cannot all hold are an error."""
    require_consistent(scenario)
    try:
        return plan(scenario, rule)
    except NoSolutionError:
        return None
