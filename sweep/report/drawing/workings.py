"""Figures that explain one point, and the figure of a fit."""

import math
from typing import Any

import numpy as np
import xarray as xr

from sweep.compiler.graph import given
from sweep.compiler.program import compute
from sweep.fitting.result import Fit
from sweep.loads.candidates import Load, Surface
from sweep.materials.properties import Properties
from sweep.models.strain_life import StrainLife
from sweep.models.stress_life import StressLife
from sweep.models.survival import deviations, ln_margin
from sweep.report.drawing.canvas import (
    COLOURS,
    DASHES,
    MARKERS,
    Canvas,
    NotDrawable,
    legend_key,
    literal,
    new_figure,
    plain_log_ticks,
)
from sweep.report.findings.tables import as_text
from sweep.report.findings.worked_example import Explanation, explain

_HYPERBOLA: dict[str, Any] = {"color": "#777777", "linewidth": 0.7}
_TEST = {"linestyle": "", "markersize": 4, "marker": "o"}
_FAILURE = _TEST | {"color": "black", "alpha": 0.65, "markeredgewidth": 0}
_RUNOUT = _TEST | {"color": COLOURS[1], "markerfacecolor": "white"}


def _draw_cyclic(ax: Any, point: Explanation) -> list[Any]:
    handles, shown = [], point.facts.from_mpa
    top = 1.35 * np.nanmax([1, *(working.peak[1] for working in point.workings if working.peak)])
    for k, working in enumerate(point.workings):
        assert working.peak
        (strains, stresses), name = working.curves["cyclic"], literal(working.name)
        handles += ax.plot(strains, shown(stresses), DASHES[k], color=COLOURS[k], label=name)
        amplitude = working.values["εa"], working.values["σa (MPa)"]
        for (eps, sigma), marker in (working.peak, "s"), (amplitude, "o"):
            if working.hyperbolic:
                ax.plot(strains[1:], eps * shown(sigma) / strains[1:], **_HYPERBOLA)
            ax.plot(eps, shown(sigma), marker, color=COLOURS[k], markeredgecolor="white", zorder=3)
    extreme = "Kt·|Smin|" if "σmin (MPa)" in point.workings[0].values else "Kt·Smax"
    names = "from Kt·Sa", f"from {extreme}"
    if point.workings[0].is_strain:
        names = "at the strain's amplitude", "at its extreme"
    keys = [legend_key(name, linestyle="", marker=x) for name, x in zip(names, "os", strict=True)]
    if any(working.hyperbolic for working in point.workings):
        keys.append(legend_key("Neuber's hyperbolas", **_HYPERBOLA))
    ax.set(xlim=(0, None), ylim=(0, shown(top)))
    ax.set(xlabel="Local strain (–)", ylabel=f"Local stress ({point.facts.stress_unit})")
    ax.locator_params("x", nbins=5)
    return handles * (len(handles) > 1) + keys


def _draw_life(ax: Any, point: Explanation) -> list[Any]:
    in_strain = point.facts.model == "strain-life"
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
        ax.plot(np.minimum(x, 1e300), y, DASHES[k], color=COLOURS[k] if in_strain else "#555555")
        ax.plot([ends[0], min(life, ends[1])], [level] * 2, color=COLOURS[k], linewidth=0.7)
        look = {"color": COLOURS[k], "markeredgecolor": "white", "zorder": 3}
        handles += ax.plot(life, level, MARKERS[k], label=name + answer, **look)
    xs, ys = np.concatenate([line.get_xydata() for line in ax.lines]).T
    if not np.any(np.isfinite(xs) & (ys > 0)):  # A log axis needs something to show.
        ax.plot([1], [1], linestyle="")
    in_stress = f"Fully reversed amplitude ({point.facts.stress_unit})"
    label = "Strain amplitude (–)" if in_strain else in_stress
    ax.set(xscale="log", yscale="log", xlim=ends, xlabel=point.life_label, ylabel=label)
    plain_log_ticks(ax.yaxis)
    return handles


def cyclic_curves(ds: xr.Dataset, ax: Any = None) -> Any:
    """The cyclic curves, Neuber's hyperbolas and their intersections, at the middle point.

    Choose another point with `ds.sel`.
    """
    point = explain(ds)
    if point.facts.model != "strain-life":
        raise NotDrawable("this figure needs model: strain-life")
    canvas = Canvas(ax)
    return canvas.finish("", "", [point.place], _draw_cyclic(canvas.ax, point))


def life_curve(ds: xr.Dataset, ax: Any = None) -> Any:
    """The strain-life curve at the point's mean stress, or the S-N curve, with the solution."""
    point, canvas = explain(ds), Canvas(ax)
    return canvas.finish("", "", [point.place], _draw_life(canvas.ax, point))


