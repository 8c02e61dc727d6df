"""A fused stage gives what its routines give one by one."""

import itertools

import numpy as np
import pytest

import sweep
from sweep.compiler import fusion
from sweep.compiler.graph import exp, given, log, repeat, where_needed
from sweep.compiler.program import Program
from sweep.engine import parts
from tests.support import assert_same_result, span


@pytest.mark.parametrize(
    "loads",
    [
        # Compressive means, zeros and points with no solution make attempts fail.
        {"Sa": span(0, 300, 41), "Smax": span(-100, 2500, 1111)},
        {"Smax": span(-100, 2500, 1111), "Sa": span(0, 300, 7)},
        # No tile falls back, and every row is read and written in place.
        {"Sa": span(50, 90, 400), "Smax": span(100, 200, 1024), "mean_stress": ["swt", "none"]},
        {"target_life": span(10, 1e9, 1024) | {"spacing": "log"}, "R": [-3, 0]},
        {"history": {"values": np.sin(np.arange(2000) ** 2).tolist()}, "scale": [0, 90, -200]},
    ],
)
def test_fused_as_plain(loads, monkeypatch):
    config = {"grid": {"material": ["2024-T3", "Man-Ten"], "Kt": 3, **loads}}
    config |= {"solve_for": "Sa"} if "target_life" in loads else {}
    monkeypatch.setattr(fusion, "_MOST_CALLS", 10)
    results = []
    for least in 0, np.inf:
        monkeypatch.setattr(parts, "FUSED_FROM", least)
        results.append(sweep.evaluate(config).compute())
    assert_same_result(*results)


@pytest.mark.parametrize(
    ("shape", "order"),
    [((2, 3, 1024), None), ((2, 3, 1100), None), ((2, 64, 32), None), ((2, 512, 3), (2, 0, 1))],
)
def test_stages_loops_and_rare_branches_against_numpy(shape, order):
    rng = np.random.default_rng(0)
    a, b, c = (rng.uniform(1, 2, own) for own in (shape[1:], (2, 1, shape[2]), (2, 1, 1)))
    a[1, 2] = 5  # The rare branch is taken there.
    A, B, C = map(given, (a.copy(), b.copy(), c))
    # This stage lends more registers than the next one loads.
    start = exp(log(sum(given(a / 16) for _ in range(16))) * 0.5) * exp(B * C)
    _, twice = repeat(lambda left, x: (left - 1, log(x + A) + C), 2, start)
    result = where_needed(A > 4, exp, twice, exp(-twice) * B)
    program = Program([result, twice, twice, A > 4], shape, order, fused=True)

    second = np.log(np.log(a**0.5 * np.exp(b * c) + a) + c + a) + c
    expected = np.where(a > 4, np.exp(second), np.exp(-second) * b), second, second, a > 4
    for first in (0, 0, 0), (1, 1, 2), (0, 0, 0):  # What one block leaves must not harm the next.
        block = tuple(slice(k, None) for k in first)
        targets = [np.empty(second[block].shape, dtype) for dtype in ("f8", "f8", "f4", "u1")]
        program.run(targets, first)
        for target, values, rtol in zip(targets, expected, (1e-14, 1e-14, 1e-7, 0), strict=True):
            np.testing.assert_allclose(target, np.broadcast_to(values, shape)[block], rtol=rtol)
    np.testing.assert_array_equal(A.source, a)
    np.testing.assert_array_equal(B.source, b)


@pytest.mark.parametrize("fused", [False, True])
def test_inputs_that_change_from_tile_to_tile_at_every_pace(fused):
    rng, shape = np.random.default_rng(0), (9, 11, 10, 600)
    arrays = [rng.uniform(1, 2, own) for own in itertools.product(*((1, n) for n in shape))]
    rng.shuffle(arrays)
    rare = rng.random(shape) < 2e-5  # Attempts fail here and there, and are then taken up again.
    values, result, expected = list(map(given, arrays)), given(rare), rare
    for value, array in zip(values, arrays, strict=True):
        result, expected = result * 0.5 + value, expected * 0.5 + array
    slow = rng.uniform(1, 2, (9, 11, 1, 1))  # Only the rare branch reads it.
    result = where_needed(given(rare), lambda x: x * given(slow), result, result)
    found = np.empty((17, *shape))  # An input that is also an output is loaded whole.
    Program([result, *values], shape, fused=fused).run(list(found))
    np.testing.assert_allclose(found[0], np.where(rare, expected * slow, expected), rtol=1e-14)
    np.testing.assert_array_equal(found[1:], [np.broadcast_to(a, shape) for a in arrays])


def test_a_long_call_as_short_ones():
    Sa = np.linspace(0, 400, 10**6 + 3)
    whole = sweep.life("2024-T3", Kt=3, Sa=Sa, Sm=20)
    pieces = [sweep.life("2024-T3", Kt=3, Sa=piece, Sm=20) for piece in np.array_split(Sa, 2)]
    np.testing.assert_allclose(whole, np.concatenate(pieces), rtol=1e-12)
