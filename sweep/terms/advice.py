"""A mend, worded for the face that is in use: a config, a command, `sweep life` or Python."""

import contextlib
import json
from collections.abc import Iterator
from contextvars import ContextVar
from typing import Any, Literal, NamedTuple

Style = Literal["yaml", "flag", "word", "keyword"]
# Every file's reader takes these.
SHARED_KEYS = ("columns", "units", "decimal", "encoding", "sheet")


class Face(NamedTuple):
    keys: Style = "keyword"  # how a key of a config is written
    options: Style = "keyword"  # and an option of a command
    entry: str = ""  # whose file is being read
    first: str = ""  # whose file a shared key goes to, if it names no other


_face = ContextVar("face", default=Face())  # noqa: B039


@contextlib.contextmanager
def speaking(**changes: Any) -> Iterator[None]:
    token = _face.set(_face.get()._replace(**changes))
    try:
        yield
    finally:
        _face.reset(token)


def reading(entry: str) -> contextlib.AbstractContextManager[None]:
    return speaking(entry=entry)


def key_as(key: str, value: Any) -> str:
    """Such as `units: {Sa: ksi}`, `--unit Sa=ksi`, `units.Sa=ksi` or `units={'Sa': 'ksi'}`."""
    style, _, entry, first = _face.get()
    if key in ("history", "multiaxial") and style in ("flag", "word"):  # keys of `sweep life`
        return f"{key}={_for_a_shell(_yaml(value))}"
    is_shared = key in (*SHARED_KEYS, "skip_bad_rows")
    is_apart = "." in entry or (is_shared and first not in ("", entry))
    if is_apart and style == "word":
        key = f"{entry}.{key}"
    elif is_apart and style == "keyword":
        return f"{key!r}: {value!r} in the dict of {entry}, beside its 'file'"
    return _written(style, key, value)


def option_as(name: str, value: Any = True) -> str:
    """Such as `--runout-at 1e7` or `runout_at=1e7`."""
    return _written(_face.get().options, name, value)


def _written(style: Style, key: str, value: Any) -> str:
    if style == "keyword":
        return f"{key}={value!r}"
    if style == "yaml":
        return f"{key}: {_yaml(value)}"
    inner, plain = next(iter(value.items())) if isinstance(value, dict) else ("", value)
    if style == "flag" and key == "valid_samples":
        return f"--valid-samples={','.join(map(_yaml, value))}"
    if style == "flag":  # It is repeated for a list, and empty for nothing.
        plain = plain[0] if isinstance(plain, list) else plain or ""
    text = plain if isinstance(plain, str) else _yaml(plain)
    if style == "word":
        return f"{'.'.join(filter(None, (key, inner)))}={_for_a_shell(text)}"
    flag = "--" + (key if value is True else key.removesuffix("s")).replace("_", "-")
    return flag if value is True else f"{flag} {_for_a_shell(f'{inner}={text}' if inner else text)}"


def _for_a_shell(text: str) -> str:
    return text if all(c.isalnum() or c in "=_-+." for c in text) else f'"{text}"'


def _yaml(value: Any) -> str:
    if isinstance(value, dict):
        return "{" + ", ".join(f"{key}: {_yaml(item)}" for key, item in value.items()) + "}"
    if isinstance(value, list):
        return f"[{', '.join(map(_yaml, value))}]"
    if value is None or isinstance(value, bool):
        return {None: "null", True: "true", False: "false"}[value]
    value = f"{value:.12g}" if isinstance(value, float) else value
    is_plain = all(c.isalnum() or c in "_-+./" for c in str(value))
    return str(value) if is_plain else json.dumps(value, ensure_ascii=False)
