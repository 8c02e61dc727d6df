"""The grid's `history`: signals, spectra and sequences of events, each counted once."""

import math
from collections import Counter
from collections.abc import Mapping, Sequence
from dataclasses import replace
from functools import partial
from pathlib import Path
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from sweep.config.archives import checksum_of, load_archive, without_folders
from sweep.config.grid import Grid
from sweep.config.sections import Event, HistoryEntry, Source, SpectrumFile, parse
from sweep.inputs.documents import Node, Problems, from_python
from sweep.inputs.signals.channels import Signal
from sweep.inputs.signals.formats import read_signal
from sweep.inputs.signals.spectra import read_spectrum
from sweep.inputs.units import conversion, load_unit
from sweep.loads import rainflow
from sweep.loads.criteria import CRITERIA
from sweep.loads.histories import Histories, History
from sweep.loads.loading import kinds_in
from sweep.loads.loops import Loops, loops_of_events, loops_of_signal, loops_of_spectrum, trace_of
from sweep.materials.material import convert_property
from sweep.terms.advice import key_as
from sweep.terms.errors import InputError, warn
from sweep.terms.quantities import LEAST_STRESS, MOST_STRESS

MOST_HISTORIES = 1000
Held = Mapping[str, History]  # by name
_KINDS = ("file", "values", "spectrum", "events", "counted")


class _Reading(NamedTuple):
    folder: Path
    overshoots: bool  # whether the loops need them


def read(grid: Grid, folder: Path, problems: Problems) -> list[Histories]:
    """The histories in the order written; nothing if any is wrong."""
    node, before = grid.nodes["history"], len(problems.found)
    if len(node.entries()) > MOST_HISTORIES:
        problems.add(node, f"grid.history: over the limit of {MOST_HISTORIES:,} histories")
        return []
    reading = _Reading(folder, overshoots=bool(CRITERIA.keys() & set(grid.values("multiaxial"))))
    held = grid.held.get("history", {})
    found = [one for entry in node.entries() if (one := _history(entry, held, reading, problems))]
    if len(problems.found) > before:
        return []
    for name, count in Counter(history.name for history in found).items():
        if count > 1:
            problems.add(node, f"grid.history: {count} are called {name!r}; give each a name")
    is_spread = len(kinds_in(grid.written)) > 1
    for history in found:
        _check_unit(history, grid, is_spread, problems)
        if not (is_spread or "scale" in grid.open or grid.solve_for == "scale"):
            _check_size(history, grid)
    # There a signal multiplies the model's load, so values that are written out are not in MPa.
    found = [replace(h, unit="") if is_spread and "values" in h.config else h for h in found]
    grid.config["history"] = (histories := Histories(found)).config
    return [histories]


def _check_unit(history: History, grid: Grid, is_spread: bool, problems: Problems) -> None:
    """Unless something multiplies it, the signal itself must be a stress."""
    node, name, was = grid.nodes["history"], f"history {history.name!r}", history.converted_from
    mend = "give scale, the nominal stress in MPa for each unit of the signal"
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


def _history(entry: Node, held: Held, reading: _Reading, problems: Problems) -> History | None:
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
    return problems.attempt(entry, lambda _: _counted(spec, *reading), "grid.history")


def _as_written(spec: HistoryEntry, *but: str) -> Any:
    return without_folders(
        spec.model_dump(exclude_defaults=True, exclude={"name", "checksum", *but})
    )


def _counted(spec: HistoryEntry, folder: Path, overshoots: bool) -> History:
    if sum(getattr(spec, kind) is not None for kind in _KINDS) != 1:
        raise InputError(f"give exactly one of {', '.join(_KINDS[:-1])}")
    if spec.counted:
        return _load(folder / spec.counted)
    if spec.spectrum:
        _refuse_options_of_a_file(spec)
        Sa, Sm, counts, stated = read_spectrum(spec.spectrum.path(folder), spec.spectrum.options())
        unit, mpa_per_unit, was = _in_unit(spec.spectrum, stated)
        name, arrays = Path(spec.spectrum.file).stem, [Sa / mpa_per_unit, Sm / mpa_per_unit, counts]
        history = History(name, loops_of_spectrum(*arrays), unit or "MPa", converted_from=was)
    elif spec.events:
        _refuse_options_of_a_file(spec)
        history, arrays = _of_events(spec.events, folder, overshoots)
    else:
        signal = signal_of(spec, folder)
        channel = signal.channel if spec.channel else ""
        name = f"{Path(spec.file).stem} {channel}" if spec.file else "block"
        history = _described(
            name, loops_of_signal(signal.values, overshoots=overshoots), [(signal, 1)]
        )
        arrays = [signal.values]
    checksum = checksum_of([*arrays, np.array([history.duration])], history.unit)
    if spec.checksum not in (None, checksum):
        raise InputError("this is not the history that its checksum was made from")
    return _named(spec, history, checksum)


