"""The numbers behind the two interactive views, as page.js takes them."""

import base64
import math
from collections.abc import Iterator
from typing import Any, NamedTuple

import numpy as np
import xarray as xr

from sweep.engine.critical import RANKS
from sweep.loads.meshes import Mesh
from sweep.loads.nodes import stored_mesh
from sweep.report.drawing.camera import best_view
from sweep.report.drawing.skin import around, skin_of
from sweep.report.drawing.surface import DECADES
from sweep.report.reading.description import LOAD_AXES, Facts
from sweep.report.reading.hot_spots import hot_spots
from sweep.report.reading.node_ranks import critical_nodes, critical_position
from sweep.report.reading.thinning import Starts, blocks, worst_in
from sweep.terms.flags import EXCLUDED, MASKS, NO_SOLUTION
from sweep.terms.quantities import INPUTS, LOCAL_RESPONSE
from sweep.terms.wording import label

_MOST_CELLS, _LONGEST = 200_000, 500  # of the plot: in all, and along one dimension
_MOST_VERTICES, _MOST_COLOURS, _MOST_HELD = 50_000, 1_200_000, 25_000_000  # of the mesh
_FEW = 2_000_000  # points, of which every stored quantity is read


class _Quantity(NamedTuple):
    name: str
    label: str
    worse: np.ufunc  # With `minimum`, no solution is the worst of all.


def _packed(values: Any, dtype: str) -> dict[str, str]:
    with np.errstate(over="ignore"):
        data = np.ascontiguousarray(values, dtype).tobytes()
    return {"type": dtype[1:], "data": base64.b64encode(data).decode()}


def _quantities(facts: Facts, *, per_point: bool) -> Iterator[_Quantity]:
    answer, ratio = facts.answer, facts.ratio
    words = facts.axis_label(answer).replace("Allowable scale", facts.answer_words.capitalize())
    if not per_point:
        yield _Quantity(f"{answer}_min", f"{words}, least", np.fmin)
        yield _Quantity(f"{answer}_gmean", f"{words}, geometric mean", np.fmin)
        yield _Quantity(f"{ratio}_gmean", f"{facts.axis_label(ratio)}, geometric mean", np.fmin)
        return
    yield _Quantity(answer, words, np.minimum)
    if facts.points <= _FEW:
        yield _Quantity("life_hours", "Life (hours)", np.minimum)
        yield _Quantity(ratio, facts.axis_label(ratio), np.fmin)
        for name in (name for name in LOCAL_RESPONSE if name not in facts.keys):
            yield _Quantity(name, facts.axis_label(name), np.fmax)


