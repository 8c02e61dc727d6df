"""What is drawn and worked out for strains and PSDs, and where they cannot go."""

import numpy as np
import pytest
from matplotlib.figure import Figure

import sweep
from sweep import figures
from sweep.report.findings.worked_example import explain

FLAT = {"psd": {"points": [[90, 125], [110, 125]]}}  # an RMS of 50


def evaluated(**grid):
    return sweep.evaluate({"grid": {"material": "2024-T3", **grid}})


@pytest.mark.parametrize(
    "load", [{"eps_a": 0.01}, {"history": {"values": [0.01, -0.01], "gauge": "notch"}}]
)
def test_a_strain_at_the_notch_has_no_nominal_stress_and_no_hyperbola(load):
    (working,) = explain(evaluated(**load)).workings
    assert working.values["εa"] == pytest.approx(0.01)
    assert not working.hyperbolic
    assert not [key for key in working.values if "Sa" in key or "Smax" in key]


def test_the_figures_of_a_psd_leave_out_its_far_tail():
    ds = evaluated(history=FLAT)
    figures.damage(ds, ax := Figure().subplots())
    assert 2 * 4 * 50 < ax.get_xlim()[1] < 2 * 8 * 50
    with pytest.raises(sweep.InputError, match="a PSD has none"):
        figures.rainflow_matrix(ds)


def test_a_psd_of_strain_is_stored_in_the_unit_of_its_loops(tmp_path):
    rows = "".join(f"{f},1e4\n" for f in range(10, 30))
    (file := tmp_path / "a.csv").write_text("f [Hz],PSD [microstrain^2/Hz]\n" + rows)
    ds = evaluated(history={"psd": {"file": str(file)}, "gauge": "nominal"})
    np.testing.assert_allclose(ds.psd_density, 1e-8)


def test_several_loads_say_why_they_take_no_psd():
    with pytest.raises(sweep.InputError, match="loads add at each instant"):
        evaluated(loads={"a": {"stress": {"xx": 1}, "history": FLAT}})
