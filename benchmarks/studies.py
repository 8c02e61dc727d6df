"""statistics by group, and results that are joined or summarised again"""

import json
import tempfile
from functools import partial
from pathlib import Path

import numpy as np
import pandas as pd

import sweep
from benchmarks.grids import seconds_per_point, span, varied_materials
from benchmarks.timing import MILLION, best_times, run_command, show


def in_series(count, groups):
    """The groups take turns, so that every block holds several."""
    return [m | {"labels": {"series": k % groups}} for k, m in enumerate(varied_materials(count))]


def loads(count):
    return {"Kt": [2, 3], "Sa": span(40, 150, count), "Smax": span(100, 250, count)}


def random_cases(groups, folder):
    rng = np.random.default_rng(0)
    columns = {"Sa": rng.uniform(40, 150, MILLION), "series": rng.integers(groups, size=MILLION)}
    pd.DataFrame(columns).round(3).to_csv(path := Path(folder, f"{groups}.csv"), index=False)
    case = {"file": str(path), "labels": ["series"]}
    return {"material": "2024-T3", "mean_stress": ["swt", "walker"], "R": [-1, 0], "case": case}


def fresh_run(config):
    with tempfile.TemporaryDirectory() as folder:
        sweep.run(config, output=Path(folder, "result.nc"), workers=1).close()


def grouped(folder):
    few = {"material": in_series(24, 4), **loads(500)}
    many = {"material": in_series(2000, 100), **loads(50)}
    for label, grid, over in (
        ("24 alloys in 4 series, over all the loads", few, ["Sa", "Smax"]),
        ("24 alloys in 4 series, at each Sa", few, ["Smax"]),
        ("2,000 alloys in 100 series", many, ["Sa", "Smax"]),
        ("a million cases in 5 series", random_cases(5, folder), []),
        ("a million cases in 100 series", random_cases(100, folder), []),
    ):
        config = {"grid": grid, "output": {"variables": []}}
        plain = {"over": [*over, "case" if "case" in grid else "material"]}
        statistics = {"plain": plain, "by": plain | {"by": "series"}}
        configs = {key: config | {"statistics": x} for key, x in statistics.items()}
        t = seconds_per_point(configs)
        runs = best_times({key: partial(fresh_run, x) for key, x in configs.items()}, rounds=5)
        note = f"the run with no groups; computing alone, {t['by'] / t['plain']:.2f}x"
        show(label, f"{runs['by'] / runs['plain']:.2f}x", note)


def joined(folder, count):
    def timed(*words):
        seconds, memory = min(run_command(*words, "--force", folder=folder) for _ in range(2))
        return seconds, f"{memory / 1e6:.0f} MB"

    grid = {"material": {"family": "aluminium"}, **loads(count)}
    Path(folder, "c.json").write_text(json.dumps({"grid": grid}))
    for Kt in 2, 3:
        timed("run", "c.json", "--set", f"grid.Kt=[{Kt}]", "-o", f"{Kt}.nc")
    whole, _ = timed("run", "c.json")
    for label, words in (
        ("sweep combine", ("combine", "2.nc", "3.nc")),
        ("other statistics", ("run", "c.nc", "--set", "statistics.over=[Sa,Smax]")),
    ):
        seconds, memory = timed(*words, "-o", "new.nc")
        note = f"{memory}, {seconds / whole:.1f}x the time of one run"
        show(f"{label}, {46 * count**2:.1e} stored lives", f"{seconds:.1f} s", note)


def main():
    with tempfile.TemporaryDirectory() as folder:
        grouped(folder)
    for count in 470, 1480:
        with tempfile.TemporaryDirectory() as folder:
            joined(folder, count)
