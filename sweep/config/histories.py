"""The grid's `history`: signals, spectra and sequences of events, each counted once."""

import math
from collections import Counter
from dataclasses import replace
from pathlib import Path
from typing import Any

import numpy as np
from numpy.typing import NDArray

from sweep.config.archives import checksum_of, load_archive, save_archive, without_folders
from sweep.config.sections import Event, HistoryEntry, Source, TableFile, parse
from sweep.inputs.documents import Node, Problems
from sweep.inputs.signals.formats import Signal, read_signal
from sweep.inputs.signals.spectra import read_spectrum
from sweep.loads import histories, rainflow
from sweep.loads.histories import History, Loops
from sweep.materials.material import convert_property
from sweep.terms.errors import InputError

MOST_HISTORIES = 1000
_KINDS = ("file", "values", "spectrum", "events", "counted")


def resolve_histories(node: Node, folder: Path, problems: Problems) -> list[History]:
    """The histories in the order written; none if any is wrong."""
    entries, before = node.entries(), len(problems.found)
    if len(entries) > MOST_HISTORIES:
        problems.add(node, f"grid.history: over the limit of {MOST_HISTORIES:,} histories")
        return []
    found = [_history(entry, folder, problems) for entry in entries]
    named = [history for history in found if history is not None]
    if len(problems.found) > before:
        return []
    for name, count in Counter(history.name for history in named).items():
        if count > 1:
            problems.add(node, f"grid.history: {count} are called {name!r}; give each a name")
    return named


def _history(entry: Node, folder: Path, problems: Problems) -> History | None:
    if isinstance(entry.value, str):
        entry = Node({"file": entry}, entry.place)
    spec = parse(HistoryEntry, entry, "grid.history", problems)
    if spec is None:
        return None
    return problems.attempt(entry, lambda _: _counted(spec, folder), "grid.history")


def _counted(spec: HistoryEntry, folder: Path) -> History:
    if sum(getattr(spec, kind) is not None for kind in _KINDS) != 1:
        raise InputError(f"give exactly one of {', '.join(_KINDS[:-1])}")
    if spec.counted:
        return _load(folder / spec.counted)
    if spec.spectrum:
        _refuse_options_of_a_file(spec)
        *rows, unit = read_spectrum(_path(spec.spectrum.file, folder), spec.spectrum.options())
        name, arrays = Path(spec.spectrum.file).stem, rows
        history = History(name, histories.loops_of_spectrum(*rows), unit or "MPa")
    elif spec.events:
        _refuse_options_of_a_file(spec)
        history, arrays = _of_events(spec.events, folder)
    else:
        signal = _signal(spec, folder)
        name = (
            f"{Path(spec.file).stem} {signal.channel * bool(spec.channel)}"
            if spec.file
            else "block"
        )
        history = _described(name, histories.loops_of_signal(signal.values), [(signal, 1)])
        arrays = [signal.values]
    checksum = checksum_of([*arrays, np.array([history.duration])], history.unit)
    if spec.checksum not in (None, checksum):
        raise InputError("this is not the history that its checksum was made from")
    name = convert_property("name", spec.name or history.name)
    given = without_folders(spec.model_dump(exclude_defaults=True, exclude={"name", "checksum"}))
    config = {"name": name, **given, "checksum": checksum}
    return replace(history, name=name, loops=history.loops.gated(spec.gate), config=config)


def _path(file: str, folder: Path) -> Path:
    return folder / Path(file).expanduser()


def _refuse_options_of_a_file(spec: Source) -> None:
    if idle := spec.model_fields_set & {"channel", *TableFile.model_fields}:
        raise InputError(f"{', '.join(sorted(idle))} must stand beside the file that it is for")


def _signal(spec: Source, folder: Path) -> Signal:
    if (spec.file is None) == (spec.values is None):
        raise InputError("an event needs either file or values")
    if spec.file is not None:
        return read_signal(_path(spec.file, folder), spec.channel, spec.options())
    _refuse_options_of_a_file(spec)
    return Signal(rainflow.as_signal(spec.values, "values"), "", "MPa", None)


def _of_events(events: list[Event], folder: Path) -> tuple[History, list[NDArray[Any]]]:
    signals = [(_signal(event, folder), event.repeats) for event in events]
    # Values that are written out have the unit of the files beside them.
    units = {s.unit for (s, _), event in zip(signals, events, strict=True) if event.file}
    if len(units - {None}) > 1:
        raise InputError(f"the events differ in their units: {', '.join(sorted(map(str, units)))}")
    if sum(len(signal.values) for signal, _ in signals) > rainflow.MOST_SAMPLES:
        raise InputError(f"the events are over the limit of {rainflow.MOST_SAMPLES:,} samples")
    loops = histories.loops_of_events([(signal.values, n) for signal, n in signals])
    unit = next(filter(None, units), "") if units else "MPa"
    history = replace(_described("events", loops, signals), unit=unit)
    return history, [signal.values for signal, _ in signals]


def _described(name: str, loops: Loops, signals: list[tuple[Signal, int]]) -> History:
    duration = sum((signal.duration or math.nan) * repeats for signal, repeats in signals)
    values = [signal.values for signal, _ in signals]
    trace = histories.trace_of(np.concatenate(values) if len(values) > 1 else values[0])
    return History(name, loops, signals[0][0].unit or "", duration, trace)


def save_counted(history: History, path: Path) -> dict[str, str]:
    """Write a history as it was counted, and return a config's entry that gives it again."""
    about = [history.name, history.unit, history.duration, history.config]
    save_archive(path, about, {"trace": history.trace, **history.loops.columns})
    return {"counted": path.name}


def _load(path: Path) -> History:
    (name, unit, duration, config), arrays = load_archive(path)
    trace = arrays.pop("trace")
    return History(name, Loops(**arrays), unit, duration, trace, config)
