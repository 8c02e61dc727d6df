"""the report of a large result, against release 0.2.0's (needs 6 GB of temporary disk)"""

import tempfile
from pathlib import Path

import numpy as np

from benchmarks.release import ROOT, released
from benchmarks.scale import BILLION, STORED, options
from benchmarks.timing import run_command, show


def meshed(folder, side=1000):
    """A sheet of a million nodes, all on its surface."""
    import pyvista

    sheet = pyvista.Plane(i_resolution=side - 1, j_resolution=side - 1).cast_to_unstructured_grid()
    x, y, _ = sheet.points.T
    sheet.clear_data()
    sheet["S"] = np.outer(200 + 80 * np.sin(9 * x) * np.cos(7 * y) + 20 * x, [1, 0.1, 0, 0, 0, 0])
    sheet.save(folder / "sheet.vtu")
    grid = "{material: [Man-Ten, 2024-T3, RQC-100], field: {file: sheet.vtu, unit: MPa}}"
    (folder / "sheet.yaml").write_text(f"grid: {grid}")
    return ["sheet.yaml"]


def compared(label, config, folder, old, rounds):
    """Of the file that the release writes, which both can read."""
    run_command("run", *config, "-o", "a.nc", "--force", folder=folder, PYTHONPATH=str(old))
    times = [
        [run_command("report", "a.nc", folder=folder, PYTHONPATH=str(x)) for x in (old, ROOT)]
        for _ in range(rounds)
    ]
    (theirs, _), (ours, memory) = (min(pair[k] for pair in times) for k in range(2))
    page = (folder / "a.html").stat().st_size
    note = f"{theirs / ours:.2f}x as fast as 0.2.0; {memory / 1e6:.0f} MB"
    show(label, f"{ours:.1f} s", f"{note}; a page of {page / 1e6:.1f} MB")


def main():
    with tempfile.TemporaryDirectory() as name:
        if not (old := released(folder := Path(name))):
            show("against 0.2.0", "skipped", "needs git and the project's history")
            return
        compared("1e6 nodes x 3 materials", meshed(folder), folder, old, 3)
        compared("1e9 stored lives", [BILLION, *options(STORED)], folder, old, 1)
