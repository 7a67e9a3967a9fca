"""What keeps the work for a long period in step with its length. Every train takes ten minutes a section."""

import random

import pytest
from helpers import short

import railsched
from railsched.model.clock import DAY, HOUR, MINUTE, Clock
from railsched.scheduling import StrandedRuns
from railsched.studies.planning import rounds, settling
from railsched.studies.slots.fitting import Gaps
from railsched.studies.slots.spans import Spans


def at(seconds):
    return Clock().text(seconds)


@pytest.fixture
def passes(monkeypatch):
    """For each pass of the rule: the runs whose paths it was given, and whether it stranded a run."""
    found, draft = [], settling.draft

    def noting(scenario, rule, given):
        try:
            timetable = draft(scenario, rule, given)
        except StrandedRuns:
            found.append((set(given), True))
            raise
        found.append((set(given), False))
        return timetable

    monkeypatch.setattr(settling, "draft", noting)
    return found


@pytest.mark.parametrize("closed_on", [None, 12])
def test_a_set_that_is_late_every_day_is_secured_without_the_other_runs_of_its_pattern(read, passes, closed_on):
    days, rows = 20, []
    for day in range(days):
        start = day * DAY + 8 * HOUR
        rows += [f"Out,Low,A,B,{at(start)},", f"Back,Low,B,A,{at(start + 25 * MINUTE)},yes"]
        rows += [f"Fast,High,B,A,{at(start + MINUTE)},", f"Later,Low,A,B,{at(start + 4 * HOUR)},"]
    tables = {"links": "train,next_train,station,kind,time_min\nOut,Back,B,turnaround,10"}
    if closed_on:
        start = closed_on * DAY + 8 * HOUR
        tables["closures"] = f"from,to,start,end\nA,B,{at(start - HOUR)},{at(start + 2 * MINUTE)}"
    timetable = railsched.schedule(read(requests=short(*rows, extra="fixed"), **tables))
    assert len(passes) < 12
    assert passes[-1][0] == {("Out", run) for run in range(1, days + 1)}
    late = {train.request.run: train.wait for train in timetable.trains if train.request.train == "Out" and train.wait}
    assert late == ({closed_on + 1: 2 * MINUTE} if closed_on else {})


@pytest.mark.parametrize("tolerance", ["30", ""])
def test_the_lowest_runs_go_into_gaps_if_the_rule_keeps_stranding_them(read, monkeypatch, tolerance):
    draft, stranded = settling.draft, []

    def stranding(scenario, rule, given):
        if free := [r.name for r in scenario.requests if given and r.class_name == "Low" and r.name not in given]:
            stranded.append(free[0])
            raise StrandedRuns(free[:1])
        return draft(scenario, rule, given)

    monkeypatch.setattr(settling, "draft", stranding)
    monkeypatch.setattr(rounds, "_CALLS_TO_SPARE", 0)
    rows = ["H,High,A,B,08:08,0", f"Early,Low,B,A,08:00,{tolerance}", "Strict,Low,B,A,08:10,1"]
    rows += [f"L{hour},Low,A,B,{hour}:00,5" for hour in range(10, 20)]
    timetable = railsched.schedule(read(requests=short(*rows, extra="max_wait_min")))
    assert len(stranded) == 4
    assert {train.request.train: train.wait for train in timetable.trains if train.wait} == {"Early": 18 * MINUTE}
    assert [refusal.request.train for refusal in timetable.refusals] == ["Strict"]


def test_an_offer_does_not_depend_on_the_offers_that_were_sought_before_it(read):
    rng = random.Random(1)
    rows = [f"{n},Low,{rng.choice(['A,B', 'B,A'])},{at(8 * HOUR + rng.randrange(3 * HOUR))},12" for n in range(40)]
    timetable = railsched.schedule(read(requests=short(*rows, extra="max_wait_min")))
    assert len(timetable.refusals) > 10
    for refusal in timetable.refusals:
        assert refusal.offered_departure == Gaps(timetable).nearest_departure(refusal.request, 12 * MINUTE)


def test_spans_leave_just_the_seconds_that_were_not_added():
    rng = random.Random(1)
    for _ in range(200):
        spans, added = Spans(), set()
        for _ in range(8):
            first = rng.randrange(30)
            seconds = range(first, first + rng.randrange(9))[:: rng.choice([1, -1])]
            assert [s for part in spans.outside(seconds) for s in part] == [s for s in seconds if s not in added]
            spans.add(seconds)
            added.update(seconds)
