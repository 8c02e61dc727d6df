"""The grid's `loads`, and a field with its own course in time: all on the same nodes and clock."""

import contextlib
import math
import re
from collections.abc import Iterator, Mapping
from dataclasses import dataclass, replace
from pathlib import Path
from typing import Any

import numpy as np

from sweep.config.archives import checksum_of, without_folders
from sweep.config.field_stresses import doubt_carried_load, rows_like, stresses_of, wanted_rows
from sweep.config.grid import Grid
from sweep.config.histories import converted_first
from sweep.config.history_loops import signal_of
from sweep.config.sections import FieldEntry, NamedLoad, Source, parse
from sweep.inputs.documents import Problems
from sweep.inputs.signals.channels import TAKEN_TOO, Signal
from sweep.inputs.tables.columns import how_to_map
from sweep.loads.kind import Kind
from sweep.loads.load_cases import LoadCase, LoadCases
from sweep.loads.loading import kinds_in
from sweep.loads.meshes import Mesh, Stresses
from sweep.loads.nodes import Nodes
from sweep.loads.reductions import planes_of
from sweep.terms.errors import InputError, brief, warn
from sweep.terms.quantities import LEAST_STRESS, MOST_STRESS

MOST_LOADS, MOST_SAMPLES = 64, 10_000_000
MOST_NODE_SAMPLES = 10**11  # about a hundred hours on one core
Specs = dict[str, NamedLoad]


@dataclass(frozen=True, eq=False)
class Read:
    """What the files gave, and what a result holds in their place."""

    loads: LoadCases
    mesh: Mesh | None
    seconds: float
    config: Mapping[str, Any]  # each load's entry, with its checksum


def read(grid: Grid, folder: Path, problems: Problems) -> list[Kind]:
    node, before = grid.nodes["loads"], len(problems.found)
    if not isinstance(node.value, dict) or not 0 < len(node.value) <= MOST_LOADS:
        example = "loads: {hoop: {stress: {yy: 120}, R: 0}, twist: {stress: {xy: 80}}}"
        problems.add(node, f"loads takes 1 to {MOST_LOADS} loads by name, as in {example}")
        return []
    specs = {}
    for name, entry in node.value.items():
        if spec := parse(NamedLoad, entry, f"loads.{name}", problems):
            specs[name] = spec
            for problem in _mistakes(name, spec, grid):
                problems.add(entry, f"loads.{name}: {problem}")
    return [] if len(problems.found) > before else _kinds(specs, "loads", grid, folder, problems)


def read_field(grid: Grid, folder: Path, problems: Problems) -> list[Kind]:
    if (field := parse(FieldEntry, grid.nodes["field"], "grid.field", problems)) is None:
        return []
    spec = NamedLoad(field=field.model_copy(update={"checksum": None}), checksum=field.checksum)
    return _kinds({"field": spec}, "field", grid, folder, problems)


def _is_in_time(spec: NamedLoad) -> bool:
    return bool(spec.history or (spec.field and (spec.field.steps or spec.field.files)))


def _mistakes(name: str, spec: NamedLoad, grid: Grid) -> Iterator[str]:
    field = spec.field or FieldEntry()
    if not re.fullmatch(r"[A-Za-z][A-Za-z0-9_]{0,39}", name):
        yield "a load's name is a letter, and then up to 39 letters, digits and _"
    if (spec.field is None) == (spec.stress is None):
        yield "give either a field, or a stress such as {xx: 100, xy: 50}"
    if field.steady:
        yield "its field has a steady one; make that a load of its own, with steady: true"
    ways = {"history": spec.history, "steady": spec.steady, "steps": field.steps or field.files}
    ways |= {"frequency": field.frequency is not None, "R": f"{name}_R" in grid.keys}
    ways["phase"] = f"{name}_phase" in grid.keys and not (ways["R"] or ways["frequency"])
    if len(given := [key for key, is_given in ways.items() if is_given]) > 1:
        yield f"{' and '.join(given)} each say how it varies; give one of them"
    if np.any(np.greater_equal(grid.values(f"{name}_R"), 1)):
        yield "a sine goes from 1 to R, so R must be below 1; or else give steady: true"


def _kinds(specs: Specs, key: str, grid: Grid, folder: Path, problems: Problems) -> list[Kind]:
    node = grid.nodes[key]
    found = problems.attempt(node, lambda _: _held(specs, grid) or _read(specs, grid, folder), key)
    if found is None:
        return []
    entries, loads = found.config, found.loads
    grid.config[key] = entries if key == "loads" else _as_a_field(entries["field"])
    kind: Any = kinds_in(grid.written)[0]
    if loads.nodes is None:
        return [kind(loads, None, found.seconds)]
    nodes, biaxiality, _ = planes_of(
        Stresses(loads.nodes, loads.swings()), None, (), in_order=False
    )
    return [kind(loads, nodes, found.seconds), Nodes(nodes, biaxiality, found.mesh)]


