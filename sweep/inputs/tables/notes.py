"""What a file's titles, comments and footers say about the units of its columns."""

import re
from collections.abc import Callable, Iterable, Iterator

from sweep.inputs.tables.columns import how_to_give_unit
from sweep.inputs.tables.headers import Vocabulary
from sweep.inputs.tables.layout import Note
from sweep.inputs.units import UNCHANGED, Mention, conversion, mentions, plain_unit
from sweep.terms.errors import InputError, brief, warn

# Words after which a unit is that of every column of its kind.
_EVERY = {
    "stress": r"stress|strength|spannung|festigkeit|load",
    "load": r"stress|spannung|load|force|kraft|moment|torque|strain|dehnung|signal",
    "time": r"time|zeit",
    "fraction": r"strain|dehnung",
    "cycles": r"li[fv]e|cycle",
    "temperature": r"temp",
}

_CONVERTED = re.compile(r"(\b(converted|changed|rescaled|umgerechnet|now)\b|->|→)", re.IGNORECASE)
# All that stands between the two units; with any other word, it may be of another quantity.
_NOW_IN = re.compile(
    rf"(?i)\W*((and|then|but|all|were|was|have|has|been|are)\s+)*{_CONVERTED.pattern}\s*((in)?to|in)?\W*"
)


def unit_in_notes(
    name: str,
    notes: Iterable[Note],
    key: str,
    vocabulary: Vocabulary,
    is_borne_out: Callable[[str], bool] | None = None,
) -> str | None:
    """The unit that the notes declare for a column whose heading gives none.

    A note that names the column outranks one about all such columns. A unit that is only
    mentioned gets a warning, and is used only if the numbers bear it out.
    """
    kind = vocabulary.meanings[key].kind
    found: dict[str, list[tuple[int, str, str]]] = {"own": [], "every": [], "mentioned": []}
    for line, text in notes if kind not in ("text", "number") else ():
        for mention in _as_converted(mentions(text, kind)):
            if reach := _reach(mention, key, vocabulary):
                found[reach].append((line, text, mention.unit))
    declared = found["own"] or found["every"]
    units = {_meaning(kind, unit): unit for _, _, unit in declared}
    if len(units) == 1:
        line, text, unit = declared[0]
        if conversion(kind, unit) != UNCHANGED:
            warn(
                f"{name}:{line}: values with no unit are read as {unit}, because of {brief(text)}; "
                f"if that is wrong, give {how_to_give_unit('KEY')}"
            )
        return unit
    if units and (UNCHANGED not in units or kind == "load"):
        raise InputError(
            f"{name}:{declared[0][0]}: the notes give both {' and '.join(units.values())}; "
            f"say which {key} has: {how_to_give_unit(key)}"
        )
    for line, text, unit in declared or found["mentioned"]:
        if is_borne_out and is_borne_out(unit):
            warn(
                f"{name}:{line}: {key} has no unit, and is read as {unit}: {brief(text)} mentions "
                f"it, and the numbers agree; if that is wrong, give {how_to_give_unit(key)}"
            )
            return unit
        if conversion(kind, unit) != UNCHANGED:
            warn(
                f"{name}:{line}: {brief(text)} mentions {unit}, which is not applied to any "
                f"column; if it should be, give {how_to_give_unit('KEY', unit)}"
            )
            break
    return None


def _as_converted(found: Iterable[Mention]) -> Iterator[Mention]:
    """In "stresses in ksi, converted to MPa", the last unit takes the place of the first."""
    held = None
    for mention in found:
        is_now_in = _NOW_IN.fullmatch(mention.before) and not mention.is_value
        if (
            held
            and is_now_in
            and len({not conversion("stress", x.unit) for x in (held, mention)}) == 1
        ):
            mention = held._replace(unit=mention.unit)
        elif held:
            yield held
        held = mention
    yield from filter(None, [held])


def tells_of_a_conversion(notes: Iterable[Note], kind: str) -> bool:
    """The first unit in such a note is no column's, even where it stands over one."""
    found = (list(mentions(text, kind)) for _, text in notes if _CONVERTED.search(text))
    return any(list(_as_converted(one)) != one for one in found)


def _meaning(kind: str, unit: str) -> object:
    """Equal for two spellings of a unit. No load but a stress is converted, yet kN is not N."""
    if kind == "load":
        return conversion("stress", unit) or plain_unit(unit)
    return conversion(kind, unit)


def _reach(mention: Mention, key: str, vocabulary: Vocabulary) -> str | None:
    """Whether a unit is this column's own, that of every such column, or merely mentioned."""
    kind, before = vocabulary.meanings[key].kind, mention.before.casefold()
    named = {k for k in vocabulary.keys_in(before) if vocabulary.meanings[k].kind == kind}
    if mention.is_value:  # "50 % survival" and "E = 205 GPa" say nothing of other columns.
        harmless = mention.unit.casefold() in ("%", "gpa") or kind == "cycles"
        return None if harmless else "mentioned"
    if re.search(r"\b(from|not|originally|formerly)\b[\s\[(]*(in\s+)?$", before):
        return "mentioned"
    general = rf"{_EVERY.get(kind, 'unit')}|\b(units?|einheit|all|values)\b|^\W*(in\W*)?$"
    if key in named:
        return "own"
    if re.search(general, before):
        return "every"
    return None if named or re.search(r"\b(e|modulus)\b", before) else "mentioned"
