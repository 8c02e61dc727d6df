"""One channel of a LabVIEW measurement file: a table, under a header for each segment."""

from dataclasses import replace
from typing import BinaryIO

from sweep.inputs.signals.channels import Request, Signal
from sweep.inputs.signals.clocks import duration_at
from sweep.inputs.signals.series import series_in, wanted_by
from sweep.inputs.tables.columns import Label, Wanted
from sweep.inputs.tables.headers import split_unit
from sweep.inputs.tables.layout import Header, cells_in
from sweep.inputs.tables.numerals import is_number
from sweep.inputs.tables.sheets import text_sheet
from sweep.inputs.text import number
from sweep.terms.errors import InputError, warn

_TIME = "X_Value"


def is_labview(start: bytes) -> bool:
    return b"LabVIEW Measurement" in start.replace(b"\0", b"")[:22]


def read_labview(file: BinaryIO, request: Request) -> Signal:
    known: dict[str, list[str]] = {}  # each row of the first header, by its first cell

    def header_of(lines: list[str], _: Wanted) -> tuple[Header, str]:
        delimiter = next((x[9] for x in lines if x.startswith("Separator") and x[9:]), "\t")
        rows = [cells_in(line, delimiter) or [""] for line in lines]
        at = next((k for k, cells in enumerate(rows[:-1]) if cells[0] == _TIME), None)
        if at is None:
            raise InputError(f"{request.name}: this LabVIEW file has no samples under {_TIME}")
        known.update((cells[0], [*cells, *[""] * len(rows[at])]) for cells in rows[:at])
        is_timed = cell("X_Columns", 1) != "No" and cell("X_Dimension", 1) in ("Time", "")
        labels = [
            Label(name, below=(f"[{unit}]",) * _adds_to(name, unit))
            for k, name in enumerate(rows[at])
            for unit in [("s" * is_timed) if name == _TIME else cell("Y_Unit_Label", k)]
        ]
        first = [x or "empty" for x in (*rows[at + 1], *[""] * len(labels))][: len(labels)]
        return Header(labels, at + 1, at + 1, [rows[at]], first_row=first), delimiter

    def cell(key: str, k: int) -> str:
        return known[key][k] if key in known else ""

    sheet = text_sheet(file, request.name, wanted_by(request), header_of)
    signal, k, table = series_in(sheet, request)
    units = {text for _, text in table.notes if text.startswith("Y_Unit_Label")}
    if units - {" ".join(dict.fromkeys(filter(None, known.get("Y_Unit_Label", ()))))}:
        raise InputError(f"{request.name}: its segments differ in their units; export one alone")
    if is_number(claimed := cell("Samples", k)) and len(signal.values) < _number(claimed):
        held = f"{len(signal.values):,} of the {claimed} samples"
        warn(f"{request.name}: it has only {held} that its header gives; is it cut short?")
    is_even = cell("X_Columns", 1) == "No" and cell("X_Dimension", k) == "Time"
    if is_even and request.is_timed and is_number(step := cell("Delta_X", k)) and _number(step) > 0:
        unit = request.options.units.get("time")
        timing = _number(step), len(signal.values), unit or "s", request.name
        return replace(signal, duration=duration_at(*timing, is_sure=bool(unit)))
    return signal


def _number(text: str) -> float:
    return number(text.replace(",", "."))


def _adds_to(name: str, unit: str) -> bool:
    return bool(unit) and split_unit(name)[1] != unit
