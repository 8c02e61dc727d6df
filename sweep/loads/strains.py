"""A reversed strain at the notch, as in a strain-controlled test."""

from collections.abc import Collection, Mapping
from dataclasses import replace
from typing import Any

import numpy as np

from sweep.compiler.graph import given
from sweep.loads.candidates import Candidate
from sweep.loads.cycles import Constant, load_keys
from sweep.loads.kind import Kind, Setting, Written
from sweep.terms.advice import key_as
from sweep.terms.errors import InputError
from sweep.terms.quantities import check


class Strain(Kind):
    checked, is_at_notch = ("Kt", "eps_a"), True

    @classmethod
    def is_in(cls, grid: Written) -> bool:
        return "eps_a" in grid

    @classmethod
    def check(cls, keys: Collection[str], solve_for: str) -> None:
        if others := [*load_keys(keys), *(k for k in ("history", "field", "loads") if k in keys)]:
            raise InputError(f"eps_a is a whole, reversed load; leave out {', '.join(others)}")

    @classmethod
    def defaults(cls, keys: Collection[str], solve_for: str) -> dict[str, Any]:
        return {}

    def check_values(self, values: Mapping[str, Any]) -> None:
        strains = np.ravel(values.get("eps_a", ()))
        for extreme in np.fmin, np.fmax:
            check("eps_a", float(extreme.reduce(strains, initial=0)))

    def has_no_mean(self, values: Mapping[str, Any]) -> bool:
        return True

    def candidates(self, earlier: list[Candidate], at: Setting) -> list[Candidate]:
        Sa = at.m.E * at.x["eps_a"]
        return [Constant(load=replace(at.notch, Sa=Sa, Smax=Sa, Sm=given(0.0), is_strain=True))]


def check_at_notch(model: str, values: Mapping[str, Any]) -> None:
    """Refuse what would act on a strain that is already local."""
    if model != "strain-life":
        raise InputError(
            f"a strain at the notch needs {key_as('model', 'strain-life')}; for a gauge away from "
            f"it, give {key_as('gauge', 'nominal')}"
        )
    plain = {"Kt": 1, "offset": 0, "notch": "neuber", "notch_sensitivity": "full"}
    idle = [key for key, x in plain.items() if np.any(np.asarray(values.get(key, x)) != x)]
    if idle := idle + ["field"] * ("field" in values):
        raise InputError(
            f"the strain is that at the notch itself, so {', '.join(idle)} cannot apply to it; for "
            f"a gauge away from the notch, give {key_as('gauge', 'nominal')}"
        )
