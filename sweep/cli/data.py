"""`sweep materials`."""

import json
from argparse import Namespace
from collections.abc import Sequence

from sweep.cli.terminal import print_tables
from sweep.inputs.table import Options
from sweep.materials.files import read_materials
from sweep.materials.library import library
from sweep.materials.material import KEYS, Material, known_properties
from sweep.report.tables import Table
from sweep.wording import counted


def table_options(arguments: Namespace) -> Options:
    columns, units = dict(arguments.column), dict(arguments.unit)
    return Options(columns, units, arguments.decimal, arguments.encoding, arguments.sheet)


def materials(arguments: Namespace) -> None:
    listed: Sequence[Material] = library()
    understood: list[tuple[str, str]] = []
    if arguments.file:
        listed, understood = read_materials(arguments.file, table_options(arguments))
    if arguments.json:
        print(json.dumps([known_properties(material) for material in listed], indent=2))
        return
    if understood:
        print_tables([Table("Columns", ("heading", "understood as"), understood, (0, 1))])
    print_tables(_material_tables(listed))


def _material_tables(listed: Sequence[Material]) -> list[Table]:
    """A table for each source."""
    by_source: dict[str | None, list[Material]] = {}
    for material in listed:
        by_source.setdefault(material.source, []).append(material)
    return [material_table(members, source) for source, members in by_source.items()]


def material_table(members: Sequence[Material], source: str | None) -> Table:
    rows = [known_properties(material) for material in members]
    keys = [key for key in KEYS if key != "source" and any(key in row for row in rows)]
    cells = [[_cell(row.get(key)) for key in keys] for row in rows]
    text = [k for k, key in enumerate(keys) if key in ("name", "family", "sn_curve")]
    title = f"{counted(len(members), 'material')}, stresses in MPa"
    return Table(title + (f"; from {source}" if source else ""), keys, cells, text)


def _cell(value: object) -> str:
    if isinstance(value, dict):
        return " ".join(_cell(v) if k == "form" else f"{k}={_cell(v)}" for k, v in value.items())
    return "-" if value is None else f"{value:g}" if isinstance(value, float) else str(value)
