"""Find what a user named among an axis's labels."""

from typing import Any

import numpy as np
from numpy.typing import NDArray

from sweep.inputs.tables.numerals import in_our_unit
from sweep.inputs.text import number
from sweep.terms.errors import InputError, brief
from sweep.terms.quantities import is_stress
from sweep.terms.wording import label, listing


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
        sought = number(in_our_unit(value) if is_stress(dim) else value)
        matches = np.flatnonzero(labels == sought).tolist()
        if not matches and is_stress(dim):  # A range in another unit is rounded in MPa.
            matches = np.flatnonzero(np.isclose(labels, sought, 1e-11, 0)).tolist()
    if len(matches) == 1:
        return matches[0]
    options = labels[matches] if matches else labels
    shown = listing([label(x) for x in (*options[:13].tolist(), *options[13:][-1:].tolist())], 13)
    problem = f"could be any of {shown}" if matches else f"is not among {dim}'s values: {shown}"
    raise InputError(f"{brief(value)} {problem}")
