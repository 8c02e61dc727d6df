"""Whether a dataset is one result or a selection from one, and not several that were joined."""

from typing import Any

import numpy as np
import xarray as xr

from sweep.config.ranges import values_of
from sweep.config.sections import Range
from sweep.report.reading.description import Facts
from sweep.store.result import check_attributes
from sweep.terms.errors import InputError
from sweep.terms.flags import COUNTS
from sweep.terms.quantities import INPUTS

_MOST_CHECKED = 10**5  # labels of an axis


def check_result(ds: xr.Dataset) -> None:
    """xarray gives a join the config of its first part, and may give it that part's statistics."""
    check_attributes(getattr(ds, "attrs", {}), "the dataset")
    facts = Facts(ds)
    strange = [dim for name in COUNTS if name in ds for dim in ds[name].dims]
    strange += [
        dim for name in facts.point_variables for dim in ds[name].dims if dim not in facts.sizes
    ]
    strange += [
        key for key in facts.keys if key not in facts.labelled and not _is_its_own(facts, key)
    ]
    if strange:
        raise InputError(
            f"this dataset was joined or changed along {strange[0]}, so its config and statistics "
            "are not true of it; join the original results with `sweep combine`"
        )


def _is_its_own(facts: Facts, key: str) -> bool:
    variable = facts.variables[key]
    if variable.dims not in ((), (key,)) or variable.size > facts.summarised.get(key, 1):
        return False
    if variable.size > _MOST_CHECKED:
        return True
    values, written = np.ravel(variable.values), facts.config["grid"].get(key)
    if len(set(values.tolist())) < len(values):
        return False
    if written is None or key == "case" or facts.is_converted(key):
        return True
    return bool(np.isin(values, _labels(key, written)).all())


def _labels(key: str, written: Any) -> Any:
    if key in INPUTS and isinstance(written, dict):
        return values_of(Range(**written))
    entries = written if isinstance(written, list) else [written]
    return [entry["name"] if isinstance(entry, dict) else entry for entry in entries]
