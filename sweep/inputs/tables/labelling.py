"""Columns of the user's own, which are carried along and never computed with."""

import re
from collections.abc import Sequence
from dataclasses import replace
from typing import Any

from numpy.typing import NDArray

from sweep.inputs.labels import name_of, typed
from sweep.inputs.tables.columns import Options
from sweep.inputs.tables.headers import Meaning, Vocabulary
from sweep.inputs.tables.numerals import is_blank, is_number
from sweep.inputs.tables.table import LABEL, Table
from sweep.terms.errors import brief, warn

_SAMPLED = 2000  # rows


def with_labels(
    vocabulary: Vocabulary, options: Options, headings: Sequence[str]
) -> tuple[Vocabulary, Options]:
    """So that these columns are read too."""
    columns = {LABEL + name_of(heading): heading for heading in headings}
    meanings = {**vocabulary.meanings, **dict.fromkeys(columns, Meaning("text", ""))}
    return replace(vocabulary, meanings=meanings), replace(
        options, columns={**options.columns, **columns}
    )


def labels_in(table: Table, headings: Sequence[str]) -> dict[str, NDArray[Any]]:
    return {name: _label(table, name) for name in map(name_of, headings)}


def _label(table: Table, name: str) -> NDArray[Any]:
    values = typed(table.labels(LABEL + name), table.decimal)
    texts = values[:_SAMPLED].tolist() if values.dtype.kind == "U" else []
    words = [row for row, text in enumerate(texts) if not (is_number(text) or is_blank(text))]
    if words and sum(map(is_number, texts)) > 2 * len(words):
        warn(
            f"{table.name}:{table.lines[words[0]]}: {brief(texts[words[0]])} is not a number, so "
            f"the label {name} is text; to compute with it, make that cell a number or blank"
        )
    elif texts and not words and any(re.search(r"[.,eE]", text) for text in texts):
        warn(
            f"{table.name}: the label {name} is text, as it has codes such as 007, or one number "
            "in two spellings; to compute with it, spell its numbers alike"
        )
    return values
