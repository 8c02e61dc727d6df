"""Sweep fatigue lives over grids of materials, loads and modelling choices.

The names in `__all__`, and `sweep.figures`, are public; every other submodule is private.
"""

import importlib
from typing import TYPE_CHECKING, Any

from sweep._version import __version__ as __version__
from sweep.terms.errors import InputError as InputError
from sweep.terms.errors import ModelWarning as ModelWarning
from sweep.terms.errors import RunError as RunError

# Imported on first use, so that `sweep --help` does not wait for numba.
_HOMES = {
    "allowable_stress": "sweep.api.asking",
    "life": "sweep.api.asking",
    "equivalent_load": "sweep.api.functions",
    "life_from_strain": "sweep.api.functions",
    "life_from_stress": "sweep.api.functions",
    "notch_stress": "sweep.api.functions",
    "rainflow": "sweep.api.functions",
    "strain_from_life": "sweep.api.functions",
    "stress_from_life": "sweep.api.functions",
    "szala_psi": "sweep.api.functions",
    "evaluate": "sweep.api.running",
    "run": "sweep.api.running",
    "select": "sweep.api.running",
    "fit": "sweep.fitting.api",
    "material": "sweep.materials.library",
    "Material": "sweep.materials.material",
    "influence": "sweep.report.findings.influence",
}

if TYPE_CHECKING:  # To a type checker, `as` makes a name public.
    from sweep.api.asking import allowable_stress as allowable_stress
    from sweep.api.asking import life as life
    from sweep.api.functions import equivalent_load as equivalent_load
    from sweep.api.functions import life_from_strain as life_from_strain
    from sweep.api.functions import life_from_stress as life_from_stress
    from sweep.api.functions import notch_stress as notch_stress
    from sweep.api.functions import rainflow as rainflow
    from sweep.api.functions import strain_from_life as strain_from_life
    from sweep.api.functions import stress_from_life as stress_from_life
    from sweep.api.functions import szala_psi as szala_psi
    from sweep.api.running import evaluate as evaluate
    from sweep.api.running import run as run
    from sweep.api.running import select as select
    from sweep.fitting.api import fit as fit
    from sweep.materials.library import material as material
    from sweep.materials.material import Material as Material
    from sweep.report.findings.influence import influence as influence
else:
    __all__ = sorted(["InputError", "ModelWarning", "RunError", "__version__", *_HOMES])


def __getattr__(name: str) -> Any:
    if name == "figures":
        return importlib.import_module("sweep.figures")
    if name not in _HOMES:
        raise AttributeError(f"module 'sweep' has no attribute {name!r}")
    globals()[name] = value = getattr(importlib.import_module(_HOMES[name]), name)
    return value


def __dir__() -> list[str]:
    return list(globals()["__all__"])
