"""The grid's `case`: a table whose columns vary together."""

from collections.abc import Collection, Iterable, Mapping, Sequence
from dataclasses import dataclass, field, replace
from pathlib import Path
from typing import Any

import numpy as np
import xxhash
from numpy.typing import NDArray

from sweep.inputs.tables.body import as_texts
from sweep.inputs.tables.columns import Options, how_to_give_unit, how_to_map
from sweep.inputs.tables.cycles import Columns, cycle_meanings, reduce_to_a_pair
from sweep.inputs.tables.doubts import (
    is_bare,
    pass_over_homonyms,
    symbol_of,
    warn_of_bare_stresses,
    warn_of_celsius,
    warn_of_dormant,
)
from sweep.inputs.tables.headers import NOT_AN_AMPLITUDE, Meaning, Vocabulary, plain_name
from sweep.inputs.tables.labelling import labels_in, with_labels
from sweep.inputs.tables.names import distinct_names
from sweep.inputs.tables.skipping import without_bad_rows
from sweep.inputs.tables.table import Table, read_table
from sweep.materials import spellings
from sweep.materials.material import MOST_NAME_LENGTH
from sweep.models.catalogue import CHOICE_KEYS
from sweep.terms.errors import warn
from sweep.terms.quantities import CONDITIONS, INPUTS, MARGINS, PROPERTIES, SHEAR, SIZES, check

MOST_CASES = 5_000_000
_LEAST_USUAL, _MOST_USUAL = 1, 10_000  # MPa, for a table's greatest stress

# These are read only where they are in use, or asked for.
_DORMANT = (*SHEAR, "eps_a", *MARGINS, *SIZES)

# By unit.
_KINDS = {"1": "number", "MPa": "stress", "K": "temperature", "mm": "length", "um": "roughness"}
_KINDS["degree"] = "angle"


def _meanings(keys: Iterable[str]) -> dict[str, Meaning]:
    return {
        key: Meaning("fraction" if key in ("eps_a", "survival") else _KINDS[INPUTS[key].units], "")
        for key in keys
    }


VOCABULARY = Vocabulary(
    "load cases",
    {
        **cycle_meanings("stress"),
        **_meanings(key for key in CONDITIONS if key not in _DORMANT and key != "target_hours"),
        "thickness": Meaning("length", ""),
        "Kt": Meaning("number", "scf, stress concentration factor"),
        "name": Meaning(
            "text",
            "; case, load case, label; node, node id, nid; element, element id; id; "
            "node number, node label, node no; element number, element label, element no",
        ),
        "Sa_over_Su": Meaning("fraction", "sa/su"),
        "Smax_over_Su": Meaning("fraction", "smax/su"),
        "Sm_over_Su": Meaning("fraction", "sm/su"),
        "Smin_over_Su": Meaning("fraction", "smin/su"),
        "T": Meaning("temperature", "temperature, temp"),
        "target_life": Meaning("cycles", ""),
    },
    MOST_CASES,
    is_wordy=True,
)


def _of_a_property(key: str) -> Meaning:
    """Among loads, a short spelling such as z, Kp or SF means something else."""
    usual = spellings.VOCABULARY.meanings.get(key, Meaning("number", ""))
    words = (word.strip() for word in usual.spellings.replace(";", ",").split(","))
    return replace(usual, spellings=",".join(w for w in words if len(w) > 2 or "'" in w))


# An FE table's Sy is a stress, so these are read only where they are asked for.
_OF_MATERIALS = {key: _of_a_property(key) for key in PROPERTIES if key not in VOCABULARY.meanings}
_OF_MATERIALS["material"] = Meaning("text", "material name, alloy, werkstoff")
_PASSED_OVER = Vocabulary("", _OF_MATERIALS, 0)


