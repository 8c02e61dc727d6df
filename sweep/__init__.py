"""Sweep fatigue lives over grids of materials, loads and modelling choices.

The names in `__all__`, and `sweep.figures`, are public; every other submodule is private.
"""

import importlib
from typing import TYPE_CHECKING, Any

from sweep._version import __version__
from sweep.terms.errors import InputError, ModelWarning, RunError

if TYPE_CHECKING:
    from sweep.api.asking import allowable_stress, life
    from sweep.api.functions import (
        life_from_strain,
        life_from_stress,
        notch_stress,
        rainflow,
        strain_from_life,
        stress_from_life,
        szala_psi,
    )
    from sweep.api.running import evaluate, run, select
    from sweep.fitting.api import fit
    from sweep.materials.library import material
    from sweep.materials.material import Material
    from sweep.report.findings.influence import influence

# Imported on first use, so that `sweep --help` does not wait for numba.
_HOMES = {
    "sweep.api.running": ("evaluate", "run", "select"),
    "sweep.api.asking": ("allowable_stress", "life"),
    "sweep.api.functions": (
        "life_from_strain",
        "life_from_stress",
        "notch_stress",
        "rainflow",
        "strain_from_life",
        "stress_from_life",
        "szala_psi",
    ),
    "sweep.fitting.api": ("fit",),
    "sweep.materials.library": ("material",),
    "sweep.materials.material": ("Material",),
    "sweep.report.findings.influence": ("influence",),
}

__all__ = [
    "InputError",
    "Material",
    "ModelWarning",
    "RunError",
    "__version__",
    "allowable_stress",
    "evaluate",
    "fit",
    "influence",
    "life",
    "life_from_strain",
    "life_from_stress",
    "material",
    "notch_stress",
    "rainflow",
    "run",
    "select",
    "strain_from_life",
    "stress_from_life",
    "szala_psi",
]


def __getattr__(name: str) -> Any:
    if name == "figures":
        return importlib.import_module("sweep.figures")
    for home, names in _HOMES.items():
        if name in names:
            globals()[name] = value = getattr(importlib.import_module(home), name)
            return value
    raise AttributeError(f"module 'sweep' has no attribute {name!r}")


def __dir__() -> list[str]:
    return list(__all__)
