"""What a column's heading means: which quantity, and in which unit."""

import difflib
import itertools
import re
from collections.abc import Mapping
from dataclasses import dataclass, replace
from functools import cached_property, lru_cache

from sweep.inputs.units import UNCHANGED, conversion, folded

NOT_AN_AMPLITUDE = r"\branges?\b|peak[ -]to[ -]peak|\bp-p\b|double amplitude|schwingbreite"

LOOSE = 9  # the rank of a heading that is understood only in part
_LEAST_WORD = 6  # letters; two shorter symbols may spell a third by chance
_MULTIPLE_FIRST = re.compile(r"(.{1,20}?)\s*(?:of\s+)?((?:cycles|reversals).*)", re.IGNORECASE)
_WHEN_MEASURED = re.compile(
    r"(?i)(\bat )?\b((half|mid)[- ]?life|stabili[sz]ed|saturat(ed|ion))\b,?"
)
Names = dict[str, tuple[str, int]]  # by plain name: a key and a rank

_SYMBOLS = {"σ": "sigma", "ε": "eps", "δ": "delta", "∆": "delta", "γ": "gamma", "ψ": "psi"}
_WORDS = {"epsilon": "eps", "prime": "'", **dict.fromkeys("′’‘`´ʹʼ", "'")}


@dataclass(frozen=True)
class Meaning:
    """`spellings` are separated by commas. Those after a semicolon yield to those before it."""

    kind: str
    spellings: str
    unlike: str = ""  # a pattern of words which suggest that such a column holds something else
    cased: bool = False  # whether only the key itself, in its own letter case, will do


@dataclass(frozen=True)
class Heading:
    key: str
    rank: int
    unit: str | None


@lru_cache(maxsize=4096)  # The search for a header asks for each piece many times.
def plain_name(text: str) -> str:
    """Without case, spacing or Greek, and with any prime last: σ'f and Sigma_f′ are one name."""
    text = folded(text)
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
    keeps_unused: bool = False  # Only a short table can afford that.
    keeps_notes: bool = False  # all of them, since any banner may start another load step
    is_series: bool = False  # Its headings may be any words, and its rows have no gaps.
    is_wordy: bool = False  # People write its headings, as in "Tensile strength, Rm".

    @cached_property
    def _names(self) -> Names:
        names = {plain_name(key): (key, 0) for key in self.meanings}
        for key, meaning in self.meanings.items():
            for rank, group in enumerate(meaning.spellings.split(";")):
                names |= {
                    plain_name(word): (key, rank) for word in group.split(",") if word.strip()
                }
        return names

    @cached_property
    def _pairs(self) -> Names:
        """Two names of one quantity, side by side."""
        by_key: dict[str, list[str]] = {}
        for name, (key, _) in self._names.items():
            kind = self.meanings[key].kind
            is_multiple = key != name and conversion(kind, name) not in (None, UNCHANGED)
            if kind != "text" and not is_multiple:
                by_key.setdefault(key, []).append(name)
        return {
            (a + b).replace("'", "") + "'" * ("'" in a + b): (key, LOOSE + 1)
            for key, names in by_key.items()
            for a, b in itertools.permutations(names, 2)
            if max(len(a), len(b)) >= _LEAST_WORD
        }

    def understand(self, text: str) -> Heading | None:
        """Such as `E`, `E [GPa]`, `E (GPa)`, `E / GPa`, `E in GPa`, `E_GPa` or `RA %`."""
        found = self._understand(text := text.strip(), self._names)
        if not found and self.is_wordy and len(text) > _LEAST_WORD:
            found = self._understand(text, self._pairs) or self._in_multiples(text)
            if not found and (bare := _WHEN_MEASURED.sub("", text)) != text:
                found = self._understand(" ".join(bare.split()), self._names)
                found = found and replace(found, rank=LOOSE + 1)
        return None if found and self.meanings[found.key].cased and found.key not in text else found

    def _in_multiples(self, text: str) -> Heading | None:
        """Such as "Millions of cycles" or "Kilocycles to failure"."""
        match = _MULTIPLE_FIRST.fullmatch(text)
        found = self.understand(match[2]) if match else None
        if not (match and found) or (found.unit or "").casefold() not in ("", "-", "reversals"):
            return None
        kind = self.meanings[found.key].kind
        units = (match[1], match[1] + "cycles")
        unit = next((one for one in units if conversion(kind, one) not in (None, UNCHANGED)), None)
        return Heading(found.key, LOOSE + 1, unit) if unit else None

    def _understand(self, text: str, names: Names) -> Heading | None:
        if not text or len(text) > 120:
            return None
        trailing = [
            (text[: gap.start()], text[gap.end() :])
            for gap in re.finditer(r"\s+in\s+|[\s,/_]+|(?=[%‰])", text)
        ]
        leading = [(text[1:], "%")] * text.startswith("%")
        is_name = plain_name(text) in names and not re.search(r"[%‰\])]", text)
        for name, unit in [] if is_name else trailing + leading:
            found = names.get(plain_name(name))
            if found and conversion(self.meanings[found[0]].kind, unit):
                return Heading(*found, unit.strip("[]() "))
        for name, bracketed in (text, None), split_unit(text):
            if found := names.get(plain_name(name)):
                symbol = self._names.get(plain_name(bracketed or ""))
                if symbol and symbol[0] == found[0]:  # "Cycles to failure (Nf)"
                    return Heading(found[0], LOOSE, None)
                has_shares = self.is_wordy or self.meanings[found[0]].kind == "load"
                has_shares &= found[0] != "count"  # A spectrum has its own warning of those.
                if has_shares and (share := re.search("[%‰]", name)):  # A plain name has lost it.
                    bracketed = bracketed or share[0]
                is_unit = conversion(self.meanings[found[0]].kind, name) not in (None, UNCHANGED)
                return Heading(*found, bracketed or (name if is_unit else None))  # "kilocycles"
        name, last = split_unit(text)
        if name != text and (inner := self.understand(name)):
            return None if inner.unit else Heading(inner.key, max(inner.rank, LOOSE), last)
        return None

    def keys_like(self, text: str) -> set[str]:
        """The keys that a heading which is not understood may have been meant for."""
        near = difflib.get_close_matches(plain_name(split_unit(text)[0]), self._names, cutoff=0.75)
        return {self._names[name][0] for name in near} | self.keys_in(text)

    def keys_in(self, text: str) -> set[str]:
        """The keys that free text names."""
        words = re.findall(r"[^\s,;:=/()\[\]]+", text)
        phrases = (" ".join(words[k : k + n]) for k in range(len(words)) for n in (1, 2, 3))
        return {found[0] for phrase in phrases if (found := self._names.get(plain_name(phrase)))}
