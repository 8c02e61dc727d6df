"""Figures that explain one point, and the figure of a fit."""

import math
from typing import Any

import numpy as np
import xarray as xr
from matplotlib.lines import Line2D

from sweep.fitting.result import Fit
from sweep.report.drawing.canvas import (
    COLOURS,
    MARKERS,
    Canvas,
    NotDrawable,
    literal,
    new_figure,
    plain_log_ticks,
)
from sweep.report.findings.tables import as_text
from sweep.report.findings.worked_example import Explanation, explain

_DASHES = ("-", "--", "-.", ":")


def _draw_cyclic(ax: Any, point: Explanation) -> list[Any]:
    handles, shown = [], point.facts.from_mpa
    top = 1.35 * np.nanmax([1, *(working.peak[1] for working in point.workings if working.peak)])
    for k, working in enumerate(point.workings):
        assert working.peak
        strains, stresses = working.curves["cyclic"]
        handles += ax.plot(
            strains, shown(stresses), _DASHES[k], color=COLOURS[k], label=literal(working.name)
        )
        amplitude = working.values["εa"], working.values["σa (MPa)"]
        for (eps, sigma), marker in (working.peak, "s"), (amplitude, "o"):
            if working.hyperbolic:
                ax.plot(
                    strains[1:], eps * shown(sigma) / strains[1:], color="#777777", linewidth=0.7
                )
            ax.plot(eps, shown(sigma), marker, color=COLOURS[k], markeredgecolor="white", zorder=3)
    extreme = "Kt·|Smin|" if "σmin (MPa)" in point.workings[0].values else "Kt·Smax"
    keys = [
        Line2D([], [], color="#555555", linestyle="", marker=marker, label=f"from {text}")
        for marker, text in (("o", "Kt·Sa"), ("s", extreme))
    ]
    if any(working.hyperbolic for working in point.workings):
        keys.append(Line2D([], [], color="#777777", linewidth=0.7, label="Neuber's hyperbolas"))
    ax.set(xlim=(0, None), ylim=(0, shown(top)))
    ax.set(xlabel="Local strain (–)", ylabel=f"Local stress ({point.facts.stress_unit})")
    ax.locator_params("x", nbins=5)
    return handles * (len(handles) > 1) + keys


def _draw_life(ax: Any, point: Explanation) -> list[Any]:
    in_strain = point.model == "strain-life"
    lives = [w.cycles for w in point.workings]
    finite = [life for life in lives if 0 < life < math.inf] or [1e5]
    ends = min(min(finite) / 30, 100), max(max(finite) * 30, 1e7)
    handles = []
    for k, (working, life) in enumerate(zip(point.workings, lives, strict=True)):
        x, y = working.curves["life"]
        y = np.where((x > ends[0] / 2) & (x < ends[1] * 2) & (y > 0), y, np.nan)
        level = working.values["εa" if in_strain else "equivalent σa (MPa)"]
        if not in_strain:
            y, level = map(point.facts.from_mpa, (y, level))
        name = f"{literal(working.name)}: " * (len(lives) > 1)
        answer = "no solution" if math.isnan(life) else f"N = {life:.5g}"
        ax.plot(np.minimum(x, 1e300), y, _DASHES[k], color=COLOURS[k] if in_strain else "#555555")
        ax.plot([ends[0], min(life, ends[1])], [level] * 2, color=COLOURS[k], linewidth=0.7)
        look = {
            "color": COLOURS[k],
            "marker": MARKERS[k],
            "markeredgecolor": "white",
            "linestyle": "",
        }
        handles += ax.plot(life, level, label=name + answer, zorder=3, **look)
    if not any(
        np.any(np.isfinite(line.get_xdata()) & (np.asarray(line.get_ydata()) > 0))
        for line in ax.lines
    ):
        ax.plot([1], [1], linestyle="")
    label = (
        "Strain amplitude (–)"
        if in_strain
        else f"Fully reversed amplitude ({point.facts.stress_unit})"
    )
    ax.set(xscale="log", yscale="log", xlim=ends, xlabel=point.life_label, ylabel=label)
    plain_log_ticks(ax.yaxis)
    return handles


def _single(draw: Any, point: Explanation, ax: Any) -> Any:
    canvas = Canvas(ax)
    (ax,) = canvas.axes
    handles = draw(ax, point)
    return canvas.finish(ax.get_xlabel(), ax.get_ylabel(), [point.place], handles)


def cyclic_curves(ds: xr.Dataset, ax: Any = None) -> Any:
    """The cyclic curves, Neuber's hyperbolas and their intersections, at the middle point.

    Choose another point with `ds.sel`.
    """
    point = explain(ds)
    if point.model != "strain-life":
        raise NotDrawable("this figure needs model: strain-life")
    return _single(_draw_cyclic, point, ax)


