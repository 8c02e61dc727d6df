"""Why a point under several loads has its answer: its plane, path, loads and criteria."""

import math
from collections.abc import Callable, Iterator
from dataclasses import dataclass
from typing import Any

import numpy as np

from sweep.engine.point import Point
from sweep.loads.criteria import CRITERIA
from sweep.loads.tensors import non_proportionality
from sweep.report.findings.tables import Table
from sweep.terms.wording import amount, figure

_IN_PROPORTION, _FAR = 0.05, 0.3
_MOST_LOADS = 12  # that are tried


@dataclass(frozen=True)
class Why:
    criterion: str
    answer: float
    normal: list[float] | None  # in the model's axes
    shear_direction: list[float] | None  # where shear is counted
    non_proportionality: float
    without_each_load: dict[str, float]
    other_criteria: dict[str, float]

    def sentences(self, what: str, shown: Callable[[float], float] = float) -> Iterator[str]:
        """`what` names the answer, and `shown` puts it in its unit."""
        if self.normal and self.answer != math.inf:
            said = f"By {self.criterion}, the worst plane has the normal {_vector(self.normal)}"
            along = self.shear_direction
            yield f"{said}, with shear along {_vector(along)}." if along else f"{said}."
        share = self.non_proportionality
        state = "in" if share < _IN_PROPORTION else "far from" if share > _FAR else "partly out of"
        yield (
            f"The loads are {state} proportion there: the stress path is {share:.2f} times as wide "
            "as it is long."
        )
        if gains := {k: x for k, x in self.without_each_load.items() if x > self.answer}:
            leader = max(gains, key=lambda name: gains[name])
            others = [name for name in gains if gains[name] == gains[leader]]
            lead = f"{leader} does most of the damage: without it"
            if others[1:]:
                lead = f"The damage needs {' and '.join(others)} together: without any one"
            lead = lead[0].upper() + lead[1:] if lead.startswith("the ") else lead
            yield f"{lead}, the {what} would be {amount(shown(gains[leader]))}."
        answers = (f"{amount(shown(x))} by {name}" for name, x in self.other_criteria.items())
        yield f"Under the other criteria, the {what} there is {', '.join(answers)}."

    def tables(self, heading: str, shown: Callable[[float], float] = float) -> Iterator[Table]:
        def rows(answers: dict[str, float]) -> list[tuple[str, str, str]]:
            is_sound = 0 < self.answer < math.inf
            return [
                (name, amount(shown(x)), figure(x / self.answer, ratio=True) if is_sound else "-")
                for name, x in answers.items()
            ]

        if self.without_each_load:
            yield Table(
                "With one load left out",
                ("without", heading, "ratio"),
                rows(self.without_each_load),
            )


def _vector(vector: Any) -> str:
    return f"({', '.join(f'{round(x, 2) + 0.0:.2f}' for x in vector or ())})"


def _unit(vector: Any) -> list[float]:
    """Of the two senses, that whose largest component is positive."""
    return list((vector * np.sign(vector[abs(vector).round(6).argmax()])).tolist())


def why(point: Point) -> Why | None:
    """None unless a criterion for several loads is chosen."""
    if not (planes := point.planes):
        return None
    name, frame = point.selection["multiaxial"], point.found.frame
    is_counted = bool(point.load.tables)
    others = [x for x, one in CRITERIA.items() if x != name and (one.on_plane or not is_counted)]
    members = point.loading.signal.members(point.inputs)
    if not 1 < len(members) <= _MOST_LOADS or not all(members.values()) or point.solve_for == "Sa":
        members = {}
    has_direction = planes.criterion.counts_shear and frame.size and planes.effort.directions > 1
    return Why(
        name,
        point.answer,
        _unit(frame[:, 2]) if frame.size else None,
        _unit(frame[:, 0]) if has_direction else None,
        non_proportionality(point.path),
        {load: point.but(**dict.fromkeys(keys, 0.0)).answer for load, keys in members.items()},
        {other: point.but(multiaxial=other).answer for other in others},
    )
