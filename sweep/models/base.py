"""What every model has in common: choices, the properties they need, and a response."""

from abc import ABC, abstractmethod
from collections.abc import Callable, Collection, Hashable, Iterable, Iterator, Mapping
from dataclasses import dataclass, field
from functools import partial
from typing import Any, ClassVar, Generic, NamedTuple, TypeVar

from sweep.compiler.graph import Operand, Value, where
from sweep.loads.candidates import Load, Loop
from sweep.materials.material import Material, form_of, group, is_weld, metal
from sweep.materials.properties import Properties
from sweep.models.expression import OWN, Expression, parse
from sweep.terms.advice import key_as
from sweep.terms.errors import ModelWarning, brief, warn
from sweep.terms.quantities import CONDITIONS
from sweep.terms.wording import listing

F = TypeVar("F")
Selection = Mapping[str, str]  # one name for each of a model's choices


@dataclass(frozen=True)
class Choice(Generic[F]):
    """One entry in a table of models."""

    equation: F
    needs: tuple[str, ...] = ()  # properties or grid keys; "a or b" means either
    needs_cyclic_curve: bool = False
    families: tuple[str, ...] = ()  # if any, the only ones that it has constants for
    groups: tuple[str, ...] = ()  # likewise, where a casting counts apart
    for_steels: bool = False  # It runs for any family, and flags a light alloy.
    form: str | None = None  # of the sn_curve that it takes its life from
    depends_on_life: bool = False
    power: int = 1  # At a fixed R, σa over its equivalent is linear in σa^power; 0 if in none.
    can_fade: bool = False  # A larger load may do less damage, as its peak falls into compression.
    needs_of: Callable[[Material], tuple[str, ...]] = lambda _: ()  # more, by its family


class Refusal(str):
    """In the place of a need: why a choice cannot go with this material at all."""


@dataclass(frozen=True)
class Response:
    """A model's answer at every point."""

    ln_life: Value
    flags: Operand = 0.0  # the sum of the flags that warn, such as NOMINAL_YIELD
    local: Mapping[str, Value] = field(default_factory=dict)
    repeats: bool = False  # whether the life is in repeats of a history

    def where(self, condition: Value, otherwise: "Response") -> "Response":
        pick = partial(where, condition)
        local = {key: pick(self.local[key], x) for key, x in otherwise.local.items()}
        ln_life, flags = pick(self.ln_life, otherwise.ln_life), pick(self.flags, otherwise.flags)
        return Response(ln_life, flags, local, otherwise.repeats)


# Among the flags of a loop: it does damage only if some loop of its history is above the knee.
UNDER_THE_KNEE = 256


class Search(NamedTuple):
    """How to look for the amplitude that gives a life, in a variable x that suits the model."""

    amplitude: Callable[[Value], Value]  # Sa, which rises with x
    overload: Callable[[Load], Value]  # It rises about as fast as x, through 0 at that life.
    usage: Callable[[Value], Value]  # from that, the damage parameter over its limit
    start: Operand
    low: float
    high: float


