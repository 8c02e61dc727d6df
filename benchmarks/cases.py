"""a table of a million FE nodes x 23 alloys x 2 corrections"""

import subprocess
import sys
import tempfile
import warnings
from pathlib import Path

import numpy as np
import pandas as pd

import sweep
from benchmarks.grids import seconds_per_point
from benchmarks.timing import MILLION, best_times, nanoseconds, run_command, show
from sweep.config.cases import read_cases
from sweep.config.loading import load_config
from sweep.inputs.tables.columns import Options

CONFIG = """
grid:
  material: {family: aluminium}
  mean_stress: [modified-morrow, swt]
  case: {file: nodes.csv}
output: {dtype: float32}
"""


PEAK = """
import sys, pandas, psutil, pathlib, warnings
from sweep.config.cases import read_cases
from sweep.inputs.tables.columns import Options
warnings.simplefilter("ignore")
before = psutil.Process().memory_info().rss
cases = read_cases(pathlib.Path(sys.argv[1]), Options())
peak = int(open("/proc/self/status").read().split("VmHWM:")[1].split()[0]) * 1024
print((peak - before) / sum(array.nbytes for array in (cases.names, *cases.columns.values())))
"""


def wide_table(nodes, table):
    """26 more columns, which are not used."""
    nodes.assign(**{f"u{k}": nodes.Sa for k in range(26)}).to_csv(table, index_label="node")
    options = Options()
    with warnings.catch_warnings(action="ignore"):
        t = best_times(
            {"ours": lambda: read_cases(table, options), "pandas": lambda: pd.read_csv(table)},
            rounds=3,
        )
    show(
        "the same with 26 unused columns",
        f"{t['ours']:.2f} s",
        f"{t['ours'] / t['pandas']:.1f}x pandas.read_csv",
    )
    peak = float(subprocess.check_output([sys.executable, "-c", PEAK, table]))
    show("its memory above start-up, over the used columns' size", f"{peak:.1f}x")


def main():
    rng = np.random.default_rng(0)
    loads = {"Sa": (20, 120), "Smax": (-50, 200), "Kt": (1, 3)}
    nodes = pd.DataFrame({key: rng.uniform(*ends, MILLION).round(4) for key, ends in loads.items()})
    with tempfile.TemporaryDirectory() as folder:
        table, config = Path(folder, "nodes.csv"), Path(folder, "nodes.yaml")
        config.write_text(CONFIG)
        for rows in MILLION // 4, MILLION:
            nodes[:rows].to_csv(table, index_label="node")
            seconds, memory = min(
                run_command("run", config, "--force", folder=folder) for _ in range(2)
            )
            show(f"whole process, {rows:,} nodes", f"{seconds:.1f} s", f"{memory / 1e6:.0f} MB")
        cases = {
            "ours": lambda: load_config(config),
            "pandas": lambda: pd.read_csv(table),
            "arrays": lambda: sweep.life(
                "2024-T3", **{key: nodes[key].to_numpy() for key in loads}
            ),
        }
        t = best_times(cases, rounds=3)
        point = seconds_per_point({"": config}, rounds=3)[""]
    show(
        "reading and checking the table",
        f"{t['ours']:.2f} s",
        f"{t['ours'] / t['pandas']:.1f}x pandas.read_csv",
    )
    show(
        "computing, per point on one thread",
        nanoseconds(point, 1),
        f"{point / t['arrays'] * MILLION:.2f}x sweep.life on the same arrays",
    )
    with tempfile.TemporaryDirectory() as folder:
        wide_table(nodes[: MILLION // 2], Path(folder, "wide.csv"))
