"""Which tests ran out: from columns of verdicts, from comments, and from the lives themselves."""

import math
import re
from collections.abc import Collection, Mapping
from typing import Any

import numpy as np
from numpy.typing import NDArray

from sweep.fitting.loading import LOAD_KEYS
from sweep.inputs.tables.columns import how_to_map
from sweep.inputs.tables.numerals import is_blank, is_number
from sweep.inputs.tables.table import Table
from sweep.terms.advice import option_as
from sweep.terms.errors import InputError, brief, warn
from sweep.terms.wording import listing

Verdict = bool | None  # ran out, failed, or nothing is said

_SURE = (
    r"run[ _-]?outs?|ran[ _-]?out|(?<!un)(?:right[ _-]?)?censored|durchl\w+|un(?:broken|failed)"
    r"|(?:\bno[nt]?|n't|without)[ _-]?(?:fail|fractur|br[eo]|crack|ruptur)\w*|(?:kein|ohne) bruch"
)
# These say that a test ran out only where the cell says nothing else.
_WEAK = r"(?<!un)censor\w*|suspen\w+|surviv\w+|intact|stopped|discontinued|\bdnf\b|^r[./]?o?\.?$"
_FAILED = re.compile(r"fail|fractur|broke|break|crack|ruptur|bruch|gebrochen|uncensored|^f$")
_FILLER = r"\b(test|specimen|sample|the|was|did|at|after|cycles?|million|limit|and)\b|[\W\d]|\de\d"
_YES, _NO = ("1", "1.0", "true", "yes", "y", "x", "ja"), ("0", "0.0", "false", "no", "n", "nein")
_MAY_BE_A_FLAG = re.compile(r"cens|run.?out|fail|event|status|susp|surviv|result", re.IGNORECASE)
_ARROWS = (">", ">=", ">>", "≥", "->", "→", "↗")
_BEYOND = (*_ARROWS, "+", "over", "more than")
_TICKS = (*_ARROWS, "+", "*", "x", "✓")
_LIMITS = (1e6, 2e6, 5e6, 1e7, 2e7, 5e7, 1e8, 1e9)  # at which rigs are stopped
_NEAR = 0.01  # A counter stops a little past its limit.


def _verdict(text: str) -> Verdict:
    """What a cell says, if it leaves no doubt."""
    rest, found = re.subn(f"{_SURE}|{_WEAK}", " ", text)
    if found:
        return True if not re.sub(_FILLER, "", re.sub(r"\de\+?\d", "", rest)) else None
    return False if _FAILED.search(text) else None


def says_runout(mark: str) -> bool:
    """Of what stands beside a life, in its cell."""
    return mark in _BEYOND or _verdict(mark.strip("()[] ")) is True


def _leaning(text: str) -> bool:
    """Whether a comment opens with a run-out, and goes on to no failure."""
    start = re.match(rf"\W*(?:test |specimen |did )?(?:{_SURE})", text)
    again = re.search(r"\?|specimen|previous|earlier", text[start.end() :]) if start else None
    return bool(start and not again and not _FAILED.search(re.sub(_SURE, "", text)))


def find_runouts(
    table: Table,
    life: NDArray[np.float64],
    limit: float | None,
    words: Collection[str],
    marks: Mapping[int, str],
) -> NDArray[np.bool_]:
    """`limit` and `words` are the user's: the life, and the cells, that mean a run-out."""
    declared = {word.strip().casefold() for word in words}
    columns = {key: table.texts(key) for key in ("runout", "failed", "outcome") if key in table}
    comments = table.unused_texts()
    if "comment" in table:
        comments[table.heading("comment")] = table.texts("comment")
    cells = {text.casefold() for texts in (*columns.values(), *comments.values()) for text in texts}
    if absent := declared - cells - set(marks.values()):
        raise InputError(f"{table.name}: no cell holds the run-out word {min(absent)!r}")

    said: list[Verdict] = [line in marks or None for line in table.lines]
    for key, texts in columns.items():
        _add(table, said, _of_column(table, key, texts, declared), table.heading(key))
    for heading, texts in comments.items():
        if columns and len(set(texts)) == 1 < len(texts):  # It tells no test from another.
            continue
        if not columns and not declared and limit is None and _MAY_BE_A_FLAG.search(heading):
            _ask_if_a_flag(table, heading, texts)
        _add(table, said, _of_comments(table, heading, texts, declared, said), heading)

    runout = np.array([verdict is True for verdict in said])
    if limit is not None:
        runout |= life >= limit
    if not runout.any() and not columns and "runout" not in table.options.columns:
        for heading, texts in table.unused_texts().items():
            runout |= _of_marks(table, heading, texts, life)
    _warn_of_equal_lives(table, life, ~runout & np.array([verdict is None for verdict in said]))
    if not runout.any():
        mend = f"mark run-outs, or give {option_as('runout_at', 'CYCLES')}"
        table.heed(_SURE, f"every test counts as a failure; {mend}")
    return runout