@dataclass(frozen=True, eq=False)
class Cases:
    names: NDArray[Any]
    columns: Columns  # by the grid's keys
    labels: Mapping[str, NDArray[Any]] = field(default_factory=dict)
    materials: NDArray[np.str_] | None = None  # each one's, by name
    choices: Sequence[str] = ()  # those that have a column, which is not read
    options: Mapping[str, Any] | None = None  # the reader's keys that give this table again

    @property
    def checksum(self) -> str:
        own = {**self.labels, **({} if self.materials is None else {"material": self.materials})}
        digest = xxhash.xxh3_128(" ".join([*self.columns, *own]).encode())
        for array in self.names, *self.columns.values(), *own.values():
            digest.update(np.ascontiguousarray(compact(array)).view(np.uint8).data)
        return digest.hexdigest()


def compact(array: NDArray[Any]) -> NDArray[Any]:
    """Text is no wider than it has to be."""
    if array.dtype.kind != "U":
        return array
    return array.astype(f"U{max(np.strings.str_len(array).max(), 1)}", copy=False)


def read_cases(
    source: Any,
    options: Options,
    labels: Sequence[str] = (),
    in_use: Collection[str] = (),
    *,
    alone: bool = False,
) -> Cases:
    """From a file or a DataFrame. It is `alone` if the grid has no material.

    Columns for shear or for named loads are read only if they are `in_use`, or asked for.
    """
    is_new = alone or not isinstance(source, Path)  # No release read such a table.
    in_use = [
        *in_use,
        *(k for k in _DORMANT if k in options.columns or (is_new and k not in SIZES)),
    ]
    in_use += list(SHEAR) if options.columns.keys() & SHEAR else []
    asked = [key for key in _OF_MATERIALS if alone or key in options.columns]
    if not isinstance(source, Path):
        asked += [key for key in _OF_MATERIALS if key != "material"]
        source = _with_its_index(source)
    meanings = {**VOCABULARY.meanings, **{key: _OF_MATERIALS[key] for key in asked}}
    meanings |= _meanings(in_use)
    table = read_table(
        source, *with_labels(replace(VOCABULARY, meanings=meanings), options, labels)
    )
    pass_over_homonyms(table)
    every_line = table.lines
    names, columns, materials = without_bad_rows(table, lambda: _rows(table))
    if "name" not in table and table.lines is not every_line:  # A case keeps its number.
        names = np.searchsorted(np.fromiter(every_line, int), table.lines)
    _warn_of_the_implausible(table)
    choices = _warn_of_unused(table)
    table.give_account()
    columns = {key: columns[key] for key in (*INPUTS, *in_use) if key in columns}
    own: dict[str, Any] = {key: table.heading(key) for key in (*asked, *in_use) if key in table}
    own |= dict(options.columns)
    given = {key: x for key, x in (vars(options) | {"columns": own}).items() if x}
    return Cases(names, columns, labels_in(table, labels), materials, choices, given)


def _rows(table: Table) -> tuple[NDArray[Any], Columns, NDArray[np.str_] | None]:
    """The names, the numbers and any materials."""
    numeric = [key for key in table.keys() if table.kind(key) != "text"]  # noqa: SIM118
    optional = PROPERTIES if "material" in table else ()  # A blank is then the material's own.
    columns = {key: table.numbers(key, required=key not in optional) for key in numeric}
    if not columns and "material" not in table:
        warn_of_dormant(table, _meanings(_DORMANT))
        raise table.missing("a load", Sa="an amplitude", S_range="a range", Smax="a maximum")
    for key, values in columns.items():
        like = {"Smin": "Smax", "S_range": "Sa"}.get(key, key)
        table.check(key, values, lambda value, like=like: check(like, value))  # type: ignore[misc]
    names, materials = _names(table), None
    if "material" in table:
        materials = as_texts(table.labels("material"))
        table.complain_of(np.flatnonzero(materials == ""), "material", "a name is needed")
    table.raise_any()
    _heed_notes(table, columns)
    reduce_to_a_pair(table, columns)
    table.raise_any()
    return names, columns, materials


