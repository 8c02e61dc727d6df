"""The config's JSON Schema, for editors. It is built from the tables that the reader uses."""

from typing import Any

from sweep.config import sections
from sweep.config.resolve import SETTINGS
from sweep.materials.material import DESIGN, KEYS
from sweep.materials.welds import CODES, ENVIRONMENTS
from sweep.models.catalogue import CHOICE_KEYS, MODELS
from sweep.models.curve_forms import FORMS
from sweep.models.verdict import KEEP_KEYS
from sweep.terms.quantities import INPUTS, OF_A_LOAD, measure_of, units_of

Schema = dict[str, Any]

_TEXT = {"type": ["string", "number"]}


def _object(properties: dict[str, Schema], *required: str) -> Schema:
    return {
        "type": "object",
        "properties": properties,
        "required": list(required),
        "additionalProperties": False,
    }


def _one_or_many(one: Schema, *others: Schema) -> Schema:
    return {"anyOf": [one, {"type": "array", "items": one, "minItems": 1}, *others]}


def _input(key: str, *, varies: bool = False) -> Schema:
    """One number; or, where it `varies`, a list or a range as well."""
    one: Schema = (
        sections.WITH_UNIT if measure_of(key) or key == "target_life" else {"type": "number"}
    )
    units = f" ({units_of(key)})" if units_of(key) else ""
    values = _one_or_many(one, {"$ref": "#/$defs/range"}) if varies else one
    return values | {"description": INPUTS[key].long_name + units}


def _material() -> Schema:
    properties: dict[str, Schema] = dict.fromkeys(("base", *KEYS), _TEXT)
    properties |= {key: _input(key) for key in KEYS if key in INPUTS}
    properties["family"] = _one_or_many({"type": "string"})
    properties["valid"] = {"type": "array", "items": {"type": "number"}}
    properties["labels"] = {"type": "object", "additionalProperties": _TEXT}
    properties["design"] = _object({key: {"type": "number"} for key in DESIGN}, *DESIGN)
    properties["kink"] = {"type": "boolean"}
    form = {"form": {"enum": list(FORMS)}}
    properties["sn_curve"] = {"type": "object", "properties": form, "required": ["form"]}
    weld = properties | {"weld": {"enum": list(CODES)}, "class": _one_or_many(_TEXT)}
    weld["environment"] = _one_or_many({"enum": list(ENVIRONMENTS)})
    file = sections.MaterialFile.model_json_schema()
    ways = [_TEXT, _object(properties), _object(weld, "weld", "class"), file]
    return _one_or_many({"anyOf": ways})


def config_schema() -> Schema:
    cases = sections.CaseFile.model_json_schema()
    grid: Schema = {"material": _material(), "case": {"anyOf": [{"type": "string"}, cases]}}
    definitions: Schema = {}
    for key, entry in sections.LOAD_ENTRIES.items():
        definitions |= (section := entry.section.model_json_schema()).pop("$defs")
        either = {"anyOf": [{"type": "string"}, section]}
        grid[key] = _one_or_many(either) if entry.takes_a_list else either
        if entry.is_named:
            section["properties"] |= {own: _input(f"x_{own}", varies=True) for own in OF_A_LOAD}
            grid[key] = {"type": "object", "additionalProperties": section, "minProperties": 1}
    for key in CHOICE_KEYS:
        names = [name for model in MODELS.values() for name in model.choices.get(key, ())]
        one: Schema = {"enum": list(dict.fromkeys(names))}
        own = _object({"name": _TEXT, "equivalent": {"type": "string"}}, "equivalent")
        other = {"mean_stress": own, "notch_sensitivity": {"type": "number"}}.get(key)
        grid[key] = _one_or_many({"anyOf": [one, other]} if other else one)
    grid |= {key: _input(key, varies=True) for key in INPUTS}
    own = {f"._{key}$": _input(f"x_{key}", varies=True) for key in OF_A_LOAD}
    definitions["range"] = sections.Range.model_json_schema()
    definitions["limits"] = sections.Limits.model_json_schema()
    properties: dict[str, Schema] = {
        "title": _TEXT,
        **{key: {"enum": list(names)} for key, names in SETTINGS.items()},
        "grid": _object(grid)
        | {"patternProperties": own}
        | {"anyOf": [{"required": ["material"]}, {"required": ["case"]}]},
        "scatter": sections.Scatter.model_json_schema(),
        "keep": _object({key: {"$ref": "#/$defs/limits"} for key in KEEP_KEYS}),
        "compare": {
            "description": "One axis, and the value on it that is the baseline.",
            "type": "object",
            "additionalProperties": _TEXT,
            "minProperties": 1,
            "maxProperties": 1,
        },
        "statistics": sections.Statistics.model_json_schema(),
        "output": sections.Output.model_json_schema(),
    }
    return {
        "$schema": "https://json-schema.org/draft/2020-12/schema",
        "title": "fatigue-sweep config",
        **_object(properties, "grid"),
        "$defs": definitions,
    }
