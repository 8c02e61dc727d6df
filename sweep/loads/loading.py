"""The table of the kinds of load, and a study's whole load as the rest of the package sees it."""

from collections.abc import Collection, Mapping
from dataclasses import dataclass
from typing import Any

from sweep.loads.candidates import Candidate
from sweep.loads.cycles import Cycle, load_keys, stress_keys
from sweep.loads.fields import Field
from sweep.loads.histories import Histories
from sweep.loads.kind import Kind, Setting
from sweep.terms.advice import key_as
from sweep.terms.errors import InputError

KINDS: tuple[type[Kind], ...] = (Histories, Field)  # A grid with no other signal has a Cycle.


def kinds_in(keys: Collection[str]) -> list[type[Kind]]:
    """Of a grid with these keys: the kind that varies the load, then any that spreads it."""
    named = [kind for kind in KINDS if kind.key in keys]
    return [Cycle] * all(kind.is_spatial for kind in named) + named


def dim_of(key: str) -> str:
    """The dimension that a key of the grid makes."""
    return next((kind.dim for kind in KINDS if kind.key == key), key)


def is_whole(keys: Collection[str]) -> bool:
    """Whether these keys give all of a load. R or Sm alone leaves the amplitude open."""
    return kinds_in(keys) != [Cycle] or len(load_keys(keys)) > 1 or bool(stress_keys(keys) - {"Sm"})


def _as_seen_by(kind: type[Kind], keys: Collection[str]) -> Collection[str]:
    """A cycle that another kind spreads has its peak from that."""
    return [*keys, "Smax"] if kind is Cycle and len(kinds_in(keys)) > 1 else keys


def default_keys(keys: Collection[str], solve_for: str) -> dict[str, Any]:
    defaults: dict[str, Any] = {}
    for kind in reversed(kinds_in(keys)):
        defaults |= kind.defaults(_as_seen_by(kind, keys), solve_for)
    return {key: value for key, value in defaults.items() if key != solve_for}


def check_keys(keys: Collection[str], solve_for: str) -> None:
    """Raise InputError unless these keys describe the load exactly once."""
    kinds = kinds_in(keys)
    for kind in KINDS:
        if kind not in kinds and (idle := [key for key in kind.own_keys if key in keys]):
            raise InputError(f"{' and '.join(idle)} can only go with a {kind.key}")
    if solve_for == "Sa" and kinds != [Cycle]:
        mend = key_as("solve_for", "scale")
        raise InputError(f"this load has no one amplitude to solve for; use {mend}")
    for kind in [kind for kind in kinds if kind is not Cycle] or kinds:
        kind.check(keys, solve_for)


@dataclass(frozen=True, eq=False)
class Loading:
    parts: tuple[Kind, ...] = (Cycle(),)  # in the order of `kinds_in`

    @property
    def signal(self) -> Kind:
        return self.parts[0]

    @property
    def places(self) -> Kind | None:
        return next((part for part in self.parts if part.is_spatial), None)

    def has_no_mean(self, values: Mapping[str, Any]) -> bool:
        return "residual_stress" not in values and all(p.has_no_mean(values) for p in self.parts)

    def candidates(self, at: Setting) -> list[Candidate]:
        found: list[Candidate] = []
        for part in self.parts:
            found = part.candidates(found, at)
        return found
