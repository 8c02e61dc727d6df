"""`sweep show`, `sweep report` and `sweep plot`."""

import contextlib
import sys
from argparse import Namespace
from collections.abc import Iterator
from functools import partial
from pathlib import Path

import xarray as xr
import yaml

from sweep.cli.terminal import print_tables, write_file
from sweep.report.exports.rows import csv_lines
from sweep.report.findings.cautions import warn_of
from sweep.report.findings.critical_nodes import node_tables
from sweep.report.findings.listing import answer_tables
from sweep.report.findings.ranking import is_scattered, order, ranking_table, to_rank
from sweep.report.findings.readings import reading_tables, reading_warnings
from sweep.report.findings.summary import MOST_CELLS, finding, history_tables
from sweep.report.findings.tables import flag_tables, grid_table, statistics_tables
from sweep.report.findings.verdict import verdict
from sweep.report.findings.worked_example import explain
from sweep.report.findings.worst_point import explanation
from sweep.report.reading.description import Facts
from sweep.report.reading.selection import select
from sweep.report.reading.units import in_stress_unit
from sweep.store.datasets import open_result
from sweep.store.names import FIGURE, REPORT, Kind, check_name
from sweep.store.result import accounts_in, open_plain, spare_inputs
from sweep.terms.errors import InputError, unknown, warn


@contextlib.contextmanager
def _selected(arguments: Namespace) -> Iterator[xr.Dataset]:
    """The selected points. Their warnings follow whatever the command prints."""
    with open_result(arguments.result) as whole:
        ds = select(whole, arguments.select, arguments.stress_unit)
        yield in_stress_unit(ds, arguments.stress_unit)
        for text in reading_warnings(accounts_in(ds)):
            warn(text)
        warn_of(ds)


def _target(arguments: Namespace, default: Path, kind: Kind) -> Path:
    output: Path = arguments.output or default
    if output.resolve() == arguments.result.resolve() or output.suffix == ".nc":
        raise InputError(f"{output}: that is a result file's name; choose another with -o")
    return check_name(output, kind)


def _print_config(path: Path) -> None:
    from sweep.config.stored import Stored

    with open_plain(path) as result:
        config = Stored(result).config
    if "checksum" in str(config["grid"]):
        print("# This needs its input files. The result needs none: `sweep run` takes it too.")
    print(
        yaml.safe_dump(config, sort_keys=False, allow_unicode=True, default_flow_style=None), end=""
    )


def show(arguments: Namespace) -> None:
    if hasattr(sys.stdout, "reconfigure") and (arguments.csv or arguments.config):
        sys.stdout.reconfigure(encoding="utf-8")
    if arguments.config:
        _print_config(arguments.result)
        return
    with _selected(arguments) as ds:
        if arguments.csv:
            _print_csv(ds, statistics=arguments.statistics, sort=arguments.sort)
            return
        facts, judged = Facts(ds), verdict(ds, arguments.target_life)
        print(facts.title)
        print_tables([grid_table(facts.grid(), facts.points), *history_tables(ds)])
        print_tables(reading_tables(accounts_in(ds)))
        if arguments.sort:
            answers = to_rank(facts, statistics=arguments.statistics or is_scattered(facts))
            print_tables([ranking_table(answers), *node_tables(facts), *flag_tables(facts)])
            return
        print_tables(node_tables(facts))
        listed = answer_tables(facts)
        print_tables([*listed, *statistics_tables(facts, MOST_CELLS, listed=bool(listed))])
        sentences, tables = explanation(ds)
        print("", *finding(ds), *sentences, *(judged.sentences if judged else ()), sep="\n")
        print_tables([*(judged.tables if judged else ()), *tables, *flag_tables(facts)])
        if all(size == 1 for dim, size in facts.sizes.items() if dim not in facts.choices):
            print_tables([explain(ds).table()])


def _print_csv(ds: xr.Dataset, *, statistics: bool, sort: bool) -> None:
    lines = csv_lines(ds, statistics=statistics)
    if not sort:
        sys.stdout.writelines(lines)
        return
    answers = to_rank(Facts(ds), statistics=statistics)
    if "status" in ds and not statistics and not answers.per_point:
        raise InputError(
            f"--sort: {answers.facts.answer} was not stored for each point; add --statistics"
        )
    header, *body = lines
    sys.stdout.write(header)
    sys.stdout.writelines(body[k] for k in order(answers))


def report(arguments: Namespace) -> None:
    from sweep.report.page.html import report_page

    output = _target(arguments, arguments.result.with_suffix(".html"), REPORT)
    selection = "".join(f", {key} = {value}" for key, value in arguments.select)
    with _selected(arguments) as ds:
        spare_inputs(ds, output)
        page = report_page(ds, f"From {arguments.result.name}{selection}", arguments.target_life)
        write_file(output, page.encode())
    print(f"Wrote {output}")


def plot(arguments: Namespace) -> None:
    from sweep.report.drawing.catalogue import FIGURES, format_of, render
    from sweep.report.drawing.column import column_of, fitted

    if arguments.figure not in FIGURES:
        raise InputError(unknown("figure", arguments.figure, FIGURES))
    output = _target(arguments, Path(f"{arguments.figure}.png"), FIGURE)
    file_format = format_of(output)
    column, captions = column_of(arguments.width, arguments.font_size), list[str]()
    with _selected(arguments) as ds:
        draw = partial(FIGURES[arguments.figure][0], ds)
        if column:
            write_file(output, render(partial(fitted, draw, column, captions), file_format, 600))
        else:
            write_file(output, render(draw, file_format))
    print(f"Wrote {output}", *(f"For your caption: {text}" for text in captions), sep="\n")
