"""Each class's mean wait against φ."""

from typing import Any

import numpy as np
from matplotlib.axes import Axes
from matplotlib.lines import Line2D

from railsched.model.rules import PHI_RULE
from railsched.report.charts.axes import DASHED, SMALL_TYPE, TYPE_SIZE, finish, number_axis, set_style
from railsched.report.charts.classes import main_classes, which_classes
from railsched.report.document import Chart
from railsched.report.drawing import FAULT, GREY, INK, WHITE
from railsched.report.review import Review
from railsched.report.review.phi_effect import PhiEffect
from railsched.report.wording import listed

_HEADROOM, _ROOM_FOR_REFUSALS = 1.08, 1.1


def chart(review: Review, effect: PhiEffect, *, predicted: bool = False) -> Chart:
    """Its title says if some classes are left out."""
    title = "Random requests, as predicted" if predicted else "These requests, by the φ rule"
    return Chart(
        title + which_classes(review, with_refused=True), 150, lambda ax: draw(ax, review, effect, predicted=predicted)
    )


def draw(ax: Axes, review: Review, effect: PhiEffect, *, predicted: bool = False) -> None:
    """For these very requests, or as predicted for random ones. The values in use are marked."""
    colours, every = main_classes(review, with_refused=True), effect.predicted if predicted else effect.scheduled
    curves = {name: curve for name, curve in every.items() if name in colours}
    highest = max((minutes or 0 for curve in curves.values() for minutes in curve), default=0)
    set_style(ax, grid=ax.yaxis)
    ax.set(xlim=(-0.02, 1.02), ylim=(0, highest * _HEADROOM or 1))
    number_axis(ax.xaxis, "φ, the same for every class")
    number_axis(ax.yaxis, "mean wait, minutes")
    chosen = sorted(effect.chosen) if review.rule == PHI_RULE else []
    marks = [ax.axvline(phi, color=INK, linewidth=1, linestyle=DASHED) for phi in chosen]
    key = []
    for name, curve in curves.items():
        minutes = np.array(curve, float)
        known = np.pad(~np.isnan(minutes), 1)
        alone = known[1:-1] & ~known[:-2] & ~known[2:]  # Without a dot, such a value would not show.
        dots = (alone if predicted else known[1:-1]).tolist()
        (line,) = ax.plot(effect.phis, minutes, "o-", color=colours[name], lw=1.5, ms=4.4, mew=0, markevery=dots)
        line.set(clip_on=False, in_layout=False)
        label, colour = (name, colours[name]) if known.any() else (f"{name} (no figure)", GREY)
        key.append((label, Line2D([], [], color=colour, linewidth=2)))
    if chosen:
        key.append((f"chosen: φ = {listed([f'{phi:g}' for phi in chosen])}", marks[0]))
    if effect.refuses and not predicted:
        _count_refusals(ax, effect)
    finish(ax, key)


def _count_refusals(ax: Axes, effect: PhiEffect) -> None:
    """Along the top, since a mean wait may fall only because the runs that would wait longest are left out."""
    ax.set_ylim(top=ax.get_ylim()[1] * _ROOM_FOR_REFUSALS)
    ax.set_xlabel(f"{ax.get_xlabel()}. In red: runs refused", size=TYPE_SIZE, color=GREY)
    style: dict[str, Any] = {"ha": "center", "va": "top", "size": SMALL_TYPE, "color": FAULT, "backgroundcolor": WHITE}
    for phi, totals in zip(effect.phis, effect.totals, strict=True):
        ax.text(phi, 0.99, f"{totals.refused:,}" if totals else "–", transform=ax.get_xaxis_transform(), **style)
