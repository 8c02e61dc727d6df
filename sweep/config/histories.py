"""The grid's `history`: its entries, from their files or from a result, and their units."""

from collections import Counter
from collections.abc import Mapping
from dataclasses import replace
from functools import partial
from pathlib import Path
from typing import Any

import numpy as np

from sweep.config.archives import load_archive, without_folders
from sweep.config.grid import Grid
from sweep.config.history_loops import Reading, counted_history
from sweep.config.sections import HistoryEntry, parse
from sweep.inputs.documents import Node, Problems, from_python
from sweep.inputs.units import conversion
from sweep.loads.criteria import CRITERIA
from sweep.loads.histories import Histories, History
from sweep.loads.loading import kinds_in
from sweep.loads.loops import Loops
from sweep.materials.material import convert_property
from sweep.terms import accounts
from sweep.terms.advice import key_as
from sweep.terms.errors import InputError, warn
from sweep.terms.quantities import LEAST_STRESS, MOST_STRESS

MOST_HISTORIES, _MOST_STRAIN = 1000, 0.2
Held = Mapping[str, History]  # by name


def read(grid: Grid, folder: Path, problems: Problems) -> list[Histories]:
    """The histories in the order written; nothing if any is wrong."""
    node, before = grid.nodes["history"], len(problems.found)
    if len(node.entries()) > MOST_HISTORIES:
        problems.add(node, f"grid.history: over the limit of {MOST_HISTORIES:,} histories")
        return []
    reading = Reading(folder, overshoots=bool(CRITERIA.keys() & set(grid.values("multiaxial"))))
    held = grid.held.get("history", {})
    found = [one for entry in node.entries() if (one := _history(entry, held, reading, problems))]
    if len(problems.found) > before:
        return []
    for name, count in Counter(history.name for history in found).items():
        if count > 1:
            problems.add(node, f"grid.history: {count} are called {name!r}; give each a name")
    kind: Any
    kind, *is_spread = kinds_in(grid.written)
    if len({history.gauge == "notch" for history in found}) > 1:
        problems.add(node, "grid.history: strains at the notch cannot stand beside other loads")
    for history in (history for history in found if not history.gauge):
        _check_unit(history, grid, bool(is_spread), problems)
        if not (is_spread or "scale" in grid.open or grid.solve_for == "scale"):
            _check_size(history, grid)
    # There a signal multiplies the model's load, so values that are written out are not in MPa.
    found = [replace(h, unit="") if is_spread and "values" in h.config else h for h in found]
    grid.config["history"] = (histories := kind(found)).config
    return [histories]


def _check_unit(history: History, grid: Grid, is_spread: bool, problems: Problems) -> None:
    """Unless something multiplies it, the signal itself must be a stress."""
    node, name, was = grid.nodes["history"], f"history {history.name!r}", history.converted_from
    mend = "give scale, the nominal stress in MPa for each unit of the signal"
    if conversion("fraction", history.unit.replace("ue", "με")):
        mend += f", or for a strain {key_as('gauge', 'notch')} or {key_as('gauge', 'nominal')}"
    if is_spread or "scale" in grid.keys or grid.solve_for == "scale":
        # A scale near 1 is a margin on a stress, unless the unit is one that pressures come in.
        scales = np.abs(grid.open.get("scale", grid.values("scale")))
        is_a_factor = was.casefold() in ("ksi", "gpa") and np.all((scales >= 0.5) & (scales <= 2))
        if was and (is_spread or not is_a_factor):
            warn(node.says(converted_first(name, was, "the field" if is_spread else "scale")))
    elif history.unit not in ("MPa", ""):
        problems.add(node, f"{name} is in {history.unit}, not a stress; {mend}")
    elif not history.unit:
        warn(node.says(f"{name} has no unit, so it is taken as MPa; or {mend}"))


def converted_first(name: str, unit: str, multiplier: str) -> str:
    return (
        f"{name} is in {unit}, and is converted to MPa before it is multiplied; if {multiplier} is "
        f"for 1 {unit}, set {key_as('convert', False)}, and if for 1 MPa, {key_as('convert', True)}"
    )


