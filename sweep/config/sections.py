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


class Section(BaseModel):
    model_config = ConfigDict(
        extra="forbid", frozen=True, defer_build=True, coerce_numbers_to_str=True
    )


class Range(Section):
    """Evenly spaced values from start to stop, both included. Give num or step."""

    start: Bound
    stop: Bound
    num: Whole | None = None
    step: Bound | None = None
    spacing: Literal["linear", "log"] = "linear"


class Limits(Section):
    """Inclusive limits. Points outside are flagged, and left out of ratios and statistics."""

    min: Bound | None = None
    max: Bound | None = None

    @property
    def interval(self) -> tuple[float, float]:
        return -inf if self.min is None else self.min, inf if self.max is None else self.max


class Statistics(Section):
    """What is summarised, and over which dimensions."""

    over: Names | None = Field(
        default=None, description="The dimensions that the statistics run over."
    )
    by: str | None = Field(default=None, description="A label, or family: each group apart.")
    bands: Numbers | None = Field(default=None, description="Factors above 1; needs compare.")
    quantiles: Numbers = Field(default=[], description="0.001: the life that 99.9 % reach.")
    failure_before: Annotated[
        Numbers, WithJsonSchema({"anyOf": [WITH_UNIT, {"type": "array", "items": WITH_UNIT}]})
    ] = Field(default=[], description="Lives, for failure probabilities.")


class Scatter(Section):
    """Monte Carlo: log-normal factors of median 1, along the dimension `sample`."""

    samples: Whole = Field(ge=1, le=MOST_AXIS_VALUES)
    seed: Whole = Field(default=0, ge=0, lt=2**53)
    cov: dict[str, Number] = Field(min_length=1, description="Coefficients of variation.")


class Output(Section):
    """The result file."""

    path: str | None = Field(default=None, min_length=1, description="From the working directory.")
    variables: Names | None = Field(default=None, description="Stored for each point; [] for none.")
    dtype: Literal["float64", "float32"] = "float64"
    compression: Literal["none", "zlib"] = "none"
    critical_only: bool = Field(default=False, description="Skip nodes that cannot be critical.")


class _Reading(Section):
    """What settles a file that is ambiguous."""

    columns: dict[str, str | None] = Field(default={}, description="Key to heading or number.")
    units: dict[str, str] = Field(default={}, description="Key to unit, where no heading says.")
    decimal: Literal[".", ","] | None = None
    encoding: str | None = None
    sheet: str | None = None

    def options(self) -> Options:
        return Options(self.columns, self.units, self.decimal, self.encoding, self.sheet)

    def path(self, folder: Path) -> Path:
        """Of the `file`, which each kind of reading declares as required or not."""
        return folder / Path(vars(self)["file"]).expanduser()


class TableFile(_Reading):
    """A table: CSV, TSV, whitespace-separated text or xlsx."""

    file: str = Field(min_length=1, description="From the config's folder.")


class _Loads(_Reading):
    convert: bool = Field(default=True, description="false: a unit of stress stays as it is.")


class SpectrumFile(_Loads, TableFile):
    """Rows of a cycle and a count, or a rainflow matrix."""

    counts: Literal["whole", "half"] | None = Field(default=None, description="Of which cycles.")


class Psd(_Loads):
    """A one-sided power spectral density, in unit²/Hz against Hz."""

    file: str | None = Field(default=None, min_length=1, description="From the config's folder.")
    channel: Channel | None = Field(default=None, description="A heading, or a number from 1.")
    points: list[Span] | None = Field(default=None, min_length=2, description="On log-log axes.")


class Source(_Loads):
    """A signal."""

    file: str | None = Field(default=None, min_length=1, description="From the config's folder.")
    channel: Channel | None = Field(default=None, description="A heading, or a number from 1.")
    values: list[Stress] | None = Field(default=None, min_length=1, description="In MPa.")
    valid_samples: Span | None = Field(default=None, description="Others are left out.")
    start: Seconds | None = Field(default=None, description="Of the part to use, in seconds.")
    stop: Seconds | None = Field(default=None, description="Likewise.")
    duration: Seconds | None = Field(default=None, gt=0, description="Of one repeat, as in 2 h.")


