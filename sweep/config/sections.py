"""The config's flat sections, as pydantic models that convert YAML's text."""

from dataclasses import replace
from math import inf
from pathlib import Path
from typing import Annotated, Any, Literal, NamedTuple, TypeVar

from pydantic import BaseModel, BeforeValidator, ConfigDict, Field, ValidationError, WithJsonSchema

from sweep.inputs.documents import Node, Problems
from sweep.inputs.tables.columns import Options
from sweep.inputs.tables.numerals import in_our_unit, is_number
from sweep.inputs.text import number
from sweep.terms.errors import brief, warn
from sweep.terms.quantities import measure_of, units_of

MOST_AXIS_VALUES = 10**7


def _whole(value: object) -> int:
    result = number(value)
    if not result.is_integer():
        raise ValueError(f"expected a whole number, found {brief(value)}")
    return int(result)


def in_hours(value: Any) -> Any:
    """Of a text such as "20 years". Any other value is left as it is."""
    seconds = in_our_unit(value, "time")
    return value if seconds is value else seconds / 3600


def _as_list(value: object) -> object:
    return value if isinstance(value, list) else [value]


Number = Annotated[float, BeforeValidator(number)]
WITH_UNIT = {"type": ["number", "string"], "pattern": r"^[-+−]?[\d.]+([eE][-+]?\d+)?\s*[A-Za-z]"}
Stress = Annotated[
    float, BeforeValidator(lambda value: number(in_our_unit(value))), WithJsonSchema(WITH_UNIT)
]
Seconds = Annotated[
    float, BeforeValidator(lambda x: number(in_our_unit(x, "time"))), WithJsonSchema(WITH_UNIT)
]
Hours = Annotated[float, BeforeValidator(lambda x: number(in_hours(x))), WithJsonSchema(WITH_UNIT)]
Bound = Annotated[Number, WithJsonSchema(WITH_UNIT)]  # `in_our_units` converts it.
Channel = Annotated[str, WithJsonSchema({"type": ["string", "integer"]})]
Whole = Annotated[int, BeforeValidator(_whole)]
Names = Annotated[list[str], BeforeValidator(_as_list, json_schema_input_type=list[str] | str)]
Span = Annotated[list[Number], Field(min_length=2, max_length=2)]
Numbers = Annotated[
    list[Number],
    Field(max_length=100),
    BeforeValidator(_as_list, json_schema_input_type=list[float] | float),
]


def _key(description: str, default: Any = None, **limits: Any) -> Any:
    """The manual and the schema show the description. A default of `...` makes it required."""
    return Field(default, description=description, **limits)


class Section(BaseModel):
    model_config = ConfigDict(
        extra="forbid", frozen=True, defer_build=True, coerce_numbers_to_str=True
    )


class Range(Section):
    """Evenly spaced values from start to stop, both included. Give num or step."""

    start: Bound = _key("The first value.", ...)
    stop: Bound = _key("The last value.", ...)
    num: Whole | None = _key("How many values.")
    step: Bound | None = _key("Between values, in the place of num.")
    spacing: Literal["linear", "log"] = _key("Of num values.", "linear")


class Limits(Section):
    """Inclusive limits. Points outside are flagged, and left out of ratios and statistics."""

    min: Bound | None = None
    max: Bound | None = None

    @property
    def interval(self) -> tuple[float, float]:
        return -inf if self.min is None else self.min, inf if self.max is None else self.max


class Statistics(Section):
    """What is summarised, and over which dimensions."""

    over: Names | None = _key("The dimensions that the statistics run over.")
    by: str | None = _key("A label, or family: each group is summarised apart.")
    bands: Numbers | None = _key("Factors, for the share of ratios outside each.")
    quantiles: Numbers = _key("Shares: 0.001 gives the life that 99.9 % reach.", [])
    failure_before: Annotated[
        Numbers, WithJsonSchema({"anyOf": [WITH_UNIT, {"type": "array", "items": WITH_UNIT}]})
    ] = _key("Lives or times, for the probability of failing before each.", [])


