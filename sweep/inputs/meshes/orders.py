"""The order of six components that have no names, tested against what else the file holds."""

from collections.abc import Mapping, Sequence
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from sweep.inputs.meshes.names import MISES, PRINCIPALS
from sweep.loads.meshes import AS_MATRIX, COMPONENTS
from sweep.terms import accounts
from sweep.terms.advice import key_as
from sweep.terms.errors import brief, warn

Order = tuple[str, ...]

OF_VTK = COMPONENTS  # and of Ansys
OF_ABAQUS = ("xx", "yy", "zz", "xy", "zx", "yz")  # and of SfePy
_USUAL = (OF_VTK, OF_ABAQUS, ("xx", "yy", "zz", "yz", "zx", "xy"))  # The last is Voigt's.
_TRIANGLES = (("xx", "xy", "zx", "yy", "yz", "zz"), ("xx", "xy", "yy", "zx", "yz", "zz"))
_ROWS_TESTED, _IN_CACHE = 200, 4096
# As shares of the peak. A solver may average an invariant apart from the components.
_ROUNDING, _AVERAGING, _HARMLESS = 1e-4, 0.1, 0.02


class Invariant(NamedTuple):
    title: str
    values: NDArray[Any]  # one for each row of the stresses


def titles_of(invariants: Mapping[str, Invariant]) -> str:
    return ", ".join(dict.fromkeys(brief(one.title) for one in invariants.values()))


def order_of(
    name: str, array: str, columns: Sequence[NDArray[Any]], known: Mapping[str, Invariant]
) -> Order:
    """VTK's, unless the file's von Mises or principal stresses say otherwise."""
    rows = _most_loaded(columns)
    sample = np.column_stack([column[rows] for column in columns]).astype(float)
    principals = {order: _principals(sample, order) for order in (*_USUAL, *_TRIANGLES)}
    peaks = {order: abs(values).max(initial=0) for order, values in principals.items()}
    possible, titles = list(_USUAL), titles_of(known)
    if known and peaks[OF_VTK]:
        errors = {k: _error(x, known, rows) / peaks[OF_VTK] for k, x in principals.items()}
        if (least := min(errors.values())) < _AVERAGING:
            possible = [order for order in errors if errors[order] <= max(3 * least, _ROUNDING)]
        else:
            warn(
                f"{name}: {brief(array)} agrees with {titles} in no usual order of components; if "
                f"they are the same stress, give {key_as('order', ['xx', '...'])}"
            )
    order, worst = possible[0], max(possible, key=peaks.__getitem__)
    if len(possible) == 1:
        accounts.took(f"the order {', '.join(order)}, which agrees with {titles}")
    else:
        accounts.assumed(f"{key_as('order', list(order))} for the components of {brief(array)}")
    # Near a uniaxial stress a wrong order lowers the peak, so the right one is seldom doubted.
    if peaks[worst] > (1 + _HARMLESS) * peaks[order]:
        warn(
            f"{name}: the components of {brief(array)} have no names, and programs differ in their "
            f"order; it is assumed to be {key_as('order', list(order))}, but with "
            f"{key_as('order', list(worst))} the peak stress is "
            f"{peaks[worst] / peaks[order] - 1:.0%} higher; give the one that is right"
        )
    return order


def _most_loaded(columns: Sequence[NDArray[Any]]) -> NDArray[np.intp]:
    starts = range(0, len(columns[0]), _IN_CACHE)
    sizes = np.concatenate([sum(abs(x[k : k + _IN_CACHE]) for x in columns) for k in starts])
    sizes = np.where(np.isfinite(sizes), sizes, -1.0)
    first = max(len(sizes) - _ROWS_TESTED, 0)
    rows = np.argpartition(sizes, first)[first:]
    return rows[sizes[rows] >= 0]


def _principals(sample: NDArray[np.float64], order: Order) -> NDArray[Any]:
    """The greatest first."""
    tensors = sample[:, [order.index(key) for key in COMPONENTS]]
    return np.linalg.eigvalsh(tensors[:, AS_MATRIX])[:, ::-1]


def _error(principals: NDArray[Any], known: Mapping[str, Invariant], rows: NDArray[Any]) -> float:
    ours = dict(zip(PRINCIPALS, principals.T, strict=True))
    ours[MISES] = np.sqrt(((principals - np.roll(principals, 1, axis=1)) ** 2).sum(axis=1) / 2)
    differences = [ours[key] - theirs.values[rows] for key, theirs in known.items()]
    return float(abs(np.nan_to_num(differences)).mean(axis=1).max())
