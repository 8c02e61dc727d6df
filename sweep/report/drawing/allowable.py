"""Figures of the allowable amplitude."""

from typing import Any

import xarray as xr

from sweep.report.drawing.canvas import Canvas, NotDrawable, axis_label, facets, thinning_note
from sweep.report.drawing.lives import draw_lines
from sweep.report.facts import Facts
from sweep.report.selection import coherent, thinned


def _against(ds: xr.Dataset, keys: tuple[str, ...], ax: Any) -> Any:
    whole = coherent(ds)
    facts = Facts(whole)
    dim = next((key for key in keys if facts.sizes.get(key, 1) > 1), None)
    if facts.answer != "Sa_allowable" or dim is None:
        raise NotDrawable(f"this figure needs solve_for: Sa, and {' or '.join(keys)} as an axis")
    ds, x, notes = thinned(whole, {dim: 200}), dim, []
    if "Sa_allowable" not in ds or ("sample" in ds.dims and facts.over == ["sample"]):
        if dim in facts.over:
            raise NotDrawable(f"the statistics run over {dim}, and the points were not stored")
        mean = ds.Sa_allowable_gmean
        ds = ds.assign(Sa_allowable=mean, status=mean.isnull())
        notes.append(f"Geometric mean over {', '.join(facts.over)}")
    compared = [*(facts.compare or ())[:1], *facts.choices]
    layout = facets(
        Facts(ds),
        (other for other in ds.Sa_allowable.dims if other != dim),
        ("target_life", "material", *compared),
        (*compared, "material", "R", "Sm", "Kt"),
    )
    if dim == "R":  # Along a constant-life line, each R has its own mean.
        x, mean = "Sm", ds.Sa_allowable * (1 + ds.R) / (1 - ds.R)
        ds = ds.assign(Sm=mean.assign_attrs(units="MPa")).isel(
            R=((1 + ds.R) / (1 - ds.R)).argsort().values
        )
    canvas = Canvas(ax, len(layout.panels))
    handles = draw_lines(canvas, layout, ds, x, "Sa_allowable")
    canvas.axes[0].set_ylim(bottom=0)
    notes += [*layout.notes, thinning_note(whole, ds)]
    return canvas.finish(
        axis_label(ds, x), "Allowable Sa (MPa)", notes, handles, layout.line_dim or ""
    )


def allowable_against_Kt(ds: xr.Dataset, ax: Any = None) -> Any:
    """The allowable amplitude against Kt, with a line for each target life."""
    return _against(ds, ("Kt",), ax)


def constant_life_lines(ds: xr.Dataset, ax: Any = None) -> Any:
    """The allowable amplitude against the mean stress, with a line for each target life."""
    return _against(ds, ("Sm", "Sm_over_Su", "R"), ax)
