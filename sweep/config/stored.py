"""A result is a config too, and brings its own materials, cases, loops and stresses."""

import copy
import json
import math
from collections.abc import Sequence
from dataclasses import replace
from pathlib import Path
from typing import Any

import numpy as np

from sweep.config.grid import Held
from sweep.config.resolve import resolve
from sweep.engine.screening import at_nodes
from sweep.engine.study import Study
from sweep.inputs.documents import Problems, from_python
from sweep.loads.fields import Field
from sweep.loads.histories import Histories
from sweep.loads.load_cases import LoadCases
from sweep.loads.loading import KINDS
from sweep.loads.nodes import stored_mesh
from sweep.loads.several import named_loads
from sweep.materials.material import Material
from sweep.store import netcdf
from sweep.store.differences import differences
from sweep.store.layout import layout_of
from sweep.store.result import RELEASED_NUMERICS, Plain, accounts_in, doubts_in
from sweep.terms.advice import speaking
from sweep.terms.errors import InputError, held_warnings
from sweep.terms.quantities import INPUTS, SHEAR

Config = dict[str, Any]
_DERIVED = ("statistics", "over"), ("statistics", "bands"), ("output", "variables")
_MAY_BE_DEFAULTS = ("Kt", "constants", "notch", "mean_stress", "R", "scale", "loading")


class Stored:
    """`config` is the result's, less each value that would be derived again."""

    def __init__(self, result: Plain) -> None:
        if not result.is_whole:
            raise InputError(
                f"{result.path}: another program has cut this result or joined it to others, so "
                "its config is not true of it; use the originals, and join with `sweep combine`"
            )
        self.result, self.held = result, _held(result)
        self.config, self.study = self._without_defaults()

    def resolved(self, config: Config) -> Study:
        return resolved(config, self.held, self.result.path)

    def _without_defaults(self) -> tuple[Config, Study | None]:
        """A value is a default if the config resolves to it without. None: it needs a file."""
        stored = self.result.config
        if "case" in (grid := stored["grid"]):
            stored = stored | {"grid": grid | {"case": grid["case"] | _case_options(self.result)}}
        own = dict.fromkeys(key for kind in KINDS for key in kind.own_keys if key not in SHEAR)
        keys = [("grid", key) for key in (*_MAY_BE_DEFAULTS, *own) if key in stored["grid"]]
        keys = [key for key in keys if not isinstance(stored["grid"][key[1]], list | dict)]
        keys += _DERIVED
        if (study := self._attempt(stored, keys)) is None:
            # A load may need its R or its scale, and a material may lack what a default needs.
            tried, keys = keys, []
            for key in tried:
                if found := self._attempt(stored, [*keys, key]):
                    study, keys = found, [*keys, key]
        if study is None:
            return stored, None
        same = [(a, b) for a, b in keys if study.config[a].get(b) == stored[a].get(b)]
        config = _without(stored, same)
        return config, self.as_made(study if same == keys else self.resolved(config))

    def _attempt(self, config: Config, left_out: Sequence[tuple[str, str]]) -> Study | None:
        try:
            return self.resolved(_without(config, left_out))
        except InputError:
            return None

    def as_made(self, study: Study) -> Study:
        """If nothing has changed, it has the result's config to the letter, and so its digest."""
        study = with_accounts(study, [self.result])
        if differences(self.result, study):
            return study
        stated = json.loads(self.result.attrs.get("defaults", "null"))
        defaulted = study.defaulted if stated is None else tuple(stated)
        nodes = self.result.variables["node"].values if study.critical_only else None
        if nodes is not None and len(nodes) < len(study.axes["node"]):
            study = at_nodes(study, study.axes["node"].searchsorted(nodes))
        doubts = doubts_in(self.result)
        return replace(study, config=self.result.config, defaulted=defaulted, doubts=doubts)


def resolved(config: Config, held: Held, path: Path) -> Study:
    """With no warnings, which were given when it was first run."""
    with held_warnings(), speaking(keys="yaml"):
        return resolve(from_python(config, str(path)), Path(), Problems(), held)[0]


