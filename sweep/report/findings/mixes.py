"""Which entry of a mix does the damage."""

from collections import Counter
from collections.abc import Iterator

import numpy as np

from sweep.compiler.program import compute
from sweep.engine.point import Point
from sweep.report.findings.tables import share

_MOST_NAMED = 5


def shares_of_entries(point: Point) -> Iterator[str]:
    """A sentence, if the point's history is a mix. The files of one pattern count together."""
    histories = getattr(point.loading.signal, "histories", ())
    if not any(history.entries for history in histories):
        return
    (position,) = compute([point.along("history", range(len(histories)))], ())
    names = histories[int(position)].entries
    loops = point.damage.each_loop(point.load) if len(set(names)) > 1 else {"damage": np.zeros(1)}
    if not 0 < (total := loops["damage"].sum()) < np.inf:
        return
    shares: Counter[str] = Counter()
    for name, damage in zip(
        names, np.bincount(loops["entry"].astype(int), loops["damage"]), strict=False
    ):
        shares[name] += damage / total
    (leader, most), *others = shares.most_common(_MOST_NAMED)
    rest = ", ".join(f"{name} {share(x)}" for name, x in others)
    yield (
        f"In the mix, {leader} does {share(most)} of the damage"
        + f"; then {rest}" * bool(rest)
        + "."
    )
