import numpy as np
import pytest

import sweep
from sweep.report.reading.units import in_stress_unit

KSI = 4448.2216152605 / 25.4**2  # MPa, from the pound-force and the inch
GRID = {"material": "2024-T3", "Kt": 2, "Sm": "5 ksi", "Sa": ["10 ksi", "15 ksi"]}


def test_stresses_are_converted_and_nothing_else():
    ds = sweep.evaluate({"grid": GRID, "output": {"variables": ["life", "sigma_a"]}})
    ksi = in_stress_unit(ds, "KSI")
    assert ksi.attrs["stress_unit"] == ksi.Sa.units == ksi.sigma_a.units == ksi.Su.units == "ksi"
    assert (ksi.Sa.values.tolist(), ksi.Sm.item()) == ([10, 15], 5)
    for name in "sigma_a", "Su":
        np.testing.assert_allclose(ksi[name].values * KSI, ds[name].values, rtol=1e-14)
    np.testing.assert_array_equal(ksi.life.sel(Sa=15), ds.life.isel(Sa=1))
    assert ds.Sa.units == ds.sigma_a.units == "MPa"
    assert "stress_unit" not in ds.attrs
    assert in_stress_unit(ds, "MPa") is in_stress_unit(ds, "N/mm²") is ds


def test_a_large_variable_is_not_read():
    grid = GRID | {"Kt": np.linspace(1, 2, 600), "Sa": np.linspace(50, 90, 600)}
    with sweep.run({"grid": grid, "output": {"variables": ["sigma_a"]}}, output="a.nc") as ds:
        assert in_stress_unit(ds, "psi").sigma_a.chunks


def test_an_unknown_unit():
    with pytest.raises(sweep.InputError, match="unknown unit of stress 'bar'; choose from MPa"):
        in_stress_unit(sweep.evaluate({"grid": GRID}), "bar")
