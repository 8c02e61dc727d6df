"""A table of cases in its grid: its columns, its materials, and what the config records of it."""

from dataclasses import replace
from pathlib import Path
from typing import Any

import numpy as np

from sweep.config.cases import Cases, read_cases
from sweep.config.grid import Grid
from sweep.config.sections import CaseFile, parse
from sweep.engine.labels import CaseSource
from sweep.inputs.documents import Frame, Node, Problems
from sweep.inputs.labels import name_of, position_of
from sweep.loads.shafts import Shaft
from sweep.materials import library
from sweep.materials.material import Material
from sweep.models.base import Model
from sweep.models.catalogue import CHOICE_KEYS
from sweep.terms.errors import InputError, warn
from sweep.terms.quantities import PROPERTIES, SHEAR, SIZES
from sweep.terms.wording import listing

_FRAME = "DataFrame"  # in the place of a file's name
_AS_MATERIALS = {"material": "material"}


class CaseEntry:
    """`read` comes before the grid's other keys are checked, and `finish` after its materials."""

    def __init__(self, grid: Grid, spec: CaseFile, cases: Cases) -> None:
        self._grid, self._node, self._spec, self._cases = grid, grid.nodes["case"], spec, cases

    @classmethod
    def read(
        cls, grid: Grid, of_loads: list[str], folder: Path, problems: Problems
    ) -> "CaseEntry | None":
        node = grid.nodes["case"]
        entry = Node({"file": node}, node.place) if isinstance(node.value, str | Frame) else node
        if isinstance(frame := entry.entry("file").value, Frame):
            entry = entry.with_entry(["file"], Node(_FRAME, node.place))
        if (spec := parse(CaseFile, entry, "grid.case", problems)) is None:
            return None
        source = frame.table if isinstance(frame, Frame) else spec.path(folder)

        def cases_of(_: Any) -> Cases:
            held = grid.held.get("case", {}).get(spec.checksum)
            names = list(map(name_of, spec.labels))
            if held and held.labels.keys() >= set(names) and _is_read_alike(spec, held):
                return replace(held, labels={name: held.labels[name] for name in names})
            in_use = [*of_loads, *(SHEAR if _has_shear(grid) else ())]
            in_use += SIZES if "geometry" in grid.nodes else ()
            alone = "material" not in grid.nodes
            return read_cases(source, spec.options(), spec.labels, in_use, alone=alone)

        if (cases := problems.attempt(node, cases_of)) is None:
            return None
        for key in cases.columns.keys() & grid.nodes.keys():
            problems.add(grid.nodes[key], f"{key} is both in the grid and a column of {spec.file}")
        grid.cases, grid.axes["case"] = dict(cases.columns), cases.names
        return cls(grid, spec, cases)

    def materials(self, problems: Problems) -> Node | None:
        """The entry that stands for a `material` which the grid lacks."""
        if (names := self._cases.materials) is None:
            has_constants = self._cases.columns.keys() & PROPERTIES
            return Node(Material(name="cases"), self._node.place) if has_constants else None
        nodes = (Node(name, self._node.place) for name in dict.fromkeys(names.tolist()))
        found = [
            problems.attempt(n, library.material, f"{self._spec.file}, material") for n in nodes
        ]
        return Node(
            [Node(m, self._node.place) for m in dict.fromkeys(found) if m], self._node.place
        )

    def finish(self, model: type[Model]) -> None:
        grid, cases, spec = self._grid, self._cases, self._spec
        config: dict[str, Any] = {"file": Path(spec.file).name}
        if cases.materials is not None:
            cases, config["columns"] = self._with_materials(cases.materials), _AS_MATERIALS
        config |= {"labels": list(cases.labels)} if cases.labels else {}
        config["checksum"] = cases.checksum
        if spec.checksum not in (None, config["checksum"], *grid.held.get("case", ())):
            raise InputError(f"{spec.file} is not the table that this checksum was made from")
        grid.cases, grid.case_labels, grid.config["case"] = cases.columns, cases.labels, config
        options = {**(cases.options or {}), "file": config["file"]}
        gaps = {key: np.isnan(column) for key, column in self._cases.columns.items()}
        grid.case_source = CaseSource(options, {key: x for key, x in gaps.items() if x.any()})
        for key in (key for key in cases.choices if key in grid.axes or key in CHOICE_KEYS):
            used = list(grid.values(key)) or list(model.choices.get(key, ["not a choice here"]))[:1]
            used = ["not set"] if key in ("geometry", "loading") and key not in grid.keys else used
            warn(
                f"{spec.file}: a column cannot choose {key}, which is {listing(used)} for every "
                "case; make it a list in the grid and pick each case's own from the result, or "
                "run each part of the table by itself"
            )

    def _with_materials(self, written: Any) -> Cases:
        """Each case takes one of the grid's materials, whose constants fill its blanks."""
        grid, known = self._grid, self._grid.axes.pop("material")
        distinct, of = np.unique(written, return_inverse=True)
        positions = [_position(known, name) for name in distinct.tolist()]
        used, grid.material_of = np.unique(np.array(positions)[of], return_inverse=True)
        grid.materials = [grid.materials[k] for k in used]
        grid.config["material"] = [grid.config["material"][k] for k in used]
        columns = dict(self._cases.columns)
        for key in columns.keys() & PROPERTIES:
            own = np.array([getattr(m, key) for m in grid.materials], float)[grid.material_of]
            columns[key] = np.where(np.isnan(columns[key]), own, columns[key])
            if (blank := np.isnan(columns[key])).any():
                raise InputError(
                    f"case {self._cases.names[blank][0]} has no {key}, nor has its material"
                )
        return replace(self._cases, columns=columns, materials=known[used][grid.material_of])


def _has_shear(grid: Grid) -> bool:
    return Shaft.is_in(grid.written) or bool(grid.nodes.keys() & SHEAR)


def _is_read_alike(spec: CaseFile, held: Cases) -> bool:
    was = CaseFile(**held.options) if held.options else spec
    return spec.model_copy(update={"labels": [], "checksum": None}) == was.model_copy(
        update={"labels": [], "checksum": None}
    )


def _position(known: Any, name: str) -> int:
    try:
        return position_of("material", known, name)
    except InputError as error:
        try:  # The library knows other names for a weld.
            return position_of("material", known, library.material(name).name)
        except InputError:
            raise error from None
