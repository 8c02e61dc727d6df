"""What an FE file may leave open: its unit, step, array and order of components.

Each is settled by the file or by the user. What is assumed instead is said.
"""

import math
import re
from collections.abc import Collection, Mapping, Sequence
from dataclasses import dataclass, field
from typing import Any

import numpy as np
from numpy.typing import NDArray

from sweep.inputs.meshes.names import (
    MISES,
    PRINCIPALS,
    SPELLINGS,
    is_strain,
    is_stress,
    may_be_stress,
)
from sweep.inputs.meshes.orders import Invariant, order_of, titles_of
from sweep.inputs.tables.columns import Options, how_to_map
from sweep.inputs.units import conversion
from sweep.loads.meshes import COMPONENTS, MOST_NODES
from sweep.terms import accounts
from sweep.terms.advice import key_as
from sweep.terms.errors import InputError, brief, unknown, warn
from sweep.terms.wording import listing

_OF_SHELLS = ({"xx", "yy", "xy"}, {"xx", "yy", "zz", "xy"})
_UNITS = ("MPa", "Pa", "kPa", "GPa", "psi", "ksi")
_A_SHARE = re.compile(r"(?i)deviat|(?<![a-z])dev(?![a-z])|back|residual|initial|membrane|increment")

Columns = dict[str, NDArray[Any]]  # by component


def check_count(name: str, nodes: int) -> None:
    if nodes > MOST_NODES:
        raise InputError(
            f"{name}: {nodes:,} nodes are over the limit of {MOST_NODES:,}; "
            "export the surface alone, or a part of the model"
        )


@dataclass
class Walk:
    """Through the results of some steps, or of all: the file is read once for each."""

    steps: Sequence[int] | None
    turn: int = 0
    length: int = 1  # once the file has been read
    survey: Any = None  # what a reader keeps from turn to turn


