"""One entry of `history` as counted loops: a signal, a spectrum, events, a PSD, or a mix."""

import contextlib
import glob
import math
import re
from collections import Counter
from collections.abc import Callable, Iterator, Sequence
from dataclasses import replace
from pathlib import Path
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from sweep.config.archives import checksum_of
from sweep.config.sections import (
    Duty,
    HistoryEntry,
    Psd,
    Record,
    Source,
    SpectrumFile,
)
from sweep.inputs.signals.channels import Signal
from sweep.inputs.signals.densities import read_psd
from sweep.inputs.signals.formats import read_signal
from sweep.inputs.signals.spectra import read_spectrum
from sweep.inputs.units import conversion, load_unit
from sweep.loads import rainflow
from sweep.loads.histories import History
from sweep.loads.loops import (
    TRACE_POINTS,
    Loops,
    joined,
    loops_of_events,
    loops_of_signal,
    loops_of_spectrum,
    loops_once_through,
    trace_of,
)
from sweep.loads.vibration import loops_of_psd, moments_of
from sweep.terms import accounts
from sweep.terms.advice import key_as
from sweep.terms.errors import InputError, held_warnings, warn
from sweep.terms.wording import counted, in_time

MOST_FILES, _MOST_WARNED = 100_000, 3
_KINDS = ("file", "values", "spectrum", "events", "psd", "mix")
_WRITTEN_OUT: dict[str, Any] = {"values": ()}  # Such a load takes the unit of any file beside it.
Counted = tuple[History, list[NDArray[Any]]]  # with what it was made from


class Reading(NamedTuple):
    folder: Path
    overshoots: bool  # whether the loops need them
    unit: str = "MPa"  # of a spectrum that states none


def counted_history(spec: Record, reading: Reading) -> tuple[History, str]:
    """With its checksum."""
    if len(given := [kind for kind in _KINDS if getattr(spec, kind, None) is not None]) != 1:
        raise InputError(f"give exactly one of {', '.join(_KINDS)}")
    if given[0] not in ("file", "values"):
        _refuse_options_of_a_file(spec)
        if idle := spec.model_fields_set & {"residue", "start", "stop"}:
            raise InputError(f"{', '.join(sorted(idle))} must stand beside one signal")
    history, arrays = _READERS[given[0]](spec, reading)
    if spec.duration and given[0] in ("spectrum", "events"):
        history = replace(history, duration=spec.duration)
    return history, checksum_of([*arrays, np.array([history.duration])], history.unit)


def _of_a_signal(spec: Record, reading: Reading) -> Counted:
    signal = signal_of(spec, reading.folder)
    name = (
        f"{Path(spec.file).stem} {signal.channel if spec.channel else ''}" if spec.file else "block"
    )
    if spec.residue == "half":
        loops = loops_once_through(signal.values)
    else:
        loops = loops_of_signal(signal.values, overshoots=reading.overshoots)
    history = _described(name, loops, [(signal, 1)])
    return replace(history, config={} if spec.file else _WRITTEN_OUT), [signal.values]


def _of_a_spectrum(spec: Record, reading: Reading) -> Counted:
    own = spec.spectrum
    assert own
    Sa, Sm, counts, stated = read_spectrum(own.path(reading.folder), own.options(), own.counts)
    unit, mpa_per_unit, was = _in_unit(own, stated)
    arrays = [Sa / mpa_per_unit, Sm / mpa_per_unit, counts]
    loops = loops_of_spectrum(*arrays)
    return History(Path(own.file).stem, loops, unit or reading.unit, converted_from=was), arrays


