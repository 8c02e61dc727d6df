"""The fully reversed curves of many materials at once, whatever mix of forms they have."""

import math
from collections.abc import Callable
from functools import cached_property, partial
from types import SimpleNamespace

from sweep.compiler.graph import Value, exp, given, log, where, where_needed
from sweep.materials.material import Material, form_of
from sweep.materials.properties import Properties
from sweep.models.curve_forms import FORMS, LN_2, Form, Knee

# For a material without an sn_curve: σ = σf·(2N)^b.
_FROM_STRAIN_LIFE = Form(
    ln_life=lambda k, sigma: (log(sigma) - log(k.sigma_f)) * (1 / k.b) - LN_2,
    amplitude=lambda k, ln_N: k.sigma_f * exp(k.b * (ln_N + LN_2)),
    needs=("sigma_f", "b"),
)


def form_for(material: Material) -> Form:
    return FORMS.get(form_of(material), _FROM_STRAIN_LIFE)


def _number(material: Material, key: str) -> float | None:
    return getattr(material.sn_curve, "numbers", {}).get(key)


def beyond(ln_life: Value, shortest: Value, longest: Value) -> Value:
    """Whether a life is outside a range of lives, by more than a rounding error."""
    return (ln_life < log(shortest) - 1e-12) | (ln_life > log(longest) + 1e-12)


class Curves:
    def __init__(self, m: Properties, T: Value) -> None:
        self._lives = [m.each(partial(_number, key=key)) for key in ("shortest", "longest")]
        self._has_range = any(
            _number(one, "shortest") or _number(one, "longest") not in (None, math.inf)
            for one in m.materials
        )
        self._forms: list[tuple[Form, SimpleNamespace, Value]] = []
        for name in dict.fromkeys(map(form_of, m.materials)):
            members = [material for material in m.materials if form_of(material) == name]
            keys = {key: None for one in members for key in getattr(one.sn_curve, "numbers", ())}
            k = {key: m.each(partial(_number, key=key)) for key in keys}
            form = form_for(members[0])
            k |= {key: T if key == "T" else getattr(m, key) for key in form.needs + form.takes}
            applies = m.each(lambda material, name=name: form_of(material) == name)  # type: ignore[misc]
            self._forms.append((form, SimpleNamespace(**k), applies))

    def _by_form(self, direction: str, argument: Value) -> Value:
        result = given(math.nan)
        for form, k, applies in self._forms:
            function: Callable[[Value], Value] = partial(getattr(form, direction), k)
            if len(self._forms) == 1:
                return function(argument)
            result = where_needed(applies, function, argument, result)
        return result

    def ln_life(self, amplitude: Value) -> Value:
        return self._by_form("ln_life", amplitude)

    def amplitude(self, ln_life: Value) -> Value:
        """Past a knee or a trough, this is the fatigue limit."""
        return self._by_form("amplitude", ln_life)

    @cached_property
    def knee(self) -> Knee | None:
        """None if no material's form has one."""
        knees = [(form.knee(k), applies) for form, k, applies in self._forms if form.knee]
        if not knees:
            return None
        found = Knee(*[given(math.nan)] * len(Knee._fields))
        for knee, applies in knees:
            found = Knee(*(where(applies, *pair) for pair in zip(knee, found, strict=True)))
        return found

    def outside(self, ln_life: Value) -> Value:
        """Whether a life is outside the curve's valid range."""
        if not self._has_range:
            return given(0.0)  # This spares every point the comparisons.
        return beyond(ln_life, *self._lives)
