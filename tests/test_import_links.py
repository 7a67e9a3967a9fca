"""Blocks, transfers and coupled portions become links, with which the published times still hold."""

import random

import pytest
from deliveries import call, imported, journey, tag, tags
from feeds import DAY, GTFS, gtfs_files, links_in, rows_in, trains_in, zip_of
from helpers import clock

import railsched

# A ── B ── C, where the line forks to D and to E.
FORK = {"A": (0, 0), "B": (10, 0), "C": (20, 0), "D": (30, 5), "E": (30, -5)}
CALENDARS = GTFS["calendar"] + "\nweek,1,1,1,1,1,0,0,20260301,20260331\nend,0,0,0,0,0,1,1,20260301,20260331"
SUNDAY = "2026-03-08"
THERE_AND_BACK = "1: A 08:00, B 08:10, C 08:20", "2: C 08:30, B 08:40, A 08:50"


@pytest.fixture
def load(tmp_path):
    """`trips` has 'trip service block number' for each trip, and may stop short."""

    def load(*trains, trips=(), transfers=(), out="out", **options):
        tables = {"calendar": CALENDARS}
        if trips:
            rows = (",".join(["r", *trip.split(" ")]) for trip in trips)
            tables["trips"] = "\n".join(["route_id,trip_id,service_id,block_id,trip_short_name", *rows])
        if transfers:
            header = "from_trip_id,to_trip_id,transfer_type,from_stop_id,to_stop_id,min_transfer_time"
            tables["transfers"] = "\n".join([header, *transfers])
        feed = zip_of(tmp_path / "feed.zip", gtfs_files(*trains, places=FORK, **tables))
        return railsched.import_timetable(feed, tmp_path / out, **{"date": DAY} | options)

    return load


def assert_runs_as_published(scenario):
    assert railsched.check(scenario).empty
    assert not railsched.schedule(scenario).wait_seconds.any()


@pytest.mark.parametrize("out", ["out", "out.xlsx"])
def test_the_trips_of_a_block_turn_round(load, out):
    scenario = load(*THERE_AND_BACK, "3: A 09:00, B 09:10", trips=["1 s b", "2 s b", "3 s b"], out=out)
    assert links_in(scenario) == ["turnaround 1 2 at C", "turnaround 2 3 at A"]
    assert_runs_as_published(scenario)


@pytest.mark.parametrize(
    ("second", "why"),
    [
        ("2: B 08:40, A 08:50", "does not take over where the first one arrives: 1 to 2"),
        ("2: C 11:21, B 11:30", "over 3 hours pass between the two trains: 1 to 2 at C"),
    ],
)
def test_a_set_that_goes_elsewhere_or_to_a_depot_does_not_turn_round(load, tmp_path, caplog, second, why):
    assert not load(THERE_AND_BACK[0], second, trips=["1 s b", "2 s b"]).links
    assert why in caplog.text
    assert not (tmp_path / "out/links.csv").exists()


def test_a_block_may_go_on_with_another_trip_at_the_weekend(load):
    trains = *THERE_AND_BACK, "4: C 09:30, B 09:40"
    scenario = load(*trains, trips=["1 s b", "2 week b", "4 end b"], date="2026-03-06", until="2026-03-09")
    assert links_in(scenario) == [f"turnaround {pair} at C" for pair in ("1 2", "1/2 4", "1/3 4/2", "1/4 2/2")]


def test_time_min_passes_over_a_departure_of_the_same_number_that_is_another_set(load, tmp_path):
    trains = "1: A 08:00, B 08:10, C 08:20", "x: C 08:25, D 08:35", "y: C 08:55, D 09:05"
    scenario = load(*trains, trips=["1 s b 1", "x s  2", "y s b 2"])
    assert links_in(scenario) == ["turnaround 1 2/2 at C"]
    assert [row["time_min"] for row in rows_in(tmp_path / "out/links.csv")] == ["6"]


def test_a_row_that_would_link_other_runs_too_is_left_out(load, caplog):
    trips = ["1 s b", "2 s b 2", "1x s  1", "2x s  2"]
    assert not load(*THERE_AND_BACK, "1x: A 10:00, B 10:10, C 10:20", "2x: C 10:30, B 10:40", trips=trips).links
    assert "gives just the feed's pairs of runs: 1 to 2 at C (turnaround)" in caplog.text


