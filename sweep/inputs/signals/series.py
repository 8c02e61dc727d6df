"""One channel of a table whose rows are samples in order."""

import re
from collections.abc import Iterable
from dataclasses import replace
from typing import BinaryIO

import numpy as np

from sweep.inputs.signals.channels import Request, Signal, called, choose
from sweep.inputs.signals.clocks import TIME, Gap, Place, duration_of, start_of
from sweep.inputs.signals.counted import doubt_a_signal, doubt_one_source
from sweep.inputs.tables.columns import Label, Wanted, how_to_give_unit, how_to_map
from sweep.inputs.tables.dates import is_date
from sweep.inputs.tables.headers import Heading, Meaning, Vocabulary, split_unit
from sweep.inputs.tables.layout import Header
from sweep.inputs.tables.numerals import is_blank, is_number
from sweep.inputs.tables.series_layout import is_value
from sweep.inputs.tables.sheets import Sheet
from sweep.inputs.tables.table import Table, sheet_in
from sweep.inputs.units import conversion, load_unit, plain_unit, units_in
from sweep.loads.rainflow import MOST_SAMPLES
from sweep.terms import accounts
from sweep.terms.advice import key_as
from sweep.terms.errors import InputError, brief, unknown, warn
from sweep.terms.wording import counted

MEANINGS = {"signal": Meaning("load", ""), "time": TIME}
_VOCABULARY = Vocabulary("a signal", MEANINGS, MOST_SAMPLES, is_series=True)
_RIGS_TIME = re.compile(
    r"(?i)x_value|(time|(lauf|mess|tages)?zeit)\b"
)  # such as "Time 1 - default sample rate"


def wanted_by(request: Request) -> Wanted:
    columns = {**request.options.columns, "signal": request.channel}
    return Wanted(_VOCABULARY, replace(request.options, columns=columns))


def read_series(file: BinaryIO, request: Request) -> Signal:
    return series_in(sheet_in(file, request.name, wanted_by(request)), request)[0]


def series_in(sheet: Sheet, request: Request) -> tuple[Signal, int, Table]:
    """With its column. A table converts its own units, since each cell may have one."""
    wanted, header = wanted_by(request), sheet.header
    if not header.first_row:
        raise InputError(f"{request.name}: found no rows of numbers near the top of the file")
    if re.search(r"\(-?[\d.]\S*\s+-?[\d.]", " ".join(map(str, header.first_row))):
        raise InputError(
            f"{request.name}: its rows have vectors in brackets, as OpenFOAM writes them; delete "
            "the brackets, and choose the channel by its number"
        )
    words = [*(text for _, text in header.notes), *(label.text for label in header.labels)]
    if len(header.first_row) > 2 and any("NPTS" in text for text in words):
        raise InputError(
            f"{request.name}: with NPTS in its header, this is one record with several samples "
            "to a line, as PEER writes it; write one sample to a line"
        )
    clocks = _clocks(sheet.at, header, wanted)
    k = _channel(sheet, request, clocks)
    label = header.labels[k]
    headings, clock = {k: Heading("signal", 0, _unit_in(label, "load"))}, None
    if clocks and request.is_timed:
        # Where each channel has its own times, they stand before it.
        alike = [j for j in clocks if j < k and header.labels[j] == header.labels[clocks[0]]]
        clock = max(alike, default=clocks[0])
        headings[clock] = Heading("time", 0, _time_unit(header.labels[clock], wanted))
        doubt_one_source(request.name, header, clock, k)
        if _has_dates(header, clock):
            meanings = MEANINGS | {"time": Meaning("date", "")}
            wanted = Wanted(replace(_VOCABULARY, meanings=meanings), request.options)
    for j, other in enumerate(header.labels):
        if j not in headings and (found := wanted.meaning(other)) and found.key == "unit":
            headings[j] = found
            break
    table = Table(sheet, wanted, headings)
    values = table.numbers("signal", required=not request.has_limits)
    if gaps := [line for line, text in table.problems if "a value is needed" in text]:
        mend = key_as("valid_samples", ["LOW", "HIGH"])
        table.problems.append((gaps[-1], f"to leave out blank samples and NaN, give {mend}"))
    units, lines, name = units_of_loads(table, ["signal"]), table.lines, split_unit(label.main)[0]
    source = brief(name) if name else f"column {k + 1}"
    is_noted = table.unit("signal") and not (headings[k].unit or "signal" in request.options.units)
    if is_noted and len(header.labels) > 2 and _may_be_another(name, units[0]):
        warn(
            f"{request.name}: {source} is read in {units[0]}, which a note may mean for another "
            f"column; give {how_to_give_unit('signal')}"
        )
    span = f"rows {lines[0]:,} to {lines[len(lines) - 1]:,}"
    stated = f", in {' and '.join(units)}" * bool(units)
    accounts.took(f"{counted(len(values), 'sample')} of {source} ({span}){stated}")

    def place(row: int) -> str:
        return f"{request.name}:{lines[row]}"

    duration = start = step = None
    if clock is not None:
        duration, start, step = _timing(
            table, header.labels[clock], wanted, place, request.has_limits
        )
    table.raise_any()
    unit = load_unit(next(iter(units), None))
    values = np.require(values, float, ["C", "A"])
    return Signal(values, name, unit, duration, units, place, start, step), k, table


