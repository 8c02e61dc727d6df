"""Bytes to text, and text to numbers."""

import codecs
import math
import numbers
from pathlib import Path

from sweep.errors import InputError, brief, unknown, warn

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


def read_bytes(path: Path, most_bytes: int) -> bytes:
    """The file's content. A larger file is refused unread."""
    try:
        with path.open("rb") as file:
            data = b"" if (large := path.stat().st_size > most_bytes) else file.read(most_bytes + 1)
    except OSError as error:
        raise InputError(f"{path}: cannot read it: {error.strerror}") from None
    if large or len(data) > most_bytes:
        raise InputError(f"{path}: the file is over the limit of {most_bytes // 10**6} MB")
    return data


def decode(data: bytes, name: object, encoding: str | None = None) -> str:
    """Text with plain newlines. A file that is not Unicode is read as cp1252, with a warning."""
    marked = next((codec for mark, codec in _MARKS if data.startswith(mark)), None)
    if not (marked or encoding) and b"\0" in data[:4]:  # UTF-16 without its mark
        marked = "utf-16-be" if data[0] == 0 else "utf-16-le"
    codec = marked or encoding
    try:
        text = data.decode(codec or "utf-8")
    except LookupError:
        raise InputError(f"{name}: {unknown('encoding', codec, ['utf-8', 'cp1252'])}") from None
    except UnicodeDecodeError as error:
        line = data.count(b"\n", 0, error.start) + 1
        if codec:
            raise InputError(f"{name}:{line}: this is not valid {codec} text") from None
        text = data.decode("cp1252", errors="replace")
        if "\0" not in text:
            warn(
                f"{name}:{line}: not UTF-8, so read as Windows-1252; "
                "if letters look wrong, save the file as UTF-8"
            )
    if "\0" in text:
        raise InputError(f"{name}: this is not a text file")
    return text.lstrip("\ufeff").rstrip("\x1a").replace("\r\n", "\n").replace("\r", "\n")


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