def _check_size(history: History, grid: Grid) -> None:
    """Of a file's load, as the stress that the grid makes of it."""
    scales = np.abs(grid.values("scale") if "scale" in grid.keys else [1.0])
    is_a_stress = "scale" in grid.keys or history.unit in ("MPa", "")
    if not (is_a_stress and len(scales) and len(history.loops)) or "values" in history.config:
        return
    amplitude, mean = history.loops.envelope
    least, most = (amplitude + abs(mean)) * np.array([scales.min(), scales.max()])
    if 0 < most < LEAST_STRESS or least > MOST_STRESS:
        peak, cause = (most, "a strain") if most < LEAST_STRESS else (least, "in Pa or psi")
        warn(
            f"history {history.name!r} gives stresses of up to {peak:.3g} MPa, which is "
            f"implausible; is it {cause}? Give its unit with {key_as('units', {'KEY': 'UNIT'})}, "
            f"where KEY is signal or a spectrum's column, or check {key_as('scale', 'FACTOR')}"
        )


def _history(entry: Node, held: Held, reading: Reading, problems: Problems) -> History | None:
    if isinstance(entry.value, str):
        own = from_python(held[entry.value].config, entry.place) if entry.value in held else None
        entry = own or Node({"file": entry}, entry.place)
    spec = parse(HistoryEntry, entry, "grid.history", problems)
    if spec is None:
        return None
    alike = [history for history in held.values() if history.config["checksum"] == spec.checksum]
    written = _as_written(spec, "gate")
    same = [one for one in alike if _as_written(HistoryEntry(**one.config), "gate") == written]
    for one in same:
        lacks = (
            reading.overshoots and one.loops.approach is not None and one.loops.overshoot is None
        )
        if one.config.get("gate", 0) <= spec.gate and not lacks:
            named = partial(_named, spec, one, str(spec.checksum))
            return problems.attempt(entry, lambda _, named=named: named())  # type: ignore[misc]
    if alike and not same:  # The checksum is that of another reading.
        spec = spec.model_copy(update={"checksum": None})
    return problems.attempt(entry, lambda _: _counted(spec, reading), "grid.history")


def _as_written(spec: HistoryEntry, *but: str) -> Any:
    return without_folders(
        spec.model_dump(exclude_defaults=True, exclude={"name", "checksum", *but})
    )


def _counted(spec: HistoryEntry, reading: Reading) -> History:
    if spec.counted:
        (name, unit, duration, config), arrays = load_archive(reading.folder / spec.counted)
        trace = arrays.pop("trace")
        return History(name, Loops(**arrays), unit, duration, trace, config)
    history, checksum = counted_history(spec, reading._replace(unit="") if spec.gauge else reading)
    if spec.checksum not in (None, checksum):
        raise InputError("this is not the history that its checksum was made from")
    return _named(spec, _as_strain(history) if spec.gauge else history, checksum)


def _as_strain(history: History) -> History:
    unit = "" if "values" in history.config else history.unit
    if not (found := conversion("fraction", unit.replace("ue", "με") or "1")):
        raise InputError(f"gauge is for a strain, and this load is in {unit}")
    loops, mend = history.loops.times(found[0]), key_as("units", {"signal": "microstrain"})
    if (peak := sum(map(abs, loops.envelope))) > _MOST_STRAIN:
        raise InputError(f"a strain of {peak:.3g} is implausible; give its unit, as in {mend}")
    if not unit:
        accounts.assumed(f"that the strain is a plain fraction; else give {mend}")
    trace, psd = history.trace * [[1], [found[0]]], history.psd * [[1], [found[0] ** 2]]
    return replace(history, loops=loops, unit="m/m", trace=trace, psd=psd)


def _named(spec: HistoryEntry, history: History, checksum: str) -> History:
    name = convert_property("name", spec.name or history.name)
    config = {"name": name, **_as_written(spec), "checksum": checksum}
    if spec.gate and history.loops.method is not None:
        raise InputError("a PSD takes no gate")
    loops = history.loops.gated(spec.gate)
    return replace(history, name=name, loops=loops, config=config, gauge=spec.gauge or "")
