"""Every notch rule, mean-stress correction and estimate."""

import itertools

import numpy as np
import pytest
from hypothesis import assume, given, settings
from hypothesis import strategies as st

import sweep
from tests import reference
from tests.strategies import log_uniform, materials, odd_constants
from tests.support import assert_same_result, flagged, span, write_config

RULES = ["neuber", "glinka", "extended-neuber", "elastic"]
CORRECTIONS = ["modified-morrow", "manson-halford", "swt", "walker", "none"]
ESTIMATES = [
    "universal-slopes",
    "four-point",
    "modified-universal-slopes",
    "uniform-material-law",
    "medians",
    "hardness",
]
RQC = sweep.material("RQC-100")
TENSILE = {
    "name": "t",
    "family": "steel",
    "E": 210000,
    "Su": 500,
    "RA": 0.64,
    "HB": 151,
    "n_necking": 0.2,
}


@odd_constants
@pytest.mark.filterwarnings("ignore:no chosen model uses Kp")
@pytest.mark.parametrize(("rule", "correction"), list(itertools.product(RULES, CORRECTIONS)))
@settings(max_examples=25)
@given(materials, st.floats(1, 6), log_uniform(0.01, 0.5), st.floats(-0.5, 0.5), st.floats(1, 5))
def test_the_whole_chain_against_mpmath(rule, correction, m, Kt, amplitude, peak, Kp):
    Sa, Smax = amplitude * m.H_prime, peak * m.H_prime
    local = reference.cycle(reference.exact(m), Kt, Sa, Smax, rule, Kp)
    # Under a compressive mean σmax is a difference, so near 0 it has few digits in any float64.
    assume(correction not in ("swt", "walker") or abs(local.sigma_max) > 0.01 * local.sigma_a)
    expected = reference.strain_life(
        reference.exact(m), local.eps_a, local.sigma_m, local.sigma_a, correction
    )
    life = sweep.life(m, Kt=Kt, Sa=Sa, Smax=Smax, Kp=Kp, notch=rule, mean_stress=correction)
    np.testing.assert_allclose(life, expected, rtol=1e-10, atol=1e-300)


def test_manson_halford_where_its_plastic_coefficient_overflows():
    m = sweep.Material(name="flat", E=2e5, sigma_f=100, b=-0.005, eps_f=1, c=-1)
    eps_a, sigma_m = 0.1, -3380  # (1 − σm/σf)^(c/b) is 2·10³⁰⁸
    life = sweep.life_from_strain(m, [100 * eps_a, eps_a], sigma_m, mean_stress="manson-halford")
    expected = reference.strain_life(reference.exact(m), 100 * eps_a, sigma_m, 0, "manson-halford")
    assert expected < np.inf
    np.testing.assert_allclose(life, [expected, np.inf], rtol=1e-10)


@pytest.mark.parametrize("correction", ["swt", "walker"])
def test_an_elastic_loop_that_ends_at_zero_does_no_damage(correction):
    assert np.isinf(
        sweep.life(RQC, Sa=np.linspace(1, 10, 500), Smax=0, mean_stress=correction)
    ).all()


def test_published_values():
    assert sweep.life_from_strain(RQC, 0.004, 100, mean_stress="manson-halford") == pytest.approx(
        1426.40, abs=0.005
    )
    assert sweep.life_from_strain(RQC, 0.004, 601 - 501.155, mean_stress="swt") == pytest.approx(
        5090.88, abs=0.01
    )
    fkm = sweep.Material(name="FKM", E=206000, H_prime=1184, n_prime=0.187)
    assert sweep.notch_stress(fkm, 359.3, notch="extended-neuber", Kp=3.5) == pytest.approx(
        299.78, rel=1e-3
    )


@odd_constants
@given(materials, log_uniform(1e-3, 0.05))
def test_all_corrections_agree_at_zero_mean_and_invert_the_curve(m, eps_a):
    lives = [
        sweep.life_from_strain(m, eps_a, mean_stress=name)
        for name in CORRECTIONS[:2] + CORRECTIONS[3:]
    ]
    np.testing.assert_allclose(lives, lives[0], rtol=1e-10)
    if lives[0] < np.inf:
        assert sweep.strain_from_life(m, lives[0]) == pytest.approx(eps_a, rel=1e-11)


def test_swt_agrees_at_zero_mean_only_with_compatible_constants():
    def ratio(constants):
        swt, none = (
            sweep.life("2024-T3", Kt=3, Sa=150, mean_stress=name, constants=constants)
            for name in ("swt", "none")
        )
        return swt / none

    assert ratio("compatible") == pytest.approx(1, abs=1e-10)
    assert abs(ratio("experimental") - 1) > 1e-3


