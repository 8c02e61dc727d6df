"""Labels as users write them: their names, their types, and which of them is meant."""

import math
import re
import unicodedata
from typing import Any

import numpy as np
from numpy.typing import NDArray

from sweep.inputs.tables import numerals
from sweep.inputs.tables.headers import split_unit
from sweep.inputs.text import number
from sweep.terms.errors import InputError, brief
from sweep.terms.quantities import measure_of
from sweep.terms.wording import label, listing

_MOST_LENGTH = 200


def name_of(heading: str) -> str:
    """As a variable may be called: `Test life [cycles]` is `Test_life`."""
    name = re.sub(r"\W+", "_", unicodedata.normalize("NFC", split_unit(heading)[0])).strip("_")
    if not re.fullmatch(r"[^\W\d]\w{0,59}", name):
        raise InputError(
            f"the label {brief(heading)} must start with a letter, and be at most 60 long"
        )
    return name


def typed(column: Any, decimal: str | None = ".") -> NDArray[Any]:
    """Numbers if all but the blanks are, and none is a code, as 007 is, or 1.10 beside 1.1."""
    if (column := np.asarray(column)).dtype.kind != "U":
        return column
    distinct, of = np.unique(column, return_inverse=True)
    texts = [" ".join(text.split())[:_MOST_LENGTH] for text in distinct.tolist()]
    mark = decimal or numerals.decimal_evidence([("number", texts)])[0] or "."
    found = [numerals.parse(text, mark, "text") for text in texts]
    is_code = any(re.match(r"0\d|\d{16,}$", text) for text in texts)
    numbers = [x for x in dict(zip(texts, found, strict=True)).values() if x == x]
    if (
        is_code
        or len(set(numbers)) < len(numbers)
        or any(type(x) is not float for x in found)
        or all(map(numerals.is_blank, texts))
    ):
        return np.array(texts)[of]
    is_whole = all(re.fullmatch(r"-?\d+", text) for text in texts)
    return np.array(found, np.int64 if is_whole else float)[of]


def as_text(value: object) -> str:
    """Which `typed` reads back exactly."""
    if isinstance(value, float):
        return "" if math.isnan(value) else repr(float(value)).removesuffix(".0")
    return "" if value is None else str(value)


def position_of(dim: str, labels: NDArray[Any], value: object) -> int:
    """Text matches in any letter case, and without a remark in brackets if that is unique."""
    if labels.dtype.kind in "OU":
        wanted, texts = " ".join(str(value).split()), labels.tolist()
        matches = (
            [k for k, text in enumerate(texts) if text == wanted]
            or [k for k, text in enumerate(texts) if text.casefold() == wanted.casefold()]
            or [k for k, t in enumerate(texts) if t.casefold().split(" (")[0] == wanted.casefold()]
        )
    else:
        sought = number(numerals.in_our_unit(value, measure_of(dim)) if measure_of(dim) else value)
        matches = np.flatnonzero(labels == sought).tolist()
        if not matches and measure_of(dim):  # A range in another unit is rounded in ours.
            matches = np.flatnonzero(np.isclose(labels, sought, 1e-11, 0)).tolist()
    if len(matches) == 1:
        return matches[0]
    options = labels[matches] if matches else labels
    shown = listing([label(x) for x in (*options[:13].tolist(), *options[13:][-1:].tolist())], 13)
    problem = f"could be any of {shown}" if matches else f"is not among {dim}'s values: {shown}"
    raise InputError(f"{brief(value)} {problem}")
