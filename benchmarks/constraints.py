"""What constraints cost, and how well a rule chooses its refusals. Exits with 1 if a target is missed."""

import random
import shutil
import sys
import tempfile
from collections import Counter
from contextlib import suppress
from datetime import date
from pathlib import Path

import pandas as pd
import railways
from measuring import ROOT, Targets, railsched

from railsched import NoSolutionError, schedule
from railsched.model.clock import DAY, HOUR, MINUTE, Clock

sys.path.append(str(ROOT / "tests"))
from random_railway import constrained_tables, scenario_of
from refusal_trials import fewest_refusals, is_accepted_at_its_offer, tiny_with_tolerances

STATIONS, KM_APART = 20, 8
MIDDLE = 10
FREIGHT_A_DAY = 8
TINY_CASES, NETWORKS = 300, 100
YEAR = 365
TOLERANCES = (30, 45, 75)
CLOCK = Clock(date(2027, 1, 1))
CONSTRAINTS = {
    "stations": ["crossing_min"],
    "classes": ["min_dwell_min", "round_min", "max_wait_min"],
    "requests": ["fixed", "track"],
}


def run(train: str, kind: str, route: range, start: int, minutes: int, stops: int, **wishes: object) -> list[dict]:
    """Timed rows, for a run that takes so many minutes a section, and stops for two at every `stops`-th station."""
    rows, now = [], start
    for station in route:
        arrives, is_first, is_last = now, station == route[0], station == route[-1]
        now += 2 * MINUTE * (station % stops == 0 and not is_first and not is_last)
        times = {"arrival": "" if is_first else CLOCK.text(arrives), "departure": "" if is_last else CLOCK.text(now)}
        rows.append({"train": train, "class": kind, "station": f"S{station}", **times, **(wishes if is_first else {})})
        now += minutes * MINUTE
    return rows


