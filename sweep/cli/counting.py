"""`sweep count`."""

import sys
from argparse import Namespace
from typing import Any

import numpy as np
from numpy.typing import NDArray

from sweep.cli.data import table_options
from sweep.cli.terminal import print_tables
from sweep.inputs.signals.channels import Signal
from sweep.inputs.signals.formats import read_signal
from sweep.inputs.text import number
from sweep.loads import rainflow
from sweep.report.findings.readings import reading_tables
from sweep.report.findings.tables import Table
from sweep.terms.accounts import accounts
from sweep.terms.errors import InputError, warn
from sweep.terms.wording import counted

_LISTED = 10  # loops, and bands of range
_WRITTEN_AT_ONCE = 2**16
_RESIDUES = {
    "repeat": "the signal repeats, so every loop closes",
    "half": "once through, with half cycles (ASTM E1049)",
}

Loops = dict[str, NDArray[Any]]


def count(arguments: Namespace) -> None:
    options, limits = table_options(arguments), _limits(arguments.valid_samples)
    with accounts() as found:
        signal = read_signal(arguments.file, arguments.channel, options, limits)
    loops = rainflow.count(signal.values, arguments.residue).table()
    if arguments.csv:
        if signal.unit not in (None, "MPa"):
            warn(f"the ranges and means are in {signal.unit}, which the CSV does not state")
        _print_csv(loops)
        return
    unit = f" [{signal.unit}]" if signal.unit else ""
    tables = [
        _summary(str(arguments.file), signal, loops, arguments.residue),
        *reading_tables(found),
    ]
    if len(loops["range"]) > _LISTED:
        tables.append(_bands(loops, unit))
    if len(loops["range"]):
        tables.append(_largest(loops, unit))
    print_tables(tables)


def _limits(text: str | None) -> list[float] | None:
    if text is None:
        return None
    try:
        low, high = map(number, text.strip("[]").split(","))
    except ValueError:
        raise InputError(
            "--valid-samples takes two numbers, as in --valid-samples=-50,90"
        ) from None
    return [low, high]


def _print_csv(loops: Loops) -> None:
    print(",".join(loops))
    for start in range(0, len(loops["range"]), _WRITTEN_AT_ONCE):
        columns = (map(repr, v[start : start + _WRITTEN_AT_ONCE].tolist()) for v in loops.values())
        sys.stdout.write("\n".join(map(",".join, zip(*columns, strict=True))) + "\n")


def _cycles(number: float) -> str:
    return f"{number:,.1f}".removesuffix(".0")


def _summary(name: str, signal: Signal, loops: Loops, residue: str) -> Table:
    rows = [("channel", signal.channel)] if signal.channel else []
    rows += [("unit", signal.unit or "none stated"), ("samples", f"{len(signal.values):,}")]
    if signal.duration:
        rate = len(signal.values) / signal.duration
        rows.append(("duration", f"{signal.duration:.6g} s, at {rate:.6g} Hz"))
    rows += [
        ("extremes", f"{signal.values.min():.6g} to {signal.values.max():.6g}"),
        ("cycles", _cycles(loops["count"].sum())),
        ("residue", _RESIDUES[residue]),
    ]
    return Table(name, (), rows, (0, 1))


def _bands(loops: Loops, unit: str) -> Table:
    """A range on an edge is in the band below it."""
    edges = np.linspace(0, loops["range"].max(), _LISTED + 1)
    cycles = np.bincount(np.searchsorted(edges[1:], loops["range"]), loops["count"], _LISTED)
    rows = [
        (f"{edges[k]:.4g}", f"{edges[k + 1]:.4g}", _cycles(cycles[k]), _cycles(cycles[k:].sum()))
        for k in reversed(range(_LISTED))
    ]
    return Table(f"Cycles by range{unit}", ("above", "up to", "cycles", "cumulative"), rows, ())


def _largest(loops: Loops, unit: str) -> Table:
    ranges = loops["range"]
    shown = min(_LISTED, len(ranges))
    large = np.flatnonzero(ranges >= np.partition(ranges, -shown)[-shown])
    rows = [
        [f"{v[k]:.6g}" if v.dtype.kind == "f" else f"{v[k]:,}" for v in loops.values()]
        for k in large[np.argsort(-ranges[large], kind="stable")[:shown]]
    ]
    title = counted(len(ranges), "loop")
    if shown < len(ranges):
        title = f"The largest {shown} of {title}; --csv prints them all"
    return Table(title, ("range" + unit, "mean" + unit, "count", "start", "end"), rows, ())