def _axes(facts: Facts, starts: Starts, worst: dict[str, int]) -> list[dict[str, Any]]:
    """A block of several values is named by its ends, and stands at the middle one."""
    found = []
    for dim, first in starts.items():
        last = np.append(first[1:], facts.extents[dim]) - 1
        own = facts.variables[dim].values
        labels = [
            facts.label_at(dim, a)
            if a == b
            else f"{label(own.item(a), 6)} to {label(own.item(b), 6)}"
            for a, b in zip(first.tolist(), last.tolist(), strict=True)
        ]
        places = own[(first + last) // 2].tolist() if dim in INPUTS else None
        start = int(first.searchsorted(worst.get(dim, 0), "right")) - 1
        axis = {"name": dim, "title": facts.with_unit(dim), "labels": labels}
        found.append(axis | {"places": places, "start": start})
    return found


def _thinned(facts: Facts, starts: Starts) -> Iterator[str]:
    sizes = ((dim, len(first), facts.extents[dim]) for dim, first in starts.items())
    if cut := [f"{n:,} values of {dim} in {m:,}" for dim, m, n in sizes if m < n]:
        yield (
            f"This view is thinned, with {', '.join(cut)} blocks. Each block shows its worst "
            "value. For every point, narrow it with --select."
        )


def _plotted(ds: xr.Dataset, facts: Facts) -> tuple[xr.Dataset, list[_Quantity], dict[str, int]]:
    """The quantities, and the dimensions to choose from. Any other is shown at its worst."""
    answer = facts.answer
    per_point = answer in ds and "sample" not in facts.over
    quantities = [x for x in _quantities(facts, per_point=per_point) if x.name in ds]
    dims = ds[quantities[0].name].sizes
    sizes = {str(dim): n for dim, n in dims.items() if n > 1 and dim != "node"}
    if answer in ds and sizes.keys() <= set(ds[answer].dims):
        quantities[0] = quantities[0]._replace(name=answer, worse=np.minimum)
    elif "node" in facts.over:
        first = ds.isel(rank=0)
        is_lost = (first.critical_node >= 0) & first[f"critical_{answer}"].isnull()
        ds = ds.assign(least=first[f"critical_{answer}"], status=is_lost * NO_SOLUTION)
        quantities = [quantities[0]._replace(name="least", worse=np.minimum)]
    else:
        ds = ds.assign(status=xr.zeros_like(ds[quantities[0].name], int))
    return ds, quantities[:1] if "node" in facts.over and not per_point else quantities, sizes


def plot_view(ds: xr.Dataset) -> dict[str, Any] | None:
    """None if nothing varies. A field is at its critical node."""
    facts, notes = Facts(ds), []
    ds, quantities, sizes = _plotted(ds, facts)
    if not sizes:
        return None
    starts = blocks(sizes, _MOST_CELLS // len(quantities), sizes.keys() - INPUTS.keys(), _LONGEST)
    whole = {str(dim): np.zeros(1, np.intp) for dim in ds.dims} | {**starts}
    values = [worst_in(ds[x.name].variable, whole, x.worse).ravel() for x in quantities]
    flags = worst_in(ds.status.variable, whole, np.bitwise_or)
    counting = np.where(flags.ravel().astype(int) & EXCLUDED, np.nan, values[0])
    worst = np.unravel_index(
        np.nan_to_num(counting, nan=np.inf).argmin(), tuple(map(len, starts.values()))
    )
    if facts.has_nodes:
        notes.append("Each value is the worst over all nodes.")
    if quantities[0].name != facts.answer:
        notes.append(
            f"These are statistics over {facts.over_in_words}. They leave out what keep excludes, "
            "show no flags, and have a gap where no value is finite."
        )
    elif "sample" in facts.over:
        notes.append(f"These are over {facts.over_in_words}; a mean is of the finite values.")
    at = {dim: int(starts[dim][k]) for dim, k in zip(starts, worst, strict=True)}
    numeric = sorted(
        sizes.keys() & INPUTS.keys(), key=lambda dim: (dim not in LOAD_AXES, -sizes[dim], dim)
    )
    x = next(iter([*numeric, *sizes]))
    lines = [
        dim
        for dim in (*facts.compared, "material", *sizes)
        if dim != x and 1 < sizes.get(dim, 0) <= 12
    ]
    return {
        "axes": _axes(facts, starts, at),
        "x": x,
        "lines": next(iter(lines), ""),
        "quantities": [
            {"label": one.label, "isLog": one.worse is not np.fmax, "values": _packed(own, "<f8")}
            for one, own in zip(quantities, values, strict=True)
        ],
        "flags": _packed(flags, "<u1"),
        "masks": MASKS,
        "notes": [*notes, *_thinned(facts, starts)],
    }


def _clusters(points: Any, most: int) -> Any:
    """For each point, its cube of the finest lattice in which they fill at most so many."""
    if len(points) <= most:
        return np.arange(len(points))
    places, count = np.array([x - x.min() for x in points.T]), 2 * math.sqrt(most)
    places /= places.max() or 1
    while True:
        x, y, z = (places * count).astype(np.int64)
        cubes = x << 42 | y << 21 | z
        if (filled := np.count_nonzero(np.diff(np.sort(cubes))) + 1) <= most:
            return np.unique(cubes, return_inverse=True)[1]
        count *= 0.97 * (most / filled) ** 0.5


class _Surface(NamedTuple):
    points: Any
    triangles: Any
    slots: Any  # for each node of the result, its vertex; -1 if it is inside the part
    is_thinned: bool
    stand_ins: Any  # pairs of a vertex that has no result, and a neighbour


def _surface(mesh: Mesh, rows: Any, most: int) -> _Surface:
    triangles, sides = skin_of(mesh)
    is_shown = np.zeros(len(mesh.points), bool)
    is_shown[triangles if len(triangles) else rows] = True
    of = np.full(len(mesh.points), -1)
    of[is_shown] = own = _clusters(shown := mesh.points[is_shown], most)
    members = np.bincount(own)
    points = np.transpose([np.bincount(own, x) / members for x in shown.T])
    a, b, c = (corners := of[triangles]).T
    corners = corners[(a != b) & (b != c) & (c != a)]
    if is_thinned := len(points) < len(shown):
        corners = corners[np.unique(np.sort(corners) @ [2**42, 2**21, 1], return_index=True)[1]]
    return _Surface(points, corners[: 3 * most], of[rows], is_thinned, of[sides[:, :2]])


def mesh_view(ds: xr.Dataset, facts: Facts) -> dict[str, Any] | None:
    """None without the nodes' places."""
    mesh = stored_mesh(ds.variables)
    if mesh is None or "node" not in ds.dims or not (critical := critical_nodes(facts)):
        return None
    per_point = facts.answer in ds
    quantities = [
        x
        for x in _quantities(facts, per_point=per_point)
        if x.name in ds and "node" in ds[x.name].dims
    ]
    dims = ds[quantities[0].name].sizes if quantities else {}
    sizes = {str(dim): n for dim, n in dims.items() if n > 1 and dim != "node"}
    nodes, count = ds["node"].values, max(len(quantities), 1)
    drawn = min(len(nodes), _MOST_VERTICES // 2)
    most = min(_MOST_COLOURS // (drawn * count), _MOST_HELD // len(nodes))
    starts = blocks(sizes, most, sizes.keys() - INPUTS.keys(), _LONGEST)
    layers = math.prod(map(len, starts.values()))
    rows = mesh.rows_of(nodes)
    surface = _surface(mesh, rows, min(_MOST_VERTICES, _MOST_COLOURS // (layers * count)))
    spots = hot_spots(facts, critical).nodes[critical.worst_cell]
    spots, elsewhere = spots[spots >= 0], critical.nodes[..., 0].ravel()
    elsewhere = elsewhere[np.argsort(critical.severity.ravel())]
    others = dict.fromkeys(elsewhere[(elsewhere >= 0) & ~np.isin(elsewhere, spots)].tolist())
    spots, of_the_worst = np.append(spots, np.array(list(others)[:RANKS], int)), len(spots)

    # After the vertices, each hot spot has a value of its own.
    slots = np.append(surface.slots, len(surface.points) + np.arange(len(spots)))
    order = np.argsort(slots, kind="stable")[np.sum(slots < 0) :]
    members = np.append(np.arange(len(nodes)), spots)[order]
    filled, firsts = np.unique(slots[order], return_index=True)
    sources = np.full(len(surface.points) + len(spots), -1)
    sources[filled] = np.arange(len(filled))
    bare = surface.stand_ins[sources[surface.stand_ins[:, 0]] < 0]
    sources[bare[:, 0]] = sources[bare[:, 1]]

    def described(one: _Quantity) -> dict[str, Any]:
        variable = ds[one.name].variable
        values = np.moveaxis(worst_in(variable, starts, one.worse), variable.dims.index("node"), -1)
        gathered = [one.worse.reduceat(x[members], firsts) for x in values.reshape(-1, len(nodes))]
        decades = 0 if one.worse is np.fmax or one.name == "biaxiality" else DECADES[facts.answer]
        found = {"label": one.label, "decades": decades, "values": _packed(gathered, "<f4")}
        return found | {"nanIsWorst": one.worse is np.minimum}

    quantities.append(_Quantity("biaxiality", "Biaxiality (–)", np.fmin))
    spot = mesh.points[rows[spots[0]]]
    near = around(surface.triangles, surface.slots[spots[0]])
    notes = list(_thinned(facts, starts))
    if surface.is_thinned:
        notes.append(
            f"The mesh is thinned to {len(surface.points):,} points, each with the worst value of "
            "the nodes near it. The hot spots are exact."
        )
    if critical.severity.size > 1:
        worst = dict(zip(critical.dims, critical.worst_cell, strict=True))
        notes.append(
            f"The hot spots are those of the worst case{facts.where(worst, known_only=True)}."
        )
    if len(quantities) == 1:
        notes.append(f"No {facts.answer_words} was stored for each node.")
    middle = surface.points.mean(axis=0)  # Far from the origin, single precision would show.
    return {
        "axes": _axes(facts, starts, critical_position(facts)),
        "points": _packed(np.vstack([surface.points, mesh.points[rows[spots]]]) - middle, "<f4"),
        "triangles": _packed(surface.triangles, "<i4"),
        "sources": _packed(sources, "<i4"),
        "nodes": _packed(nodes[members[firsts]], "<f8"),
        "spots": len(spots),
        "ofTheWorst": of_the_worst,
        "isThinned": surface.is_thinned,
        "view": best_view(surface.points, surface.triangles, spot, near)[0].tolist(),
        "quantities": list(map(described, quantities)),
        "notes": notes,
    }
