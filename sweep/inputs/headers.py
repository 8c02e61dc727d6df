"""What a column's heading means: which quantity, and in which unit."""

import re
import unicodedata
from collections.abc import Mapping
from dataclasses import dataclass
from functools import cached_property

from sweep.quantities import MPA_PER, MPA_PER_KGF

_PURE = dict.fromkeys(("-", "1", "/", "none", "fraction", "mm/mm", "m/m", "in/in"), 1.0)
_STRESS = {unit.casefold(): factor for unit, factor in MPA_PER.items()}

# For each kind of column, each unit's factor to ours. A pair is (factor, offset).
UNITS: dict[str, Mapping[str, float | tuple[float, float]]] = {
    "stress": {
        **dict.fromkeys(("mpa", "n/mm2", "mn/m2"), 1.0),
        **_STRESS,
        "kn/mm2": 1e3,
        "n/m2": 1e-6,
        "msi": 1e3 * _STRESS["ksi"],
        **dict.fromkeys(("kgf/mm2", "kg/mm2", "kp/mm2"), MPA_PER_KGF),
    },
    "fraction": {
        **_PURE,
        **dict.fromkeys(("%", "percent", "pct"), 0.01),
        **dict.fromkeys(("‰", "mm/m"), 1e-3),
        **dict.fromkeys(("με", "μm/m", "um/m", "microstrain"), 1e-6),
    },
    "cycles": {
        **_PURE,
        **{"cycles": 1.0, "cycle": 1.0, "reversals": 0.5},
        **dict.fromkeys(("kcycles", "kilocycles", "103", "x103", "x1000"), 1e3),
        **dict.fromkeys(("mcycles", "megacycles", "106", "x106"), 1e6),
    },
    "temperature": {
        **dict.fromkeys(("k", "kelvin"), 1.0),
        **dict.fromkeys(("°c", "c", "degc", "celsius"), (1.0, 273.15)),
        **dict.fromkeys(("°f", "f", "degf"), (5 / 9, 459.67 * 5 / 9)),
    },
    "length": {"mm": 1.0, "m": 1e3, "in": 25.4},
    "number": _PURE,
    "text": {},
}

# Spellings that load cases and test results share.
AMPLITUDE = (
    "sigma a, s amp, s alt, sigma alt, amplitude, stress amplitude, alternating stress, "
    "nominal stress amplitude"
)
RANGE = "range, stress range, sigma range, sr, sigma r"
DELTA = "delta s, delta sigma, delta stress, ds"
MEAN = "s mean, sigma m, sigma mean, mean, mean stress"

_SYMBOLS = {"σ": "sigma", "ε": "eps", "δ": "delta", "∆": "delta", "γ": "gamma", "ψ": "psi"}
_WORDS = {"epsilon": "eps", "prime": "'", **dict.fromkeys("′’‘`´ʹʼ", "'")}


@dataclass(frozen=True)
class Meaning:
    """`spellings` are separated by commas. Those after a semicolon yield to those before it."""

    kind: str
    spellings: str


@dataclass(frozen=True)
class Heading:
    key: str
    rank: int
    unit: str | None


def _folded(text: str) -> str:
    return unicodedata.normalize("NFKC", text.replace("´", "'")).casefold()


def plain_unit(text: str) -> str:
    return re.sub(r"[\s^\[\]()]", "", _folded(text)).replace("×", "x").replace("–", "-")


def plain_name(text: str) -> str:
    """Without case, spacing or Greek, and with any prime last: σ'f and Sigma_f′ are one name."""
    text = _folded(text)
    for old, new in (_SYMBOLS | _WORDS).items():
        text = text.replace(old, new)
    return re.sub(r"[\W_]", "", text) + "'" * ("'" in text)


def split_unit(text: str) -> tuple[str, str | None]:
    """A heading's name, and what follows it in brackets."""
    match = re.fullmatch(r"(.*\S)\s*[\[({]([^\[({]*)[\])}]\s*", text, re.DOTALL)
    return (match[1], match[2]) if match else (text, None)


@dataclass(frozen=True)
class Vocabulary:
    """The columns that one kind of table may have, and how large it may be."""

    what: str
    meanings: Mapping[str, Meaning]
    most_rows: int

    @cached_property
    def _names(self) -> dict[str, tuple[str, int]]:
        names = {plain_name(key): (key, 0) for key in self.meanings}
        for key, meaning in self.meanings.items():
            for rank, group in enumerate(meaning.spellings.split(";")):
                names |= {
                    plain_name(word): (key, rank) for word in group.split(",") if word.strip()
                }
        return names

    def understand(self, text: str) -> Heading | None:
        """Such as `E`, `E [GPa]`, `E (GPa)`, `E / GPa`, `E in GPa`, `E_GPa` or `RA %`."""
        text = text.strip()
        if not text or len(text) > 120:
            return None
        trailing = [
            (text[: gap.start()], text[gap.end() :])
            for gap in re.finditer(r"\s+in\s+|[\s,/_]+|(?=[%‰])", text)
        ]
        leading = [(text[1:], "%")] * text.startswith("%")
        is_name = plain_name(text) in self._names and not re.search(r"[%‰\])]", text)
        for name, unit in [] if is_name else trailing + leading:
            found = self._names.get(plain_name(name))
            if found and plain_unit(unit) in UNITS[self.meanings[found[0]].kind]:
                return Heading(*found, unit.strip("[]() "))
        for name, bracketed in (text, None), split_unit(text):
            if found := self._names.get(plain_name(name)):
                return Heading(*found, bracketed)
        return None
