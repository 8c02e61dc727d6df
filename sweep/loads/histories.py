"""Histories: blocks of load that repeat, each as its counted loops."""

import json
import math
from collections.abc import Callable, Collection, Iterator, Mapping, Sequence
from dataclasses import dataclass, field, replace
from functools import cached_property, partial
from typing import Any, ClassVar, Self

import numpy as np

from sweep.compiler.graph import Value, copysign, given, where
from sweep.compiler.program import MANY_ROWS
from sweep.loads import candidates
from sweep.loads.candidates import ZERO, Candidate, Load, Loop, Row, Rows
from sweep.loads.cycles import is_constant, load_keys
from sweep.loads.kind import Kind, Known, Setting
from sweep.loads.loops import Loops
from sweep.loads.rainflow import Floats
from sweep.terms.errors import InputError

# The columns that only some loops have, and whether each is in the signal's unit.
_OPTIONAL = {
    "approach": ("signed range from the loop's parent to its first reversal", True),
    "parent": ("memory cell of the loop's parent", False),
    "cell": ("memory cell of the loop's first reversal", False),
    "overshoot": ("how far the sample that closes the loop lies past its first reversal", True),
    "entry": ("position of the loop's entry in its mix", False),
    "outer_amplitude": ("amplitude of the largest loop of its entry", True),
    "outer_mean": ("mean of that loop", True),
    "outer_sense": ("1 if that loop opens at a peak, and otherwise -1", False),
    "method": ("number of the psd_method that has this row; 0 for all", False),
    "spread": ("scale of the Weibull law that the row samples", True),
    "shape": ("exponent of that law; 0 for a plain row", False),
}
_DRAWN = {
    "trace": {
        "sample": ("number of the sample, from 0", "1"),
        "value": ("the signal, thinned to its local extremes", ""),
    },
    "psd": {"frequency": ("frequency", "Hz"), "density": ("power spectral density", "")},
}


@dataclass(frozen=True, eq=False)
class History:
    name: str
    loops: Loops
    unit: str = ""  # of the signal
    duration: float = math.nan  # of one repeat, in seconds
    trace: Floats = field(default_factory=lambda: np.empty((2, 0)))  # samples' numbers, and values
    config: Mapping[str, Any] = field(default_factory=dict)  # its entry in the resolved config
    converted_from: str = ""  # a unit of stress, where the user may not know that it was
    psd: Floats = field(default_factory=lambda: np.empty((2, 0)))  # frequencies, and densities
    entries: Sequence[str] = ()  # of a mix
    gauge: str = ""  # where the signal is a strain: notch or nominal


@dataclass(frozen=True, eq=False, kw_only=True)
class Block(Candidate):
    """The nominal stress is scale·signal + steady."""

    is_one_signal: ClassVar = True

    notch: Load
    first_sense: Value
    steady: Value
    sketch: Callable[[], Candidate] | None = None  # which does about the same damage in few rows

    @cached_property
    def _stretch(self) -> Value:
        return abs(self.scale)

    def cycle(self, row: Row) -> Load:
        Sa, Sm = self._stretch * row["amplitude"], self.scale * row["mean"] + self.steady
        return replace(self.notch, Sa=Sa, Smax=Sm + Sa, Sm=Sm)

    def unnotched(self, scale: Value, steady: Value) -> Self:
        plain = replace(self.notch, Kt=given(1.0))
        return replace(self, notch=plain, gain=scale, size=None, steady=steady)

    def window(self, row: Row) -> Load:
        if "overshoot" not in row:
            return self.cycle(row)
        half = 0.5 * row["overshoot"]
        return self.cycle({"amplitude": row["amplitude"] + abs(half), "mean": row["mean"] + half})

    def loop(self, memory: Value, row: Row) -> Loop:
        if "approach" not in row:
            return super().loop(memory, row)
        sequence = candidates.Sequence(
            half_approach=self._stretch * 0.5 * abs(row["approach"]),
            approach=row["approach"],
            mirror=copysign(1.0, self.scale),
            first_sense=row.get("outer_sense", self.first_sense),
            cells=(memory, row["parent"], row["cell"]),
        )
        if "outer_mean" not in row:
            return Loop(self.cycle(row), self.largest, sequence)
        outer = self.cycle({"amplitude": row["outer_amplitude"], "mean": row["outer_mean"]})
        return Loop(self.cycle(row), outer, sequence)


