"""a table of a million FE nodes x 23 alloys x 2 corrections"""

import tempfile
from pathlib import Path

import numpy as np
import pandas as pd

import sweep
from benchmarks.grids import seconds_per_point
from benchmarks.timing import MILLION, best_times, nanoseconds, run_command, show
from sweep.config.loading import load_config

CONFIG = """
grid:
  material: {family: aluminium}
  mean_stress: [modified-morrow, swt]
  case: {file: nodes.csv}
output: {dtype: float32}
"""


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
        f"{t['ours']:.1f} s",
        f"{t['ours'] / t['pandas']:.0f}x pandas.read_csv",
    )
    show(
        "computing, per point on one thread",
        nanoseconds(point, 1),
        f"{point / t['arrays'] * MILLION:.2f}x sweep.life on the same arrays",
    )
