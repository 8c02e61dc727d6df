"""grids of different shapes, per point on one thread, lives and statistics included"""

import numpy as np

import sweep
from benchmarks.grids import seconds_per_point, span, varied_materials
from benchmarks.timing import best_times, nanoseconds, show


def spread(times, points=1):
    for name, seconds in times.items():
        show(name, nanoseconds(seconds, points))
    show("  slowest over fastest", f"{max(times.values()) / min(times.values()):.2f}x")


def main():
    """Each has a million points or more, so that all are fused."""
    few, many = varied_materials(3), varied_materials(30_000)

    def config(order, materials, Kt, loads):
        axes = {"material": materials, "Kt": span(1.5, 4, Kt), "Sa": span(50, 150, loads)}
        return {"grid": {key: axes[key] for key in order.split()} | {"R": 0}}

    configs = {
        "30,000 materials x 12 Kt x 3 Sa": config("material Kt Sa", many, 12, 3),
        "3 Sa x 12 Kt x 30,000 materials": config("Sa Kt material", many, 12, 3),
        "3 materials x 12 Kt x 30,000 Sa": config("material Kt Sa", few, 12, 30_000),
        "30,000 Sa x 12 Kt x 3 materials": config("Sa Kt material", few, 12, 30_000),
        "100 materials x 100 Kt x 100 Sa": config("material Kt Sa", many[:100], 100, 100),
    }
    spread(seconds_per_point(configs))

    def cycles(order, over):
        axes = {"material": many[:20], "Sa": span(20, 140, 700), "Smax": span(140, 340, 700)}
        grid = {key: axes[key] for key in order.split()} | {"Kt": 3}
        return {"grid": grid, "statistics": {"over": over.split()}, "output": {"variables": []}}

    orders = "material Sa Smax", "Smax Sa material"
    overs = "Sa Smax", "material Sa", "material Smax", "Sa", "Smax"
    spread(
        seconds_per_point(
            {f"{order}, over {over}": cycles(order, over) for order in orders for over in overs}, 3
        )
    )

    def call(materials, loads):
        sigma_f = np.linspace(750, 900, materials)[:, None]
        strains = np.geomspace(2e-3, 2e-2, loads)
        return lambda: sweep.life_from_strain("2024-T3", strains, sigma_f=sigma_f)

    shapes = (333_334, 3), (1000, 1000), (3, 333_334)
    spread(best_times({f"life_from_strain, {m:,} x {n:,}": call(m, n) for m, n in shapes}), 1e6)
