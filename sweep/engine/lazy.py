"""A plan's variables as Dask arrays, for callers who schedule the work themselves."""

from collections.abc import Callable
from functools import partial, reduce
from typing import Any

import dask.array as da
import numpy as np
from numpy.typing import NDArray

from sweep.engine import statistics
from sweep.engine.parts import Evaluator
from sweep.engine.plan import Plan, cuts, extent
from sweep.terms.flags import COUNTS

# Between the stages, each chunk is an object array that holds one item.
Box = NDArray[Any]


def _box(item: object, ndim: int) -> Box:
    box = np.empty((1,) * ndim, object)
    box.flat[0] = item
    return box


def _compute(evaluator: Evaluator, *position: NDArray[np.int64]) -> Box:
    region = evaluator.plan.region_at([int(index[0]) for index in position])
    return _box((region, evaluator.compute(region)), len(position))


def _tally(box: Box) -> Box:
    region, part = box.item()
    return _box((region, part.tally), box.ndim)


def _merge(boxes: Box, axis: object = None, keepdims: bool = True) -> Box:
    tally = reduce(statistics.merge, (tally for _, tally in boxes.flat))
    return _box((boxes.flat[0][0], tally), boxes.ndim)


def _finish(plan: Plan, box: Box) -> Box:
    return _box(statistics.finish(plan, *box.item()), box.ndim)


def _statistic(name: str, box: Box) -> NDArray[Any]:
    return box.item()[name]


def _points(name: str, box: Box) -> NDArray[Any]:
    return box.item()[1].points[name]


def _flags(box: Box) -> NDArray[np.int64]:
    return box.item()[1].tally["flags"].reshape(*box.shape, -1)


def _map(function: Callable[[Box], Any], boxes: Any, dtype: Any, **options: Any) -> Any:
    ndim = len(options.get("chunks", boxes.shape))
    return boxes.map_blocks(function, dtype=dtype, meta=np.empty((0,) * ndim, dtype), **options)


def lazy_variables(plan: Plan) -> dict[str, Any]:
    """Every computed variable of the result. Those computed together share their parts."""
    study = plan.study
    axes = tuple(range(len(study.dims)))
    indices = [item for k in axes for item in (da.arange(plan.pieces[k], chunks=1), (k,))]
    meta = np.empty((0,) * len(axes), object)
    compute, label = partial(_compute, Evaluator(plan)), f"part-{study.digest}-{plan.parts}"
    parts = da.blockwise(compute, axes, *indices, meta=meta, name=label)
    chunks = [extent(cuts(*pair)) for pair in zip(study.shape, plan.pieces, strict=True)]
    variables = {
        name: _map(partial(_points, name), parts, study.dtype_of(name), chunks=chunks)
        for name in study.variables
    }
    flags = _map(_flags, parts, np.int64, new_axis=len(axes), chunks=(*parts.chunks, len(COUNTS)))
    variables |= dict(zip(COUNTS, flags.sum(axes), strict=True))

    tallies = _map(_tally, parts, object)
    if plan.reduced:
        tallies = da.reduction(
            tallies, _merge, _merge, axis=plan.reduced, keepdims=True, dtype=object, meta=meta
        )
    finished = _map(partial(_finish, plan), tallies, object, name=f"finish-{tallies.name}")
    extra_axes, groups = (
        statistics.extra_axes(study),
        {-2: len(study.by.labels)} if study.by else {},
    )
    for statistic in statistics.describe(study):
        extra = {-1: len(extra_axes[statistic.extra_dim][0])} if statistic.extra_dim else {}
        dims = (*groups, *plan.kept, *extra)
        variables[statistic.name] = da.blockwise(
            partial(_statistic, statistic.name),
            dims,
            finished,
            axes,
            concatenate=True,
            new_axes=groups | extra,
            adjust_chunks={axis: chunks[axis] for axis in plan.kept},
            meta=np.empty((0,) * len(dims), statistic.dtype),
        )
    return variables
