"""The study that one run would have had, from results that differ along one axis."""

import re
from collections.abc import Sequence
from dataclasses import replace
from typing import Any

import numpy as np
import pandas as pd

from sweep.config.cases import Cases
from sweep.config.grid import Held
from sweep.config.stored import Stored, resolved, with_accounts
from sweep.engine.study import Study
from sweep.inputs.labels import as_text
from sweep.materials.material import is_weld
from sweep.models.catalogue import CHOICE_KEYS
from sweep.runs.rereading import Source, Sources
from sweep.store.differences import ORDER, Difference, differences, in_words
from sweep.store.result import Plain, doubts_in
from sweep.terms.errors import InputError, warn
from sweep.terms.flags import COUNTS
from sweep.terms.quantities import INPUTS
from sweep.terms.wording import label, listing

_JOINABLE = (*CHOICE_KEYS, "material", "history", "case")
_THE_FIRSTS = ("title", "output.compression")
_NEED_POINTS = ("quantiles", "failure_before")


class Combination:
    """`left_out` are the keys of `statistics` that cannot be had."""

    def __init__(self, results: Sequence[Plain]) -> None:
        self._stored, self._studies = zip(*map(_checked, results), strict=True)
        self._results, self._held = results, _all_held([one.held for one in self._stored])
        self._key = key = self._axis()
        # The one that has the axis, or at least writes its key, knows where that stands.
        lead = max(
            self._stored,
            key=lambda s: (
                key in s.result.attrs["grid_dimensions"].split(),
                key in s.config["grid"],
            ),
        )
        config = lead.config | {
            "title": self._studies[0].title,
            "grid": lead.config["grid"] | self._joined(),
        }
        config["statistics"] = lead.config.get("statistics", {}) | self._over()
        if len({is_weld(m) for study in self._studies for m in study.materials}) > 1:
            used = {
                "mean_stress": lead.result.config["grid"]["mean_stress"]
            }  # They have no default.
            config["grid"] |= used if "mean_stress" not in config["grid"] else {}
        self.study = self._resolved(config)
        self.sources = Sources(list(self._sources()), key)
        self._check_groups()
        self.left_out = []
        if key in self.study.over and not self.sources.have_lives(self.study):
            self.left_out = [name for name in _NEED_POINTS if config["statistics"].pop(name, None)]
            self.study = self._resolved(config) if self.left_out else self.study

    @property
    def holds_all(self) -> bool:
        """Whether each result's statistics could be had again from the whole."""
        return (
            self.sources.joined not in self.study.over or self.study.answer in self.study.variables
        )

    def _check_groups(self) -> None:
        """A label that is a number in one result has lost its spelling, as 1.10 has."""
        if (by := self.study.by) and by.labels.dtype.kind == "U":
            numbers = [
                float(x)
                for x in by.labels.tolist()
                if re.fullmatch(r"-?[\d.]*\d", x) and x.count(".") < 2
            ]
            is_mixed = any(study.by.labels.dtype.kind != "U" for study in self._studies)
            if is_mixed and len(set(numbers)) < len(numbers):
                raise InputError(
                    f"{by.name} holds numbers in one result and text in another, so their groups "
                    "cannot be matched; start each of its values with a letter"
                )

    def _resolved(self, config: dict[str, Any]) -> Study:
        first = self._results[0]
        study = with_accounts(resolved(config, self._held, first.path), self._results)
        files = tuple(result.path for result in self._results)
        doubts = tuple(dict.fromkeys(x for result in self._results for x in doubts_in(result)))
        made_by = first.attrs["version"], first.numerics
        return replace(study, files=files, doubts=doubts, made_by=made_by)

    def _axis(self) -> str | None:
        """The one key of the grid in which they differ."""
        first, axis = self._results[0], None
        for result, study in zip(self._results[1:], self._studies[1:], strict=True):
            if result.numerics != first.numerics:
                raise InputError(
                    f"{first.path} and {result.path} are from different numerical code "
                    f"(fatigue-sweep {first.attrs['version']} and {result.attrs['version']}); "
                    f"run each again, as in `sweep run {result.path} -o NEW.nc`"
                )
            found = [
                one for one in differences(self._studies[0], study) if one.key not in _THE_FIRSTS
            ]
            keys = [key for one in found if (key := self._key_of(one))]
            axis = axis or next(iter(keys), None)
            if rest := [one for one in found if not self._is_along(axis, one)]:
                along = f"apart from {axis}, " if axis else ""
                what = in_words(rest, f"in {first.path}", f"in {result.path}")
                raise InputError(f"results can differ along one axis only, but {along}{what}")
        return axis

    def _key_of(self, difference: Difference) -> str | None:
        """Of the grid, if its values can be joined."""
        section, key, *inner = (*difference.key.split("."), "")
        if key == "material" and self._studies[0].material_dim == "case" and inner == [""]:
            return "case"
        is_whole = inner == [""] or (key == "case" and inner[0] == "checksum")
        is_given = key in CHOICE_KEYS or not (difference.first is None or difference.second is None)
        is_joinable = section == "grid" and (key in INPUTS or key in _JOINABLE)
        return key if is_joinable and is_whole and is_given else None

    def _is_along(self, axis: str | None, difference: Difference) -> bool:
        if difference.key in ("statistics.over", ORDER):  # A single value is in neither.
            others = [[dim for dim in dims if dim != axis] for dims in difference[1:]]
            return difference.key != ORDER and others[0] == others[1]
        return axis is not None and self._key_of(difference) == axis

    def _over(self) -> dict[str, list[str]]:
        """As any of them gives it, unless all have the default."""
        with_axis = {self._key in study.over for study in self._studies if self._key in study.dims}
        orders = {tuple(dim for dim in study.dims if dim != self._key) for study in self._studies}
        if len(with_axis) > 1 or len(orders) > 1:
            what = (
                f"statistics.over has {self._key} in only some"
                if len(orders) == 1
                else f"{ORDER} differs"
            )
            raise InputError(f"these results cannot be joined, as {what}")
        written = [
            s.config["statistics"]["over"]
            for s in self._stored
            if "over" in s.config.get("statistics", {})
        ]
        return {"over": max(written, key=len)} if written else {}

    def _entries(self, study: Study) -> dict[Any, Any]:
        """A study's values of the joined key, as a config has them, by their labels."""
        key = str(self._key)
        if key in INPUTS:
            return {x: x for x in np.ravel(study.axes.get(key, study.fixed.get(key, ()))).tolist()}
        return _by_name(study.config["grid"].get(key) or next(iter(study.model.choices[key])))

    def _joined(self) -> dict[str, Any]:
        """The grid's keys that change."""
        if self._key is None:
            return {}
        if self._key != "case":
            return {self._key: self._union(self._key, list(map(self._entries, self._studies)))}
        tables = [next(iter(stored.held["case"].values())) for stored in self._stored]
        cases, self._case_names = _joined_cases(tables)
        if (compare := self._studies[0].compare) and compare[0] == "case":
            pairs = zip(self._case_names, self._studies, strict=True)
            if len({names[study.compare[1]] for names, study in pairs}) > 1:
                raise InputError("the baseline of compare is another case in each of these results")
        names = " + ".join(dict.fromkeys(s.config["grid"]["case"]["file"] for s in self._studies))
        entry = self._studies[0].config["grid"]["case"] | {
            "file": names,
            "checksum": cases.checksum,
        }
        options = {key: entry[key] for key in ("file", "columns") if key in entry}
        self._held = {**self._held, "case": {cases.checksum: replace(cases, options=options)}}
        materials = [_by_name(study.config["grid"]["material"]) for study in self._studies]
        return {"case": entry, "material": self._union("material", materials)}

    def _union(self, key: str, each: Sequence[dict[Any, Any]]) -> list[Any]:
        union: dict[Any, Any] = {}
        for result, entries in zip(self._results, each, strict=True):
            if clash := [name for name, x in entries.items() if union.setdefault(name, x) != x]:
                raise InputError(
                    f"{result.path}: its {key} {clash[0]!r} differs from an earlier result's"
                )
        return list(union.values())

    def _sources(self) -> Any:
        """A point that several hold comes from the first."""
        if (key := self._key) is None:
            each, places = [[0]] * len(self._results), {0: 0}
        else:
            each = (
                self._case_names
                if key == "case"
                else [list(self._entries(s)) for s in self._studies]
            )
            places = {name: k for k, name in enumerate(self.study.axes[key].tolist())}
        has_lives = Sources([Source(result) for result in self._results]).have_lives(self.study)
        for result, names in zip(self._results, each, strict=True):
            ours = np.array([places.pop(name, -1) for name in names])
            if (ours < 0).any() and not has_lives:
                again = listing([label(x) for x, k in zip(names, ours, strict=True) if k < 0])
                raise InputError(
                    f"{result.path} repeats {f'{key} = {again}' if key else 'all'} of an earlier "
                    f"result; without {self.study.answer} stored as float64, they would count twice"
                )
            theirs = np.argsort(ours)[np.sum(ours < 0) :]
            yield Source(result, theirs, ours[theirs])