def _of_marks(
    table: Table, heading: str, texts: list[str], life: NDArray[np.float64]
) -> NDArray[np.bool_]:
    """Whatever its words, a column that sets the longest lives apart may be of run-outs.

    It is taken to be so only if it has no heading, and nothing but a tick beside just those.
    """
    words = np.array(["" if is_blank(text) else text.casefold() for text in texts])
    kinds, none = set(words.tolist()), np.zeros(len(life), bool)
    is_nameless = table.column_called(heading) == heading
    is_ticked = len(kinds) == 2 and "" in kinds and (is_nameless or max(kinds) in _TICKS)
    mark = str(words[life.argmax()])
    if is_ticked and not mark and np.mean(words == "") > 0.5:
        mark = max(kinds)
    if is_number(mark) and mark not in _YES + _NO:  # a measurement, or an analysis
        return none
    marked = words == mark
    outlasting = int(np.sum(life[~marked] > life[marked].min() / (1 - _NEAR)))
    if not (is_ticked or ((len(kinds) == 2 or not mark) and _are_last(table, marked, outlasting))):
        return none
    rows = listing([str(table.lines[row]) for row in np.flatnonzero(marked).tolist()], 12)
    said = (
        f"{table.name}: {table.column_called(heading)} marks "
        f"{'some tests' if outlasting else 'just the longest lives'} "
        f"with {brief(mark) if mark else 'a blank'} (rows {rows})"
    )
    has_none = how_to_map("runout", None)
    is_sure = is_nameless and is_ticked and mark in (*_YES, *_TICKS) and marked.mean() <= 0.5
    if is_sure and not outlasting:
        warn(f"{said}, so they count as run-outs; if they failed, give {has_none}")
        return marked
    column = heading.removeprefix("column ") if is_nameless else heading
    if mark in _YES and kinds <= {"", *_YES, *_NO}:
        mend = how_to_map("runout", column)
    elif mark in _NO and kinds <= {*_YES, *_NO}:
        mend = how_to_map("failed", column)
    elif mark:
        mend = option_as("runout_words", [mark])
    elif outlasting:
        mend = "them a runout column"
    else:
        mend = option_as("runout_at", math.floor(life[marked].min()))
    warn(f"{said}, which count as failures; if they are run-outs, give {mend}; if not, {has_none}")
    return none


def _are_last(table: Table, marked: NDArray[np.bool_], outlasting: int) -> bool:
    """Whether they are the longest tests; or, bar those `outlasting` one, too near for chance."""
    count, load = int(marked.sum()), table.first_of(*LOAD_KEYS)
    if 2 * count > len(marked) or 2 * outlasting > count:
        return False
    if load and marked[np.nan_to_num(table.written(load)).argmax()]:
        return False  # No run-out has the highest load, but a stronger series may.
    return not outlasting or 1000 * math.comb(count + outlasting, count) < math.comb(
        len(marked), count
    )


def _add(table: Table, said: list[Verdict], verdicts: list[Verdict], heading: str) -> None:
    """An earlier column outranks a later one."""
    clashes = [row for row, v in enumerate(verdicts) if v is not None and said[row] is (not v)]
    if clashes:
        rows = listing([str(table.lines[row]) for row in clashes], 12)
        warn(
            f"{table.name}: {heading!r} contradicts another column in rows {rows}, and is overruled"
        )
    said[:] = [new if old is None else old for old, new in zip(said, verdicts, strict=True)]


