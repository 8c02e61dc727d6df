"""Kt from a drawing, for the nominal stress on the net section."""

import math
from collections.abc import Collection, Mapping
from typing import Any, NamedTuple

import numpy as np

from sweep.compiler.graph import Value, maximum, where
from sweep.terms.advice import key_as
from sweep.terms.errors import InputError
from sweep.terms.quantities import SIZES

Fitted = tuple[float, float, float, float]  # A, B, m and n of `_notch`


class Geometry(NamedTuple):
    sizes: tuple[str, ...]  # the outer one, and then any net one
    fits: Mapping[str, Fitted] = {}  # by loading


_PLATE, _SHAFT = ("outer_width", "width"), ("outer_diameter", "diameter")
GEOMETRIES = {
    "plate-hole": Geometry(_PLATE[:1]),
    "plate-fillet": Geometry(
        _PLATE, {"axial": (0.761, 1.126, 1.428, 0.504), "bending": (0.751, 3.581, 1.642, 0.541)}
    ),
    "shaft-fillet": Geometry(
        _SHAFT,
        {
            "axial": (0.722, 1.742, 2.142, 0.511),
            "bending": (0.649, 3.871, 2.086, 0.531),
            "torsion": (2.188, 14.194, 2.360, 0.531),
        },
    ),
    "shaft-groove": Geometry(
        _SHAFT,
        {
            "axial": (0.243, 1.458, 1.690, 0.554),
            "bending": (0.253, 2.761, 1.765, 0.569),
            "torsion": (0.860, 7.537, 1.727, 0.588),
        },
    ),
}


def _hole(x: Value, loading: str) -> Value:
    """Roark's cubic in x = 2r/W. In bending, the plate's own edge is worse than a small hole's."""
    Kt = 3 - 3.13 * x + 3.66 * x**2 - 1.53 * x**3 if loading == "axial" else maximum(2 * x, 1)
    return where(x < 1, Kt, math.nan)


def _notch(fit: Fitted, r: Value, d: Value, D: Value) -> Value:
    """1 + [A·r/t + B·(2r/d)·(1 + 2r/d)^m]^−n, where t = (D − d)/2.

    The form is DIN 743's, with coefficients fitted to the solutions of tests/notches.py.
    """
    (A, B, m, n), bluntness = fit, 2 * r / d
    return where(
        d < D, 1 + (A * 2 * r / (D - d) + B * bluntness * (1 + bluntness) ** m) ** -n, math.nan
    )


def concentration(
    x: Mapping[str, Value], name: str, loading: str
) -> tuple[Value, Value | None, Value]:
    """Kt; Kt_shear, of a shaft; and whether the shape is outside the formulas' range."""
    sizes, fits = GEOMETRIES[name]
    r, D = x["radius"], x[sizes[0]]
    if not fits:
        return _hole(2 * r / D, loading), None, 2 * r / D > 0.7501
    d = x[sizes[1]]
    outside = (r / d < 0.00999) | (r / d > 0.3001) | (D / d < 1.0199) | (D / d > 3.001)
    shear = _notch(fits["torsion"], r, d, D) if "torsion" in fits else None
    return _notch(fits[loading], r, d, D), shear, outside


def default_notch(keys: Collection[str]) -> dict[str, Any]:
    if "geometry" not in keys:
        return {"Kt": 1.0}
    return {"loading": "bending" if "diameter" in keys else "axial"}


def check_geometry(values: Mapping[str, Any]) -> None:
    """Refuse a size that is impossible beside every value of another."""
    if "geometry" not in values:
        if idle := [key for key in SIZES if key in values]:
            raise InputError(
                f"{idle[0]} goes with a geometry, such as {key_as('geometry', 'shaft-fillet')}"
            )
        return
    has_shaft = any("diameter" in GEOMETRIES[name].sizes for name in values["geometry"])
    for name in values["geometry"]:
        sizes, fits = GEOMETRIES[name]
        for key in (key for key in ("Kt", "Kt_shear" * ("torsion" in fits)) if key in values):
            raise InputError(f"geometry: {name} gives {key}; leave out one of them")
        has_shear = any(np.any(values.get(key, 0)) for key in ("Sa_shear", "Sm_shear"))
        if has_shear and "torsion" not in fits and "Kt_shear" not in values:
            raise InputError(f"{name} has no formula for shear; give {key_as('Kt_shear', 1.5)}")
        if "diameter" in values and not has_shaft:  # It would make the loading bending.
            raise InputError(
                f"diameter is a shaft's, and does not go with geometry: {name}; give a hole's "
                "radius, and any size factor as strength_factor"
            )
        _check_fit(values, "radius", sizes[0], 2, "give half the diameter")
        for key in sizes[1:]:
            _check_fit(values, key, sizes[0], 1, "give the size at the notch")


def _check_fit(values: Mapping[str, Any], key: str, within: str, times: int, mend: str) -> None:
    inner, outer = np.ravel(values.get(key, ())), np.ravel(values.get(within, ()))
    for pick in (np.max, np.min) if inner.size and outer.size else ():
        if times * pick(inner) >= pick(outer):
            raise InputError(
                f"{key} = {pick(inner):g} mm does not fit in {within} = {pick(outer):g} mm; "
                f"{mend}, and check the units"
            )