def _may_be_another(name: str, unit: str) -> bool:
    """Whether the channel may be another quantity than the one in this unit."""
    is_no_stress = re.search(r"(?i)force|kraft|torque|moment|strain|dehnung|displ|accel", name)
    return not name or bool(is_no_stress and conversion("stress", unit))


def _channel(sheet: Sheet, request: Request, clocks: list[int]) -> int:
    header, at, channel = sheet.header, sheet.at, request.channel
    chosen = next(iter(called(header.labels, channel)), None) if channel else None
    doubt_a_signal(request.name, header, chosen, is_timed=bool(clocks))
    offered = [k for k in range(len(header.labels)) if k not in clocks and has_numbers(header, k)]
    if channel is None and sheet.delimiter == "," and not header.line and len(offered) == 2:
        at += f" (for one column with decimal commas, give {key_as('decimal', ',')})"
    if (k := choose(at, header.labels, channel, offered)) in clocks:
        raise InputError(
            f"{at}: channel {channel!r} is the time; columns count from 1, with the time among "
            f"them. If it is the signal, give {how_to_map('time', None)}"
        )
    return k


def _timing(
    table: Table, label: Label, wanted: Wanted, place: Place, has_limits: bool
) -> tuple[float | None, ...]:
    """Duration, start and step. A column that only looks like the time may be uneven: none."""
    is_date, options = wanted.kind("time") == "date", wanted.options
    is_a_guess = bool(_RIGS_TIME.match(label.main)) and not wanted.meaning(label)
    times = table.numbers("time", required=not has_limits)
    table.raise_any()
    times = times[: len(times) - int(np.isfinite(times[::-1]).argmax())] if has_limits else times
    unit = "s" if is_date or table.unit("time") or table.cell_units("time") else None
    is_sure = (
        is_date
        or "time" in options.units
        or conversion("time", table.unit("time") or "s") != (1, 0)
    )
    try:
        duration = duration_of(times, unit, place, is_sure=is_sure)
        return duration, start_of(times, duration), duration and duration / len(times)
    except Gap as error:
        if not is_a_guess or "time" in options.columns:
            raise
        warn(f"{error}, which is what is done")
        return None, None, None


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


def has_numbers(header: Header, k: int) -> bool:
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
        elif timed and _RIGS_TIME.match(label.main):
            is_asked = k in called(labels, wanted.options.columns["signal"] or "?")
            ranks |= {} if is_asked else {k: 1 if unit == "s" else 4}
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