def _joined(columns: Sequence[Floats]) -> Floats:
    return np.concatenate(columns) if len(columns) > 1 else columns[0]


class Histories(Kind):
    key = dim = "history"
    own_keys: ClassVar[tuple[str, ...]] = ("offset", "damage_sum", "miner")
    goes_with = "a history"
    life_unit, life_words = "repeats", "repeats of the history"
    meanings: ClassVar = {
        "no_damage": "no loop does damage, so the life is infinite",
        "below_one_reversal": "some loop breaks the part on its first loading",
    }

    def __init__(self, histories: Sequence[History]) -> None:
        self.histories, self.config = histories, [history.config for history in histories]
        self.labels = np.array([history.name for history in histories])
        self.rows = [len(history.loops) for history in histories]
        self.seconds = [history.duration for history in histories]
        self.unit = "MPa" if histories[0].gauge else histories[0].unit
        self.is_at_notch = histories[0].gauge == "notch"
        self.needs = {"E": "gauge"} if any(history.gauge for history in histories) else {}

    @classmethod
    def check(cls, keys: Collection[str], solve_for: str) -> None:
        if present := load_keys(keys):
            raise InputError(f"a history replaces {', '.join(present)}; use scale and offset")

    @classmethod
    def defaults(cls, keys: Collection[str], solve_for: str) -> dict[str, Any]:
        return {"scale": 1.0, "offset": 0.0, "damage_sum": 1.0, "miner": "haibach"}

    def has_no_mean(self, values: Mapping[str, Any]) -> bool:
        loops, offset = (history.loops for history in self.histories), values.get("offset", 0)
        is_level = offset is not None and not np.any(offset)
        return is_level and all(one.approach is None and not one.mean.any() for one in loops)

    @cached_property
    def _tables(self) -> list[tuple[dict[str, Floats], Any, int]]:
        """Those that are summed alike lie end to end: the columns, each one's rows, and cells."""
        loops = [history.loops for history in self.histories]
        sorts, tables = [(*one.columns, len(one) >= MANY_ROWS) for one in loops], []
        for sort in dict.fromkeys(sorts):
            alike = [one for one, own in zip(loops, sorts, strict=True) if own == sort]
            columns = {k: _joined([getattr(one, k) for one in alike]) for k in alike[0].columns}
            lengths = np.multiply(self.rows, [own == sort for own in sorts])
            tables.append((columns, lengths, max(one.cells for one in alike)))
        return tables

    def candidates(self, earlier: list[Candidate], at: Setting) -> list[Candidate]:
        along, loops = partial(at.along, self.dim), [history.loops for history in self.histories]

        def as_row(pairs: list[tuple[float, float]]) -> Row:
            return dict(zip(("amplitude", "mean"), map(along, np.transpose(pairs)), strict=True))

        largest, envelopes = [one.largest for one in loops], [one.envelope for one in loops]
        block = Block(
            tables=tuple(
                Rows(columns, along(n.cumsum() - n), along(n), int(n.max()), cells)
                for columns, n, cells in self._tables
            ),
            count=along([one.count.sum() for one in loops]),
            largest_row=as_row(largest),
            envelope_row=None if envelopes == largest else as_row(envelopes),
            steady=ZERO if is_constant(at.x["offset"], 0) else at.x["offset"],
            notch=replace(at.notch, is_strain=self.is_at_notch),
            sketch=lambda: self.sketched().candidates(earlier, at)[0],
            first_sense=along([1 if x.approach is None else np.sign(x.approach[0]) for x in loops]),
        )
        is_strain = along([bool(history.gauge) for history in self.histories])
        return [block.times(where(is_strain, at.m.E, 1)) if self.needs else block]

    def under(self, choices: Mapping[str, str]) -> "Histories":
        """With only the rows that these choices use."""
        return self

    def sketched(self) -> "Histories":
        return Histories([replace(one, loops=one.loops.sketched()) for one in self.histories])

    def variables(self) -> Iterator[Known]:
        """Their loops lie end to end."""
        histories = self.histories
        along, sizes = ("history",), np.array(self.rows)
        yield Known("history_unit", along, [h.unit for h in histories], "unit of the signal")
        yield Known("history_first_loop", along, sizes.cumsum() - sizes, "position along loop")
        yield Known("history_loops", along, sizes, "number of entries along loop")
        if not np.isnan(self.seconds).all():
            yield Known("duration", along, self.seconds, "duration of one repeat", "s")

        def joined(name: str) -> Any:
            loops = (history.loops for history in histories)
            return _joined([x.columns.get(name, np.broadcast_to(np.nan, len(x))) for x in loops])

        loop = ("loop",)
        yield Known("loop_range", loop, 2 * joined("amplitude"), "range, in history_unit", "")
        yield Known("loop_mean", loop, joined("mean"), "mean, in history_unit", "")
        yield Known("loop_count", loop, joined("count"), "times that the loop occurs in one repeat")
        for key, (meaning, is_size) in _OPTIONAL.items():
            if any(key in history.loops.columns for history in histories):
                meaning += "; NaN in a history that has none"
                yield Known(f"loop_{key}", loop, joined(key), meaning, "" if is_size else "1")
        for dim, parts in _DRAWN.items():
            arrays = [getattr(history, dim) for history in histories]
            padded = np.full((2, len(arrays), max(x.shape[1] for x in arrays)), np.nan)
            for k, array in enumerate(arrays):
                padded[:, k, : array.shape[1]] = array
            for values, (part, described) in zip(padded, parts.items(), strict=True):
                if values.size:
                    yield Known(f"{dim}_{part}", ("history", dim), values, *described)
        if any(history.entries or history.gauge for history in histories):
            yield Known(
                "history_gauge",
                along,
                [h.gauge or "none" for h in histories],
                "place of the strain",
            )
            entries = [json.dumps(list(history.entries)) for history in histories]
            yield Known("history_entries", along, entries, "names of a mix's entries, as JSON")

    @classmethod
    def stored(
        cls, variables: Mapping[Any, Any], config: Any = None, mpa_per_unit: float = 1
    ) -> Self:
        def each(name: str) -> list[Any]:
            return list(np.ravel(variables[name].values).tolist())

        names, firsts, sizes = map(each, ("history", "history_first_loop", "history_loops"))
        durations = each("duration") if "duration" in variables else [math.nan] * len(names)
        drawn = {
            dim: np.reshape([each(f"{dim}_{part}") for part in parts], (2, len(names), -1))
            for dim, parts in _DRAWN.items()
            if f"{dim}_{next(iter(parts))}" in variables
        }
        histories = []
        for k, unit in enumerate(each("history_unit")):
            loops = _stored_loops(variables, slice(firsts[k], firsts[k] + sizes[k]))
            own: dict[str, Any] = {dim: x[:, k, ~np.isnan(x[0, k])] for dim, x in drawn.items()}
            own["config"] = config[k] if config else {}
            if "history_gauge" in variables:
                own["gauge"] = each("history_gauge")[k].removesuffix("none")
                own["entries"] = json.loads(each("history_entries")[k])
            histories.append(History(names[k], loops, unit, durations[k], **own))
        return cls(histories)


def _stored_loops(variables: Mapping[Any, Any], rows: slice) -> Loops:
    names: tuple[str, ...] = ("range", "mean", "count", *_OPTIONAL)
    names = tuple(name for name in names if f"loop_{name}" in variables)
    columns = {name: np.array(variables[f"loop_{name}"][(rows,)], float) for name in names}
    columns["amplitude"] = columns.pop("range") / 2
    return Loops(**{name: values for name, values in columns.items() if not np.isnan(values[0])})


def stored_history(ds: Any) -> History:
    """From a result in which one history is selected."""
    (history,) = Histories.stored(ds.variables).histories
    if history.loops.method is None:
        return history
    from sweep.loads.vibration import Random  # which is one of these

    chosen = {"psd_method": np.ravel(ds["psd_method"].values)[0]}
    return Random([history]).under(chosen).histories[0]
