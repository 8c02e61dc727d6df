"""The S-N forms and their mean-stress corrections."""

import itertools

import numpy as np
import pytest
from scipy.optimize import brentq

import sweep
from sweep.materials.library import library
from tests import reference
from tests.curves import CORRECTIONS, CURVES, steel
from tests.support import flagged, span

pytestmark = pytest.mark.filterwarnings("ignore:.*above_strength")

LIVES = np.geomspace(300, 9e5, 40)


def life(m, **grid):
    return sweep.life(m, model="stress-life", **grid)


def evaluate(**grid):
    return sweep.evaluate({"model": "stress-life", "grid": grid}).squeeze().compute()


@pytest.mark.filterwarnings("ignore:no chosen model uses T")
@pytest.mark.parametrize(
    ("form", "correction"),
    list(
        itertools.product([f for f in CURVES if f not in ("piecewise", "estimated")], CORRECTIONS)
    ),
)
def test_against_mpmath(form, correction):
    m, exact = steel(form), reference.exact(steel(form))
    for Sa, Sm in (170, 0), (150, 45), (200, -40):

        def residual(N, Sa=Sa, Sm=Sm):
            amplitude = reference.equivalent(exact, 2 * Sa, 2 * Sm, N, correction)
            return reference.sn_residual(exact, amplitude, N, T=350)

        expected = float(reference.root(residual, 3, 17))
        assert life(m, Kt=2, Sa=Sa, Sm=Sm, T=350, mean_stress=correction) == pytest.approx(
            expected, rel=1e-10
        )


@pytest.mark.filterwarnings("ignore:.*infinite but extrapolated", "ignore:no chosen model uses T")
@pytest.mark.parametrize("form", CURVES)
def test_round_trip_and_agreement_at_zero_mean(form):
    m = steel(form)
    stresses = sweep.stress_from_life(m, LIVES, T=350)
    np.testing.assert_allclose(sweep.life_from_stress(m, stresses, T=350), LIVES, rtol=1e-10)
    for correction in CORRECTIONS:
        lives = life(m, Sa=[*stresses, 0, np.nan, -1], Sm=0, T=350, mean_stress=correction)
        np.testing.assert_allclose(lives, [*LIVES, np.inf, np.nan, np.nan], rtol=1e-10)


@pytest.mark.filterwarnings("ignore:.*(is|but) extrapolated", "ignore:no chosen model uses T")
@pytest.mark.parametrize("order", [1, -1])
def test_a_mix_of_forms_on_one_grid_equals_each_alone(order):
    plain = sweep.Material(**vars(sweep.material("Man-Ten")) | {"psi": 0.1})
    members = [*map(steel, CURVES), plain]
    axes = {
        "material": members,
        "mean_stress": CORRECTIONS,
        "T": [300, 500],
        "Sm": [-60, 90],
        "Sa": span(0, 900, 60),
    }
    ds = evaluate(**dict(list(axes.items())[::order]))
    for m, correction in itertools.product(members, CORRECTIONS):
        alone = life(m, T=ds["T"], Sm=ds.Sm, Sa=ds.Sa, mean_stress=correction)
        swept = ds.life.sel(material=m.name, mean_stress=correction).transpose(*alone.dims)
        np.testing.assert_allclose(swept, alone, rtol=1e-11)


def test_without_a_curve_it_is_the_elastic_line():
    assert life("Man-Ten", Sa=300) == pytest.approx((300 / 1089) ** (1 / -0.115) / 2, rel=1e-12)


def curve(**parameters):
    return sweep.Material(name="m", sn_curve=parameters)


