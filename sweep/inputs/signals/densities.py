"""A power spectral density: a table of frequencies, and one or more columns beside them."""

import math
import re
from dataclasses import replace
from pathlib import Path

import numpy as np

from sweep.inputs.signals.channels import Request, choose
from sweep.inputs.signals.series import wanted_by
from sweep.inputs.tables.columns import Label, Options, Wanted, how_to_give_unit
from sweep.inputs.tables.headers import Heading, Meaning
from sweep.inputs.tables.table import MOST_BYTES, Table, sheet_in
from sweep.inputs.text import opened
from sweep.inputs.units import conversion, folded
from sweep.loads.rainflow import Floats
from sweep.terms import accounts
from sweep.terms.errors import InputError, brief, unknown, warn
from sweep.terms.wording import counted

_KEYS = {"frequency": Meaning("number", ""), "psd": Meaning("number", "")}
_HERTZ = {"khz": 1e3, "hz": 1.0, "rad/s": 1 / (2 * math.pi), "rpm": 1 / 60}


def read_psd(path: Path, channel: str | None, options: Options) -> tuple[Floats, Floats, str]:
    """In Hz and unit²/Hz, with the file's unit. A stress is converted to MPa."""
    if strange := [key for key in (*options.columns, *options.units) if key not in _KEYS]:
        raise InputError(*(unknown("column", key, _KEYS) for key in strange))
    layout = wanted_by(Request("", None, plain := replace(options, columns={}, units={}), False))
    with opened(path, MOST_BYTES) as file:
        sheet = sheet_in(file, str(path), layout)
        labels = sheet.header.labels
        named = [k for k, x in enumerate(labels) if re.match(r"(?i)f\b|freq|omega|ω", x.text)]
        if told := options.columns.get("frequency"):
            named = [choose(sheet.at, labels, told)]
        across = next(iter(named), 0)
        offered = [k for k in range(len(labels)) if k != across]
        column = choose(sheet.at, labels, options.columns.get("psd", channel), offered)
        wanted = Wanted(replace(layout.vocabulary, meanings=_KEYS), plain)
        table = Table(
            sheet, wanted, {across: Heading("frequency", 0, None), column: Heading("psd", 0, None)}
        )
        frequency, density = (table.numbers(key, required=True) for key in _KEYS)
    per, unit = (
        _unit(labels[k], options.units.get(key))
        for k, key in zip((across, column), _KEYS, strict=True)
    )
    at = f"{sheet.at}: {brief(labels[column].text or f'column {column + 1}')}"
    if re.search(r"(?i)\bdb\b|√|sqrt|rthz", f"{labels[column].text} {unit}"):
        raise InputError(f"{at} is in dB or is a root; give the density itself, in unit²/Hz")
    if re.match(r"(?i)time|zeit|t\b", labels[across].text):
        raise InputError(f"{sheet.at}: this is against time, so it is a signal and not a PSD")
    table.complain_of(np.flatnonzero(density < 0), "psd", "a PSD cannot be negative; is it in dB?")
    late = np.flatnonzero((np.diff(frequency, prepend=-1) <= 0) | (frequency < 0))
    table.complain_of(late, "frequency", "the frequencies of a one-sided PSD rise from 0 or more")
    table.raise_any()
    load = re.match(r"\(?(.*?)\)?\s*(\^|\*\*)?2\)?\s*/", folded(unit))
    if unit and not load:
        raise InputError(
            f"{at} is in {unit}, but a PSD is in unit²/Hz; give {how_to_give_unit('psd')}"
        )
    hertz = _in_hertz(per or labels[across].text)
    if hertz is None:
        mend = f"else give {how_to_give_unit('frequency', 'rad/s')}"
        accounts.assumed(f"Hz; {mend}")
        if per or re.match(r"(?i)omega|ω", labels[across].text):
            warn(f"{sheet.at}: {labels[across].text!r} is read in Hz; {mend}")
    stated = unit[load.start(1) : load.end(1)] if load else ""
    size = (conversion("stress", stated) or (1.0,))[0]
    accounts.took(f"{counted(len(density), 'row')} of a PSD" + f", in {unit}" * bool(unit))
    return frequency * (hertz or 1), density * size**2 / (_in_hertz(unit) or hertz or 1), stated


def _unit(label: Label, told: str | None) -> str:
    found = re.search(r"\[(.*)\]|\((.*)\)\s*$", label.text)
    return told or (found and (found[1] or found[2])) or ""


def _in_hertz(text: str) -> float | None:
    return next((size for name, size in _HERTZ.items() if name in text.casefold()), None)
