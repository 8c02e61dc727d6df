"""What a fit gives."""

from collections.abc import Callable
from dataclasses import dataclass, field
from pathlib import Path
from typing import Any

import numpy as np
from numpy.typing import NDArray

from sweep.materials.material import Material

Floats = NDArray[np.float64]

Z_95 = 1.6448536269514722  # The band holds the middle 90 % of specimens.


@dataclass(frozen=True)
class Picture:
    """The tests, and the curve that was drawn through them."""

    quantity: str  # "Sa" or "eps_a"
    amplitude: Floats
    life: Floats
    runout: NDArray[np.bool_]
    ln_median: Floats  # the curve's life at each
    parameters: int  # that the curve's life has
    # (lives, amplitudes) of the 5 %, median and 95 % lines.
    lines: Callable[[], list[tuple[Floats, Floats]]]
    remark: str = ""


@dataclass(frozen=True)
class Fit:
    """A curve fitted to test results. Stresses are in MPa and lives in cycles."""

    form: str
    method: str
    parameters: dict[str, Any]
    intervals: dict[str, tuple[float, float]]  # 95 %
    scatter: float  # a standard deviation, of `scatter_of`
    scatter_of: str
    r_squared: float  # of the failures, in the same quantity
    failures: int
    runouts: int
    valid: tuple[float, float]  # the shortest and longest life tested
    amplitudes: tuple[float, float]  # the lowest and highest tested
    material: Material
    aic: float | None = None  # where the fit maximises the likelihood of life
    compatible: dict[str, float] | None = None  # H_prime and n_prime from the other four constants
    _picture: Picture = field(kw_only=True, repr=False, compare=False)


def source_of(found: Fit, data: Path) -> str:
    return f"{found.form} fitted to {data.name}: {found.method}"
