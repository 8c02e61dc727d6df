"""`sweep run` and `sweep check`."""

import time
from argparse import Namespace
from contextlib import AbstractContextManager, nullcontext
from functools import partial
from pathlib import Path

import numpy as np

from sweep.cli.terminal import print_tables, progress_display
from sweep.config.loading import load_config
from sweep.engine import resources
from sweep.engine.executors import Executor, on_threads
from sweep.engine.plan import Plan
from sweep.engine.study import Study
from sweep.report.findings.cautions import warn_of_file
from sweep.report.findings.comparison import shares_outside
from sweep.report.findings.critical_nodes import node_tables
from sweep.report.findings.extremes import answer_sentences
from sweep.report.findings.listing import answer_tables
from sweep.report.findings.readings import reading_tables
from sweep.report.findings.tables import Table, flag_tables, grid_table, statistics_tables
from sweep.report.reading.description import Facts, describe_axis
from sweep.runs import jobs
from sweep.store.layout import layout_of
from sweep.store.names import RESULT, check_name
from sweep.store.result import accounts_in, open_plain
from sweep.store.workspace import Workspace
from sweep.terms.errors import InputError, ModelWarning, warn
from sweep.terms.wording import counted, duration, size

_MOST_CELLS = 400  # in the summary of a run
_START_UP = 0.6  # seconds
_MOST_READ = 2**21  # points read back for it


def load(arguments: Namespace) -> tuple[Study, Path]:
    study, output = load_config(arguments.config, arguments.set)
    return study, check_name(arguments.output or output, RESULT)


def _executor(arguments: Namespace) -> AbstractContextManager[Executor]:
    if arguments.scheduler is None:
        return nullcontext(on_threads(arguments.workers or resources.available_cpus()))
    if arguments.workers:
        raise InputError("--workers is for this machine; with --scheduler, the cluster decides")
    from sweep.runs.dask_cluster import connected

    return connected(arguments.scheduler)


def run(arguments: Namespace) -> None:
    study, output = load(arguments)
    read: list[Path] = []
    job = partial(jobs.run_study, reading=read.append)
    job = partial(jobs.run_shard, which=arguments.shard) if arguments.shard else job
    started = time.monotonic()
    with (
        _executor(arguments) as executor,
        progress_display(Plan(study), arguments.quiet) as progress,
    ):
        ran = job(study, output, executor, force=arguments.force, progress=progress)
    if read and not arguments.quiet:
        print(f"Nothing was computed again: the answers are read from {read[0]}.\n")
    if not (ran and arguments.shard):
        conclude(output, time.monotonic() - started if ran else None, quiet=arguments.quiet)
    elif not arguments.quiet:
        print("Shard {}/{} is done; when all are, run `sweep merge`.".format(*arguments.shard))


def conclude(output: Path, seconds: float | None, *, quiet: bool = False) -> None:
    """The warnings come last, where a long summary cannot push them off the screen."""
    if not quiet:
        _summarise(output, seconds)
    warn_of_file(output)


def _summarise(output: Path, seconds: float | None) -> None:
    """Say what a result holds. `seconds` is None if it was there already."""
    if seconds is None:
        print(f"{output} is up to date")
        return
    with open_plain(output) as result:
        facts = Facts(result)
        print(facts.title)
        print_tables(node_tables(facts))
        listed = answer_tables(facts)
        print_tables([*listed, *statistics_tables(facts, _MOST_CELLS, listed=bool(listed))])
        sentences = [*answer_sentences(facts, _MOST_READ), shares_outside(facts)]
        reasons, tables = _explanation(output) if facts.has_reasons else ([], [])
        print("", *filter(None, sentences), *reasons, sep="\n")
        print_tables([*tables, *flag_tables(facts), *reading_tables(accounts_in(result))])
        written = f"{counted(facts.points, 'point')}, {size(output.stat().st_size)}"
        print(f"\nWrote {output}: {written}, in {duration(seconds)}")


def _explanation(output: Path) -> tuple[list[str], list[Table]]:
    """It needs xarray, which a plain run finishes sooner without."""
    from sweep.report.findings.worst_point import explanation
    from sweep.store.datasets import open_result

    with open_result(output) as ds:
        return explanation(ds)


def check(arguments: Namespace) -> None:
    started = time.monotonic()
    study, output = load(arguments)
    reading = time.monotonic() - started + _START_UP
    plan, workers = Plan(study), arguments.workers or resources.available_cpus()
    keys = {**study.axes, **{key: np.array(value) for key, value in study.fixed.items()}}
    nbytes = layout_of(study).nbytes
    try:
        Workspace(study, output).check_room(nbytes)
    except InputError as error:
        warn(str(error))
    seconds = resources.seconds_of_work(plan, workers)
    computing = f"{duration(seconds)} of computing on {counted(workers, 'worker')}"
    before = " before compression" if study.compression != "none" else ""
    rows = [
        ("output", str(output)),
        ("stored per point", ", ".join(study.variables) or "nothing"),
        ("statistics over", ", ".join(study.over) or "nothing"),
        ("file size", size(nbytes) + before),
        ("parts", f"{plan.parts:,}"),
        ("memory", f"about {size(resources.peak_memory(plan, workers))}"),
        ("estimated time", f"{duration(reading + seconds)}, with {computing}"),
    ]
    print(f"{arguments.config} is valid" + (f": {study.title}" if study.title else ""))
    axes = [describe_axis(key, values) for key, values in keys.items()]
    print_tables(reading_tables(study.accounts))
    print_tables([grid_table(axes, study.points), Table("Run", (), rows, (0, 1))])
    for doubt in study.doubts:
        warn(doubt, ModelWarning)