def with_accounts(study: Study, results: Sequence[Plain]) -> Study:
    """With those of the files whose data it takes from these results."""
    found, names = list(study.accounts), {material.name for material in study.materials}
    for result in results:
        has_materials = any(m["name"] in names for m in result.config["grid"]["material"])
        for one in accounts_in(result):
            written = json.dumps(study.config["grid"].get(one.entry))
            in_use = (
                has_materials if one.entry == "material" else json.dumps(one.file)[1:-1] in written
            )
            is_read_again = any(new.file == one.file for new in study.accounts)
            found += [one] * (in_use and not is_read_again and one not in found)
    return replace(study, accounts=tuple(found))


def _without(config: Config, keys: Sequence[tuple[str, str]]) -> Config:
    config = {key: copy.copy(section) for key, section in config.items()}
    for section, key in keys:
        config[section].pop(key, None)
    if len(histories := config["grid"].get("history", [])) == 1:  # `--set` can reach into this.
        config["grid"]["history"] = histories[0]
    return {key: section for key, section in config.items() if section}


def _held(result: Plain) -> Held:
    grid, variables = result.config["grid"], result.variables
    with held_warnings():
        held: dict[str, Any] = {"material": {m["name"]: Material(**m) for m in grid["material"]}}
    if "case" in grid:
        held["case"] = {grid["case"]["checksum"]: _cases(result)}
    if "history" in grid:
        held["history"] = {
            h.name: h for h in Histories.stored(variables, grid["history"]).histories
        }
    if named_loads(grid):
        held["loads"] = {"": _loads(result)}
    elif "field" in grid:
        entry, is_old = grid["field"], result.attrs["version"] in RELEASED_NUMERICS
        field = Field.stored(variables, entry)
        # Those releases pruned a table's rows under any grid, and read a steady step without these.
        field.is_pruned |= is_old and not entry["file"].casefold().endswith((".frd", ".rst"))
        if not (is_old and "steady" in entry and entry.keys() & {"columns", "units", "sheet"}):
            held["field"] = {entry["checksum"]: field}
    return held


def _loads(result: Plain) -> Any:
    from sweep.config.several import Read

    grid, variables = result.config["grid"], result.variables
    field = dict(grid.get("field", {}))
    entries = grid.get("loads") or {"field": {"checksum": field.pop("checksum"), "field": field}}
    seconds = float(variables["duration"].values) if "duration" in variables else math.nan
    return Read(LoadCases.stored(variables, whole=True), stored_mesh(variables), seconds, entries)


def _case_options(result: Plain) -> Config:
    """A release did not record them."""
    entry = result.config["grid"]["case"]
    return dict(json.loads(result.variables["case"].attrs.get("read_as", "{}")) or entry)


def _cases(result: Plain) -> Any:
    from sweep.config.cases import Cases

    entry, variables = result.config["grid"]["case"], result.variables
    every = [key for key in INPUTS if key in variables and variables[key].dims == ("case",)]
    keys = variables["case"].attrs.get("columns", " ".join(every)).split()

    def label(name: str) -> Any:
        return variables[name if variables[name].dims == ("case",) else f"case_{name}"].values

    def column(key: str) -> Any:
        blanks = variables.get(f"{key}_blank")
        return (
            np.where(blanks.values, np.nan, variables[key].values)
            if blanks
            else variables[key].values
        )

    return Cases(
        variables["case"].values,
        {key: column(key) for key in keys},
        {name: label(name) for name in entry.get("labels", ())},
        label("material") if "columns" in entry else None,
        options=_case_options(result),
    )


def freeze(study: Study, path: Path) -> None:
    """Write a result's inputs alone, for later jobs, whatever becomes of the user's files."""
    path.parent.mkdir(exist_ok=True)
    layout = layout_of(study)
    layout.variables = {name: x for name, x in layout.variables.items() if x.data is not None}
    netcdf.create(temporary := path.with_suffix(".new"), layout)
    temporary.replace(path)
