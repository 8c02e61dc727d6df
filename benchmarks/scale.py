"""whole processes on a billion lives (needs 10 GB of temporary disk)"""

import os
import tempfile
import time
from pathlib import Path

import netCDF4
import numpy as np

from benchmarks.kernels import life_kernel
from benchmarks.timing import MILLION, best_times, run_command, show
from sweep.engine.resources import available_cpus

BILLION = Path(__file__).parent.parent / "configs" / "billion.yaml"
POINTS = 23 * 2 * 4 * 2332**2
STORED = ("output.variables=[life]", "output.dtype=float32")


def loads(count):
    return f"grid.Sa_over_Su.num={count}", f"grid.Smax_over_Su.num={count}"


def options(settings):
    return [word for setting in settings for word in ("--set", setting)]


def run(folder, *settings, command=("run",)):
    """Seconds and peak bytes of the billion-point example with these settings."""
    measured = run_command(*command, BILLION, "-o", "out.nc", *options(settings), folder=folder)
    Path(folder, "out.nc").unlink(missing_ok=True)
    return measured


def plain_write(folder):
    """Seconds to write and sync the same lives and flags with netCDF4 alone."""
    path, rows = Path(folder, "plain.nc"), 23 * 2 * 4
    row = np.random.default_rng(0).random(POINTS // rows, "f4")
    flags = np.zeros(row.size, "u1")
    started = time.perf_counter()
    with netCDF4.Dataset(path, "w") as file:
        dims = file.createDimension("row", rows), file.createDimension("point", row.size)
        for name, values in ("life", row), ("status", flags):
            variable = file.createVariable(name, values.dtype, dims, fill_value=False)
            variable.set_auto_maskandscale(False)
            for k in range(rows):
                variable[k] = values
    with path.open("rb+") as written:
        os.fsync(written)
    seconds = time.perf_counter() - started
    path.unlink()
    return seconds


def report(label, seconds, memory, note=""):
    show(label, f"{seconds:.1f} s", f"{memory / 1e6:.0f} MB  {note}")


def main():
    cores = available_cpus()
    with tempfile.TemporaryDirectory() as folder:
        run(folder, *loads(738), *STORED)  # compiles
        cases = {
            "1e8 lives, statistics only": lambda: run(folder, *loads(738)),
            "1e9 lives, statistics only": lambda: run(folder),
            "1e8 lives, stored as float32": lambda: run(folder, *loads(738), *STORED),
            "1e9 lives, stored as float32": lambda: run(folder, *STORED),
            "kernel": lambda: (best_times({"": life_kernel})[""] / MILLION, 0),
            "write": lambda: (plain_write(folder), 0),
        }
        rounds = [{name: case() for name, case in cases.items()} for _ in range(3)]
        best = {name: min(measured[name] for measured in rounds) for name in cases}
        kernel, write = (best.pop(name)[0] for name in ("kernel", "write"))
        for name, measured in best.items():
            report(name, *measured)
        report(
            "1e9 lives, statistics over material (4.5 GB of them)",
            *run(folder, "statistics.over=[material]"),
        )
        report("sweep check of 1e12 points", *run(folder, *loads(73_800), command=("check",)))

    _, whole, _, stored = (seconds for seconds, _ in best.values())
    share = f"{100 * kernel * POINTS / cores / whole:.0f} %"
    show(f"share of the life kernel's rate x {cores} cores", share)
    note = f"the plain write takes {write:.1f} s"
    show(
        "stored run over the slower of compute and write",
        f"{stored / max(whole, write):.2f}x",
        note,
    )
