"""The columns and the table that hold constraints."""

from dataclasses import replace

import pytest
from helpers import calls, clock, journeys, short
from linked_trains import links

import railsched
from railsched.formats.scenario.writing import scenario_tables, write_scenario
from railsched.model.coupling import Call, coupling_of
from railsched.model.requests import Wishes

TIMED = "train,class,station,arrival,departure"
# A ── B ── C, with a branch B ── D.
FORK = {"stations": "station\nA\nB\nC\nD", "sections": "from,to,length_km\nA,B,10\nB,C,10\nB,D,10"}
WHOLE_MINUTES = "class,priority,speed_kmh,round_min\nHigh,1,70,1"


def problem(read, **tables):
    with pytest.raises(railsched.InputError) as caught:
        read(**tables)
    return str(caught.value)


def test_a_timed_run_has_its_wishes_by_position_on_its_route(read):
    rows = f"{TIMED},track,min_dwell_min,fixed,max_wait_min\n1,High,A,,08:00,,,yes,\n1,High,C,08:20,08:25,2,1,,4"
    (request,) = read(requests=rows + "\n1,High,B,08:35,,1,,,").requests
    assert request.wishes == Wishes(True, 240, (None, None, 60, None), (None, None, 2, 1))


def test_a_pinned_track_is_the_one_that_the_plan_gives(read):
    scenario = read(requests=f"{TIMED},track\n1,High,A,,08:00,\n1,High,B,08:10,08:12,2\n1,High,C,08:22,,")
    assert (railsched.schedule(scenario).calls.track.tolist(), scenario.notes) == ([1, 2, 1], ())


def test_a_request_by_arrival_leaves_just_in_time(read):
    scenario = read(requests="train,class,from,to,arrival,every_min,until\n1,High,A,C,08:00,60,09:00")
    assert [calls(request) for request in scenario.requests] == [
        "A 07:40, B 07:50, C 08:00",
        "A 08:40, B 08:50, C 09:00",
    ]


def test_rows_by_arrival_and_by_departure_may_be_mixed_and_a_departure_counts_first(read):
    scenario = read(requests=short("1,High,A,C,,08:00", "2,High,A,C,09:00,", "3,High,A,C,10:00,10:05", extra="arrival"))
    assert [clock(request.start) for request in scenario.requests] == ["07:40", "09:00", "10:00"]
    assert any("row 4, column arrival" in note for note in scenario.notes)


def test_an_arrival_that_needs_a_departure_before_the_first_midnight_is_refused(read):
    assert "row 2, column arrival" in problem(read, requests="train,class,from,to,arrival\n1,High,A,C,00:10")


def test_the_short_form_lengthens_stops_to_round_departures(read):
    rows = short("1,High,A,C,08:00,,B", "2,High,A,C,,09:00,B", extra="arrival,stops")
    by_departure, by_arrival = read(classes=WHOLE_MINUTES, requests=rows).requests
    assert calls(by_departure) == "A 08:00, B 08:08:34-08:10, C 08:18:34"
    assert by_departure.wishes.min_dwells == (None, 60, None)
    assert calls(by_arrival) == "A 08:41, B 08:49:34-08:51, C 08:59:34"


@pytest.mark.parametrize(
    ("cells", "words"),
    [
        ("3,", "row 3, column track: B has no track 3"),
        ("2,", "row 3, column track: track 2 at B takes 400 m, and the train is 600 m long"),
        ("1,no", "row 3, column fixed: the same run has yes on row 2"),
    ],
)
def test_wishes_that_no_timetable_could_meet_name_their_cell(read, cells, words):
    rows = f"{TIMED},track,fixed\n1,High,A,,08:00,,yes\n1,High,B,08:10,,{cells}"
    line = {"stations": "station,loop_length_m\nA,\nB,400", "classes": "class,priority,length_m\nHigh,1,600"}
    assert words in problem(read, requests=rows, **line)


def test_columns_of_the_users_own_are_ignored_with_a_note(read):
    scenario = read(
        stations="station,km,crossing_min\nA,0,ask Ola\nB,10,\nC,20,",
        classes="class,priority,speed_kmh,round_min,max_wait_min,min_dwell_min\nHigh,1,60,no,long,short",
        requests=short("1,High,A,C,08:00,2019,platform end", extra="fixed,arrival"),
        links="name,url\nmap,maps",
    )
    assert sum("was ignored" in note or "was not read" in note for note in scenario.notes) == 7
    assert (scenario.requests[0].wishes, scenario.links) == (Wishes(), ())
    assert railsched.get_tables(scenario)["classes"]["round_min"].tolist() == ["no"]


