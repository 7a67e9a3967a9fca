"""The rule's promises with all the constraints mixed, by the plain checker. The seeds are fixed."""

import random
from collections import Counter
from contextlib import suppress
from itertools import combinations, product

import numpy as np
import pytest
from random_railway import constrained_tables, scenario_of, with_rule_settings
from reference.constraints import broken_rules, late_for_nothing
from sound_timetables import sound_constrained
from test_random_networks import strict

import railsched
from railsched.model.checker import impossible_wishes
from railsched.model.reasons import Reason
from railsched.scheduling import RULES, StrandedRuns, draft
from railsched.scheduling.columns import NEVER, NONE
from railsched.scheduling.dispatch import dispatch
from railsched.scheduling.finishing import finish, no_details
from railsched.scheduling.flattening import flatten_formations
from railsched.scheduling.formations import Formations
from railsched.scheduling.obstacle import REASON_OF
from railsched.scheduling.pins import choose_tracks
from railsched.scheduling.routes import route_arrays
from railsched.scheduling.running import StrandedTrain, dispatched, finished, run_compiled
from railsched.scheduling.state import Crowd, TrackSearch, empty_line

OF_NO_TRAIN = (Reason.CLOSURE, Reason.ROUNDING)


def mixed(seed, **switches):
    return with_rule_settings(scenario_of(constrained_tables(seed, tolerances=False, **switches)), seed)


def rule_for(seed):
    return RULES[seed % len(RULES)]


@pytest.mark.parametrize("seed", range(70))
def test_without_fixed_runs_there_is_always_a_valid_timetable_and_the_same_again(seed):
    scenario = mixed(seed, fixed=False, trains=12)
    if impossible_wishes(scenario)[0]:
        with pytest.raises(railsched.NoSolutionError):
            railsched.schedule(scenario)
        return
    timetable = railsched.schedule(scenario, rule=rule_for(seed))
    assert not broken_rules(scenario, [train.path for train in timetable.trains])
    assert railsched.schedule(scenario, rule=rule_for(seed)).trains == timetable.trains


def test_one_pass_is_valid_explains_every_wait_and_makes_no_train_wait_for_nothing():
    reasons, passes = Counter(), 0
    for seed in range(120):
        scenario = mixed(seed)
        with suppress(StrandedRuns):
            if not impossible_wishes(scenario)[0]:
                timetable = draft(scenario, rule_for(seed), {})
                passes += 1
                assert not broken_rules(scenario, [train.path for train in timetable.trains]), seed
                assert not late_for_nothing(timetable), seed
                for train, wait in [(one, wait) for one in timetable.trains for wait in one.waits]:
                    assert (wait.waits_for is None) == (wait.reason in OF_NO_TRAIN), seed
                    assert wait.waits_for != train.request, seed
                    reasons[wait.reason] += 1
    assert passes >= 100
    named_afterwards = {Reason.FIXED_RUN, Reason.PINNED_TRACK, Reason.STANDING_SET, Reason.COUPLED}
    assert set(reasons) >= {*REASON_OF.values(), *named_afterwards} - {Reason.CONVOY, Reason.LINE_CLEARED}


@pytest.mark.parametrize("seed", [*range(20), 35])
def test_requests_with_no_conflict_come_back_unchanged_under_every_rule(seed):
    scenario = with_rule_settings(sound_constrained(seed)[0], seed)
    for rule in RULES:
        given = draft(scenario, rule, {}).movements
        assert np.array_equal(given.arrival, scenario.requested.arrival)
        assert np.array_equal(given.departure, scenario.requested.departure)


def outcome(run):
    try:
        return [column.tolist() for column in run()]
    except StrandedTrain as error:
        return error.train


@pytest.mark.parametrize("seed", [*range(40), 342])
def test_the_compiled_loop_gives_what_plain_python_gives_and_stays_inside_its_arrays(seed):
    def plain():
        state, _ = dispatched(dispatch, strict(arrays), strict(empty_line(arrays)), NEVER)
        return finished(finish, strict(arrays), strict(state), strict(no_details(arrays)))

    scenario = mixed(seed, fixed=seed % 2 == 0, mismatches=seed % 2 == 1)
    formations = Formations(scenario, {})
    arrays = flatten_formations(formations, rule_for(seed), route_arrays(scenario, formations.shapes))
    assert outcome(plain) == outcome(lambda: run_compiled(arrays))


def test_the_search_for_tracks_finds_a_choice_just_when_there_is_one():
    rng, fitted = random.Random(1), Counter()
    for _ in range(600):
        tracks, size = rng.randint(2, 3), rng.randint(3, 7)
        starts = sorted(rng.randint(0, 14) for _ in range(size))
        ends = [start + rng.randint(0, 5) for start in starts]
        pins = [rng.choice([0, 0, rng.randint(1, tracks)]) for _ in starts]
        meet = [(i, j) for i, j in combinations(range(size), 2) if ends[i] >= starts[j]]
        choices = product(*([pin] if pin else range(1, tracks + 1) for pin in pins))
        valid = {choice for choice in choices if all(choice[i] != choice[j] for i, j in meet)}
        crowd = Crowd(*([0] * size for _ in Crowd._fields))._replace(
            start=starts, end=ends, pin=pins, holder=range(size)
        )
        for lowest in (True, False):
            search = TrackSearch(*([0] * (size + tracks) for _ in TrackSearch._fields))
            fits = choose_tracks(crowd, search, size, tracks, NONE, lowest) == NONE
            assert tuple(search.track[:size]) in valid if fits else not valid
        fitted[fits] += 1
    assert min(fitted.values()) > 150
