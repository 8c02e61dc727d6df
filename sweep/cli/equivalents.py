"""`sweep count --slope`: damage-equivalent ranges, for each file and channel and for all."""

import contextlib
import csv
import math
import sys
from argparse import Namespace
from collections.abc import Iterator
from pathlib import Path
from typing import Any, NamedTuple

import numpy as np

from sweep.cli.data import table_options
from sweep.cli.terminal import print_tables
from sweep.config.history_loops import check_calendar, entries_of, repeats_of, signal_of
from sweep.config.sections import Duty, HistoryEntry, parse
from sweep.inputs.documents import Problems, read_document
from sweep.inputs.signals.channels import SeveralChannels
from sweep.inputs.text import number
from sweep.loads import rainflow
from sweep.report.exports.spreadsheet import csv_cell
from sweep.report.findings.tables import Table
from sweep.terms.errors import InputError, held_warnings, warn
from sweep.terms.wording import listing

_ALL = "all"


class _Row(NamedTuple):
    file: str
    channel: str
    unit: str
    repeats: float
    seconds: float  # NaN if unknown
    norms: Any  # (Σ n·range^m)^(1/m) of one repeat, for each slope


def print_equivalents(arguments: Namespace, keys: dict[str, Any]) -> None:
    slopes, cycles = _slopes(arguments.slope), arguments.cycles
    if cycles is not None and not 0 < cycles < math.inf:
        raise InputError("--cycles must be above 0")
    mix, folder, calendar = _mix(arguments, keys)
    by_channel: dict[str, list[_Row]] = {}
    for asked, row in _rows(mix, folder, arguments, slopes):
        if math.isnan(row.seconds) and not cycles:
            raise InputError(f"{row.file} has no times, so give the cycles, as in --cycles 1e7")
        by_channel.setdefault(asked, []).append(row)
    rows = [row for alike in zip(*by_channel.values(), strict=True) for row in alike]
    if any(len(own) > 1 or own[0].repeats != 1 for own in by_channel.values()):
        rows += [_together(own, slopes, calendar) for own in by_channel.values()]
    header = [
        "file",
        "channel",
        "unit",
        "repeats",
        "cycles",
        *(f"range at slope {m:g}" for m in slopes),
    ]
    ranges = [row.norms / (cycles or row.seconds) ** (1 / slopes) for row in rows]
    cells = [[*row[:4], cycles or row.seconds, *own] for row, own in zip(rows, ranges, strict=True)]
    if arguments.csv:
        lines = ([*map(csv_cell, row[:3]), *map(float, row[3:])] for row in cells)
        csv.writer(sys.stdout, lineterminator="\n").writerows([header, *lines])
        return
    texts = [[*row[:3], *(f"{x:,.6g}" for x in row[3:])] for row in cells]
    note = "each range does the damage of one repeat in so many cycles, whatever its mean"
    closed = "every loop is closed, unlike with --residue half"
    note += (
        f"; {'the residue is counted as half cycles' if arguments.residue == 'half' else closed}"
    )
    print_tables([Table("Damage-equivalent ranges", header, texts, (0, 1, 2), note=note)])


def _slopes(texts: list[str]) -> Any:
    with contextlib.suppress(ValueError):
        slopes = np.array([number(x) for text in texts for x in text.split(",")])
        if slopes.min() > 0:
            return slopes
    raise InputError("--slope takes numbers above 0, the m of N = C/S^m, as in --slope 4,10")


def _mix(arguments: Namespace, keys: dict[str, Any]) -> tuple[list[Duty], Path, float | None]:
    """The entries, their folder, and any calendar time. A config gives each file's weight."""
    first, *others = arguments.files
    if others or first.suffix.casefold() not in (".yaml", ".yml"):
        options = {key: x for key, x in vars(table_options(arguments)).items() if x}
        return [Duty(file=str(file), **options, **keys) for file in arguments.files], Path(), None
    grid = read_document(first, problems := Problems()).entry("grid")
    entries = grid.entry("history").entries() if "history" in (grid.value or ()) else []
    is_one = len(entries) == 1 and isinstance(entries[0].value, dict)
    spec = parse(HistoryEntry, entries[0], "grid.history", problems) if is_one else None
    problems.raise_any()
    if not (spec and spec.mix and all(entry.file for entry in spec.mix)):
        raise InputError(f"{first}: --slope needs one history, which is a mix of files of signals")
    return [entry.model_copy(update=keys) for entry in spec.mix], first.parent, spec.duration


def _rows(
    mix: list[Duty], folder: Path, arguments: Namespace, slopes: Any
) -> Iterator[tuple[str, _Row]]:
    """Unless some are asked for, the channels are those of the first file."""
    channels = list(dict.fromkeys(x.strip() for text in arguments.channel for x in text.split(",")))
    for entry, quietly in entries_of(mix, folder):
        channels = channels or _channels_in(entry, folder)
        residue = entry.residue if "residue" in entry.model_fields_set else arguments.residue
        with quietly:
            signals = [signal_of(entry.model_copy(update={"channel": x}), folder) for x in channels]
        for name, signal in zip(channels, signals, strict=True):
            norms = rainflow.count(signal.values, residue).norms(slopes)
            repeats, seconds = repeats_of(entry, signal.duration), signal.duration or math.nan
            shown = signal.channel if name.isdigit() and signal.channel else name or "signal"
            yield name, _Row(str(entry.file), shown, signal.unit or "", repeats, seconds, norms)


def _channels_in(entry: Duty, folder: Path) -> list[str]:
    if entry.channel and ("signal" in entry.units or entry.valid_samples):
        return [entry.channel]  # Those would be untrue of the others.
    try:
        with held_warnings():
            return [signal_of(entry.model_copy(update={"channel": None}), folder).channel]
    except SeveralChannels as error:
        return list(error.names)


def _together(rows: list[_Row], slopes: Any, calendar: float | None) -> _Row:
    if len(units := sorted({row.unit for row in rows})) > 1:
        raise InputError(f"the files differ in the unit of {rows[0].channel}: {', '.join(units)}")
    if len(names := sorted({row.channel for row in rows})) > 1:
        warn(f"the row for all adds channels of different names: {listing(names)}")
    repeats, norms = np.array([row.repeats for row in rows]), np.array([row.norms for row in rows])
    check_calendar(calendar, seconds := sum(row.repeats * row.seconds for row in rows))
    summed = [rainflow.norms(norms[:, k], repeats, slopes[[k]])[0] for k in range(len(slopes))]
    return rows[0]._replace(
        file=_ALL, repeats=1, seconds=calendar or seconds, norms=np.array(summed)
    )
