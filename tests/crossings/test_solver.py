"""The solver that judges the random cases, against the 40-digit one and the package's tables."""

import math

import mpmath as mp
import pytest

import sweep
from sweep.materials.welds import CODES
from sweep.models.catalogue import MODELS
from sweep.models.curve_forms import FORMS
from sweep.models.part import FACTORS
from tests import reference, simulation
from tests.crossings import cases, equations, planes, random_loads, sn_curves, solver
from tests.crossings.solver import Solver, listed
from tests.crossings.tools import Table

STEEL = {"name": "steel", "family": "steel", "gamma": 0.6, "psi": 0.15, **cases.STEEL}
EXACT = reference.exact(sweep.Material(**STEEL))


@pytest.mark.parametrize(
    ("notch", "correction", "Smax"),
    [
        ("neuber", "modified-morrow", 260),
        ("glinka", "manson-halford", 90),
        ("extended-neuber", "swt", 90),
        ("seeger-beste", "walker", 260),
    ],
)
def test_a_cycle_in_strain(notch, correction, Smax):
    keys = {"Kt": 3, "Kp": 2, "Sa": 150, "Smax": Smax, "notch": notch, "mean_stress": correction}
    expected = reference.life(EXACT, 3, 150, Smax, notch, correction, Kp=2)
    assert Solver("strain-life", STEEL, keys).life() == pytest.approx(expected, rel=1e-11)


def test_a_signal_in_strain():
    signal = [-80, 40, -120, 200, -40, 120, -160, 160, -80]
    keys = {"Kt": 3, "history": {"values": signal}, "scale": -1.25, "offset": 20}
    expected = simulation.strain_life(EXACT, 3, [20 - 1.25 * S for S in signal])
    assert Solver("strain-life", STEEL, keys).life() == pytest.approx(expected, rel=1e-11)


@pytest.mark.parametrize(
    ("form", "correction"), [("bastenaire", "szala"), ("kurek", "goodman"), ("woehler", "walker")]
)
def test_a_cycle_in_stress(form, correction):
    material = STEEL | {"sn_curve": {"form": form, **cases.CURVES[form][0]}}
    N = Solver("stress-life", material, {"Sa": 350, "Sm": 90, "mean_stress": correction}).life()
    m = reference.exact(sweep.Material(**material))

    def side(N):
        return reference.sn_residual(m, reference.equivalent(m, 350, 90, N, correction), N)

    assert math.isfinite(N)
    assert side(mp.mpf(N) * (1 - 1e-11)) < 0 < side(mp.mpf(N) * (1 + 1e-11))


def rows_of_the_package():
    rows = {(key, name) for key, names in [("form", FORMS), ("weld", CODES)] for name in names}
    rows |= {("factor", key) for key in FACTORS}
    for model, kind in MODELS.items():
        rows |= {(f"{model} {key}", name) for key, names in kind.choices.items() for name in names}
    return rows


def test_the_solver_knows_every_row_of_the_package():
    tables = {"form": [*sn_curves.FORMS, *cases.IN_STRAIN], "weld": sn_curves.CODES}
    tables["factor"] = equations.FACTORS
    for model, corrections in [
        ("strain-life", equations.STRAIN_CORRECTIONS),
        ("stress-life", equations.STRESS_CORRECTIONS),
    ]:
        found = [
            *vars(equations).values(),
            sn_curves.MINER_RULES,
            sn_curves.ENVIRONMENTS,
            random_loads.DENSITIES,
            corrections,
        ]
        tables |= {f"{model} {t.key}": t for t in found if isinstance(t, Table)}
        tables[f"{model} multiaxial"] = [*solver.REDUCTIONS, *planes.CRITERIA]
    unknown = {
        (key, name) for key, name in rows_of_the_package() if name not in tables.get(key, ())
    }
    assert not unknown, "write these from their sources in the modules of tests/crossings"


def test_the_cases_draw_every_row_of_the_package():
    drawn = set()
    for seed in range(1200):
        config = cases.case(seed).config
        for key, entry in config["grid"].items():
            drawn |= {(f"{config['model']} {key}", str(name)) for name in listed(entry)}
            drawn.add(("factor", key))
        for m in listed(config["grid"]["material"]):
            drawn |= {("weld", m.get("weld")), ("form", m.get("sn_curve", {}).get("form"))}
    assert not rows_of_the_package() - drawn
