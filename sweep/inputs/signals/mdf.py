"""One channel of an ASAM MDF file, by asammdf."""

import contextlib
import gc
import logging
import sys
from collections.abc import Callable
from typing import BinaryIO, TypeVar

import numpy as np

from sweep.inputs.signals.channels import Signal, check_length, choose, duration_of
from sweep.inputs.tables.columns import Label
from sweep.inputs.text import needing
from sweep.terms.errors import InputError

_TIME = 1  # a master channel's sync type; the others are angle, distance and index

Result = TypeVar("Result")


def is_mdf(start: bytes) -> bool:
    return start[:8] in (b"MDF     ", b"UnFinMF ") and start[8:9].isdigit() and b"\0" in start


def read_mdf(file: BinaryIO, name: str, channel: str | None, *, timed: bool) -> Signal:
    """Channels count from 1 through all the groups, without the groups' times."""
    with needing(name, "asammdf", "signals"):
        from asammdf import MDF
    with _guarded(name, lambda: MDF(file, use_display_names=False)) as mdf:
        places = [
            (g, k)
            for g, group in enumerate(mdf.groups)
            for k in range(len(group.channels))
            if k != mdf.masters_db.get(g)
        ]
        labels = [Label(mdf.groups[g].channels[k].name) for g, k in places]
        g, k = places[choose(name, labels, channel)]
        group = mdf.groups[g]
        at, samples = f"{name}, channel {group.channels[k].name!r}", group.channel_group.cycles_nr
        check_length(at, samples)
        signal = _guarded(at, lambda: mdf.get(group=g, index=k, ignore_invalidation_bits=True))
        master = group.channels[mdf.masters_db[g]] if g in mdf.masters_db else None
    if signal.samples.dtype.kind not in "fiu" or signal.samples.ndim != 1:
        raise InputError(f"{at}: expected one number for each sample, found text or arrays")
    if (held := len(signal.samples)) < samples:
        raise InputError(f"{at}: the file is cut short: it has {held:,} of {samples:,} samples")
    if signal.invalidation_bits is not None and np.any(signal.invalidation_bits):
        k = int(np.argmax(signal.invalidation_bits))
        raise InputError(
            f"{at}: the sample at index {k} ({signal.timestamps[k]:.6g} s) is marked invalid; "
            "a signal has no gaps"
        )
    duration = None
    if timed and master is not None and getattr(master, "sync_type", _TIME) == _TIME:
        times = np.asarray(signal.timestamps, float)
        duration = duration_of(times, lambda k: f"{at}, sample at index {k}")
    return Signal(np.array(signal.samples, float), signal.name, signal.unit.strip(), duration)


def _guarded(name: str, read: Callable[[], Result]) -> Result:
    """asammdf logs some damage and goes on, and fails on the rest with any kind of exception."""
    causes: list[str] = []

    def keep(record: logging.LogRecord) -> bool:
        causes.append(record.getMessage().strip().partition("\n")[0])
        return False

    logger, hook = logging.getLogger("asammdf"), sys.unraisablehook
    logger.addFilter(keep)
    sys.unraisablehook = lambda _: None  # A half-made MDF fails again when it is collected.
    try:
        with contextlib.redirect_stdout(None):
            result = read()
    except Exception as error:
        causes.append(str(error) or type(error).__name__)
    finally:
        if causes:
            gc.collect()
        logger.removeFilter(keep)
        sys.unraisablehook = hook
    if causes:
        raise InputError(f"{name}: this MDF file is damaged or cut short ({causes[0]})")
    return result