def _named(spec: HistoryEntry, history: History, checksum: str) -> History:
    name = convert_property("name", spec.name or history.name)
    config = {"name": name, **_as_written(spec), "checksum": checksum}
    return replace(history, name=name, loops=history.loops.gated(spec.gate), config=config)


def _refuse_options_of_a_file(spec: Source) -> None:
    if idle := spec.model_fields_set & {"channel", "valid_samples", *SpectrumFile.model_fields}:
        raise InputError(f"{', '.join(sorted(idle))} must stand beside the file that it is for")


def _in_unit(spec: Source | SpectrumFile, stated: Sequence[str]) -> tuple[str | None, float, str]:
    """Of loads that were read in MPa if their file states units of stress: the unit that is wanted,
    its size, and the file's own where the user may not know that it was converted.
    """
    sizes = {(conversion("stress", unit) or (1.0,))[0]: unit for unit in stated}
    if spec.convert or set(sizes) <= {1.0}:
        was = next((unit for size, unit in sizes.items() if size != 1), "")
        is_known = "convert" in spec.model_fields_set
        return load_unit(next(iter(stated), None)), 1.0, "" if is_known else was
    if len(sizes) > 1:
        raise InputError(f"the loads are in {' and '.join(stated)}, so they must be converted")
    return stated[0], next(iter(sizes)), ""


def signal_of(spec: Source, folder: Path) -> Signal:
    if (spec.file is None) == (spec.values is None):
        raise InputError("an event needs either file or values")
    if spec.file is not None:
        signal = read_signal(spec.path(folder), spec.channel, spec.options(), spec.valid_samples)
        unit, mpa_per_unit, was = _in_unit(spec, signal.stated)
        values = signal.values if mpa_per_unit == 1 else signal.values / mpa_per_unit
        return replace(signal, values=values, unit=unit, stated=[was])
    _refuse_options_of_a_file(spec)
    return Signal(rainflow.as_signal(spec.values, "values"), "", "MPa", None)


def _of_events(
    events: list[Event], folder: Path, overshoots: bool
) -> tuple[History, list[NDArray[Any]]]:
    signals = [(signal_of(event, folder), event.repeats) for event in events]
    # Values that are written out have the unit of the files beside them.
    units = {s.unit for (s, _), event in zip(signals, events, strict=True) if event.file}
    if len(units - {None}) > 1:
        raise InputError(f"the events differ in their units: {', '.join(sorted(map(str, units)))}")
    if sum(len(signal.values) for signal, _ in signals) > rainflow.MOST_SAMPLES:
        raise InputError(f"the events are over the limit of {rainflow.MOST_SAMPLES:,} samples")
    loops = loops_of_events([(signal.values, n) for signal, n in signals], overshoots=overshoots)
    unit = next(filter(None, units), "") if units else "MPa"
    history = replace(_described("events", loops, signals), unit=unit)
    return history, [signal.values for signal, _ in signals]


def _described(name: str, loops: Loops, signals: list[tuple[Signal, int]]) -> History:
    duration = sum((signal.duration or math.nan) * repeats for signal, repeats in signals)
    values = [signal.values for signal, _ in signals]
    trace = trace_of(np.concatenate(values) if len(values) > 1 else values[0])
    was = max((unit for signal, _ in signals for unit in signal.stated), default="")
    return History(name, loops, signals[0][0].unit or "", duration, trace, converted_from=was)


def _load(path: Path) -> History:
    (name, unit, duration, config), arrays = load_archive(path)
    trace = arrays.pop("trace")
    return History(name, Loops(**arrays), unit, duration, trace, config)
