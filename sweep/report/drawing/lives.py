"""Figures of the stored lives themselves."""

from typing import Any

import numpy as np
import xarray as xr
from matplotlib.patches import Patch

from sweep.report.drawing.canvas import (
    COLOURS,
    Canvas,
    Facets,
    NotDrawable,
    legend_key,
    say,
    style,
    thinning_note,
)
from sweep.report.drawing.yielding import yield_map
from sweep.report.reading.description import LOAD_AXES, Facts
from sweep.report.reading.selection import coherent, thinned
from sweep.terms.flags import EXCLUDED, MASKS

_MOST_NAMED = 12  # lines in a legend
_UNNAMED = {"color": COLOURS[0], "alpha": 0.45, "linewidth": 0.7}
_DOTTED = {"linestyle": ":", "marker": "", "linewidth": 1}
_APART = {"linestyle": "", "markersize": 2.5, "markevery": 1, "rasterized": True}
_HOLLOW = {"markerfacecolor": "none", "markeredgewidth": 0.3}
_HATCHES = dict(zip(MASKS, ("//", "..", "xx", "++", "\\\\", "||", "oo"), strict=True))


def _stored_lives(ds: xr.Dataset) -> tuple[xr.Dataset, Facts]:
    ds = coherent(ds)
    if "life" not in ds:
        raise NotDrawable("this figure needs life stored for each point")
    return ds, Facts(ds)


def draw_lines(
    canvas: Canvas, layout: Facets, ds: xr.Dataset, x: str, y: str, *, joined: bool = True
) -> list[Any]:
    """y against x, dotted where flagged. Too many lines to name share one colour."""
    handles, many, any_flagged = {}, len(layout.lines) > _MOST_NAMED, False
    for ax, panel in layout.fit_to(canvas):
        for k, line in enumerate(layout.lines):
            one = ds[[x, y, "status"]].isel(panel | line, missing_dims="ignore")
            xs, ys, flagged = one[x].values, one[y].values, one.status.values != 0
            xs, ys = (np.where(np.isfinite(v), v, np.nan) for v in (xs, ys))
            look = (_UNNAMED if many else style(k, len(xs))) | ({} if joined else _APART)
            if flagged.any():
                ax.plot(xs, ys, **look | (_DOTTED if joined else _HOLLOW))
                any_flagged = True
            name = layout.line_label(line)
            (handles[k],) = ax.plot(np.where(flagged, np.nan, xs), ys, label=name, **look)
    if many:
        handles = {0: legend_key(f"each of {len(layout.lines)}", COLOURS[0])}
    dotted = legend_key("flagged", linestyle=":")
    hollow = legend_key("flagged", linestyle="", marker="o", markerfacecolor="none")
    keys = [dotted if joined else hollow] if any_flagged else []
    return [*handles.values(), *keys] if layout.line_dim else keys


def life_against_amplitude(ds: xr.Dataset, ax: Any = None) -> Any:
    """S-N curves of the notched part. For several panels on your own figure, pass several axes."""
    return _life_against(ds, [key for key in LOAD_AXES if key != "scale"], "a load", ax)


def life_against_scale(ds: xr.Dataset, ax: Any = None) -> Any:
    """Life against the factor on the whole load, with a line for each history."""
    return _life_against(ds, ["scale"], "a scale", ax)


def _life_against(ds: xr.Dataset, keys: list[str], needed: str, ax: Any) -> Any:
    whole, facts = _stored_lives(ds)
    columns = [key for key in keys if key in whole.coords and whole[key].dims == ("case",)]
    load = facts.first_axis(*keys) or next(iter(columns), None)
    if load is None:
        raise NotDrawable(f"this figure needs {needed} that is an axis, or in a table of cases")
    dim = str(whole[load].dims[0])
    ds = thinned(whole, {dim: 2000 if dim == "case" else 200})
    facts, compared = Facts(ds), facts.compared + facts.choices
    by_material = facts.first_axis("history", "material") == "material" and dim != "case"
    layout = Facets(
        facts,
        (other for other in ds.life.dims if other != dim),
        ("history", "material", *compared, "Kt", *(key for key in facts.sizes if key != "sample")),
        ("material", *compared, "Kt", "R"),
        most_lines=120 if by_material else 8,
    )
    canvas = Canvas(ax, len(layout.panels))
    handles = draw_lines(canvas, layout, ds, "life", load, joined=dim != "case")
    lives = np.concatenate([line.get_xdata() for ax in canvas.axes for line in ax.lines])
    lives, hours = lives[lives > 0], facts.hours_per_repeat(())
    for ax in canvas.axes:
        if not lives.size:
            say(ax, "No finite life here")
            continue
        longest = min(lives.max() * 2, max(1e10, lives.min() * 1e4))
        ax.set(xscale="log", xlim=(lives.min() / 2, longest))
        if hours is not None:
            top = ax.secondary_xaxis("top", (lambda n: n * hours, lambda h: h / hours))
            top.set_xlabel("Life (hours)")
    return layout.finish(canvas, "life", load, [*layout.notes, thinning_note(whole, ds)], handles)


