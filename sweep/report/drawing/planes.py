"""Figures of the worst point under several loads: its stress path, and its planes."""

import math
from typing import Any

import numpy as np
import xarray as xr

from sweep.kernels.orientations import spun, turned
from sweep.loads.meshes import AS_MATRIX, COMPONENTS
from sweep.models.question import HARMLESS
from sweep.report.drawing.canvas import COLOURS, Canvas, NotDrawable, legend_key, say
from sweep.report.findings.worst_point import worst_place
from sweep.report.reading.checking import check_result
from sweep.report.reading.description import Facts
from sweep.report.reading.recomputing import Place

_MOST_DRAWN = 20_000  # samples
_MOST_COUNTED = 10**8  # samples, on all planes together
_MOST_RINGS, _LEAST_RINGS, _DIRECTIONS = 18, 4, 12


def _place(ds: xr.Dataset) -> Place:
    check_result(ds)
    if not Facts(ds).by_criterion:
        raise NotDrawable("this figure needs shear or several loads, or a criterion in multiaxial")
    return worst_place(ds)


def _note(place: Place) -> str:
    return f"at the worst point: {place.describe()}"


def stress_path(ds: xr.Dataset, ax: Any = None) -> Any:
    """The local elastic stress at the worst point: its two widest components, and on its plane."""
    place = _place(ds)
    path, frame = place.facts.from_mpa(place.path), place.found.frame
    canvas, unit = Canvas(ax, 2 if frame.size else 1, shared=False), place.facts.stress_unit
    if canvas.own:
        canvas.figure.set_figheight(4.4)
    widest = sorted(np.argsort(-np.ptp(path, axis=1) - 1e-9 * abs(path[:, 0]), kind="stable")[:2])
    names = [f"{'σ' if k < 3 else 'τ'}{COMPONENTS[k]}" for k in widest]
    panels = [("The two components that vary most", names, path[widest])]
    if frame.size:
        tractions = np.einsum("ijn,j,ik->kn", path[AS_MATRIX], frame[:, 2], frame)
        moving = tractions[:2] - tractions[:2].mean(axis=1, keepdims=True)
        along = np.linalg.eigh(np.nan_to_num(moving @ moving.T))[1][:, 1]
        along = np.array([1, 0]) if place.planes and place.planes.effort.directions > 1 else along
        on_plane = np.array([tractions[2], along @ tractions[:2]])
        panels.append(("On the worst plane", ["Normal stress", "Shear stress"], on_plane))
    for one, (title, (x, y), points) in zip(canvas.axes, panels, strict=False):
        shown = np.column_stack([points, points[:, 0]])[:, :: points.shape[1] // _MOST_DRAWN + 1]
        one.plot(*shown, color=COLOURS[0], linewidth=0.3 if shown.shape[1] > 200 else 1.3)
        one.update_datalim([(0, 0)])
        one.set_aspect("equal", "datalim")
        one.set(xlabel=f"{x} ({unit})", ylabel=f"{y} ({unit})")
        one.set_title(title, fontsize=9)
    thinned = f"thinned to {_MOST_DRAWN:,} samples" * (path.shape[1] > _MOST_DRAWN)
    return canvas.finish("", "", [_note(place), "the stresses are local and elastic", thinned])


def _on_disc(normals: Any) -> tuple[Any, Any]:
    """Lambert's projection of half a sphere, which keeps areas."""
    x, y, z = np.moveaxis(normals * np.where(normals[..., 2:] < -1e-9, -1, 1), -1, 0)
    return x / np.sqrt(1 + z), y / np.sqrt(1 + z)


def planes(ds: xr.Dataset, ax: Any = None) -> Any:
    """Each plane's damage as a share of the worst plane's, at the worst point."""
    place = _place(ds)
    if not (place.planes and place.found.frame.size):
        raise NotDrawable("this figure needs a criterion that has planes, and mises has none")
    directions = _DIRECTIONS if place.planes.effort.directions > 1 else 1
    room = _MOST_COUNTED / max(*place.loading.signal.rows, 1) / directions
    rings = int(np.clip(math.sqrt(room / 4), _LEAST_RINGS, _MOST_RINGS))
    tilts, turns = np.linspace(0, np.pi / 2, rings + 1), np.linspace(0, 2 * np.pi, 4 * rings + 1)
    frames = turned(2, turns) @ turned(1, tilts)[:, None]
    search = place.question.search(place.damage, place.planes)
    ranks = search.ranks(
        np.concatenate([spun(frames.reshape(-1, 3, 3), directions), [place.found.frame]])
    )
    least, ranks = ranks.min(), ranks[:-1].reshape(*frames.shape[:2], -1).min(axis=2)
    canvas = Canvas(ax, height=5.2)
    ax = canvas.ax
    ax.set(aspect="equal", xlim=(-1.15, 1.15), ylim=(-1.15, 1.15))
    ax.set_axis_off()
    if not -math.inf < least < HARMLESS / 4:
        say(ax, "No plane has damage" if least > 0 else "No solution on some plane")
        return canvas.finish("", "", [_note(place)])
    shares = 100 * np.exp(least - ranks)
    filled = ax.contourf(*_on_disc(frames[..., 2]), shares, np.linspace(0, 100, 11), cmap="YlOrRd")
    what = "Damage" if place.solve_for == "life" else "Load over the allowable one"
    canvas.figure.colorbar(filled, ax=ax, label=f"{what}, as a share of the worst plane's (%)")
    for tilt in 30, 60, 90:
        circle = turned(2, np.linspace(0, 2 * np.pi, 145)) @ turned(1, np.radians(tilt))
        ax.plot(*(x := _on_disc(circle[..., 2])), color="#777777", linewidth=0.5)
        ax.annotate(f"{tilt}°", (x[0][90], x[1][90]), fontsize=7, color="#555555")
    for name, at in {"x": (1.07, 0), "y": (0, 1.07), "z": (0, 0)}.items():
        ax.annotate(name, at, ha="center", va="center")
    look: dict[str, Any] = {
        "marker": "o",
        "markersize": 9,
        "markerfacecolor": "none",
        "linestyle": "",
    }
    ax.plot(*_on_disc(place.found.frame[:, 2]), color=COLOURS[0], markeredgewidth=2, **look)
    ax.legend(
        handles=[legend_key("worst plane", COLOURS[0], **look)],
        loc="lower right",
        fontsize=8,
        frameon=False,
    )
    return canvas.finish("", "", [_note(place), "each point is a plane's normal, seen from z"])