def test_only_a_timed_transfer_is_a_connection_and_its_time_fits_the_timetable(load):
    trains = "1: A 08:00, B 08:10, C 08:20", "2: C 08:24, D 08:40", "3: C 08:30, E 08:50", "4: C 09:00, D 09:20"
    scenario = load(*trains, transfers=["1,2,1,C,C,600", "1,3,1,C,C,120", "1,4,2,C,C,60", ",,1,C,C,", "1,bus,1,C,C,"])
    assert links_in(scenario) == ["connection 1 2 at C", "connection 1 3 at C"]
    assert [(link.time, link.max_hold) for link in scenario.links] == [(240, None), (120, None)]
    assert_runs_as_published(scenario)


@pytest.mark.parametrize(
    ("trains", "transfers", "expected"),
    [
        (THERE_AND_BACK, ["1,2,5"], ["turnaround 1 2 at C"]),
        (
            ["1: D 08:00, C 08:10", "2: E 08:00, C 08:15", "3: C 08:20, B 08:30"],
            ["1,3,4", "2,3,4"],
            ["join 1 3 at C", "join 2 3 at C"],
        ),
        (
            ["1: B 08:00, C 08:10", "2: C 08:15, D 08:30", "3: C 08:20, E 08:30"],
            ["1,2,4", "1,3,4"],
            ["split 1 2 at C", "split 1 3 at C"],
        ),
        (["1: D 08:00, C 08:10", "2: E 08:00, C 08:15-08:20, B 08:30"], ["1,2,4"], ["join 1 2 at C"]),
        (["1: B 08:00, C 08:10-08:15, D 08:30", "2: C 08:20, E 08:30"], ["1,2,4,C,C"], ["split 1 2 at C"]),
    ],
    ids=["one to one", "two to one", "one to two", "joins on the way", "split off on the way"],
)
def test_linked_trips(load, trains, transfers, expected):
    scenario = load(*trains, transfers=transfers)
    assert links_in(scenario) == expected
    assert_runs_as_published(scenario)


def test_linked_trips_count_before_a_block_and_may_pass_midnight(load):
    trains = "1: B 23:30, C 23:40", "2: C 23:50, D 23:59", "3: C 00:20, B 00:30"
    scenario = load(*trains, trips=["1 s b", "2 s b", "3 s"], transfers=["1,3,5"], until="2026-03-03")
    assert links_in(scenario) == ["turnaround 1 3/2 at C"]


def netex_journey(number, *times):
    listed = (call(name, order, departure=tags(Time=f"{time}:00")) for order, (name, time) in enumerate(times, 1))
    return journey(number, pattern="", times=tag("calls", *listed))


def interchange(kind="ServiceJourneyInterchange", **values):
    return tag(kind, tags(**values, FromJourneyRef="s1", ToJourneyRef="s2"), id="i")


@pytest.mark.parametrize(
    ("element", "expected"),
    [
        (
            tag("Block", tag("journeys", tags(ServiceJourneyRef="s1"), tags(VehicleJourneyRef="s2")), id="k"),
            ("turnaround", 0, None),
        ),
        (interchange(StaySeated="true"), ("turnaround", 0, None)),
        (interchange("JourneyMeeting", AtStopPointRef="B", Reason="joining"), ("turnaround", 0, None)),
        (interchange(Guaranteed="true", FromPointRef="B", ToPointRef="B"), ("connection", 0, None)),
        (interchange(MaximumWaitTime="PT5M", MinimumTransferTime="PT2M"), ("connection", 120, 300)),
        (interchange(Guaranteed="false"), "not guaranteed, so they are no links: 1 to 2"),
        (interchange(MaximumWaitTime="5"), "have a fault, and were left out: 1 to 2"),
        (interchange(Guaranteed="true", FromPointRef="B", ToPointRef="C"), "does not take over"),
    ],
)
def test_netex_blocks_interchanges_and_meetings(tmp_path, caplog, element, expected):
    journeys = netex_journey(1, ("A", "08:00"), ("B", "08:10")) + netex_journey(2, ("B", "08:15"), ("C", "08:25"))
    found = [(link.kind, link.time, link.max_hold) for link in imported(tmp_path, journeys, element).links]
    assert (not found and expected in caplog.text) if isinstance(expected, str) else found == [expected]


