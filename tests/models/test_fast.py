"""`precision: fast` against `exact`: each life within 1e-4, and the same flags."""

import itertools

import numpy as np
import pytest

import sweep
from sweep.models.notch import RULES
from sweep.models.strain_life import CORRECTIONS
from tests.curves import CURVES, steel
from tests.support import span

RANGES = {
    "E": (1e4, 1e6),
    "Su": (200, 3000),
    "H_prime": (50, 1e4),
    "n_prime": (0.01, 0.9),
    "sigma_f": (50, 1e4),
    "b": (-0.005, -0.6),
    "eps_f": (1e-3, 30),
    "c": (-0.05, -2),
    "gamma": (0.1, 1),
}


def random_materials(count):
    rng = np.random.default_rng(0)
    return [
        {"name": f"m{k}"} | {key: a * (b / a) ** rng.random() for key, (a, b) in RANGES.items()}
        for k in range(count)
    ]


def assert_fast_agrees(config):
    exact, fast = (sweep.evaluate(config | {"precision": p}).compute() for p in ("exact", "fast"))
    np.testing.assert_allclose(fast.life, exact.life, rtol=1e-4)
    np.testing.assert_array_equal(fast.status, exact.status)
    return exact.life.values, fast.life.values


@pytest.mark.filterwarnings("ignore:.*is not above c", "ignore:.*looks like a percentage")
@pytest.mark.parametrize("notch", RULES)
def test_random_materials_far_beyond_the_library(notch):
    grid = {
        "material": random_materials(150),
        "constants": ["experimental", "compatible"],
        "mean_stress": list(CORRECTIONS),
        "notch": notch,
        "Kt": 2.5,
        "Sa": span(0.3, 2000, 23) | {"spacing": "log"},
        "Sm": [-310, -21, 0, 47, 530],
    }
    exact, fast = assert_fast_agrees({"grid": grid | dict.fromkeys(RULES[notch].needs, 3)})
    assert np.isnan(exact).any()
    assert np.mean(fast[np.isfinite(exact)] != exact[np.isfinite(exact)]) > 0.3


@pytest.mark.parametrize("family", ["steel", "aluminium"])
def test_the_library_under_cycles_and_a_history(family):
    grid = {"material": {"family": family}, "mean_stress": list(CORRECTIONS)[:3], "Kt": 3}
    assert_fast_agrees({"grid": grid | {"Sa": span(5, 400, 200), "R": [-3, -1, 0, 0.8]}})
    history = {"values": np.random.default_rng(0).normal(0.2, 0.3, 60).tolist()}
    assert_fast_agrees({"grid": grid | {"history": history, "scale": span(-400, 400, 30)}})


@pytest.mark.filterwarnings("ignore:.*(is|but) extrapolated")
@pytest.mark.filterwarnings("ignore:no chosen model uses T")
@pytest.mark.parametrize(("form", "correction"), list(itertools.product(CURVES, ["swt", "none"])))
def test_stress_life(form, correction):
    keys = {"Kt": 2, "Sa": np.linspace(20, 300, 99), "Sm": 30, "T": 350, "mean_stress": correction}
    exact, fast = (
        sweep.life(steel(form), model="stress-life", precision=p, **keys) for p in ("exact", "fast")
    )
    np.testing.assert_allclose(fast, exact, rtol=1e-4)


def test_the_functions_take_it():
    strains = np.geomspace(1e-4, 0.5, 5000)
    exact, fast = (
        sweep.life_from_strain("2024-T3", strains, precision=p) for p in ("exact", "fast")
    )
    assert 0 < np.max(abs(fast / exact - 1)) < 1e-4
    allowable = sweep.allowable_stress("2024-T3", 1e5, Kt=2, precision="fast")
    assert allowable == sweep.allowable_stress("2024-T3", 1e5, Kt=2)
    with pytest.raises(sweep.InputError, match="fast"):
        sweep.life("2024-T3", Sa=100, R=0, precision="fsat")


def test_the_result_records_it():
    config = {"grid": {"material": "2024-T3", "Sa": [100, 150], "R": 0}}
    assert sweep.evaluate(config).attrs["precision"] == "exact"
    assert sweep.evaluate(config | {"precision": "fast"}).attrs["precision"] == "fast"


@pytest.mark.filterwarnings("ignore:.*no chosen model uses gamma")
@pytest.mark.parametrize("correction", ["swt", "walker"])
def test_where_the_local_maximum_nearly_cancels(correction):
    grid = {"material": "2024-T3", "gamma": 0.5, "Kt": 3, "Sa": 100, "mean_stress": correction}
    config = {"grid": grid | {"Smax": span(-900, 0, 200_000)}}
    config["output"] = {"variables": ["life", "sigma_max", "sigma_a"]}
    exact, fast = (sweep.evaluate(config | {"precision": p}).compute() for p in ("exact", "fast"))
    share = (exact.sigma_max / exact.sigma_a).values
    assert np.any((share > 1e-4) & (share < 2e-4))
    np.testing.assert_allclose(
        fast.life.values[share > 1e-4], exact.life.values[share > 1e-4], 1e-4
    )
