"""The labels that a study keeps: their names, and whether they are numbers."""

import re
from collections.abc import Collection, Sequence

import numpy as np
from numpy.typing import NDArray

from sweep.engine.labels import Label
from sweep.inputs.labels import typed
from sweep.materials.material import KEYS, Material
from sweep.models.catalogue import CHOICE_KEYS
from sweep.terms.errors import InputError
from sweep.terms.flags import COUNTS
from sweep.terms.quantities import ANSWERS, INPUTS, LOCAL_RESPONSE

_OTHER_NAMES = (
    "material case history node sample band quantile failure_before rank loop trace duration "
    "status flags biaxiality interactions no_solution_share failure_probability(_se)? "
    "life_hours psd psd_frequency psd_density "
    r"(loop|loads|mesh|trace|history|critical|principal|signed_mises)_\w+ "
    r"\w+_(strlen|members|blank|scale|phase|R)"
)
_STATISTICS = "(_ratio)?(_(gmean|gsd|count|min|max|quantile|outside))?"
_TAKEN = "|".join(
    [
        *(*KEYS, *CHOICE_KEYS, *LOCAL_RESPONSE, *COUNTS, *_OTHER_NAMES.split()),
        *(f"{key}(_factor)?" for key in (*INPUTS, "load")),
        *(answer + _STATISTICS for answer in ANSWERS),
    ]
)


def of_materials(
    materials: Sequence[Material], of_case: NDArray[np.intp] | None
) -> dict[str, Label]:
    """Along `case`, where each case has its own material."""
    own = [material.labels or {} for material in materials]
    names = dict.fromkeys(name for labels in own for name in labels)
    columns = {name: typed([labels.get(name, "") for labels in own]) for name in names}
    return {name: along_materials(column, of_case) for name, column in columns.items()}


def along_materials(values: NDArray[np.generic], of_case: NDArray[np.intp] | None) -> Label:
    return Label("material", values) if of_case is None else Label("case", values[of_case])


def check_names(names: Sequence[str], grid_keys: Collection[str]) -> None:
    """A label is a variable of the result, so it needs a name of its own."""
    taken = {f"{dim}_{name}" for dim in ("material", "case") for name in (*names, "family")}
    taken |= {"x", "y", "z"} if {"field", "loads"} & set(grid_keys) else set()
    for name in names:
        if re.fullmatch(_TAKEN, name) or name in taken or names.count(name) > 1:
            raise InputError(
                f"the label {name!r} is named like another variable or dimension of a result; "
                f"rename it where it is written, such as in its file's heading, to my_{name}"
            )