def _checked(result: Plain) -> tuple[Stored, Study]:
    stored = Stored(result)
    again = f"run it again, as in `sweep run {result.path} -o NEW.nc`"
    if not result.is_untouched:
        raise InputError(
            f"{result.path}: another program has rewritten it; use the original, or {again}"
        )
    if stored.study and stored.study.critical_only:
        raise InputError(
            f"{result.path}: under critical_only each result has its own nodes, so it cannot be "
            "joined; put all the values in one config, and run that in shards"
        )
    if stored.study is None or not result.variables.keys() >= COUNTS.keys():
        raise InputError(f"{result.path}: it lacks what this version needs to join it; {again}")
    return stored, stored.study


def _by_name(written: Any) -> dict[str, Any]:
    entries = written if isinstance(written, list) else [written]
    return {entry["name"] if isinstance(entry, dict) else entry: entry for entry in entries}


def _all_held(each: Sequence[Held]) -> Held:
    """Results of one field or history may each hold what their own criterion needs."""
    joined: dict[str, dict[Any, Any]] = {key: {} for key in each[0]}
    for key, known in joined.items():
        for name, new in (item for held in each for item in held.get(key, {}).items()):
            old = known.setdefault(name, new)
            if key == "field":
                new.planes, new.tensors = {**old.planes, **new.planes}, new.tensors or old.tensors
                new.is_pruned |= old.is_pruned
            known[name] = old if key == "history" and old.loops.overshoot is not None else new
    return joined


