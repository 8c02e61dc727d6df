"""The figure of the stored quantiles and probabilities of failure."""

from typing import Any

import numpy as np
import xarray as xr

from sweep.report.drawing.canvas import (
    Canvas,
    Facets,
    NotDrawable,
    literal,
    plain_log_ticks,
    say,
    spread,
    style,
)
from sweep.report.reading.description import LOAD_AXES, Facts
from sweep.report.reading.selection import coherent
from sweep.terms.quantities import TARGETS
from sweep.terms.wording import label

_PROBABILITY = "failure_probability"
_MOST_NAMES, _MOST_NUMBERS, _MOST_LINES = 20, 200, 8
_Z_95 = 1.96


def scatter(ds: xr.Dataset, ax: Any = None) -> Any:
    """Quantiles and probabilities of failure against the load. It needs only the statistics."""
    ds = coherent(ds)
    facts = Facts(ds)
    ratio = f"{facts.ratio}_quantile"
    names = [name for name in (f"{facts.answer}_quantile", _PROBABILITY, ratio) if name in ds]
    if not names:
        raise NotDrawable(
            "this figure needs statistics.quantiles or statistics.failure_before, and no "
            f"selection along {', '.join(facts.over) or 'what they run over'}"
        )
    dims = [dim for dim in facts.extents if dim not in facts.over]
    x = facts.first_axis(*(dim for dim in (*LOAD_AXES, *dims) if dim in dims and dim != "node"))
    others = [dim for dim in dims if dim != x]
    layout = Facets(facts, others, (), (*facts.compared, *others), most_panels=3)
    notes = [f"Over {', '.join(facts.over)}" if facts.over else "", *layout.notes]
    if x:
        most = _MOST_NUMBERS if ds[x].dtype.kind in "fiu" else _MOST_NAMES
        ds = ds.isel({x: spread(range(facts.extents[x]), most)})
        if facts.extents[x] > most:
            notes.append(f"{most} of the {facts.extents[x]:,} values of {x}")
    if _PROBABILITY in names:
        notes.append("bars are 95 % sampling intervals; a probability of 0 is not drawn")

    cells = [(panel, ds.isel(panel | layout.held)) for panel in layout.panels]
    views = [(*cell, name) for name in names if name != ratio for cell in cells]
    if facts.compare and ratio in names:  # The baseline's own ratio needs no panel.
        dim, baseline = facts.compare
        views += [(p, cell, ratio) for p, cell in cells if cell[dim].values.tolist() != baseline]
    canvas = Canvas(ax, len(views), shared=False)
    for axes, (panel, cell, name) in zip(canvas.axes, views, strict=False):
        axes.set_title(layout.title(panel), fontsize=9)
        _draw(axes, cell, name, x, facts)
    return canvas.finish("", "", notes)


def _draw(ax: Any, cell: xr.Dataset, name: str, x: str | None, facts: Facts) -> None:
    """A line for each level along x. With no x, the levels themselves make the axis."""
    if name == _PROBABILITY:
        level, y_label = "failure_before", "Probability of failure (–)"
        level_label = f"Fails before ({facts.unit('life')})"
    else:
        level, y_label = "quantile", facts.axis_label(name.removesuffix("_quantile"))
        level_label = "Quantile (–)"
    if level not in cell.dims:
        cell = cell.expand_dims(level)
    along = x or level
    xs, named = cell[along].values, cell[along].dtype.kind not in "fiu"
    if named:
        xs, texts = np.arange(len(xs)), [literal(text, 24) for text in xs]
        ax.set_xticks(xs, texts, rotation=30, ha="right", size=8)

    lines = [cell.isel({level: k}) for k in spread(range(cell.sizes[level]), _MOST_LINES)]
    any_drawn = False
    for k, line in enumerate(lines if x else [cell]):
        ys = line[name].where((line[name] > 0) & np.isfinite(line[name])).values
        look = style(k, 1 if named else len(xs)) | {"linestyle": "" if named else "-"}
        ax.plot(xs, ys, label=label(line[level].item()) if x else None, **look)
        if name == _PROBABILITY:
            reach = _Z_95 * line[f"{name}_se"].values
            ax.vlines(xs, np.maximum(ys - reach, ys / 10), ys + reach, color=look["color"])
        any_drawn |= not np.isnan(ys).all()
    if any_drawn:
        ax.set_yscale("log")
        ax.update_datalim([(value, 1) for value in xs], updatey=False)  # even where none is drawn
        if along in (level, *TARGETS):
            ax.set_xscale("log")
        ax.autoscale_view()
        if name == _PROBABILITY:
            plain_log_ticks(ax.yaxis)
    else:
        say(ax, "No sample fails so soon" if name == _PROBABILITY else "No finite value here")
    if x:
        ax.legend(title=level_label, fontsize=8, title_fontsize=8, frameon=False)
    x_label = level_label if not x else x if named else facts.axis_label(x)
    ax.set(xlabel=x_label, ylabel=y_label)
