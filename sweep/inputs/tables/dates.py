"""Dates and times of day, as seconds from a column's first day."""

import calendar
import contextlib
import datetime
import re
from typing import Any

import numpy as np
from numpy.typing import NDArray

from sweep.inputs.tables.numerals import Cell

_DAY = r"(\d{4}|\d\d?)[-/. ](\d\d?|[a-z]{3})[-/. ](\d{4}|\d\d?)"
_ZONE = r" ?(?:([ap])m)? ?(?:z|utc|gmt)?(?:([+-])(\d\d):?(\d\d)?)?"
_STAMP = re.compile(rf"(?:{_DAY}[t_, ]+)?\d+:\d\d(?::\d\d(?:[.,]\d+)?)?{_ZONE}", re.I | re.A)
_DATE = re.compile(r"(\d{4}|\d\d?)([-/.])(\d\d?|[a-z]{3})\2(\d{4}|\d\d)", re.I | re.A)
_HOUR = re.compile(rf"(?:{_DAY})?[t_, ]*(\d{{1,6}})?\|{_ZONE}", re.I | re.A)
_MONTHS = {name.casefold(): k for k, name in enumerate(calendar.month_abbr)}
_ORDERS = (0, 1, 2), (2, 1, 0), (2, 0, 1)  # where the year, the month and the day stand


def is_date(cell: Cell) -> bool:
    """Whether it is a date, a time of day, or both."""
    text = cell.strip() if isinstance(cell, str) else ""
    return bool(_STAMP.fullmatch(text) or _DATE.fullmatch(text))


class Calendar:
    """Reads a column block by block, in order.

    Only the time between rows matters, so 04/11/2022 need not be settled: when the date changes,
    it is read in the order that makes the step shortest.
    """

    def __init__(self) -> None:
        self._readings: dict[tuple[int, ...], int] = {}  # the latest date's number, in each order
        self._day = self._hour = 0

    def seconds(self, cells: NDArray[np.str_]) -> NDArray[np.float64]:
        """NaN for a cell that is neither a date nor a time."""
        start, _, rest = np.strings.partition(cells, ":")
        end = np.strings.lstrip(rest, "0123456789.,:")  # PM, or a time zone
        if np.any(end != ""):
            rest = np.strings.replace(rest, end, "")
        minutes, _, rest = np.strings.partition(rest, ":")
        # All but the minutes and seconds changes once an hour, so it is read once for each run.
        changes = (start[1:] != start[:-1]) | (end[1:] != end[:-1])
        runs = np.flatnonzero(np.append(True, changes))
        hours = [self._hours(f"{start[k]}|{end[k]}") for k in runs]
        whole = np.repeat(hours, np.diff(runs, append=len(cells)))
        return 3600 * whole + 60 * _sixtieths(minutes, "") + _sixtieths(rest, ".,")

    def _hours(self, text: str) -> float:
        if not (match := _HOUR.fullmatch(text)) or not (match[1] or match[4]):
            return np.nan
        *date, written, half, sign, zone_hours, zone_minutes = match.groups("")
        hour = int(written or 0)
        if half:
            hour = hour % 12 + (12 if half in "pP" else 0)
        if date[0]:
            if not (readings := _readings(date)):
                return np.nan
            steps = [day - self._readings[k] for k, day in readings.items() if k in self._readings]
            if self._readings and not steps:
                return np.nan
            self._day += min(steps, key=abs, default=0)
            self._readings = readings
        elif (self._hour, hour) == (23, 0):  # midnight, on a clock with no date
            self._day += 1
        self._hour = hour
        zone = int(zone_hours or 0) + int(zone_minutes or 0) / 60
        return 24 * self._day + hour + (zone if sign == "-" else -zone)


def _readings(parts: list[str]) -> dict[tuple[int, ...], int]:
    numbers = [int(part) if part.isdecimal() else _MONTHS.get(part.casefold(), 0) for part in parts]
    found: dict[tuple[int, ...], int] = {}
    for order in _ORDERS:
        year, month, day = (numbers[k] for k in order)
        with contextlib.suppress(ValueError):
            found[order] = datetime.date(year if year > 99 else 2000 + year, month, day).toordinal()
    return found


def _sixtieths(texts: NDArray[Any], marks: str) -> NDArray[np.float64]:
    """Minutes or seconds, by arithmetic on the characters: two digits, and perhaps a fraction."""
    lengths = np.strings.str_len(texts)
    width = int(np.clip(lengths.max(), 3, 15))
    codes = texts.astype(f"U{width}").view(np.int32).reshape(-1, width)
    digits = np.delete(np.where(codes, codes - ord("0"), 0), 2, axis=1)
    values = digits @ 10.0 ** np.arange(width - 2, -1, -1) / 10.0 ** (width - 3)
    marked = np.isin(codes[:, 2], [0, *map(ord, marks)])
    sound = marked & (lengths != 1) & (digits.view(np.uint32) <= 9).all(axis=1) & (values < 61)
    return np.where(sound, values, np.nan)
