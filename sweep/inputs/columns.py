"""Which column of a table gives which quantity, by its heading or by the user's word."""

from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass, field

from sweep.errors import InputError, unknown
from sweep.inputs.headers import Heading, Vocabulary, plain_name, split_unit


@dataclass(frozen=True)
class Options:
    """How the user settles what a file leaves open."""

    # Key to heading, or to column number counted from 1. An empty heading means "has none".
    columns: Mapping[str, str | None] = field(default_factory=dict)
    units: Mapping[str, str] = field(default_factory=dict)
    decimal: str | None = None
    encoding: str | None = None
    sheet: str | None = None


def how_to_map(key: str, heading: str = "HEADING") -> str:
    return f'--column "{key}={heading}", or columns: {{{key}: "{heading}"}} in a config'


def how_to_give_unit(key: str, unit: str = "UNIT") -> str:
    return f"[{unit}] in the heading, --unit {key}={unit}, or units: {{{key}: {unit}}} in a config"


def _names(heading: str) -> set[str]:
    return {plain_name(heading), plain_name(split_unit(heading)[0])}


def header_score(vocabulary: Vocabulary, options: Options) -> Callable[[Sequence[str]], int]:
    """A function that counts what is understood of a would-be header."""
    mapped = {plain_name(str(h)) for h in options.columns.values() if h and not str(h).isdecimal()}

    def score(cells: Sequence[str]) -> int:
        understood = {heading.key for cell in cells if (heading := vocabulary.understand(cell))}
        return len(understood) + sum(
            not mapped.isdisjoint(_names(cell)) for cell in cells if mapped
        )

    return score


def match_columns(
    header: Sequence[str], at: str, vocabulary: Vocabulary, options: Options
) -> dict[int, Heading]:
    """The columns that are used, by position. `at` is the header's place."""
    problems, chosen = [], {}
    for key, wanted in options.columns.items():
        if not wanted:
            continue
        found = [k for k, h in enumerate(header) if h == wanted or str(k + 1) == str(wanted)]
        found = found or [k for k, h in enumerate(header) if plain_name(str(wanted)) in _names(h)]
        if len(found) == 1:
            own = vocabulary.understand(heading := header[found[0]])
            chosen[found[0]] = Heading(key, 0, own.unit if own else split_unit(heading)[1])
        elif found:
            problems.append(f"{at}: several columns are {wanted!r}; give its number")
        else:
            problems.append(f"{at}: {unknown('heading', wanted, header)}")
    rivals: dict[str, dict[int, Heading]] = {}
    for k, text in enumerate(header):
        meaning = vocabulary.understand(text)
        if meaning and k not in chosen and meaning.key not in options.columns:
            rivals.setdefault(meaning.key, {})[k] = meaning
    for key, candidates in rivals.items():
        rank = min(heading.rank for heading in candidates.values())
        best = [k for k, heading in candidates.items() if heading.rank == rank]
        if len(best) > 1:
            which = " and ".join(f"{k + 1} ({header[k]!r})" for k in best)
            problems.append(
                f"{at}: columns {which} could each be {key}; "
                f"choose with {how_to_map(key, str(best[0] + 1))}"
            )
        chosen[best[0]] = candidates[best[0]]
    if problems or not chosen:
        raise InputError(*problems or [f"{at}: no column is understood"])
    return dict(sorted(chosen.items()))