SPLITTING = "7: A 08:00, B 08:10, C 08:20-08:24, D 08:40", "27: A 08:00, B 08:10, C 08:20-08:28, E 08:50"
JOINING = "8: D 08:00, C 08:10-08:20, B 08:30, A 08:40", "28: E 08:04, C 08:14-08:20, B 08:30, A 08:40"


@pytest.mark.parametrize(
    ("trains", "changed", "link"),
    [
        (SPLITTING, {}, "split 7 27 at C"),
        (JOINING, {}, "join 8 28 at C"),
        (
            ["7: A 08:00, B 08:10, C 08:24, D 08:40", "27: A 08:00, B 08:10, C 08:28, E 08:50"],
            {1: "27: A 08:00, B 08:10, C 08:24-08:28, E 08:50"},
            "split 7 27 at C",
        ),
        (
            ["8: D 08:00, C 08:10, B 08:30, A 08:40", "28: E 08:04, C 08:14, B 08:30, A 08:40"],
            {0: "8: D 08:00, C 08:10-08:14, B 08:30, A 08:40"},
            "join 8 28 at C",
        ),
        (
            ["7: A 08:00, B 08:12, C 08:20, D 08:40", "27: A 08:00, C 08:20, E 08:50"],
            {1: "27: A 08:00, B 08:12, C 08:20, E 08:50"},
            "split 7 27 at C",
        ),
        (["7: A 08:00, B 08:10, C 08:20, D 08:40", "27: A 08:00, B 08:10, C 08:20"], {}, "split 7 27 at C"),
        (["7: A 08:00, B 08:10, C 08:20", "27: A 08:00, B 08:10, C 08:20"], {}, "join 7 27 at A"),
    ],
    ids=["split", "join", "split with one time", "join with one time", "fewer calls", "never alone", "twins"],
)
def test_coupled_portions_are_kept_whole_and_need_no_more_track(load, trains, changed, link):
    scenario = load(*trains)
    assert sorted(trains_in(scenario)) == sorted((dict(enumerate(trains)) | changed).values())
    assert links_in(scenario) == [link]
    assert {(section.tracks, section.headway) for section in scenario.network.sections} == {(1, None)}
    assert_runs_as_published(scenario)


def test_a_portion_has_the_passing_times_of_the_train_that_it_runs_in(load):
    coupled = "7: A 08:00, C 08:20, D 08:40", "27: A 08:00, C 08:20, E 08:50"
    scenario = load(*coupled, "1: C 08:02, B 08:12, A 08:22")
    assert [clock(r.arrivals[1]) for r in scenario.requests if r.train != "1"] == ["08:12", "08:12"]
    assert_runs_as_published(scenario)


def test_a_portion_may_change_from_one_train_to_another(load):
    scenario = load(
        "21: A 08:00, B 08:10, C 08:20, D 08:30",
        "1: D 09:10, C 09:20, B 09:30, A 09:40",
        "421: A 08:00, B 08:10, C 08:20-09:20, B 09:30, A 09:40",
    )
    assert links_in(scenario) == ["join 1 421 at C", "split 21 421 at C"]
    assert_runs_as_published(scenario)


def test_a_portion_runs_alone_on_the_days_when_the_other_does_not(load):
    scenario = load(*SPLITTING, trips=["7 week", "27 s"], until=SUNDAY)
    assert [request.points[0] for request in scenario.requests if request.train == "27"] == ["A"] * 7
    assert (len(scenario.links), scenario.notes) == (5, ())
    assert_runs_as_published(scenario)


def test_portions_with_one_number_cannot_be_linked_so_one_is_cut(load, caplog):
    scenario = load(*JOINING, trips=["8 s  8", "28 s  8"])
    assert trains_in(scenario) == [JOINING[0], "8: E 08:04, C 08:14"]
    assert "only that train is requested there: 8 in 8 (C–A)" in caplog.text
    assert_runs_as_published(scenario)


