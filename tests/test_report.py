"""What the report says, as a page and as a PDF."""

import logging
import re
import subprocess
import sys

import matplotlib
import pytest
from conftest import ROOT
from helpers import short, timed
from pypdf import PdfReader
from random_railway import random_tables

import railsched
from railsched.model.reasons import Reason
from railsched.model.rules import RULES, rule_named
from railsched.report import explaining, page, pdf
from railsched.report.document import Room
from railsched.report.review import Review, excerpt, markers
from railsched.report.review.sheets import sheets_of
from reports import BRANCH, HELD, ODD_CLASS, ODD_NAMES, ODD_STATIONS, ODD_TRAINS, WEEK, Page, pdf_pages


def pdf_text(file):
    return " ".join(pdf_pages(file))


def explanations(timetable):
    review = Review.of(timetable)
    return [explaining.explanation(review, train, wait) for train in timetable.trains for wait in train.waits]


def test_the_page_opens_with_the_answer_and_has_its_tables_without_script(read, tmp_path):
    scenario = read(requests=HELD)
    text = Page.of(railsched.schedule(scenario), tmp_path).text
    assert "All 3 requested trains have a path. The 1 conflict among the requests is settled by the φ rule" in text
    assert "1 of the 3 trains waits, 14.0 min in all. The class Low bears 100% of that, with 33% of the trains." in text
    assert "A–B is occupied for 33% of its peak hour" in text
    assert f"Low 1 1 14.0 100% 14.0 14.0 14.0 {railsched.predict(scenario).mean_wait_min[2]:.1f}" in text
    assert "held by φ 1 14.0 100%" in text
    assert "A to C: 2 trains Station low late A dep 08:14 B arr 08:24 B dep 09:00 C arr 09:10" in text
    assert "75% in the peak hour (assumed)" in text


def test_the_table_of_phi_has_what_each_value_would_give(read, tmp_path):
    # At φ ≤ 0.4 `low` goes first and `fast` waits 6 min. Above that `low` waits 14.
    text = Page.of(railsched.schedule(read(requests=HELD)), tmp_path).text
    assert "Waiting, min " + "6.0 " * 5 + "14.0 " * 6 in text
    assert "chosen: φ = 0.5" in text


def test_crossings_and_overtakings_are_listed_with_their_tracks(read, tmp_path):
    requests = timed(
        *("up,High,A,,08:00", "up,High,B,08:10,08:15", "up,High,C,08:25,"),
        *("down,High,C,,08:02", "down,High,A,08:22,"),
        *("slow,Low,A,,10:00", "slow,Low,B,10:10,10:40", "slow,Low,C,10:50,"),
        *("fast,High,A,,10:15", "fast,High,C,10:35,"),
    )
    text = Page.of(railsched.schedule(read(requests=requests)), tmp_path).text
    assert "1 crossing on single track and 1 overtaking" in text
    assert "08:12 B crossing up 1 08:10:00 to 08:15:00 down 2 08:12:00" in text
    assert "10:25 B overtaking slow 1 10:10:00 to 10:40:00 fast 2 10:25:00" in text
    assert "B 2 2 4 1 1 0.0 1: 35.0;  2: 0.0" in text


@pytest.mark.parametrize(
    ("rule", "settings", "sentence"),
    [
        (
            "phi",
            "",
            "low waits 14 min at A for fast: it needs 5:00 to pass φ = 0.5 of the section, and fast is due in 4:00.",
        ),
        (
            "front-end",
            "7",
            "low waits 14 min at A for fast: it needs 7:00 to pass its threshold, and fast is due in 4:00.",
        ),
        (
            "tail-end",
            "2",
            "low waits 14 min at A for fast: it needs 8:00 to pass its threshold, and fast is due in 4:00.",
        ),
        ("fcfs", "", "fast waits 6 min at B for low, which still blocks A–B."),
    ],
)
def test_a_wait_is_explained_with_the_figures_of_its_rule(read, rule, settings, sentence):
    classes = f"class,priority,speed_kmh,threshold_min\nHigh,1,60,\nMid,1,60,\nLow,2,60,{settings}"
    assert explanations(railsched.schedule(read(classes=classes, requests=HELD), rule=rule)) == [sentence]


def test_a_closure_and_a_stop_loss_are_explained(read):
    classes = "class,priority,speed_kmh,stop_loss_min\nHigh,1,60,2"
    timetable = railsched.schedule(read(classes=classes, closures="from,to,start,end\nB,C,08:15,08:30"))
    (sentence,) = explanations(timetable)
    assert sentence.startswith("1 waits 22 min at B because of a closure")
    assert "That includes 2 min of stop loss." in sentence


def test_an_optimised_plan_has_the_rule_s_result_beside_it(read, tmp_path):
    found = Page.of(railsched.schedule(read(requests=HELD), rule="optimal"), tmp_path)
    assert "settled by the optimiser" in found.text
    assert "that is 14.0 min, and this one costs 8.0 min (57%) less. It is proved" in found.text
    assert "High 6.0 0.0 6.0 0.0" in found.text
    assert [sum(train["rule"]) - sum(train["scheduled"]) for train in found.data["trains"]] == [840, -360, 0]


