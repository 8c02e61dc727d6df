"""One channel of OpenFAST's binary output, in any of its four forms.

The header has the form, the counts, the time's start and step, each channel's slope and offset, a
description, and the names and units with the time's first. Then come the samples, row by row.
"""

import struct
from functools import partial
from typing import Any, BinaryIO

import numpy as np

from sweep.inputs.signals.channels import Channel, Request, Signal, column_of, signal_among
from sweep.inputs.tables.columns import Label
from sweep.loads.rainflow import Floats
from sweep.terms.errors import InputError, warn

_WITH_TIMES, _PACKED, _UNPACKED, _LONG_NAMES = 1, 2, 3, 4
_MOST_CHANNELS = 100_000


def is_openfast(start: bytes) -> bool:
    """It has no mark, so its first numbers have to be plausible."""
    form = int.from_bytes(start[:2], "little")
    if form not in range(_WITH_TIMES, _LONG_NAMES + 1) or len(start) < 32:
        return False
    channels, samples = struct.unpack_from("<ii", start, 4 if form == _LONG_NAMES else 2)
    return 0 < channels <= _MOST_CHANNELS and samples >= 0


def read_openfast(file: BinaryIO, request: Request) -> Signal:
    """Channels count from 1 with the time among them, as in OpenFAST's text."""
    size = file.seek(0, 2)
    file.seek(0)

    def check_room(end: int) -> None:
        if not file.tell() <= end <= size:
            held = f"it has {size:,} of {end:,} bytes"
            raise InputError(f"{request.name}: as OpenFAST's output, it is cut short: {held}")

    def take(dtype: str, count: int = 1) -> Any:
        check_room(file.tell() + (nbytes := count * np.dtype(dtype).itemsize))
        return np.frombuffer(file.read(nbytes), dtype)

    form = take("<i2").item()
    width = max(take("<i2").item(), 1) if form == _LONG_NAMES else 10
    (channels, samples), (first, second) = take("<i4", 2).tolist(), take("<f8", 2).tolist()
    slopes, offsets = np.ones(channels), np.zeros(channels)
    if form != _UNPACKED:
        slopes, offsets = take("<f4", 2 * channels).astype(float).reshape(2, -1)
    take("u1", take("<i4").item())
    texts = [text.decode("latin-1").strip() for text in take(f"S{width}", 2 * channels + 2)]
    names, units = texts[: channels + 1], [text.strip("()") for text in texts[channels + 1 :]]
    packed_times = take("<i4", samples * (form == _WITH_TIMES))
    start, dtype = file.tell(), np.dtype("<f8" if form == _UNPACKED else "<i2")
    check_room(end := start + samples * channels * dtype.itemsize)
    if size > end:
        warn(f"{request.name}: it is longer than its header says, with {size:,} bytes for {end:,}")

    def times() -> Floats:
        is_packed = form == _WITH_TIMES  # The two numbers are then its slope and offset.
        return (packed_times - second) / first if is_packed else first + second * np.arange(samples)

    def read(k: int) -> Floats:
        return (column_of(file, start, dtype, (samples, channels), k) - offsets[k]) / slopes[k]

    readers: list[Any] = [times, *(partial(read, k) for k in range(channels))]
    with np.errstate(all="ignore"):
        found = zip(map(Label, names), units, readers, strict=True)
        return signal_among([Channel(name, unit, samples, f) for name, unit, f in found], request)
