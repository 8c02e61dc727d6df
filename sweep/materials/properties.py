"""The properties of many materials, as lazy values along one axis of a grid."""

import math
import operator
from collections.abc import Callable, Mapping, Sequence
from typing import Any

import numpy as np

from sweep.compiler.graph import Value, first_known, given
from sweep.materials.material import Material
from sweep.terms.quantities import PROPERTIES

DEFAULTS = {"gamma": 0.5, "thickness": 25.0, "findley_k": 0.3, "poisson": 0.3}


class Properties:
    """`m.E` is every material's E, and NaN for a material that has none."""

    def __init__(
        self,
        materials: Sequence[Material],
        overrides: Mapping[str, Value],
        along: Callable[[Any], Value] = given,
    ) -> None:
        """`along` puts a number for each material on the grid."""
        self.materials = materials
        self.overridden = {key: overrides[key] for key in PROPERTIES if key in overrides}
        self._along = along
        vars(self).update(self.overridden)

    def __getattr__(self, key: str) -> Value:
        if key not in PROPERTIES:
            raise AttributeError(key)
        value = self.each(lambda material: getattr(material, key))
        vars(self)[key] = value = first_known(value, DEFAULTS[key]) if key in DEFAULTS else value
        return value

    def each(self, read: Callable[[Material], float | None]) -> Value:
        """A number read off each material."""
        numbers = np.array(
            [math.nan if (n := read(m)) is None else n for m in self.materials], float
        )
        if np.all(numbers == numbers[0]) or np.isnan(numbers).all():
            return given(numbers[0])
        return self._along(numbers)

    def some_have(self, *keys: str) -> bool:
        """Whether any material has all these properties."""
        own = [key for key in keys if key not in self.overridden]
        return any(all(getattr(m, key) is not None for key in own) for m in self.materials)

    def changed(self, change: Callable[[Material], Material]) -> "Properties":
        changed = list(map(change, self.materials))
        is_same = all(map(operator.is_, changed, self.materials))
        return self if is_same else Properties(changed, self.overridden, self._along)

    def replace(self, overrides: Mapping[str, Value]) -> "Properties":
        """The same materials, with these values in place of theirs."""
        return Properties(self.materials, {**self.overridden, **overrides}, self._along)
