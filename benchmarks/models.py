"""each model over the default, per point of a Kt x Sa x Smax grid on one thread"""

import itertools

from benchmarks.grids import seconds_per_point, span
from benchmarks.timing import nanoseconds, show
from sweep.models.strain_life import StrainLife
from sweep.models.stress_life import StressLife

STEEL = {
    "base": "AISI 4340 (Aircraft Qual.)",
    "RA": 0.55,
    "HB": 350,
    "n_necking": 0.07,
    "psi": 0.2,
    "Sy": 1100,
}
CURVES = {
    "woehler": {"a": 11, "b": 0.009},
    "basquin": {"a": 33, "b": 10, "knee": 1e6, "b2": 19},
    "piecewise": {"points": [[1, 1172], [1e3, 1000], [1e6, 500], [1e8, 400]]},
    "estimated": {},
    "stromeyer": {"a": 10, "b": 2, "limit": 300},
    "corson": {"a": 1e8, "c": 0.005, "limit": 300},
    "bastenaire": {"a": 1e8, "b": 300, "c": 2, "limit": 300},
    "pascual-meeker": {"a": 23, "b": 2, "limit": 300},
    "kato-hayashi": {"a": 3.4, "b": 0.9},
    "kohout": {"a": 1600, "b": -0.09, "c": -0.4, "T0": 293},
}
KUREK = {"form": "kurek", "B": 0.1157, "C": -0.05704, "D": 0.0048}
KANDIL = {"form": "kandil", "A": -0.5, "B": 0.62, "C": 0.045}


def config(model="strain-life", curve=None, **choices):
    loads = {"Kt": [2, 2.5], "Sa": span(150, 300, 200), "Smax": span(300, 500, 320)}
    extras = {"Kp": 2.5} if choices.get("notch") in ("extended-neuber", "seeger-beste") else {}
    extras |= {"T": 400} if curve and curve["form"] == "kohout" else {}
    material = STEEL | {"sn_curve": curve}
    return {"model": model, "grid": {"material": material, **loads, **choices, **extras}}


def relative(configs):
    """Each config's cost over the default's, which is timed again beside every few."""
    costs, names = {}, list(configs)
    for first in range(0, len(names), 10):
        batch = {name: configs[name] for name in names[first : first + 10]}
        times = seconds_per_point(batch | {None: config()}, rounds=40)
        costs |= {name: times[name] / times[None] for name in batch}
    return costs


def extremes(title, configs):
    costs = relative(configs)
    dearest = max(costs, key=costs.get)
    spread = f"{min(costs.values()):.2f}-{costs[dearest]:.2f}x"
    show(f"{title} ({len(costs)})", spread, f"dearest: {', '.join(dearest)}")


def main():
    show("the default", nanoseconds(seconds_per_point({"": config()}, rounds=100)[""], 1))
    combinations = {
        names: config(curve=KANDIL, **dict(zip(StrainLife.recorded, names, strict=True)))
        for names in itertools.product(*(StrainLife.choices[key] for key in StrainLife.recorded))
        if (names[0] != "kandil" or names[2] == "none") and names[1] != "seeger-beste"
    }
    extremes("every strain-life combination", combinations)
    explicit = [name for name in StressLife.choices["mean_stress"] if name != "szala"]
    closed = {
        (form, name): config("stress-life", {"form": form, **curve}, mean_stress=name)
        for (form, curve), name in itertools.product(CURVES.items(), explicit)
    }
    extremes("closed-form S-N curves, each correction", closed)
    iterative = {
        "Kurek's cubic (iterative)": config("stress-life", KUREK),
        "Szala's correction (iterative)": config("stress-life", mean_stress="szala"),
    }
    for name, cost in relative(iterative).items():
        show(name, f"{cost:.1f}x")