def tables(days: int) -> dict[str, pd.DataFrame]:
    """A single-track line with passenger trains to a pattern, and freight trains at other times every day."""
    rng, requests = random.Random(1), []
    up, down, half = range(STATIONS), range(STATIONS - 1, -1, -1), range(MIDDLE + 1)
    for midnight in range(0, days * DAY, DAY):
        requests += run("Night", "Express", down, midnight + 4 * HOUR, 4, MIDDLE, fixed="yes")
        for start in range(midnight + 6 * HOUR, midnight + 21 * HOUR, 2 * HOUR):
            requests += run("E1", "Express", up, start, 4, MIDDLE, track="2")
            requests += run("E2", "Express", down, start + 100 * MINUTE, 4, MIDDLE)
            requests += run("L1", "Local", half, start + 50 * MINUTE, 5, 2)
            requests += run("L2", "Local", half[::-1], start + 130 * MINUTE, 5, 2)
        requests += run("Main", "Express", up, midnight + 22 * HOUR, 4, MIDDLE)
        requests += run("Portion", "Express", half, midnight + 22 * HOUR, 4, MIDDLE)
        for number in range(FREIGHT_A_DAY):
            start = midnight + MINUTE * rng.randrange(DAY // MINUTE)
            requests += run(f"F{number}", "Freight", rng.choice([up, down]), start, 7, STATIONS)
    stations = [(f"S{i}", KM_APART * i, 4 if i in (0, MIDDLE, STATIONS - 1) else 2, 1) for i in up]
    classes = [("Express", 1, 200, 1, 1, 1), ("Local", 2, 100, 0.5, 0.5, 1), ("Freight", 3, 550, 2, "", 1)]
    classes = [(*row, tolerance) for row, tolerance in zip(classes, TOLERANCES, strict=True)]
    links = [
        ("E1", "E2", f"S{STATIONS - 1}", "turnaround", 10, ""),
        ("L1", "L2", f"S{MIDDLE}", "turnaround", 8, ""),
        ("E2", "L1", "S0", "connection", 4, 5),
        ("Portion", "Main", f"S{MIDDLE}", "split", 2, ""),
    ]
    return {
        "stations": pd.DataFrame(stations, columns=["station", "km", "tracks", *CONSTRAINTS["stations"]]),
        "classes": pd.DataFrame(
            classes, columns=["class", "priority", "length_m", "stop_loss_min", *CONSTRAINTS["classes"]]
        ),
        "requests": pd.DataFrame(requests),
        "links": pd.DataFrame(links, columns=["train", "next_train", "station", "kind", "time_min", "max_hold_min"]),
    }


def write(folder: Path, days: int) -> tuple[Path, Path]:
    """The scenario without constraints, and with them."""
    plain, constrained = folder / "plain", folder / "constrained"
    plain.mkdir(parents=True)
    constrained.mkdir()
    for name, table in tables(days).items():
        table.to_csv(constrained / f"{name}.csv", index=False)
        if name in CONSTRAINTS:
            table.drop(columns=CONSTRAINTS[name]).to_csv(plain / f"{name}.csv", index=False)
    return plain, constrained


def shuttle(folder: Path, days: int, *, late_set: bool) -> tuple[Path, Path]:
    """Hourly trains out and back, without and with turnarounds. A `late_set` is held up on its way to a fixed run."""
    requests, hours, text = ["train,class,from,to,departure,fixed"], range(5, 23), Clock().text
    for midnight in range(0, days * DAY, DAY):
        for hour in hours:
            start, fixed = midnight + hour * HOUR, "yes" if late_set and hour == hours[0] else ""
            requests += [
                f"U{hour},Local,S0,S9,{text(start)},",
                f"D{hour},Local,S9,S0,{text(start + 57 * MINUTE)},{fixed}",
            ]
            requests += [f"X,Express,S9,S0,{text(start + 5 * MINUTE)},"] if fixed else []
    stations = ["station,km,tracks", *(f"S{i},{KM_APART * i},{4 if i in (0, 9) else 2}" for i in range(10))]
    links = ["train,next_train,station,kind,time_min", *(f"U{hour},D{hour},S9,turnaround,8" for hour in hours)]
    return (
        railways.write(folder / "plain", stations=stations, requests=[row.rpartition(",")[0] for row in requests]),
        railways.write(folder / "constrained", stations=stations, requests=requests, links=links),
    )


def crowded(folder: Path, trains: int, per_hour: float) -> tuple[Path, Path]:
    """Random requests, so that no refusal is like another: without and with tolerances."""
    plain = railways.line(folder / "plain", trains, per_hour)
    constrained = shutil.copytree(plain, folder / "constrained")
    pd.read_csv(plain / "classes.csv").assign(max_wait_min=TOLERANCES).to_csv(constrained / "classes.csv", index=False)
    return plain, constrained


def compare(
    targets: Targets, what: str, scenarios: tuple[Path, Path], command: str = "schedule", runs: int = 1
) -> Path:
    """Gives the folder of the results with constraints."""
    out = scenarios[0].with_name("out")
    plain, constrained = (railsched(command, scenario, "--out", out, runs=runs) for scenario in scenarios)
    trains = len(pd.read_csv(out / "waits.csv"))
    refused = len(pd.read_csv(out / "refused.csv")) if (out / "refused.csv").exists() else 0
    print(f"{command}, {what}: {trains:,} trains, {refused:,} refused, {constrained.mb:.0f} MB")
    print(f"  CPU time: {constrained.cpu_seconds:.1f} s, and without constraints {plain.cpu_seconds:.1f} s")
    targets.at_most("times the time without constraints", constrained.cpu_seconds / plain.cpu_seconds, 2)
    return out


def speed(targets: Targets) -> None:
    """The first case is the median of three runs, which leaves the compiled code in the cache for the others."""
    with tempfile.TemporaryDirectory() as name:
        scratch = Path(name)
        compare(targets, "a year of turnarounds", shuttle(scratch / "turns", YEAR, late_set=False), runs=3)
        compare(targets, "a year with a late set every day", shuttle(scratch / "late", YEAR, late_set=True))
        day, year = write(scratch / "day", 1), write(scratch / "year", YEAR)
        for command in ("schedule", "plan"):
            compare(targets, "a day with all constraints", day, command, runs=3)
        published = compare(targets, "a year with all constraints", year) / "timetable.csv"
        again = railsched("schedule", year[1], "--keep", published, "--out", scratch / "again", runs=1)
        print(f"schedule, the same with --keep: {again.cpu_seconds:.1f} s of CPU time")
        compare(targets, "an overloaded day with tolerances", crowded(scratch / "overloaded", 300, 12))
        compare(targets, "three crowded weeks with tolerances", crowded(scratch / "crowded", 2000, 4))


def fewest() -> None:
    scenarios = map(tiny_with_tolerances, range(TINY_CASES))
    counts = [(len(schedule(scenario).refusals), fewest_refusals(scenario)) for scenario in scenarios]
    extra = Counter(by_rule - least for by_rule, least in counts if by_rule)
    print(f"tiny cases with refusals, by how many more the rule refuses than brute force: {sorted(extra.items())}")


def offers(targets: Targets) -> None:
    accepted = []
    for seed in range(NETWORKS):
        with suppress(NoSolutionError):
            timetable = schedule(scenario_of(constrained_tables(seed, trains=12)))
            accepted += [
                [is_accepted_at_its_offer(timetable, refusal, keep=keep) for keep in (True, False)]
                for refusal in timetable.refusals
                if refusal.offered_departure is not None
            ]
    with_keep, without = map(sum, zip(*accepted, strict=True))
    print(f"of {len(accepted)} offered departures, {with_keep} are accepted with --keep, and {without} without")
    targets.at_least("share accepted with --keep", with_keep / len(accepted), 1)


def main() -> int:
    targets = Targets()
    speed(targets)
    fewest()
    offers(targets)
    return int(targets.missed)


if __name__ == "__main__":
    sys.exit(main())
