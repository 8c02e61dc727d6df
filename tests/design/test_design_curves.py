"""From tests to a design life."""

from pathlib import Path

import numpy as np
import pandas as pd
import pytest
import yaml
from scipy import stats

import sweep

pytestmark = pytest.mark.filterwarnings(
    "ignore:.*(explains little|outside the scatter|extrapolated)"
)
SD, Z_90 = 0.2, stats.norm.ppf(0.9)


def drawn(seed, levels, each, runout_at=np.inf):
    Sa = np.repeat(levels, each)
    N = 1e16 / Sa**5.0 * 10 ** np.random.default_rng(seed).normal(0, SD, len(Sa))
    return pd.DataFrame({"Sa": Sa, "N": np.minimum(N, runout_at), "runout": runout_at <= N})


def test_the_bound_of_a_line_is_students():
    tests = drawn(0, [150, 300], 4)
    line = stats.linregress(np.log10(tests.Sa), np.log10(tests.N))
    misses = np.log10(tests.N) - line.intercept - line.slope * np.log10(tests.Sa)
    k = stats.nct.ppf(0.95, 6, Z_90 * 2) / 2  # Each level is the mean of four.
    expected = line.intercept + line.slope * np.log10(200) - k * np.sqrt((misses**2).sum() / 6)
    found = sweep.fit(tests, "basquin", survival=0.9, confidence=0.95)
    assert sweep.life_from_stress(found.material, 200) == pytest.approx(10**expected, rel=1e-4)
    assert sweep.stress_from_life(found.material, 10**expected) == pytest.approx(200, rel=1e-4)


@pytest.mark.parametrize(("each", "runout_at"), [(2, np.inf), (4, 1.3e5)])
def test_coverage(each, runout_at):
    """With six tests; and with twelve, of which two ran out. Its own SD is 3 %."""
    levels, covered = np.array([150, 210, 300]), []
    for seed in range(100):
        m = sweep.fit(drawn(seed, levels, each, runout_at), "basquin", survival=0.9).material
        bound = m.sn_curve["a"] - m.sn_curve["b"] * np.log10(levels)
        bound -= m.design["deviations"] * m.life_sd
        covered.append(bound <= 16 - 5 * np.log10(levels) - Z_90 * SD)
    assert 0.85 <= np.mean(covered, axis=0).min() <= 0.96


def test_two_commands(cli):
    drawn(1, [150, 210, 300], 4).to_csv("tests.csv", index=False)
    fit, asked = (
        ("fit", "tests.csv", "--form", "basquin", "--R", 0.1),
        ("Sa=200", "R=0.1", "model=stress-life"),
    )
    cli(*fit, "-o", "median.yaml")
    out = cli(
        *fit, "--survival", 0.9, "--confidence", 0.9, "-o", "design.yaml", "--plot", "a.svg"
    ).out
    saved = yaml.safe_load(Path("median.yaml").read_text(encoding="utf-8"))
    assert (saved["tests"], saved["sn_curve"]["R"]) == (12, 0.1)
    assert saved["life_sd"] == pytest.approx(
        sweep.fit("tests.csv", "basquin").scatter / np.log(10), rel=1e-5
    )
    assert "90 % survival at 90 % confidence" in out
    assert "design: 90 %" in Path("a.svg").read_text(encoding="utf-8")
    assert "at 90 % confidence from 12 tests" in cli("life", "design.yaml", *asked).out
    assert "taken as exact" in cli("life", "median.yaml", *asked, "survival=0.9").out
    assert "already holds" in cli("life", "design.yaml", *asked, "survival=0.9", code=2).err
    assert "--survival 0.9" in cli(*fit, "--survival", 90, code=2).err


def test_strain_tests_with_their_plastic_strain():
    reversals = np.geomspace(300, 3e5, 8)
    elastic, plastic = 1000 / 2e5 * reversals**-0.09, 0.44 * reversals**-0.56
    lives = reversals / 2 * np.tile([1.02, 1 / 1.02], 4)
    tests = {"Strain amplitude": elastic + plastic, "eps_p": plastic, "Cycles": lives}
    median, design = (sweep.fit(tests, "strain-life", E=2e5, survival=x) for x in (None, 0.9))
    expected = {"sigma_f": 1000, "b": -0.09, "eps_f": 0.44, "c": -0.56}
    assert {key: median.parameters[key] for key in expected} == pytest.approx(expected, rel=0.02)
    assert median.material.life_sd == pytest.approx(np.log10(1.02), rel=0.2)
    both = (design.material, median.material)
    for life in (lambda m: sweep.life(m, eps_a=0.005)), lambda m: sweep.life_from_strain(m, 0.005):
        assert 0.9 < np.divide(*map(life, both)) < 0.96
