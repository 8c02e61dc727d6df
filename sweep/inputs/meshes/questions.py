"""What an FE file may leave open: its unit, step, array and order of components.

Each is settled by the file or by the user, and never by a guess.
"""

import math
import re
from collections.abc import Collection, Mapping, Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np
from numpy.typing import NDArray

from sweep.inputs.tables.columns import Options
from sweep.inputs.tables.headers import split_unit
from sweep.inputs.units import conversion
from sweep.loads.meshes import COMPONENTS, MOST_NODES
from sweep.terms.advice import key_as
from sweep.terms.errors import InputError, brief, unknown, warn
from sweep.terms.wording import listing

_SPELLINGS = (
    {name: name for name in COMPONENTS}
    | {"x": "xx", "y": "yy", "z": "zz", "yx": "xy", "zy": "yz", "xz": "zx"}
    | {"11": "xx", "22": "yy", "33": "zz", "12": "xy", "23": "yz", "13": "zx"}
    | {"21": "xy", "32": "yz", "31": "zx"}
)
_OF_SHELLS = ({"xx", "yy", "xy"}, {"xx", "yy", "zz", "xy"})
_STRESS = re.compile(r"^(s|sig|σ|)$|stress|sigma|spannung|cauchy", re.IGNORECASE)
_STRAIN = re.compile(
    r"strain|dehnung|eps|ε|^(e|[lnpimtc]e|ee|the|ep(el|pl|to|th|cr|tt))(?![a-z])", re.IGNORECASE
)
_UNITS = ("MPa", "Pa", "kPa", "GPa", "psi", "ksi")


def split_name(text: str) -> tuple[str, str] | None:
    """The array and the component in such as SXX, S.S11 or stress_xy; or the place in S:3."""
    found = re.fullmatch(r"(.*?)[\s_.:-]*([xyz]{1,2}|[123]{2}|(?<=[:_])[0-8])", text, re.IGNORECASE)
    if not found:
        return None
    array = re.sub(r"^(\w+)[.:_-]\1$", r"\1", found[1])  # Abaqus names it twice.
    if re.fullmatch(r"((normal|shear)[\s_]*stress|sig(ma)?|tau|σ|τ)", array, re.IGNORECASE):
        array = "stress"  # One tensor's normal and shear components may go by two names.
    return array, _SPELLINGS.get(found[2].lower(), found[2])


def is_stress(array: str) -> bool:
    return bool(_STRESS.search(split_unit(array)[0])) and not _STRAIN.search(array)


def check_count(name: str, nodes: int) -> None:
    if nodes > MOST_NODES:
        raise InputError(
            f"{name}: {nodes:,} nodes are over the limit of {MOST_NODES:,}; "
            "export the surface alone, or a part of the model"
        )


