"""The figure that ranks materials, load cases or histories by name."""

import math
from typing import Any

import xarray as xr

from sweep.report.drawing.canvas import (
    COLOURS,
    Canvas,
    Facets,
    NotDrawable,
    legend_key,
    literal,
    plain_log_ticks,
)
from sweep.report.findings.ranking import is_scattered, ranked, remarks, to_rank
from sweep.report.reading.description import Facts
from sweep.report.reading.selection import coherent
from sweep.terms.flags import ABOVE_STRENGTH
from sweep.terms.quantities import INPUTS
from sweep.terms.wording import amount

_MOST_ROWS = 60
_LOOKS: dict[str, dict[str, Any]] = {
    "no flag": {"marker": "o", "color": COLOURS[0]},
    "flagged": {"marker": "o", "color": COLOURS[0], "markerfacecolor": "white"},
    "above_strength": {"marker": "x", "color": COLOURS[1]},
}


def ranking(ds: xr.Dataset, ax: Any = None) -> Any:
    """Materials, load cases or histories by name, from the longest life or greatest allowable."""
    ds = coherent(ds)
    facts = Facts(ds)
    by_cell = is_scattered(facts) or "node" in facts.over
    free = to_rank(facts, statistics=by_cell).free
    dim = next((key for key in ("material", "case", "history", facts.by) if key in free), None)
    if dim is None:
        raise NotDrawable(
            "this figure needs several materials, cases or histories, with stored points "
            "or with statistics for each"
        )
    layout = Facets(facts, (other for other in free if other != dim))
    answers = to_rank(Facts(ds.isel(layout.held)), statistics=by_cell)
    entries = ranked(answers, _MOST_ROWS)

    canvas, used = Canvas(ax, height=1.6 + 0.19 * len(entries)), set()
    ax, names = canvas.ax, []
    for row, (rank, entry) in enumerate(entries.items()):
        at, own = entry.position[dim], [name for name in facts.along(dim) if name not in INPUTS]
        name = f"{rank:,}. {facts.label_at(dim, at)}" + "".join(
            f", {facts.described(x, at)}" for x in own[:1]
        )
        names.append(literal(name, 45))
        if 0 < entry.value < math.inf:
            flags = "flagged" if entry.status else "no flag"
            look = "above_strength" if entry.status & ABOVE_STRENGTH else flags
            ax.plot(entry.value, row, linestyle="", markersize=5, **_LOOKS[look])
            used.add(look)
        text = "-" if math.isnan(entry.value) and not answers.per_point else amount(entry.value)
        ax.text(1.01, row, text, transform=ax.get_yaxis_transform(), fontsize=8, va="center")
    if not used:
        ax.set_xlim(1, 10)
    ax.set_yticks(range(len(names)), names, fontsize=8)
    ax.set_ylim(len(names) - 0.4, -0.6)
    if facts.answer == "life":
        ax.set_xscale("log")
        plain_log_ticks(ax.xaxis)
    keys = [legend_key(name, linestyle="", **look) for name, look in _LOOKS.items() if name in used]
    notes = ["Best first", *layout.notes, *remarks(answers, len(entries))]
    return canvas.finish(facts.axis_label(facts.answer), dim, notes, keys * (used != {"no flag"}))