def _as_a_field(entry: Mapping[str, Any]) -> dict[str, Any]:
    return {**entry["field"], "checksum": entry["checksum"]}


def _entry(spec: NamedLoad, checksum: str | None) -> dict[str, Any]:
    return dict(without_folders(spec.model_dump(exclude_defaults=True))) | {"checksum": checksum}


def _held(specs: Specs, grid: Grid) -> Read | None:
    """If the result that is the config has all of these loads, and none that chose its nodes."""
    held: Read | None = grid.held.get("loads", {}).get("")
    entries = {name: _entry(spec, spec.checksum) for name, spec in specs.items()}
    if held is None or any(held.config.get(name) != entry for name, entry in entries.items()):
        return None
    gone = [held.config[name].get("field", {}) for name in held.config.keys() - specs.keys()]
    has_field = any(spec.field for spec in specs.values())
    if any(field.keys() & {"keep", "drop"} for field in gone) or (any(gone) and not has_field):
        return None
    _check_mixture(specs)
    cases = {case.name: case for case in held.loads.cases}
    return replace(held, loads=replace(held.loads, cases=[cases[x] for x in specs]), config=entries)


def _check_mixture(specs: Specs) -> None:
    in_time = [name for name, spec in specs.items() if _is_in_time(spec)]
    sines = [name for name, spec in specs.items() if not (spec.steady or name in in_time)]
    if in_time and sines:
        raise InputError(
            f"{sines[0]} is a sine, whose frequency is unknown beside the samples of {in_time[0]}; "
            "give it a history of as many samples, or steady: true"
        )
    if not (in_time or sines):
        raise InputError("every load is steady, so there is no cycle")
    if len({spec.field.frequency for spec in specs.values() if spec.field} - {None}) > 1:
        raise InputError("sines share one frequency, but these harmonic results differ in theirs")
    channels = [spec.history for spec in specs.values() if spec.history]
    if len(in_time) > len(channels) and any(channel.valid_samples for channel in channels):
        raise InputError("valid_samples would put a channel out of step with a field's steps")


def _in_step(signals: dict[str, Signal]) -> dict[str, Signal]:
    """An instant that `valid_samples` takes from one channel goes from them all."""
    if all(signal.kept is None for signal in signals.values()):
        return signals
    own = {
        k: np.ones(len(x.values), bool) if x.kept is None else x.kept for k, x in signals.items()
    }
    if len(set((lengths := {name: len(mask) for name, mask in own.items()}).values())) > 1:
        _refuse_lengths(lengths)
    if not (common := np.all(list(own.values()), axis=0)).any():
        raise InputError("valid_samples leaves no instant at which every channel has a sample")
    return {name: replace(x, values=x.values[common[own[name]]]) for name, x in signals.items()}


def _read(specs: Specs, grid: Grid, folder: Path) -> Read:
    _check_mixture(specs)
    signals = {name: _channel(name, specs, folder) for name, x in specs.items() if x.history}
    seconds = _common_duration(signals := _in_step(signals))
    samples = {name: len(signal.values) for name, signal in signals.items()}
    fields = {name: spec.field for name, spec in specs.items() if spec.field}
    first, cases = None, {}
    for name, field in fields.items():
        with _named(name, specs):
            found, steady = stresses_of(field, grid, folder, list(fields.values()))
        first, own = first or found, {"steady": steady, "imaginary": found.imaginary}
        role = "steady" if specs[name].steady else "steps" if found.tensors.ndim > 2 else "stress"
        whose = f"the stresses of {name}"
        rows = slice(None) if len(specs) == 1 else rows_like(first, found, whose, strict=True)
        cases[name] = LoadCase(name, **own | {role: found.tensors}).at(rows)
        samples |= {name: found.tensors.shape[2]} if role == "steps" else {}
        if len(set(samples.values())) > 1:
            _refuse_lengths(samples)
        first = replace(first, mesh=first.mesh or found.mesh)
    _doubt_carried_loads(fields, cases)
    for name, spec in specs.items():
        if spec.stress:
            stress = np.tile(
                list(spec.stress.model_dump().values()), (len(first.nodes) if first else 1, 1)
            )
            cases[name] = LoadCase(name, **{"steady" if spec.steady else "stress": 1.0 * stress})
        if name in signals:
            cases[name] = replace(cases[name], signal=signals[name].values)
    loads, mesh = LoadCases([cases[name] for name in specs]), first.mesh if first else None
    if first:
        wanted = [wanted_rows(field, first.nodes, mesh) for field in fields.values()]
        if not (rows := np.flatnonzero(np.all(wanted, axis=0))).size:
            raise InputError("keep and drop leave no node")
        _check_work(len(rows), samples)
        loads = replace(loads, nodes=first.nodes).at(rows[first.nodes[rows].argsort(kind="stable")])
    _check_sizes(loads, grid)
    return Read(loads, mesh, seconds, _recorded(specs, loads, mesh, seconds, grid))


