"""What a comparison found, in sentences. Arrays of any size are read a slab at a time."""

import math
from collections.abc import Iterator
from typing import Any

import numpy as np

from sweep.report.findings.tables import share
from sweep.report.reading.description import Facts
from sweep.report.reading.slabs import pieces, position_at
from sweep.terms.wording import figure, label


def _slabs(facts: Facts, variable: Any) -> Iterator[tuple[tuple[slice, ...], Any]]:
    """Each slab of a variable, with a mask that is False at the baseline."""
    (dim,), others = facts.compared, True
    if dim in variable.dims:
        others = ~facts.is_baseline(dim).reshape([-1 if d == dim else 1 for d in variable.dims])
    for slab in pieces(variable):
        if (mask := np.broadcast_to(others, variable.shape)[slab]).any():
            yield slab, mask


def shares_outside(facts: Facts) -> str:
    """How many ratios are outside each band."""
    if not facts.compare or f"{facts.ratio}_outside" not in facts.variables:
        return ""
    counts, outside = (facts.variables[f"{facts.ratio}_{name}"] for name in ("count", "outside"))
    total, beyond = 0, np.zeros(outside.shape[-1])
    for slab, compared in _slabs(facts, counts):
        count = np.asarray(counts[slab]) * compared
        total += int(count.sum())
        outliers = np.asarray(outside[slab]) * count[..., None]
        beyond += np.nansum(outliers.reshape(-1, len(beyond)), 0)
    against = facts.setting(*facts.compare)
    if not total:
        return f"No point can be compared with {against}."
    own = " (the baseline's own among them)" if facts.compare[0] in facts.over else ""
    if facts.sizes.get("node", 1) > 1:
        own += ", at all nodes however lightly loaded"
    bands = zip(facts.labels("band"), beyond, strict=True)
    shares = ", ".join(f"{share(n / total)} outside a factor of {label(band)}" for band, n in bands)
    return f"Of {total:,} ratios to {against}{own}: {shares}."


def _extreme(facts: Facts, variable: Any, sign: int) -> tuple[float, dict[str, int]]:
    """The greatest value (sign 1) or least (sign -1), and its position."""
    best, position, dims = -math.inf, {}, variable.dims
    for slab, compared in _slabs(facts, variable):
        values = sign * np.asarray(variable[slab])
        values = np.where(compared & ~np.isnan(values), values, -math.inf)
        if values.max() > best:
            best, found = float(values.max()), position_at(values.argmax(), dims, values.shape)
            position = {dim: s.start + found[dim] for dim, s in zip(dims, slab, strict=True)}
    return sign * best, position


def worst_cases(facts: Facts, ratios: Any) -> Iterator[str]:
    """Where the ratio is lowest and highest. With each point's `ratios`, to the very point."""
    if not facts.compare or f"{facts.ratio}_min" not in facts.variables:
        return
    for sign, name, meaning in (-1, "min", "conservative"), (1, "max", "non-conservative"):
        if facts.compares_choices:
            none, most = f"No case is {meaning}.", f"The most {meaning} case has a ratio of"
        else:
            side, end = ("below", "lowest") if sign < 0 else ("above", "highest")
            none, most = f"No ratio is {side} 1.", f"The {end} ratio is"
        value, position = _extreme(facts, facts.variables[f"{facts.ratio}_{name}"], sign)
        if math.isinf(value):
            continue
        if sign * (value - 1) <= 1e-9:
            yield none
            continue
        if ratios is not None:  # Only the cell that holds it is searched.
            position |= _within_cell(facts, ratios, position, sign)
        yield f"{most} {figure(value, ratio=True)}{facts.where(position)}."


def _within_cell(facts: Facts, ratios: Any, cell: dict[str, int], sign: int) -> dict[str, int]:
    ratios = ratios.isel(cell, missing_dims="ignore")
    if facts.by in cell and (dim := facts.grouped[0]) in ratios.dims:
        members = facts.grouped[1] == facts.labels(facts.by)[cell[facts.by]]
        ratios = ratios.where(ratios[dim].copy(data=members))
    return _extreme(facts, ratios, sign)[1]