def _joined_cases(tables: Sequence[Cases]) -> tuple[Cases, list[list[Any]]]:
    """With each table's names in it. Rows that were only numbered are numbered on."""
    shapes = {(*table.columns, table.materials is None) for table in tables}
    if len(shapes) > 1:
        columns = " and ".join(dict.fromkeys(f"[{', '.join(t.columns)}]" for t in tables))
        raise InputError(f"the tables of cases have different columns: {columns}")
    names = [table.names for table in tables]
    if all(np.array_equal(own, np.arange(len(own))) for own in names):
        names = _numbered_on(tables)
    every = _concatenated(names)
    _, first, of = np.unique(every, return_index=True, return_inverse=True)
    rows = np.sort(first)

    def joined(columns: Sequence[Any]) -> Any:
        values = _concatenated(columns)
        if (clash := (values != values[first[of]]) & (values == values)).any():
            raise InputError(
                f"case {every[clash][0]} differs between the results; give each its own name"
            )
        return values[rows]

    cases = Cases(
        every[rows],
        {key: joined([table.columns[key] for table in tables]) for key in tables[0].columns},
        {key: joined([table.labels[key] for table in tables]) for key in tables[0].labels},
        None if tables[0].materials is None else joined([table.materials for table in tables]),
    )
    return cases, [own.tolist() for own in np.split(every, np.cumsum(list(map(len, names)))[:-1])]


def _numbered_on(tables: Sequence[Cases]) -> list[Any]:
    """A row is one of an earlier table if all its cells are alike; one table may repeat a row."""
    cells = [
        [*t.columns.values(), *t.labels.values(), *[t.materials] * (t.materials is not None)]
        for t in tables
    ]
    rows = pd.DataFrame(dict(enumerate(map(_concatenated, zip(*cells, strict=True)))))
    keys, sizes = list(rows), [len(table.names) for table in tables]
    rows["table"] = np.repeat(range(len(tables)), sizes)
    rows["turn"] = rows.groupby([*keys, "table"], dropna=False).cumcount()
    numbers = rows.groupby([*keys, "turn"], dropna=False, sort=False).ngroup().to_numpy()
    if shared := len(numbers) - numbers.max() - 1:
        warn(
            f"{shared:,} of the cases are like those of an earlier result, and count once; "
            "if they are tests of their own, give the tables a column of names"
        )
    return np.split(numbers, np.cumsum(sizes)[:-1])


def _concatenated(columns: Sequence[Any]) -> Any:
    """Numbers become text beside text, and blanks numbers beside numbers."""
    if any(column.dtype.kind != "U" for column in columns):
        is_blank = [column.dtype.kind == "U" and all(column == "") for column in columns]
        columns = [
            np.full(len(x), np.nan) if b else x for x, b in zip(columns, is_blank, strict=True)
        ]
    if len({column.dtype.kind == "U" for column in columns}) > 1:
        columns = [np.array(list(map(as_text, column.tolist()))) for column in columns]
    return np.concatenate(columns)
