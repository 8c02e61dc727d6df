import json
import re
from pathlib import Path

import numpy as np
import pandas as pd
import pytest
import xarray as xr
from scipy import integrate, optimize, stats

import sweep
from sweep.fitting.likelihood import maximise, random_limit
from tests import reference
from tests.curves import CURVES, steel
from tests.support import outside_data, write_config

pytestmark = pytest.mark.filterwarnings(
    "ignore:.*differ in 'T'.*are pooled", "ignore:no chosen model uses T"
)

LEVELS = np.array([205, 215, 230, 260, 300, 360, 430, 520])


def sn_tests(form, repeats=25, scatter=0.15, longest=np.inf):
    rng = np.random.default_rng(1)
    stress = np.repeat(LEVELS, repeats).astype(float)
    T = rng.choice([293.0, 450.0], stress.size)
    life = sweep.life_from_stress(steel(form), stress, T=T) * np.exp(
        rng.normal(0, scatter, stress.size)
    )
    return {"Sa": stress, "N": np.minimum(life, longest), "runout": life > longest, "T": T}


def assert_recovers(found, true, within):
    """The truth is near the estimate, both in fact and by the fit's own intervals."""
    for key, value in true.items():
        low, high = found.intervals[key]
        assert abs(found.parameters[key] - value) < high - low, key
        assert found.parameters[key] == pytest.approx(value, rel=within), key


@pytest.mark.parametrize(
    "form", ["woehler", "basquin", "stromeyer", "corson", "bastenaire", "kato-hayashi", "kohout"]
)
def test_known_parameters_are_recovered_despite_runouts(form):
    tests = sn_tests(form, longest=0.9 * np.median(sn_tests(form)["N"][:25]))
    found = sweep.fit(tests, form, T0=293)
    assert found.runouts > 8
    assert_recovers(found, {k: v for k, v in CURVES[form].items() if k != "T0"}, within=0.15)
    assert found.scatter == pytest.approx(0.15, rel=0.15)
    assert found.r_squared > 0.98


def test_two_slopes():
    found = sweep.fit(sn_tests("piecewise", scatter=0.1), "piecewise")
    assert_recovers(found, {"S_knee": 250, "N_knee": 1e6}, within=0.1)


def test_a_random_fatigue_limit():
    rng = np.random.default_rng(2)
    stress = np.repeat(LEVELS - 10, 40).astype(float)
    excess = np.maximum(stress - 200 * np.exp(rng.normal(0, 0.03, stress.size)), 1e-9)
    life = np.exp(23 - 2.4 * np.log(excess) + rng.normal(0, 0.3, stress.size))
    found = sweep.fit({"S": stress, "N": np.minimum(life, 1e8)}, "pascual-meeker", runout_at=1e8)
    assert_recovers(found, CURVES["pascual-meeker"], within=0.2)


@pytest.mark.parametrize(("sigma", "spread"), [(0.3, 0.03), (0.02, 0.2), (1.0, 0.001)])
def test_the_random_limit_integrals_against_quadrature(sigma, spread):
    p = {"a": 23, "b": 2.4, "limit": 200, "sigma": sigma, "sigma_limit": spread}
    for stress, ln_N in (202, 18.0), (230, 15.0), (400, 10.3):
        x = np.linspace(
            np.log(200) - 10 * spread,
            min(np.log(stress) - 1e-12, np.log(200) + 10 * spread),
            400_001,
        )
        life, weight = (
            stats.norm(23 - 2.4 * np.log(stress - np.exp(x)), sigma),
            stats.norm.pdf(x, np.log(200), spread),
        )
        expected = (
            integrate.simpson(weight * life.pdf(ln_N), x=x),
            1 - integrate.simpson(weight * life.cdf(ln_N), x=x),
        )
        np.testing.assert_allclose(
            np.ravel(random_limit(p, np.array([stress]), np.array([ln_N]))), expected, rtol=1e-6
        )


