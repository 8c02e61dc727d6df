"""One channel of a table whose rows are samples in order."""

from collections.abc import Iterable
from dataclasses import replace
from typing import BinaryIO

from sweep.inputs.signals.channels import Signal, called, choose, duration_of
from sweep.inputs.tables.columns import Label, Options, Wanted, how_to_give_unit, how_to_map
from sweep.inputs.tables.dates import is_date
from sweep.inputs.tables.headers import Heading, Meaning, Vocabulary, split_unit
from sweep.inputs.tables.layout import Header
from sweep.inputs.tables.numerals import is_blank, is_number
from sweep.inputs.tables.series_layout import is_value
from sweep.inputs.tables.table import Table, sheet_in
from sweep.inputs.units import conversion, load_unit, plain_unit, units_in
from sweep.loads.rainflow import MOST_SAMPLES, as_signal
from sweep.terms.advice import key_as
from sweep.terms.errors import InputError, unknown, warn

MEANINGS = {
    "signal": Meaning("load", ""),
    "time": Meaning(
        "time",
        "t, zeit, temps, tiempo, tempo, elapsed time, time elapsed, elapsed, test time, "
        "total time, running time, relative time, seconds, sec, secs; "
        "timestamp, date time, zeitstempel; date, datum",
    ),
}


def read_series(file: BinaryIO, name: str, channel: str | None, options: Options) -> Signal:
    """A table converts its own units, since each cell may have one."""
    vocabulary = Vocabulary("a signal", MEANINGS, MOST_SAMPLES, is_series=True)
    columns = {**options.columns, "signal": channel}
    wanted = Wanted(vocabulary, replace(options, columns=columns))
    sheet = sheet_in(file, name, wanted)
    header = sheet.header
    if not header.first_row:
        raise InputError(f"{name}: found no rows of numbers near the top of the file")
    at = sheet.at
    clocks = _clocks(at, header, wanted)
    offered = [k for k in range(len(header.labels)) if k not in clocks and _has_numbers(header, k)]
    if channel is None and sheet.delimiter == "," and not header.line and len(offered) == 2:
        at += f" (for one column with decimal commas, give {key_as('decimal', ',')})"
    k = choose(at, header.labels, channel, offered)
    if k in clocks:
        raise InputError(
            f"{at}: channel {channel!r} is the time; columns count from 1, with the time among "
            f"them. If it is the signal, give {how_to_map('time', None)}"
        )
    label = header.labels[k]
    headings = {k: Heading("signal", 0, _unit_in(label, "load"))}
    if clocks and options.columns.get("time", "any"):
        headings[clocks[0]] = Heading("time", 0, _time_unit(header.labels[clocks[0]], wanted))
        if _has_dates(header, clocks[0]):
            meanings = MEANINGS | {"time": Meaning("date", "")}
            wanted = Wanted(replace(vocabulary, meanings=meanings), options)
    for j, other in enumerate(header.labels):
        if j not in headings and (found := wanted.meaning(other)) and found.key == "unit":
            headings[j] = found
            break
    table = Table(sheet, wanted, headings)
    values = table.numbers("signal", required=True)
    units = units_of_loads(table, ["signal"])
    duration, unit = _duration(table), load_unit(next(iter(units), None))
    return Signal(as_signal(values, name), split_unit(label.main)[0], unit, duration, units)


def _duration(table: Table) -> float | None:
    times = table.numbers("time", required=True) if "time" in table else None
    table.raise_any()
    if times is None:
        return None
    seconds = duration_of(times, lambda row: f"{table.name}:{table.lines[row]}")
    # A spreadsheet stores a date as days since 1900.
    if seconds and seconds < 9e-4 * len(times) and 3e4 < times[0] < 6e4 and not table.unit("time"):
        warn(
            f"{table.name}: column {table.heading('time')!r} is read as seconds; if it holds a "
            f"spreadsheet's day numbers, give {how_to_give_unit('time', 'd')}"
        )
    return seconds


def units_of_loads(table: Table, keys: Iterable[str]) -> list[str]:
    """The units that these columns state. Once they are read, they must all have the same."""
    stated: dict[str, str] = {}
    bare = []
    for key in keys:
        units = table.cell_units(key)
        if unit := table.unit(key):
            units.append(unit)
        elif not units or not table.has_own_unit(key).all():
            bare.append(key)
        stated |= {plain_unit(unit): unit for unit in units}
    read = {plain_unit(unit): unit for unit in filter(None, map(load_unit, stated.values()))}
    if len(read) > 1:
        raise InputError(
            f"{table.name}: the loads are in {' and '.join(stated.values())}; give one unit"
        )
    if bare and stated.keys() - {"mpa", "n/mm2"}:
        raise InputError(
            f"{table.name}: some loads are in {' and '.join(stated.values())}, but column "
            f"{table.heading(bare[0])!r} has no unit; give {how_to_give_unit(bare[0])}"
        )
    return list(stated.values())


def _has_dates(header: Header, k: int) -> bool:
    cell = header.first_row[k] if k < len(header.first_row) else ""
    return is_date(cell) and not is_number(cell)


def _has_numbers(header: Header, k: int) -> bool:
    """A column that has a heading, but is blank at first, may have them later."""
    cell = header.first_row[k] if k < len(header.first_row) else ""
    return is_value(cell) or (is_blank(cell) and bool(header.labels[k].text))


def _unit_in(label: Label, kind: str) -> str | None:
    """What is in brackets, known or not, unless a known unit stands outside them."""
    texts = (*reversed(label.below), label.main)
    bracketed = next(filter(None, (split_unit(f"_ {text}")[1] for text in texts)), "").strip()
    outside = [unit for unit in units_in(label.text, kind) if unit not in bracketed]
    if outside and not conversion(kind, bracketed):
        return outside[-1]
    return bracketed or None


def _time_unit(label: Label, wanted: Wanted) -> str | None:
    found = wanted.meaning(label)
    return found.unit if found and found.unit else _unit_in(label, "time")


def _clocks(at: str, header: Header, wanted: Wanted) -> list[int]:
    """The columns that tell the time, with the one to use first."""
    labels, ranks = header.labels, {}
    for k, label in enumerate(labels):
        found, unit = wanted.meaning(label), _time_unit(label, wanted)
        timed = bool(unit and conversion("time", unit))
        if _has_dates(header, k):
            ranks[k] = 1 if ":" in str(header.first_row[k]) else 3
        elif found and found.key == "time":
            # A capital T is as often a torque or a temperature, and so is a t with such a unit.
            letter = split_unit(label.main)[0]
            if timed or (letter != "T" and not (letter == "t" and unit)):
                ranks[k] = 2 * bool(found.rank)
        elif timed and k == 0 and plain_unit(unit or "") in ("s", "sec", "ms"):
            ranks[k] = 2
    if "time" not in wanted.options.columns:
        return sorted(ranks, key=ranks.__getitem__)
    if not (told := wanted.options.columns["time"]):
        signal = wanted.options.columns["signal"]
        return [k for k in ranks if not signal or k not in called(labels, signal)]
    if len(chosen := called(labels, str(told))) != 1:
        several = f"several columns are {told!r}; give {how_to_map('time', 'NUMBER')}"
        missing = unknown("heading", told, [label.text for label in labels])
        raise InputError(f"{at}: {several if chosen else missing}")
    return [*chosen, *(k for k in ranks if _has_dates(header, k))]