def test_basquin_in_three_spellings_and_with_a_knee():
    for spelling in {"a": 30, "b": 10}, {"A": 1000, "B": -0.1}, {"m": 10, "C": 1e30}:
        assert life(curve(form="basquin", **spelling), Sa=500) == pytest.approx(1024, rel=1e-12)
    flat, bent = (curve(form="basquin", a=30, b=10, knee=1024, **more) for more in ({}, {"b2": 20}))
    np.testing.assert_allclose(life(flat, Sa=[1000, 499.999]), [1, np.inf], rtol=1e-12)
    np.testing.assert_allclose(life(bent, Sa=[1000, 250]), [1, 2**30], rtol=1e-12)
    np.testing.assert_allclose(
        sweep.stress_from_life(flat, [1, 1e9, np.inf]), [1000, 500, 500], rtol=1e-12
    )
    assert sweep.stress_from_life(bent, 2**30) == pytest.approx(250, rel=1e-12)


def test_piecewise():
    points = [[10, 800], [1e3, 400], [1e7, 100]]
    ds = evaluate(
        material=curve(form="piecewise", points=points), Sa=[50, 100, 200, 400, 800, 1600]
    )
    np.testing.assert_allclose(ds.life, [1e9, 1e7, 1e5, 1e3, 10, 0.1], rtol=1e-12)
    assert flagged(ds, "extrapolated").values.tolist() == [1, 0, 0, 0, 0, 1]
    limited = evaluate(
        material=curve(form="piecewise", points=[*points, [1e9, 100]]), Sa=[100, 200]
    )
    np.testing.assert_allclose(limited.life, [np.inf, 1e5], rtol=1e-12)
    assert not flagged(limited, "extrapolated").any()


@pytest.mark.parametrize(
    ("known", "Su", "limit"),
    [({"Su": 800}, 800, 400), ({"Su": 1800}, 1800, 700), ({"HB": 200}, 690, 345)],
)
def test_the_estimated_curve(known, Su, limit):
    m = sweep.Material(name="m", sn_curve={"form": "estimated"}, **known)
    lives = life(m, Sa=[Su, np.sqrt(Su * limit), limit], Sm=0, mean_stress="goodman")
    np.testing.assert_allclose(lives, [1, 1e3, np.inf], rtol=1e-12)


@pytest.mark.filterwarnings("ignore:.*the answer is extrapolated")
def test_kureks_branches():
    steels = [m for m in library() if (m.sn_curve or {}).get("form") == "kurek"]
    lives = np.geomspace(1, 5e6, 5000)
    turning = {}
    for m in steels:
        k, x = m.sn_curve, np.log10(2 * lives)
        stresses = m.Su * 10 ** (k["B"] * x + k["C"] * x**2 + k["D"] * x**3)
        peak = np.argmax(np.diff(stresses) < 0)
        trough = peak + stresses[peak:].argmin()
        inside = slice(peak + 2, trough - 1)
        np.testing.assert_allclose(
            sweep.life_from_stress(m, stresses[inside]), lives[inside], rtol=1e-10
        )
        if trough < len(lives) - 1:
            turning[m.name] = lives[trough]
            ds = evaluate(material=m, Sa=[stresses[trough] * 0.999, stresses[peak] * 1.001])
            # no_damage and extrapolated; no_solution. Either may be above_strength as well.
            assert ds.status.values.tolist() == ([2 + 32, 4] + 64 * (ds.Sa.values >= m.Su)).tolist()
    assert (len(steels), len(turning)) == (10, 8)
    assert turning["St E590"] == pytest.approx(6700, rel=0.01)
    assert "misprint" in sweep.material("St E590").source


def test_szalas_tables():
    lives = 10.0 ** np.arange(2, 8)
    psi = sweep.szala_psi("S355J0", curve(form="basquin", m=15.92, C=6.163e48), lives)
    np.testing.assert_allclose(psi, [0.332, 0.277, 0.225, 0.174, 0.126, 0.079], atol=5.1e-4)
    np.testing.assert_allclose(psi, [0.333, 0.28, 0.23, 0.175, 0.126, 0.08], atol=0.006)
    amplitudes = [
        brentq(
            lambda Sa, N=N: np.log(life("S355J0", Sa=Sa, R=0, mean_stress="szala") / N), 150, 410
        )
        for N in lives
    ]
    np.testing.assert_allclose(amplitudes, [394.7, 355.4, 323.6, 284.2, 245.7, 210.5], rtol=0.015)