def _recorded(
    specs: Specs, loads: LoadCases, mesh: Mesh | None, seconds: float, grid: Grid
) -> dict[str, Any]:
    """A checksum is of the load as it lies on the nodes that are kept."""
    nodes = [] if loads.nodes is None else [loads.nodes, *(vars(mesh).values() if mesh else ())]
    common, entries = checksum_of([np.array([seconds]), *nodes]), {}
    for case in loads.cases:
        spec, checksum = specs[case.name], checksum_of(case.arrays.values(), common)
        if spec.checksum not in (None, checksum) and not grid.held.get("loads"):
            raise InputError(f"{case.name} is not the load that its checksum was made from")
        entries[case.name] = _entry(spec, checksum)
    return entries


@contextlib.contextmanager
def _named(name: str, specs: Specs) -> Iterator[None]:
    try:
        yield
    except InputError as error:
        raise InputError(*(f"{name}: " * (len(specs) > 1) + x for x in error.problems)) from None


def _channel(name: str, specs: Specs, folder: Path) -> Signal:
    own, sources = specs[name].history or Source(), (spec.history for spec in specs.values())
    token = TAKEN_TOO.set([x.channel for x in sources if x and x.channel and x.file == own.file])
    try:
        with _named(name, specs):
            signal = signal_of(own, folder)
    finally:
        TAKEN_TOO.reset(token)
    if len(signal.values) > MOST_SAMPLES:
        count = f"{len(signal.values):,} samples"
        raise InputError(f"{name}: {count} are over the limit of {MOST_SAMPLES:,} for a channel")
    if unit := max(signal.stated, default=""):
        warn(converted_first(f"the history of {name}", unit, "its stress"))
    return signal


def _refuse_lengths(samples: Mapping[str, int]) -> None:
    lengths = ", ".join(f"{name} has {count:,}" for name, count in samples.items())
    raise InputError(
        f"the loads are summed sample by sample, but differ in their lengths: {lengths}; "
        "cut or resample them to one time base"
    )


def _common_duration(signals: Mapping[str, Signal]) -> float:
    samples = {name: len(signal.values) for name, signal in signals.items()}
    if len(set(samples.values())) > 1:
        _refuse_lengths(samples)
    timed = {name: signal for name, signal in signals.items() if signal.duration}
    seconds = next((signal.duration or 0.0 for signal in timed.values()), math.nan)
    for what in "duration", "start":
        known = {
            name: x for name, signal in timed.items() if (x := getattr(signal, what)) is not None
        }
        if known and np.ptp(list(known.values())) > 0.5 * seconds / max(samples.values()):
            times = ", ".join(f"{name} has {time:.10g} s" for name, time in known.items())
            raise InputError(
                f"the channels differ in their time base, in its {what}: {times}; resample them "
                f"to one, or take the samples as they stand with {how_to_map('time', None)}"
            )
    return seconds


def _check_work(rows: int, samples: Mapping[str, int]) -> None:
    if rows * (count := max(samples.values(), default=1)) > MOST_NODE_SAMPLES:
        raise InputError(
            f"{rows:,} nodes × {count:,} samples are over the limit of {MOST_NODE_SAMPLES:.0e}; "
            "choose nodes with keep, or cut the channels"
        )


def _doubt_carried_loads(fields: Mapping[str, FieldEntry], cases: Mapping[str, LoadCase]) -> None:
    for name, field in fields.items():
        varying = cases[name].stress
        if varying is None or field.frequency is not None or "minus" in field.model_fields_set:
            continue
        for other, held in fields.items():
            if cases[other].steady is not None and other != name:
                doubt_carried_load(field, held, varying, cases[other].steady)


def _check_sizes(loads: LoadCases, grid: Grid) -> None:
    """Of each channel times its stress, as the grid scales them."""
    for case in (case for case in loads.cases if case.signal is not None):
        keys = [key for key in ("scale", f"{case.name}_scale") if key in grid.keys]
        scales = [np.abs(grid.values(key)) for key in keys]
        if grid.solve_for == "scale" or not all(map(len, scales)):
            continue
        peak = abs(case.arrays["stress"]).max() * abs(case.arrays["signal"]).max()
        least, most = (peak * math.prod(map(end, scales)) for end in (np.min, np.max))
        if 0 < most < LEAST_STRESS or least > MOST_STRESS:
            peak = most if most < LEAST_STRESS else least
            warn(
                f"load {brief(case.name)} gives stresses of up to {peak:.3g} MPa, which is "
                "implausible; its stress must be that for 1 unit of its history, so check both "
                f"units, or give {case.name} a scale"
            )
