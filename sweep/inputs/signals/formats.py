"""A measured or computed load against time, from a file."""

from pathlib import Path

import numpy as np

from sweep.inputs.signals import mdf, npy, rpc
from sweep.inputs.signals.channels import Signal
from sweep.inputs.signals.series import MEANINGS, read_series
from sweep.inputs.tables.columns import Options
from sweep.inputs.text import opened
from sweep.inputs.units import conversion, load_unit
from sweep.loads.rainflow import as_signal
from sweep.terms.errors import InputError, unknown

MOST_BYTES = 20_000_000_000  # 200 for each row of the longest signal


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
            read = npy.read_npy(file, name, channel)
        elif rpc.is_rpc(start):
            read = rpc.read_rpc(file, name, channel)
        elif mdf.is_mdf(start):
            timed = bool(options.columns.get("time", True))
            read = mdf.read_mdf(file, name, channel, timed=timed)
        else:
            return read_series(file, name, channel, options)
    values, unit = read.values, options.units.get("signal", read.unit)
    if to_MPa := conversion("stress", unit or ""):
        with np.errstate(over="ignore"):
            values *= to_MPa[0]
    at = f"{name}, channel {read.channel or channel!r}" if read.channel or channel else name
    stated = [unit] if unit else []
    return Signal(as_signal(values, at), read.channel, load_unit(unit), read.duration, stated)
