"""Analyses whose stresses are not those of one linear-elastic load, in whatever format."""

import re
from collections.abc import Iterable
from typing import Any

import numpy as np
from numpy.typing import NDArray

from sweep.inputs.meshes.questions import Answers
from sweep.terms.advice import key_as
from sweep.terms.errors import InputError, brief, warn

_LEAST_PLASTIC_STRAIN = 1e-6
_MODE = re.compile(
    r"(?i)(?<![a-z])mode[\W_]*(\d|shape|number)|^mode$|modal|eigen_?(mode|freq)|buckl|lambda="
    r"|\bFACT="
)
_HARMONIC = re.compile(
    r"Frequency *=|Complex:|(REAL|IMAGINARY) PART|@[ _]freq=|(?i:harmonic_?mode)"
)
_FREQUENCY = re.compile(r"(?i)(?<![a-z])freq")


def warn_of_mode(answers: Answers, sign: str) -> None:
    warn(
        f"{answers.name}: this is a mode of vibration or buckling ({sign}). A mode's scale is "
        "arbitrary, and so is the life; read a static step, or give the mode's true size with "
        f"{key_as('scale', 'FACTOR')}"
    )


def refuse_harmonic(answers: Answers, sign: str, mend: str = "") -> None:
    """Unless the user has named the part to read."""
    problem = (
        f"{answers.name}: this is a harmonic result ({sign}), whose stress has a real and an "
        "imaginary part at each frequency"
    )
    if answers.array is None:
        mend = mend or (
            "export each part at one frequency as a plain table, and give them as two loads, the "
            f"imaginary one with phase: -90; or read one part alone with {key_as('array', 'NAME')}"
        )
        raise InputError(f"{problem}; {mend}")
    warn(f"{problem}; only {brief(answers.array)} is read, so the life may be far too long")


def check_words(answers: Answers, texts: Iterable[str]) -> None:
    """Where only names and banners tell of the analysis."""
    texts = list(texts)
    if sign := next(filter(_HARMONIC.search, texts), None):
        refuse_harmonic(answers, brief(sign))
    elif sign := next(filter(_MODE.search, texts), None):
        warn_of_mode(answers, brief(sign))
    elif sign := next(filter(_FREQUENCY.search, texts), None):
        warn(
            f"{answers.name}: {brief(sign)} suggests a mode, whose scale is arbitrary, or one part "
            "of a harmonic result; read a static step, or give the true size with "
            f"{key_as('scale', 'FACTOR')}"
        )


def check_plastic(answers: Answers, strains: Iterable[tuple[str, NDArray[Any]]]) -> None:
    """Each plastic strain comes with its name."""
    for title, values in strains:
        if (most := np.fmax.reduce(abs(values), axis=None, initial=0)) > _LEAST_PLASTIC_STRAIN:
            warn(
                f"{answers.name}: the plastic strain {brief(title)} reaches {most:.2g}, so these "
                "stresses are not linear-elastic. The notch rule would yield them twice, and the "
                "life may be far too long; solve again with an elastic material"
            )
            return