def test_without_runouts_basquin_is_the_regression_of_astm_e739():
    tests = sn_tests("basquin", repeats=2)
    line, found = (
        stats.linregress(np.log10(tests["Sa"]), np.log10(tests["N"])),
        sweep.fit(pd.DataFrame(tests), "basquin"),
    )
    reach = stats.t.ppf(0.975, 14) * line.stderr
    assert found.intervals["b"] == pytest.approx(
        (-line.slope - reach, -line.slope + reach), rel=1e-4
    )
    assert (found.parameters["a"], found.r_squared) == pytest.approx(
        (line.intercept, line.rvalue**2), rel=1e-5
    )


def test_runouts_are_censored():
    tests = sn_tests("basquin", repeats=3, scatter=0.5, longest=2e6)
    x, y, out = np.log(tests["Sa"] / 300), np.log(tests["N"]), tests["runout"]

    def cost(p):
        life = stats.norm(p[0] - p[1] * x, abs(p[2]))
        return -np.where(out, life.logsf(y), life.logpdf(y)).sum()

    expected, found = optimize.minimize(cost, [12, 9, 1]), sweep.fit(tests, "basquin")
    assert (found.parameters["b"], found.aic) == pytest.approx(
        (expected.x[1], 2 * expected.fun + 6), rel=1e-4
    )


def test_exact_data():
    assert sweep.fit(sn_tests("basquin", 1, 0), "basquin").parameters == pytest.approx(
        CURVES["basquin"], rel=1e-6
    )


@pytest.mark.filterwarnings("ignore:.*hardly settle")
@pytest.mark.parametrize("form", ["basquin", "stromeyer", "pascual-meeker"])
def test_cases_that_broke_other_tools(form):
    def fit(*rows):
        tests = sn_tests("stromeyer", 3, longest=1e8)
        data = {
            key: [*tests[key], *(row[k] for row in rows)]
            for k, key in enumerate(("Sa", "N", "runout"))
        }
        return sweep.fit(data, form)

    plain = fit()
    assert fit((10, 1e8, True)).parameters == pytest.approx(plain.parameters, rel=1e-3, abs=1e-3)
    late = fit((205, 9e7, False))
    assert sweep.stress_from_life(late.material, 1e5) == pytest.approx(
        sweep.stress_from_life(plain.material, 1e5), rel=0.02
    )


@pytest.mark.parametrize(
    ("stress", "life", "form", "message"),
    [
        ([300] * 4 + [200], [1e5, 2e5, 3e5, 4e5, 1e7], "basquin", "one level"),
        ([300, 250], [1e5, 1e6], "basquin", "needs 3 failures, and has 2"),
        ([300, 250] * 3, [1e5, 1e6, 2e5, 2e6, 3e5, 3e6], "stromeyer", "on 3 levels"),
        ([200, 250, 300], [1e4, 1e5, 1e6], "basquin", "does not fall"),
        ([300, 250, 200], [1e7, 1e7, 1e7], "all", "has 0"),
        ([300, 250, 200], [1e4, 1e5, 1e6], "kurek", "give Su="),
        ([300, 250, 200], [1e4, 1e5, 1e6], "kohout", "the temperature"),
        ([300, 250, -1], [1e4, 1e5, 1e6], "basquin", "data:3: column 'S'"),
    ],
)
def test_refusals(stress, life, form, message):
    with pytest.raises(sweep.InputError, match=message):
        sweep.fit({"S": stress, "N": life}, form, runout_at=1e7)


def test_a_search_that_never_settles_is_an_error():
    with pytest.raises(sweep.InputError, match="does not converge"):
        maximise(
            lambda point: np.log1p(np.abs(point[0])) - (point[1] - np.sin(point[0])) ** 2 * 1e3,
            [np.ones(2)],
        )


