"""Bytes to text, and text to numbers."""

import codecs
import contextlib
import io
import itertools
import math
import numbers
from collections.abc import Iterator
from pathlib import Path
from typing import BinaryIO, TextIO

from sweep.terms import accounts
from sweep.terms.errors import InputError, brief, unknown, warn
from sweep.terms.wording import size

_MARKS = (
    (codecs.BOM_UTF32_LE, "utf-32"),
    (codecs.BOM_UTF32_BE, "utf-32"),
    (codecs.BOM_UTF8, "utf-8"),
    (codecs.BOM_UTF16_LE, "utf-16"),
    (codecs.BOM_UTF16_BE, "utf-16"),
)
_MINUS_SIGNS = (
    "\N{MINUS SIGN}\N{EN DASH}\N{HYPHEN}\N{NON-BREAKING HYPHEN}\N{FULLWIDTH HYPHEN-MINUS}"
)
PLAIN_MINUS = str.maketrans(dict.fromkeys(_MINUS_SIGNS, "-"))


class NotText(InputError):
    """The file is binary, or in another encoding."""


@contextlib.contextmanager
def opened(path: Path, most_bytes: int) -> Iterator[BinaryIO]:
    """The file, ready to be read more than once. A larger one is refused unread."""
    accounts.start(path)
    try:
        with path.open("rb") as file:
            stream = file if path.is_file() else _in_memory(file, most_bytes)
            if stream.seek(0, io.SEEK_END) > most_bytes:
                raise InputError(f"{path}: the file is over the limit of {size(most_bytes)}")
            stream.seek(0)
            yield stream
    except OSError as error:
        raise InputError(f"{path}: cannot read it: {error.strerror}") from None


def _in_memory(pipe: BinaryIO, most_bytes: int) -> BinaryIO:
    stream = io.BytesIO()
    while stream.tell() <= most_bytes and (piece := pipe.read(2**20)):
        stream.write(piece)
    return stream


@contextlib.contextmanager
def needing(name: str, package: str, extra: str) -> Iterator[None]:
    """For the import of an optional package that reads the file."""
    try:
        yield
    except ImportError:
        raise InputError(
            f"{name}: this file needs the package {package}; in your clone of fatigue-sweep, run: "
            f'pip install ".[{extra}]"'
        ) from None


@contextlib.contextmanager
def damaged(name: str, form: str) -> Iterator[None]:
    """For a library's reader, which fails on a bad file with any kind of exception."""
    try:
        yield
    except InputError:
        raise
    except Exception as error:
        cause = " ".join(str(error).split())[:200] or type(error).__name__
        raise InputError(f"{name}: this {form} file is damaged or cut short ({cause})") from None


def pieces(file: BinaryIO) -> Iterator[bytes]:
    """The whole file, a little at a time."""
    file.seek(0)
    return iter(lambda: file.read(2**20), b"")


def as_text(file: BinaryIO, name: object, encoding: str | None = None) -> TextIO:
    """Text with plain newlines. A file that is not Unicode is read as cp1252, with a warning."""
    file.seek(0)
    start = file.read(4)
    marked = next((codec for mark, codec in _MARKS if start.startswith(mark)), None)
    if is_a_guess := not (marked or encoding) and b"\0" in start:  # UTF-16 without its mark
        marked = "utf-16-be" if start[0] == 0 else "utf-16-le"
    codec = marked or encoding
    if line := _first_bad_line(file, name, codec or "utf-8"):
        if is_a_guess:
            raise NotText(f"{name}: this is not a text file")
        if codec:
            raise NotText(f"{name}:{line}: this is not valid {codec} text")
        _first_bad_line(file, name, "latin-1")
        warn(
            f"{name}:{line}: not UTF-8, so read as Windows-1252; "
            "if letters look wrong, save the file as UTF-8"
        )
    file.seek(0)
    return _Borrowing(file, "cp1252" if line else codec or "utf-8", errors="replace")


class _Borrowing(io.TextIOWrapper):
    def __del__(self) -> None:
        """The file is left for its owner to close."""


def _first_bad_line(file: BinaryIO, name: object, codec: str) -> int | None:
    """Where the file is not in this encoding. Raises InputError if it is not text at all."""
    try:
        "".encode(codec)
        decoder = codecs.getincrementaldecoder(codec)()
    except LookupError:
        raise InputError(f"{name}: {unknown('encoding', codec, ['utf-8', 'cp1252'])}") from None
    try:
        for piece in pieces(file):
            is_plain = codec == "utf-8" and piece.isascii() and not decoder.getstate()[0]
            if b"\0" in piece if is_plain else "\0" in decoder.decode(piece):
                raise NotText(f"{name}: this is not a text file")
        decoder.decode(b"", final=True)
    except UnicodeError as error:
        after = getattr(error, "object", b"")[getattr(error, "start", 0) :].count(b"\n")
        end = file.tell()
        so_far = itertools.takewhile(lambda _: file.tell() <= end, pieces(file))
        return 1 + sum(piece.count(b"\n") for piece in so_far) - after
    return None


def number(value: object) -> float:
    """A finite number from a number or its text. Raises ValueError, with the reason."""
    try:
        if isinstance(value, bool) or not isinstance(value, str | numbers.Real):
            raise ValueError
        result = float(value.translate(PLAIN_MINUS) if isinstance(value, str) else value)
    except (ValueError, OverflowError):
        hint = "; use a decimal point" if isinstance(value, str) and "," in value else ""
        found = "nothing" if value is None else brief(value)
        raise ValueError(f"expected a number, found {found}{hint}") from None
    if not math.isfinite(result):
        raise ValueError(f"expected a finite number, found {brief(value)}")
    return result + 0.0  # no negative zero


def truth(value: object) -> bool:
    """True or false, from a boolean or its text. Raises ValueError."""
    word = str(value).strip().casefold()
    if word not in ("true", "yes", "1", "false", "no", "0"):
        raise ValueError(f"expected true or false, found {brief(value)}")
    return word in ("true", "yes", "1")
