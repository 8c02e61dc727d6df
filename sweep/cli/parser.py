"""The command line's grammar. It imports nothing heavy, so that help is instant."""

import argparse
from functools import cache
from pathlib import Path
from typing import Any

from sweep._version import __version__


def _positive(text: str) -> int:
    if not text.isdecimal() or not 1 <= int(text) <= 100_000:
        raise argparse.ArgumentTypeError(f"expected a whole number from 1 to 100000, not {text!r}")
    return int(text)


def _shard(text: str) -> tuple[int, int]:
    index, _, count = text.partition("/")
    if not (index.isdecimal() and count.isdecimal() and int(index) < int(count)):
        raise argparse.ArgumentTypeError(f"expected I/N with I from 0 to N - 1, not {text!r}")
    return int(index), _positive(count)


def _pair(text: str) -> tuple[str, str]:
    key, equals, value = text.partition("=")
    if not equals:
        raise argparse.ArgumentTypeError(f"expected KEY=VALUE, not {text!r}")
    return key.strip(), value.strip()


def parse_arguments(argv: list[str]) -> argparse.Namespace:
    if argv[:1] == ["life"]:
        return _parse_life(argv)
    split = argv.index("--") if argv[:1] == ["submit"] and "--" in argv else len(argv)
    passed_on = argparse.Namespace(sbatch_options=argv[split + 1 :])
    return _build_parser().parse_args(argv[:split], passed_on)


def _parse_life(argv: list[str]) -> argparse.Namespace:
    """argparse leaves over any KEY=VALUE that follows an option."""
    parser = _build_parser()
    arguments, rest = parser.parse_known_args(argv)
    if strays := [word for word in rest if word.startswith("-") or "=" not in word]:
        parser.error(f"unrecognized arguments: {' '.join(strays)}")
    arguments.keys = [*arguments.keys, *map(_pair, rest)]
    return arguments


