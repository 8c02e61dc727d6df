"""One channel of a NumPy .npy file, which is judged by its header before it is read."""

import io
import math
import tokenize
from functools import partial
from typing import BinaryIO

import numpy as np

from sweep.inputs.signals.channels import (
    Channel,
    Request,
    Signal,
    check_length,
    column_of,
    signal_among,
)
from sweep.inputs.tables.columns import Label
from sweep.inputs.tables.layout import MOST_COLUMNS
from sweep.loads.rainflow import Floats
from sweep.terms.errors import InputError


def is_npy(start: bytes) -> bool:
    return start.startswith(b"\x93NUMPY")


def read_npy(file: BinaryIO, request: Request) -> Signal:
    """The samples of a 2-D array run along its longer side, or down its columns if it is square."""
    name, formats = request.name, np.lib.format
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

    def read(k: int) -> Floats:
        if (shape[0] == samples) == by_column:  # Each channel is in one piece.
            return column_of(file, start + k * samples * dtype.itemsize, dtype, (samples, 1), 0)
        return column_of(file, start, dtype, (samples, channels), k)

    found = [Channel(Label(""), None, samples, partial(read, k)) for k in range(channels)]
    return signal_among(found, request)
