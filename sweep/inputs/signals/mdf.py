"""One channel of an ASAM MDF file, by asammdf."""

import contextlib
import gc
import logging
import sys
from collections.abc import Callable
from functools import cache
from typing import Any, BinaryIO, TypeVar

import numpy as np

from sweep.inputs.signals.channels import Channel, Request, Signal, signal_among
from sweep.inputs.tables.columns import Label
from sweep.inputs.text import needing
from sweep.terms.advice import key_as
from sweep.terms.errors import InputError, warn

_ALL_INVALID = 1  # among a channel's flags
_TIME = 1  # a master channel's sync type; the others are angle, distance and index

Result = TypeVar("Result")


def is_mdf(start: bytes) -> bool:
    return start[:8] in (b"MDF     ", b"UnFinMF ") and start[8:9].isdigit() and b"\0" in start


def read_mdf(file: BinaryIO, request: Request) -> Signal:
    """Channels count from 1 through all the groups, without the groups' times."""
    with needing(request.name, "asammdf", "signals"):
        from asammdf import MDF
    with _guarded(request.name, lambda: MDF(file, use_display_names=False)) as mdf:
        channels = [
            _channel(mdf, g, k, request)
            for g, group in enumerate(mdf.groups)
            for k in range(len(group.channels))
            if k != mdf.masters_db.get(g)
        ]
        return signal_among(channels, request)


def _channel(mdf: Any, g: int, k: int, request: Request) -> Channel:
    group, master = mdf.groups[g], mdf.masters_db.get(g)
    own, samples = group.channels[k], group.channel_group.cycles_nr
    at = f"{request.name}, channel {own.name!r}"

    @cache
    def signal() -> Any:
        return _guarded(at, lambda: mdf.get(group=g, index=k, ignore_invalidation_bits=True))

    def read() -> Any:
        if getattr(own, "flags", 0) & _ALL_INVALID:
            raise InputError(f"{at}: all its samples are marked invalid; choose another channel")
        _check_records(mdf, group, at)
        if own.unit.strip() not in ("", unit := _unit_of(own)) and not request.options.units:
            warn(
                f"{at}: it is in {own.unit}, but its conversion is to {unit}, which is used; "
                f"say which is right with {key_as('units', {'signal': 'UNIT'})}"
            )
        values, invalid = np.array(signal().samples), signal().invalidation_bits
        if invalid is None or not np.any(invalid) or values.dtype.kind not in "fiu":
            return values
        if request.has_limits:
            return np.where(np.asarray(invalid), np.nan, values)
        first = int(np.argmax(invalid))
        raise InputError(
            f"{at}: the sample at index {first} ({signal().timestamps[first]:.6g} s) is marked "
            "invalid; a signal has no gaps. To leave such samples out, give "
            + key_as("valid_samples", ["LOW", "HIGH"])
        )

    channel = Channel(Label(own.name), _unit_of(own), samples, read, group=str(g))
    if master is None or getattr(group.channels[master], "sync_type", _TIME) != _TIME:
        return channel
    unit = _unit_of(group.channels[master]) or "s"  # which the standard asks for
    return channel._replace(times=lambda: signal().timestamps, time_unit=unit)


def _unit_of(channel: Any) -> str | None:
    return (getattr(channel.conversion, "unit", "") or channel.unit).strip() or None


def _check_records(mdf: Any, group: Any, at: str) -> None:
    """A logger that is cut off leaves more records than it has counted."""
    counted = group.channel_group
    if mdf.version >= "4" and group.sorted and not group.uses_ld:
        size = counted.samples_byte_nr + counted.invalidation_bytes_nr
        held = sum(block.original_size for block in group.get_data_blocks()) // max(size, 1)
        if held > counted.cycles_nr:
            warn(
                f"{at}: the file is longer than its header says, with {held:,} records for "
                f"{counted.cycles_nr:,}; was the logger cut off?"
            )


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