def test_every_rule_and_every_reason_has_its_words():
    assert all(rule_named(name).title and rule_named(name).description for name in RULES)
    assert set(Reason) == set(explaining.WHY)


def test_names_stay_text_and_the_page_stands_alone(read, tmp_path):
    found = Page.of(railsched.schedule(read(**ODD_NAMES)), tmp_path)
    assert {*ODD_STATIONS, *ODD_TRAINS, ODD_CLASS} <= set(found.texts)
    assert [point[0] for point in found.data["points"]] == ODD_STATIONS
    assert not {"b", "u", "img"} & set(found.tags)
    assert found.tags.count("script") == 2
    assert all(link.startswith(("#", "data:")) for link in found.links)


@pytest.mark.parametrize("seed", range(6))
def test_on_random_networks_every_section_of_every_train_is_drawn_and_the_waits_add_up(read, tmp_path, seed):
    timetable = railsched.schedule(read(**random_tables(seed)))
    review = Review.of(timetable)
    sheets = [sheet for line in review.lines for sheet in sheets_of(review.excerpt, line, 6)]
    for train in timetable.trains:
        for i, leaves in enumerate(train.path.departures[:-1]):
            assert any(train.path.points[i : i + 2] in s.line.steps and s.start <= leaves <= s.end for s in sheets)
    tallies = review.tallies
    for minutes in (tallies.by_class, tallies.by_point, tallies.by_hour, tallies.by_day):
        assert minutes.sum() == pytest.approx(timetable.waits.wait_min.sum())
    assert len(Page.of(timetable, tmp_path).data["trains"]) == len(timetable.trains)


def test_a_route_over_two_lines_is_offered_too(read, tmp_path):
    requests = short("1,High,A,C,08:00", "2,High,A,C,10:00", "3,Low,A,E,12:00")
    data = Page.of(railsched.schedule(read(**BRANCH, requests=requests)), tmp_path).data
    assert [line["name"] for line in data["lines"]] == ["A–C", "B–E"]
    assert [(line["name"], line["depths"]) for line in data["throughRoutes"]] == [("A–E", [0, 20, 25, 28])]


def test_a_long_line_is_cut_where_trains_end_and_crowded_stations_are_evened_out(read):
    stations = "station,km\n" + "\n".join(f"S{i},{i if i < 10 else 10 * i - 90 + 10}" for i in range(60))
    requests = short("1,High,S0,S22,08:00", "2,High,S0,S22,09:00", "3,Low,S22,S59,08:00")
    lines = Review.of(railsched.schedule(read(stations=stations, requests=requests))).lines
    assert [(line.name, line.off_scale[:20]) for line in lines] == [("S0–S22", "distances evened out"), ("S22–S59", "")]


def test_too_many_conflicts_are_marked_up_to_a_time(read, tmp_path, monkeypatch):
    monkeypatch.setattr(markers, "MOST_MARKERS", 2)
    requests = short("1,Low,A,B,08:00,60,10:00", "2,Low,B,A,08:03,60,10:03", extra="every_min,until")
    data = Page.of(railsched.schedule(read(requests=requests)), tmp_path).data
    assert (len(data["conflicts"]), data["conflictsUntil"]) == (2, 10 * 3600)


def test_a_period_that_is_too_long_shows_the_days_with_most_waiting_and_says_so(read, tmp_path, monkeypatch):
    monkeypatch.setattr(excerpt, "MOST_CALLS", 12)
    found = Page.of(railsched.schedule(read(requests=WEEK)), tmp_path)
    assert "The graph and the lists hold 2 of the 8 trains: those of Mon 5 Jan 2026." in found.text
    assert "All 8 requested trains have a path" in found.text
    assert [train["label"] for train in found.data["trains"]] == ["1 (run 5)", "2"]


def test_a_day_can_be_chosen_by_date_or_number(read, tmp_path):
    timetable = railsched.schedule(read(requests=WEEK))
    for day in ("2026-01-03", 3):
        assert [train["label"] for train in Page.of(timetable, tmp_path, day=day).data["trains"]] == ["1 (run 3)"]
    for day, fault in (("2027-01-01", "no train runs then"), ("Monday", "not a date"), (0, "not a date")):
        with pytest.raises(railsched.InputError, match=fault):
            Page.of(timetable, tmp_path, day=day)


def test_a_list_that_is_cut_short_says_so(read, tmp_path, monkeypatch):
    monkeypatch.setattr(page, "ROOM", Room(rows=1, places=1, grid_cells=6))
    requests = short("1,Low,A,C,08:00,60,10:00", "2,Low,C,A,08:03,60,10:03", extra="every_min,until")
    text = Page.of(railsched.schedule(read(requests=requests)), tmp_path).text
    assert "room for the longest 1 of 3" in text
    assert "room for the first 1 of 3" in text
    assert "room for the tightest 1 of 2" in text
    assert "room for the fullest 1 of 3" in text
    assert "no room for 5 more columns" in text


