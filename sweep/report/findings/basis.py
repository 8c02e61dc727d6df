"""Whether an answer is a median or a design value, and which margins it holds."""

from collections.abc import Iterator, Mapping, Sequence
from typing import Any

import numpy as np

from sweep.report.reading.description import Facts
from sweep.terms.quantities import MARGINS
from sweep.terms.wording import listing

_MEDIAN = "a median, with no margin: half of such parts fail sooner"
_LOWERED = "a median, unless strength_factor holds a margin"
_SCATTERED = "from median curves, with no margin but what the scatter of the inputs gives"


def basis(
    materials: Sequence[Mapping[str, Any]], values: Mapping[str, Any], *, is_scattered: bool = False
) -> str:
    """A sentence. `values` has those of any margin, `environment` and `strength_factor`."""
    names: dict[str, list[str]] = {}
    for material in materials:
        names.setdefault(" and ".join(_margins(material, values)), []).append(material["name"])
    is_lowered = np.any(np.less(values.get("strength_factor", 1), 1))
    median = _LOWERED if is_lowered else _SCATTERED if is_scattered else _MEDIAN
    said = {
        f"a design value, with {margins}" if margins else median: own
        for margins, own in names.items()
    }
    if len(said) == 1:
        return f"The answer is {next(iter(said))}."
    parts = (f"for {listing(own, 3)} it is {what}" for what, own in list(said.items())[:4])
    return f"The margins differ: {'; '.join(parts)}."


def _listed(values: Any, factor: float = 1) -> str:
    return listing([f"{factor * x:.10g}" for x in np.unique(values)], 4)


def _margins(material: Mapping[str, Any], values: Mapping[str, Any]) -> Iterator[str]:
    tests = f" from {material['tests']} tests" if "tests" in material else ""
    if material.get("sn_curve", {}).get("form") == "weld":
        code, is_ours, _ = material.get("source", "").partition("; a design curve")
        if "environment" in values:
            code = code.replace(
                "in air", f"for {listing(np.unique(values['environment']).tolist())}"
            )
        yield f"the margin in the curve of {code if is_ours else 'its code'}"
    if design := material.get("design"):
        survival, confidence = (_listed(design[key], 100) for key in ("survival", "confidence"))
        yield f"{survival} % survival at {confidence} % confidence{tests}"
    shares = np.ravel(values.get("survival", 0.5))
    if np.any(shares != 0.5):
        taken = f" (the curve and life_sd{tests} are taken as exact)" * bool(tests)
        taken += " (at 0.5, it is the median)" * (0.5 in shares)
        yield f"{_listed(shares[shares != 0.5], 100)} % survival{taken}"
    if np.any(np.not_equal(values.get("partial_factor", 1), 1)):
        yield f"a partial factor of {_listed(values['partial_factor'])}"


def basis_of(facts: Facts) -> str:
    keys = (key for key in (*MARGINS, "environment", "strength_factor") if key in facts.variables)
    values = {key: facts.labels(key) for key in keys}
    return basis(facts.materials, values, is_scattered="sample" in facts.extents)
