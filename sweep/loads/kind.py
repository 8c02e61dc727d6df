"""How a kind of load describes itself. `loading.py` has the table of them."""

import math
from abc import ABC, abstractmethod
from collections.abc import Callable, Collection, Iterator, Mapping, Sequence
from typing import Any, ClassVar, NamedTuple, Self

from sweep.compiler.graph import Value
from sweep.loads.candidates import Candidate, Load


class Setting(NamedTuple):
    """What a kind makes its candidates from."""

    x: Mapping[str, Value]  # the grid's numbers, with every stress in MPa
    m: Any  # the materials' properties
    choices: Mapping[str, str]  # those of the kinds of load
    notch: Load  # with no stresses yet
    along: Callable[[str, Any], Value]  # from a dimension, and data along it
    solve_for: str  # Where that is Sa, a candidate's `size` is its amplitude.
    remembers: bool  # whether the model heeds the order of the loops


class Known(NamedTuple):
    """A variable of a result that needs no computing."""

    name: str
    dims: tuple[str, ...]
    data: Any
    long_name: str
    units: str = "1"  # empty if they are not known


Written = Mapping[str, Any]  # a grid's keys, with the entries of its loads as plain data


class Kind(ABC):
    """The class says what goes with the kind, and an instance holds what was read of it."""

    key: ClassVar[str] = ""  # in the grid
    dim: ClassVar[str] = ""  # the dimension that it adds
    own_keys: ClassVar[tuple[str, ...]] = ()  # of the grid, which mean nothing without it
    goes_with: ClassVar[str] = ""  # what those need, in words; empty if another kind says so
    choices: ClassVar[Mapping[str, Collection[str]]] = {}
    for_welds: ClassVar[Mapping[str, str]] = {}  # defaults in the place of the usual ones
    checked: ClassVar[tuple[str, ...]] = ()  # the numbers that `check_values` looks at
    life_unit: ClassVar[str] = "cycles"
    life_words: ClassVar[str] = "cycles"  # the same, in full
    meanings: ClassVar[Mapping[str, str]] = {}  # of flags, where they are not the usual ones
    # Whether it spreads another kind's load over the places of a part. Its stresses are then
    # local and not nominal, and the part is as good as its worst place.
    is_spatial: ClassVar[bool] = False

    config: Any = None  # its entry in the resolved config
    labels: Any = ()  # along its dimension
    rows: Sequence[int] = (0,)  # how many are summed at a point: one number, or one for each label
    seconds: Sequence[float] = (math.nan,)  # of one repeat, likewise
    unit: str = "MPa"  # of what `scale` multiplies
    branches: int = 1  # how many candidates it makes of each, or tries
    is_at_notch: bool = False  # whether it is a strain there, to which no notch rule applies
    needs: Mapping[str, str] = {}  # properties of the material, each with the key that asks for it
    is_uniaxial: bool = True  # If not, the worst of many planes is sought.
    # If it counts cycles as it runs: the dimensions of the grid that a count depends on.
    counts_along: Collection[str] | None = None

    @classmethod
    def is_in(cls, grid: Written) -> bool:
        return cls.key in grid

    @classmethod
    @abstractmethod
    def check(cls, keys: Collection[str], solve_for: str) -> None:
        """Raise InputError unless a grid with these keys describes the load exactly once."""

    @classmethod
    @abstractmethod
    def defaults(cls, keys: Collection[str], solve_for: str) -> dict[str, Any]: ...

    def check_values(self, values: Mapping[str, Any]) -> None:  # noqa: B027
        """Refuse or warn, given all the values of each of the grid's keys."""

    def has_no_mean(self, values: Mapping[str, Any]) -> bool:
        """Whether it is sure to be fully reversed."""
        return False

    def cost(self, rows: int) -> int:
        """In lives, where each of its candidates costs so many."""
        return self.branches * rows

    def members(self, keys: Collection[str]) -> dict[str, list[str]]:
        """Of several loads: each by name, with the keys that remove it when they are 0."""
        return {}

    def most_loaded(self) -> int:
        """Its position along `node`, as far as that is plain without computing."""
        return 0

    def warn_of_critical(self, position: int) -> None:  # noqa: B027
        """Of a spatial kind: where its method is doubtful at the worst place."""

    @abstractmethod
    def candidates(self, earlier: list[Candidate], at: Setting) -> list[Candidate]:
        """`earlier` are those of the kind that it spreads."""

    def variables(self) -> Iterator[Known]:
        """What a result holds of it."""
        yield from ()

    @classmethod
    def stored(
        cls, variables: Mapping[Any, Any], config: Any = None, mpa_per_unit: float = 1
    ) -> Self:
        """From those variables, or a selection. Only with its `config` is it needed in full."""
        return cls()
