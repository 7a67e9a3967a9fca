"""Random and shifted requests under constraints."""

from dataclasses import replace

import numpy as np
import pytest
from helpers import calls, short

import railsched
from railsched.model.checker import require_consistent
from railsched.studies.planned_waits import planned_waits
from railsched.studies.simulation.copies import RandomCopies, scenario_of
from railsched.studies.simulation.groups import groups_to_shift
from railsched.studies.simulation.runs import LineRuns, generator

LINKS = "train,next_train,station,kind,time_min,max_hold_min\n"
SECTION = "station,km\nA,0\nB,10"


def drawn(scenario, trains=400):
    copies = RandomCopies(scenario)
    return scenario_of(copies.scenario, copies.groups.links, copies.draw(trains, generator(0)))


def waits_of(scenario, name, trains=1500):
    """One class's waits. Scenarios with the same runs and links meet the same random requests."""
    runs = LineRuns(scenario, "phi")
    kinds, waits, _ = runs.run(trains, generator(0))
    return waits[kinds == runs.names.index(name)]


def test_departures_are_drawn_on_round_times_and_rounding_is_no_wait(read):
    classes = "class,priority,speed_kmh,round_min\nHigh,1,70,5"
    scenario = read(classes=classes, requests=short("1,High,A,C,08:01:30,B", "2,High,A,C,9000:00,B", extra="stops"))
    assert all(request.start % 300 == request.departures[1] % 300 == 0 for request in drawn(scenario).requests)
    assert not waits_of(scenario, "High", 200).any()
    assert calls(RandomCopies(scenario).scenario.requests[0]) == "A 08:05, B 08:13:34-08:15, C 08:23:34"


def test_a_crossing_time_holds_where_each_train_uses_one_section(read):
    requests = short("1,High,A,B,08:00", "2,Low,C,B,11:00")
    without = read(requests=requests)
    crossing = read(requests=requests, stations="station,km,crossing_min\nA,0,\nB,10,10\nC,20,")
    # A train of the other stream enters in the 10 min before it with the chance 10/190, and then costs it 5 min.
    assert waits_of(crossing, "Low", 8000).mean() - waits_of(without, "Low", 8000).mean() > 0.8 * 5 * 10 / 190


def test_fixed_runs_come_again_each_period_and_are_planned_round(read):
    requests = short("1,Low,A,B,08:00,yes", "2,Low,B,A,08:50,yes", "3,High,B,A,08:20,", extra="fixed")
    scenario = read(stations=SECTION, requests=requests)
    copied = drawn(scenario, 3000)
    require_consistent(copied)
    starts = [request.start for request in copied.requests if request.train == "1"]
    assert set(np.diff(starts)) == {3601} and len(starts) == pytest.approx(1000, rel=0.05)
    assert not waits_of(scenario, "Low").any()
    # High cannot enter in the 30 min from 10 before the two fixed runs to their end, which costs it 30²/2/60.
    assert waits_of(scenario, "High").mean() > 0.9 * 7.5


def test_kept_runs_keep_their_paths_in_every_period(read):
    scenario = read(stations=SECTION, requests=short("1,High,A,B,08:00", "2,Low,B,A,08:02"))
    late = railsched.schedule(scenario).trains[1].path
    assert set(waits_of(replace(scenario, kept={("2", 1): late}), "Low", 200)) == {8}


def least_passed_on(scenario):
    """The least by which a next run waits longer than the run that it is linked to."""
    waits, number = planned_waits(scenario, "phi"), scenario.run_numbers
    return min(waits[number[link.next_run]] - waits[number[link.run]] for link in scenario.links)


def test_linked_runs_are_drawn_together_and_pass_their_delays_on(read):
    requests = short("1,High,A,B,08:00", "2,Mid,B,A,08:30", "3,Low,A,B,11:00")
    tight, loose = (
        read(stations=SECTION, requests=requests, links=LINKS + f"1,2,B,turnaround,{minutes},") for minutes in (20, 0)
    )
    copied = drawn(tight)
    start = {request.name: request.start for request in copied.requests}
    assert {start[link.next_run] - start[link.run] for link in copied.links} == {1800}
    assert len(copied.links) == sum(request.train == "2" for request in copied.requests) > 100
    assert least_passed_on(copied) == 0 > least_passed_on(drawn(loose))