class Scatter(Section):
    """Monte Carlo: log-normal factors of median 1, along the dimension `sample`."""

    samples: Whole = _key("How many parts are drawn.", ..., ge=1, le=MOST_AXIS_VALUES)
    seed: Whole = _key("The same seed gives the same draws.", 0, ge=0, lt=2**53)
    cov: dict[str, Number] = _key(
        "Coefficients of variation, by key or for load.", ..., min_length=1
    )


class Output(Section):
    """The result file."""

    path: str | None = _key("From the working directory.", min_length=1)
    variables: Names | None = _key("Stored for each point; [] for statistics alone.")
    dtype: Literal["float64", "float32"] = _key("Of those variables.", "float64")
    compression: Literal["none", "zlib"] = _key("Of the file.", "none")
    critical_only: bool = _key("Skip nodes that cannot be critical.", False)


class _Reading(Section):
    """What settles a file that is ambiguous."""

    columns: dict[str, str | None] = _key("A heading, or a number from 1, for each key.", {})
    units: dict[str, str] = _key("A unit for each key, where no heading says.", {})
    decimal: Literal[".", ","] | None = _key("The decimal mark.")
    encoding: str | None = _key("The code page, such as cp1250.")
    sheet: str | None = _key("Of a workbook.")

    def options(self) -> Options:
        return Options(self.columns, self.units, self.decimal, self.encoding, self.sheet)

    def path(self, folder: Path) -> Path:
        """Of the `file`, which each kind of reading declares as required or not."""
        return folder / Path(vars(self)["file"]).expanduser()


class TableFile(_Reading):
    """A table: CSV, TSV, whitespace-separated text or xlsx."""

    file: str = _key("From the config's folder.", ..., min_length=1)


class _Loads(_Reading):
    convert: bool = _key("false: a unit of stress is not converted to MPa.", True)


class SpectrumFile(_Loads, TableFile):
    """Rows of a cycle and a count, or a rainflow matrix."""

    counts: Literal["whole", "half"] | None = _key("Whether a matrix counts cycles or halves.")


class Psd(_Loads):
    """A one-sided power spectral density, in unit²/Hz against Hz."""

    file: str | None = _key("From the config's folder.", min_length=1)
    channel: Channel | None = _key("A heading, or a number from 1.")
    points: list[Span] | None = _key("[Hz, density], joined on log-log axes.", min_length=2)


class Source(_Loads):
    """A signal."""

    file: str | None = _key("From the config's folder.", min_length=1)
    channel: Channel | None = _key("A heading, or a number from 1.")
    values: list[Stress] | None = _key("The samples, in the place of a file.", min_length=1)
    valid_samples: Span | None = _key("[low, high]: other samples are left out.")
    start: Seconds | None = _key("Where the part to use starts, in seconds.")
    stop: Seconds | None = _key("Where it ends.")
    duration: Seconds | None = _key("Of one repeat, as in 90 s, 2 h or 1 year.", gt=0)


class Event(Source):
    """A signal that comes so many times in a row."""

    repeats: Whole = _key("How often it comes in a row.", 1, ge=1, le=10**15)


class Record(Source):
    name: str | None = _key("Its label in the result.")
    spectrum: SpectrumFile | None = _key("Cycles that are already counted.")
    events: list[Event] | None = _key("Signals in order.", min_length=1, max_length=10_000)
    psd: Psd | None = _key("A random load.")
    residue: Literal["repeat", "half"] = _key(
        "half counts once through, with half cycles.", "repeat"
    )


class Duty(Record):
    """One entry of a mix. Its file may be a pattern, and then each that matches is one."""

    repeats: Number = _key("How often it comes in one repeat of the mix.", 1, ge=0)
    hours: Hours | None = _key("For how long, in the place of repeats.", ge=0)


