"""`sweep export`."""

from argparse import Namespace
from pathlib import Path

from sweep.cli.terminal import writing
from sweep.report.exports.papers import write_latex, write_markdown
from sweep.report.exports.spreadsheet import write_excel_csv, write_workbook
from sweep.report.exports.vtu import write_vtu
from sweep.report.findings.cautions import warn_of
from sweep.report.findings.readings import reading_warnings
from sweep.report.reading.selection import select
from sweep.report.reading.units import in_stress_unit
from sweep.store.datasets import open_result
from sweep.store.names import TABLE, check_name
from sweep.store.result import accounts_in, spare_inputs
from sweep.terms.errors import InputError, warn

FORMATS = {".xlsx": write_workbook, ".csv": write_excel_csv, ".vtu": write_vtu}
FORMATS |= {".tex": write_latex, ".md": write_markdown}


def export(arguments: Namespace) -> None:
    output: Path = arguments.output
    if output.resolve() == arguments.result.resolve():
        raise InputError(f"{output}: that is the result itself; choose another name with -o")
    write = FORMATS.get(output.suffix.casefold())
    if write is None:
        check_name(output, TABLE)  # It names the command for a report or a figure.
        raise InputError(
            f"{output}: end the name in .xlsx or .csv, in .vtu for a field, "
            "or in .tex or .md for a paper"
        )
    with open_result(arguments.result) as whole:
        spare_inputs(whole, output)
        unit = arguments.stress_unit
        ds = in_stress_unit(select(whole, arguments.select, unit), unit)
        with writing(output) as file:
            write(ds, file, statistics=arguments.statistics)
        print(f"Wrote {output}")
        for text in reading_warnings(accounts_in(ds)):
            warn(text)
        warn_of(ds)