@dataclass(frozen=True)
class Answers:
    """The user's, for the file `name`."""

    name: str
    options: Options  # for a table
    step: int | None
    array: str | None
    unit: str | None
    order: Sequence[str] | None
    role: str = ""  # the key that asks for this reading, if it is not the varying load's
    others: Collection[int | str | None] = ()  # the steps and arrays that other keys read
    frequency: float | None = None
    walk: Walk | None = None
    settled: dict[str, str] = field(default_factory=dict)  # in words, for the account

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
        self.settled["unit"] = f"in {unit}" + " as the file states" * bool(
            stated and not self.options.units
        )
        return factors[0]

    def frame(self, frames: Sequence[tuple[int, str]]) -> int:
        """Which of the file's sets of stresses to read. Each has its step's number and a remark."""
        last = {step: k for k, (step, _) in enumerate(frames)}
        step = next(iter(last)) if self.step is None and len(last) == 1 else self.step
        if walk := self.walk:
            steps = walk.steps or list(last)
            if (step := next((n for n in steps if n not in last), None)) is None:
                found = [k for n in steps for k, (own, _) in enumerate(frames) if own == n]
                walk.length, numbers = len(found), listing(list(map(str, steps)))
                self.settled["step"] = f"{len(found):,} results in turn, of the steps {numbers}"
                return found[walk.turn]
        shown = {n: f"{n} ({frames[k][1]})" if frames[k][1] else str(n) for n, k in last.items()}
        if step not in last:
            problem = "there are several steps" if step is None else f"there is no step {step}"
            raise InputError(
                f"{self.name}: {problem}; the file has stresses for "
                f"{listing(list(shown.values()), 20)}; "
                f"choose one, as in {key_as('step', next(iter(last)))}, or take them in turn as "
                f"one repeat of the load with {key_as('steps', 'all')}"
            )
        if shown != {1: "1"}:
            self.settled["step"] = f"step {shown[step]}"
        if rest := [text for n, text in shown.items() if n != step and n not in self.others]:
            accounts.passed_over(f"{'steps' if rest[1:] else 'step'} {listing(rest)}")
        if (count := sum(number == step for number, _ in frames)) > 1:
            warn(
                f"{self.name}: step {step} has {count} increments or modes; "
                f"the last is read ({frames[last[step]][1]}); for a transient, give "
                + key_as("steps", [step])
            )
        return last[step]

    def tensor(self, tensors: Collection[str], others: Collection[str] = ()) -> str:
        """Which of the arrays that have a tensor's shape is the stress."""
        likely = list(filter(may_be_stress, tensors))
        stresses = list(filter(is_stress, tensors)) or likely
        if self.array is None and len(stresses) == 1:
            self._warn_of_choice(stresses[0], [x for x in likely if x != stresses[0]])
            return self._taken(stresses[0])
        if self.array is None:
            problem = f"{'several arrays are' if stresses else 'no array is'} named as a stress"
        elif self.array not in tensors:
            problem = f"there is no tensor {brief(self.array)}"
        elif is_strain(self.array):
            problem = f"{brief(self.array)} is a strain, and stresses are needed"
        else:
            return self._taken(self.array)
        if choices := [x for x in tensors if not is_strain(x)]:
            names = listing(list(map(repr, choices)), 20)
            mend = f"choose from {names} with {key_as('array', 'NAME')}"
        else:
            has = listing(list(map(repr, dict.fromkeys([*tensors, *others]))), 20) or "no arrays"
            mend = f"the file has {has}; export the components of stress"
        raise InputError(f"{self.name}: {problem}; {mend}")

    def _taken(self, array: str) -> str:
        self.settled["array"] = brief(array) if array else ""
        return array

    def _warn_of_choice(self, array: str, rivals: Sequence[str]) -> None:
        if rivals := [x for x in rivals if x not in self.others]:
            warn(
                f"{self.name}: {brief(array)} is read, but not {listing(list(map(brief, rivals)))}"
                ", which may be higher, as on the faces of a shell; run each, as with "
                f"{key_as('array', rivals[0])}"
            )
        elif _A_SHARE.search(array):
            warn(
                f"{self.name}: by its name, {brief(array)} is only a part of the stress; export "
                f"the whole, or confirm it with {key_as('array', array)}"
            )

    def pass_over(self, titles: Collection[str], what: str = "array") -> None:
        if names := [brief(x) for x in dict.fromkeys(titles) if x not in self.others]:
            accounts.passed_over(f"{what}{'s' * (len(names) > 1)} {listing(names, 12)}")

    def named(
        self, array: str, columns: Sequence[NDArray[Any]], known: Mapping[str, Invariant]
    ) -> Columns:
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
        if self.order is None and len(columns) == 6:
            return dict(zip(order_of(self.name, array, columns, known), columns, strict=True))
        if self.order is None:
            example = ["xx", "yy", "xy"] if len(columns) == 3 else ["xx", "yy", "zz", "xy"]
            raise InputError(
                f"{self.name}: the {len(columns)} components of {array!r} have no names; give "
                f"their order, as in {key_as('order', example)}"
            )
        names = self._ordered()
        is_matrix = names == ["xx", "xy", "xy", "yy"]
        if len(names) != len(columns) or not (is_matrix or len(set(names)) == min(len(names), 6)):
            raise InputError(
                f"{self.name}: order must name each of the {len(columns)} components of "
                f"{array!r} once, not {brief(list(self.order))}"
            )
        self.settled["order"] = f"as {' '.join(names)}"
        return dict(zip(names, columns, strict=True))

    def check_order(self, names: Sequence[str]) -> None:
        """Where the file names its components, `order` may only agree."""
        if self.order is not None and self._ordered() != list(names):
            raise InputError(
                f"{self.name}: the file names its components {', '.join(names)}; leave out order"
            )

    def _ordered(self) -> list[str]:
        for word in self.order or ():
            if str(word).lower() not in SPELLINGS:
                raise InputError(f"{self.name}: order: {unknown('component', word, COMPONENTS)}")
        return [SPELLINGS[str(word).lower()] for word in self.order or ()]

    def stacked(self, components: Mapping[str, NDArray[Any]]) -> NDArray[np.float64]:
        """Rows of COMPONENTS, with 0 for those that a shell or a plane model leaves out."""
        if missing := ", ".join(name for name in COMPONENTS if name not in components):
            if set(components) not in _OF_SHELLS:
                raise InputError(
                    f"{self.name}: the stresses lack {missing}; export all six, or in a table "
                    f"name each, as with {how_to_map(missing[:2])}"
                )
            warn(f"{self.name}: the stresses lack {missing}, which are taken as 0, as in a shell")
        tensors = np.zeros((len(components["xx"]), 6), order="F")
        for name, column in components.items():
            tensors[:, COMPONENTS.index(name)] = column
        return tensors

    def from_invariants(self, known: Mapping[str, Invariant]) -> Columns:
        """Where the file has no components: a tensor in each node's own principal axes."""
        if "S1" in known and known.keys() & PRINCIPALS[1:]:
            used = {key: known[key] for key in PRINCIPALS if key in known}
            doubt = "the third principal stress is taken as 0" * (len(used) < 3)
        elif MISES in known:
            used = {"S1": known[MISES]}
            doubt = "its sign is unknown, so it is taken as a uniaxial tension"
        else:
            used = dict([next(iter(known.items()))])
            doubt = "the other principal stresses are taken as 0, though they may be larger"
        self.settled["array"] = titles = titles_of(used)
        if doubt:
            warn(f"{self.name}: the file has only {titles}: {doubt}; export all six components")
        elif (np.diff([x.values for x in used.values()], axis=0) > 0).any():
            warn(
                f"{self.name}: {titles} are read as principal stresses, but do not fall in that "
                f"order; if they are components, name all six with {how_to_map('xx')}"
            )
        first = next(iter(used.values())).values
        columns = dict.fromkeys(COMPONENTS, 0 * first)  # with its blanks
        return columns | {COMPONENTS[PRINCIPALS.index(key)]: x.values for key, x in used.items()}
