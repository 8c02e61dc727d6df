"""a history of 100,000 samples at fast precision, over the same study at constant amplitude"""

import contextlib
import random
import tempfile
from pathlib import Path

import numpy as np
import yaml

import sweep
from benchmarks.fields import table
from benchmarks.grids import span
from benchmarks.timing import best_times, foreseen, run_command, show

POINTS, CROSSINGS = 100_000, 8
SAFETY = {"solve_for": "scale"}
SCATTER = {"scatter": {"samples": POINTS, "cov": {"load": 0.05, "Kt": 0.03}}}
# Each makes an axis of so many values.
AXES = {
    "scale": lambda n: span(50, 150, n),
    "Kt": lambda n: span(1, 3, n),
    "offset": lambda n: span(-60, 90, n),
    "residual_stress": lambda n: span(-100, 100, n),
    "strength_factor": lambda n: span(0.7, 1, n),
}
CHOICES = {
    "strain-life": {
        "mean_stress": ["modified-morrow", "swt", "walker"],
        "notch": ["neuber", "glinka"],
    },
    "stress-life": {"mean_stress": ["goodman", "swt", "fkm"], "miner": ["haibach", "original"]},
}
WITH_A_KNEE = {"base": "Man-Ten", "sn_curve": {"form": "basquin", "a": 29, "b": 9.5, "knee": 2e6}}


def at_constant_amplitude(grid):
    grid = {key: x for key, x in grid.items() if key != "miner"}
    if "offset" in grid:  # Each is the other's steady stress.
        grid["Sm"] = grid.pop("offset")
        return grid | {"Sa": grid.pop("scale")}
    return grid | ({"R": 0} if "field" in grid else {"R": 0, "Smax": 1})


def timed(top, grid):
    """The first run compiles, which a long one hardly notices."""
    config = {"precision": "fast", **top, "grid": {"material": "Man-Ten", **grid}}
    Path("c.yaml").write_text(yaml.safe_dump(config, sort_keys=False))
    first = run_command("run", "c.yaml", "--force", folder=".")
    return (
        first if first[0] > 30 else min(first, run_command("run", "c.yaml", "--force", folder="."))
    )


def compared(top, grid, *, checked=True):
    plain, _ = timed(top, at_constant_amplitude(grid))
    seconds, memory = timed(top, grid | {"history": "signal.npy"})
    note = f"{seconds / plain:.1f}x; {memory / 1e6:.0f} MB"
    if checked:
        expected, foreseen_memory = foreseen("c.yaml", ".")
        note += f"; check: {expected:.1f} s, {foreseen_memory / 1e6:.0f} MB"
    return seconds / plain, f"{seconds:.1f} s", note


def studies():
    field = table(POINTS, Path("field.csv"))
    steady = table(POINTS, Path("steady.csv"), seed=1)
    plain = {"material": {"family": "steel"}, "Kt": span(1, 3, 100), "scale": span(50, 150, 1000)}
    return {
        "a field of 1e5 nodes": ({}, {"field": field}),
        "the same with a steady field": ({}, {"field": field | {"steady": steady}}),
        "its safety factor, with no steady field": (SAFETY, {"field": field, "target_life": 1e3}),
        "the steels x 100 Kt x 1,000 scales": ({}, plain),
        "1e5 samples of scatter in the load and Kt": (SCATTER, {"Kt": 2.5, "scale": 120}),
    }


def crossing(seed):
    draw = random.Random(seed)
    model, sizes = draw.choice(list(CHOICES)), draw.choice([(100, 1000), (10, 100, 100)])
    grid = {"scale": 100, "Kt": 2, **{key: draw.choice(x) for key, x in CHOICES[model].items()}}
    grid |= {key: AXES[key](n) for key, n in zip(draw.sample(list(AXES), 3), sizes, strict=False)}
    return {"model": model}, grid | ({"material": WITH_A_KNEE} if "miner" in grid else {})


def in_python():
    signal, scales = np.load("signal.npy")[:15_000], np.linspace(50, 150, 50_000)
    cases = {
        name: lambda name=name: sweep.life(
            "Man-Ten", history=signal, scale=scales, Kt=2, precision=name
        )
        for name in ("exact", "fast")
    }
    t = best_times(cases, 1)
    note = f"{t['exact'] / t['fast']:.0f}x as quick as exact"
    show("sweep.life, 15,000 samples x 50,000 scales", f"{t['fast'] * 1e3:.0f} ms", note)


def main(crossings=CROSSINGS):
    with tempfile.TemporaryDirectory() as folder, contextlib.chdir(folder):
        np.save("signal.npy", np.random.default_rng(0).normal(0.1, 0.3, 100_000))
        for name, study in studies().items():
            show(name, *compared(*study)[1:])
        in_python()
        found = [(*compared(*crossing(seed), checked=False), seed) for seed in range(crossings)]
        for _, seconds, note, seed in sorted(found, reverse=True)[:5]:
            top, grid = crossing(seed)
            named = (
                f"{x['num']} {key}" if "num" in str(x) else x
                for key, x in grid.items()
                if key != "material"
            )
            show(
                f"among the worst of {crossings} crossings",
                seconds,
                f"{note}; {top['model']}, {', '.join(x for x in named if isinstance(x, str))}",
            )