def _warn_of_the_implausible(table: Table) -> None:
    warn_of_bare_stresses(table, table.keys())
    if "T" in table:
        warn_of_celsius(table)
    loads = [key for key in ("Sa", "S_range", "Smax", "Smin", "Sm") if key in table]
    if loads and all(is_bare(table, key) for key in loads) and "scale" not in table:
        most = max(max(table.written(key).max(), -table.written(key).min()) for key in loads)
        if most and not _LEAST_USUAL <= most <= _MOST_USUAL:
            like = "a strain, GPa or a share of Su" if most < 1 else "psi, kPa or microstrain"
            warn(
                f"{table.name}: the stresses are read as MPa, but the greatest is {most:g}, which "
                f"looks like {like}; state the unit: {how_to_give_unit(loads[0])}"
            )
    if "R" in table and "R" not in table.options.columns:
        heading, R = table.heading("R"), table.written("R")
        if len(symbol := symbol_of(heading)) == 1 and (
            R.min() > 1 or (symbol == "r" and R.max() > 1)
        ):
            warn(
                f"{table.name}: column {heading!r} is read as the stress ratio, and above 1 that "
                f"is all in compression; if it is a radius, give {how_to_map('radius', heading)} "
                f"or {how_to_map('R', None)}"
            )


def _with_its_index(frame: Any) -> Any:
    """An index that is more than a numbering names the cases."""
    index = frame.index
    is_numbering = index.name is None and index.equals(frame.reset_index(drop=True).index)
    if is_numbering or "name" in frame or all(name in frame for name in index.names):
        return frame
    if any(VOCABULARY.understand(str(name)) for name in index.names if name):
        return frame.reset_index(allow_duplicates=True)
    names = [" ".join(map(str, one)) for one in index] if index.nlevels > 1 else index
    return frame.reset_index(drop=True).assign(name=list(names))


def _heed_notes(table: Table, columns: Columns) -> None:
    if "Sa" in columns:
        table.heed(NOT_AN_AMPLITUDE, f"column {table.heading('Sa')!r} is read as an amplitude")
    if not {"Sm", "Sm_over_Su", "Smin", "R"} & columns.keys():
        table.heed(r"\b(R|Sm|mean stress)\s*[=:]\s*[-−]?[\d.]", "the mean comes from the grid")
    if "Kt" not in columns:
        table.heed(r"\bKt\s*[=:]\s*\d", "Kt comes from the grid")
    if "S_range" in columns and "Sa" not in columns:
        warn(f"{table.name}: column {table.heading('S_range')!r} is a range, so Sa is half of it")


def _warn_of_unused(table: Table) -> list[str]:
    """It returns the choices among them, as only the grid knows what is used in their place."""
    dormant = warn_of_dormant(table, _meanings(_DORMANT))
    unused = [heading for heading in table.unused() if heading not in dormant]
    keys = {plain_name(key): key for key in (*CHOICE_KEYS, "history")}
    constants = {text: found for text in unused if (found := _PASSED_OVER.understand(text))}
    table.warn_of_unused(
        unused, may_label=any(x not in constants and plain_name(x) not in keys for x in unused)
    )
    for heading, found in constants.items():
        warn(
            f"{table.name}: column {heading!r} is passed over, and the grid's material is "
            f"used as it is; to read it as {found.key}, set {how_to_map(found.key, heading)}"
        )
    return [keys[name] for name in map(plain_name, unused) if name in keys]


def _names(table: Table) -> NDArray[Any]:
    """They are integers if they all look it. Without names, they are positions from 0."""
    if "name" not in table:
        return np.arange(len(table.lines))
    names = distinct_names(table, "name")
    if names.dtype.kind == "U":
        lengths = np.strings.str_len(names)
        bad = (lengths == 0) | (lengths > MOST_NAME_LENGTH) | (np.strings.find(names, "\n") >= 0)
        rule = f"a name is one line of 1 to {MOST_NAME_LENGTH} characters"
        table.complain_of(np.flatnonzero(bad), "name", rule)
    return compact(names)
