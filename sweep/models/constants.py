"""Where a material's strain-life and cyclic constants come from."""

import math
from collections.abc import Callable
from dataclasses import dataclass

from sweep.kernels.graph import Operand, Value
from sweep.kernels.solver import PowerSum, ln_root
from sweep.materials.properties import Properties
from sweep.models.base import Choice
from sweep.models.notch import CyclicCurve


@dataclass(frozen=True, eq=False)
class Constants:
    """Coffin-Manson's εa = σf/E·(2N)^b + εf·(2N)^c, and the cyclic curve that goes with it."""

    E: Value
    sigma_f: Value
    b: Value
    eps_f: Value
    c: Value
    H: Value | None = None  # None: the compatible curve
    n: Value | None = None
    extrapolated: Operand | None = None  # 1 outside the range that an estimate was made for

    def cyclic_curve(self) -> CyclicCurve:
        if self.H is not None and self.n is not None:
            return CyclicCurve(self.E, self.H, self.n)
        n = self.b / self.c
        return CyclicCurve(self.E, self.sigma_f / self.eps_f**n, n)

    def ln_life(self, equation: PowerSum) -> Value:
        """ln N from this curve's equation in x = 2N, as a mean-stress correction wrote it."""
        return ln_root(equation) - math.log(2)


def experimental(m: Properties) -> Constants:
    """All six constants as they were fitted to tests."""
    return Constants(m.E, m.sigma_f, m.b, m.eps_f, m.c, m.H_prime, m.n_prime)


def compatible(m: Properties) -> Constants:
    """The fitted strain-life constants, with n = b/c and H = σf/εf^n."""
    return Constants(m.E, m.sigma_f, m.b, m.eps_f, m.c)


STRAIN_LIFE_CONSTANTS = ("E", "sigma_f", "b", "eps_f", "c")

SOURCES: dict[str, Choice[Callable[[Properties], Constants]]] = {
    # `needs_cyclic_curve` here means that the cyclic curve is the material's own H' and n'.
    "experimental": Choice(experimental, STRAIN_LIFE_CONSTANTS, needs_cyclic_curve=True),
    "compatible": Choice(compatible, STRAIN_LIFE_CONSTANTS),
}
