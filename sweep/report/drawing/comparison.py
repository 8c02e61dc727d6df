"""Figures of a comparison, and of statistics."""

from typing import Any

import numpy as np
import xarray as xr

from sweep.engine.labels import BLANK
from sweep.report.drawing.canvas import (
    DASHES,
    Canvas,
    Facets,
    NotDrawable,
    legend_key,
    literal,
    plain_log_ticks,
    say,
    spread,
    style,
    thinning_note,
)
from sweep.report.reading.description import LOAD_AXES, Facts
from sweep.report.reading.selection import coherent, counted, sampled, thinned, with_statistics_over
from sweep.terms.quantities import INPUTS, TARGETS
from sweep.terms.wording import label

_MOST_DOTS = 20_000
_MOST_READ = 1_000_000
_DOTS = {"linestyle": "", "markersize": 3, "markeredgewidth": 0, "alpha": 0.6, "rasterized": True}
_DENSITY = {"gridsize": 110, "bins": "log", "mincnt": 1, "cmap": "cividis_r", "linewidths": 0}


def life_against_life(ds: xr.Dataset, ax: Any = None) -> Any:
    """Each compared life against the baseline's, on log axes, with the scatter bands."""
    ds = coherent(ds)
    facts = Facts(ds)
    if not facts.compare or facts.answer not in ds:
        raise NotDrawable(f"this figure needs compare, and {facts.answer} stored for each point")
    dim, baseline = facts.compare
    few = facts.sizes.get(dim, 1) <= 9
    part = sampled(ds, _MOST_READ // (facts.sizes.get(dim, 1) if few else 1), [dim] * few)
    answer, ratio = counted(part, facts.answer), counted(part, facts.ratio)
    if answer is None or ratio is None:
        raise NotDrawable(f"this figure needs {facts.ratio}, or the baseline, among the points")
    pairs = xr.Dataset({"y": answer, "x": answer / ratio}).compute()
    pairs = pairs.where(pairs.x.notnull() & (pairs[dim] != baseline))
    x, y = (array.values[pairs.x.notnull().values] for array in (pairs.x, pairs.y))
    if not x.size:
        raise NotDrawable("no point can be compared with the baseline")

    canvas, handles = Canvas(ax, height=5.8), []
    ax = canvas.ax
    # A few absurdly long lives must not squeeze all others into a corner.
    low, high = np.log10(min(x.min(), y.min())), np.log10(max(x.max(), y.max()))
    ends = 10 ** np.array([low, min(high, max(10, np.log10(np.median(x)) + 2))])
    ends *= np.array([0.7, 1.4])
    hidden = int(np.sum((x > ends[1]) | (y > ends[1])))
    beyond = f", {hidden:,} of them beyond the axes" if hidden else ""
    notes = [f"{x.size:,} pairs{beyond}", thinning_note(ds, part)]
    if x.size > _MOST_DOTS:
        square = {"xscale": "log", "yscale": "log", "extent": (*np.log10(ends), *np.log10(ends))}
        cells = ax.hexbin(x, y, rasterized=True, **square, **_DENSITY)
        canvas.figure.colorbar(cells, ax=ax, label="Pairs per cell", shrink=0.7)
        notes.append("shown as a density")
    else:
        groups = [("compared", pairs)]
        labels = [
            name for d in ("material", "case") for name in facts.along(d) if name not in INPUTS
        ]
        named = [
            facts.labelled[name]
            for name in labels
            if len(set(facts.labels(facts.labelled[name]))) <= 8
        ]
        if named and facts.sizes.get(dim, 1) <= 2:  # The user's own label says more.
            groups = [
                (label(v) or BLANK, g) for v, g in pairs.groupby(part[named[0]]) if g.x.count()
            ]
        elif few and dim in pairs.dims:
            groups = [(facts.label(dim, v), g) for v, g in pairs.groupby(dim) if g.x.count()]
        for k, (name, group) in enumerate(groups):
            xs, ys = group.x.values.ravel(), group.y.values.ravel()
            handles += ax.plot(xs, ys, label=literal(name, 30), **style(k) | _DOTS)
    handles += ax.plot(ends, ends, color="black", linewidth=0.8, label="equal")
    for k, band in enumerate(spread(facts.labels("band") if "band" in ds else [], 3), 1):
        limits = np.outer(ends, [band, 1 / band])
        upper, _ = ax.plot(ends, limits, DASHES[k], color="#333333", linewidth=0.6)
        upper.set_label(f"factor {label(band)}")
        handles.append(upper)
    ax.set(xscale="log", yscale="log", xlim=ends, ylim=ends, aspect="equal")
    for axis in ax.xaxis, ax.yaxis:
        plain_log_ticks(axis)
    what, others = facts.axis_label(facts.answer), [v for v in facts.labels(dim) if v != baseline]
    compared = facts.setting(dim, others[0]) if len(others) == 1 else f"each other value of {dim}"
    if facts.compares_choices:
        notes.append("below the diagonal is conservative")
    x_label = f"{what} at {literal(facts.setting(dim, baseline), 50)}"
    return canvas.finish(x_label, f"{what} at {literal(compared, 50)}", notes, handles)


def ratio_against_load(ds: xr.Dataset, ax: Any = None) -> Any:
    """The ratio's geometric mean and GSD band against the load: a line per Kt, a panel per R.

    For several panels on your own figure, pass an array of axes.
    """
    whole = coherent(ds)
    facts = Facts(whole)
    load = facts.first_axis(*LOAD_AXES)
    if not facts.compare or load is None or f"{facts.ratio}_gmean" not in whole:
        raise NotDrawable("this figure needs compare, and a load that is an axis")
    dim, baseline = facts.compare
    if load in facts.over:
        if facts.answer not in whole:
            raise NotDrawable(f"the statistics run over {load}, and the points were not stored")
        over = [other for other in facts.over if other not in (load, dim, "Kt", "R")]
        part = sampled(thinned(whole, {load: 60}), _MOST_READ // 60, [load, dim])
        ds = with_statistics_over(part, over)
    else:
        ds = part = thinned(whole, {load: 300})
    if f"{facts.ratio}_gmean" not in ds:
        raise NotDrawable("the baseline is not among the points")
    facts = Facts(ds)
    mean, gsd = (ds[f"{facts.ratio}_{name}"] for name in ("gmean", "gsd"))
    others = [d for d in mean.dims if d != load]
    roles = (
        (facts.by, "Kt", dim, "material"),
        ("Kt", "R", dim, "Sm", "Sm_over_Su"),
    )  # of lines, and of panels
    layout = Facets(facts, others, *roles, most_lines=6, most_panels=12, without_baseline=True)
    canvas, handles = Canvas(ax, len(layout.panels)), {}
    for ax, panel in layout.fit_to(canvas):
        ax.axhline(1, color="black", linewidth=0.8)
        for k, line in enumerate(layout.lines):
            middle, factor = (array.isel(panel | line).values for array in (mean, gsd))
            look = style(k, len(middle))
            (handles[k],) = ax.plot(ds[load], middle, label=layout.line_label(line), **look)
            band = middle / factor, middle * factor
            ax.fill_between(ds[load], *band, color=look["color"], alpha=0.16, linewidth=0)
        ax.set(yscale="log", xscale="log" if load in TARGETS else "linear")
        ax.update_datalim([(1, 0.9), (1, 1.1)], updatex=False)  # Shared axes go on growing.
        ax.autoscale_view()
    for ax in canvas.axes:
        plain_log_ticks(ax.yaxis)
    notes = [f"Ratio to {facts.setting(dim, baseline)}"]
    if facts.over:
        notes.append(f"geometric mean over {facts.over_in_words}, shaded to one GSD")
    notes += [*layout.notes, thinning_note(whole, part)]
    legend = list(handles.values()) if layout.line_dim else []
    return layout.finish(canvas, load, facts.ratio, notes, legend)


def statistics(ds: xr.Dataset, ax: Any = None) -> Any:
    """The stored statistics: each cell's geometric mean, GSD and extremes. It needs no points."""
    ds = coherent(ds)
    facts = Facts(ds)
    subject = facts.ratio if f"{facts.ratio}_gmean" in ds else facts.answer

    def unfit_for_rows(dim: str) -> tuple[int, ...]:
        is_single = facts.extents[dim] - (dim in facts.compared) < 2
        return dim == "node", is_single, dim not in ("material", facts.by), -facts.extents[dim]

    dims = sorted(map(str, ds[f"{subject}_gmean"].dims), key=unfit_for_rows)
    first, others = dims[:1], dims[1:]
    most_rows = 120 if first == ["material"] else 25
    rows = Facets(facts, first, first, most_lines=most_rows, without_baseline=True)
    line_by = sorted(others, key=lambda d: (d not in facts.compared, d != "Kt"))
    layout = Facets(facts, others, line_by, most_lines=5, without_baseline=True)
    canvas = Canvas(ax, height=1.7 + len(rows.lines) * (0.11 + 0.05 * len(layout.lines)))
    ax, handles = canvas.ax, []
    for k, line in enumerate(layout.lines):
        cells = [ds.isel(layout.held | rows.held | line | row) for row in rows.lines]
        mean, gsd, low, high = (
            np.array([float(cell[f"{subject}_{name}"]) for cell in cells])
            for name in ("gmean", "gsd", "min", "max")
        )
        y = np.arange(len(cells)) + 0.7 * ((k + 0.5) / len(layout.lines) - 0.5)
        ax.hlines(y, low, high, color=style(k)["color"], linewidth=0.6)
        ax.hlines(y, mean / gsd, mean * gsd, color=style(k)["color"], linewidth=2.2)
        handles += ax.plot(mean, y, linestyle="", label=layout.line_label(line), **style(k))
    if not any(np.isfinite(handle.get_xdata()).any() for handle in handles):
        ax.plot([1], [0], linestyle="")
        say(ax, "No point counts here")
    if subject == facts.ratio:
        ax.axvline(1, color="black", linewidth=0.8)
    ax.set(xscale="log", ylim=(len(rows.lines) - 0.4, -0.6))
    ax.set_yticks(range(len(rows.lines)), [rows.line_label(row) for row in rows.lines], fontsize=8)
    plain_log_ticks(ax.xaxis)
    keys = [legend_key("one GSD", linewidth=2.2), legend_key("least to greatest", linewidth=0.6)]
    keys *= bool(facts.over)  # Otherwise each cell is one point, with no spread.
    handles = handles + keys if layout.line_dim else keys
    row_dim = rows.line_dim or ""
    row_label = facts.axis_label(row_dim) if row_dim in INPUTS else row_dim
    meaning = [f"Geometric mean over {facts.over_in_words}"] * bool(facts.over)
    notes = [*meaning, *layout.notes, *rows.notes]
    return canvas.finish(facts.axis_label(subject), row_label, notes, handles, layout.legend)
