"""The plots, on matplotlib's axes."""

from datetime import timedelta
from itertools import combinations

import pytest
from conftest import ROOT
from helpers import short
from matplotlib.backends.backend_agg import FigureCanvasAgg
from matplotlib.collections import LineCollection
from matplotlib.figure import Figure

import railsched
from railsched.report.chapters import document_of
from railsched.report.charts import train_graph
from railsched.report.document import Figures
from railsched.report.drawing import house_style
from railsched.report.page import ROOM
from railsched.report.rendering import figure_of
from railsched.report.review import Review
from reports import (
    BRANCH,
    CROWDED,
    HELD,
    LINKED,
    LINKED_PATHS,
    ODD_CLASS,
    ODD_NAMES,
    ODD_STATIONS,
    ODD_TRAINS,
    WEEK,
    timetable_file,
)


def drawn(plot, timetable, size=(11, 6), **choices):
    figure = Figure(figsize=size, layout="constrained")
    ax = figure.add_subplot()
    assert plot(timetable, ax, **choices) is ax
    FigureCanvasAgg(figure).draw()
    return ax


def texts(ax):
    legend = ax.get_legend()
    ticks = (*ax.get_xticklabels(), *ax.get_yticklabels(), ax.xaxis.label, ax.yaxis.label)
    return [text for text in (*ax.texts, *ticks, *(legend.texts if legend else ())) if text.get_text()]


def covered(ax):
    """Pairs of labels that overlap, and labels that leave the figure, as the renderer measures them."""
    boxes = [(text.get_text(), text.get_window_extent()) for text in texts(ax)]
    found = [(a, b) for (a, one), (b, other) in combinations(boxes, 2) if one.overlaps(other)]
    return found + [text for text, box in boxes if not all(ax.figure.bbox.contains(*at) for at in box.corners())]


def train_lines(ax):
    """As (minutes, km), for the lines as thick as a scheduled train's."""
    return [
        [(round(60 * hours), km) for hours, km in line]
        for lines in ax.collections
        if isinstance(lines, LineCollection) and lines.get_transform() is ax.transData
        if list(lines.get_linewidths()) == [1.2]
        for line in lines.get_segments()
    ]


@pytest.mark.parametrize("size", [(11, 6), (5, 3)])
def test_no_label_covers_another_with_crowded_stations_and_sixty_trains(read, size):
    ax = drawn(railsched.plot_train_graph, railsched.schedule(read(**CROWDED)), size, start="00:00", end="25:00")
    names = {text.get_text() for text in ax.texts}
    assert names >= set("ABCD")
    assert sum(name.startswith("57") for name in names) >= (55 if size[0] > 10 else 20)
    assert covered(ax) == []


@pytest.mark.parametrize(
    ("plot", "choices", "shown"),
    [
        (railsched.plot_train_graph, {}, "Åneby"),
        (railsched.plot_train_graph, {"requested": True, "size": (6, 3)}, "conflict"),
        (railsched.plot_waits, {}, "Freight"),
        (railsched.plot_waits, {"by": "station"}, "Kjelsås"),
        (railsched.plot_waits, {"by": "hour"}, "08:00"),
        (railsched.plot_waits, {"by": "day"}, "day 1"),
        (railsched.plot_wait_distribution, {}, "scheduled"),
        (railsched.plot_phi, {}, "chosen: φ = 0.5"),
        (railsched.plot_phi, {"predicted": True}, "Local"),
        (railsched.plot_occupancy, {}, "Jaren–Eina"),
        (railsched.plot_station_tracks, {"stations": ["Roa"]}, "Roa"),
    ],
)
def test_each_plot_of_the_example_day_can_be_read(plot, choices, shown):
    ax = drawn(plot, railsched.schedule(railsched.read_scenario(ROOT / "data/gjovikbanen")), **choices)
    assert shown in [text.get_text() for text in texts(ax)]
    assert covered(ax) == []


