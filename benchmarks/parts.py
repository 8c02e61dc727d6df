"""the factors of a real part, over the default point of the same grid, on one thread"""

import importlib.util

import numpy as np

import sweep
from benchmarks.grids import seconds_per_point
from benchmarks.models import config, relative
from benchmarks.timing import best_times, nanoseconds, show

FACTORS = {
    "Peterson's Kf": {"notch_sensitivity": "peterson", "radius": 1},
    "Neuber's Kf": {"notch_sensitivity": "neuber", "radius": 1},
    "finish and diameter, tilt": {"finish": "machined", "diameter": 30},
    "Rz, uniform": {"Rz": 25, "factor_rule": "uniform"},
    "residual stress": {"residual_stress": 100},
    "compressive_mean: ignore": {"compressive_mean": "ignore"},
}


def seeger_beste():
    from pylife.materiallaws.notch_approximation_law_seegerbeste import SeegerBeste

    m, size = sweep.material("Man-Ten"), 100_000
    loads = np.random.default_rng(0).permutation(np.linspace(200, 1400, size))
    law = SeegerBeste(m.E, m.H_prime, m.n_prime, 2.5)
    cases = {
        "theirs": lambda: law.stress(loads),
        "ours": lambda: sweep.notch_stress(m, loads, notch="seeger-beste", Kp=2.5),
    }
    t, apart = best_times(cases, rounds=5), abs(cases["ours"]() / cases["theirs"]() - 1).max()
    note = f"{t['theirs'] / t['ours']:.0f}x pyLife; answers within {apart:.0e}"
    show("Seeger-Beste", nanoseconds(t["ours"], size), note)


def design_keys():
    """Each over the same grid without it."""
    knee, steel = {"form": "basquin", "a": 33, "b": 10, "knee": 1e6}, config()
    drawn = {"geometry": "shaft-fillet", "diameter": 30, "outer_diameter": 36, "radius": [1, 2]}
    margins = {
        "survival": {"survival": 0.977, "life_sd": 0.2},
        "partial_factor": {"partial_factor": 1.2},
    }
    pairs = {}
    for model, curve in ("strain-life", None), ("stress-life", knee):
        plain, shaped = config(model, curve), config(model, curve, **drawn)
        del shaped["grid"]["Kt"]
        pairs[f"{model}: geometry"] = shaped, config(model, curve, diameter=30)
        pairs |= {f"{model}: {k}": (config(model, curve, **x), plain) for k, x in margins.items()}
    for name in "goodman", "walker", "gerber":
        both = (config("stress-life", x, mean_stress=name) for x in (knee | {"R": 0.1}, knee))
        pairs[f"a curve at R = 0.1, {name}"] = tuple(both)
    forms = (config("stress-life", {"form": form}) for form in ("shigley", "estimated"))
    pairs["form: shigley, over estimated"] = tuple(forms)
    pairs["constants: fkm"] = config(constants="fkm"), steel
    pairs["environment: cathodic"] = (
        config("stress-life", environment="cathodic"),
        config("stress-life"),
    )
    for one in pairs["environment: cathodic"]:
        one["grid"]["material"] = "DNV D"
    for name, pair in pairs.items():
        t = seconds_per_point(dict(enumerate(pair)), rounds=30)
        show(name, f"{t[0] / t[1]:.2f}x", "over the same grid without it")


def main():
    configs = {
        f"{model}: {name}": config(model, **keys)
        for model in ("strain-life", "stress-life")
        for name, keys in FACTORS.items()
    }
    configs |= {
        f"stress-life: {x}": config("stress-life", mean_stress=x) for x in ("fkm", "soderberg")
    }
    weld = config("stress-life", thickness=40)
    weld["grid"]["material"] = "DNV D"
    for name, cost in relative(configs | {"a weld class": weld}).items():
        show(name, f"{cost:.2f}x")
    design_keys()
    if importlib.util.find_spec("pylife"):
        seeger_beste()
    else:
        show("against pylife", "skipped", 'pip install ".[peers]"')