@pytest.mark.parametrize(("paper", "size"), [("A4", (595, 842)), ("a3", (842, 1191))])
def test_the_pdf_has_its_paper_its_chapters_and_norwegian_letters(tmp_path, paper, size):
    timetable = railsched.schedule(railsched.read_scenario(ROOT / "data/gjovikbanen"))
    file = railsched.save_report(timetable, tmp_path / "report.pdf", paper=paper)
    book = PdfReader(file)
    assert {(round(sheet.mediabox.width), round(sheet.mediabox.height)) for sheet in book.pages} == {size, size[::-1]}
    assert {"The answer", "Waits", "Capacity", "Crossings", "Train graph", "Timetable"} <= {
        o.title for o in book.outline
    }
    first = " ".join(book.pages[0].extract_text().split())
    assert all(words in first for words in ("settled by the φ rule", "Gjøvik", "Åneby"))


def test_names_stay_text_in_the_pdf_and_the_same_input_gives_the_same_file(read, tmp_path):
    timetable = railsched.schedule(read(**ODD_NAMES))
    one, other = (railsched.save_report(timetable, tmp_path / name) for name in ("one.pdf", "other.PDF"))
    assert one.read_bytes() == other.read_bytes()
    text = pdf_text(one)
    assert all(name in text for name in (*ODD_STATIONS, *ODD_TRAINS, ODD_CLASS))


@pytest.mark.parametrize("name", ["report.html", "report.pdf"])
def test_matplotlib_s_settings_neither_change_the_report_nor_are_changed_by_it(read, tmp_path, name):
    timetable = railsched.schedule(read(requests=HELD))
    plain = railsched.save_report(timetable, tmp_path / name).read_bytes()
    with matplotlib.rc_context({"font.family": "serif", "axes.grid": True, "savefig.bbox": "tight"}):
        before = matplotlib.rcParams.copy()
        assert railsched.save_report(timetable, tmp_path / name).read_bytes() == plain
        assert matplotlib.rcParams.copy() == before


def test_the_page_s_charts_have_their_own_ids_and_their_tips(read, tmp_path):
    found = Page.of(railsched.schedule(read(requests=HELD)), tmp_path)
    source = (tmp_path / "report.html").read_text(encoding="utf-8")
    ids = re.findall(r' id="([^"]*)"', source)
    assert len(ids) == len(set(ids))
    assert set(re.findall(r'(?: href="|xlink:href="|url\()#([^")]+)', source)) <= set(ids)
    assert (found.tags.count("figure"), found.tags.count("style")) == (9, 1)
    assert {"A, Low: 14.0 min", "08:00, Low: 14.0 min", "fast, 08:04:00"} <= set(found.texts)


def test_the_pdf_s_charts_are_drawings_with_text(read, tmp_path):
    book = PdfReader(railsched.save_report(railsched.schedule(read(requests=HELD)), tmp_path / "report.pdf"))
    assert not any(sheet.images for sheet in book.pages)
    text = pdf_text(tmp_path / "report.pdf")
    assert all(words in text for words in ("as requested", "hour in which the wait begins", "chosen: φ = 0.5"))


@pytest.mark.filterwarnings("error")
@pytest.mark.parametrize("name", ["report.html", "report.pdf"])
def test_letters_that_the_font_lacks_raise_no_warning(read, tmp_path, name):
    timetable = railsched.schedule(read(stations="station,km\nA,0\n東京 नमस्ते,10\nC,20"))
    assert railsched.save_report(timetable, tmp_path / name).stat().st_size


def test_the_pdf_says_what_it_lacks(read, tmp_path, monkeypatch, caplog):
    monkeypatch.setattr(pdf, "MOST_SHEETS", 1)
    timetable = railsched.schedule(read(requests=WEEK, stations="station,km\nA,0\n東京,10\nC,20"))
    with caplog.at_level(logging.WARNING, "railsched"):
        text = pdf_text(railsched.save_report(timetable, tmp_path / "report.pdf"))
    assert "The timetable fills 7 graphs; there is room for the 1 with the most waiting." in text
    assert re.search("Mon 5 Jan 2026, 06:00 to 12:00.*Timetable", text)
    assert "typeface lacks 京 東" in caplog.text


def test_an_unknown_paper_is_refused(read, tmp_path):
    with pytest.raises(railsched.InputError, match="Choose A4 or A3"):
        railsched.save_report(railsched.schedule(read()), tmp_path / "report.pdf", paper="Letter")


def test_the_page_is_made_without_the_slow_libraries(tmp_path):
    code = "import sys; from railsched.cli import main; main(sys.argv[1:]); print(*sys.modules)"
    command = [sys.executable, "-c", code, "plan", ROOT / "data/gjovikbanen", "--out", tmp_path]
    loaded = subprocess.run(command, capture_output=True, check=True, cwd=ROOT).stdout.decode(errors="replace").split()
    assert "railsched.report.page" in loaded
    assert not {"matplotlib.pyplot", "pandas", "numba", "reportlab", "pypdf"} & set(loaded)
