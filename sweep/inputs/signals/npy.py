"""One channel of a NumPy .npy file, which is judged by its header before it is read."""

import io
import math
import tokenize
from typing import BinaryIO

import numpy as np

from sweep.inputs.signals.channels import Signal, check_length, choose
from sweep.inputs.tables.columns import Label
from sweep.inputs.tables.layout import MOST_COLUMNS
from sweep.terms.errors import InputError

_BYTES_AT_ONCE = 2**24


def is_npy(start: bytes) -> bool:
    return start.startswith(b"\x93NUMPY")


def read_npy(file: BinaryIO, name: str, channel: str | None) -> Signal:
    """The samples of a 2-D array run along its longer side, or down its columns if it is square."""
    formats = np.lib.format
    try:
        old = formats.read_magic(file) == (1, 0)
        read_header = formats.read_array_header_1_0 if old else formats.read_array_header_2_0
        shape, by_column, dtype = read_header(file)
    except (ValueError, TypeError, SyntaxError, tokenize.TokenError) as error:
        raise InputError(f"{name}: this is not a readable .npy file ({error})") from None
    if dtype.kind not in "fiu":
        raise InputError(f"{name}: expected an array of real numbers, found the type {dtype}")
    if len(shape) not in (1, 2) or min(shape) < 1:
        raise InputError(f"{name}: expected samples in 1 or 2 dimensions, found the shape {shape}")
    channels, samples = sorted((*shape, 1)[:2])
    check_length(name, samples)
    if channels > MOST_COLUMNS:
        raise InputError(f"{name}: {channels:,} channels are over the limit of {MOST_COLUMNS:,}")
    start, needed = file.tell(), math.prod(shape) * dtype.itemsize
    if (held := file.seek(0, io.SEEK_END) - start) < needed:
        raise InputError(
            f"{name}: the file is cut short: it has {held:,} of {needed:,} bytes of data"
        )
    k = choose(name, [Label("")] * channels, channel)
    if (shape[0] == samples) == by_column:  # Each channel is in one piece.
        start, channels, k = start + k * samples * dtype.itemsize, 1, 0
    file.seek(start)
    values, row_bytes = np.empty(samples), channels * dtype.itemsize
    for first in range(0, samples, rows := _BYTES_AT_ONCE // row_bytes):
        part = values[first : first + rows]
        part[:] = np.frombuffer(file.read(len(part) * row_bytes), dtype)[k::channels]
    return Signal(values, "", None, None)
