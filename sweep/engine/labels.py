"""The user's own labels along an axis, and the groups that one of them makes."""

from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from sweep.terms.wording import label

BLANK = "(blank)"


class Label(NamedTuple):
    dim: str
    values: NDArray[Any]  # numbers with NaN for a blank, or else text


class CaseSource(NamedTuple):
    """What a result needs beside its config, to stand in for a table of cases."""

    options: dict[str, Any]  # the file's name, and its reader's keys
    blanks: dict[str, NDArray[np.bool_]]  # the cells of constants that the materials filled


class Groups(NamedTuple):
    """The statistics have the dimension `name` in the place of `dim`."""

    name: str
    dim: str
    labels: NDArray[Any]
    of: NDArray[np.intp]  # the group at each position along `dim`


def group_names(values: NDArray[Any], *, as_text: bool = False) -> NDArray[Any]:
    """For each value. Numbers stay numbers, unless a blank has to be named."""
    if values.dtype.kind in "OU":
        return np.where(values == "", BLANK, values.astype(str))
    if not (as_text or np.isnan(values).any()):
        return values
    distinct, of = np.unique(values, return_inverse=True)
    return np.array([label(x).replace("nan", BLANK) for x in distinct.tolist()])[of]


def groups_by(name: str, given: Label) -> Groups:
    return Groups(name, given.dim, *np.unique(group_names(given.values), return_inverse=True))
