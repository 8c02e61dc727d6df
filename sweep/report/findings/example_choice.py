"""Which of a result's points may serve as its worked example."""

from collections.abc import Iterator
from typing import Any

import numpy as np
import xarray as xr

from sweep.report.reading.description import Facts
from sweep.report.reading.node_ranks import critical_position
from sweep.report.reading.selection import sampled
from sweep.terms.flags import UNSAFE, Pattern

_MOST_READ = 10**6  # flags
_MOST_TRIED = 64  # Each is worked out in full.


def is_unsafe(status: Any) -> Any:
    """Even where `keep` excludes the point."""
    patterns = [Pattern(caution.pattern.present) for caution in UNSAFE.values()]
    return np.any([pattern.matches(status) for pattern in patterns], axis=0)


def candidates(ds: xr.Dataset) -> Iterator[dict[str, int]]:
    """The middle's position, then others: the unflagged first, and those nearest to it first.

    A field has its critical point alone.
    """
    facts = Facts(ds)
    middle = {dim: size // 2 for dim, size in facts.sizes.items() if dim not in facts.choices}
    yield middle | critical_position(facts)
    if facts.has_nodes:
        return

    # The example is worked out without scatter, so one sample is as good as another.
    held = {dim: k for dim, k in middle.items() if dim == "sample" or facts.sizes[dim] == 1}
    dims = [dim for dim in middle if dim not in held]
    if not dims:
        return
    numbered = ds.assign_coords({dim: np.arange(facts.sizes[dim]) for dim in dims}).isel(held)
    some = sampled(numbered, _MOST_READ if "status" in ds else _MOST_TRIED, facts.choices)
    positions = np.meshgrid(*(some[dim].values for dim in dims), indexing="ij")
    places = np.stack(positions, axis=-1).reshape(-1, len(dims))
    distance = (abs(places - [middle[d] for d in dims]) / [facts.sizes[d] for d in dims]).sum(1)
    status = np.zeros((len(places), 1), np.uint8)
    if "status" in ds:
        status = some.status.compute().transpose(*dims, ...).values.reshape(len(places), -1)
    order = np.lexsort((distance, status.any(axis=1), is_unsafe(status).any(axis=1)))
    for place in places[order[:_MOST_TRIED]].tolist():
        yield held | dict(zip(dims, place, strict=True))
