"""A field's critical nodes in tables and in words."""

import math
from collections.abc import Sequence
from typing import Any

import numpy as np

from sweep.loads.fields import NEARLY_UNIAXIAL, biaxiality_doubt
from sweep.loads.reductions import REDUCTIONS
from sweep.report.findings.tables import Columns, Table, table_of
from sweep.report.reading.description import Facts
from sweep.report.reading.hot_spots import hot_spots
from sweep.report.reading.node_ranks import Critical, critical_nodes, of_nodes
from sweep.terms.advice import speaking
from sweep.terms.quantities import INPUTS
from sweep.terms.wording import amount, figure, unit_of_time

_MOST_ROWS = 100


def node_tables(facts: Facts) -> list[Table]:
    """The critical node of each cell, and the hot spots of the worst cell."""
    critical = critical_nodes(facts)
    if not critical or facts.sizes.get("node", 1) == 1:
        return []
    cell = critical.worst_cell
    tables = [_each_cell(facts, critical)] if critical.severity.size > 1 else []
    spots, remarks = hot_spots(facts, critical), _remarks(facts)
    ranks = np.flatnonzero(spots.nodes[cell] >= 0)
    if not np.array_equal(spots.nodes[cell], critical.nodes[cell]):
        remarks.append("one row for each hot spot: a node with a worse neighbour is left out")
    columns = {"rank": [str(rank + 1) for rank in ranks]}
    columns |= _columns(facts, spots, [(*cell, rank) for rank in ranks])
    where = facts.where(dict(zip(critical.dims, cell, strict=True)), known_only=True)
    return [*tables, table_of(f"Critical nodes{where}", columns, 0, "; ".join(remarks))]


def _each_cell(facts: Facts, critical: Critical) -> Table:
    """Of too many cells, the worst for each material and choice."""
    severity, remarks = critical.severity, _remarks(facts)
    free = [k for k, size in enumerate(severity.shape) if size > 1]
    cells = np.arange(severity.size)
    if cells.size > _MOST_ROWS:
        numeric = [k for k in free if critical.dims[k] in (*INPUTS, "sample")]
        groups = np.moveaxis(cells.reshape(severity.shape), numeric, range(len(numeric)))
        groups = groups.reshape(math.prod(severity.shape[k] for k in numeric), -1)
        cells = np.take_along_axis(groups, severity.ravel()[groups].argsort(0)[:1], 0)[0]
        if numeric:
            remarks.append(f"each at its worst {', '.join(critical.dims[k] for k in numeric)}")
        if cells.size > _MOST_ROWS:
            remarks.append(f"the worst {_MOST_ROWS} of {cells.size:,}")
            cells = cells[severity.ravel()[cells].argsort(kind="stable")[:_MOST_ROWS]]
        remarks.append("--select shows others")
    index = np.unravel_index(cells, severity.shape)
    columns = {
        facts.with_unit(critical.dims[k]): [facts.label_at(critical.dims[k], i) for i in index[k]]
        for k in free
    }
    columns |= _columns(facts, critical, [(*cell, 0) for cell in zip(*index, strict=True)])
    dim, baseline = facts.compare or ("", None)
    if dim in critical.dims and baseline in facts.labels(dim):
        least = critical.values[..., 0]
        base = least.take([facts.labels(dim).index(baseline)], critical.dims.index(dim))
        with np.errstate(invalid="ignore", divide="ignore"):
            columns["ratio"] = [figure(ratio, ratio=True) for ratio in (least / base)[index]]
        remarks.append(f"the ratio is to the critical node at {facts.setting(dim, baseline)}")
    title = f"The critical node for each {', '.join(critical.dims[k] for k in free)}"
    return table_of(title, columns, len(free), "; ".join(remarks))


def _remarks(facts: Facts) -> list[str]:
    others = [dim for dim in facts.over if dim != "node" and facts.sizes.get(dim, 1) > 1]
    return [f"a node's {facts.answer_words} is its least over {', '.join(others)}"] * bool(others)


def _columns(facts: Facts, critical: Critical, entries: Sequence[Any]) -> Columns:
    index = tuple(np.transpose(entries))
    positions, values = critical.nodes[index], critical.values[index]
    heading = facts.with_unit("life") if facts.answer == "life" else "safety factor"
    described = _described(facts, positions)
    columns = {"node": described.pop("node"), heading: list(map(amount, values))}
    if facts.answer == "life" and (hours := facts.hours_per_repeat(critical.dims)) is not None:
        hours = np.broadcast_to(hours, critical.nodes.shape[:-1])[index[:-1]]
        unit, size = unit_of_time(values * hours)
        columns[f"life ({'h' if unit == 'hours' else unit})"] = list(
            map(figure, values * hours / size)
        )
    return {
        name: [text if k >= 0 else "-" for text, k in zip(texts, positions, strict=True)]
        for name, texts in (columns | described).items()
    }


def _described(facts: Facts, positions: Any) -> Columns:
    found = of_nodes(facts, positions)
    numbers, biaxiality = found.pop("node"), found.pop("biaxiality")
    # A mesher's 3e-16 is zero.
    places = {axis: [f"{round(x, 10) + 0.0:.6g}" for x in found[axis]] for axis in found}
    ratios = [f"{round(ratio, 2) + 0.0:.2f}".replace("nan", "-") for ratio in biaxiality]
    return {"node": list(map(str, numbers)), **places, "biaxiality": ratios}


def node_in_words(facts: Facts, position: int) -> str:
    """Such as "node 7 (x = 5, y = 0, z = 1, biaxiality = 0.02)"."""
    described = {name: texts[0] for name, texts in _described(facts, [position]).items()}
    number = described.pop("node")
    return f"node {number} ({', '.join(f'{name} = {text}' for name, text in described.items())})"


def biaxiality_doubts(facts: Facts, critical: Critical) -> list[str]:
    """Of the worst cell's critical node, or else of another cell's."""
    firsts = critical.nodes[..., 0]
    found = of_nodes(facts, np.append(firsts[critical.worst_cell], np.unique(firsts[firsts >= 0])))
    doubtful = np.flatnonzero(abs(found["biaxiality"]) > NEARLY_UNIAXIAL)
    if not (doubtful.size and REDUCTIONS.keys() & facts.labels("multiaxial")):
        return []
    node, ratio = (found[name][doubtful[0]] for name in ("node", "biaxiality"))
    which = f"node {node}" + (", which is critical in another case," if doubtful[0] else "")
    with speaking(keys="yaml"):
        return [f"The {biaxiality_doubt(which, ratio, facts.answer_words)}."]
