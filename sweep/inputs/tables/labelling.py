"""Columns of the user's own, which are carried along and never computed with."""

from collections.abc import Sequence
from dataclasses import replace
from typing import Any

from numpy.typing import NDArray

from sweep.inputs.labels import name_of, typed
from sweep.inputs.tables.columns import Options
from sweep.inputs.tables.headers import Meaning, Vocabulary
from sweep.inputs.tables.table import LABEL, Table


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
    return {
        name: typed(table.labels(LABEL + name), table.decimal) for name in map(name_of, headings)
    }
