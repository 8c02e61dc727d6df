"""What commands put out: tables, progress and small files."""

import contextlib
import os
import sys
import time
from collections.abc import Callable, Iterable, Iterator
from pathlib import Path
from typing import BinaryIO

from sweep._platform import replace
from sweep.engine.plan import Plan
from sweep.report.findings.tables import Table, as_text
from sweep.terms.errors import InputError
from sweep.terms.wording import duration

_SECONDS_BETWEEN_LOG_LINES = 10


def print_tables(tables: Iterable[Table]) -> None:
    for table in tables:
        print("", *as_text(table), sep="\n")


def write_file(path: Path, content: bytes) -> None:
    with writing(path) as file:
        file.write(content)


@contextlib.contextmanager
def writing(path: Path) -> Iterator[BinaryIO]:
    """Whole or not at all, so that a failure spares the earlier file."""
    temporary = path.with_name(f".{path.name}.{os.getpid()}")
    try:
        path.parent.mkdir(parents=True, exist_ok=True)
        with temporary.open("wb") as file:
            yield file
        replace(temporary, path)
    except OSError as error:
        raise InputError(f"{path}: cannot write there: {error.strerror}") from None
    finally:
        with contextlib.suppress(OSError):
            temporary.unlink()


@contextlib.contextmanager
def progress_display(plan: Plan, quiet: bool) -> Iterator[Callable[[int, int], None]]:
    """A bar on a terminal, and an occasional line in a log. Both go to standard error."""
    start: list[tuple[int, float]] = []

    def share(done: int, total: int) -> float:
        """Of the work. A shard has parts from all over the grid, so it goes by their number."""
        if total == plan.parts:
            return plan.share_done(done)
        return done / total if total else 1.0

    def pace(done: int, total: int) -> str:
        if not start:
            start.append((done, time.monotonic()))
            if done and not quiet:
                print(f"resuming: {done:,} of {total:,} parts are done", file=sys.stderr)
        first, started = start[0]
        if done == first:
            return "starting (a first run compiles the kernels)"
        seconds = max(time.monotonic() - started, 1e-6)
        points = (done - first) * plan.study.points / plan.parts
        now, before = share(done, total), share(first, total)
        left = duration(seconds * (1 - now) / (now - before)) if done < total else "0 s"
        return f"{points / seconds:.3g} points/s, {left} left"

    if quiet or not sys.stderr.isatty():
        logged = [time.monotonic()]

        def log(done: int, total: int) -> None:
            text, now = pace(done, total), time.monotonic()
            if not quiet and (done == total or now - logged[0] > _SECONDS_BETWEEN_LOG_LINES):
                logged[0] = now
                percent = int(100 * share(done, total))
                print(f"{percent:3d}%  {text}", file=sys.stderr, flush=True)

        yield log
        return

    from rich.console import Console
    from rich.progress import BarColumn, Progress, TaskProgressColumn, TextColumn

    columns = BarColumn(), TaskProgressColumn(), TextColumn("{task.description}")
    with Progress(*columns, console=Console(stderr=True), redirect_stdout=False) as bar:
        task = bar.add_task("", total=None, visible=False)
        yield lambda done, total: bar.update(
            task, completed=share(done, total), total=1, description=pace(done, total), visible=True
        )