def _haigh_axes(facts: Facts) -> tuple[str, str]:
    kinds: list[tuple[str, ...]] = [(key, f"{key}_over_Su") for key in ("Sa", "Smax", "Smin")]
    kinds.append(("Sm", "Sm_over_Su", "R", "offset"))
    pair = [name for keys in kinds if (name := facts.first_axis(*keys))]
    if len(pair) == 1 and facts.first_axis("scale"):
        pair.insert(0, "scale")
    if len(pair) < 2:
        raise NotDrawable("this figure needs two load quantities that are axes")
    return pair[0], pair[1]


def haigh_map(ds: xr.Dataset, ax: Any = None) -> Any:
    """Lines of constant life over two quantities of the load, with flags and the yield line."""
    whole, facts = _stored_lives(ds)
    vertical, horizontal = _haigh_axes(facts)
    ds = thinned(whole, {vertical: 150, horizontal: 150})
    layout = Facets(Facts(ds), (d for d in ds.life.dims if d not in (vertical, horizontal)))
    plane = ds[["life", "status"]].isel(layout.held).transpose(vertical, horizontal).load()
    y, x = (array.values for array in xr.broadcast(plane[vertical], plane[horizontal]))
    x_label, y_label = facts.axis_label(horizontal), facts.axis_label(vertical)
    symbol, shown = vertical.split("_")[0], (horizontal, vertical)
    if horizontal == "R" and symbol in ("Sa", "Smax") and (x < 1).all():  # Each R is a ray.
        amplitude = y if symbol == "Sa" else y * (1 - x) / 2
        x, y = amplitude * (1 + x) / (1 - x), amplitude
        x_label, y_label = y_label.replace(symbol, "Sm"), y_label.replace(symbol, "Sa")
        shown = vertical.replace(symbol, "Sm"), vertical.replace(symbol, "Sa")

    canvas = Canvas(ax, height=5.2)
    ax, status = canvas.ax, plane.status.values
    ax.grid(False)
    with np.errstate(divide="ignore"):
        decades = np.ma.masked_invalid(np.log10(plane.life.values.astype(float)))
    if decades.count():
        kept = decades[status & EXCLUDED == 0]
        low, longest = np.floor(decades.min()), (kept if kept.count() else decades).max()
        high = max(np.ceil(min(longest, max(12, low + 4))), low + 1)
        levels = np.arange(low, high + 0.01, 0.5 if high - low <= 4 else 1)
        extend = "max" if decades.max() > high else "neither"
        filled = ax.contourf(x, y, decades, levels, cmap="cividis", extend=extend, alpha=0.85)
        ax.contour(filled, colors="white", linewidths=0.6)
        bar = canvas.figure.colorbar(filled, ax=ax, label=facts.axis_label("life"))
        ticks = np.arange(low, high + 1)
        bar.set_ticks(ticks, labels=[f"$10^{{{t:.0f}}}$" for t in ticks])
    handles: list[Any] = []
    for flag, hatch in _HATCHES.items():
        if (present := status & MASKS[flag] != 0).any():
            ax.contourf(x, y, present, [0.5, 1.5], colors="none", hatches=[hatch])
            if not present.all():
                ax.contour(x, y, present, [0.5], colors="black", linewidths=0.7)
            handles.append(Patch(facecolor="white", edgecolor="black", hatch=hatch * 2, label=flag))
    notes = [*layout.notes, thinning_note(whole, ds)]
    spans = {key: (v.min(), v.max()) for key, v in zip(shown, (x, y), strict=True)}
    yielding = yield_map(ds, layout.held, spans, (horizontal, vertical))
    if yielding.has_line:
        handles.append(yielding.draw(ax))
    elif (yielding.share < 1).any():
        notes.append("the whole map is inside the yield line")
    return canvas.finish(x_label, y_label, notes, handles)
