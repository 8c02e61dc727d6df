"""pandas' compiled parser, for a block of lines that are all full rows of plain numbers."""

import io
import re
from dataclasses import dataclass
from typing import Any

import numpy as np
from numpy.typing import NDArray

from sweep.inputs.tables.layout import GAPS
from sweep.inputs.tables.sheets import Lines

# For each decimal mark, what makes the parser take it and refuse the other. None: neither.
_SWAPS = {".": {}, ",": {".": "\1", ",": "."}, None: {".": "\1"}}


@dataclass(frozen=True)
class Recipe:
    width: int
    types: dict[int, Any]  # of the columns to convert, by position
    decimal: str | None


def parse_block(block: Lines, recipe: Recipe) -> dict[int, NDArray[Any]] | None:
    """The block's columns, or None if anything in it needs a closer look."""
    text, swaps = block.text, _SWAPS[recipe.decimal]
    if ("#" in text or "/" in text) and re.search(r"(?m)^\W*(#|//)", text):
        return None
    for old, new in swaps.items():
        text = text.replace(old, new)
    try:
        frame = _frame(text.encode(), block, recipe)
    except (ValueError, OverflowError, TypeError):
        return None
    columns = {k: frame[k].to_numpy(copy=True) for k in recipe.types}
    for k, values in columns.items():
        if values.dtype == object:
            columns[k] = np.strings.strip(values.astype(str))
            for old, new in reversed(swaps.items()):
                columns[k] = np.strings.replace(columns[k], new, old)
        elif not np.isfinite(values).all():
            return None
    return columns


def _frame(data: bytes, block: Lines, recipe: Recipe) -> Any:
    """Raises ValueError unless each line is one row of the full width."""
    import pandas as pd

    gaps = block.delimiter in GAPS
    options: dict[str, Any] = {"sep": r"\s+" if gaps else block.delimiter}
    # The parser counts a row's cells only if it takes them all.
    if gaps or b'"' in data or len(recipe.types) == recipe.width:
        options["dtype"] = dict.fromkeys(range(recipe.width), "S1") | recipe.types
    elif _is_regular(data, block.delimiter, recipe.width):
        options |= {"dtype": recipe.types, "usecols": list(recipe.types)}
    else:
        raise ValueError
    if tuple(map(int, re.findall(r"\d+", pd.__version__)[:2])) < (3, 1):
        options["float_precision"] = "round_trip"  # The default rounds the 17th digit wrongly.
    with np.errstate(invalid="ignore"):
        frame = pd.read_csv(
            io.BytesIO(data),
            header=None,
            na_filter=False,
            skip_blank_lines=False,
            skipinitialspace=True,
            low_memory=False,
            **options,
        )
    if frame.shape != (block.count, len(options["dtype"])):
        raise ValueError
    if gaps and frame.iloc[:, -1].isin(["", b""]).any():
        raise ValueError
    return frame


def _is_regular(data: bytes, delimiter: str, width: int) -> bool:
    codes = np.frombuffer(data, np.uint8)
    ends = codes[np.flatnonzero((codes == ord(delimiter)) | (codes == ord("\n")))] == ord("\n")
    return bool(ends[width - 1 :: width].all()) and len(ends) == width * np.count_nonzero(ends)
