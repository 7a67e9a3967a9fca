"""Seeded random scenarios that use every feature, often overloaded."""

import logging
import random
import tempfile
from dataclasses import replace
from itertools import pairwise
from pathlib import Path

from random_runs import Traffic

import railsched
from railsched.model.clock import Clock


def random_tables(seed, trains=None, closures=True):
    rng = random.Random(seed)
    time = Clock().text
    names = [f"S{i}" for i in range(rng.randint(2, 10))]
    halts, double, headway = (rng.choice([0, share]) for share in (0.35, 0.5, 0.6))
    stations = ["station,kind,tracks,loop_length_m"] + [
        f"{name},halt,," if rng.random() < halts else f"{name},,{rng.choice([1, 2, 2, 3])},{rng.choice(['', 400, 700])}"
        for name in names
    ]

    pairs = list(pairwise(names))
    if rng.random() < 0.5:  # A tree, with up to two more sections that close rings.
        pairs = [(rng.choice(names[max(0, i - 3) : i]), names[i]) for i in range(1, len(names))]
        for _ in range(rng.randint(0, 2)):
            pair = tuple(rng.sample(names, 2))
            if pair not in pairs and pair[::-1] not in pairs:
                pairs.append(pair)
    sections = ["from,to,tracks,length_km,margin_min,headway_min"] + [
        f"{one},{other},{2 if rng.random() < double else 1},{rng.choice([0, 1, 2, 3, 5, 8, 12])},"
        f"{rng.choice([0, 0, 0.5, 2])},{rng.choice([0, 1, 3]) if rng.random() < headway else ''}"
        for one, other in pairs
    ]

    classes = ["class,priority,phi,speed_kmh,length_m,stop_loss_min"] + [
        f"K{i},{rng.randint(1, 3)},{rng.choice([0, 0.3, 0.5, 1])},{rng.choice([40, 60, 120])},"
        f"{rng.choice([100, 500, 750])},{rng.choice([0, 0, 1, 3])}"
        for i in range(4)
    ]

    span = rng.choice([10, 60, 240])
    requests = ["train,class,from,to,departure,via,run_min,stops,dwell_min"]
    for i in range(trains or rng.randint(2, 30)):
        start, end = rng.sample([names[0], names[-1]] if rng.random() < 0.5 else names, 2)
        via = rng.choice(names) if rng.random() < 0.25 else ""
        run = rng.randint(1, 40) if rng.random() < 0.2 else ""
        stops = via if rng.random() < 0.7 else ""
        departure = time(6 * 3600 + 60 * rng.randint(0, span))
        requests.append(
            f"{i % 25},K{rng.randrange(4)},{start},{end},{departure},{via},{run},{stops},{rng.choice([0, 1, 6])}"
        )

    closed = ["from,to,start,end"]
    for _ in range(rng.choice([0, 0, 1, 4]) if closures else 0):
        start = 6 * 3600 + 60 * rng.randint(0, span + 30)
        closed.append(f"{','.join(rng.sample(names, 2))},{time(start)},{time(start + 60 * rng.randint(1, 50))}")

    tables = {"stations": stations, "sections": sections, "classes": classes, "requests": requests, "closures": closed}
    return {name: "\n".join(rows) for name, rows in tables.items()}


CONSTRAINTS = (
    *("crossing", "min_dwell", "rounding", "fixed", "pins", "tolerances"),
    *("turnarounds", "connections", "couplings", "mismatches"),
)
"""`couplings` are joins and splits. `mismatches` are coupled runs whose requested times differ, and written departures
that are not round."""


def constrained_tables(seed, trains=None, closures=True, only=CONSTRAINTS, **switches):
    """Timed requests on the network of `random_tables(seed)`, with all the constraints mixed.

    `trains` counts all runs. Leave a constraint out with, say, `fixed=False`, or give `only=["pins", "turnarounds"]`.
    Nearly every seed can be read, and most have a timetable.
    """
    assert {*only, *switches} <= set(CONSTRAINTS)
    on = {name for name in CONSTRAINTS if switches.get(name, name in only)}
    rng = random.Random(f"constraints {seed}")
    trains = trains or rng.randint(3, 24)
    tables = random_tables(seed, (trains + 1) // 2 if on & {"turnarounds", "couplings"} else trains, closures)
    for table, switch, column, values in (
        ("stations", "crossing", "crossing_min", ["", 0.5, 1, 3]),
        ("classes", "min_dwell", "min_dwell_min", ["", 0, 0.5, 2]),
        ("classes", "rounding", "round_min", ["", 0.5, 1, 1, 5]),
        ("classes", "tolerances", "max_wait_min", ["", "", "", 0, 10, 60]),
    ):
        if switch in on:
            header, *rows = tables[table].splitlines()
            rows = [f"{row},{'' if ',halt,' in row else rng.choice(values)}" for row in rows]
            tables[table] = "\n".join([f"{header},{column}", *rows])
    return tables | Traffic(scenario_of(tables), rng, on).tables(trains)


def scenario_of(tables):
    """For a test or a benchmark that has no `read` fixture. The notes are not logged."""
    with tempfile.TemporaryDirectory() as folder:
        for name, text in tables.items():
            Path(folder, f"{name}.csv").write_text(text + "\n", encoding="utf-8")
        logging.disable(logging.WARNING)
        try:
            return replace(railsched.read_scenario(folder), name="random", sources=())
        finally:
            logging.disable(logging.NOTSET)


def with_rule_settings(scenario, seed):
    """The scenario with random settings for the rules other than φ."""
    rng = random.Random(seed)
    classes = {}
    for name, kind in scenario.classes.items():
        higher = [other.name for other in scenario.classes.values() if other.priority < kind.priority]
        classes[name] = replace(
            kind,
            threshold_min=rng.choice([0, 2, 5]),
            threshold_min_against=tuple((other, rng.choice([0, 3, 20])) for other in higher if rng.random() < 0.5),
            phi_against=tuple((other, rng.choice([0, 0.6, 1])) for other in higher if rng.random() < 0.5),
            accumulation_rate=rng.choice([0, 0.3, 1, 1, 4]),
        )
    return replace(scenario, classes=classes)