@cache
def _build_parser() -> argparse.ArgumentParser:
    parser = argparse.ArgumentParser(
        prog="sweep",
        description="Sweep fatigue lives over materials, loads and modelling choices.",
        epilog="Start with `sweep new`. Exit codes: 0 done, 2 wrong input, 1 the run failed.",
        allow_abbrev=False,
    )
    parser.add_argument("--version", action="version", version=f"fatigue-sweep {__version__}")
    commands = parser.add_subparsers(dest="command", metavar="COMMAND", required=True)

    def command(name: str, module: str, summary: str) -> argparse.ArgumentParser:
        sub = commands.add_parser(name, help=summary, description=summary, allow_abbrev=False)
        sub.set_defaults(module=module)
        return sub

    def with_config(name: str, module: str, summary: str) -> argparse.ArgumentParser:
        sub = command(name, module, summary)
        sub.add_argument("config", metavar="CONFIG", type=Path, help="a YAML config")
        sub.add_argument("-o", "--output", metavar="FILE", type=Path, help="the result file")
        sub.add_argument(
            "--set",
            metavar="KEY=VALUE",
            action="append",
            default=[],
            help="override the config, as in grid.Kt=[2,3]; an empty value removes the key",
        )
        return sub

    def flag(sub: argparse.ArgumentParser, name: str, summary: str) -> None:
        sub.add_argument(name, action="store_true", help=summary)

    run = with_config("run", "running", "run or resume a config")
    check = with_config("check", "running", "validate a config, and say what its run would take")
    for sub in run, check:
        sub.add_argument("--workers", metavar="N", type=_positive, help="default: the CPUs allowed")
    run.add_argument("--scheduler", metavar="ADDRESS", help="of a dask.distributed cluster")
    run.add_argument(
        "--shard", metavar="I/N", type=_shard, help="compute one share; I counts from 0"
    )
    submit = with_config("submit", "batch", "submit Slurm jobs for the shards and their merge")
    submit.add_argument("--shards", metavar="N", type=_positive, required=True)
    submit.epilog = "Whatever follows -- goes to sbatch, as in: -- --time=30 --cpus-per-task=8"
    flag(submit, "--dry-run", "print the scripts, and submit nothing")
    with_config("status", "batch", "show how much of a run is done")
    merge = with_config("merge", "batch", "make the result from finished shards")
    for sub in run, submit, merge:
        flag(sub, "--force", "replace whatever file is at the output path")
    for sub in run, merge:
        flag(sub, "--quiet", "print only warnings and errors")

    pairs: dict[str, Any] = {"action": "append", "default": [], "type": _pair}
    show = command("show", "results", "print a result's statistics and flags")
    flag(show, "--csv", "print a row for each point, for a spreadsheet")
    flag(show, "--statistics", "with --csv: a row for each statistics cell instead")
    report = command("report", "results", "write a result's report as one HTML file")
    plot = command("plot", "results", "save one of the report's figures as PNG, SVG or PDF")
    export = command("export", "exporting", "write a result for a spreadsheet, or for ParaView")
    export.add_argument(
        "-o", "--output", metavar="FILE", type=Path, required=True, help=".xlsx, .csv or .vtu"
    )
    flag(export, "--statistics", "a row for each statistics cell, and not for each point")
    flag(show, "--sort", "rank the points, longest life or greatest allowable first")
    life = command("life", "one_life", "the life of one part, with no config and no file")
    life.add_argument("material", metavar="MATERIAL", help="a library name, or a material file")
    life.add_argument("keys", metavar="KEY=VALUE", nargs="*", type=_pair, help="such as Kt=2.5")
    life.epilog = (
        "The keys are those of a config's grid and of its files' readers, with model. "
        "For example: sweep life 2024-T3 Kt=2,3 Smin=20 Smax=180 mean_stress=swt"
    )
    flag(life, "--json", "print the answer as an object")
    for sub in show, report, plot, export, life:
        sub.add_argument("--stress-unit", metavar="UNIT", default="MPa", help="such as ksi")
    for sub in show, report, plot, export:
        sub.add_argument("result", metavar="RESULT", type=Path, help="a netCDF result")
        sub.add_argument("--select", metavar="KEY=VALUE", help="such as Kt=3 or Kt=2,3", **pairs)
    plot.add_argument("figure", metavar="FIGURE", help="such as life-against-life or haigh-map")
    for sub, metavar in (report, "FILE.html"), (plot, "FILE.png"):
        sub.add_argument("-o", "--output", metavar=metavar, type=Path, help="the file to write")

    materials = command("materials", "data", "list the library, or a file as it is understood")
    materials.add_argument(
        "file", metavar="FILE", nargs="?", type=Path, help="a table, YAML or JSON"
    )
    flag(materials, "--json", "print a list of objects of material properties")

    fit = command("fit", "fitting", "fit a curve to test results")
    fit.add_argument("data", metavar="DATA", type=Path, help="a table of tests")
    fit.add_argument("--form", required=True, help="an S-N form, kandil, strain-life, or all")
    fit.add_argument("-o", "--output", metavar="MATERIAL.yaml", type=Path, help="write a material")
    fit.add_argument("--plot", metavar="FILE.png", type=Path, help="draw the tests and the curve")
    flag(fit, "--force", "replace the material file")
    flag(fit, "--json", "print the fit as an object")
    fit.add_argument("--name", help="the material's name; default: the file's")
    for name, metavar, summary in (
        ("--E", "MPA", "elastic modulus, in place of a column"),
        ("--Su", "MPA", "tensile strength, in place of a column"),
        ("--T0", "KELVIN", "Kohout's reference temperature; default 293.15"),
        ("--poisson", "NU", "for diametral strain; default 0.3"),
        ("--least-plastic-strain", "STRAIN", "smaller ones are taken as noise; default 1e-4"),
        ("--R", "RATIO", "the stress ratio that goes with a maximum stress"),
        ("--runout-at", "CYCLES", "tests that last this long are run-outs"),
    ):
        fit.add_argument(
            name, metavar=metavar, type=str if metavar == "MPA" else float, help=summary
        )
    fit.add_argument(
        "--runout-word",
        dest="runout_words",
        metavar="WORD",
        action="append",
        default=[],
        help="a cell that marks a run-out",
    )
    fit.add_argument("--select", metavar="COLUMN=VALUE", help="fit these tests only", **pairs)
    fit.set_defaults(poisson=0.3, least_plastic_strain=1e-4)

    count = command("count", "counting", "count a signal's loops by the rainflow method")
    count.add_argument("file", metavar="FILE", type=Path, help="a table, .npy, RPC III or MDF")
    count.add_argument("--channel", help="a name, or a number from 1")
    count.add_argument(
        "--residue",
        choices=("repeat", "half"),
        default="repeat",
        help="repeat (default) closes every loop; half is ASTM E1049, once through",
    )
    flag(count, "--csv", "print a row for each loop: range, mean, count, start, end")
    for sub in materials, fit, count:
        table = sub.add_argument_group("where the table is ambiguous")
        table.add_argument("--column", metavar="KEY=HEADING", help="or KEY=NUMBER, from 1", **pairs)
        table.add_argument("--unit", metavar="KEY=UNIT", help="such as E=GPa", **pairs)
        table.add_argument("--decimal", choices=(".", ","), metavar="MARK", help=". or ,")
        table.add_argument("--encoding", help="such as cp1250")
        table.add_argument("--sheet", help="of a workbook")

    new = command("new", "starting", "write an example config into the working directory")
    new.add_argument("example", metavar="EXAMPLE", nargs="?", help="default: basic")
    command("schema", "starting", "print the config's JSON Schema, for editors")
    return parser
