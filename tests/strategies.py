"""Random materials far beyond the library's."""

import math

import pytest
from hypothesis import strategies as st

import sweep


def log_uniform(low, high):
    return st.floats(math.log(low), math.log(high)).map(math.exp)


odd_constants = pytest.mark.filterwarnings(
    "ignore:.*is not above c", "ignore:.*looks like a percentage"
)
materials = st.builds(
    sweep.Material,
    name=st.just("random"),
    E=log_uniform(1e4, 1e6),
    H_prime=log_uniform(50, 1e4),
    n_prime=log_uniform(0.01, 0.9),
    sigma_f=log_uniform(50, 1e4),
    b=log_uniform(0.005, 0.6).map(lambda x: -x),
    eps_f=log_uniform(1e-3, 30),
    c=log_uniform(0.05, 2).map(lambda x: -x),
    gamma=st.none() | st.floats(0.1, 1),
)
