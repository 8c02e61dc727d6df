"""One channel of an RPC III time history, as MTS's test rigs and nCode write it.

The header is records of a 32-byte key and a 96-byte value. The data is groups, each with a run of
every channel's points in turn. The last group is padded.
"""

import io
import math
from typing import BinaryIO

import numpy as np

from sweep.inputs.signals.channels import Signal, check_length, choose
from sweep.inputs.tables.columns import Label
from sweep.inputs.text import number
from sweep.terms.errors import InputError, brief

_KEY, _RECORD, _BLOCK = 32, 128, 512  # bytes
_MOST_RECORDS = 100_000
_BYTE_ORDERS = {"BINARY": "<", "BINARY_IEEE_LITTLE_END": "<", "BINARY_IEEE_BIG_END": ">"}
_TYPES = {"SHORT_INTEGER": "i2", "FLOATING_POINT": "f4"}


def is_rpc(start: bytes) -> bool:
    return _text(start[:_KEY]) == "FORMAT" and _text(start[_RECORD:][:_KEY]) == "NUM_HEADER_BLOCKS"


def _text(field: bytes) -> str:
    raw = field.partition(b"\0")[0].strip()
    try:
        return raw.decode()
    except UnicodeError:
        return raw.decode("cp1252", errors="replace")


class _Header(dict[str, str]):
    def __init__(self, file: BinaryIO, name: str) -> None:
        self.name = name
        self._read(file, 3)
        self._read(file, min(self.whole("NUM_PARAMS"), _MOST_RECORDS) - 3)

    def _read(self, file: BinaryIO, records: int) -> None:
        for _ in range(records):
            if len(record := file.read(_RECORD)) < _RECORD:
                raise InputError(f"{self.name}: the file is cut short, within its RPC III header")
            self[_text(record[:_KEY])] = _text(record[_KEY:])

    def wrong(self, key: str, expected: str) -> InputError:
        found = brief(self[key]) if key in self else "nothing"
        return InputError(f"{self.name}: RPC III header {key}: expected {expected}, found {found}")

    def real(self, key: str) -> float:
        try:
            return number(self.get(key))
        except ValueError:
            raise self.wrong(key, "a number") from None

    def whole(self, key: str) -> int:
        if (value := self.real(key)) < 1 or value % 1:
            raise self.wrong(key, "a whole number above 0")
        return int(value)

    def one_of(self, key: str, known: dict[str, str]) -> str:
        """The first that is known is the default."""
        if (value := self.get(key, next(iter(known)))) not in known:
            raise self.wrong(key, " or ".join(known))
        return known[value]


def read_rpc(file: BinaryIO, name: str, channel: str | None) -> Signal:
    header = _Header(file, name)
    header.one_of("FILE_TYPE", {"TIME_HISTORY": ""})
    dtype = np.dtype(header.one_of("FORMAT", _BYTE_ORDERS) + header.one_of("DATA_TYPE", _TYPES))
    channels, group = header.whole("CHANNELS"), header.whole("PTS_PER_GROUP")
    if channels > _MOST_RECORDS:
        raise header.wrong("CHANNELS", f"at most {_MOST_RECORDS:,}")
    samples = _samples(header)
    check_length(name, samples)
    start, run = header.whole("NUM_HEADER_BLOCKS") * _BLOCK, group * dtype.itemsize
    if start < file.tell():
        raise header.wrong("NUM_HEADER_BLOCKS", "enough to hold NUM_PARAMS")
    groups = math.ceil(samples / group)
    needed = start + groups * channels * run - (groups * group - samples) * dtype.itemsize
    if (held := file.seek(0, io.SEEK_END)) < needed:
        raise InputError(f"{name}: the file is cut short: it has {held:,} of {needed:,} bytes")
    labels = [Label(header.get(f"DESC.CHAN_{k + 1}", "")) for k in range(channels)]
    k = choose(name, labels, channel)
    values = np.empty(samples)
    for g in range(groups):
        part = values[g * group : (g + 1) * group]
        file.seek(start + (g * channels + k) * run)
        part[:] = np.frombuffer(file.read(len(part) * dtype.itemsize), dtype)
    if dtype.kind == "i":  # Floating-point data is stored in its unit.
        values *= header.real(f"SCALE.CHAN_{k + 1}")
    if (step := header.real("DELTA_T")) <= 0:
        raise header.wrong("DELTA_T", "a time above 0")
    return Signal(values, labels[k].main, header.get(f"UNITS.CHAN_{k + 1}"), samples * step)


def _samples(header: _Header) -> int:
    """Some programs record how many of the last frame's points are not padding."""
    frame = header.whole("PTS_PER_FRAME")
    samples = header.whole("FRAMES") * frame
    if header.get("HALF_FRAMES", "0") != "0":
        raise header.wrong("HALF_FRAMES", "0")
    return min(header.whole("SAMPLES"), samples) if "SAMPLES" in header else samples
