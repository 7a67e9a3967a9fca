"""The page for each class, in the report and alone."""

import pytest
from helpers import short

import railsched
from railsched.report import page
from railsched.report.document import Room
from reports import HELD, LINKED, LINKED_PATHS, WEEK, Page, pdf_pages, timetable_file


def test_without_constraints_each_class_has_a_page_in_plain_words(read, tmp_path):
    timetable = railsched.schedule(read(requests=HELD))
    pages = pdf_pages(railsched.save_report(timetable, tmp_path / "report.pdf"))[-3:]
    assert [sheet.partition("Class ")[2].split()[0] for sheet in pages] == ["High", "Mid", "Low"]
    assert "The one run has the times that were asked for." in pages[0]
    text = Page.of(timetable, tmp_path).text.rpartition("Class Low")[2]
    assert "Of 1 run requested, 1 arrives later, by 14 min." in text
    assert "low A 08:00 to B 08:10 A 08:14 to B 08:24 14 min later It waits 14 min at A for fast, which has" in text
    assert not any(words in text for words in ("φ", "Conditions"))


def test_a_class_s_page_is_written_alone_and_does_not_replace_the_report(write, run, tmp_path):
    file, out = timetable_file(tmp_path, *LINKED_PATHS), tmp_path / "out"
    assert run("report", write(**LINKED), file, "--class", "=Ås", "--pdf", "--out", out)[0] == 0
    assert sorted(one.name for one in out.iterdir()) == ["class-%3DÅs.html", "class-%3DÅs.pdf"]
    found, (sheet,) = Page(out / "class-%3DÅs.html"), pdf_pages(out / "class-%3DÅs.pdf")
    for text in (found.text, sheet):
        assert "Of 2 runs requested, 1 arrives later, by 3 min; 1 is refused." in text
        assert "<b> C 08:05 to B 08:15 refused It was refused: other traffic" in text
        assert "In its way: out. It could leave C at 07:5" in text
        assert "Its connection to on at B is broken" in text
        assert not any(words in text for words in ("Class High", "front", "Capacity"))
    assert not {"script", "nav", "b"} & set(found.tags)


def test_a_page_that_is_cut_keeps_the_longest_waits_and_alone_it_has_every_run(read, tmp_path, monkeypatch):
    monkeypatch.setattr(page, "ROOM", Room(rows=1, places=1, grid_cells=6))
    requests = short("1,High,A,B,00:00,60,14:00", "2,Low,B,A,13:55,,", extra="every_min,until")
    timetable = railsched.schedule(read(requests=requests), phi=0)
    text = Page.of(timetable, tmp_path).text.partition("Each class has a page")[2]
    assert "The list has room for the first 1 of 2. The other classes have no page here." in text
    assert "room for 10 of 15 runs" in text
    assert [run for run in range(1, 16) if f"1 (run {run}) " in text] == [*range(1, 10), 15]
    alone = Page.of(timetable, tmp_path, class_name="High").text
    assert all(f"1 (run {run}) " in alone for run in range(1, 16))


def test_with_a_day_the_list_is_that_day_s_and_the_summary_the_whole_period_s(read, tmp_path):
    text = Page.of(railsched.schedule(read(requests=WEEK)), tmp_path, class_name="Low", day=3).text
    assert "Of 8 runs requested" in text
    assert "The list has the 1 run requested to leave on Sat 3 Jan 2026." in text
    assert (text.count("(run "), "1 (run 3) A 3 Jan 08:00 to C 08:20" in text) == (1, True)


def test_a_row_that_is_taller_than_a_page_runs_on(read, tmp_path):
    names = [f"{number} {'Long name ' * 60}".strip() for number in range(16)]
    stations = "station,km\n" + "\n".join(f"{name},{10 * i}" for i, name in enumerate(names))
    closures = (f"{names[i]},{names[i + 1]},07:00,{9 + i}:00" for i in range(15))
    scenario = read(
        stations=stations,
        requests=short(f"1,Low,{names[0]},{names[-1]},08:00"),
        closures="\n".join(["from,to,start,end", *closures]),
    )
    pages = pdf_pages(railsched.save_report(railsched.schedule(scenario), tmp_path / "low.pdf", class_name="Low"))
    assert len(pages) > 1
    assert "It has 3 shorter waits too" in pages[-1]


@pytest.mark.parametrize(("name", "fault"), [("Hihg", "Did you mean 'High'"), ("Low", "'Low' has no requests")])
def test_a_class_without_requests_is_an_error(read, tmp_path, name, fault):
    with pytest.raises(railsched.InputError, match=fault):
        railsched.save_report(railsched.schedule(read()), tmp_path / "page.html", class_name=name)
    assert not (tmp_path / "page.html").exists()