def test_round_departures_by_arrival_count_from_the_first_midnight_also_with_dates(read):
    rows = "train,class,from,to,arrival\n1,High,A,C,2026-03-03 08:00\n2,High,A,C,2026-03-04 08:00"
    scenario = read(classes="class,priority,speed_kmh,round_min\nHigh,1,60,7", requests=rows)
    assert [clock(request.start) for request in scenario.requests] == ["07:35", "31:37"]


def test_an_arrival_that_is_needed_is_never_the_users_own(read):
    assert "column arrival: 'soon'" in problem(read, requests="train,class,from,to,arrival\n1,High,A,C,soon")


@pytest.mark.parametrize("header", ["train,class,from,to,arrival", "Tog,Klasse,Fra,Til,Ankomst"])
def test_an_import_knows_requests_by_arrival_for_what_they_are(tmp_path, header):
    (tmp_path / "r.csv").write_text(f"{header}\n1,High,A,C,08:00\n2,High,C,A,09:00\n")
    with pytest.raises(railsched.InputError, match="A table of requests goes in a scenario's folder"):
        railsched.import_timetable(tmp_path / "r.csv", tmp_path / "out")


@pytest.mark.parametrize(
    ("header", "cells"),
    [("Tog,Klasse,Stasjon,Ankomst,Avgang,Spor", ("19", "2")), (f"{TIMED},track", ("2", "3a"))],
    ids=["another name", "platform names"],
)
def test_platforms_are_no_pins(read, header, cells):
    scenario = read(requests=f"{header}\n1,High,A,,08:00,{cells[0]}\n1,High,C,08:20,,{cells[1]}")
    assert (scenario.requests[0].wishes, "was ignored" in scenario.notes[0]) == (Wishes(), True)


def test_a_timetable_that_serves_as_requests_comes_back_with_its_tracks(read):
    scenario = read()
    calls = railsched.schedule(scenario).calls.assign(track=2)
    again = railsched.change_scenario(scenario, requests=calls)
    assert (railsched.schedule(again).calls.track.tolist(), again.notes) == (calls.track.tolist(), ())


def test_a_timetable_still_serves_as_requests_where_one_of_its_tracks_is_gone(read):
    calls = railsched.schedule(read()).calls.assign(track=2)
    again = read(requests=calls.to_csv(index=False), stations="station,km,tracks\nA,0,2\nB,10,1\nC,20,2")
    assert again.requests[0].wishes.tracks == (2, None, 2)
    assert ["so it is not pinned there" in note for note in again.notes] == [True]


def test_links_in_norwegian_and_a_time_that_may_be_seconds(read):
    rows = "Tog;Neste tog;Stasjon;Type;Tid (min);Maks ventetid\n1;2;C;Korrespondanse;1,5;300\n1;2;C;Skjoting;;"
    scenario = read(requests=short("1,High,A,C,08:00", "2,High,C,A,08:30"), links=rows)
    assert [(link.kind, link.time, link.max_hold) for link in scenario.links] == [
        ("connection", 90, 18000),
        ("join", 0, None),
    ]
    assert ["row 2, column max_hold_min: 300 min is very long" in note for note in scenario.notes] == [True]


def test_a_row_is_written_once_also_where_its_time_counts_for_only_some_runs(read, tmp_path):
    rows = ["1 High: C 08:00, B 08:10-08:15, A 08:25", "2 Low: D 08:02, B 08:12-08:15, A 08:25"]
    rows += ["1 High: C 09:00, B 09:10-09:15, A 09:25", "2 Low: B 09:15, A 09:25"]
    scenario = read(**FORK, requests=journeys(*rows), links=links("2,1,B,join,3,"))
    write_scenario(scenario_tables(scenario), tmp_path / "copy")
    assert [link.time for link in scenario.links] == [180, 0]
    assert railsched.read_scenario(tmp_path / "copy").links == scenario.links


def test_the_tables_of_a_scenario_that_has_lost_a_train_have_no_link_to_it(read):
    scenario = read(requests=short("1,High,A,C,08:00", "2,High,C,A,08:30"), links=links("1,2,C,turnaround,,"))
    assert not railsched.change_scenario(replace(scenario, requests=scenario.requests[:1])).links


def test_a_column_with_one_readable_value_is_not_the_users_own(read):
    rows = short("1,High,A,C,08:00,5", "2,High,A,C,09:00,five", extra="max_wait_min")
    assert "row 3, column max_wait_min" in problem(read, requests=rows)


