"""The reference pages, from the tables that the product itself reads."""

import argparse
import math
from collections.abc import Collection, Iterator, Mapping
from typing import Literal, get_args, get_origin

from manual.markdown import code, page, table
from sweep.cli import one_life
from sweep.cli.parser import build_parser
from sweep.config import cases, field_stresses, histories, history_loops, resolve, sections, several
from sweep.config.statistics import MOST_GROUPS
from sweep.fitting.specimens import MOST_TESTS
from sweep.inputs import documents
from sweep.inputs.meshes import formats as mesh_formats
from sweep.inputs.signals import formats as signal_formats
from sweep.inputs.signals import matrices, spectra
from sweep.inputs.tables.layout import MOST_COLUMNS
from sweep.inputs.tables.table import MOST_BYTES
from sweep.loads.meshes import MOST_NODES
from sweep.loads.rainflow import MOST_SAMPLES
from sweep.materials.curve_parameters import PARAMETERS
from sweep.materials.spellings import MOST_MATERIALS
from sweep.models.catalogue import CHOICE_KEYS, MODELS
from sweep.terms.quantities import CONDITIONS, LOADS, OF_A_LOAD, PROPERTIES, Quantity

# Where each choice's equations are.
_METHODS = {
    "constants": "models.md#constants",
    "notch": "models.md#strain-life",
    "mean_stress": "models.md",
    "notch_sensitivity": "parts.md#notch-sensitivity",
    "finish": "parts.md#finish-roughness-and-size",
    "geometry": "parts.md#kt-from-the-drawing",
    "loading": "parts.md#kt-from-the-drawing",
    "multiaxial": "multiaxial.md#the-criteria",
    "psd_method": "vibration.md",
    "factor_rule": "parts.md#finish-roughness-and-size",
    "compressive_mean": "parts.md#more-rules",
    "miner": "histories.md#below-the-knee",
    "environment": "welds.md",
}
_READER = ("file", "columns", "units", "decimal", "encoding", "sheet")
RECORDED = ("checksum", "counted", "reduced")  # in a result's config; users do not write them


def _allowed(x: Quantity) -> str:
    low, high = ("above", "below") if x.exclusive else ("at least", "at most")
    limits = (f"{low} {x.lowest:g}", x.lowest), (f"{high} {x.highest:g}", x.highest)
    return ", ".join(said for said, limit in limits if math.isfinite(limit))


def _numbers(quantities: Mapping[str, Quantity]) -> str:
    rows = (
        (f"`{key}`", x.long_name, "" if x.units == "1" else x.units, _allowed(x))
        for key, x in quantities.items()
    )
    return table(("Key", "Meaning", "Unit", "Allowed"), rows)


def _section(section: type[sections.Section], without: Collection[str] = _READER) -> str:
    rows = []
    for key, field in section.model_fields.items():
        if key not in (*without, *RECORDED):
            kinds = field.annotation, *get_args(field.annotation)
            names = [x for kind in kinds if get_origin(kind) is Literal for x in get_args(kind)]
            default = "required" if field.is_required() else ""
            if isinstance(field.default, str | int | float):
                default = f"`{str(field.default).lower()}`"
            assert field.description, f"{section.__name__}.{key} needs a description"
            rows.append((f"`{key}`", field.description, code(names), default))
    return table(("Key", "Meaning", "Words", "Default"), rows)


def keys() -> str:
    signal, reader = sections.Source.model_fields, sections.TableFile
    return page(
        "Keys",
        "Every key of a [config](config.md). Those of `grid` are also keys of "
        "[`sweep life`](life.md) and of `sweep.life`. The keys that choose a model are under "
        "[choices](choices.md).",
        *("## Loads", _numbers(LOADS)),
        *("## The part, its conditions and its targets", _numbers(CONDITIONS)),
        "## A material's properties",
        "In the grid, each replaces that property of every material. A material also has "
        "[keys that are not numbers](config.md#materials).",
        _numbers(PROPERTIES),
        *("## A range", _section(sections.Range)),
        *("## A file", "These go wherever a table is read.", _section(reader, ())),
        *("## A file of materials", _section(sections.MaterialFile)),
        *("## A file of cases", _section(sections.CaseFile)),
        "## A signal",
        "A `history` may be one, and so may an event, an entry of a mix, or a named load's.",
        _section(sections.Source),
        *("## A history", "Beside a signal's keys:", _section(sections.HistoryEntry, signal)),
        *("## An event", _section(sections.Event, signal)),
        *("## An entry of a mix", _section(sections.Duty, sections.Record.model_fields)),
        *("## A spectrum", _section(sections.SpectrumFile)),
        *("## A PSD", _section(sections.Psd)),
        *("## A field", _section(sections.FieldEntry)),
        *("## A field's `keep` and `drop`", _section(sections.Nodes)),
        *("## A named load", _section(sections.NamedLoad), _numbers(OF_A_LOAD)),
        *("## `scatter`", _section(sections.Scatter)),
        *("## `statistics`", _section(sections.Statistics)),
        *("## `output`", _section(sections.Output)),
    )