@pytest.mark.filterwarnings("ignore:.*all leaves out")
def test_glinkas_strain_is_at_most_neubers_and_the_extended_rules_at_least():
    grid = {"material": "all", "notch": RULES, "Kp": 2, "Kt": 3, "Sa_over_Su": span(0, 1, 40)}
    eps = sweep.evaluate({"grid": grid, "output": {"variables": ["eps_a"]}}).eps_a.compute()
    for lower, higher in itertools.pairwise(["elastic", "glinka", "neuber", "extended-neuber"]):
        assert (eps.sel(notch=lower) <= eps.sel(notch=higher) * (1 + 1e-12)).all()


@pytest.mark.filterwarnings("ignore:.*above_strength")
@pytest.mark.parametrize("correction", CORRECTIONS)
def test_edges(correction):
    def life(**load):
        return sweep.life(RQC, notch="elastic", mean_stress=correction, **load)

    assert life(Sa=0, Sm=50) == np.inf
    assert np.isinf(life(Sa=300, Smax=[0, -1])).all() == (correction in ("swt", "walker"))
    assert np.isnan(life(Sa=64, Sm=[938, 1000])).all() == (correction in CORRECTIONS[:2])
    assert np.isnan(life(Sa=[np.nan, 100, -1], Smax=[100, np.nan, 100])).all()


@pytest.mark.parametrize(
    ("method", "constants"),
    [
        ("universal-slopes", (950.9, -0.12, 0.7677, -0.6)),
        ("four-point", (1151.6, -0.1338, 0.676, -0.558)),
        ("modified-universal-slopes", (859.34, -0.09, 0.4831, -0.56)),
        ("hardness", (866.75, -0.09, 0.5941, -0.56)),
    ],
)
def test_published_estimates(method, constants):
    sigma_f, b, eps_f, c = constants
    reversals = np.array([1, 10, 1e4, 1e7])
    strains = sweep.strain_from_life(sweep.Material(**TENSILE), reversals / 2, constants=method)
    np.testing.assert_allclose(
        strains, sigma_f / 210000 * reversals**b + eps_f * reversals**c, rtol=1.5e-3
    )
    exact = reference.estimated(reference.exact(sweep.Material(**TENSILE)), method)
    np.testing.assert_allclose(
        [float(getattr(exact, key)) for key in ("sigma_f", "b", "eps_f", "c")], constants, rtol=6e-4
    )


@pytest.mark.filterwarnings("ignore:.*the answer is extrapolated")
@pytest.mark.parametrize("method", ESTIMATES)
@pytest.mark.parametrize(
    "change", [{}, {"Su": 1500, "HB": 440, "RA": 0.3}, {"family": "aluminium", "E": 71000}]
)
def test_estimates_against_mpmath(method, change):
    m = sweep.Material(**TENSILE | change)
    expected = reference.life(
        reference.estimated(reference.exact(m), method), 3, 0.25 * m.Su, 0.4 * m.Su
    )
    life = sweep.life(m, Kt=3, Sa_over_Su=0.25, Smax_over_Su=0.4, constants=method)
    assert life == pytest.approx(expected, rel=1e-10)


@pytest.mark.filterwarnings("ignore:.*above_strength")
@pytest.mark.parametrize("correction", CORRECTIONS)
@pytest.mark.parametrize("change", [{}, {"Su": 900}, {"kink": True}, {"Su": 900, "kink": False}])
def test_hotta_in_both_regimes(correction, change):
    m = sweep.Material(**TENSILE | change)
    for elastic_stress in np.array([0.4, 0.9, 2.5]) * m.Su:  # on both sides of the kink
        cycle = elastic_stress / m.E, 120, elastic_stress
        expected = reference.hotta_life(reference.exact(m), *cycle, correction)
        life = sweep.life(
            m, Sa=elastic_stress, Sm=120, notch="elastic", constants="hotta", mean_stress=correction
        )
        assert life == pytest.approx(expected, rel=1e-10)
        if correction == "none":
            assert sweep.strain_from_life(m, life, constants="hotta") == pytest.approx(
                cycle[0], rel=1e-11
            )


@pytest.mark.parametrize(
    ("method", "change", "flags"),
    [
        ("hotta", {}, []),
        ("hotta", {"Su": 300}, ["extrapolated"]),
        ("hotta", {"Su": 2000}, ["extrapolated"]),
        ("hotta", {"Su": 250}, ["no_solution", "extrapolated"]),
        ("hardness", {"HB": 149}, ["extrapolated"]),
        ("hardness", {"family": "aluminium", "E": 71000}, ["extrapolated"]),
        ("four-point", {"Su": 2900}, ["no_solution"]),
        ("four-point", {"RA": 0.002}, ["no_solution"]),
        ("uniform-material-law", {"Su": 2400}, ["no_solution"]),
    ],
)
def test_points_outside_an_estimates_range(method, change, flags):
    ds = sweep.evaluate(
        {"grid": {"material": TENSILE | change, "constants": method, "Sa": 5}}
    ).compute()
    assert [flag for flag in ds.status.flag_meanings.split() if flagged(ds, flag)] == flags
    assert np.isnan(ds.life.item()) == ("no_solution" in flags)


