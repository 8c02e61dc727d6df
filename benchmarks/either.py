"""Print the best time of each piece of work, as JSON, with whichever `sweep` is on the path.

It runs under release 0.2.0 too, so it uses only what that has.
"""

import json
import timeit
import warnings

import numpy as np

import sweep
from sweep.config.loading import load_config
from sweep.engine.parts import Evaluator
from sweep.engine.plan import Plan

RANDOM = np.random.default_rng(0)


def span(start, stop, num):
    return {"start": start, "stop": stop, "num": num}


def grid(top=(), **keys):
    """The whole grid on this thread, with no file."""
    plan = Plan(load_config({"grid": {"material": "Man-Ten", **keys}, **dict(top)})[0])
    evaluator = Evaluator(plan)
    return lambda: [evaluator(part) for part in range(plan.parts)]


def signal(samples):
    np.save(name := f"{samples}.npy", RANDOM.normal(0, 50, samples))
    return {"file": name, "units": {"signal": "MPa"}}


def field(nodes):
    table = np.column_stack([np.arange(nodes), RANDOM.normal(0, 60, (nodes, 6))])
    header = "node,sxx,syy,szz,sxy,syz,szx"
    np.savetxt(name := f"{nodes}.csv", table, "%.7g", ",", header=header, comments="")
    return {"file": name, "unit": "MPa"}


def reading(**keys):
    return lambda: load_config({"grid": {"material": "Man-Ten", **keys}})


def timed_signal(samples):
    table = np.column_stack([np.arange(samples) / 100, RANDOM.normal(0, 50, samples)])
    np.savetxt("timed.csv", table, "%.7g", ",", header="t [s],S [MPa]", comments="")
    return "timed.csv"


def work():
    steels, Kt = {"family": "steel"}, span(1, 4, 200)
    targets = span(1e3, 1e7, 200) | {"spacing": "log"}
    for_Sa, for_scale = {"solve_for": "Sa"}, {"solve_for": "scale"}
    in_stress = {"model": "stress-life"}
    Sa = RANDOM.uniform(60, 170, 10**6)
    Smax, short = 1.5 * Sa, RANDOM.normal(0, 50, 3000)
    scatter = {"scatter": {"samples": 10**6, "cov": {"sigma_f": 0.05, "load": 0.05}}}
    by_Kt = {"material": steels, "Kt": Kt}
    return {
        "a grid at fixed R": grid(**by_Kt, R=0, Sa=span(30, 100, 2000)),
        "a grid of Sa x Smax": grid(material=steels, Sa=span(9, 99, 900), Smax=span(0, 300, 900)),
        "stress-life": grid(in_stress, **by_Kt, R=0, Sa=span(30, 100, 2000)),
        "Seeger-Beste": grid(**by_Kt, notch="seeger-beste", Kp=2, Sa=span(30, 200, 200)),
        "scatter": grid(scatter, Kt=3, R=0, Sa=100),
        "allowable Sa at fixed R": grid(for_Sa, **by_Kt, R=0, target_life=targets),
        "allowable Sa at fixed Sm": grid(for_Sa, **by_Kt, Sm=50, target_life=targets),
        "allowable Sa, stress-life": grid(for_Sa | in_stress, **by_Kt, R=0, target_life=targets),
        "safety factor of a cycle": grid(for_scale, **by_Kt, Sa=90, Sm=50, target_life=targets),
        "safety factor of a history": grid(for_scale, history=signal(3000), Kt=Kt, target_life=1e3),
        "a history of 12 samples": grid(history=signal(12), scale=span(1, 2, 500_000)),
        "a history of 30,000 samples": grid(history=signal(30_000), scale=span(1, 2, 300)),
        "a field": grid(material=steels, field=field(200_000), R=0),
        "a field's safety factor": grid(for_scale, field=field(50_000), R=0, target_life=1e6),
        "a field under a history, fast": grid(
            {"precision": "fast"}, field=field(200_000), history=signal(3000), scale=0.01
        ),
        "reading a signal from CSV": reading(history=timed_signal(10**6)),
        "reading a signal from .npy": reading(history=signal(3 * 10**6)),
        "reading a field from CSV": reading(field=field(300_000), R=0),
        "sweep.life of 1e6 points": lambda: sweep.life("2024-T3", Kt=3, Sa=Sa, Smax=Smax),
        "sweep.life of one point, 100 times": lambda: [
            sweep.life("2024-T3", Kt=3, Sa=100) for _ in range(100)
        ],
        "sweep.life of a history, 100 points": lambda: sweep.life(
            "Man-Ten", history=short, scale=Sa[:100] / 100
        ),
    }


if __name__ == "__main__":
    warnings.simplefilter("ignore")
    print(json.dumps({k: min(timeit.repeat(f, number=1, repeat=6)) for k, f in work().items()}))
