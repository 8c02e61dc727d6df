"""Figures of the allowable amplitude or scale."""

from typing import Any

import numpy as np
import xarray as xr

from sweep.report.drawing.canvas import Canvas, Facets, NotDrawable, style, thinning_note
from sweep.report.drawing.lives import draw_lines
from sweep.report.drawing.yielding import yield_map
from sweep.report.reading.description import Facts
from sweep.report.reading.selection import coherent, thinned
from sweep.terms.quantities import TARGETS

_HEADROOM = 6  # A yield line further above the allowables than this would flatten them.


def _against(ds: xr.Dataset, keys: tuple[str, ...], ax: Any) -> Any:
    whole = coherent(ds)
    facts = Facts(whole)
    dim, answer = facts.first_axis(*keys), facts.answer
    if answer == "life" or dim is None:
        raise NotDrawable(
            f"this figure needs solve_for: Sa or scale, and {' or '.join(keys)} as an axis"
        )
    ds, x, notes = thinned(whole, {dim: 200}), dim, []
    facts = Facts(ds)
    if answer not in ds or ("sample" in ds.dims and facts.over == ["sample"]):
        if dim in facts.over:
            raise NotDrawable(f"the statistics run over {dim}, and the points were not stored")
        mean = ds[f"{answer}_gmean"]
        ds = ds.assign({answer: mean, "status": mean.isnull()})
        notes += [f"Geometric mean over {facts.over_in_words}"] * bool(facts.over)
    compared = facts.compared + facts.choices
    layout = Facets(
        facts,
        (other for other in ds[answer].dims if other != dim),
        (*TARGETS, "history", "material", *compared),
        (*compared, "history", "material", "R", "Sm", "Kt"),
    )
    grid = ds
    if dim == "R" and answer == "Sa_allowable":  # Along a line, each R has its own mean.
        x, mean = "Sm", ds.Sa_allowable * (1 + ds.R) / (1 - ds.R)
        ds = ds.assign(Sm=mean).isel(R=((1 + ds.R) / (1 - ds.R)).argsort().values)
    canvas = Canvas(ax, len(layout.panels))
    handles = draw_lines(canvas, layout, ds, x, answer)
    if dim != "Kt":
        handles += _draw_yield_lines(canvas, layout, grid, x, dim)
    canvas.ax.set_ylim(bottom=0)
    notes += [*layout.notes, thinning_note(whole, ds)]
    return layout.finish(canvas, x, answer, notes, handles)


def _draw_yield_lines(
    canvas: Canvas, layout: Facets, ds: xr.Dataset, x: str, dim: str
) -> list[Any]:
    """In black where the lines of a panel share one, and otherwise in each line's colour."""
    views = [(ax.get_xlim(), ax.get_ylim()[1]) for ax in canvas.axes]
    handles = []
    for (ax, panel), (x_span, top) in zip(layout.fit_to(canvas), views, strict=False):
        spans = {x: x_span, layout.facts.solve_for: (0, _HEADROOM * top)}
        maps = [yield_map(ds, panel | line, spans, [dim]) for line in layout.lines]
        alike = all(np.array_equal(one.share, maps[0].share, equal_nan=True) for one in maps)
        for k, one in enumerate(maps[:1] if alike else maps):
            if one.has_line:
                highest = max(ax.get_ylim()[1], 1.05 * one.top)
                handles = [one.draw(ax, "black" if alike else style(k)["color"])]
                ax.set(xlim=x_span, ylim=(0, highest))
    return handles


def allowable_against_Kt(ds: xr.Dataset, ax: Any = None) -> Any:
    """The allowable amplitude or scale against Kt, with a line for each target life."""
    return _against(ds, ("Kt",), ax)


def constant_life_lines(ds: xr.Dataset, ax: Any = None) -> Any:
    """The allowable amplitude or scale against the mean, with a line for each target life."""
    return _against(ds, ("Sm", "Sm_over_Su", "R", "offset"), ax)
