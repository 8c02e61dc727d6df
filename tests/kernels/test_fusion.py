"""A fused stage gives what its routines give one by one."""

import numpy as np
import pytest

import sweep
from sweep.engine import parts
from tests.support import assert_same_result, span

pytestmark = pytest.mark.filterwarnings("ignore::sweep.ModelWarning")


@pytest.mark.parametrize(
    "loads",
    [
        # Compressive means, zeros and points with no solution send tiles to the plain routines.
        {"Sa": span(0, 300, 41), "Smax": span(-100, 2500, 1111)},
        {"Smax": span(-100, 2500, 1111), "Sa": span(0, 300, 7)},
        # No tile falls back, and every row is read and written in place.
        {"Sa": span(50, 90, 400), "Smax": span(100, 200, 1024)},
        {"history": {"values": np.sin(np.arange(2000) ** 2).tolist()}, "scale": [0, 90, -200]},
    ],
)
def test_fused_as_plain(loads, monkeypatch):
    config = {"grid": {"material": ["2024-T3", "Man-Ten"], "Kt": 3, **loads}}
    results = []
    for least in 0, np.inf:
        monkeypatch.setattr(parts, "FUSED_FROM", least)
        results.append(sweep.evaluate(config).compute())
    assert_same_result(*results)


def test_a_long_call_as_short_ones():
    Sa = np.linspace(0, 400, 10**6 + 3)
    whole = sweep.life("2024-T3", Kt=3, Sa=Sa, Sm=20)
    pieces = [sweep.life("2024-T3", Kt=3, Sa=piece, Sm=20) for piece in np.array_split(Sa, 2)]
    np.testing.assert_allclose(whole, np.concatenate(pieces), rtol=1e-12)
