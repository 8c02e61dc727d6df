"""`sweep count`."""

import sys
from argparse import Namespace
from pathlib import Path
from typing import Any

import numpy as np
from numpy.typing import NDArray

from sweep.cli.data import table_options
from sweep.cli.terminal import print_tables
from sweep.inputs.signals.channels import Signal
from sweep.inputs.signals.formats import read_signal
from sweep.inputs.tables.numerals import in_our_unit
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
    if arguments.slope:
        if arguments.matrix or arguments.plot:
            raise InputError("--matrix and --plot are for one signal, so leave out --slope")
        from sweep.cli.equivalents import print_equivalents

        print_equivalents(arguments, keys_of(arguments))
        return
    is_a_config = arguments.files[0].suffix.casefold() in (".yaml", ".yml")
    if arguments.files[1:] or arguments.channel[1:] or arguments.cycles or is_a_config:
        raise InputError(
            "several files or channels, a config and --cycles go with --slope, as in --slope 4"
        )
    if arguments.matrix and not 3 <= arguments.matrix <= 1000:
        raise InputError("--matrix takes 3 to 1,000 classes")
    (file,), keys = arguments.files, keys_of(arguments)
    with accounts() as found:
        signal = read_signal(
            file,
            next(iter(arguments.channel), None),
            table_options(arguments),
            keys.get("valid_samples"),
        )
        signal = signal.part(str(file), keys.get("start"), keys.get("stop"), None)
    loops = rainflow.count(signal.values, arguments.residue).table()
    if arguments.plot:
        _plot(arguments.plot, loops, signal.unit or "", arguments.matrix or 32, file)
    if arguments.matrix:
        _print_matrix(loops, arguments.matrix, signal.unit)
        return
    if arguments.csv:
        if signal.unit not in (None, "MPa"):
            warn(f"the ranges and means are in {signal.unit}, which the CSV does not state")
        _print_csv(loops)
        return
    unit = f" [{signal.unit}]" if signal.unit else ""
    tables = [
        _summary(str(file), signal, loops, arguments.residue),
        *reading_tables(found),
    ]
    if len(loops["range"]) > _LISTED:
        tables.append(_bands(loops, unit))
    if len(loops["range"]):
        tables.append(_largest(loops, unit))
    print_tables(tables)


def keys_of(arguments: Namespace) -> dict[str, Any]:
    """Those of a signal in a config, that the options stand for."""
    keys: dict[str, Any] = {"valid_samples": _limits(arguments.valid_samples)}
    for key in "start", "stop":
        try:
            text = getattr(arguments, key)
            keys[key] = text and number(in_our_unit(text, "time"))
        except ValueError as error:
            raise InputError(f"--{key}: {error}") from None
    return {key: value for key, value in keys.items() if value is not None}


def _print_matrix(loops: Loops, classes: int, unit: str | None) -> None:
    """Each loop goes to the nearest class, and the largest has its own range."""
    if not len(loops["range"]):
        raise InputError("--matrix takes a signal that has a cycle")
    most = loops["range"].max()
    middles = (
        np.linspace(0, most, classes),
        np.linspace(
            loops["mean"].min(),
            max(loops["mean"].max(), loops["mean"].min() + most / 1000),
            classes,
        ),
    )
    edges = [np.append(x, 2 * x[-1] - x[-2]) - (x[1] - x[0]) / 2 for x in middles]
    counts = np.histogram2d(loops["range"], loops["mean"], edges, weights=loops["count"])[0]
    print(",".join(["range/mean" + f" [{unit}]" * bool(unit), *(f"{x:.9g}" for x in middles[1])]))
    for size, row in zip(middles[0], counts, strict=True):
        print(",".join(f"{x:.9g}" for x in (size, *row)))


def _plot(path: Path, loops: Loops, unit: str, classes: int, source: Path) -> None:
    from sweep.loads.loops import loops_of_spectrum
    from sweep.report.drawing.canvas import Canvas
    from sweep.report.drawing.catalogue import format_of, render
    from sweep.report.drawing.histories import draw_matrix

    def draw() -> Any:
        rows, canvas = (
            loops_of_spectrum(loops["range"] / 2, loops["mean"], loops["count"]),
            Canvas(None),
        )
        draw_matrix(canvas.ax, rows, unit, classes)
        return canvas.finish("", "", [f"{source.name}, in {classes} × {classes} classes"])

    path.write_bytes(render(draw, format_of(path)))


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