@pytest.mark.filterwarnings("ignore:.*the answer is extrapolated")
def test_kandil():
    curve = {"form": "kandil", "A": -0.5, "B": 0.62, "C": 0.045, "valid": [100, 1e6]}
    m = sweep.Material(**vars(RQC) | {"sn_curve": curve})
    x = np.array([1.0, 3.0, 6.5])
    strains = 10 ** (-0.5 - 0.62 * x + 0.045 * x**2)
    np.testing.assert_allclose(
        sweep.strain_from_life(m, 10**x, constants="kandil"), strains, rtol=1e-12
    )
    grid = {
        "material": m,
        "constants": "kandil",
        "notch": "elastic",
        "Sa": [*(strains * m.E), 100, 0],
    }
    ds = sweep.evaluate({"grid": grid}).squeeze().compute()
    np.testing.assert_allclose(ds.life, [np.inf, np.inf, *10 ** x[::-1]], rtol=1e-10)
    assert flagged(ds, "extrapolated").values.tolist() == [True, True, True, False, True]
    with pytest.raises(sweep.InputError, match="needs mean_stress='none'"):
        sweep.life(m, Sa=100, R=0, constants="kandil")


@pytest.mark.parametrize(
    ("grid", "message"),
    [
        (
            {"constants": ["medians", "hotta"]},
            r"'RQC-100 \(Roller Q & T\)' lacks RA, n_necking, which 'constants: hotta' needs",
        ),
        (
            {"constants": "medians", "material": TENSILE | {"family": "brass"}},
            "lacks family: steel or aluminium",
        ),
        ({"notch": "extended-neuber"}, "'notch: extended-neuber' needs a value of Kp"),
        ({"material": "all", "constants": "hardness"}, "no library material"),
    ],
)
def test_a_choice_that_lacks_something_is_refused(grid, message):
    with pytest.raises(sweep.InputError, match=message):
        sweep.evaluate({"grid": {"material": RQC, "Sa": 100} | grid})


def test_a_property_as_an_axis_overrides_and_supplies():
    grid = {
        "material": ["1100", RQC],
        "n_prime": [0.1, 0.2],
        "constants": ["experimental", "hardness"],
        "HB": 200,
    }
    ds = sweep.evaluate({"grid": grid | {"Kt": 3, "Sa": 90}})
    changed = sweep.Material(**vars(RQC) | {"n_prime": 0.2})
    life = ds.life.sel(material=RQC.name, n_prime=0.2, constants="experimental").compute().item()
    assert life == pytest.approx(reference.life(reference.exact(changed), 3, 90, 90), rel=1e-10)
    with pytest.warns(UserWarning, match="no chosen model uses n_prime"):
        sweep.evaluate(
            {"grid": {"material": RQC, "Sa": 90, "n_prime": [0.1], "constants": "compatible"}}
        )


@pytest.mark.filterwarnings("ignore:no chosen model uses Kp")
def test_all_choices_as_axes_in_shards_equal_each_alone(cli, small_parts):
    m = {"base": "RQC-100", "RA": 0.6, "HB": 230, "n_necking": 0.1}
    choices = {
        "constants": ["experimental", "hotta", *ESTIMATES],
        "notch": RULES,
        "mean_stress": CORRECTIONS,
    }
    config = {
        "grid": {"material": m, "Sa": [150, 300], **choices, "Smax": [-50, 400], "Kt": 3, "Kp": 2}
    }
    config["compare"] = {"notch": "glinka"}
    for shard in "0/2", "1/2":
        cli("run", write_config(config), "--shard", shard)
    cli("merge", "config.yaml")
    ds = sweep.run(config, output="config.nc").load()
    assert_same_result(ds, sweep.run(config, output="whole.nc"))
    material = sweep.Material(**vars(RQC) | {key: m[key] for key in ("RA", "HB", "n_necking")})
    for names in itertools.product(*choices.values()):
        selection = dict(zip(choices, names, strict=True))
        alone = sweep.life(material, Sa=ds.Sa, Smax=ds.Smax, Kt=3, Kp=2, **selection)
        np.testing.assert_allclose(ds.life.sel(selection).squeeze(), alone, rtol=1e-11)