def test_a_train_is_drawn_only_where_it_runs_on_a_branch_that_counts_backwards(read):
    timetable = railsched.schedule(read(**BRANCH, requests=short("1,High,A,C,08:00,E", extra="via")))
    main, branch = (
        drawn(railsched.plot_train_graph, timetable, route=route, start="07:00", end="10:00") for route in ("AC", "BE")
    )
    assert train_lines(main) == [[(480, 0), (500, 20)], [(516, 20), (546, 50)]]
    assert train_lines(branch) == [[(500, 0), (505, 5), (508, 8), (511, 5), (516, 0)]]


def test_a_graph_is_cut_at_its_times_and_takes_dates(read):
    ax = drawn(
        railsched.plot_train_graph, railsched.schedule(read(requests=WEEK)), start="2026-01-02 08:05", end="32:15"
    )
    assert train_lines(ax) == [[(1925, 5), (1930, 10), (1935, 15)]]


def test_a_conflict_is_marked_where_the_requests_cross(read):
    ax = drawn(railsched.plot_train_graph, railsched.schedule(read(requests=HELD)), requested=True)
    (marks,) = (line for line in ax.lines if line.get_marker() == "D")
    assert marks.get_xydata().tolist() == [[pytest.approx(8 + 7 / 60), pytest.approx(7)]]


def test_the_bars_are_as_long_as_the_waits(read):
    ax = drawn(railsched.plot_waits, railsched.schedule(read(requests=HELD)), by="hour")
    (bar,) = ax.collections[0].get_paths()
    assert (bar.vertices[:, 1].max(), ax.get_xticklabels()[round(bar.vertices[0, 0])].get_text()) == (14, "08:00")


def test_the_distribution_has_the_scheduled_steps_and_the_predicted_curve(read):
    scenario = read(requests=short("low,Low,A,B,08:00", "fast,High,B,A,08:04", "again,Low,A,B,10:00"))
    lines = drawn(railsched.plot_wait_distribution, railsched.schedule(scenario)).lines
    _, predicted, _, scheduled = (line.get_path().vertices for line in lines)
    assert scheduled[:3].tolist() == [[0, 50], [14, 50], [14, 0]]
    assert predicted[0].tolist() == pytest.approx([0, 100 * (1 - railsched.predict(scenario).p_no_wait[2])])


def test_names_stay_text_in_plots(read):
    ax = drawn(railsched.plot_train_graph, railsched.schedule(read(**ODD_NAMES)))
    plain = {text.get_text() for text in texts(ax) if not text.get_parse_math()}
    assert {*ODD_STATIONS, *ODD_TRAINS, ODD_CLASS} <= plain


def test_a_graph_takes_the_timetable_s_own_times(read):
    timetable = railsched.schedule(read(requests=HELD))
    ax = drawn(railsched.plot_train_graph, timetable, start=timetable.waits.departure.min(), end=timedelta(hours=9))
    assert ax.get_xlim() == pytest.approx((8 + 4 / 60, 9))


def test_a_scenario_in_place_of_a_timetable_is_refused(read):
    with pytest.raises(railsched.InputError, match=r"a Scenario cannot be used here. Give a Timetable"):
        railsched.plot_occupancy(read())


LONG_NAMES = {
    "stations": f"station,km\nA,0\n{'W' * 40},10\n東京中央,11\nC,20",
    "classes": f"class,priority,speed_kmh\n{'M' * 50},1,60\n_$x$,2,30",
    "requests": short(
        *(f"1,{'M' * 50},A,C,2026-01-01 08:00,45,2026-01-04 08:00", "2,_$x$,C,A,2026-01-01 08:03,30,2026-01-04 08:00"),
        extra="every_min,until",
    ),
}


@pytest.mark.parametrize("tables", [CROWDED, LONG_NAMES], ids=["crowded", "long names"])
def test_no_label_of_the_report_s_own_figures_is_covered_or_cut_off_on_paper(read, tables):
    review = Review.of(railsched.schedule(read(**tables)))
    blocks = [block for chapter in document_of(review, ROOM).chapters for block in chapter.blocks]
    figures = [Figures([train_graph.chart(review, review.opening)], wide=True)]
    figures += (block for block in blocks if isinstance(block, Figures))
    assert sum(len(block.charts) for block in figures) >= 7
    with house_style():
        for block in figures:
            for chart in block.charts:
                figure = figure_of(chart, 523 if block.wide else 254)
                figure.canvas.draw()
                assert covered(figure.axes[0]) == [], chart.title


