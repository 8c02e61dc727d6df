"""One channel of an RPC III time history, as MTS's test rigs and nCode write it.

The header is records of a 32-byte key and a 96-byte value. The data is groups, each with a run of
every channel's points in turn. The last group is padded.
"""

import io
import math
from functools import partial
from typing import BinaryIO

import numpy as np

from sweep.inputs.signals.channels import Channel, Request, Signal, check_length, signal_among
from sweep.inputs.tables.columns import Label
from sweep.inputs.text import number
from sweep.loads.rainflow import Floats
from sweep.terms import accounts
from sweep.terms.errors import InputError, brief, warn

_KEY, _RECORD, _BLOCK = 32, 128, 512  # bytes
_MOST_RECORDS = 100_000
_LOOKED_AT = 2**20  # bytes, of those that should be padding
_LONGER = "the file is longer than its header says"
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


def read_rpc(file: BinaryIO, request: Request) -> Signal:
    header = _Header(file, name := request.name)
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
    if (step := header.real("DELTA_T")) <= 0:
        raise header.wrong("DELTA_T", "a time above 0")
    _check_rest(file, header, start + groups * channels * run, channels * run)

    def read(k: int) -> Floats:
        values = np.empty(samples)
        for g in range(groups):
            part = values[g * group : (g + 1) * group]
            file.seek(start + (g * channels + k) * run)
            part[:] = np.frombuffer(file.read(len(part) * dtype.itemsize), dtype)
        padding = file.read(min((groups * group - samples) * dtype.itemsize, _LOOKED_AT))
        if len(set(padding)) > 2 * dtype.itemsize and "SAMPLES" not in header:
            warn(f"{name}: {_LONGER}: more samples follow the last frame; is FRAMES too low?")
        if dtype.kind == "i":  # Floating-point data is stored in its unit.
            values *= header.real(f"SCALE.CHAN_{k + 1}")
        return values

    if header.get("REPEATS", "1") not in ("0", "1"):
        accounts.passed_over(f"REPEATS {header['REPEATS']}: one repeat is the signal once through")
    names = [Label(header.get(f"DESC.CHAN_{k + 1}", "")) for k in range(channels)]
    found = [
        Channel(label, header.get(f"UNITS.CHAN_{k + 1}"), samples, partial(read, k), step)
        for k, label in enumerate(names)
    ]
    return signal_among(found, request)


def _check_rest(file: BinaryIO, header: _Header, end: int, group: int) -> None:
    """Padding may follow the last group, but no more data."""
    held = file.seek(0, io.SEEK_END)
    file.seek(min(end, held))
    if len(set(file.read(_LOOKED_AT))) < 2:
        return
    causes = "FRAMES or CHANNELS is too low"
    causes += ", or it holds floats and lacks DATA_TYPE" * ("DATA_TYPE" not in header)
    problem = f"{header.name}: {_LONGER}, with {held:,} bytes for {end:,}; perhaps {causes}"
    if held - end >= group:
        raise InputError(f"{problem}. Mend the header, or export it again")
    warn(problem)


def _samples(header: _Header) -> int:
    """Some programs record how many of the last frame's points are not padding."""
    frame = header.whole("PTS_PER_FRAME")
    samples = header.whole("FRAMES") * frame
    if header.get("HALF_FRAMES", "0") != "0":
        raise header.wrong("HALF_FRAMES", "0")
    if (stated := header.whole("SAMPLES") if "SAMPLES" in header else samples) > samples:
        warn(f"{header.name}: its frames hold only {samples:,} of its {stated:,} SAMPLES")
    return min(stated, samples)
