"""`sweep life`."""

import json
import math
import re
from argparse import Namespace
from collections.abc import Iterable, Iterator
from functools import partial
from typing import Any

import numpy as np

from sweep.cli.pairs import study_of
from sweep.cli.terminal import print_tables
from sweep.compiler.interpreter import interpreting
from sweep.engine import one_point
from sweep.engine.defaults import defaults_in_play
from sweep.engine.direct import evaluate
from sweep.engine.point import point_of
from sweep.engine.study import Study
from sweep.inputs.tables.numerals import is_number
from sweep.inputs.units import UNCHANGED, conversion
from sweep.loads.cycles import load_keys
from sweep.materials.material import is_weld, known_properties
from sweep.materials.welds import REMINDER
from sweep.report.findings.basis import basis
from sweep.report.findings.mixes import shares_of_entries
from sweep.report.findings.planes import why
from sweep.report.findings.readings import reading_tables
from sweep.report.findings.tables import Table
from sweep.terms.errors import InputError, ModelWarning, warn
from sweep.terms.flags import MEANINGS, UNSAFE, flags_in
from sweep.terms.quantities import INPUTS, LOCAL_RESPONSE, MPA_PER, is_stress, units_of
from sweep.terms.wording import (
    IN_WORDS,
    amount,
    counted,
    defaults_in_words,
    figure,
    in_time,
    label,
    unit_of_time,
)

MOST_ROWS, MOST_POINTS = 1000, 10**6  # A part has one row, however many its nodes.
_FEW = 50  # lives, which need no compiling
_amount = partial(amount, unsolved="-")
_label = partial(label, digits=7)  # A converted stress has more digits than anyone typed.


def life(arguments: Namespace) -> None:
    unit = arguments.stress_unit
    if (to_mpa := conversion("stress", unit)) is None:
        known = ", ".join(["MPa", *MPA_PER])
        raise InputError(f"--stress-unit: unknown unit of stress {unit!r}; choose from {known}")
    study = study_of(arguments.material, arguments.keys)
    if to_mpa != UNCHANGED:
        _warn_of_bare_stresses(arguments.keys, unit)
    places = study.loading.places
    most = min(MOST_ROWS * (len(places.labels) if places else 1), MOST_POINTS)
    if study.points > most:
        sizes = " × ".join(f"{len(v):,} {key}" for key, v in study.axes.items() if len(v) > 1)
        raise InputError(
            f"{study.points:,} points ({sizes}) are over the limit of {most:,} for "
            "`sweep life`; put them in a config (`sweep new` writes one), and use `sweep run`"
        )
    with interpreting(study.points * max(study.work) <= _FEW and not places):
        reply = _Reply(study, unit, to_mpa[0])
        if arguments.json:
            print(json.dumps(_plain(reply.as_object()), indent=2, allow_nan=False))
        else:
            print(reply.finding())
            print_tables(table for table in reply.tables() if table.rows)
            print_tables(reading_tables(study.accounts))
    for doubt in study.doubts:
        warn(doubt, ModelWarning)
    if places:
        places.warn_of_critical(reply.worst[places.dim])
    for caution in UNSAFE.values():
        if count := int(caution.pattern.matches(reply.status).sum()):
            warn(caution.message(count, study.points), ModelWarning)


def _warn_of_bare_stresses(pairs: Iterable[tuple[str, str]], unit: str) -> None:
    for key, text in pairs:
        words = re.split(r"[,\[\]{}:]", re.sub(r"num\s*:\s*\d+", "", text))
        bare = [word.strip() for word in words if is_number(word) and word.strip("+-.0 ")]
        if bare and is_stress(key):
            warn(
                f"{key}={text} is read as MPa, as --stress-unit sets only what is printed; "
                f"write {key}={bare[0]}{unit} or {key}={bare[0]}MPa"
            )


