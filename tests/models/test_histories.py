"""Lives under histories, against a simulation that follows every reversal."""

import itertools

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

import sweep
from sweep.models.strain_life import StrainLife
from sweep.models.stress_life import StressLife
from tests import reference, simulation
from tests.curves import CURVES, steel
from tests.support import flagged

MAN_TEN = sweep.material("Man-Ten")
BLOCK = [-80, 40, -120, 200, -40, 120, -160, 160, -80, 30, 10, 90, 60]
SIGNALS = st.lists(st.integers(-10, 10).map(lambda k: 25 * k), min_size=1, max_size=14)
TESTED = sweep.Material(**vars(MAN_TEN) | {"RA": 0.6, "HB": 160, "n_necking": 0.2, "Su": 650})
KNEE = sweep.Material(
    name="k", Su=900, sn_curve={"form": "basquin", "m": 5, "C": 1e16, "knee": 1e6}
)


def life(signal, m=MAN_TEN, **keys):
    return sweep.life(m, history=signal, **{"Kt": 3, "mean_stress": "swt"} | keys)


def evaluate(history, m=MAN_TEN, config=None, **grid):
    grid = {"material": m, "history": history, "Kt": 3} | grid
    return sweep.evaluate({"grid": grid, **(config or {})}).compute().squeeze()


@pytest.mark.parametrize(
    ("signal", "lives"),
    [
        ([300, -200, 200, 100], [2819.8733, 2771.4138, 2476.0559]),
        ([300, -200, 200, 100, 250], [2819.8733, 2771.4138, 2476.0559]),
        ([-50, -250], [143001.44, 218215.97, 2064054.9]),
        (BLOCK[:9], [6869.6247, 6737.3876, 6149.7813]),
    ],
)
def test_known_lives(signal, lives):
    found = [life(signal, mean_stress=name) for name in ("none", "modified-morrow", "swt")]
    assert found == pytest.approx(lives, rel=5e-8)


@pytest.mark.filterwarnings("ignore:no chosen model uses Kp")
@pytest.mark.parametrize(
    ("rule", "correction"),
    list(itertools.product(StrainLife.choices["notch"], StrainLife.choices["mean_stress"])),
)
def test_every_rule_and_correction(rule, correction):
    for scale, offset in (1, 0), (-0.9, 0), (0.8, -70):
        stresses = [scale * S + offset for S in BLOCK]
        expected = simulation.strain_life(
            reference.exact(MAN_TEN), 3, stresses, rule, correction, 2
        )
        found = life(BLOCK, notch=rule, mean_stress=correction, Kp=2, scale=scale, offset=offset)
        assert found == pytest.approx(expected, rel=1e-9)


@pytest.mark.parametrize("source", [s for s in StrainLife.choices["constants"] if s != "kandil"])
def test_every_source_of_constants(source):
    m = reference.exact(TESTED)
    if source == "hotta":  # Its cyclic curve is left to the notch's own tests.
        tips = simulation.loops(BLOCK, lambda S: (3 * S, 3 * S / m.E))
        lives = [
            reference.hotta_life(
                m, abs(a[2] - b[2]) / 2, (a[1] + b[1]) / 2, abs(a[1] - b[1]) / 2, "swt"
            )
            for a, b in tips
        ]
        expected = 2 / sum(1 / N for N in lives)
        assert life(BLOCK, TESTED, constants=source, notch="elastic") == pytest.approx(
            expected, rel=1e-9
        )
        return
    if source != "experimental":
        m = reference.compatible(m) if source == "compatible" else reference.estimated(m, source)
    expected = simulation.strain_life(m, 3, BLOCK, correction="swt")
    assert life(BLOCK, TESTED, constants=source) == pytest.approx(expected, rel=1e-9)


@pytest.mark.filterwarnings("ignore:.*(is|but) extrapolated")
def test_a_fitted_strain_curve():
    curve = {"form": "kandil", "A": -0.5, "B": 0.62, "C": 0.04}
    m = sweep.Material(**vars(MAN_TEN) | {"sn_curve": curve})
    keys = {"constants": "kandil", "mean_stress": "none"}
    damage = sum(1 / sweep.life(m, Kt=3, Sa=Sa, **keys) for Sa, _ in simulation.cycles(BLOCK))
    assert life(BLOCK, m, **keys) == pytest.approx(2 / damage, rel=1e-9)


