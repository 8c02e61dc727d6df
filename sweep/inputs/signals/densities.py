"""A power spectral density: a table of frequencies, and one or more columns beside them."""

import math
import re
from dataclasses import replace
from pathlib import Path

import numpy as np

from sweep.inputs.signals.channels import Request, choose
from sweep.inputs.signals.series import has_numbers, wanted_by
from sweep.inputs.tables.columns import Label, Options, Wanted, how_to_give_unit, how_to_map
from sweep.inputs.tables.headers import Heading, Meaning
from sweep.inputs.tables.sheets import Sheet
from sweep.inputs.tables.table import MOST_BYTES, Table, sheet_in
from sweep.inputs.text import opened
from sweep.inputs.units import conversion
from sweep.loads.rainflow import Floats
from sweep.terms import accounts
from sweep.terms.errors import InputError, brief, unknown, warn
from sweep.terms.wording import counted

_KEYS = {"frequency": Meaning("number", ""), "psd": Meaning("number", "")}
_HERTZ = {"khz": 1e3, "hz": 1.0, "rad/s": 1 / (2 * math.pi), "rpm": 1 / 60}
_PER = rf"(?<!m)({'|'.join(_HERTZ)})"  # Case is lost too often to tell mHz from MHz.
_DENSITY = re.compile(  # A load's unit, squared, over one of frequency
    rf"(?i)(?:\(([^()]+)\)|([^\s\[(,:=_]+?))\s*(?:\^|\*\*)?[2²]\)?\s*(?:/\S*?\s*{_PER}|[ *·]s/rad)"
)
_FREQUENCY = re.compile(rf"(?i)f\b|freq|omega|ω|(?!.*(psd|per))[^/²2]*(?<![a-z]){_PER}\W*$")


def read_psd(path: Path, channel: str | None, options: Options) -> tuple[Floats, Floats, str]:
    """In Hz and unit²/Hz, with the file's unit. A stress is converted to MPa."""
    if strange := [key for key in (*options.columns, *options.units) if key not in _KEYS]:
        raise InputError(*(unknown("column", key, _KEYS) for key in strange))
    layout = wanted_by(Request("", None, plain := replace(options, columns={}, units={}), False))
    with opened(path, MOST_BYTES) as file:
        sheet = sheet_in(file, str(path), layout)
        labels = sheet.header.labels
        across, column = _columns(sheet, options.columns.get("psd", channel), options)
        wanted = Wanted(replace(layout.vocabulary, meanings=_KEYS), plain)
        table = Table(
            sheet, wanted, {across: Heading("frequency", 0, None), column: Heading("psd", 0, None)}
        )
        frequency, density = (table.numbers(key, required=True) for key in _KEYS)
    along, heading = labels[across].text, labels[column].text
    per, unit = (
        _unit(labels[k], options.units.get(key))
        for k, key in zip((across, column), _KEYS, strict=True)
    )
    at = f"{sheet.at}: {brief(heading or f'column {column + 1}')}"
    if re.search(r"(?i)(?<![a-z])db(?![a-z])|√|sqrt|rthz", f"{heading} {unit}"):
        raise InputError(f"{at} is in dB or is a root; give the density itself, in unit²/Hz")
    if re.match(r"(?i)time|zeit|t\b", along):
        raise InputError(f"{sheet.at}: this is against time, so it is a signal and not a PSD")
    table.complain_of(np.flatnonzero(density < 0), "psd", "a PSD cannot be negative; is it in dB?")
    late = np.flatnonzero((np.diff(frequency, prepend=-1) <= 0) | (frequency < 0))
    table.complain_of(late, "frequency", "the frequencies of a one-sided PSD rise from 0 or more")
    table.raise_any()
    table.heed(r"(two|2|double).?sided", "the PSD is read as one-sided, which is twice that")
    texts = [options.units.get("psd") or heading, *(text for _, text in table.notes if not unit)]
    found = next(filter(None, (_DENSITY.search(text[:200]) for text in texts)), None)
    if unit and not found:
        raise InputError(
            f"{at} is in {unit}, but a PSD is in unit²/Hz; give {how_to_give_unit('psd')}"
        )
    hertz = _in_hertz(per or along)
    if hertz is None:
        mend = f"else give {how_to_give_unit('frequency', 'rad/s')}"
        accounts.assumed(f"Hz; {mend}")
        if per or re.match(r"(?i)omega|ω|w\b", along):
            warn(f"{sheet.at}: {along!r} is read in Hz; {mend}")
    elif hertz != 1 and not found:
        mend = how_to_give_unit("psd", "MPa^2/Hz")
        warn(f"{at} is read as a density over {along!r}; if it is over Hz, give {mend}")
    stated = (found[1] or found[2]) if found else ""
    width = _in_hertz(found[3] or "rad/s") if found else hertz
    size = (conversion("stress", stated) or (1.0,))[0]
    accounts.took(
        f"{counted(len(density), 'row')} of a PSD, from column {column + 1} against column "
        f"{across + 1}" + (f", in {unit or found[0]}" if found else "")
    )
    return frequency * (hertz or 1), density * size**2 / (width or 1), stated


def _columns(sheet: Sheet, channel: str | None, options: Options) -> tuple[int, int]:
    """Of the frequency and the density. Where each has its own frequencies, they stand before."""
    labels = sheet.header.labels
    named = [k for k, label in enumerate(labels) if _FREQUENCY.match(label.text[:200])] or [0]
    if told := options.columns.get("frequency"):
        named = [choose(sheet.at, labels, told)]
    offered = [k for k in range(len(labels)) if k not in named and has_numbers(sheet.header, k)]
    if (column := choose(sheet.at, labels, channel, offered)) in named:
        raise InputError(
            f"{sheet.at}: channel {channel!r} is the frequency; columns count from 1, with the "
            f"frequency among them. If another is, give {how_to_map('frequency')}"
        )
    return max((k for k in named if k < column), default=named[0]), column


def _unit(label: Label, told: str | None) -> str:
    found = re.search(r"\[(.*)\]|\((.*)\)\s*$", label.text)
    return told or (found and (found[1] or found[2])) or ""


def _in_hertz(text: str) -> float | None:
    found = re.search(_PER, text.casefold())
    return _HERTZ[found[1]] if found else None
