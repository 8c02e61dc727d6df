"""Figures of what each loop of a history does, at the worked point."""

from collections.abc import Callable
from typing import Any

import numpy as np
import xarray as xr

from sweep.models.strain_life import StrainLife
from sweep.report.drawing.canvas import COLOURS, NotDrawable, legend_key, say
from sweep.report.drawing.histories import Shown
from sweep.report.findings.worked_example import explain, local_stress
from sweep.report.reading.description import Facts
from sweep.report.reading.recomputing import Place
from sweep.store.result import check_attributes
from sweep.terms.flags import flags_in
from sweep.terms.wording import figure

_CLASSES = 25
_UNSEEN = 1e-5  # of the damage
_MOST_DAMAGING = 4
_MOST_OTHERS = 24
_BRANCH_POINTS = 40
_LOOKS: dict[str, dict[str, Any]] = {
    "largest": {"color": "black", "linewidth": 1.4, "zorder": 4},
    "worst of the rest": {"color": COLOURS[1], "linewidth": 1, "zorder": 3},
    "others": {"color": COLOURS[0], "linewidth": 0.7, "zorder": 2},
}

Draw = Callable[[Any, Place], tuple[list[Any], list[str]]]  # It gives a legend and notes.


def _at_the_point(ds: xr.Dataset, ax: Any, draw: Draw, x: str, y: str) -> Any:
    """A panel for each history, all at the same point."""
    shown, position = Shown(ds), explain(ds).position
    canvas, notes = shown.canvas(ax), []
    legend: dict[str, Any] = {}
    for ax, one in shown.panels(canvas):
        place = Place(one.isel(position, missing_dims="ignore"))
        outcome = [f"{figure(life)} {unit}" for unit, life in place.lives.items()]
        if place.facts.solve_for == "scale":
            outcome.insert(0, f"scale {figure(place.answer)}")
        lines = [ax.get_title(), ", ".join(outcome), ", ".join(flags_in(place.status))]
        ax.set_title("\n".join(filter(None, lines)), fontsize=9)
        handles, remarks = draw(ax, place)
        legend |= {handle.get_label(): handle for handle in handles}
        notes += [f"at {place.describe(without='history')}", *remarks]
    facts = Facts(ds)
    kind = "Elastic" if facts.has_nodes else "Nominal"  # the stresses that go into the notch rule
    if "history_gauge" in ds and (ds["history_gauge"] == "notch").any():
        kind = "E × strain"
    x, y = (text.format(stress=facts.stress_unit, kind=kind) for text in (x, y))
    return canvas.finish(x, y, dict.fromkeys([*notes, shown.note]), list(legend.values()))


def _loops(place: Place) -> dict[str, Any]:
    """Without the far tail of a PSD, which does next to no damage and would fill the figure."""
    loops = place.damage.each_loop(place.load)
    matters = loops["damage"] > _UNSEEN * loops["damage"].sum()
    if not (place.load.is_unbounded and matters.any()):
        return loops
    return {key: x[loops["range"] <= loops["range"][matters].max()] for key, x in loops.items()}


def _draw_damage(ax: Any, place: Place) -> tuple[list[Any], list[str]]:
    loops = _loops(place)
    if not 0 < loops["damage"].sum() < np.inf:
        say(ax, "No loop does damage" if place.life == np.inf else "No solution")
        return [], []
    ranges = place.facts.from_mpa(loops["range"])
    span = 0, ranges.max()

    def shares(name: str) -> tuple[Any, Any]:
        weights = 100 * (loops[name] / loops[name].sum())
        return np.histogram(ranges, _CLASSES, span, weights=weights)

    return [
        ax.stairs(*shares("damage"), fill=True, color=COLOURS[1], alpha=0.8, label="of the damage"),
        ax.stairs(*shares("count"), color=COLOURS[0], linewidth=1.3, label="of the loops"),
    ], []


def damage(ds: xr.Dataset, ax: Any = None) -> Any:
    """Each class of range's share of the damage and of the loops, at the middle point."""
    return _at_the_point(ds, ax, _draw_damage, "{kind} range ({stress})", "Share (%)")


def _chosen(loops: dict[str, Any]) -> dict[str, Any]:
    """The rows to draw in each look. The others are spread evenly over the sizes."""
    by_size = np.argsort(loops["range"], kind="stable")
    harm = np.nan_to_num(loops["damage"])
    largest = [loops["range"].argmax()]
    worst = np.argsort(-harm, kind="stable")[: _MOST_DAMAGING + 1]
    worst = worst[(harm[worst] > 0) & (worst != largest)][:_MOST_DAMAGING]
    others = by_size
    if len(others) > _MOST_OTHERS:
        sizes = loops["range"][by_size]
        others = by_size[sizes.searchsorted(np.linspace(sizes[0], sizes[-1], _MOST_OTHERS))]
    others = np.setdiff1d(others, [*largest, *worst])
    return dict(zip(_LOOKS, (largest, worst, others), strict=True))


def _outlines(place: Place, loops: dict[str, Any], rows: Any) -> tuple[Any, Any]:
    """Strain and stress round each loop. Masing's branch is the cyclic curve doubled."""
    model = place.question.model
    assert isinstance(model, StrainLife)
    eps_a, eps_max, sigma_a, sigma_m = (
        loops[name][rows] for name in ("eps_a", "eps_max", "sigma_a", "sigma_m")
    )
    half = np.outer(np.linspace(0, 1, _BRANCH_POINTS), eps_a)
    eps, sigma = 2 * half - eps_a, 2 * local_stress(model, place.selection, half) - sigma_a
    stresses = place.facts.from_mpa(sigma_m + np.vstack([sigma, -sigma]))
    return eps_max - eps_a + np.vstack([eps, -eps]), stresses


def _draw_loops(ax: Any, place: Place) -> tuple[list[Any], list[str]]:
    loops, handles, notes = _loops(place), [], []
    if not np.any(loops["eps_a"] > 0):
        say(ax, "No solution" if np.isnan(place.life) else "No loops")
        return [], []
    chosen = _chosen(loops)
    for name, rows in chosen.items():
        if len(rows):
            ax.plot(*_outlines(place, loops, rows), label=name, **_LOOKS[name])
            handles.append(legend_key(name, **_LOOKS[name]))
    ax.locator_params("x", nbins=4)
    if sum(map(len, chosen.values())) < len(loops["range"]):
        notes.append("the others are a sample, evenly spaced in range")
    if not place.load.tables[0].cells:
        notes.append("a spectrum has no sequence, so each of its loops lies where it would alone")
    return handles, notes


def notch_loops(ds: xr.Dataset, ax: Any = None) -> Any:
    """The stress-strain loops at the notch root, at the middle point."""
    check_attributes(getattr(ds, "attrs", {}), "the dataset")
    if Facts(ds).model != "strain-life":
        raise NotDrawable("this figure needs model: strain-life")
    return _at_the_point(ds, ax, _draw_loops, "Local strain (–)", "Local stress ({stress})")
