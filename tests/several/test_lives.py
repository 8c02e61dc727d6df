"""Lives under shear and several loads, against searches over all planes and against tests."""

from pathlib import Path

import numpy as np
import pandas as pd
import pytest
from scipy.spatial.transform import Rotation

import sweep
from tests.several import all_planes
from tests.support import outside_data

CRITERIA = ["critical-plane", "findley", "brown-miller", "mises"]
COMPONENTS = {"xx": (0, 0), "yy": (1, 1), "zz": (2, 2), "xy": (0, 1), "yz": (1, 2), "zx": (2, 0)}
BOTH, SHEAR = {"Sa": 200, "Sa_shear": 150}, {"Sa": 200, "Sm_shear": 100}
BLOCK = {
    "bending": {"stress": {"xx": 1}, "history": [0, 220, -80, 160, -200, 60, -40, 180]},
    "torque": {"stress": {"xy": 1}, "history": [90, -30, 120, -140, 20, 110, -100, 0]},
}
# Of Man-Ten, from an independent search over all planes
EXPECTED = [
    ("stress", {"Sa": 200}, [1_255_890] * 4),
    ("stress", {"Sa_shear": 150}, [15_324_100, 332_354, 241_292, 129_103]),
    ("stress", BOTH, [66_762, 18_566, 16_395, 17_069]),
    ("stress", BOTH | {"phase": 90}, [1_189_900, 25_921, 17_399, 17_069]),
    ("stress", {"Sa": 200, "Sm": 100}, [224_727, 370_530, 224_727, 224_727]),
    ("stress", SHEAR, [944_545, 229_511, 224_727, 49_247]),
    (
        "stress",
        {"loads": {"a": {"stress": {"xx": 200, "yy": 200}}}},
        [1_255_890, 1_255_890, 6_110_000, 1_255_890],
    ),
    ("stress", {"loads": BLOCK}, [419_786, 29_834, 18_575]),
    ("strain", {"Sa_shear": 150}, [17_872_700, 667_694, 524_342, 332_615]),
    ("strain", BOTH | {"phase": 90}, [1_849_900, 114_298, 89_540, 88_515]),
    ("strain", SHEAR, [1_889_600, 505_166, 1_364_995, 1_138_207]),
]


def components(matrix):
    return {name: float(matrix[at]) for name, at in COMPONENTS.items()}


def random_tensors(rng, count, size):
    half = rng.normal(0, size, (count, 3, 3))
    return half + half.transpose(0, 2, 1)


def under(tensors, signals, steady, criteria=CRITERIA[:3]):
    """Each of the `signals` is samples, or the phase of a sine."""
    loads = {"held": {"stress": components(steady), "steady": True}}
    for k, (tensor, signal) in enumerate(zip(tensors, signals, strict=True)):
        way = {"history": signal.tolist()} if np.ndim(signal) else {"phase": signal}
        loads[f"load{k}"] = {"stress": components(tensor), **way}
    return sweep.life("Man-Ten", model="stress-life", loads=loads, multiaxial=criteria).values


@pytest.mark.parametrize(("model", "load", "lives"), EXPECTED)
def test_expected_lives(model, load, lives):
    found = sweep.life("Man-Ten", model=f"{model}-life", multiaxial=CRITERIA[: len(lives)], **load)
    np.testing.assert_allclose(found, lives, rtol=0.002)


@pytest.mark.parametrize(("seed", "samples"), list(enumerate([4, 6, 9, 14, 25, 60])))
def test_random_channels_in_any_axes(seed, samples):
    rng = np.random.default_rng(seed)
    steady, *tensors = random_tensors(rng, 3 + seed % 3, 16)
    signals = rng.normal(size=(len(tensors), samples))
    path = steady + np.einsum("kij,ks->sij", tensors, signals)
    found = under(tensors, signals, steady)
    expected = [all_planes.life(path, name, 8000) for name in CRITERIA[:3]]
    np.testing.assert_allclose(found, expected, rtol=0.03)
    turn = Rotation.random(None, rng).as_matrix()
    turned = under(turn @ tensors @ turn.T, signals, turn @ steady @ turn.T)
    np.testing.assert_allclose(turned, found, rtol=0.01)


@pytest.mark.parametrize("seed", range(2))
def test_sines_are_channels_of_many_samples(seed):
    rng = np.random.default_rng(seed)
    (steady, *tensors), phases = random_tensors(rng, 4, 20), rng.uniform(0, 360, 3)
    signals = np.sin(np.radians(np.arange(360) - phases[:, None]))
    found = under(tensors, phases.tolist(), steady)
    np.testing.assert_allclose(found, under(tensors, signals, steady), rtol=0.01)


