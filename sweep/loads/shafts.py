"""A nominal cycle with a shear beside it, as on a shaft under bending and torque."""

from collections.abc import Collection, Mapping
from dataclasses import dataclass
from typing import Any, ClassVar

import numpy as np

from sweep.compiler.graph import Value, given
from sweep.kernels.orientations import Effort, turned
from sweep.loads.candidates import Candidate, product
from sweep.loads.criteria import CRITERIA
from sweep.loads.cycles import Cycle, growing_and_steady, load_keys, stress_keys
from sweep.loads.kind import Setting, Written
from sweep.loads.planes import BAR_TILT, NO_STRESS, ByCriterion, Waves, lagging
from sweep.loads.rainflow import Floats
from sweep.loads.tensors import Tensor
from sweep.terms.advice import key_as
from sweep.terms.errors import InputError
from sweep.terms.quantities import SHEAR

_SHEARS = {"Sa_shear", "Sm_shear"}
_MIRRORED = Effort(6, 1, (3, 2, 2, 1, 1, 1, 1), (BAR_TILT,), 0.55, is_mirrored=True)


@dataclass(frozen=True, eq=False, kw_only=True)
class _OnSurface(Waves):
    """Each plane has a mirror image in the surface, so half as many need trying."""

    effort: Effort = _MIRRORED

    def frames(self, tensors: Floats) -> Floats:
        xx, xy = np.nan_to_num(tensors[:, [0, 3]]).T
        return turned(2, np.arctan2(np.copysign(2, xx) * xy, abs(xx)) / 2)[..., [1, 2, 0]]

    def concentrated(self, stress: Tensor) -> Tensor:
        return stress._replace(xy=stress.xy * (self.notch.Kt_shear / self.notch.Kt))


class Shaft(ByCriterion, Cycle):
    own_keys = (*SHEAR, "multiaxial")
    goes_with = (
        "a cycle that has Sa_shear or Sm_shear; with a history or a field, write each load under "
        "loads, as in loads: {torque: {stress: {xy: 1}, history: FILE}}"
    )
    branches = _MIRRORED.trials
    checked: ClassVar = ("Kt", "Kt_shear", *_SHEARS)

    @classmethod
    def is_in(cls, grid: Written) -> bool:
        is_plain = not grid.keys() & {"history", "field", "loads"}
        return is_plain and any(key in grid for key in (*_SHEARS, "multiaxial"))

    @classmethod
    def check(cls, keys: Collection[str], solve_for: str) -> None:
        if _lacks_an_amplitude(keys, solve_for) and "R" in keys:
            mend = key_as("Sm_shear", "STRESS")
            raise InputError(
                f"R is the ratio of the normal stress; give the shear its mean: {mend}"
            )
        if not (_lacks_an_amplitude(keys, solve_for) and "Sa_shear" in keys):
            super().check(keys, solve_for)

    @classmethod
    def defaults(cls, keys: Collection[str], solve_for: str) -> dict[str, Any]:
        own = {"Sa": 0.0} if _lacks_an_amplitude(keys, solve_for) else {}
        own |= super().defaults([*keys, *own], solve_for)
        return own | {"multiaxial": next(iter(CRITERIA))}

    def check_values(self, values: Mapping[str, Any]) -> None:
        super().check_values(values)
        has_shear = any(np.any(values.get(key, 0)) for key in _SHEARS)
        if has_shear and "Kt_shear" not in values and np.any(np.not_equal(values.get("Kt", 1), 1)):
            raise InputError(
                "Kt is for the normal stress alone, and a notch raises the shear too; give its "
                f"factor in torsion, as in {key_as('Kt_shear', 1.5)}"
            )

    def has_no_mean(self, values: Mapping[str, Any]) -> bool:
        return "Sm_shear" not in values and super().has_no_mean(values)

    def members(self, keys: Collection[str]) -> dict[str, list[str]]:
        normal = [key for key in load_keys(keys) if key != "R"]
        return {"the normal stress": normal, "the shear": [key for key in keys if key in _SHEARS]}

    def candidates(self, earlier: list[Candidate], at: Setting) -> list[Candidate]:
        criterion, zero = CRITERIA[at.choices["multiaxial"]], given(0.0)
        load, steady = growing_and_steady(at)
        phase = at.x.get("phase") if criterion.on_plane else None
        shears = [at.x.get("Sm_shear", zero), *lagging(phase, at.x.get("Sa_shear", zero), zero)]
        normals, held = [load.Sm, load.Sa, zero], dict[str, Any]()
        if at.solve_for == "Sa":  # All the shear stays, like the mean.
            fixed = [product(at.x.get("scale"), shear) for shear in shears]
            terms = _tensors([zero if steady is None else steady, zero, zero], fixed)
            shears, held = [zero] * 3, {"held": terms, "steady": given(1.0)}
        terms = _tensors(normals, shears)
        return [_OnSurface(criterion=criterion, m=at.m, notch=at.notch, terms=terms, **held)]


def _tensors(normals: list[Value], shears: list[Value]) -> tuple[Tensor, ...]:
    return tuple(NO_STRESS._replace(xx=x, xy=y) for x, y in zip(normals, shears, strict=True))


def _lacks_an_amplitude(keys: Collection[str], solve_for: str) -> bool:
    return solve_for != "Sa" and stress_keys(keys) <= {"Sm"} and len(load_keys(keys)) < 2