def test_a_plot_makes_its_own_figure_if_given_none(read):
    from matplotlib import pyplot

    ax = railsched.plot_waits(railsched.schedule(read()))
    assert ax.figure.number in pyplot.get_fignums()
    pyplot.close(ax.figure)


@pytest.mark.parametrize(
    ("plot", "choices", "fault"),
    [
        (railsched.plot_train_graph, {"route": ["A", "X"]}, "no point 'X'"),
        (railsched.plot_train_graph, {"route": ["A", "C", "B"]}, "turns back"),
        (railsched.plot_train_graph, {"start": "09:00", "end": "08:00"}, "not after the start"),
        (railsched.plot_train_graph, {"start": "soon"}, "start: "),
        (railsched.plot_waits, {"by": "colour"}, "Choose from: class, station"),
        (railsched.plot_station_tracks, {"stations": ["X"]}, "no train takes a track at 'X'"),
        (railsched.plot_phi, {}, "φ has no effect"),
        (railsched.plot_waits, {"ax": "left"}, "ax: 'left' cannot be used here. Give one of matplotlib's Axes"),
        (railsched.plot_waits, {"by": ["hour"]}, "by: .* Give text"),
        (railsched.plot_train_graph, {"route": [None]}, "route: None cannot be used"),
        (railsched.plot_train_graph, {"requested": "no"}, "Give True or False"),
    ],
)
def test_a_bad_choice_is_refused_with_its_cure(read, plot, choices, fault):
    with pytest.raises(railsched.InputError, match=fault):
        plot(railsched.schedule(read()), **choices)


def key_of(ax):
    return {text.get_text() for text in ax.get_legend().texts}


def test_the_graph_draws_links_and_fixed_and_refused_runs_with_a_key(read, tmp_path):
    timetable = railsched.read_timetable(read(**LINKED), timetable_file(tmp_path, *LINKED_PATHS))
    ax = drawn(railsched.plot_train_graph, timetable)
    links = {"turnaround", "join", "split", "coupled", "connection"}
    assert key_of(ax) >= {*links, "broken connection", "fixed run", "refused, as requested"}
    lines = [[(round(60 * x), y) for x, y in line] for own in ax.collections for line in own.get_segments()]
    (bracket,) = (line for line in lines if [minute for minute, _ in line] == [500, 500, 512, 512])
    assert bracket[0][1] == 20 < bracket[1][1] < ax.get_ylim()[0]
    assert [(485, 20), (495, 10)] in lines
    marks = {line.get_marker(): [(round(60 * x), y) for x, y in line.get_xydata()] for line in ax.lines}
    assert [marks[marker] for marker in "><xs"] == [[(555, 10)], [(610, 10)], [(633, 10)], [(480, 0), (500, 20)]]
    assert "<b>" in {text.get_text() for text in ax.texts}
    as_requested = key_of(drawn(railsched.plot_train_graph, timetable, requested=True))
    assert as_requested >= links
    assert not {"broken connection", "refused, as requested"} & as_requested


def test_the_charts_of_tracks_and_waits_show_waiting_sets_and_time_won_back(read, tmp_path):
    timetable = railsched.read_timetable(read(**LINKED), timetable_file(tmp_path, *LINKED_PATHS))
    ax = drawn(railsched.plot_station_tracks, timetable, stations="C")
    bars, waiting = ax.collections
    assert bars.tips == [
        "out and back, 08:20:00",
        "front and rear, 09:25:00",
        "long and short, 10:00:00",
        "on, 10:43:00",
    ]
    assert [[round(60 * x) for x, _ in line] for line in waiting.get_segments()] == [[500, 512]]
    assert drawn(railsched.plot_waits, timetable, by="station").get_xlabel() == "minutes, before 2.0 won back"
