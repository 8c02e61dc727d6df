"""Kt from a drawing, against CalculiX."""

import numpy as np
import pytest

import sweep
from tests.notches import factors
from tests.support import flagged

LINEAR = {"name": "metal", "sn_curve": {"form": "basquin", "a": 4, "b": 1}}  # N = 10⁴/σ
HOLE = {"geometry": "plate-hole", "outer_width": 50, "diameter": None, "outer_diameter": None}
SHAFT = {"geometry": "shaft-fillet", "diameter": 30, "outer_diameter": 36, "radius": 2}


def echoed(cli, geometry, radius, outer, loading):
    sizes = {"diameter": 2, "outer_diameter": 2 * outer, "Sa_shear": 1}
    if "plate" in geometry:
        sizes = {"outer_width": 2 * outer} | ({"width": 2} if "fillet" in geometry else {})
    keys = {"geometry": geometry, "radius": radius, "loading": loading, "Sa": 100, **sizes}
    lines = cli("life", "Man-Ten", *(f"{key}={x}" for key, x in keys.items())).out.splitlines()
    return {x[0]: float(x[1]) for x in map(str.split, lines) if x[:1] in (["Kt"], ["Kt_shear"])}


# None of these is among the shapes that the coefficients were fitted to.
@pytest.mark.parametrize(
    ("geometry", "radius", "outer"),
    [
        ("plate-hole", 0.15, 1),
        ("plate-hole", 0.7, 1),
        ("plate-fillet", 0.03, 2.6),
        ("plate-fillet", 0.45, 1.05),
        ("shaft-fillet", 0.08, 1.2),
        ("shaft-groove", 0.2, 1.7),
    ],
)
def test_each_formula(cli, geometry, radius, outer):
    solved = factors(geometry, radius, outer)
    for loading in "axial", "bending":
        found = echoed(cli, geometry, radius, outer, loading)
        assert found["Kt"] == pytest.approx(solved[loading], rel=0.05)
    assert found.get("Kt_shear", 1) == pytest.approx(solved.get("torsion", 1), rel=0.05)


def test_a_hole():
    keys = {"geometry": "plate-hole", "radius": "0.5 cm", "outer_width": 50, "Sa": 10}
    assert 1e3 / sweep.life(LINEAR, model="stress-life", **keys) == pytest.approx(2.51, abs=0.005)


def test_a_radius_moves_both_factors():
    grid = SHAFT | {"radius": [0.2, 1, 3], "notch_sensitivity": "peterson", "peterson_length": 0.1}
    grid |= {
        "material": LINEAR,
        "Sa": 10,
        "loading": ["axial", "bending"],
        "factor_rule": "uniform",
    }
    ds = sweep.evaluate({"model": "stress-life", "grid": grid}).squeeze()
    Kf = 1 + (ds.Kt - 1) / (1 + 0.1 / ds.radius)
    size = ds.loading.copy(data=[1, 1.24 * 30**-0.107])
    np.testing.assert_allclose(ds.life * Kf / size, 1e3)
    assert flagged(ds, "extrapolated").values.tolist() == [[True] * 2, [False] * 2, [False] * 2]


@pytest.mark.parametrize(
    ("keys", "cause"),
    [
        ({"radius": 20}, "radius = 20 mm does not fit in outer_diameter = 36 mm"),
        ({"diameter": [20, 40]}, "diameter = 40 mm does not fit"),
        (HOLE | {"diameter": 4}, "is a shaft's"),
        ({"Kt": 2}, "gives Kt; leave out one"),
        ({"outer_diameter": None}, "needs a value of outer_diameter"),
        ({"geometry": None}, "outer_diameter goes with a geometry"),
        (HOLE | {"Sa_shear": 5}, "give Kt_shear"),
    ],
)
def test_a_drawing_that_cannot_be(cli, keys, cause):
    keys = {key: x for key, x in (SHAFT | keys).items() if x is not None}
    with pytest.raises(sweep.InputError, match=cause):
        sweep.life("Man-Ten", Sa=100, **keys)
    words = (f"{key}={x}" for key, x in keys.items())
    assert cause in cli("life", "Man-Ten", "Sa=100", *words, code=2).err
