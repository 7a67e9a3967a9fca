"""What is promised of refusals, on random networks and against brute force."""

from dataclasses import replace

import pytest
from random_railway import constrained_tables, scenario_of, with_rule_settings
from refusal_trials import fewest_refusals, is_accepted_at_its_offer, tiny_with_tolerances

import railsched
from railsched.model.rules import RULES
from railsched.studies.planning import rounds
from railsched.studies.slots.fitting import Gaps


def planned(seed, **switches):
    """By each rule in turn."""
    scenario = with_rule_settings(scenario_of(constrained_tables(seed, **switches)), seed)
    return railsched.schedule(scenario, rule=list(RULES)[seed % len(RULES)])


def refused(timetable):
    return {one.request.name for one in timetable.refusals}


@pytest.fixture(params=range(12))
def seed(request, monkeypatch):
    """With every other one, no passes can be spared, as in a large scenario."""
    if request.param % 2:
        monkeypatch.setattr(rounds, "_CALLS_TO_SPARE", 0)
    return request.param


def test_no_refused_run_has_a_path_and_each_is_accepted_at_its_offer(seed):
    try:
        timetable = planned(seed, trains=10)
    except railsched.NoSolutionError as error:
        assert error.trains
        return
    scenario, gaps = timetable.scenario, Gaps(timetable)
    for one in timetable.refusals:
        assert gaps.fit(one.request, scenario.tolerance(one.request)) is None
        assert {other.name for other in one.conflicts_with} <= scenario.run_numbers.keys()
        assert one.offered_departure is None or is_accepted_at_its_offer(timetable, one, keep=True)
    again = railsched.schedule(scenario, rule=timetable.rule)
    assert (again.trains, again.refusals) == (timetable.trains, timetable.refusals)
    kept = railsched.schedule(scenario, rule=timetable.rule, keep=timetable.calls)
    assert all(kept.trains[kept.scenario.run_numbers[t.request.name]].path == t.path for t in timetable.trains)


def test_a_run_is_refused_only_if_it_would_be_without_the_lowest_priority(seed, monkeypatch):
    monkeypatch.setattr(rounds, "_CALLS_TO_SPARE", 10**9 * (rounds._CALLS_TO_SPARE > 0))
    timetable = planned(seed, trains=12, only=["tolerances", "crossing", "min_dwell", "rounding"])
    whole = timetable.scenario.whole
    priority = {request.name: whole.classes[request.class_name].priority for request in whole.requests}
    higher = tuple(request for request in whole.requests if priority[request.name] < max(priority.values()))
    if lost := refused(timetable) & {request.name for request in higher}:
        assert lost <= refused(railsched.schedule(replace(whole, requests=higher), rule=timetable.rule))


def test_the_rule_mostly_refuses_the_fewest_that_any_timetable_could():
    scenarios = [tiny_with_tolerances(seed) for seed in range(25)]
    extra = [len(railsched.schedule(scenario).refusals) - fewest_refusals(scenario) for scenario in scenarios]
    assert min(extra) == 0 and max(extra) <= 1
    assert extra.count(0) >= 0.8 * len(extra)


def test_no_offer_counts_on_the_track_of_a_portion_that_it_no_longer_joins():
    timetable = railsched.schedule(scenario_of(constrained_tables(91, trains=12)))
    (refusal,) = timetable.refusals
    assert is_accepted_at_its_offer(timetable, refusal, keep=True)