def test_coupled_runs_do_not_wait_for_each_other(read):
    requests = short("1,High,A,C,08:00", "2,Low,A,C,08:00", "3,Mid,C,A,9000:00")
    scenario = read(requests=requests, links=LINKS + "1,2,A,join,,")
    assert not waits_of(scenario, "Low", 200).any()


def test_a_long_chain_is_cut_where_it_has_most_time_to_spare_and_the_result_says_so(read):
    times = ("08:00", "08:30", "09:00", "11:00", "11:30", "12:00")
    requests = short(*(f"{i},High,{'A,B' if i % 2 else 'B,A'},{time}" for i, time in enumerate(times, 1)))
    links = LINKS + "\n".join(f"{i},{i + 1},{'B' if i % 2 else 'A'},turnaround,5," for i in range(1, 6))
    scenario = read(stations="station,km,tracks\nA,0,9\nB,10,9", requests=requests, links=links)
    assert RandomCopies(scenario).groups.of_run.tolist() == [0, 0, 0, 1, 1, 1]
    assert "left out: 1 of the 5 turnarounds" in railsched.simulate(scenario, trains=100, workers=1).attrs["method"]


def test_tolerances_give_the_share_refused_that_theory_does(read):
    classes = "class,priority,speed_kmh,max_wait_min\nHigh,1,60,0"
    scenario = read(stations=SECTION, classes=classes, requests=short("1,High,A,B,08:00", "2,High,B,A,08:50"))
    # Erlang's loss formula, for a load of 1/3.
    assert np.isnan(waits_of(scenario, "High", 3000)).mean() == pytest.approx(1 / 4, abs=0.025)
    one, again = (railsched.simulate(scenario, trains=8, shift_min=60, seed=1, workers=1) for _ in range(2))
    assert one.equals(again) and one.mean_wait_min[0] == 0 and "The tolerances hold." in one.attrs["method"]


def test_a_class_that_is_always_refused_has_its_share_and_no_waits(write, run):
    classes = "class,priority,speed_kmh,max_wait_min\nHigh,1,60,\nLow,2,60,5"
    requests = short("1,High,A,B,06:00", "2,Low,A,B,08:00")
    folder = write(classes=classes, requests=requests, closures="from,to,start,end\nA,B,07:00,12:00")
    low = railsched.simulate(folder, shift_min=5, trains=8, workers=1).iloc[1]
    assert (low.p_refused, low.p_refused_unshifted, low.trains) == (1, 1, 0) and np.isnan(low.mean_wait_min)
    assert "Low: all of its requests were refused." in run("simulate", folder, "--shift", 5, "--trains", 8)[1]


def test_a_shift_moves_neither_a_fixed_run_nor_the_set_that_it_needs(read):
    rows = ("1,High,A,B,08:00,", "2,High,B,A,08:15,yes", "3,Low,A,C,10:00,", "4,Low,A,C,10:00,", "5,Mid,C,A,10:25,")
    links = LINKS + "1,2,B,turnaround,5,\n3,4,A,join,,\n3,5,C,connection,5,"
    scenario = read(requests=short(*rows, extra="fixed"), links=links)
    groups = groups_to_shift(scenario)
    assert groups.of_run.tolist() == [0, 1, 2, 2, 3] and groups.stays.tolist() == [True, True, False, False]
    table = railsched.simulate(scenario, shift_min=3, trains=500, workers=1).set_index("class")
    # The connection has no time to spare, and the difference of two such shifts is over 0 by 1 min on average.
    assert table.mean_wait_min.tolist() == pytest.approx([0, 1, 0], abs=0.35)
    assert table.unshifted_mean_wait_min.tolist() == [0, 0, 0]


def test_a_shift_keeps_departures_round_and_says_when_it_is_too_small(read):
    scenario = read(classes="class,priority,speed_kmh,round_min\nHigh,1,70,5")
    assert railsched.simulate(scenario, shift_min=12, trains=50, workers=1).mean_wait_min[0] == 0
    method = railsched.simulate(scenario, shift_min=2, trains=50, workers=1).attrs["method"]
    assert "for 1 of the runs the shift is too small" in method