def test_kurek_and_kandil_are_least_squares():
    rng = np.random.default_rng(3)
    life, noise = np.geomspace(200, 3e6, 200), np.exp(rng.normal(0, 0.01, 200))
    stress = sweep.stress_from_life(steel("kurek"), life) * noise
    assert_recovers(
        sweep.fit({"S": stress, "N": life}, "kurek", Su=800), CURVES["kurek"], within=0.05
    )
    x = np.log10(life)
    strain = 10 ** (-0.5 - 0.62 * x + 0.045 * x**2) * noise
    found = sweep.fit({"strain amplitude %": 100 * strain, "N": life}, "kandil")
    assert_recovers(found, {"A": -0.5, "B": 0.62, "C": 0.045}, within=0.05)
    assert list(found.parameters.values()) == pytest.approx(
        np.polyfit(-x, np.log10(strain), 2)[::-1], rel=1e-9
    )
    beyond = {"eps_a": [*strain, 0.005], "N": [*life, 1e7], "runout": [0] * 200 + [1]}
    assert sweep.fit(beyond, "kandil").parameters["C"] > 1.02 * found.parameters["C"]


RQC = reference.compatible(sweep.material("RQC-100"))
CONSTANTS = {key: getattr(RQC, key) for key in ("sigma_f", "b", "eps_f", "c", "H_prime", "n_prime")}


def strain_tests(scatter):
    rng = np.random.default_rng(4)
    reversals = np.geomspace(100, 2e5, 60)
    stress = RQC.sigma_f * reversals**RQC.b * np.exp(rng.normal(0, scatter / 10, 60))
    plastic = RQC.eps_f * reversals**RQC.c * np.exp(rng.normal(0, scatter, 60))
    return reversals, stress, plastic


def test_strain_life_with_scatter():
    reversals, stress, plastic = strain_tests(0.05)
    found = sweep.fit(
        {"2Nf": reversals, "σa": stress, "εa": stress / 2e5 + plastic}, "strain-life", E=2e5
    )
    assert_recovers(found, CONSTANTS, within=0.06)


@pytest.mark.filterwarnings("ignore:.*is a range")
@pytest.mark.parametrize("layout", ["ranges", "diameters", "diametral"])
def test_strain_life_in_other_terms(layout):
    reversals, stress, plastic = strain_tests(0)
    diametral = plastic / 2 + 0.3 * stress / 2e5
    strains = {
        "ranges": {"Δε [%]": 200 * (stress / 2e5 + plastic)},
        "diameters": {"d0": np.full(60, 8.0), "dc": 8 * np.exp(diametral)},
        "diametral": {"diametral strain range": 2 * diametral},
    }
    data = {"Nf": reversals / 2, "Δσ": 2 * stress, "E [GPa]": np.full(60, 200), **strains[layout]}
    found = sweep.fit(data, "strain-life")
    assert found.parameters == pytest.approx(CONSTANTS, rel=1e-9)
    assert found.compatible == pytest.approx(
        {key: CONSTANTS[key] for key in ("H_prime", "n_prime")}, rel=1e-9
    )


@pytest.mark.parametrize("form", ["basquin", "strain-life"])
def test_the_written_material_runs_and_flags_lives_beyond_the_tests(cli, form):
    reversals, stress, plastic = strain_tests(0)
    pd.DataFrame({"reversals": reversals, "Sa": stress, "eps_a": stress / 2e5 + plastic}).to_csv(
        "t.csv"
    )
    printed = cli("fit", "t.csv", "--form", form, "--E", 2e5, "-o", "m.yaml").out
    assert all(word in printed for word in ("95 %", "scatter", "R²", "50 to 100,000 cycles"))
    assert ("least squares" in printed) == ("compatible" in printed) == (form == "strain-life")
    assert "--force" in cli("fit", "t.csv", "--form", form, "-o", "m.yaml", code=2).err
    model, Sa = (
        ("stress-life", stress[30])
        if form == "basquin"
        else (form, np.sqrt(stress * (stress + 2e5 * plastic))[30])
    )
    cli(
        "run",
        write_config(
            {"model": model, "grid": {"material": {"file": "m.yaml"}, "Sa": [300, float(Sa)]}}
        ),
    )
    ds = xr.load_dataset("config.nc").squeeze()
    assert ds.life[1] == pytest.approx(reversals[30] / 2, rel=1e-5)
    assert (ds.status & 32).values.tolist() == [32, 0]


