"""The figure of life, or the safety factor, on the part."""

import math
from dataclasses import dataclass
from typing import Any

import numpy as np
import xarray as xr
from matplotlib import colormaps
from matplotlib.cm import ScalarMappable
from matplotlib.colors import LogNorm
from matplotlib.patches import Rectangle

from sweep.loads.nodes import stored_mesh
from sweep.report.drawing.camera import best_view, nearest, normals
from sweep.report.drawing.canvas import Canvas, NotDrawable, new_figure, plain_log_ticks
from sweep.report.drawing.skin import around, skin_of
from sweep.report.reading.description import Facts
from sweep.report.reading.node_ranks import critical_nodes, critical_position
from sweep.report.reading.selection import coherent
from sweep.terms.flags import EXCLUDED
from sweep.terms.wording import amount

_PIXELS = 560
_MOST_DOTS = 20_000
DECADES = {"life": 6, "scale_allowable": 1}  # the most that the colours span
_CLOSE_UP = 20  # triangles to each side of the critical node
_LIGHT = np.array([-0.3, 0.4, 0.866])
_COLOURS = colormaps["RdYlBu"].with_extremes(bad="#c8c8c8", under="black")


@dataclass(frozen=True)
class _Scene:
    seen: Any  # each point's place to the right, upwards and towards the eye
    triangles: Any
    shades: Any  # for each point: 0 to 1 along the colours; negative for no solution; or NaN

    def draw(self, ax: Any, centre: Any, reach: float) -> None:
        (left, bottom), (right, top) = centre - reach, centre + reach
        if len(self.triangles):
            image = self._image(centre - reach, 2 * reach / _PIXELS)
            ax.imshow(image, origin="lower", extent=(left, right, bottom, top))
        else:
            inside = np.flatnonzero((abs(self.seen[:, :2] - centre) <= reach).all(axis=1))
            rows = inside[np.argsort(self.shades[inside])]
            rest = rows[_MOST_DOTS:]
            rows = np.append(rows[:_MOST_DOTS], rest[:: len(rest) // _MOST_DOTS + 1])
            self.dot(ax, rows, s=np.clip(20_000 / len(rows), 2, 40), linewidths=0, rasterized=True)
        ax.set(xlim=(left, right), ylim=(bottom, top), aspect="equal", xticks=[], yticks=[])

    def dot(self, ax: Any, worst_first: Any, **look: Any) -> None:
        rows = worst_first[::-1]
        ax.scatter(*self.seen[rows, :2].T, c=_COLOURS(self.shades[rows]), **look)

    def _image(self, corner: Any, pixel: float) -> Any:
        found = nearest((self.seen - [*corner, 0]) / pixel - 0.5, self.triangles, _PIXELS)
        corners = self.triangles[found.triangles]
        colours = _COLOURS((self.shades[corners] * found.weights).sum(axis=1))
        facing = normals(self.seen[corners])
        lit = abs(facing @ _LIGHT) / np.linalg.norm(facing, axis=1)
        colours[:, :3] *= 0.55 + 0.45 * lit[:, None]
        image = np.ones((_PIXELS, _PIXELS, 4))
        image[found.rows, found.columns] = colours
        return image


def _values(ds: xr.Dataset, position: dict[str, int]) -> tuple[Any, Any, str]:
    """The positions of the nodes whose answers are known, those answers, and a remark."""
    facts = Facts(ds)
    case = ds.isel({dim: k for dim, k in position.items() if dim != "node"})
    if facts.answer in ds:
        known = np.flatnonzero(case.status.values & EXCLUDED == 0)
        return known, np.ravel(case[facts.answer].values)[known].astype(float), ""
    if "node" not in facts.over:
        values = np.ravel(case[f"{facts.answer}_min"].values)
        known = np.flatnonzero(~np.isnan(values))
        return known, values[known], f"the least over {', '.join(facts.over) or 'nothing'}"
    critical = critical_nodes(Facts(case))
    assert critical is not None
    known = critical.nodes >= 0
    remark = "only statistics were stored, so only the critical nodes have a colour"
    return critical.nodes[known], critical.values[known], remark


def _shades(values: Any, decades: float) -> tuple[Any, LogNorm]:
    finite = values[(values > 0) & (values < math.inf)]
    low, high = (finite.min(), finite.max()) if finite.size else (1.0, 10.0)
    low = max(low, 0.01)  # Above a vanishing life, blue would mark places that break at once.
    high = np.clip(high, 10 ** (decades / 3) * low, 10**decades * low)
    shades = np.log(values.clip(low, high) / low) / np.log(high / low)
    # Strictly inside, or rounding between corners would give the colour of no solution.
    return np.where(np.isnan(values), -1.0, shades.clip(1e-6, 1 - 1e-6)), LogNorm(low, high)


def _draw_axes(ax: Any, view: Any) -> None:
    """The directions of x, y and z, in a corner."""
    for name, direction in zip("xyz", view[:2].T, strict=True):
        if np.hypot(*direction) > 0.25:
            arrow = {"arrowstyle": "<-", "linewidth": 0.7, "shrinkA": 0, "shrinkB": 0}
            look = {"ha": "center", "va": "center", "fontsize": 8, "arrowprops": arrow}
            ax.annotate(name, (0.03, 0.03), 0.03 + 0.1 * direction, "axes fraction", **look)


def surface(ds: xr.Dataset, ax: Any = None) -> Any:
    """Life or the safety factor on the part, in the worst case selected, with a close-up.

    For the close-up on your own figure, pass two axes.
    """
    ds = coherent(ds)
    facts, mesh = Facts(ds), stored_mesh(ds.variables)
    if mesh is None:
        raise NotDrawable("this figure needs a field whose file has the nodes' coordinates")
    if not (position := critical_position(facts)) and facts.sizes:
        raise NotDrawable(f"no node has a {facts.answer_words} that counts")
    nodes, values, remark = _values(ds, position)
    if not nodes.size:
        raise NotDrawable(f"no node has a {facts.answer_words} that counts")
    rows = mesh.rows_of(np.ravel(ds["node"].values)[nodes])
    worst = int(np.argmax(nodes == position.get("node", 0)))
    shades = np.full(len(mesh.nodes), np.nan)
    shades[rows], norm = _shades(values, DECADES[facts.answer])

    triangles, sides = skin_of(mesh)
    middles, *ends = sides[np.isnan(shades[sides[:, 0]])].T  # Ansys gives these no stress.
    shades[middles] = (shades[ends[0]] + shades[ends[1]]) / 2
    spot, near = mesh.points[rows[worst]], around(triangles, rows[worst])
    view, in_sight = best_view(mesh.points, triangles, spot, near)
    scene = _Scene((mesh.points - spot) @ view.T, triangles, shades)
    is_drawn = np.full(len(shades), not len(triangles))
    is_drawn[triangles] = True
    drawn = np.array([x[is_drawn] for x in scene.seen.T[:2]])
    low, high = drawn.min(axis=1, initial=0), drawn.max(axis=1, initial=0)
    reach = 0.55 * (high - low).max() or 1.0
    element = np.linalg.norm(scene.seen[near], axis=2).max() if len(near) else reach / 80
    close = np.clip(_CLOSE_UP * element, reach / 40, reach / 4)

    own = ax is None
    canvas = Canvas(new_figure(4.1).subplots(1, 2) if own else ax, 2)
    whole, *close_up = canvas.axes
    windows = ((low + high) / 2, reach), (np.zeros(2), close)
    for axes, window in zip(canvas.axes, windows, strict=False):
        scene.draw(axes, *window)
        if "node" in facts.over and facts.answer not in ds:
            scene.dot(axes, rows, s=30, edgecolors="black", linewidths=0.4)
        axes.plot(0, 0, "o", markersize=11, color="black", markerfacecolor="none")
    whole.set_frame_on(False)
    _draw_axes(whole, view)
    found = f"{amount(values[worst])} {facts.unit(facts.answer) * math.isfinite(values[worst])}"
    canvas.axes[-1].set_title(f"Node {mesh.nodes[rows[worst]]}: {found}", fontsize=9)
    if close_up:
        whole.add_patch(Rectangle((-close, -close), 2 * close, 2 * close, fill=False, lw=0.6))

    bar = canvas.figure.colorbar(
        ScalarMappable(norm, _COLOURS),
        ax=canvas.axes,
        label=facts.axis_label("life") if facts.answer == "life" else "Safety factor (–)",
        extend="max" if (values > norm.vmax).any() else "neither",
        shrink=0.8,
    )
    if facts.answer != "life":
        plain_log_ticks(bar.ax.yaxis)
    others = {dim: k for dim, k in position.items() if dim != "node"}
    notes = [
        "The critical node is ringed" + facts.where(others, known_only=True),
        "" if in_sight else "it lies behind the surface that is shown",
        remark,
        "grey has no result"
        if not remark and len(triangles) and np.isnan(shades[is_drawn]).any()
        else "",
        "black has no solution" if np.isnan(values).any() else "",
    ]
    canvas.write_note(notes, over_figure=own)
    return canvas.result
