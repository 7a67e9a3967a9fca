"""The rule's three promises on random networks, and its waits beside the optimiser's.

It exits with 1 if a target is missed. `--share 0.1` runs a tenth of the cases.
"""

import argparse
import logging
import sys
import tempfile
from collections import Counter, defaultdict
from pathlib import Path
from unittest import mock

from measuring import ROOT, SHARED, Targets

import railsched
from railsched.scheduling import RULES, finishing, holds, running
from railsched.scheduling.trial import trial

sys.path.append(str(ROOT / "tests"))
from random_railway import random_tables, with_rule_settings
from reference.checker import waits_for_nothing
from sound_timetables import all_alike, as_requests, random_day, sound_paths, with_one_moved

FIRST_SEED = 100_000
"""No test uses seeds as high as this."""
FAMILIES = ("single-track lines", "networks", "crowded networks")


def crowded(seed, trains=None):
    """Up to 30 trains, or as many as given, within 10 minutes to 4 hours. Some running times are 0."""
    with tempfile.TemporaryDirectory() as folder:
        for name, text in random_tables(seed, trains).items():
            Path(folder, f"{name}.csv").write_text(text + "\n", encoding="utf-8")
        return railsched.read_scenario(folder)


def optimum(scenario, seconds=2):
    return railsched.schedule(scenario, rule="optimal", time_limit=seconds)


def paths_of(timetable):
    return [train.path for train in timetable.trains]


def is_changed(sound, rule):
    return not railsched.check(sound).empty or bool(railsched.schedule(sound, rule=rule).wait_seconds.any())


def sound_timetables(count, targets):
    """One in four is the optimiser's, and the others come from the generator."""
    found, minutes = Counter(), defaultdict(Counter)
    for seed in range(FIRST_SEED, FIRST_SEED + count):
        family, rule = FAMILIES[seed % 3], RULES[seed % len(RULES)]
        scenario = crowded(seed) if family == FAMILIES[2] else random_day(seed, single_track=family == FAMILIES[0])
        scenario = with_rule_settings(scenario, seed)
        sound = as_requests(scenario, sound_paths(scenario, seed) if seed % 4 else paths_of(optimum(scenario, 1)))
        found["changed"] += is_changed(sound, "phi") or is_changed(sound, rule)
        moved = with_one_moved(sound, seed)
        found["needless"] += sum(len(waits_for_nothing(railsched.schedule(moved, rule=r))) for r in {"phi", rule})
        search = optimum(all_alike(moved)).search
        found["proved"] += search.status == "optimal"
        rule_min, least_min = search.phi_cost_min, search.cost_min
        minutes[family].update(cases=1, rule=rule_min, optimiser=least_min, over=rule_min > 2 * least_min)
    print(f"{count:,} valid timetables, given back as requests")
    targets.at_most("that come back changed", found["changed"], 0)
    print("with one train moved by 1 to 10 minutes")
    targets.at_most("trains that wait for nothing", found["needless"], 0)
    print(f"and with equal priorities and weights ({found['proved']:,} optima are proved)")
    minutes["all"] = sum(minutes.values(), Counter())
    for group in (*FAMILIES, "all"):
        cases, rule, least, over = (minutes[group][key] for key in ("cases", "rule", "optimiser", "over"))
        print(f"{group}: {rule:,.0f} min against the optimiser's {least:,.0f}; over twice in {over} of {cases}")
        targets.at_most("times the optimiser's waiting", rule / least, 2)


def national_day(targets):
    feed = SHARED / "feeds/rb_nsb-aggregated-gtfs.zip"
    if not feed.exists():
        print("skipped the NSB day: ../shared/feeds is not distributed with railsched")
        return
    with tempfile.TemporaryDirectory() as folder:
        scenario = railsched.import_timetable(feed, Path(folder, "nsb"), date="2018-08-28")
    sound = as_requests(scenario, paths_of(optimum(scenario, 30)))
    print(f"the optimised NSB day, {len(sound.requests):,} trains")
    targets.at_most("conflicts", len(railsched.check(sound)), 0)
    targets.at_most("minutes of waiting when given back", railsched.schedule(sound).wait_seconds.sum() / 60, 0)


def networks(count, targets):
    """One in twenty is grossly overloaded. `schedule` raises an error for a timetable that the checker fails."""
    failed = 0
    for seed in range(FIRST_SEED, FIRST_SEED + count):
        scenario = random_day(seed) if seed % 4 == 1 else crowded(seed, 200 if seed % 20 == 0 else None)
        try:
            railsched.schedule(with_rule_settings(scenario, seed), rule=RULES[seed % len(RULES)])
        except RuntimeError as error:
            print(f"  seed {seed}: {error}")
            failed += 1
    print(f"{count:,} networks, under every rule in turn")
    targets.at_most("that do not end valid", failed, 0)


def caution(count):
    """What the two limits on taking chances cost, and how often a wait is withdrawn. In plain Python, to patch it."""
    days = [random_day(seed) for seed in range(FIRST_SEED, FIRST_SEED + count)]

    def waits(module=holds, **patches):
        with mock.patch.object(running, "_plain_is_cheaper", lambda *_: True), mock.patch.multiple(module, **patches):
            return [trial(day, "phi") for day in days]

    usual = waits(JAM=holds.JAM)
    trains, minutes = sum(map(len, usual)), sum(map(sum, usual)) / 60
    print(f"{count:,} days of requests at random times: {trains:,} trains wait {minutes:,.0f} min")
    for what, other in (
        ("with no limit on lateness", waits(JAM=10**9)),
        ("with no limit on failures", waits(CHANCES=10**9)),
        ("with no wait withdrawn", waits(finishing, restore_requests=lambda *_: None)),
    ):
        differ = sum((one != two).any() for one, two in zip(usual, other, strict=True))
        print(f"  {what}: {differ} days differ, and the trains wait {sum(map(sum, other)) / 60:,.0f} min")


def main():
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--share", type=float, default=1)
    share, targets = parser.parse_args().share, Targets()
    logging.getLogger("railsched").setLevel(logging.ERROR)
    sound_timetables(round(2000 * share), targets)
    national_day(targets)
    networks(round(20_000 * share), targets)
    caution(round(2000 * share))
    return int(targets.missed)


if __name__ == "__main__":
    sys.exit(main())