def _plain(value: Any) -> Any:
    """JSON has no infinity and no NaN."""
    if isinstance(value, np.ndarray | np.generic):
        return _plain(value.tolist())
    if isinstance(value, dict):
        return {key: _plain(item) for key, item in value.items()}
    if isinstance(value, list):
        return list(map(_plain, value))
    if isinstance(value, float) and not math.isfinite(value):
        return None if math.isnan(value) else str(value)
    return value


def _names(status: Any) -> Any:
    """The flags of each point, nested as the points are."""
    return [_names(inner) for inner in status] if np.ndim(status) else flags_in(int(status))


class _Reply:
    """Everything that is said of a study, with stresses in the unit that was asked for."""

    def __init__(self, study: Study, unit: str, mpa_per_unit: float) -> None:
        self.study, self.unit, self._mpa_per_unit = study, unit, mpa_per_unit
        self.answer, self.signal = study.answer, study.loading.signal
        self.life_unit, self.defaults = self.signal.life_unit, defaults_in_play(study)
        values = {**study.fixed, **study.axes, **study.cases}
        self.basis = basis(list(map(known_properties, study.materials)), values)
        self.axes = {
            dim: self._converted(dim, labels)
            for dim, labels in study.axes.items()
            if len(labels) > 1 or dim not in ("material", self.signal.dim)
        }
        settings = {"model": study.model.name, **one_point.shared_settings(study)}
        self.settings = {key: self._converted(key, value) for key, value in settings.items()}

        found = evaluate(study)
        seconds = np.array(self.signal.seconds)
        if np.isfinite(seconds).any():
            along = [-1 if dim == self.signal.dim else 1 for dim in study.dims]
            found["hours"] = found["life"] * seconds.reshape(along) / 3600
        shape = [len(labels) for labels in self.axes.values()]
        self.found = {key: self._converted(key, v).reshape(shape) for key, v in found.items()}
        self.status = self.found.pop("status")
        self.flags = flags_in(int(np.bitwise_or.reduce(self.status, axis=None)))
        worst = np.unravel_index(self.found[self.answer].argmin(), shape)  # NaN comes first.
        self.worst = dict(zip(self.axes, map(int, worst), strict=True))

        self.why = (
            why(point_of(study, self.worst)) if "multiaxial" in study.config["grid"] else None
        )

        if study.points == 1:
            self.value = self.found[self.answer].item()
            self.others = one_point.other_corrections(study)
            self.slopes = one_point.sensitivities(study) if 0 < self.value < math.inf else {}

    def _converted(self, key: str, value: Any) -> Any:
        return value / self._mpa_per_unit if is_stress(key) else value

    def _unit_of(self, key: str) -> str:
        if key in ("life", "target_life"):
            return self.life_unit
        return self.unit if is_stress(key) else units_of(key)

    def _heading(self, key: str) -> str:
        return f"{key} ({unit})" if (unit := self._unit_of(key)) else key

    def _setting(self, key: str, value: Any) -> str:
        return f"{_label(value)} {self._unit_of(key)}".rstrip()

    def as_object(self) -> dict[str, Any]:
        local = self.study.model.local_variables
        reply = {key: values for key, values in self.found.items() if key not in local}
        reply |= {"flags": self.flags, "life_unit": self.life_unit, "stress_unit": self.unit}
        reply |= {"local": {key: self.found[key] for key in local}, "inputs": self.settings}
        reply |= {"defaults": self.defaults, "basis": self.basis}
        reply |= {"reading": list(map(vars, self.study.accounts))} if self.study.accounts else {}
        reply |= {"multiaxial": vars(self.why)} if self.why else {}
        if self.axes:
            reply |= {"axes": self.axes, "flags_by_point": _names(self.status)}
        if self.study.points == 1:
            reply["other_corrections"] = {
                name: {self.answer: self._converted(self.answer, value), "flags": flags_in(status)}
                for name, (value, status) in self.others.answers.items()
            }
            reply |= {"corrections_lacking": self.others.lacking, "sensitivity": self.slopes}
        return reply

    def finding(self) -> str:
        """The answer in a sentence. A broken part is never left to the small print."""
        text = self._of_one() if self.study.points == 1 else self._of_many()
        if "above_strength" in self.flags:
            where = "" if self.study.points == 1 else " at each point flagged above_strength"
            load = "" if self.answer == "life" else " under the allowable load"
            text += f" But the part breaks at once{where}{load}: a nominal extreme reaches Su."
        reminder = [REMINDER] * any(map(is_weld, self.study.materials))
        return "\n".join(
            [text, *self._why(), self.basis, *reminder, *defaults_in_words(self.defaults)]
        )

    def _why(self) -> list[str]:
        said = [*shares_of_entries(point_of(self.study, self.worst))]
        if not self.why:
            return said
        at = (f"{dim} = {_label(self.axes[dim][k])}" for dim, k in self.worst.items())
        lead = [f"The worst point is at {', '.join(at)}."] * (
            len(self.axes) > ("node" in self.axes)
        )
        return [*said, *lead, *self.why.sentences(IN_WORDS[self.answer], self._shown)]

    def _shown(self, answer: float) -> float:
        return float(self._converted(self.answer, answer))

    def _of_one(self) -> str:
        name, answer = self.settings["material"], _amount(self.value)
        hours = self.found["hours"].item() if "hours" in self.found else math.nan
        in_hours = f" ({in_time(hours)})" if math.isfinite(hours) else ""
        if math.isnan(self.value) and not one_point.has_cycle(self.study):
            load = (f"{k} = {self._setting(k, self.settings[k])}" for k in load_keys(self.settings))
            return f"There is no {IN_WORDS[self.answer]}, as no cycle has {' and '.join(load)}."
        if self.answer == "life":
            if math.isnan(self.value):
                return f"The model has no life for {name} under this load."
            if math.isinf(self.value):
                return f"{name} has an infinite life in this model: the load does no damage."
            return f"{name} lasts {answer} {self.signal.life_words}{in_hours}."
        if "target_hours" in self.settings:
            target = in_time(self.settings["target_hours"])
        else:
            target = f"{_amount(self.settings['target_life'])} {self.life_unit}{in_hours}"
        if math.isnan(self.value):
            hint = " Past a knee, ask for the life at the knee." * (self.answer == "Sa_allowable")
            return f"The model finds no load under which {name} lasts {target}.{hint}"
        if self.answer == "Sa_allowable":
            return f"For {target}, {name} allows an amplitude Sa of {answer} {self.unit}."
        if (unit := self.signal.unit) != "MPa" and not self.study.loading.places:
            return f"For {target}, {name} allows a scale of {answer} MPa per {unit or 'unit'}."
        short = ": the load is too high" if self.value < 1 else ""
        return f"For {target}, {name} has a safety factor of {answer} on the load{short}."

    def _of_many(self) -> str:
        values, words = self.found[self.answer], IN_WORDS[self.answer]
        if places := self.study.loading.places:
            words = "safety factor" if self.answer == "scale_allowable" else words
            least, place = values.min(), places.labels[self.worst[places.dim]]
            unit = self._unit_of(self.answer) if least < math.inf else ""
            found = f"{amount(least)} {unit}".rstrip()
            return f"The least {words} is at {places.dim} {place}: {found}."
        points, unsolved = counted(values.size, "point"), int(np.isnan(values).sum())
        if unsolved == values.size:
            return f"The model has no {words} at any of the {points}."
        low, high = (
            f"{_amount(end)} {self._unit_of(self.answer) if end < math.inf else ''}".rstrip()
            for end in (np.nanmin(values), np.nanmax(values))
        )
        span = f"is {low}" if low == high else f"runs from {low} to {high}"
        rest = f" There is no solution at {unsolved:,} of them." if unsolved else ""
        return f"Over {points}, the {words} {span}.{rest}"

    def tables(self) -> Iterator[Table]:
        meanings = {**MEANINGS, **self.signal.meanings}
        flags = Table("Flags", (), [(flag, meanings[flag]) for flag in self.flags], (0, 1))
        inputs = [(key, self._setting(key, value)) for key, value in self.settings.items()]
        note = "" if self._mpa_per_unit == 1 else "; a stress given with no unit is read as MPa"
        given = Table(f"Inputs{note}", (), inputs, (0, 1))
        if self.study.points > 1:
            yield self._points()
        if self.why:
            yield from self.why.tables(self._heading(self.answer), self._shown)
        yield from (flags, given)
        if self.study.points == 1 and one_point.has_cycle(self.study):
            yield from (self._factors(), self._local(), self._corrections(), self._sensitivities())

    def _factors(self) -> Table:
        rows = [(name, figure(value)) for name, value in one_point.part_factors(self.study).items()]
        return Table("From the specimen to the part; k multiplies the fatigue strength", (), rows)

    def _points(self) -> Table:
        shown, found = [self.answer], dict(self.found)
        if self.answer == "life" and "hours" in self.found:
            unit, size = unit_of_time(self.found["hours"].flat)
            found[unit] = self.found["hours"] / size
            shown.append(unit)
        title = "Each point"
        indices: Iterable[tuple[int, ...]] = np.ndindex(self.status.shape)
        if places := self.study.loading.places:
            title, axis = f"The critical {places.dim}", list(self.axes).index(places.dim)
            worst = self.found[self.answer].argmin(axis)  # No solution comes first.
            indices = [(*at[:axis], k, *at[axis:]) for at, k in np.ndenumerate(worst)]
        rows = [
            [
                *(_label(labels[k]) for labels, k in zip(self.axes.values(), index, strict=True)),
                *(_amount(found[key][index]) for key in shown),
                ", ".join(_names(self.status[index])),
            ]
            for index in indices
        ]
        header = [*map(self._heading, [*self.axes, *shown]), "flags" if self.flags else ""]
        text = [k for k, dim in enumerate(self.axes) if dim not in INPUTS]
        return Table(title, header, rows, [*text, len(header) - 1])

    def _local(self) -> Table:
        rows = [
            (self._heading(key), _amount(value), LOCAL_RESPONSE[key].long_name)
            for key in self.study.model.local_variables
            if not math.isnan(value := self.found[key].item())
        ]
        title = "At the notch root" + ", in the largest loop" * any(self.signal.rows)
        title += "" if self.answer == "life" else ", under the allowable load"
        return Table(title, (), rows, (0, 2))

    def _corrections(self) -> Table:
        rows = []
        for name, (in_mpa, status) in self.others.answers.items():
            value = self._converted(self.answer, in_mpa)
            comparable = 0 < self.value < math.inf and math.isfinite(value)
            ratio = figure(value / self.value, ratio=True) if comparable else "-"
            rows.append((name, _amount(value), ratio, ", ".join(flags_in(status))))
        for name, needs in self.others.lacking.items():
            rows.append((name, "-", "-", f"left out: needs {', '.join(needs)}"))
        title = f"With another correction in place of {self.settings['mean_stress']}"
        return Table(title, ("mean_stress", self._heading(self.answer), "ratio", ""), rows, (0, 3))

    def _sensitivities(self) -> Table:
        rows = [
            (key, "-", "at a corner, a jump or a limit")
            if math.isnan(slope)
            else (key, f"{slope:+.3f}", INPUTS[key].long_name if key in INPUTS else "")
            for key, slope in self.slopes.items()
            if self.settings.get(key) != 0  # A per cent of nothing is nothing.
        ]
        symbol = "N" if self.answer == "life" else self.study.solve_for
        title = f"Per cent change in {IN_WORDS[self.answer]} for 1 % more of x"
        return Table(title, ("x", f"d ln {symbol} / d ln x", ""), rows, (0, 2))