def life_curve(ds: xr.Dataset, ax: Any = None) -> Any:
    """The strain-life curve at the point's mean stress, or the S-N curve, with the solution."""
    return _single(_draw_life, explain(ds), ax)


def point(ds: xr.Dataset, ax: Any = None, *, with_values: bool = True) -> Any:
    """Both of those figures, with every intermediate value printed beneath them."""
    explained = explain(ds)
    draws = [_draw_cyclic, _draw_life] if explained.model == "strain-life" else [_draw_life]
    lines = as_text(explained.table())[1:] if with_values else []
    own = ax is None
    if own:
        text_height = 0.15 * len(lines) + 0.01
        figure: Any = new_figure(4 + text_height)
        top, bottom = figure.subfigures(2, height_ratios=[4, text_height])
        ax = top.subplots(1, len(draws))
        bottom.text(
            0.03, 0.98, literal("\n".join(lines), 10**5), family="monospace", size=8, va="top"
        )
    canvas = Canvas(ax, len(draws))
    for one, draw in zip(canvas.axes, draws[-len(canvas.axes) :], strict=True):
        corner = "lower right" if draw is _draw_cyclic else "upper right"
        one.legend(handles=draw(one, explained), fontsize=8, loc=corner, framealpha=1)
    if own:
        canvas.write_note([explained.place], over_figure=True)
    elif lines:
        last = canvas.axes[-1]
        last.text(
            1.03,
            1,
            literal("\n".join(lines), 10**5),
            family="monospace",
            size=7,
            va="top",
            transform=last.transAxes,
        )
    return canvas.result


def fit(found: Fit, ax: Any = None) -> Any:
    """The tests, with run-outs as arrows; and the curve with its band, dashed beyond the tests."""
    canvas, picture = Canvas(ax), found._picture
    (ax,) = canvas.axes
    ends = found.valid[0] / 5, found.valid[1] * 5
    handles, lines = [], picture.lines()
    for k, (lives, amplitudes) in enumerate(lines):
        shown = np.where((lives > ends[0] / 3) & (lives < ends[1] * 1e3), amplitudes, np.nan)
        tested = (found.valid[0] <= lives) & (lives <= found.valid[1])
        look = {"color": COLOURS[0], "linewidth": 1.6 if k == 1 else 0.7}
        for beyond in lives < found.valid[0], lives > found.valid[1]:
            ax.plot(
                lives, np.where(np.convolve(beyond, [1, 1, 1], "same"), shown, np.nan), "--", **look
            )
        name = "median" if k == 1 else "5 % and 95 %"
        handles += ax.plot(lives, np.where(tested, shown, np.nan), label=name, **look)[: k > 0]
    outline = [
        np.concatenate([first, second[::-1]])
        for first, second in zip(lines[0], lines[2], strict=True)
    ]
    drawn = ~np.isnan(outline[0])
    ax.fill(
        np.minimum(outline[0], 1e100)[drawn],
        outline[1][drawn],
        color=COLOURS[0],
        alpha=0.1,
        linewidth=0,
    )
    handles.append(
        Line2D([], [], color=COLOURS[0], linestyle="--", label="outside the tested lives")
    )

    failed, out = ~picture.runout, picture.runout
    dots = {"linestyle": "", "markersize": 4, "marker": "o"}
    handles += ax.plot(
        picture.life[failed],
        picture.amplitude[failed],
        color="black",
        alpha=0.65,
        markeredgewidth=0,
        label="failure",
        **dots,
    )
    if out.any():
        ax.plot(
            picture.life[out],
            picture.amplitude[out],
            color=COLOURS[1],
            markerfacecolor="white",
            **dots,
        )
        for place in set(zip(picture.life[out], picture.amplitude[out], strict=True)):
            arrow = {"arrowstyle": "<-", "color": COLOURS[1], "shrinkB": 2}
            ax.annotate("", place, (22, 0), textcoords="offset points", arrowprops=arrow)
        handles.append(
            Line2D(
                [],
                [],
                color=COLOURS[1],
                linestyle="",
                marker=r"$\rightarrow$",
                markersize=12,
                label="run-out",
            )
        )
    ax.set(xscale="log", yscale="log", xlim=ends)
    ax.set_ylim(picture.amplitude.min() / 1.2, picture.amplitude.max() * 1.2)
    plain_log_ticks(ax.yaxis)
    quantity = "Stress amplitude (MPa)" if picture.quantity == "Sa" else "Strain amplitude (–)"
    notes = [f"{found.material.name}: {found.form}, by {found.method}", picture.remark]
    return canvas.finish("Life (cycles)", quantity, notes, handles)
