"""`sweep materials`."""

import json
from argparse import Namespace
from collections.abc import Sequence

from sweep.cli.terminal import print_tables
from sweep.inputs.tables.columns import Options
from sweep.materials.files import read_materials
from sweep.materials.library import library
from sweep.materials.material import Material, known_properties
from sweep.report.findings.tables import Table, material_tables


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
    print_tables(material_tables([known_properties(material) for material in listed]))