@pytest.mark.filterwarnings("ignore:.*(is|but) extrapolated")
@pytest.mark.filterwarnings("ignore:no chosen model uses")
@pytest.mark.parametrize("form", CURVES)
def test_stress_life_sums_the_cycles_of_the_curve(form):
    Sa, Sm = np.transpose(simulation.cycles(BLOCK))
    for correction in ("goodman", "gerber", "morrow", "swt", "walker", "szala", "fkm", "none"):
        keys = {"model": "stress-life", "mean_stress": correction, "Kt": 1.8, "T": 300, "M": 0.2}
        expected = 2 / np.sum(1 / sweep.life(steel(form), Sa=Sa, Sm=Sm, **keys))
        assert life(BLOCK, steel(form), miner="original", **keys) == pytest.approx(
            expected, rel=1e-9
        )
    assert set(StressLife.choices["miner"]) == {"haibach", "elementary", "original"}


@pytest.mark.parametrize(
    "curve",
    [
        KNEE.sn_curve,
        {"form": "piecewise", "points": [[10, 1000], [1e6, 100], [1e9, 100]]},
        {"form": "estimated", "fatigue_ratio": 100 / 1584.893192461114},
    ],
)
def test_below_the_knee(curve):
    """Each has a slope of 5 and a limit of 100 MPa at 1e6 cycles."""
    m = sweep.Material(name="k", Su=1584.893192461114, sn_curve=curve)
    keys = {"model": "stress-life", "mean_stress": "none", "Kt": 1}
    for miner, small in ("haibach", 2**-9), ("elementary", 2**-5), ("original", 0):
        found = life([200, -200, 50, -50], m, miner=miner, **keys)
        assert found == pytest.approx(1e6 / (2**5 + small), rel=1e-10)
        assert life([99, -99, 50, -50], m, miner=miner, **keys) == np.inf


def test_a_second_slope_is_used_as_it_is():
    m = sweep.Material(name="k", sn_curve=dict(KNEE.sn_curve) | {"b2": 7})
    found = life([50, -50], m, model="stress-life", mean_stress="none", Kt=1)
    assert found == pytest.approx(1e6 * 2**7, rel=1e-10)


@pytest.mark.parametrize("model", ["strain-life", "stress-life"])
def test_two_points_are_a_constant_amplitude(model):
    config, Sa = {"model": model}, [0, 20, 150, 400, 9000]
    for Sm in -300, -40, 0, 100:
        block = evaluate({"values": [1, -1]}, config=config, scale=Sa, offset=Sm)
        grid = {"material": MAN_TEN, "Kt": 3, "Sa": Sa, "Sm": Sm}
        cycle = sweep.evaluate(config | {"grid": grid}).compute().squeeze()
        np.testing.assert_allclose(block.life, cycle.life, rtol=1e-11)
        np.testing.assert_array_equal(block.status, cycle.status)


@given(SIGNALS, st.integers(0, 14), st.integers(1, 4))
def test_rotating_repeating_and_filling_in(signal, turn, times):
    expected = life(signal)
    filled = np.interp(np.arange(0, len(signal) - 0.9, 0.25), range(len(signal)), signal).repeat(2)
    assert life(np.roll(signal, turn)) == pytest.approx(expected, rel=1e-11)
    assert life(signal * times) == pytest.approx(expected / times, rel=1e-11)
    assert life(filled) == pytest.approx(expected, rel=1e-11)


@settings(max_examples=15)
@given(SIGNALS)
def test_random_blocks(signal):
    expected = simulation.strain_life(reference.exact(MAN_TEN), 3, signal)
    assert life(signal, mean_stress="modified-morrow") == pytest.approx(expected, rel=1e-9)


@given(st.lists(st.tuples(SIGNALS, st.integers(1, 9)), min_size=1, max_size=4))
def test_events_give_what_writing_them_out_would(events):
    history = {"events": [{"values": values, "repeats": n} for values, n in events]}
    written = [S for values, n in events for S in values * n]
    assert evaluate(history, mean_stress="swt").life == pytest.approx(life(written), rel=1e-11)


def test_a_billion_repeats_are_not_written_out():
    events = [{"values": BLOCK, "repeats": 10**9}, {"values": [0, 10]}]
    assert evaluate({"events": events}, mean_stress="swt").life == pytest.approx(life(BLOCK) / 1e9)


