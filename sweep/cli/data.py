"""`sweep materials`."""

import json
from argparse import Namespace
from collections.abc import Sequence

from sweep.cli.terminal import print_tables
from sweep.inputs.tables.columns import Options
from sweep.materials.files import read_materials
from sweep.materials.library import library
from sweep.materials.material import Material, known_properties
from sweep.report.findings.readings import reading_tables
from sweep.report.findings.tables import Table, material_tables
from sweep.terms.accounts import accounts


def table_options(arguments: Namespace) -> Options:
    columns, units = dict(arguments.column), dict(arguments.unit)
    skips = vars(arguments).get("skip_bad_rows", False)  # A signal has no rows to spare.
    return Options(columns, units, arguments.decimal, arguments.encoding, arguments.sheet, skips)


def materials(arguments: Namespace) -> None:
    listed: Sequence[Material] = library()
    understood: list[tuple[str, str]] = []
    with accounts() as read:
        if arguments.file:
            options = table_options(arguments)
            listed, understood = read_materials(arguments.file, options, shows_columns=True)
    if arguments.json:
        print(json.dumps([known_properties(material) for material in listed], indent=2))
        return
    print_tables(reading_tables(read))
    if understood:
        print_tables([Table("Columns", ("heading", "understood as"), understood, (0, 1))])
    print_tables(material_tables([known_properties(material) for material in listed]))
