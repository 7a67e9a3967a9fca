"""Mean wait against φ: theory as lines, simulation as points."""

import io
import math
from collections.abc import Sequence

from matplotlib.axes import Axes
from matplotlib.figure import Figure
from matplotlib.lines import Line2D
from matplotlib.ticker import MaxNLocator

from railsched.report.drawing import FAINT, GREY, class_colours, house_style, shortened
from railsched.studies.simulation.result import MEAN
from railsched.studies.sweep.curves import Curves
from railsched.studies.sweep.study import Sweep

_PANELS_ACROSS = 3
_PANEL_INCHES = 4.4


def sweep_png(sweep: Sweep) -> bytes:
    """The bytes of the figure's file. The same sweep gives the same bytes."""
    with house_style():
        out = io.BytesIO()
        sweep_figure(sweep).savefig(out, format="png", dpi=150, metadata={"Software": None})
        return out.getvalue()


def sweep_figure(sweep: Sweep) -> Figure:
    """A panel for each length of simulation, after one for the time through the section or the actual requests.

    With tolerances, panels for the refusals follow.
    """
    lengths = list(sweep.simulated) or [0]
    across = min(1 + len(lengths), _PANELS_ACROSS)
    refusal_panels = bool(sweep.refused) * (1 + bool(sweep.simulated))
    down = math.ceil((1 + len(lengths) + refusal_panels) / across)
    legend_rows = math.ceil(len(sweep.predicted) / across)
    figure = Figure(figsize=(_PANEL_INCHES * across, _PANEL_INCHES * down + 0.2 * legend_rows), layout="constrained")
    first = figure.add_subplot(down, across, 1)
    (draw_actual_requests if sweep.scheduled else draw_time_through_section)(first, sweep)
    panels: list[Axes] = []
    for place, trains in enumerate(lengths, 2):
        panels.append(figure.add_subplot(down, across, place, sharey=panels[0] if panels else None))
        draw_random_requests(panels[-1], sweep, trains)
    for place, draw in enumerate((draw_actual_refusals, draw_random_refusals)[:refusal_panels], 2 + len(lengths)):
        draw(figure.add_subplot(down, across, place), sweep)
    for ax in figure.axes:
        ax.set_xlabel("φ of every class" if sweep.varied is None else f"φ of {shortened(sweep.varied)}")
        ax.set_xlim(-0.02, 1.02)
        ax.set_ylim(0, ax.get_ylim()[1])
        ax.grid(color=FAINT, linewidth=0.5)
        ax.set_axisbelow(True)
        ax.spines[["top", "right"]].set_visible(False)
    colours = class_colours(sweep.predicted)
    handles = [Line2D([], [], color=colour, linewidth=3) for colour in colours.values()]
    labels = [
        shortened(name) + (" (left out where it has no mean)" * (None in c)) for name, c in sweep.predicted.items()
    ]
    columns = across + 1 if max(map(len, labels)) < 30 else across
    figure.legend(handles, labels, loc="outside lower center", ncols=columns, frameon=False)
    figure.suptitle(f"{shortened(sweep.name)}: waits against φ", x=0.01, ha="left", fontweight="bold")
    return figure


def draw_time_through_section(ax: Axes, sweep: Sweep) -> None:
    """Each class's predicted wait plus its blocking time, with the φ at which that is least."""
    curves = {
        name: tuple(None if wait is None else wait + sweep.blocking_min[name] for wait in curve)
        for name, curve in sweep.predicted.items()
    }
    _draw_curves(ax, sweep.phis, curves)
    for name, colour in class_colours(curves).items():
        known = [(time, phi) for phi, time in zip(sweep.phis, curves[name], strict=True) if time is not None]
        for time, phi in known:
            if phi in (0, 1):
                ax.axhline(time, color=colour, linestyle=":", linewidth=0.7)
        if known and max(known)[0] - min(known)[0] > 1e-9:
            ax.plot(min(known)[1], min(known)[0], "D", color=colour, markerfacecolor="white", markersize=5)
    _label(ax, "Time through the section, by theory", "Dotted: at φ = 0 and 1. Diamond: the least.")
    ax.set_ylabel("Mean wait plus blocking time, minutes")


def draw_actual_requests(ax: Axes, sweep: Sweep) -> None:
    """Each class's mean wait when the scenario's own requests are scheduled at each φ."""
    _draw_curves(ax, sweep.phis, sweep.scheduled, marker="s")
    _label(ax, "The actual requests", "Scheduled once at each φ." + " Refused runs are left out." * bool(sweep.refused))


def draw_actual_refusals(ax: Axes, sweep: Sweep) -> None:
    """How many of each class's own requests are refused at each φ."""
    _draw_curves(ax, sweep.phis, sweep.refused, marker="s")
    _label(ax, "Refused, of the actual requests", "Scheduled once at each φ.")
    ax.set_ylabel("Runs refused")
    ax.set_ylim(0, max(1, ax.get_ylim()[1]))
    ax.yaxis.set_major_locator(MaxNLocator(integer=True))


def draw_random_refusals(ax: Axes, sweep: Sweep) -> None:
    """The share of each class that is refused in the longest simulation."""
    trains = max(sweep.simulated)
    _draw_curves(ax, sweep.phis, sweep.simulated_refusals(trains), marker="o")
    _label(ax, "Refused, of random requests", f"Simulated, {trains:,} trains a point.")
    ax.set_ylabel("Requests refused, per cent")


def draw_random_requests(ax: Axes, sweep: Sweep, trains: int) -> None:
    """With 0 `trains`, the theory alone."""
    _draw_curves(ax, sweep.phis, sweep.predicted)
    size = 4 if len(sweep.phis) < 40 else 2
    for name, colour in class_colours(sweep.predicted).items():
        for phi, simulation in zip(sweep.phis, sweep.simulated.get(trains, ()), strict=False):
            if mean := next(kind for kind in simulation.classes if kind.name == name).figures.get(MEAN):
                ax.plot(phi, mean.value, "o", color=colour, markersize=size)
                if mean.low is not None and mean.high is not None:
                    ax.vlines(phi, mean.low, mean.high, color=colour, linewidth=0.7, alpha=0.4)
    lines = "Lines: the model of the line." if sweep.scheduled else "Lines: theory."
    if sweep.refused:
        lines = "Lines: the model, which refuses none."
    if trains:
        _label(ax, f"Random requests, {trains:,} trains a point", f"{lines} Points: simulated, 95% intervals.")
    else:
        _label(ax, "Random requests", lines)


def _draw_curves(ax: Axes, phis: Sequence[float], curves: Curves, marker: str = "") -> None:
    for name, colour in class_colours(curves).items():
        minutes = [math.nan if value is None else value for value in curves[name]]
        ax.plot(phis, minutes, color=colour, linewidth=1.3, marker=marker, markersize=3)


def _label(ax: Axes, title: str, key: str) -> None:
    ax.set_title(title, loc="left", pad=16, fontsize=10)
    ax.text(0, 1.02, key, transform=ax.transAxes, color=GREY, fontsize=7.5)
    ax.set_ylabel("Mean wait, minutes")