class Event(Source):
    """A signal that comes so many times in a row."""

    repeats: Whole = Field(default=1, ge=1, le=10**15)


class Record(Source):
    name: str | None = None
    spectrum: SpectrumFile | None = None
    events: list[Event] | None = Field(default=None, min_length=1, max_length=10_000)
    psd: Psd | None = None
    residue: Literal["repeat", "half"] = Field(default="repeat", description="half: once through.")


class Duty(Record):
    """One entry of a mix. Its file may be a pattern, and then each that matches is one."""

    repeats: Number = Field(default=1, ge=0, description="In one repeat of the mix.")
    hours: Hours | None = Field(default=None, ge=0, description="In the place of repeats.")


class HistoryEntry(Record):
    """A block that repeats: a signal, a spectrum, a sequence of events, a PSD, or a mix."""

    mix: list[Duty] | None = Field(default=None, min_length=1, description="Damages add.")
    gauge: Literal["notch", "nominal"] | None = Field(default=None, description="Of a strain.")
    gate: Number = Field(default=0, ge=0, lt=1, description="Drops loops below this share.")
    checksum: str | None = Field(default=None, description="As recorded in a result's config.")
    counted: str | None = Field(
        default=None, description="Written by release 0.2.0's sweep submit."
    )


class Step(_Reading):
    """The stresses of one load."""

    file: str | None = Field(default=None, min_length=1, description="From the config's folder.")
    step: Whole | None = Field(default=None, ge=1, description="Where the file has several.")
    array: str | None = Field(default=None, description="The tensor's name in a VTK file.")
    unit: str | None = Field(default=None, description="Of stress, where the file states none.")
    order: Names | None = Field(default=None, description="Of unnamed components: xx, yy, ...")


class Nodes(Section):
    """Those that are listed, and those within the limits of x, y and z."""

    nodes: Annotated[list[Whole], BeforeValidator(_as_list)] = []
    x: Span | None = None
    y: Span | None = None
    z: Span | None = None


# A word, since a null removes its key under --set.
_OR_NONE = BeforeValidator(
    lambda value: None if value in ("none", "null") else value,
    json_schema_input_type=Step | Literal["none"] | None,
)


class FieldEntry(Step):
    """A linear-elastic FE result, which makes the dimension `node`."""

    steady: Step | None = Field(default=None, description="A load that does not vary.")
    minus: Annotated[Step | None, _OR_NONE] = Field(default=None, description="To subtract.")
    steps: Annotated[list[Whole], Field(min_length=1)] | Literal["all"] | None = Field(
        default=None, description="These results, in turn, are one repeat of the load."
    )
    files: list[str] | None = Field(default=None, min_length=2, description="Likewise, one each.")
    frequency: Number | None = Field(default=None, ge=0, description="Of a harmonic result, in Hz.")
    keep: Nodes | None = None
    drop: Nodes | None = None
    checksum: str | None = Field(default=None, description="As recorded in a result's config.")
    reduced: str | None = Field(
        default=None, description="Written by release 0.2.0's sweep submit."
    )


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

    field: Annotated[FieldEntry | None, _or_a_file(FieldEntry)] = None
    stress: Components | None = None
    history: Annotated[Source | None, _or_a_file(Source, str | list[float])] = None
    steady: bool = False
    checksum: str | None = Field(default=None, description="As recorded in a result's config.")


class _Labelled(TableFile):
    labels: Names = Field(default=[], description="Columns of your own, to keep in the result.")
    skip_bad_rows: bool = Field(default=False, description="Leave out rows that cannot be read.")

    def options(self) -> Options:
        return replace(super().options(), skip_bad_rows=self.skip_bad_rows)


class MaterialFile(_Labelled):
    """Materials from a table, or from YAML or JSON."""

    skip_incomplete: bool = Field(default=False, description="Leave out rows that lack something.")


class CaseFile(_Labelled):
    """Load cases whose columns vary together."""

    checksum: str | None = Field(default=None, description="As recorded in a result's config.")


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
