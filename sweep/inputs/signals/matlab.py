"""One vector of a MATLAB file up to version 7, or one column of a matrix, by SciPy."""

import math
import warnings
from collections.abc import Iterator, Mapping
from typing import Any, BinaryIO

import numpy as np

from sweep.inputs.signals.channels import Channel, Request, Signal, check_length, signal_among
from sweep.inputs.tables.columns import Label
from sweep.inputs.tables.headers import plain_name
from sweep.inputs.tables.layout import MOST_COLUMNS
from sweep.inputs.text import damaged
from sweep.terms import accounts
from sweep.terms.errors import InputError

_RATES = ("fs", "samplerate", "samplingrate", "samplingfrequency")
_STEPS = ("dt", "deltat", "timestep")
_MOST_PACKED = 1100  # numbers in a byte, by zlib


def is_matlab(start: bytes) -> bool:
    return start.startswith(b"MATLAB") and start[124:128] in (b"\0\1IM", b"\1\0MI")


def read_matlab(file: BinaryIO, request: Request) -> Signal:
    """A struct's field is written NAME/FIELD, and a matrix's second column NAME_2."""
    from scipy.io import loadmat, whosmat

    size = file.seek(0, 2)
    with damaged(request.name, "MATLAB"), warnings.catch_warnings(action="ignore"):
        for name, shape, _ in whosmat(file):
            check_length(f"{request.name}, variable {name!r}", max((*shape, 1)))
            if math.prod(shape) > size * _MOST_PACKED:
                raise ValueError(f"{name!r} claims more numbers than the file holds")
        variables = loadmat(file, simplify_cells=True)
    channels = list(_channels({k: x for k, x in variables.items() if not k.startswith("__")}, ""))
    if not channels:
        raise InputError(
            f"{request.name}: it has no vector of numbers; a table, a timetable or a timeseries "
            "must be saved as arrays"
        )
    return signal_among(channels, request)


def _channels(variables: Mapping[str, Any], group: str) -> Iterator[Channel]:
    """A single number beside them, such as fs or dt, gives their rate."""
    single = {
        plain_name(k): x for k, x in variables.items() if isinstance(x, int | float) and x > 0
    }
    steps = [1 / single[key] for key in _RATES if key in single]
    step = next(iter([*steps, *(single[key] for key in _STEPS if key in single)]), None)
    for name, value in variables.items():
        if isinstance(value, dict):
            yield from _channels(value, f"{group}{name}/")
        elif _is_numbers(value):
            columns = np.atleast_2d(value.T if len(value) >= value.shape[-1] else value)
            for k, column in enumerate(columns, 1):
                label = Label(group + name + f"_{k}" * (len(columns) > 1))
                yield Channel(label, None, len(column), column.copy, step, group=group)
        elif not isinstance(value, int | float | str):
            accounts.passed_over(f"variable {group + name!r}, which is no array of real numbers")


def _is_numbers(value: Any) -> bool:
    is_real = isinstance(value, np.ndarray) and value.dtype.kind in "fiu" and value.size > 1
    return is_real and (value.ndim == 1 or (value.ndim == 2 and min(value.shape) <= MOST_COLUMNS))
