"""The minutes of waiting at the stations that have most, by class."""

from matplotlib.axes import Axes

from railsched.report.charts.axes import Bars, bar_axes, finish, write_after_bar
from railsched.report.charts.classes import ClassStack, minutes_unit
from railsched.report.document import Chart
from railsched.report.review import Review
from railsched.report.wording import figure

_MOST_STATIONS, _ROW_HEIGHT, _HALF_BAR = 20, 13.0, 0.36


def chart(review: Review) -> Chart:
    """Its title says if some stations are left out."""
    waiting = len(_ranked(review))
    shown = min(waiting, _MOST_STATIONS)
    title = "Waiting per station" + (f": the {shown} with most, of {waiting}" if shown < waiting else "")
    return Chart(title, _ROW_HEIGHT * (shown + 0.2), lambda ax: draw(ax, review))


def draw(ax: Axes, review: Review) -> None:
    """x is in minutes, and the station with the n-th most waiting is at y = n, from 0."""
    minutes, names = review.tallies.by_point, list(review.scenario.network.points)
    totals, shown, stack = minutes.sum(axis=1), _ranked(review)[:_MOST_STATIONS], ClassStack(review)
    bar_axes(ax, [names[number] for number in shown], totals.max(), minutes_unit(review))
    edges, colours, tips = [], [], []
    for row, number in enumerate(shown):
        for left, right, colour, tip in stack.parts(minutes[number], names[number]):
            edges.append((left, right, row - _HALF_BAR, row + _HALF_BAR))
            colours.append(colour)
            tips.append(tip)
        write_after_bar(ax, totals[number], row, figure(totals[number]))
    ax.add_collection(Bars(edges, colours, tips), autolim=False)
    finish(ax, stack.key)


def _ranked(review: Review) -> list[int]:
    totals = review.tallies.by_point.sum(axis=1)
    return [number for number in (-totals).argsort(kind="stable").tolist() if totals[number] > 0]