@dataclass(frozen=True)
class Answers:
    """The user's, for the file `name`."""

    name: str
    options: Options  # for a table
    step: int | None
    array: str | None
    unit: str | None
    order: Sequence[str] | None

    def to_MPa(self, stated: str | None = None) -> float:
        """The factor, given any unit that the file states."""
        if not (unit := stated or self.unit):
            raise InputError(
                f"{self.name}: the file states no unit of stress; give one, as in "
                f"{key_as('unit', 'MPa')} (or {', '.join(_UNITS[1:])})"
            )
        factors = []
        for each in unit, self.unit or unit:
            if not (found := conversion("stress", each)):
                raise InputError(f"{self.name}: {unknown('unit', each, _UNITS)}")
            factors.append(found[0])
        if not math.isclose(*factors):
            raise InputError(
                f"{self.name}: the file's stresses are in {stated}, but unit is {self.unit}; "
                "leave out unit"
            )
        return factors[0]

    def frame(self, frames: Sequence[tuple[int, str]]) -> int:
        """Which of the file's sets of stresses to read. Each has its step's number and a remark."""
        last = {step: k for k, (step, _) in enumerate(frames)}
        step = next(iter(last)) if self.step is None and len(last) == 1 else self.step
        if step not in last:
            shown = [f"{n} ({frames[k][1]})" if frames[k][1] else str(n) for n, k in last.items()]
            problem = "there are several steps" if step is None else f"there is no step {step}"
            raise InputError(
                f"{self.name}: {problem}; the file has stresses for {listing(shown, 20)}; "
                f"choose one, as in {key_as('step', next(iter(last)))}"
            )
        if (count := sum(number == step for number, _ in frames)) > 1:
            warn(
                f"{self.name}: step {step} has {count} increments or modes; "
                f"the last is read ({frames[last[step]][1]})"
            )
        return last[step]

    def tensor(self, tensors: Collection[str], others: Collection[str] = ()) -> str:
        """Which of the arrays that have a tensor's shape is the stress."""
        if self.array is None:
            if len(stresses := list(filter(is_stress, tensors))) == 1:
                return stresses[0]
            problem = f"{'several arrays are' if stresses else 'no array is'} named as a stress"
        elif self.array not in tensors:
            problem = f"there is no tensor {brief(self.array)}"
        elif _STRAIN.search(self.array) and "stress" not in self.array.lower():
            problem = f"{brief(self.array)} is a strain, and stresses are needed"
        else:
            return self.array
        if choices := [x for x in tensors if "stress" in x.lower() or not _STRAIN.search(x)]:
            names = listing(list(map(repr, choices)), 20)
            mend = f"choose from {names} with {key_as('array', 'NAME')}"
        else:
            has = listing(list(map(repr, dict.fromkeys([*tensors, *others]))), 20) or "no arrays"
            mend = f"the file has {has}; export the components of stress"
        raise InputError(f"{self.name}: {problem}; {mend}")

    def named(self, array: str, columns: Sequence[NDArray[Any]]) -> dict[str, NDArray[Any]]:
        """The components of an array that does not name them."""
        if len(columns) == 9 and self.order is None:
            # By rows or by columns, a symmetric matrix reads the same.
            size = max(np.fmax.reduce(abs(column)) for column in columns)
            pairs = (1, 3), (5, 7), (2, 6)
            if not any((abs(columns[a] - columns[b]) > 1e-4 * size).any() for a, b in pairs):
                return dict(zip(COMPONENTS, (columns[k] for k in (0, 4, 8, 1, 5, 2)), strict=True))
            raise InputError(
                f"{self.name}: the 9 components of {array!r} are not a symmetric matrix; "
                f"export the Cauchy stress, or name all nine with {key_as('order', ['xx', '...'])}"
            )
        if self.order is None and len(columns) == 6:  # VTK's own order for a symmetric tensor
            return dict(zip(COMPONENTS, columns, strict=True))
        if self.order is None:
            raise InputError(
                f"{self.name}: the {len(columns)} components of {array!r} have no names; give "
                f"their order, as in {key_as('order', ['xx', 'yy', 'zz', 'xy'])}"
            )
        names = self._ordered()
        if len(names) != len(columns) or len(set(names)) != min(len(names), 6):
            raise InputError(
                f"{self.name}: order must name each of the {len(columns)} components of "
                f"{array!r} once, not {brief(list(self.order))}"
            )
        return dict(zip(names, columns, strict=True))

    def check_order(self, names: Sequence[str]) -> None:
        """Where the file names its components, `order` may only agree."""
        if self.order is not None and self._ordered() != list(names):
            raise InputError(
                f"{self.name}: the file names its components {', '.join(names)}; leave out order"
            )

    def _ordered(self) -> list[str]:
        for word in self.order or ():
            if str(word).lower() not in _SPELLINGS:
                raise InputError(f"{self.name}: order: {unknown('component', word, COMPONENTS)}")
        return [_SPELLINGS[str(word).lower()] for word in self.order or ()]

    def stacked(self, components: Mapping[str, NDArray[Any]]) -> NDArray[np.float64]:
        """Rows of COMPONENTS, with 0 for those that a shell or a plane model leaves out."""
        if missing := ", ".join(name for name in COMPONENTS if name not in components):
            if set(components) not in _OF_SHELLS:
                raise InputError(f"{self.name}: the stresses lack {missing}; export all six")
            warn(f"{self.name}: the stresses lack {missing}, which are taken as 0, as in a shell")
        tensors = np.zeros((len(components["xx"]), 6), order="F")
        for name, column in components.items():
            tensors[:, COMPONENTS.index(name)] = column
        return tensors