def _ask_if_a_flag(table: Table, heading: str, texts: list[str]) -> None:
    marks = {text.casefold() for text in texts if not is_blank(text)}
    if marks and marks <= {*_YES, *_NO}:
        raise InputError(
            f"{table.name}: in column {heading!r}, does {max(marks)!r} mean a failure or a "
            f"run-out? If 1 or yes is a run-out, give {how_to_map('runout', heading)}; "
            f"if it is a failure, give {how_to_map('failed', heading)}"
        )


def _of_column(table: Table, key: str, texts: list[str], declared: set[str]) -> list[Verdict]:
    """A column that is there to give the verdict must give one in every cell that is filled."""
    words = [text.casefold() for text in texts]
    if declared & set(words):
        return [word in declared or _verdict(word) is True for word in words]
    if key == "outcome":
        _ask_if_a_flag(table, table.heading(key), texts)
    verdicts: list[Verdict] = []
    unclear: dict[str, list[int]] = {}
    for row, word in enumerate(words):
        if key != "outcome" and word in _YES + _NO:
            verdicts.append((word in _YES) == (key == "runout"))
            continue
        verdicts.append(word in _ARROWS or _leaning(word) or _verdict(word))
        if verdicts[-1] is None and (key == "failed" or not is_blank(word)):
            unclear.setdefault(word, []).append(row)
    if unclear:
        table.complain_of(
            sorted(row for rows in unclear.values() for row in rows),
            key,
            f"is each of {listing(list(map(brief, unclear)))} a failure or a run-out? Write that, "
            f"or name the word for a run-out with {option_as('runout_words', ['WORD'])}",
            at_once=True,
        )
    return verdicts


def _of_comments(
    table: Table, heading: str, texts: list[str], declared: set[str], said: list[Verdict]
) -> list[Verdict]:
    """Free text. Where its words leave doubt, a warning says how the test was counted."""
    verdicts: list[Verdict] = []
    doubts: dict[bool, list[int]] = {}
    is_comment = "comment" in table and heading == table.heading("comment")
    for row, word in enumerate(text.casefold() for text in texts):
        # A lone letter in some other column may be anything.
        verdict = word in declared or (_verdict(word) if is_comment or len(word) > 1 else None)
        hints = re.search(f"{_SURE}|{_WEAK}", word) and len(word) > 1
        if verdict is None and (hints or (is_comment and not is_blank(word))):
            verdict = _leaning(word) or None
            if said[row] is None:
                doubts.setdefault(bool(verdict), []).append(row)
        verdicts.append(verdict)
    for ran_out, rows in doubts.items():
        marks = listing([f"{brief(texts[row])} (row {table.lines[row]})" for row in rows], 12)
        warn(
            f"{table.name}: each test marked {marks} counts as a "
            f"{'run-out' if ran_out else 'failure'}; a runout column of 1 and 0 would settle it"
        )
    return verdicts


def _warn_of_equal_lives(table: Table, life: NDArray[np.float64], unmarked: NDArray[Any]) -> None:
    longest = life[unmarked & (life >= (1 - _NEAR) * life.max())]
    if (
        len(longest) == 1
        and life.max() in _LIMITS
        and np.mean(life % (life.max() / 1000) > 0) > 0.3
    ):
        warn(
            f"{table.name}:{table.lines[int(life.argmax())]}: the longest test ends at exactly "
            f"{life.max():,.0f} cycles and counts as a failure; if it is a run-out, "
            f"give {option_as('runout_at', math.floor(life.max()))}"
        )
    if len(longest) < 2:
        return
    digit = 10.0 ** math.floor(math.log10(longest.min()) - 1)
    is_round = abs(longest.min() / digit - round(longest.min() / digit)) < 0.05
    if len(longest) > 2 or is_round or longest.min() == longest.max():
        end = f"{longest.min():.15g}"
        warn(
            f"{table.name}: several tests end at {'exactly' if np.ptp(longest) == 0 else 'about'} "
            f"{end} cycles and count as failures; if they are run-outs, add a runout column or "
            f"give {option_as('runout_at', math.floor(longest.min()))}"
        )
