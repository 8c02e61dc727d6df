"""`sweep compare`."""

import contextlib
from argparse import Namespace
from pathlib import Path

import xarray as xr

from sweep.cli.terminal import print_tables, write_file
from sweep.report.drawing.catalogue import format_of, render
from sweep.report.drawing.designs import designs
from sweep.report.findings.cautions import cautions
from sweep.report.findings.designs import Designs, differences_table
from sweep.report.findings.verdict import verdict
from sweep.report.reading.description import Facts
from sweep.report.reading.selection import select
from sweep.report.reading.units import in_stress_unit
from sweep.store.datasets import open_result
from sweep.store.differences import differences
from sweep.store.names import FIGURE, check_name
from sweep.store.result import open_plain
from sweep.terms.errors import ModelWarning, warn


def compare(arguments: Namespace) -> None:
    paths = first, second = arguments.A, arguments.B
    output = check_name(arguments.output or Path(f"{first.stem}-vs-{second.stem}.png"), FIGURE)
    file_format = format_of(output)
    with open_plain(first) as A, open_plain(second) as B:
        inputs = differences_table(differences(A, B))
    with contextlib.ExitStack() as stack:
        both = _selected([stack.enter_context(open_result(path)) for path in paths], arguments)
        found, verdicts = Designs(*both), [verdict(ds, arguments.target_life) for ds in both]
        print(f"A is {first}, and B is {second}.")
        print_tables([inputs, found.table()])
        print("", *found.sentences(), sep="\n")
        for name, ds, judged in zip("AB", both, verdicts, strict=True):
            print(*(f"{name}: {x}\n" for x in (judged.sentences if judged else ())), sep="", end="")
            for caution in cautions(ds):
                warn(f"{name}: {caution}", ModelWarning)
    write_file(output, render(lambda: designs(found, (first.name, second.name)), file_format))
    print(f"\nWrote {output}")


def _selected(both: list[xr.Dataset], arguments: Namespace) -> list[xr.Dataset]:
    """A key that only one of them varies is selected in that one."""
    varying = [
        {*facts.labelled, *(k for k, n in facts.extents.items() if n > 1)}
        for facts in map(Facts, both)
    ]
    unit, found = arguments.stress_unit, []
    for ds, own in zip(both, varying, strict=True):
        others = set().union(*varying) - own
        wanted = [pair for pair in arguments.select if pair[0] not in others]
        found.append(in_stress_unit(select(ds, wanted, unit), unit))
    return found