def _of_a_psd(spec: Record, reading: Reading) -> Counted:
    own, seconds, unit, was = spec.psd or Psd(), spec.duration or 3600, "MPa", ""
    if (own.file is None) == (own.points is None):
        raise InputError("a psd needs either file or points")
    if own.points:
        frequency, density = np.transpose(own.points)
        if np.any(np.diff(frequency, prepend=0) <= 0) or density.min() <= 0:
            raise InputError(
                "psd: points are joined on log-log axes, so each is [Hz, density], both above 0, "
                "in rising order of frequency"
            )
        accounts.start("psd")
    else:
        frequency, density, stated = read_psd(own.path(reading.folder), own.channel, own.options())
        found, mpa_per_unit, was = _in_unit(own, [stated] * bool(stated))
        density, unit = density / mpa_per_unit**2, found or ""
    moments = moments_of(frequency, density, log_log=bool(own.points))
    if not min(moments) > 0:
        raise InputError("psd: it has no power above 0 Hz")
    how = "joined by straight lines on log-log axes" if own.points else "integrated as they stand"
    accounts.took(
        f"{len(density):,} points, {how}: an RMS of {moments.m0**0.5:.5g}"
        + f" {unit}" * bool(own.file and unit)
        + f", with {moments.crossings:.4g} upward crossings and {moments.peaks:.4g} peaks a second"
        + f", for {in_time(seconds / 3600)}"
    )
    if own.file and _are_corners(frequency, density, moments.m0):
        mend = "give those of a specification as points"
        warn(f"{own.file}: its few rows are integrated as they stand; {mend}")
    at = np.unique(np.linspace(0, len(density) - 1, TRACE_POINTS).astype(int))
    name, config = Path(own.file or "psd").stem, {} if own.file else _WRITTEN_OUT
    history = History(
        name, loops_of_psd(moments, seconds), unit, seconds, config=config, converted_from=was
    )
    return replace(history, psd=np.array([frequency[at], density[at]])), [frequency, density]


def _are_corners(frequency: NDArray[Any], density: NDArray[Any], variance: float) -> bool:
    """Whether the rows are so few that it matters how they are joined."""
    if not 10 <= len(density) < 50 or min(frequency[0], density.min()) <= 0:
        return len(density) < 10
    return not math.isclose(moments_of(frequency, density, log_log=True).m0, variance, rel_tol=0.02)


def _of_a_mix(spec: HistoryEntry, reading: Reading) -> Counted:
    """Only the counted loops of each file are kept."""
    parts, checksums, seconds, known = [], [], 0.0, 0.0
    for entry, quietly in entries_of(_named_apart(spec.mix or []), reading.folder):
        with quietly:
            history, checksum = counted_history(entry, reading)
        if not (repeats := repeats_of(entry, history.duration)):
            continue  # Else loops that never come would pass a fatigue limit, and raise flags.
        loops = replace(history.loops, count=history.loops.count * repeats)
        parts.append(
            replace(
                history,
                name=str(entry.name),
                loops=loops,
                trace=history.trace[:, :0],
            )
        )
        checksums.append(checksum)
        seconds += repeats * history.duration
        known += np.nan_to_num(repeats * history.duration)
    if len(units := {one.unit for one in parts if not one.config} - {""}) > 1:
        raise InputError(f"the mix's entries differ in their units: {', '.join(sorted(units))}")
    check_calendar(spec.duration, known)
    loops = joined(
        [replace(x.loops, entry=np.full(len(x.loops), float(k))) for k, x in enumerate(parts)]
    )
    unit = next(iter(units), "MPa" if all(one.config for one in parts) else "")
    history = History(
        "mix",
        loops,
        unit,
        spec.duration or seconds,
        converted_from=max(x.converted_from for x in parts),
    )
    config = _WRITTEN_OUT if all(one.config for one in parts) else {}
    history = replace(history, entries=[one.name for one in parts], config=config)
    return history, [np.array(checksums, "S"), loops.count]


def _named_apart(mix: Sequence[Duty]) -> list[Duty]:
    """Entries of one name share a line of the damage, which only the user may ask for."""
    files = [(x.spectrum or x.psd or x).file or ("psd" if x.psd else "block") for x in mix]
    names = [x.name or Path(file).name for x, file in zip(mix, files, strict=True)]
    uses = Counter(names)
    return [
        x.model_copy(update={"name": x.name or name + f" (entry {k})" * (uses[name] > 1)})
        for k, (x, name) in enumerate(zip(mix, names, strict=True), 1)
    ]


def check_calendar(duration: float | None, seconds: float) -> None:
    if duration and seconds > duration * (1 + 1e-9):
        raise InputError(
            f"the mix's entries take {seconds / 3600:,.6g} hours, which is more than its duration "
            f"of {duration / 3600:,.6g}; under a pattern, hours and repeats are for each file"
        )


