"""A measured or computed load against time, from a file."""

from collections.abc import Sequence
from dataclasses import dataclass
from pathlib import Path

import numpy as np

from sweep.inputs.signals import mdf, npy, rpc
from sweep.inputs.signals.series import MEANINGS, read_series
from sweep.inputs.tables.columns import Options
from sweep.inputs.text import opened
from sweep.inputs.units import conversion, load_unit
from sweep.loads.rainflow import MOST_SAMPLES, Floats, as_signal
from sweep.terms.errors import InputError, unknown

MOST_BYTES = 20_000_000_000  # 200 for each row of the longest signal


@dataclass(frozen=True)
class Signal:
    values: Floats  # in MPa, if the unit is one of stress
    channel: str  # empty if it has no name
    unit: str | None  # "MPa" for any stress; None if the file states none
    duration: float | None  # seconds for one repeat, if the file gives times or a rate
    stated: Sequence[str] = ()  # the units in the file


def read_signal(path: Path, channel: str | None, options: Options) -> Signal:
    """From a table, .npy, RPC III or MDF, by content. `channel` is a name or a number from 1."""
    name = str(path)
    if strange := [key for key in (*options.columns, *options.units) if key not in MEANINGS]:
        raise InputError(*(unknown("column", key, MEANINGS) for key in strange))
    channel = options.columns.get("signal") if channel is None else channel
    channel = None if channel in (None, "") else str(channel)
    with opened(path, MOST_BYTES) as file:
        start = file.read(256)
        file.seek(0)
        if npy.is_npy(start):
            read = npy.read_npy(file, name, channel, MOST_SAMPLES)
        elif rpc.is_rpc(start):
            read = rpc.read_rpc(file, name, channel, MOST_SAMPLES)
        elif mdf.is_mdf(start):
            timed = bool(options.columns.get("time", True))
            read = mdf.read_mdf(file, name, channel, MOST_SAMPLES, timed=timed)
        else:  # A table converts its own units, since each cell may have one.
            read, stated = read_series(file, name, channel, options, MOST_SAMPLES)
            values = as_signal(read.values, name)
            return Signal(values, read.name, load_unit(read.unit), read.duration, stated)
    values, unit = read.values, options.units.get("signal", read.unit)
    if to_MPa := conversion("stress", unit or ""):
        with np.errstate(over="ignore"):
            values *= to_MPa[0]
    at = f"{name}, channel {read.name or channel!r}" if read.name or channel else name
    return Signal(
        as_signal(values, at), read.name, load_unit(unit), read.duration, [unit] if unit else []
    )