@pytest.mark.parametrize("loops", [3, 256, 257, 700])
def test_a_point_does_not_depend_on_the_grid_around_it(loops):
    signal = np.random.default_rng(0).uniform(10, 200, 2 * loops) * np.tile([1, -1], loops)
    scales = np.linspace(-1, 1, 601)
    alone = [life(signal, scale=scale) for scale in scales[::100]]
    np.testing.assert_allclose(life(signal, scale=scales)[::100], alone, rtol=1e-12)


def test_a_ring_down():
    """Each loop hangs from the one before, so a running sum of the branches places it."""
    peaks = np.linspace(250, 30, 10**5) * np.tile([1, -1], 10**5 // 2)
    halves = sweep.notch_stress(MAN_TEN, 3 * np.diff(peaks) / 2)
    sigma = sweep.notch_stress(MAN_TEN, 3 * peaks[0]) + np.cumulative_sum(
        2 * halves, include_initial=True
    )
    sigma_a = abs(halves[::2])
    eps_a = sigma_a / MAN_TEN.E + (sigma_a / MAN_TEN.H_prime) ** (1 / MAN_TEN.n_prime)
    lives = sweep.life_from_strain(MAN_TEN, eps_a, sigma[::2] - sigma_a, mean_stress="swt")
    assert life(peaks) == pytest.approx(1 / np.sum(1 / lives), rel=1e-9)


def test_edges():
    assert flagged(evaluate({"values": [5, 5]}), "no_damage")
    assert flagged(evaluate({"values": [400, 350, 380, 370]}, notch="elastic"), "no_solution")
    many = evaluate({"events": [{"values": [200, -200], "repeats": 10**6}]})
    assert (many.life < 0.5, many.status) == (True, 0)
    assert life(BLOCK, damage_sum=0.3) == pytest.approx(0.3 * life(BLOCK), rel=1e-13)
    gated = evaluate({"values": BLOCK, "gate": 0.1}, mean_stress="swt")
    assert gated.life == pytest.approx(life([*BLOCK[:9], 90]), rel=1e-12)


@pytest.mark.filterwarnings("ignore:.*above_strength")
@pytest.mark.parametrize("model", ["strain-life", "stress-life"])
@pytest.mark.parametrize(
    "load", [{"history": {"values": BLOCK}, "offset": 30}, {"Smax": 100, "Smin": -20}]
)
def test_the_allowable_scale_gives_the_target_life(model, load):
    grid = {"material": {"family": "steel"}, "Kt": [1, 3], "mean_stress": "swt", **load}
    config = {"model": model, "solve_for": "scale", "grid": grid | {"target_life": [10, 1e4, 1e8]}}
    ds = sweep.evaluate(config).compute()
    keys = {key: value["values"] if key == "history" else value for key, value in load.items()}
    for name in ds.material.values:
        scale = ds.scale_allowable.sel(material=name).squeeze(drop=True)
        lives = sweep.life(name, model=model, mean_stress="swt", Kt=ds.Kt, scale=scale, **keys)
        np.testing.assert_allclose(lives / ds.target_life, 1, rtol=1e-8)


def test_a_target_beyond_the_knee_gives_the_scale_of_the_fatigue_limit():
    config = {"model": "stress-life", "solve_for": "scale"}
    ds = evaluate({"values": [50, -50, 9, -9]}, KNEE, config, Kt=1, target_life=[1e6 / 32, 1e9])
    assert ds.scale_allowable[1] == pytest.approx(2, rel=1e-10)
    assert ds.scale_allowable[0] == pytest.approx(4, rel=1e-5)


@pytest.mark.parametrize("pair", list(itertools.combinations(["Sa", "Sm", "Smax", "Smin", "R"], 2)))
def test_any_two_quantities_of_a_cycle_and_a_scale(pair):
    cycle = {"Sa": 80, "Sm": 120, "Smax": 200, "Smin": 40, "R": 0.2}
    keys, m = {key: cycle[key] for key in pair}, reference.exact(MAN_TEN)
    found = sweep.life(MAN_TEN, Kt=3, scale=[1, -1.5], **keys)
    expected = [reference.life(m, 3, 80, 200), reference.life(m, 3, 120, -60)]
    np.testing.assert_allclose(found, expected, rtol=1e-10)