def repeats_of(entry: Duty, duration: float | None) -> float:
    if entry.hours is None:
        return entry.repeats
    if "repeats" in entry.model_fields_set:
        raise InputError("an entry of a mix takes either repeats or hours")
    if not (duration and duration > 0):
        name = entry.file or entry.name
        raise InputError(f"{name} has no times, so its hours need {key_as('duration', '600 s')}")
    return entry.hours * 3600 / duration


def entries_of(mix: Sequence[Duty], folder: Path) -> Iterator[tuple[Duty, Any]]:
    """One for each file of a pattern, each with a context in which to read it."""
    if not any(entry.repeats if entry.hours is None else entry.hours for entry in mix):
        raise InputError("every entry of the mix has 0 repeats or hours, so there is no load")
    warned: list[str] = []
    for entry in mix:
        if not (entry.file and re.search(r"[*?[]", entry.file)) or entry.path(folder).exists():
            yield entry, contextlib.nullcontext()
            continue
        pattern = str(Path(entry.file).expanduser())
        names = sorted(glob.glob(pattern, root_dir=folder, recursive=True))  # noqa: PTH207
        if not 0 < len(names) <= MOST_FILES:
            raise InputError(
                f"{entry.file} matches {len(names) or 'no'} files, in {folder.resolve()}"
            )
        for k, name in enumerate(names):
            own = entry.model_copy(update={"file": name})
            yield own, in_brief(warned) if k else contextlib.nullcontext()
        accounts.took(
            f"likewise, each of the {counted(len(names), 'file')} of {Path(entry.file).name}"
        )
    if len(warned) > _MOST_WARNED:
        warn(f"there are {len(warned) - _MOST_WARNED:,} more warnings on these files")


@contextlib.contextmanager
def in_brief(warned: list[str]) -> Iterator[None]:
    """Of many files, only the first has an account, and only a few warnings are given."""
    with accounts.accounts(), held_warnings() as said:
        yield
    for message, category in said:
        warned.append(message)
        if len(warned) <= _MOST_WARNED:
            warn(message, category)


def _refuse_options_of_a_file(spec: Source) -> None:
    if idle := spec.model_fields_set & {"channel", "valid_samples", *SpectrumFile.model_fields}:
        raise InputError(f"{', '.join(sorted(idle))} must stand beside the file that it is for")


def _in_unit(
    spec: Source | SpectrumFile | Psd, stated: Sequence[str]
) -> tuple[str | None, float, str]:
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
        signal = replace(signal, values=values, unit=unit, stated=[was])
    else:
        _refuse_options_of_a_file(spec)
        signal = Signal(rainflow.as_signal(spec.values, "values"), "", "MPa", None)
    return signal.part(spec.file or "values", spec.start, spec.stop, spec.duration)


def _of_events(spec: Record, reading: Reading) -> Counted:
    events, (folder, overshoots, _) = spec.events or [], reading
    signals = [(signal_of(event, folder), event.repeats) for event in events]
    # Values that are written out have the unit of the files beside them.
    units = {s.unit for (s, _), event in zip(signals, events, strict=True) if event.file}
    if len(units - {None}) > 1:
        raise InputError(f"the events differ in their units: {', '.join(sorted(map(str, units)))}")
    if sum(len(signal.values) for signal, _ in signals) > rainflow.MOST_SAMPLES:
        raise InputError(f"the events are over the limit of {rainflow.MOST_SAMPLES:,} samples")
    loops = loops_of_events([(signal.values, n) for signal, n in signals], overshoots=overshoots)
    unit = next(filter(None, units), "") if units else "MPa"
    history = replace(
        _described("events", loops, signals), unit=unit, config=_WRITTEN_OUT if not units else {}
    )
    return history, [signal.values for signal, _ in signals]


def _described(name: str, loops: Loops, signals: list[tuple[Signal, int]]) -> History:
    duration = sum((signal.duration or math.nan) * repeats for signal, repeats in signals)
    values = [signal.values for signal, _ in signals]
    trace = trace_of(np.concatenate(values) if len(values) > 1 else values[0])
    was = max((unit for signal, _ in signals for unit in signal.stated), default="")
    return History(name, loops, signals[0][0].unit or "", duration, trace, converted_from=was)


_READERS: dict[str, Callable[[Any, Reading], Counted]] = {
    "file": _of_a_signal,
    "values": _of_a_signal,
    "spectrum": _of_a_spectrum,
    "events": _of_events,
    "psd": _of_a_psd,
    "mix": _of_a_mix,
}