@pytest.mark.parametrize("model", ["strain-life", "stress-life"])
def test_a_bar_keeps_its_life(model):
    keys = {"model": model, "Kt": 1.5, "Sa": 150, "Sm": [0, 60, 200]}
    found = sweep.life("Man-Ten", multiaxial=["brown-miller", "critical-plane", "mises"], **keys)
    np.testing.assert_allclose(found, [sweep.life("Man-Ten", **keys)] * 3, rtol=1e-8)


def test_a_uniaxial_history_keeps_its_memory_on_the_critical_plane():
    keys = {"Kt": 2.5, "mean_stress": "swt"}
    signal = [-300, 0, *[100, -60] * 1000]
    loads = {"a": {"stress": {"yy": 1}, "history": signal}}
    plain = sweep.life("2024-T3", history=signal, **keys)
    assert plain == pytest.approx(71, abs=0.5)
    found = sweep.life("2024-T3", loads=loads, multiaxial="critical-plane", **keys)
    assert found == pytest.approx(plain, rel=1e-8)
    with pytest.warns(sweep.ModelWarning, match="no memory.*by critical-plane.* it is 70.85"):
        assert sweep.life("2024-T3", loads=loads, **keys) == pytest.approx(308, abs=1)


@pytest.mark.parametrize("stress", [{"xx": 1}, {"xx": 1, "yy": 1}, {"xx": 1, "yy": 1, "zz": 1}])
def test_a_plane_with_no_shear_is_like_those_near_it(stress):
    def life(**way):
        return sweep.life("Man-Ten", model="stress-life", loads={"a": {"stress": stress, **way}})

    expected = life(scale=480, R=0.75)
    for signal in [480, 360], [360, 400, 480]:
        assert life(history=signal) == pytest.approx(expected, rel=1e-3)


@pytest.mark.parametrize(
    ("stress", "phase", "amplitude"),
    [({"xx": -100}, 180, 200), ({"xx": -100}, 90, 100 * 2**0.5), ({"yy": 100}, 180, 100 * 3**0.5)],
)
def test_mises_sums_loads_with_their_phases(stress, phase, amplitude):
    loads = {"a": {"stress": {"xx": 100}}, "b": {"stress": stress, "phase": phase}}
    found = sweep.life("Man-Ten", loads=loads, multiaxial="mises")
    assert found == pytest.approx(sweep.life("Man-Ten", Sa=amplitude), rel=1e-8)


def test_ripple_under_a_steady_tension_does_no_findley_damage():
    keys = {"model": "stress-life", "multiaxial": "findley", "Sm": 400}
    assert sweep.life("Man-Ten", Sa=0.01, **keys) > 1e30


def test_the_tubes_of_7075_are_within_a_factor_of_3():
    tests = pd.read_csv(outside_data("multiaxial/7075-lives.csv"))
    curve = {"form": "basquin", "a": np.log10(888.9) / 0.10042, "b": 1 / 0.10042}
    names = {"Sa": "sigma_a_MPa", "Sm": "sigma_m_MPa", "phase": "phase_deg"}
    names |= {"Sa_shear": "tau_a_MPa", "Sm_shear": "tau_m_MPa"}
    keys = {key: tests[column].to_numpy(float) for key, column in names.items()}
    material = sweep.Material(name="7075", Su=561, sn_curve=curve)
    lives = sweep.life(material, model="stress-life", mean_stress="swt", **keys)
    assert (abs(np.log(lives / tests.cycles.to_numpy())) <= np.log(3)).sum() >= 45


def test_a_bad_sample_leaves_every_channel():
    rows = ["0,300,10", "1,-9999,500", "2,-280,-150", "3,90,9999", "4,100,170", "5,9999,0"]

    def life(rows, **more):
        Path("a.csv").write_text("\n".join(["t [s],a [MPa],b [MPa]", *rows]))
        history = {"file": "a.csv", "columns": {"time": None}, **more}
        loads = {
            name: {"stress": {part: 1}, "history": history | {"channel": name}}
            for name, part in (("a", "xx"), ("b", "xy"))
        }
        return sweep.life("Man-Ten", model="stress-life", loads=loads)

    with pytest.warns(UserWarning, match="are left out"):
        assert life(rows, valid_samples=[-600, 600]) == life(rows[:5:2])