def _choice(key: str) -> Iterator[str]:
    tables = {name: model.choices.get(key, {}) for name, model in MODELS.items()}
    rows = []
    for name in dict.fromkeys(name for own in tables.values() for name in own):
        found = {model: own[name] for model, own in tables.items() if name in own}
        needs = dict.fromkeys(need for choice in found.values() for need in choice.needs)
        needs = [code(needs).replace(" or ", "` or `")] * bool(needs)
        if families := next(iter(found.values())).families:
            needs.append(f"a family among {', '.join(families)}")
        rows.append(
            (f"`{name}`", "both" if len(found) > 1 else next(iter(found)), "; ".join(needs))
        )
    yield f"## `{key}`"
    yield f"See [the method](../methods/{_METHODS[key]})."
    yield table(("Name", "Model", "Needs"), rows)


def choices() -> str:
    forms = ((f"`{form}`", code(x.required), code(x.optional)) for form, x in PARAMETERS.items())
    return page(
        "Choices",
        "Each key takes one name or a list, and may be the baseline of `compare`. Every answer "
        "names the [defaults that moved it](life.md#defaults).",
        *(block for key in CHOICE_KEYS for block in _choice(key)),
        "## The `form` of an `sn_curve`",
        "See [the equations](../methods/models.md#curve-forms). Each also takes `valid` and, "
        "but for `kandil`, `R`.",
        table(("Form", "Parameters", "Optional"), forms),
    )


def _command(name: str, parser: argparse.ArgumentParser) -> Iterator[str]:
    actions = [action for action in parser._actions if action.dest != "help"]
    actions.sort(key=lambda action: bool(action.option_strings))

    def written(action: argparse.Action) -> str:
        value = action.metavar or " or ".join(action.choices or ()) or action.dest.upper()
        return " ".join([*action.option_strings[:1], *[str(value)] * (action.nargs != 0)])

    required = (written(x) for x in actions if x.required or not x.option_strings)
    yield f"## `sweep {name}`"
    yield f"`{' '.join(['sweep', name, *required])}`: {parser.description}."
    if actions:
        yield table(("Argument", "Meaning"), ((f"`{written(x)}`", x.help) for x in actions))
    yield from filter(None, [parser.epilog])


def commands() -> str:
    parsers = next(x.choices for x in build_parser()._actions if x.dest == "command")
    return page(
        "Commands",
        "Results go to standard output, and progress and warnings to standard error. Exit codes "
        "are 0 for done, 2 for wrong input, and 1 for a run that failed or was stopped.",
        *(block for name, parser in parsers.items() for block in _command(name, parser)),
    )


def limits() -> str:
    rows = {
        "A config file, in bytes": documents.MOST_BYTES,
        "Its values, with aliases expanded": documents.MOST_VALUES,
        "Its levels of nesting": documents.MOST_DEPTH,
        "Values of an axis, or samples of `scatter`": sections.MOST_AXIS_VALUES,
        "Points of a grid": resolve.MOST_POINTS,
        "Groups of `statistics.by`": MOST_GROUPS,
        "Points of `sweep life`, where a part counts as one": one_life.MOST_ROWS,
        "The same, counting every node": one_life.MOST_POINTS,
        "A table, or a workbook unpacked, in bytes": MOST_BYTES,
        "Its columns, among which the header is sought": MOST_COLUMNS,
        "Materials in a file": MOST_MATERIALS,
        "Load cases": cases.MOST_CASES,
        "Tests in a fit": MOST_TESTS,
        "Histories in a grid": histories.MOST_HISTORIES,
        "Samples of a signal, or of all events": MOST_SAMPLES,
        "A signal's file, in bytes": signal_formats.MOST_BYTES,
        "Files that match a pattern": history_loops.MOST_FILES,
        "Rows of a spectrum": spectra.MOST_ROWS,
        "Classes of a rainflow matrix": matrices.MOST_CLASSES,
        "Nodes, or rows of a table of stresses": MOST_NODES,
        "An FE result, in bytes": mesh_formats.MOST_BYTES,
        "Its steps": field_stresses.MOST_STEPS,
        "Its stresses, over all steps": field_stresses.MOST_TENSORS,
        "Named loads": several.MOST_LOADS,
        "Samples of a named load's channel": several.MOST_SAMPLES,
        "Nodes × samples, under named loads": several.MOST_NODE_SAMPLES,
    }
    return page(
        "Limits on size",
        "Input past a limit is refused before the work starts.",
        table(("What", "At most"), ((what, f"{most:,}") for what, most in rows.items())),
    )


PAGES = {"keys.md": keys, "choices.md": choices, "commands.md": commands, "limits.md": limits}
