"""The table of the kinds of load, and a study's whole load as the rest of the package sees it."""

from collections.abc import Collection, Mapping
from dataclasses import dataclass
from typing import Any

from sweep.loads.candidates import Candidate
from sweep.loads.cycles import Cycle, load_keys, stress_keys
from sweep.loads.fields import Field
from sweep.loads.histories import Histories
from sweep.loads.kind import Kind, Setting, Written
from sweep.loads.nodes import Nodes
from sweep.loads.several import Channels, Sines
from sweep.loads.shafts import Shaft
from sweep.loads.strains import Strain
from sweep.loads.vibration import Random
from sweep.terms.advice import key_as
from sweep.terms.errors import InputError

# A grid with no other signal has a Cycle.
KINDS: tuple[type[Kind], ...] = (Strain, Channels, Sines, Random, Histories, Shaft, Field, Nodes)


def kinds_in(grid: Written) -> list[type[Kind]]:
    """The kind that varies the load, then any that spreads it."""
    named = [kind for kind in KINDS if kind.is_in(grid)]
    signal = next((kind for kind in named if not kind.is_spatial), Cycle)
    return [signal, *(kind for kind in named if kind.is_spatial)]


def dim_of(key: str) -> str:
    """The dimension that a key of the grid makes."""
    return next((kind.dim for kind in KINDS if kind.key == key and kind.dim), key)


def _has_one_amplitude(grid: Written) -> bool:
    signal, *others = kinds_in(grid)
    return issubclass(signal, Cycle) and not others


def is_whole(grid: Written) -> bool:
    """Whether it gives all of a load. R or a mean alone leaves the amplitude open."""
    has_amplitude = len(load_keys(grid)) > 1 or stress_keys(grid) - {"Sm"} or "Sa_shear" in grid
    return bool(has_amplitude) or not _has_one_amplitude(grid)


def _as_seen_by(kind: type[Kind], grid: Written) -> Collection[str]:
    """A cycle that another kind spreads has its peak from that."""
    return [*grid, "Smax"] if kind is Cycle and len(kinds_in(grid)) > 1 else grid


def default_keys(grid: Written, solve_for: str) -> dict[str, Any]:
    defaults: dict[str, Any] = {}
    for kind in reversed(kinds_in(grid)):
        defaults |= kind.defaults(_as_seen_by(kind, grid), solve_for)
    return {key: value for key, value in defaults.items() if key != solve_for}


def check_keys(grid: Written, solve_for: str) -> None:
    """Raise InputError unless it describes the load exactly once."""
    kinds = kinds_in(grid)
    in_use = {key for kind in kinds for key in kind.own_keys}
    for kind in (kind for kind in reversed(KINDS) if kind.goes_with):
        if idle := [key for key in kind.own_keys if key in grid and key not in in_use]:
            raise InputError(f"{' and '.join(idle)} can only go with {kind.goes_with}")
    if solve_for == "Sa" and not _has_one_amplitude(grid):
        mend = key_as("solve_for", "scale")
        raise InputError(f"this load has no one amplitude to solve for; use {mend}")
    for kind in [kind for kind in kinds if kind is not Cycle] or kinds:
        kind.check(grid, solve_for)


@dataclass(frozen=True, eq=False)
class Loading:
    parts: tuple[Kind, ...] = (Cycle(),)  # in the order of `kinds_in`

    @property
    def signal(self) -> Kind:
        return self.parts[0]

    @property
    def places(self) -> Kind | None:
        return next((part for part in self.parts if part.is_spatial), None)

    @property
    def is_local(self) -> bool:
        """Whether it has no nominal stress."""
        return bool(self.places) or self.signal.is_at_notch

    def has_no_mean(self, values: Mapping[str, Any]) -> bool:
        return "residual_stress" not in values and all(p.has_no_mean(values) for p in self.parts)

    def candidates(self, at: Setting) -> list[Candidate]:
        found: list[Candidate] = []
        for part in self.parts:
            found = part.candidates(found, at)
        return found
