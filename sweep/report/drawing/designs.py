"""The figure of two designs side by side."""

from typing import Any

import numpy as np

from sweep.report.drawing.canvas import Canvas, literal, plain_log_ticks, say, style
from sweep.report.findings.designs import Designs
from sweep.report.reading.description import LOAD_AXES

_MOST_DOTS, _MOST_NAMED = 20_000, 25


def designs(found: Designs, names: tuple[str, str]) -> Any:
    """Few points have a row each. Of many, B is drawn against A."""
    pair = found.pair.transpose(*sorted(found.pair.dims, key=lambda dim: dim in LOAD_AXES))
    A, B = (np.where((x > 0) & (x < np.inf), x, np.nan).ravel() for x in (pair.A, pair.B))
    words = found.heading + f" ({found.unit or '–'})"
    titles = [literal(f"{x}: {name}", 40) for x, name in zip("AB", names, strict=True)]
    lacking = int(np.isnan(A + B).sum())
    notes = [*found.notes, f"{lacking:,} points lack a finite value in A or B" * bool(lacking)]
    is_few = A.size <= _MOST_NAMED
    canvas = Canvas(None, height=1.6 + 0.25 * A.size if is_few else 4.6)
    ax = canvas.ax
    if lacking == A.size and not (is_few and np.isfinite([A, B]).any()):
        say(ax, "Nothing finite to draw")
        return canvas.finish("", "", notes)
    if is_few:
        rows = [", ".join(map(found.setting, pair.A.dims, at)) for at in np.ndindex(pair.A.shape)]
        ax.hlines(range(A.size), A, B, color="#999999")
        looks = [style(0) | {"markersize": 10}, style(1) | {"markersize": 5}]  # B hides no A.
        handles = [
            ax.plot(x, range(A.size), linestyle="", label=title, **looks[k])[0]
            for k, (x, title) in enumerate(zip((A, B), titles, strict=True))
        ]
        ax.set_yticks(range(A.size), [literal(row, 60) for row in rows], fontsize=8)
        ax.set(xscale="log", ylim=(A.size - 0.5, -0.5))
        plain_log_ticks(ax.xaxis)
        return canvas.finish(words, "", notes, handles)
    order = np.argsort(B / A)[: A.size - lacking]  # Both ends stay.
    shown = order[np.unique(np.linspace(0, len(order) - 1, _MOST_DOTS).astype(int))]
    ax.loglog(A[shown], B[shown], ".", color=style(0)["color"], markersize=4, rasterized=True)
    ax.axline((A[shown[0]],) * 2, (2 * A[shown[0]],) * 2, color="black", linewidth=0.8)
    notes.append("above the line, B is greater")
    return canvas.finish(f"{titles[0]}. {words}", f"{titles[1]}. {words}", notes)