class Model(ABC):
    """A route from a nominal load to a life. An instance shares work between selections."""

    name: ClassVar[str]
    choices: ClassVar[Mapping[str, Mapping[str, Choice[Any]]]]  # Each table's default is first.
    # The choices whose default a result records. Any other is in a selection only if it is given.
    recorded: ClassVar[tuple[str, ...]]
    local_variables: ClassVar[tuple[str, ...]]
    remembers: ClassVar[bool] = False  # whether a loop's life depends on those before it
    yields_nominally: ClassVar[bool] = False  # whether that flag goes by the extremes before Kt
    refusals: ClassVar[Mapping[tuple[str, str], str]] = {}  # for names that invite a mistake

    def __init__(self, m: Properties) -> None:
        self.m = m

    @abstractmethod
    def respond(self, load: Load, selection: Selection) -> Response:
        """The life under this load."""

    @abstractmethod
    def respond_within(self, loop: Loop, selection: Selection) -> Response:
        """The life in cycles of one loop of a history."""

    @abstractmethod
    def yield_share(self, load: Load, selection: Selection) -> Value:
        """It is proportional to the load, and 1 where `nominal_yield` begins; NaN if unknown."""

    @abstractmethod
    def search_for(
        self, ln_N: Value, load_at: Callable[[Value], Load], selection: Selection
    ) -> Search:
        """`load_at` gives the load for an amplitude."""

    @classmethod
    def needs(
        cls, selection: Selection, material: Material, supplied: Collection[str]
    ) -> Iterator[tuple[str, str]]:
        """Pairs of (what the material must have, or a refusal; the choice that asks for it)."""
        for key, name in selection.items():
            choice = cls.choice(key, name)
            for need in (*choice.needs, *choice.needs_of(material)):
                yield need, f"{key}: {name}"

    @classmethod
    def made_for_steels(cls, selection: Selection, material: Material) -> list[str]:
        """The choices that hold for steels alone."""
        return [f"{k}: {name}" for k, name in selection.items() if cls.choice(k, name).for_steels]

    @classmethod
    def warn_of_families(
        cls, selections: Iterable[Selection], materials: Iterable[Material]
    ) -> None:
        """A family that we do not know cannot be flagged, so it gets a warning."""
        strangers = [material for material in materials if material.family and not metal(material)]
        families: dict[str, set[str]] = {}
        for selection in selections:
            for material in strangers:
                for choice in cls.made_for_steels(selection, material):
                    families.setdefault(choice, set()).add(brief(material.family))
        for choice, names in families.items():
            warn(
                f"'{choice}' is for steels, and takes the unknown family {listing(sorted(names))} "
                "for one; the known families are steel, aluminium, titanium and magnesium",
                ModelWarning,
            )

    @classmethod
    def defaults(cls) -> dict[str, str]:
        return {key: next(iter(cls.choices[key])) for key in cls.recorded}

    @classmethod
    def chosen(cls, selection: Selection, key: str) -> Any:
        """The equation that is selected, or else the default."""
        return cls.choice(key, selection.get(key, next(iter(cls.choices[key])))).equation

    @classmethod
    def choice(cls, key: str, name: str) -> Choice[Any]:
        if name.startswith(OWN):
            names = (*cls.local_variables, "sigma_min")
            return cls.own_correction(parse(name.removeprefix(OWN), names))
        return cls.choices[key].get(name) or Choice(None)  # A notch sensitivity may be a number.

    @classmethod
    @abstractmethod
    def own_correction(cls, expression: Expression) -> Choice[Any]:
        """The entry of `mean_stress` for an expression that gives the equivalent amplitude."""

    @staticmethod
    def kind_of(material: Material) -> Hashable:
        """Materials of one kind have the same shortfalls."""
        unknown = (value is None for value in vars(material).values())
        curve = material.sn_curve if is_weld(material) else form_of(material)
        return group(material), curve, *unknown

    @classmethod
    def shortfalls(
        cls,
        selection: Selection,
        material: Material,
        supplied: Collection[str],
        also_need: Mapping[str, str] = {},
    ) -> Iterator[tuple[str, str]]:
        """Pairs of (what is missing, the choice that needs it). `supplied` are the grid's keys."""
        ratios = [("Su", key) for key in supplied if key.endswith("_over_Su")]
        needs = [*cls.needs(selection, material, supplied), *ratios, *also_need.items()]
        if refusals := [pair for pair in needs if isinstance(pair[0], Refusal)]:
            yield from refusals
            return
        for need, choice in needs:
            keys = need.split(" or ")
            if not any(k in supplied or getattr(material, k, None) is not None for k in keys):
                yield need, choice
        for key, name in selection.items():
            entry = cls.choice(key, name)
            for known, own in (entry.families, metal(material)), (entry.groups, group(material)):
                if known and own not in known:
                    yield f"family: {' or '.join(known)}", f"{key}: {name}"


def describe_shortfalls(material: Material, shortfalls: Collection[tuple[str, str]]) -> list[str]:
    """A message for each choice that lacks something."""
    messages = []
    by_choice: dict[str, list[str]] = {}
    for need, choice in dict.fromkeys(shortfalls):
        if need in CONDITIONS:
            messages.append(f"'{choice}' needs a value of {need}, given like Kt")
        elif isinstance(need, Refusal):
            messages.append(f"'{choice}' {need}")
        else:
            by_choice.setdefault(choice, []).append(need)
    # It may well be meant for the other model.
    other = f"; for its sn_curve, set {key_as('model', 'stress-life')}"
    has_curve = form_of(material) not in ("", "kandil") and material.eps_f is None
    return messages + [
        f"material {material.name!r} lacks {', '.join(needs)}, which '{choice}' needs"
        + other * (has_curve and choice == "constants: experimental")
        for choice, needs in by_choice.items()
    ]