def test_a_kandil_fit_brings_its_cyclic_curve():
    reversals, stress, plastic = strain_tests(0)
    strain = stress / 2e5 + plastic
    m = sweep.fit({"2N": reversals, "Sa": stress, "eps_a": strain}, "kandil", E=2e5).material
    life = sweep.life(m, Sa=np.sqrt(2e5 * stress * strain)[20], constants="kandil")
    assert life == pytest.approx(
        sweep.life_from_strain(m, strain[20], constants="kandil", mean_stress="none")
    )
    assert life == pytest.approx(reversals[20] / 2, rel=0.15)


@pytest.mark.filterwarnings("ignore:.*cannot fit bastenaire", "ignore:.*hardly settle")
def test_all_forms_are_ranked_on_one_likelihood():
    tests = sn_tests("stromeyer", repeats=4)
    del tests["T"]
    ranking = sweep.fit(tests, "all", Su=800)
    aic = {found.form: found.aic for found in ranking}
    assert list(aic.values()) == sorted(aic.values())
    assert aic["stromeyer"] < ranking[0].aic + 2 < aic["basquin"] - 50
    assert {"kurek", "woehler", "pascual-meeker"} <= aic.keys()


def test_unclear_outcomes(cli):
    Path("t.csv").write_text("S,N,status\n300,1e4,0\n250,1e5,0\n220,2e5,0\n200,1e6,1\n")
    assert "runout=status" in cli("fit", "t.csv", "--form=basquin", code=2).err
    assert (
        json.loads(cli("fit", "t.csv", "--form=basquin", "--column=runout=status", "--json").out)[
            "runouts"
        ]
        == 1
    )


def test_the_published_laminate_fit(cli):
    """The circulated copy of these tests lacks a zero in one life: 95400 for 954000."""
    original = outside_data("laminate-panel.txt")
    warnings = cli("fit", original, "--form", "pascual-meeker").err
    assert "laminate-panel.txt:57: 95,400 cycles is far outside" in warnings
    assert "fitted as it stands" in warnings

    Path("mended.txt").write_bytes(re.sub(rb"\b95400\b", b"954000", original.read_bytes()))
    result = cli("fit", "mended.txt", "--form", "pascual-meeker", "--json")
    p = json.loads(result.out)["parameters"]
    found = p["a"] - np.log(1000), p["b"], p["sigma"], np.log(p["limit"]), p["sigma_limit"]
    np.testing.assert_allclose(found, [30.272, 5.100, 0.289, 5.366, 0.031], atol=1e-3)
    assert "far outside" not in result.err


def test_pylifes_runouts_are_read_unaided():
    with pytest.warns(UserWarning, match="explains little.*near the fatigue limit"):
        found = sweep.fit(outside_data("woehler-runouts.csv"), "basquin")
    assert (found.failures, found.runouts) == (22, 8)


def test_the_least_plastic_strain():
    reversals, stress, plastic = strain_tests(0)
    small = plastic < 2e-3
    spoilt = {"2N": reversals, "Sa": stress, "eps_a": stress / 2e5 + plastic / (1 + small)}
    with pytest.warns(UserWarning, match=f"{small.sum()} of the tests .* under 0.002"):
        found = sweep.fit(spoilt, "strain-life", E="200 GPa", least_plastic_strain=2e-3)
    assert found.parameters == pytest.approx(CONSTANTS, rel=1e-9)


@pytest.mark.parametrize(
    "header",
    [
        "Half-life stress amplitude (MPa),Cycles",
        "Stress amplitude at mid-life [MPa],Nf",
        "Spannungsamplitude [MPa],Schwingspielzahl",
    ],
)
def test_headings_as_laboratories_write_them(header):
    rows = "400,21000\n350,88000\n300,410000\n270,2900000\n"
    for name, own in ("a.csv", header), ("plain.csv", "Sa [MPa],N"):
        Path(name).write_text(f"{own}\n{rows}")
    assert sweep.fit("a.csv", "basquin").parameters == sweep.fit("plain.csv", "basquin").parameters
