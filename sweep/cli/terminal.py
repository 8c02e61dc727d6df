"""Tables and progress on a terminal."""

import contextlib
import sys
import time
from collections.abc import Callable, Iterable, Iterator

from rich.cells import cell_len

from sweep.report.tables import Table
from sweep.wording import duration

_SECONDS_BETWEEN_LOG_LINES = 10


def print_tables(tables: Iterable[Table]) -> None:
    """Plain columns that never wrap or cut a number, whatever the terminal's width."""
    for table in tables:
        print(f"\n{table.title}")
        rows = [table.header, *table.rows] if table.header else table.rows
        widths = [max(map(cell_len, column)) for column in zip(*rows, strict=True)]
        if table.groups:
            spans = iter(widths)
            titles = (
                name.rjust(sum(next(spans) + 2 for _ in range(n))) for name, n in table.groups
            )
            print("".join(titles))
        for row in rows:
            line = ""
            for k, (cell, width) in enumerate(zip(row, widths, strict=True)):
                padding = " " * (width - cell_len(cell))
                line += "  " + (cell + padding if k in table.text_columns else padding + cell)
            print(line.rstrip())


@contextlib.contextmanager
def progress_display(points_per_part: float, quiet: bool) -> Iterator[Callable[[int, int], None]]:
    """A bar on a terminal, and an occasional line in a log. Both go to standard error."""
    start: list[tuple[int, float]] = []

    def pace(done: int, total: int) -> str:
        if not start:
            start.append((done, time.monotonic()))
            if done and not quiet:
                print(f"resuming: {done:,} of {total:,} parts are done", file=sys.stderr)
        first, started = start[0]
        if done == first:
            return "starting (a first run compiles the kernels)"
        rate = (done - first) / max(time.monotonic() - started, 1e-6)
        left = duration((total - done) / rate) if done < total else "0 s"
        return f"{rate * points_per_part:.3g} points/s, {left} left"

    if quiet or not sys.stderr.isatty():
        logged = [time.monotonic()]

        def log(done: int, total: int) -> None:
            text, now = pace(done, total), time.monotonic()
            if not quiet and (done == total or now - logged[0] > _SECONDS_BETWEEN_LOG_LINES):
                logged[0] = now
                print(f"{100 * done // max(total, 1):3d}%  {text}", file=sys.stderr, flush=True)

        yield log
        return

    from rich.console import Console
    from rich.progress import BarColumn, Progress, TaskProgressColumn, TextColumn

    columns = BarColumn(), TaskProgressColumn(), TextColumn("{task.description}")
    with Progress(*columns, console=Console(stderr=True), redirect_stdout=False) as bar:
        task = bar.add_task("", total=None, visible=False)
        yield lambda done, total: bar.update(
            task, completed=done, total=total, description=pace(done, total), visible=True
        )
