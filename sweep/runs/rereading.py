"""Parts that are read from finished results, and not computed: to summarise again, or to join."""

from collections.abc import Iterator, Sequence
from functools import reduce
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from sweep.engine import statistics
from sweep.engine.parts import Evaluator, Part
from sweep.engine.plan import Plan, Region, extent
from sweep.engine.statistics import FINISHED, Arrays
from sweep.engine.study import Study
from sweep.store.differences import PRESENTATION, differences
from sweep.store.result import Plain
from sweep.terms.flags import COUNTS, EXCLUDED, NO_SOLUTION
from sweep.terms.wording import label

_LEAST = np.finfo(float).smallest_subnormal


class Source(NamedTuple):
    """A result, and which of its labels along the joined axis go where."""

    result: Plain
    theirs: Any = None
    ours: Any = None  # rising


class Sources(NamedTuple):
    members: Sequence[Source]
    joined: str | None = None  # the axis along which they differ

    def have_lives(self, study: Study) -> bool:
        """Whether statistics can be taken from their points, to the last digits."""
        return all(
            variables.keys() >= {study.answer, *study.variables} - {study.ratio, "life_hours"}
            and all(variables[name].dtype == float for name in variables.keys() & {study.answer})
            for variables in (source.result.variables for source in self.members)
        )

    def evaluator(self, plan: Plan) -> Evaluator:
        return (_FromLives if self.have_lives(plan.study) else _FromStatistics)(plan, self)

    def read(self, name: str, dims: Sequence[str], region: Region, into: NDArray[Any]) -> None:
        """Fill an array with a region of the joined variable, whose first dimensions are these."""
        for result, theirs, ours in self.members:
            is_untimed = name == "life_hours" and name not in result.variables
            variable = result.variables["life" if is_untimed else name]
            if self.joined not in dims:
                into[...] = np.nan if is_untimed else variable[region]
                return
            axis = dims.index(self.joined)
            rows = slice(*np.searchsorted(ours, [region[axis].start, region[axis].stop]))
            if not (wanted := theirs[rows]).size:
                continue
            before, after = region[:axis], region[axis + 1 :]
            if self.joined in variable.dims:
                values = variable[(*before, slice(wanted.min(), wanted.max() + 1), *after)]
            else:  # There it is a single value.
                values = np.expand_dims(variable[(*before, *after)], axis)
            place = (slice(None),) * axis + (ours[rows] - region[axis].start,)
            into[place] = np.nan if is_untimed else values.take(wanted - wanted.min(), axis)


def sources_for(study: Study, result: Plain) -> Sources | None:
    """The result, if all of this study can be read from it."""
    if not (result.is_untouched and result.numerics == study.origin[1]):
        return None
    changed, sources = (
        {one.section for one in differences(result, study)},
        Sources([Source(result)]),
    )
    is_enough = changed <= set(PRESENTATION if sources.have_lives(study) else ["title"])
    return sources if is_enough else None


class _FromLives(Evaluator):
    def __init__(self, plan: Plan, sources: Sources) -> None:
        super().__init__(plan)
        self._sources = sources

    def _run(self, block: Region, targets: Arrays) -> None:
        study = self.plan.study
        found = {
            name: np.empty(extent(block), "uint8" if name == "status" else float)
            for name in (study.answer, *self._names[1:])
        }
        for name, array in found.items():
            self._sources.read(name, study.dims, block, array)
        ranked = np.log(np.maximum(found[study.answer], _LEAST))
        ranked[found["status"] & NO_SOLUTION != 0] = -np.inf
        ranked[found["status"] & EXCLUDED != 0] = np.nan
        for name in self._names:
            with np.errstate(over="ignore"):
                targets[name][...] = found.get(name, ranked)


class _FromStatistics(_FromLives):
    """Any points are copied. The last part of each group of parts brings that group's tally."""

    def __call__(self, part: int) -> Part:
        plan, study, region = self.plan, self.plan.study, self.plan.region(part)
        points = {name: np.empty(extent(region), study.dtype_of(name)) for name in study.variables}
        for name, array in points.items():
            self._sources.read(name, study.dims, region, array)
        tally = {"flags": np.zeros(len(COUNTS), np.int64)}
        for source in self._sources.members if part == 0 else ():
            tally["flags"] += [source.result.variables[name].values for name in COUNTS]
        if (part + 1) % plan.group_size:
            return Part(points, tally)
        if self._sources.joined not in study.over:
            return Part(points, tally | dict(self._copied(region)))
        return Part(points, reduce(statistics.merge, self._tallies(region), tally))

    def _copied(self, region: Region) -> Iterator[tuple[str, NDArray[Any]]]:
        study, cells = self.plan.study, self.plan.in_statistics(region)
        shape = {study.by.name: study.groups} if study.by else {}
        shape |= dict(zip(study.kept, extent(self.plan.cells(region)), strict=True))
        for one in statistics.describe(study):
            extra = self._sources.members[0].result.variables[one.name].shape[-1:]
            array = np.empty((*shape.values(), *(extra if one.extra_dim else ())), one.dtype)
            self._sources.read(one.name, list(shape), cells, array)
            yield FINISHED + one.name, array

    def _tallies(self, region: Region) -> Iterator[Arrays]:
        study, cells, groups = self.plan.study, self.plan.in_statistics(region), [0]
        names = [statistic.name for statistic in statistics.describe(study)]
        for variables in (source.result.variables for source in self._sources.members):
            if study.by:
                ours = list(map(label, study.by.labels.tolist()))
                groups = [ours.index(label(x)) for x in variables[study.by.name].values.tolist()]
            found = {name: np.asarray(variables[name][cells]) for name in names}
            yield statistics.unfinished(self.plan, found, groups)