def test_each_run_is_linked_to_the_first_that_leaves_late_enough(read):
    rows = short("1,High,A,C,08:00,60,10:00", "2,High,C,A,08:25,30,09:55", extra="every_min,until")
    scenario = read(requests=rows, links=links("1,2,C,turnaround,9,"))
    assert [(link.run, link.next_run, link.time) for link in scenario.links] == [
        (("1", 1), ("2", 2), 540),
        (("1", 2), ("2", 4), 540),
    ]


def test_the_last_of_several_arrivals_takes_a_turnaround_but_all_have_a_connection(read):
    rows = short("1,High,A,C,08:00,30,08:30", "2,High,C,A,09:00,,", extra="every_min,until")
    turned = read(requests=rows, links=links("1,2,C,turnaround,,"))
    assert [link.run for link in turned.links] == [("1", 2)]
    assert any("these runs have no link: 1" in note for note in turned.notes)
    assert len(read(requests=rows, links=links("1,2,C,connection,,")).links) == 2


def test_trains_are_coupled_for_as_far_as_their_routes_agree(read):
    rows = journeys("1 High: C 08:00, B 08:10-08:15, A 08:25", "2 Low: D 08:02, B 08:12-08:15, A 08:25")
    scenario = read(**FORK, requests=rows, links=links("2,1,B,join,3,"))
    coupling = coupling_of(scenario)
    assert [(stand.station, stand.calls) for stand in coupling.stands] == [
        ("B", (Call(0, 1), Call(1, 1))),
        ("A", (Call(0, 2), Call(1, 2))),
    ]
    assert set(coupling.moves_with) == {Call(0, 1), Call(1, 1)}


def test_a_split_ends_what_a_join_began(read):
    rows = journeys("1 High: A 08:00, B 08:10-08:15, C 08:25", "2 Low: A 08:00, B 08:10-08:30, C 08:40")
    scenario = read(requests=rows, links=links("1,2,A,join,,", "1,2,B,split,5,"))
    assert [link.coupled for link in scenario.links] == [1, 1]


@pytest.mark.parametrize(
    ("rows", "words"),
    [
        (["1,9,C,turnaround,,"], "row 2, column next_train: there is no train '9'"),
        (["1,2,C,turnround,,"], "Did you mean 'turnaround'?"),
        (["1,2,B,turnaround,,"], "row 2, column station: no run of train 1 ends at B"),
        (["1,2,C,turnaround,45,"], "no run of 2 is requested to leave C 45 min or more after 1 arrives"),
        (["1,2,C,turnaround,,", "2,1,A,turnaround,,"], "the links on rows 3, 2 form a circle"),
        (["1,2,C,turnaround,,", "1,3,C,turnaround,,"], "row 3: the set of 1 turns round on row 2 too"),
        (["1,2,C,connection,,", "1,2,C,connection,2,"], "row 3: the same link is on row 2 too"),
        (["1,2,B,join,,"], "1 and 2 leave B by different sections"),
    ],
)
def test_a_link_that_cannot_hold_names_its_row(read, rows, words):
    requests = short("1,High,A,C,08:00", "2,High,C,A,08:30", "3,High,C,A,08:50")
    assert words in problem(read, requests=requests, links=links(*rows))


def test_no_link_is_at_a_halt(read):
    line = {"stations": "station,km,kind\nA,0,\nB,10,halt", "requests": short("1,High,A,B,08:00", "2,High,B,A,09:00")}
    assert "B is a halt" in problem(read, **line, links=links("1,2,B,turnaround,,"))


@pytest.mark.parametrize("name", ["copy", "copy.xlsx"])
def test_constraints_are_written_as_they_were_read(read, tmp_path, name):
    scenario = read(
        stations="station,km,crossing_min\nA,0,\nB,10,1\nC,20,",
        classes="class,priority,speed_kmh,round_min,min_dwell_min,max_wait_min\nHigh,1,70,1,0.5,0",
        requests=f"{TIMED},track,fixed,max_wait_min,min_dwell_min\n1,High,A,,08:00,2,yes,,\n1,High,C,08:20,,,,,\n"
        "2,High,C,,08:30,,,3,\n2,High,B,08:40,08:45,,,,2\n2,High,A,08:55,,,,,",
        links=links("1,2,C,turnaround,9,", "1,2,B,connection,2,0"),
    )
    write_scenario(scenario_tables(scenario), tmp_path / name)
    again = railsched.read_scenario(tmp_path / name)
    assert (again.requests, again.classes, again.links) == (scenario.requests, scenario.classes, scenario.links)
    assert again.network.points == scenario.network.points
    assert railsched.make_scenario(**railsched.get_tables(scenario)).links == scenario.links