class HistoryEntry(Record):
    """A block that repeats: a signal, a spectrum, a sequence of events, a PSD, or a mix."""

    mix: list[Duty] | None = _key("Histories in no order, whose damages add.", min_length=1)
    gauge: Literal["notch", "nominal"] | None = _key("The signal is a strain, measured there.")
    gate: Number = _key("Drops loops below this share of the full range.", 0, ge=0, lt=1)
    checksum: str | None = _key("As recorded in a result's config.")
    counted: str | None = _key("Written by release 0.2.0's sweep submit.")


class Step(_Reading):
    """The stresses of one load."""

    file: str | None = _key("From the config's folder.", min_length=1)
    step: Whole | None = _key("Which step, where the file has several.", ge=1)
    array: str | None = _key("Which tensor, where the file has several.")
    unit: str | None = _key("Of stress, where the file states none.")
    order: Names | None = _key("Of components with no names, as in [xx, yy, xy].")


class Nodes(Section):
    """Those that are listed, and those within the limits of x, y and z."""

    nodes: Annotated[list[Whole], BeforeValidator(_as_list)] = _key("Their numbers.", [])
    x: Span | None = _key("[low, high], in the mesh's unit.")
    y: Span | None = _key("Likewise.")
    z: Span | None = _key("Likewise.")


# A word, since a null removes its key under --set.
_OR_NONE = BeforeValidator(
    lambda value: None if value in ("none", "null") else value,
    json_schema_input_type=Step | Literal["none"] | None,
)


class FieldEntry(Step):
    """A linear-elastic FE result, which makes the dimension `node`."""

    steady: Step | None = _key("A load that does not vary, with the keys above.")
    minus: Annotated[Step | None, _OR_NONE] = _key("A result to subtract, likewise; or none.")
    steps: Annotated[list[Whole], Field(min_length=1)] | Literal["all"] | None = _key(
        "These results, in turn, are one repeat of the load."
    )
    files: list[str] | None = _key("The same, from a file each.", min_length=2)
    frequency: Number | None = _key("Of a harmonic result, in Hz.", ge=0)
    keep: Nodes | None = _key("The only nodes to compute.")
    drop: Nodes | None = _key("Nodes to leave out.")
    checksum: str | None = _key("As recorded in a result's config.")
    reduced: str | None = _key("Written by release 0.2.0's sweep submit.")


class Components(Section):
    """A stress tensor, in MPa."""

    xx: Stress = 0
    yy: Stress = 0
    zz: Stress = 0
    xy: Stress = 0
    yz: Stress = 0
    zx: Stress = 0


def _or_a_file(section: Any, schema: Any = str) -> Any:
    def spelt_out(value: object) -> object:
        return (
            {"file": value}
            if isinstance(value, str)
            else {"values": value}
            if isinstance(value, list)
            else value
        )

    return BeforeValidator(spelt_out, json_schema_input_type=section | schema)


class NamedLoad(Section):
    """A field or a stress; and a history, or steady, or else it is a sine."""

    field: Annotated[FieldEntry | None, _or_a_file(FieldEntry)] = _key(
        "An FE result, for a signal of 1."
    )
    stress: Components | None = _key("In its place: any of xx, yy, zz, xy, yz and zx.")
    history: Annotated[Source | None, _or_a_file(Source, str | list[float])] = _key("A signal.")
    steady: bool = _key("It does not vary. With no history either, it is a sine.", False)
    checksum: str | None = _key("As recorded in a result's config.")


class _Labelled(TableFile):
    labels: Names = _key("Columns of your own, to keep in the result.", [])
    skip_bad_rows: bool = _key("Leave out rows that cannot be read.", False)

    def options(self) -> Options:
        return replace(super().options(), skip_bad_rows=self.skip_bad_rows)


class MaterialFile(_Labelled):
    """Materials from a table, or from YAML or JSON."""

    skip_incomplete: bool = _key("Leave out rows that lack something.", False)


class CaseFile(_Labelled):
    """Load cases whose columns vary together."""

    checksum: str | None = _key("As recorded in a result's config.")


