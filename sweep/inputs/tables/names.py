"""Labels for a table's rows, where its column of names repeats itself."""

from collections import Counter
from typing import Any

import numpy as np
from numpy.typing import NDArray

from sweep.inputs.tables.body import as_texts
from sweep.inputs.tables.numerals import is_number
from sweep.inputs.tables.table import Table
from sweep.terms.errors import brief, warn


def distinct_names(table: Table, key: str) -> NDArray[Any]:
    """The column, with a remark after each repeated name: another column's words, or a number."""
    labels = table.labels(key)
    if np.all(labels[1:] > labels[:-1]) or np.all((ordered := np.sort(labels))[1:] != ordered[:-1]):
        return labels
    names = as_texts(labels).tolist()
    counts = Counter(filter(None, names))
    repeated = [row for row, name in enumerate(names) if counts[name] > 1]
    if not repeated:
        return labels
    first = brief(names[repeated[0]])

    def kinds(texts: list[str]) -> int:
        return len({(names[row], texts[row]) for row in repeated})

    words = {
        heading: texts
        for heading, texts in table.unused_texts().items()
        if not all(is_number(texts[row]) for row in repeated) and max(map(len, texts)) <= 80
    }
    by = max(words, key=lambda heading: kinds(words[heading]), default=None)
    if by is not None and kinds(words[by]) > kinds(names):
        for row in repeated:
            names[row] += f" ({words[by][row]})" * bool(words[by][row])
    else:
        by = None
    counts, taken, numbers = Counter(filter(None, names)), set(names), Counter[str]()
    for row, name in enumerate(names):
        while counts[name] > 1 and names[row] in taken:
            numbers[name] += 1
            names[row] = f"{name} ({numbers[name]})"
        taken.add(names[row])
    warn(
        f"{table.name}:{table.lines[repeated[0]]}: {len(repeated):,} rows share their names, such "
        f"as {first}; they are told apart by {f'column {by!r}' if by else 'number'}, "
        f"as in {brief(names[repeated[0]])}"
    )
    return np.array(names)
