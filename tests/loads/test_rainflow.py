"""Counting, against ASTM E1049's example and the independent simulation."""

from collections import Counter

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

import sweep
from tests import simulation

SIGNALS = st.lists(st.integers(-9, 9), min_size=1, max_size=30)


def by_range(signal, residue):
    return sweep.rainflow(signal, residue).groupby("range")["count"].sum().to_dict()


@pytest.mark.parametrize(
    ("signal", "half", "repeat"),
    [
        (
            [-2, 1, -3, 5, -1, 3, -4, 4, -2],
            {3: 0.5, 4: 1.5, 6: 0.5, 8: 1, 9: 0.5},
            {3: 1, 4: 1, 7: 1, 9: 1},
        ),
        ([1, -1, 1, -1, 1], {2: 2}, {2: 2}),
        ([0, 100, 0, 100], {100: 1.5}, {100: 2}),
        ([1, 2, 3, 4, 5], {4: 0.5}, {4: 1}),
        ([0, 80, 80, 0, 0, 80, 80, 0, 0], {80: 2}, {80: 2}),
        ([7, 7, 7], {}, {}),
        ([7], {}, {}),
    ],
)
def test_known_counts(signal, half, repeat):
    assert (by_range(signal, "half"), by_range(signal, "repeat")) == (half, repeat)


@given(SIGNALS)
def test_the_loops_are_those_of_the_simulation(signal):
    loops = sweep.rainflow(signal)
    assert Counter(2 * [*zip(loops["range"] / 2, loops["mean"], strict=True)]) == Counter(
        simulation.cycles(signal)
    )


@given(SIGNALS, st.sampled_from(["repeat", "half"]))
def test_start_and_end_are_the_samples_at_a_loops_tips(signal, residue):
    loops, signal = sweep.rainflow(signal, residue), np.array(signal)
    assert (abs(signal[loops["start"]] - signal[loops["end"]]) == loops["range"]).all()


@pytest.mark.parametrize(
    ("signal", "message"),
    [
        ([1, np.nan, 2], "index 1 is nan"),
        (np.ma.array([1, 5, 2], mask=[0, 0, 1]), "index 2"),
        ([[1, 2], [3, 4]], "one row of samples"),
        ([], "one row of samples"),
        (["up", "down"], "real numbers"),
        (np.broadcast_to(0.0, 10**8 + 1), "limit of 100,000,000 samples"),
    ],
)
def test_mistakes(signal, message):
    for call in sweep.rainflow, lambda x: sweep.life("Man-Ten", history=x):
        with pytest.raises(sweep.InputError, match=message):
            call(signal)
