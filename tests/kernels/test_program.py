"""Lazy values against NumPy, over shapes and layouts that tile differently."""

import numpy as np
import pytest
from hypothesis import given as given_examples
from hypothesis import strategies as st

from sweep.compiler.graph import exp, given, repeat, where, where_needed
from sweep.compiler.interpreter import interpreting
from sweep.compiler.machine import CALL
from sweep.compiler.program import Program, compute
from sweep.compiler.schedule import schedule
from sweep.config.loading import load_config
from sweep.engine.direct import evaluate

shapes = st.lists(st.sampled_from([1, 2, 3, 7, 33, 257, 600]), min_size=1, max_size=4).filter(
    lambda shape: np.prod(shape) < 3e5
)


@given_examples(shapes, st.integers(0, 1000))
def test_any_broadcast_in_any_order_and_layout(shape, seed):
    rng = np.random.default_rng(seed)

    def operand():
        own = [n if rng.random() < 0.6 else 1 for n in shape]
        return rng.uniform(1, 2, (*own[::-1], 2)).T[0, ::-1]  # transposed, strided and reversed

    a, b, c = operand(), operand(), operand()
    expected = np.broadcast_to(np.where(a > b, (a - c) * b, np.exp(c) / a), shape)
    A, B, C = given(a), given(b), given(c)
    outputs = [where(A > B, (A - C) * B, exp(C) / A), A, (A > B) * 7]
    start = [int(rng.integers(n)) for n in shape]
    block = tuple(slice(first, None) for first in start)
    targets = [np.empty(expected[block].shape, dtype) for dtype in ("f8", "f4", "u1")]
    Program(outputs, shape, rng.permutation(len(shape)).tolist()).run(targets, start)
    np.testing.assert_allclose(targets[0], expected[block], rtol=1e-14)
    np.testing.assert_array_equal(targets[1], np.broadcast_to(a, shape)[block].astype("f4"))
    np.testing.assert_array_equal(targets[2], np.broadcast_to((a > b) * 7, shape)[block])


def test_a_step_is_computed_only_on_the_axes_it_depends_on():
    rows, columns = given(np.ones((5, 1))), given(np.ones(7))
    stages = schedule([exp(rows) * exp(columns)], axes=0b11)
    calls = {
        s.axes: [i.target.name.split("_")[-1] for i in s.instructions if i.code == CALL]
        for s in stages
    }
    assert calls == {0b01: ["exponential"], 0b10: ["exponential"], 0b11: ["multiply"]}


def test_nested_loops_with_outer_values_and_growing_axes():
    n, step = np.arange(600.0) % 9, np.array([[1.0], [2.5]])

    def add_n_times(left, total):
        _, inner = repeat(
            lambda k, sum_: (k - (k > 0), sum_ + (k > 0) * given(step) * left), given(n), total
        )
        return left - (left > 0), inner

    (result,) = compute([repeat(add_n_times, given(n), 0.0)[1]], (2, 600))
    np.testing.assert_array_equal(result, step * n * n * (n + 1) / 2)


def test_where_needed_is_where():
    x = np.concatenate([np.full(700, -1.0), np.linspace(-1, 1, 700)])
    (result,) = compute([where_needed(given(x) > 0, exp, given(x), 5.0)], x.shape)
    np.testing.assert_allclose(result, np.where(x > 0, np.exp(x), 5), rtol=1e-15)


def test_a_lazy_value_cannot_be_branched_on():
    with pytest.raises(TypeError, match="where"):
        bool(given(1.0) > 0)


@pytest.mark.parametrize("keys", [{"Sa": [0, 90, 200]}, {"target_life": [1e3, 1e6]}])
@pytest.mark.parametrize("notch", ["neuber", "seeger-beste"])
def test_python_gives_what_machine_code_does(keys, notch, monkeypatch):
    grid = {
        "material": "Man-Ten",
        "Kt": 2.5,
        "Kp": 2,
        "Sm": [-250, 60],
        "notch": ["extended-neuber", notch],
    }
    config = {"solve_for": "life" if "Sa" in keys else "Sa", "grid": grid | keys}
    compiled = evaluate(study := load_config(config)[0])
    monkeypatch.setattr(Program, "run", None)
    with interpreting(True):
        for name, values in evaluate(study).items():
            np.testing.assert_allclose(values, compiled[name], rtol=1e-11, err_msg=name)
