"""One time response of a universal file (dataset 58, as text or binary), by pyuff."""

import re
from functools import cache
from typing import Any, BinaryIO

from sweep.inputs.signals.channels import Channel, Request, Signal, signal_among
from sweep.inputs.tables.columns import Label
from sweep.inputs.text import damaged, needing
from sweep.terms import accounts
from sweep.terms.errors import InputError, warn
from sweep.terms.wording import counted

_FUNCTION = 58
_GENERAL, _TIME_RESPONSE = 0, 1  # kinds of function
_FREQUENCY, _RPM, _ORDER = 18, 19, 20  # kinds of abscissa
_END = re.compile(rb" {4}-1\s*\Z")


def is_uff(start: bytes) -> bool:
    """A column of numbers may start with -1 too, but then goes on with numbers alone."""
    is_dataset = re.match(rb"\s* {4}-1 *\r?\n {2,4}\d{2,4}(b.*| *)\r?\n", start)
    return bool(is_dataset and re.search(rb"[A-DF-Za-df-z]|\d +-?\d", start))


def read_uff(file: BinaryIO, request: Request) -> Signal:
    with needing(name := request.name, "pyuff", "signals"):
        from pyuff import UFF
    file.seek(max(file.seek(0, 2) - 256, 0))
    if not _END.search(file.read().rstrip(b"\0\x1a")):
        raise InputError(f"{name}: the file is cut short: its last dataset has no end")
    with damaged(name, "universal"):
        sets = UFF(name)
        kinds = sets.get_set_types().tolist()
        if not kinds:
            raise ValueError("no dataset is found; the lines of -1 must have nothing after it")
        heads = {k: sets.read_sets(k, True) for k, kind in enumerate(kinds) if kind == _FUNCTION}
        channels = [_channel(sets, k, head, name) for k, head in heads.items() if _is_in_time(head)]
        if not channels:
            has = "spectra or other functions" if heads else "a mesh or other datasets"
            raise InputError(f"{name}: it has {has}, but no time response in a dataset 58")
        if others := len(heads) - len(channels):
            accounts.passed_over(f"{counted(others, 'function')} of frequency or the like")
        return signal_among(channels, request)


def _is_in_time(head: dict[str, Any]) -> bool:
    other = head["abscissa_spec_data_type"] in (_FREQUENCY, _RPM, _ORDER)
    other |= head["abscissa_axis_units_lab"].casefold() == "hz"
    return head["func_type"] in (_GENERAL, _TIME_RESPONSE) and not other


def _channel(sets: Any, k: int, head: dict[str, Any], name: str) -> Channel:
    def text(key: str) -> str | None:
        return None if head[key].strip().upper() in ("", "NONE") else head[key].strip()

    @cache
    def whole() -> dict[str, Any]:
        found = sets.read_sets(k)
        if found["data"][samples:].any():  # Zeros may fill the last line.
            warn(f"{name}: the file is longer than its header says; is the count of points low?")
        return {key: found[key][:samples] for key in ("x", "data")}

    samples, is_even = head["num_pts"], head["abscissa_spacing"]
    return Channel(
        Label(text("id1") or text("rsp_ent_name") or ""),
        text("ordinate_axis_units_lab"),
        samples,
        lambda: whole()["data"],
        head["abscissa_inc"] if is_even else None,
        None if is_even else lambda: whole()["x"],
        text("abscissa_axis_units_lab"),
    )