class LoadEntry(NamedTuple):
    section: type[Section]
    module: str  # which has `read`
    takes_a_list: bool = False
    is_named: bool = False  # Then it is a mapping of names to sections.


# How each kind of load is written.
LOAD_ENTRIES = {
    "history": LoadEntry(HistoryEntry, "histories", takes_a_list=True),
    "field": LoadEntry(FieldEntry, "fields"),
    "loads": LoadEntry(NamedLoad, "several", is_named=True),
}
# Those whose own keys can stand beside the grid's, in `sweep life`.
FLAT_ENTRIES = {key: entry.section for key, entry in LOAD_ENTRIES.items() if not entry.is_named}

_NESTED = {"events", "values", "spectrum", "psd", "mix", "steady", "minus", "keep", "drop"}
_NESTED |= set(NamedLoad.model_fields)
S = TypeVar("S", bound=Section)


def parse(section: type[S], node: Node, label: str, problems: Problems) -> S | None:
    """The section, or None with each of its mistakes noted."""
    if not isinstance(node.value, dict | None):
        problems.mapping(node, label, ())
        return None
    entries = problems.mapping(node, label, section.model_fields)
    try:
        return section.model_validate({key: entry.plain() for key, entry in entries.items()})
    except ValidationError as errors:
        for error in errors.errors():
            key = str(error["loc"][0])
            path = "".join(f"[{p + 1}]" if isinstance(p, int) else f".{p}" for p in error["loc"])
            where = label + (path if key in _NESTED else f".{key}")
            problems.add(entries.get(key, node), f"{where}: {_cause(error)}")
        return None


def in_our_units(node: Node, label: str, key: str) -> Node:
    """A key's value, or a list or mapping of them, with any such as "20 ksi" converted."""
    if not (measure := measure_of(key)):
        return node
    unit = units_of(key)
    entries = node.value if isinstance(node.value, dict) else dict(enumerate(node.entries()))
    stresses = {key: entry for key, entry in entries.items() if key not in ("num", "spacing")}
    converted = {key: Node(in_our_unit(e.value, measure), e.place) for key, e in stresses.items()}
    bare = [e.value for key, e in stresses.items() if converted[key].value is e.value]
    unsure = [value for value in bare if str(value).strip("+-.0") and is_number(str(value))]
    if unsure and len(bare) < len(stresses):
        warn(node.says(f"{label}: {unsure[0]} has no unit, so it is in {unit}, unlike the others"))
    if isinstance(node.value, dict):
        return Node(entries | converted, node.place)
    values = list(converted.values())
    return Node(values, node.place) if isinstance(node.value, list) else values[0]


def _cause(error: Any) -> str:
    if error["type"] == "missing":
        return "this key is required"
    if error["type"] == "extra_forbidden":
        key = error["loc"][-1]
        if error["loc"][:-1] == ("history",) and key in HistoryEntry.model_fields:
            return (
                "loads add at each instant, so each needs a plain signal; "
                f"{key} goes in the grid's own history, which may have a field"
            )
        return "unknown key"
    if error["type"] == "model_type":
        return f"expected a mapping (key: value), found {brief(error['input'])}"
    if error["type"] == "value_error":
        return str(error["ctx"]["error"])
    return f"{error['msg'].replace('Input should be', 'expected')}, found {brief(error['input'])}"


def timed(node: Node, label: str, problems: Problems) -> Node | None:
    """A value, a list or a range in hours, if it is written with units of time."""
    entries = node.value if isinstance(node.value, dict) else dict(enumerate(node.entries()))
    times = {key: entry for key, entry in entries.items() if key not in ("num", "spacing")}
    hours = {key: Node(in_hours(e.value), e.place) for key, e in times.items()}
    bare = [e.value is times[key].value for key, e in hours.items()]
    if all(bare):
        return None
    if any(bare):
        problems.add(node, f"{label}: give each value a unit of time, or none")
    if isinstance(node.value, dict):
        return Node(entries | hours, node.place)
    return Node(list(hours.values()), node.place) if isinstance(node.value, list) else hours[0]
