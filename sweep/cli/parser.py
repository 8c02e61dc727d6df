"""The command line's grammar. It imports nothing heavy, so that help is instant."""

import argparse
from functools import cache
from pathlib import Path
from typing import Any

from sweep._version import __version__

_REPEATED: dict[str, Any] = {"action": "append", "default": []}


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
    return build_parser().parse_args(argv[:split], passed_on)


def _parse_life(argv: list[str]) -> argparse.Namespace:
    """argparse leaves over any KEY=VALUE that follows an option."""
    parser = build_parser()
    arguments, rest = parser.parse_known_args(argv)
    if strays := [word for word in rest if word.startswith("-") or "=" not in word]:
        parser.error(f"unrecognized arguments: {' '.join(strays)}")
    arguments.keys = [*arguments.keys, *map(_pair, rest)]
    return arguments


def _option(sub: Any, name: str, metavar: str, summary: str, **more: Any) -> None:
    sub.add_argument(name, metavar=metavar, help=summary, **more)


def _output(sub: Any, metavar: str, summary: str, **more: Any) -> None:
    sub.add_argument("-o", "--output", metavar=metavar, type=Path, help=summary, **more)


@cache
def build_parser() -> argparse.ArgumentParser:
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
        _option(sub, "config", "CONFIG", "a YAML config, or a result", type=Path)
        _output(sub, "FILE", "the result file")
        meaning = "override the config, as in grid.Kt=[2,3]; an empty value removes the key"
        _option(sub, "--set", "KEY=VALUE", meaning, **_REPEATED)
        return sub

    def flag(sub: argparse.ArgumentParser, name: str, summary: str) -> None:
        sub.add_argument(name, action="store_true", help=summary)

    run = with_config("run", "running", "run or resume a config")
    check = with_config("check", "running", "validate a config, and say what its run would take")
    for sub in run, check:
        _option(sub, "--workers", "N", "default: the CPUs allowed", type=_positive)
    _option(run, "--scheduler", "ADDRESS", "of a dask.distributed cluster")
    _option(run, "--shard", "I/N", "compute one share; I counts from 0", type=_shard)
    submit = with_config("submit", "batch", "submit Slurm jobs for the shards and their merge")
    _option(submit, "--shards", "N", "how many jobs share the grid", type=_positive, required=True)
    submit.epilog = "Whatever follows -- goes to sbatch, as in: -- --time=30 --cpus-per-task=8"
    flag(submit, "--dry-run", "print the scripts, and submit nothing")
    status = with_config("status", "batch", "show how much of a run is done")
    flag(status, "--check", "exit with 1 unless the result is finished and up to date")
    flag(status, "--json", "print the state as an object")
    merge = with_config("merge", "batch", "make the result from finished shards")
    combine = command("combine", "combining", "join results that differ along one axis")
    _option(combine, "results", "RESULT", "netCDF results", nargs="+", type=Path)
    _output(combine, "FILE", "the result file", required=True)
    for sub in run, submit, merge, combine:
        flag(sub, "--force", "replace whatever file is at the output path")
    for sub in run, merge, combine:
        flag(sub, "--quiet", "print only warnings and errors")

    pairs = _REPEATED | {"type": _pair}
    show = command("show", "results", "print a result's statistics and flags")
    flag(show, "--config", "print the config that gives it, as YAML")
    flag(show, "--csv", "print a row for each point, for a spreadsheet")
    flag(show, "--statistics", "with --csv or --sort: the statistics cells, and not the points")
    report = command("report", "results", "write a result's report as one HTML file")
    plot = command("plot", "results", "save one of the report's figures as PNG, SVG or PDF")
    export = command("export", "exporting", "write a result for a spreadsheet, ParaView or a paper")
    _output(
        export, "FILE", ".xlsx or .csv; .vtu; or .tex or .md, for the table of means", required=True
    )
    flag(export, "--statistics", "a row for each statistics cell, and not for each point")
    flag(show, "--sort", "rank the points, longest life or greatest allowable first")
    life = command("life", "one_life", "the life of one part, with no config and no file")
    _option(life, "material", "MATERIAL", "a library name, or a material file")
    _option(life, "keys", "KEY=VALUE", "such as Kt=2.5", nargs="*", type=_pair)
    life.epilog = (
        "The keys are those of a config's grid and of its files' readers, with model. "
        "For example: sweep life 2024-T3 Kt=2,3 Smin=20 Smax=180 mean_stress=swt"
    )
    flag(life, "--json", "print the answer as an object")
    compare = command("compare", "comparing", "print and draw two results side by side")
    for name in "AB":
        _option(compare, name, f"{name}.nc", "a netCDF result", type=Path)
    _output(compare, "FILE.png", "the figure; default: A-vs-B.png")
    for sub in show, report, compare:
        _option(sub, "--target-life", "LIFE", "such as 1e6 or '20 years': say which points pass")
    for sub in show, report, plot, export, life, compare:
        _option(sub, "--stress-unit", "UNIT", "such as ksi", default="MPa")
    for sub in show, report, plot, export:
        _option(sub, "result", "RESULT", "a netCDF result", type=Path)
    for sub in show, report, plot, export, compare:
        _option(sub, "--select", "KEY=VALUE", "such as Kt=3 or Kt=2,3", **pairs)
    _option(plot, "figure", "FIGURE", "such as life-against-life or haigh-map")
    _option(plot, "--width", "LENGTH", "of a journal's column, as in 85mm or 3.5in; no caption")
    _option(plot, "--font-size", "POINTS", "of all text, with --width; default 8", type=float)
    _output(report, "FILE.html", "the file to write")
    _output(plot, "FILE.png", "the file to write")

    materials = command("materials", "data", "list the library, or a file as it is understood")
    _option(materials, "file", "FILE", "a table, YAML or JSON", nargs="?", type=Path)
    flag(materials, "--json", "print a list of objects of material properties")

    fit = command("fit", "fitting", "fit a curve to test results")
    _option(fit, "data", "DATA", "a table of tests", type=Path)
    fit.add_argument("--form", required=True, help="an S-N form, kandil, strain-life, or all")
    _output(fit, "MATERIAL.yaml", "write a material")
    _option(fit, "--plot", "FILE.png", "draw the tests and the curve", type=Path)
    flag(fit, "--force", "replace the material file")
    flag(fit, "--json", "print the fit as an object")
    fit.add_argument("--name", help="the material's name; default: the file's")
    _option(fit, "--E", "MPA", "elastic modulus, in place of a column")
    _option(fit, "--Su", "MPA", "tensile strength, in place of a column")
    for name, metavar, summary in (
        ("--T0", "KELVIN", "Kohout's reference temperature; default 293.15"),
        ("--poisson", "NU", "for diametral strain; default 0.3"),
        ("--least-plastic-strain", "STRAIN", "smaller ones are taken as noise; default 1e-4"),
        ("--R", "RATIO", "the stress ratio of the tests; default -1"),
        ("--survival", "SHARE", "such as 0.9: draw and save the design curve"),
        ("--confidence", "SHARE", "of that curve; default 0.9"),
        ("--runout-at", "CYCLES", "tests that last this long are run-outs"),
    ):
        _option(fit, name, metavar, summary, type=float)
    meaning = "a cell that marks a run-out"
    _option(fit, "--runout-word", "WORD", meaning, dest="runout_words", **_REPEATED)
    _option(fit, "--select", "COLUMN=VALUE", "fit these tests only", **pairs)
    fit.set_defaults(poisson=0.3, least_plastic_strain=1e-4)
    for sub in materials, fit:
        flag(sub, "--skip-bad-rows", "leave out, and list, rows that cannot be read")

    count = command("count", "counting", "count a signal's loops by the rainflow method")
    meaning = "a table, or a file from a rig or a solver; with --slope, several, or a config"
    _option(count, "files", "FILE", meaning, nargs="+", type=Path)
    _option(count, "--channel", "NAME", "or a number from 1; with --slope, several", **_REPEATED)
    _option(count, "--slope", "M", "print equivalent ranges, as with --slope 4,10", **_REPEATED)
    _option(count, "--cycles", "N", "of those; default: the duration in seconds", type=float)
    _option(count, "--matrix", "BINS", "print a rainflow matrix, as CSV", type=_positive)
    _option(count, "--plot", "FILE.png", "draw the rainflow matrix", type=Path)
    _option(count, "--start", "SECONDS", "of the part to use")
    _option(count, "--stop", "SECONDS", "where that part ends")
    _option(count, "--valid-samples", "LOW,HIGH", "leave out the samples outside these")
    meaning = "repeat (default) closes every loop; half is ASTM E1049, once through"
    count.add_argument("--residue", choices=("repeat", "half"), default="repeat", help=meaning)
    flag(count, "--csv", "print a row for each loop, or with --slope for each file and channel")
    for sub in materials, fit, count:
        table = sub.add_argument_group("where the table is ambiguous")
        _option(table, "--column", "KEY=HEADING", "or KEY=NUMBER, from 1", **pairs)
        _option(table, "--unit", "KEY=UNIT", "such as E=GPa", **pairs)
        table.add_argument("--decimal", choices=(".", ","), metavar="MARK", help=". or ,")
        table.add_argument("--encoding", help="such as cp1250")
        table.add_argument("--sheet", help="of a workbook")

    new = command("new", "starting", "write an example config into the working directory")
    _option(new, "example", "EXAMPLE", "default: basic", nargs="?")
    command("schema", "starting", "print the config's JSON Schema, for editors")
    return parser
