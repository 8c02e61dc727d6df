"""Figures of the stored lives themselves."""

from typing import Any

import numpy as np
import xarray as xr
from matplotlib.lines import Line2D
from matplotlib.patches import Patch

from sweep.report.drawing.canvas import (
    COLOURS,
    MOST_NAMED,
    Canvas,
    Facets,
    NotDrawable,
    facets,
    style,
    thinning_note,
)
from sweep.report.drawing.yielding import yield_map
from sweep.report.reading.description import LOAD_AXES, Facts
from sweep.report.reading.selection import coherent, thinned
from sweep.terms.flags import EXCLUDED, MASKS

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
    handles, many, any_flagged = {}, len(layout.lines) > MOST_NAMED, False
    for ax, panel in layout.fit_to(canvas):
        for k, line in enumerate(layout.lines):
            one = ds[[x, y, "status"]].isel(panel | line, missing_dims="ignore")
            xs, ys, flagged = one[x].values, one[y].values, one.status.values != 0
            xs, ys = (np.where(np.isfinite(v), v, np.nan) for v in (xs, ys))
            look = (
                {"color": COLOURS[0], "alpha": 0.45, "linewidth": 0.7}
                if many
                else style(k, len(xs))
            )
            if not joined:
                look |= {
                    "linestyle": "",
                    "marker": look.get("marker", "o"),
                    "markersize": 2.5,
                    "markevery": 1,
                    "rasterized": True,
                }
            if flagged.any():
                faint = (
                    {"linestyle": ":", "marker": "", "linewidth": 1}
                    if joined
                    else {"markerfacecolor": "none", "markeredgewidth": 0.3}
                )
                ax.plot(xs, ys, **look | faint)
                any_flagged = True
            (handles[k],) = ax.plot(
                np.where(flagged, np.nan, xs), ys, label=layout.line_label(line), **look
            )
    if many:
        handles = {0: Line2D([], [], color=COLOURS[0], label=f"each of {len(layout.lines)}")}
    key: dict[str, Any] = (
        {"linestyle": ":"}
        if joined
        else {"linestyle": "", "marker": "o", "markerfacecolor": "none"}
    )
    flagged_key = [Line2D([], [], color="#555555", label="flagged", **key)] * any_flagged
    return [*handles.values()] * bool(layout.line_dim) + flagged_key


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
    facts, compared = Facts(ds), [*(facts.compare or ())[:1], *facts.choices]
    layout = facets(
        facts,
        (other for other in ds.life.dims if other != dim),
        ("history", "material", *compared, "Kt", *(key for key in facts.sizes if key != "sample")),
        ("material", *compared, "Kt", "R"),
        most_lines=120
        if facts.first_axis("history", "material") == "material" and dim != "case"
        else 8,
    )
    canvas = Canvas(ax, len(layout.panels))
    handles = draw_lines(canvas, layout, ds, "life", load, joined=dim != "case")
    lives = np.concatenate([line.get_xdata() for ax in canvas.axes for line in ax.lines])
    lives = lives[lives > 0]
    for ax in canvas.axes:
        if lives.size:
            ax.set(
                xscale="log",
                xlim=(lives.min() / 2, min(lives.max() * 2, max(1e10, lives.min() * 1e4))),
            )
        else:
            ax.text(0.5, 0.5, "No finite life here", ha="center", transform=ax.transAxes)
    if lives.size and (hours := facts.hours_per_repeat(())) is not None:
        for ax in canvas.axes:
            top = ax.secondary_xaxis("top", (lambda n: n * hours, lambda h: h / hours))
            top.set_xlabel("Life (hours)")
    notes = [*layout.notes, thinning_note(whole, ds)]
    return canvas.finish(
        facts.axis_label("life"), facts.axis_label(load), notes, handles, layout.legend
    )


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
    layout = facets(Facts(ds), (d for d in ds.life.dims if d not in (vertical, horizontal)), (), ())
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
    (ax,), status = canvas.axes, plane.status.values
    ax.grid(False)
    with np.errstate(divide="ignore"):
        decades = np.ma.masked_invalid(np.log10(plane.life.values.astype(float)))
    if decades.count():
        kept = decades[status & EXCLUDED == 0]
        low = np.floor(decades.min())
        high = max(
            np.ceil(min((kept if kept.count() else decades).max(), max(12, low + 4))), low + 1
        )
        levels = np.arange(low, high + 0.01, 0.5 if high - low <= 4 else 1)
        filled = ax.contourf(
            x,
            y,
            decades,
            levels,
            cmap="cividis",
            extend="max" if decades.max() > high else "neither",
            alpha=0.85,
        )
        ax.contour(filled, colors="white", linewidths=0.6)
        bar = canvas.figure.colorbar(filled, ax=ax, label=facts.axis_label("life"))
        bar.set_ticks(
            ticks := np.arange(low, high + 1), labels=[f"$10^{{{t:.0f}}}$" for t in ticks]
        )
    handles: list[Any] = []
    for flag, mask in MASKS.items():
        if (present := status & mask != 0).any():
            ax.contourf(x, y, present, [0.5, 1.5], colors="none", hatches=[_HATCHES[flag]])
            if not present.all():
                ax.contour(x, y, present, [0.5], colors="black", linewidths=0.7)
            handles.append(
                Patch(facecolor="white", edgecolor="black", hatch=_HATCHES[flag] * 2, label=flag)
            )
    notes = [*layout.notes, thinning_note(whole, ds)]
    spans = {key: (v.min(), v.max()) for key, v in zip(shown, (x, y), strict=True)}
    yielding = yield_map(ds, layout.held, spans, (horizontal, vertical))
    if yielding.has_line:
        handles.append(yielding.draw(ax))
    elif (yielding.share < 1).any():
        notes.append("the whole map is inside the yield line")
    return canvas.finish(x_label, y_label, notes, handles)
