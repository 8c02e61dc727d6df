"""The values of the config's `model`, default first."""

import itertools
from collections.abc import Iterable, Iterator, Mapping
from typing import Any

from sweep.inputs.tables.numerals import is_number
from sweep.inputs.text import number
from sweep.models.base import Model
from sweep.models.expression import own_entry
from sweep.models.strain_life import StrainLife
from sweep.models.stress_life import StressLife
from sweep.terms.advice import key_as
from sweep.terms.errors import InputError, unknown

MODELS: dict[str, type[Model]] = {model.name: model for model in (StrainLife, StressLife)}
CHOICE_KEYS = tuple(dict.fromkeys(key for model in MODELS.values() for key in model.choices))


def choose(model: type[Model], key: str, name: object) -> str:
    """What stands for this choice in a selection. Raises InputError if the model lacks it."""
    if key == "mean_stress" and isinstance(name, Mapping):
        model.choice(key, own := own_entry(name)[1])
        return own
    wanted, table = str(name).strip().casefold(), model.choices.get(key, {})
    if wanted in table:
        return wanted
    if key == "notch_sensitivity" and is_number(wanted):
        if not 0 <= (q := number(wanted)) <= 1:
            raise InputError(f"notch_sensitivity = {q:g} must be a rule's name, or a q from 0 to 1")
        return f"{q:.12g}"
    if refusal := model.refusals.get((key, wanted)):
        raise InputError(refusal)
    for other in MODELS.values():
        theirs = other.choices.get(key, {})
        if wanted in theirs or (theirs and not table):
            what = f"{key}: {wanted}" if table else key
            mend = f"choose from {', '.join(table)}" if table else "leave it out"
            raise InputError(
                f"{what} does not apply to model: {model.name}; "
                f"set {key_as('model', other.name)}, or {mend}"
            )
    if key == "geometry":  # The nearest spelling would be another notch.
        raise InputError(
            f"there is no formula for geometry {name!r:.40}; choose from {', '.join(table)}, or "
            f"give the notch's own {key_as('Kt', 2.5)} in its place"
        )
    raise InputError(unknown(f"{model.name} {key}", name, table))


def selections_of(
    labels: Mapping[str, Iterable[Any]], grid: Mapping[str, Any]
) -> Iterator[dict[str, str]]:
    """Every combination of these choices. The resolved grid defines those of the user's own."""
    entries = grid.get("mean_stress")
    entries = entries if isinstance(entries, list) else [entries]
    own = {"mean_stress": dict(own_entry(e) for e in entries if isinstance(e, Mapping))}
    names = ([own.get(key, {}).get(name, name) for name in map(str, labels[key])] for key in labels)
    return (dict(zip(labels, chosen, strict=True)) for chosen in itertools.product(*names))


def can_fade(correction: str) -> bool:
    """Whether, in some model, a larger load may do less damage. A user's own correction may."""
    tables = (model.choices["mean_stress"] for model in MODELS.values())
    return all(table[correction].can_fade for table in tables if correction in table)