@pytest.mark.filterwarnings("ignore:.*the answer is extrapolated")
@pytest.mark.parametrize(
    "m",
    [
        *map(steel, ["stromeyer", "estimated", "piecewise", "bastenaire"]),
        steel("basquin", knee=1e6),
    ],
    ids=lambda m: m.name,
)
def test_szala_takes_the_first_crossing_of_the_curve(m):
    """Under the fatigue limit, a tensile mean can cross the curve and come back."""
    rng = np.random.default_rng(0)
    Sa, Sm = rng.uniform(100, 330, (2000, 1)), rng.uniform(-500, 700, (2000, 1))
    lives = np.geomspace(1, 1e30, 7000)
    failed = Sa + lives ** (np.log(0.15) / np.log(1e7)) * Sm >= sweep.stress_from_life(m, lives)
    expected = np.where(failed.any(axis=1), lives[failed.argmax(axis=1)], np.inf)
    expected[failed[:, 0]] = np.nan
    found = life(m, Sa=Sa[:, 0], Sm=Sm[:, 0], mean_stress="szala")
    np.testing.assert_allclose(np.where(found > 1e30, np.inf, found), expected, rtol=0.0101)


@pytest.mark.parametrize(
    ("correction", "Sm", "expected"),
    [
        ("goodman", 800, np.nan),
        ("gerber", 900, np.nan),
        ("morrow", 1150, np.nan),
        ("swt", -300, np.inf),
        ("walker", -301, np.inf),
    ],
)
def test_edges(correction, Sm, expected):
    np.testing.assert_equal(life(steel("basquin"), Sa=300, Sm=Sm, mean_stress=correction), expected)


def test_the_yield_line():
    ds = evaluate(material="S355J0", Kt=2, Sa=150, Sm=[-100, -99, 99, 100])
    assert flagged(ds, "nominal_yield").values.tolist() == [1, 0, 0, 1]
    softening = {"base": "S355J0", "H_prime": 400 / 0.002**0.15, "n_prime": 0.15}
    assert flagged(
        evaluate(material=softening, Sa=[399, 401]), "nominal_yield"
    ).values.tolist() == [0, 1]


@pytest.mark.filterwarnings("ignore:.*all leaves out")
def test_all_means_those_that_suit():
    assert evaluate(material="all", Sa=[300]).sizes["material"] == 43
    assert evaluate(material="all", Sa=300, mean_stress="szala").material == "S355J0"


@pytest.mark.parametrize(
    ("call", "message"),
    [
        (
            lambda: life(curve(form="basquin", a=30, b=10), Sa=1, R=0),
            "'m' lacks Su, which 'mean_stress: goodman' needs",
        ),
        (lambda: life("St 42", Sa=1, mean_stress="szala"), "lacks psi"),
        (lambda: life(steel("kohout"), Sa=1), "needs a value of T"),
        (lambda: life(curve(form="kandil", A=0, B=1, C=0), Sa=1), "lacks an sn_curve in stress"),
        (lambda: evaluate(material="St 42", Sa=1, notch="glinka"), "does not apply"),
        (lambda: curve(form="basqin"), "did you mean 'basquin'"),
        (lambda: curve(form="basquin", a=30, b=-0.1), "b = -0.1 must be above 0"),
        (lambda: curve(form="basquin", A=900, b=10), "or A and B"),
        (lambda: curve(form="basquin", a=30, b=10, b2=19), "needs knee"),
        (lambda: curve(form="stromeyer", a=3, b=1, limt=1), "did you mean 'limit'"),
        (lambda: curve(form="piecewise", points=[[900, 1], [400, 1e6]]), "N rises"),
        (lambda: curve(form="kurek", B=1, C=0, D=0), "does not fall"),
        (lambda: curve(form="woehler", a=1, b=1, valid=[9, 1]), "N_min"),
    ],
)
def test_refusals(call, message):
    with pytest.raises(sweep.InputError, match=message):
        call()