@pytest.mark.parametrize(("headway", "links"), [("", 1), ("0", 0)])
def test_on_a_line_of_ones_own_twins_are_coupled_unless_they_can_run_side_by_side(load, write, headway, links):
    line = write(sections=f"from,to,headway_min\nA,B,{headway}\nB,C,{headway}")
    scenario = load(*(f"{number}: A 08:00, B 08:10, C 08:20" for number in (1, 2)), line=line)
    assert (len(scenario.requests), len(scenario.links)) == (2, links)


def test_on_a_line_of_ones_own_the_longest_stand_gives_way_where_tracks_are_too_few(load, write, caplog):
    trains = [f"{i}: A 08:{2 * i}0, B 08:{2 * i + 1}0" for i in range(3)]
    trains += [f"1{i}: B 10:{4 - 2 * i}0, C 10:{5 - 2 * i}0" for i in range(3)]
    scenario = load(*trains, trips=[f"{n}{i} s b{i}" for i in range(3) for n in ("", "1")], line=write())
    assert links_in(scenario) == ["turnaround 1 11 at B", "turnaround 2 12 at B"]
    assert "could not be kept with them on these tracks: 0 to 10 at B" in caplog.text
    assert_runs_as_published(scenario)


def test_on_a_line_of_ones_own_nothing_is_linked_at_a_halt(load, write, caplog):
    line = write(stations="station,km,kind\nA,0,\nB,10,\nC,20,halt\nD,30,")
    scenario = load(
        *THERE_AND_BACK,
        "7: A 10:00, B 10:10, C 10:20, D 10:30",
        "27: A 10:00, B 10:10, C 10:20",
        trips=["1 s b", "2 s b", "7 s", "27 s"],
        line=line,
    )
    assert ([request.train for request in scenario.requests], scenario.links) == (["1", "2", "7"], ())
    assert "at a halt" in caplog.text


def test_a_set_that_leaves_the_line_does_not_turn_round_at_its_edge(load, write):
    trains = "1: B 08:00, C 08:10, D 08:20", "2: D 08:30, C 08:40, B 08:50", "3: B 09:00, C 09:10"
    trains += "4: C 09:20, D 09:30, C 09:40", "5: C 09:50, B 10:00"
    scenario = load(*trains, trips=[f"{n} s b" for n in range(1, 6)], line=write())
    assert links_in(scenario) == ["turnaround 2 3 at B"]


def random_blocks(seed):
    """Sets that shuttle with no regard to each other, so that there are conflicts, and random timed transfers."""
    rng, trains, trips = random.Random(seed), [], []
    for block in range(5):
        minute, route = 6 * 60 + rng.randrange(60), "ABC" + rng.choice(["", "D", "E"])
        for _ in range(4):
            times = [minute + 10 * i for i in range(len(route))]
            trains.append(
                f"{len(trips)}: " + ", ".join(f"{s} {clock(60 * t)}" for s, t in zip(route, times, strict=True))
            )
            trips.append(f"{len(trips)} s b{block}")
            minute, route = times[-1] + rng.choice([0, 1, 5, 30]), route[::-1]
    return trains, trips, [f"{rng.randrange(20)},{rng.randrange(20)},1,B,B,120" for _ in range(15)]


@pytest.mark.parametrize("seed", range(6))
def test_links_never_add_waiting(load, write, seed):
    trains, trips, transfers = random_blocks(seed)
    sections = "from,to,length_km,tracks,headway_min\nA,B,10,2,2\nB,C,10,2,2\nC,D,10,1,\nC,E,10,1,"
    line = write(stations="station,tracks\nA,3\nB,2\nC,3\nD,2\nE,1", sections=sections) if seed % 2 else None
    linked, plain = load(*trains, trips=trips, transfers=transfers, line=line), load(*trains, out="plain", line=line)
    assert len(linked.links) > len(plain.links)
    assert railsched.schedule(linked).wait_seconds.sum() <= railsched.schedule(plain).wait_seconds.sum()