def point(ds: xr.Dataset, ax: Any = None, *, with_values: bool = True) -> Any:
    """Both of those figures, with every intermediate value printed beneath them."""
    explained = explain(ds)
    draws = [_draw_cyclic, _draw_life] if explained.facts.model == "strain-life" else [_draw_life]
    lines = as_text(explained.table())[1:] if with_values else []
    text, look = literal("\n".join(lines), 10**5), {"family": "monospace", "va": "top"}
    own = ax is None
    if own:
        text_height = 0.15 * len(lines) + 0.01
        figure: Any = new_figure(4 + text_height)
        top, bottom = figure.subfigures(2, height_ratios=[4, text_height])
        ax = top.subplots(1, len(draws))
        bottom.text(0.03, 0.98, text, size=8, **look)
    canvas = Canvas(ax, len(draws))
    for one, draw in zip(canvas.axes, draws[-len(canvas.axes) :], strict=True):
        corner = "lower right" if draw is _draw_cyclic else "upper right"
        one.legend(handles=draw(one, explained), fontsize=8, loc=corner, framealpha=1)
    if own:
        canvas.write_note([explained.place], over_figure=True)
    elif lines:
        last = canvas.axes[-1]
        last.text(1.03, 1, text, size=7, transform=last.transAxes, **look)
    return canvas.result


def _design_line(found: Fit, ends: tuple[float, float]) -> tuple[Any, Any]:
    """As a sweep reads it."""
    m, lives = Properties([found.material], {}), np.geomspace(*ends, 200)
    z, ln_N = deviations(m, {}), given(np.log(lives))
    if found._picture.quantity == "Sa":
        T = given(found.parameters.get("T0", math.nan))
        curve = StressLife(m).on_part(Load(T=T, surface=Surface(deviations=z)), {}).amplitude(ln_N)
    else:
        source = "kandil" if found.form == "kandil" else "experimental"
        curve = StrainLife(m).constants(source).strain(ln_N - ln_margin(m, z))
    return lives, compute([curve], lives.shape)[0]


def fit(found: Fit, ax: Any = None) -> Any:
    """The tests, with run-outs as arrows; and the curve with its band, dashed beyond the tests."""
    canvas, picture = Canvas(ax), found._picture
    ax = canvas.ax
    ends = found.valid[0] / 5, found.valid[1] * 5
    handles, lines = [], picture.lines()
    for k, (lives, amplitudes) in enumerate(lines):
        shown = np.where((lives > ends[0] / 3) & (lives < ends[1] * 1e3), amplitudes, np.nan)
        tested = (found.valid[0] <= lives) & (lives <= found.valid[1])
        look = {"color": COLOURS[0], "linewidth": 1.6 if k == 1 else 0.7}
        for beyond in lives < found.valid[0], lives > found.valid[1]:
            joined = np.convolve(beyond, [1, 1, 1], "same")  # up to the tested part
            ax.plot(lives, np.where(joined, shown, np.nan), "--", **look)
        name = "median" if k == 1 else "5 % and 95 %"
        handles += ax.plot(lives, np.where(tested, shown, np.nan), label=name, **look)[: k > 0]
    outline = np.hstack([lines[0], np.fliplr(lines[2])])
    x, y = outline[:, ~np.isnan(outline[0])]
    ax.fill(np.minimum(x, 1e100), y, color=COLOURS[0], alpha=0.1, linewidth=0)
    handles.append(legend_key("outside the tested lives", COLOURS[0], linestyle="--"))

    if design := found.material.design:
        name = (
            f"design: {100 * design['survival']:g} % at {100 * design['confidence']:g} % confidence"
        )
        handles += ax.plot(*_design_line(found, ends), color=COLOURS[2], label=name)
    tests = np.array([picture.life, picture.amplitude])
    failures, runouts = tests[:, ~picture.runout], tests[:, picture.runout]
    handles += ax.plot(*failures, label="failure", **_FAILURE)
    if runouts.size:
        ax.plot(*runouts, **_RUNOUT)
        for place in set(zip(*runouts, strict=True)):
            arrow = {"arrowstyle": "<-", "color": COLOURS[1], "shrinkB": 2}
            ax.annotate("", place, (22, 0), textcoords="offset points", arrowprops=arrow)
        look = {"linestyle": "", "marker": r"$\rightarrow$", "markersize": 12}
        handles.append(legend_key("run-out", COLOURS[1], **look))
    ax.set(xscale="log", yscale="log", xlim=ends)
    ax.set_ylim(picture.amplitude.min() / 1.2, picture.amplitude.max() * 1.2)
    plain_log_ticks(ax.yaxis)
    quantity = "Stress amplitude (MPa)" if picture.quantity == "Sa" else "Strain amplitude (–)"
    notes = [f"{found.material.name}: {found.form}, by {found.method}", picture.remark]
    return canvas.finish("Life (cycles)", quantity, notes, handles)
