"""Pages and tables."""

from collections.abc import Iterable, Sequence


def code(names: Iterable[object]) -> str:
    return ", ".join(f"`{name}`" for name in names)


def table(header: Sequence[str], rows: Iterable[Sequence[object]]) -> str:
    lines = [f"| {' | '.join(map(str, row))} |" for row in (header, *rows)]
    return "\n".join([lines[0], "|---" * len(header) + "|", *lines[1:]])


def page(title: str, *blocks: str) -> str:
    note = "<!-- Written by `python -m manual`. Change the source, and run that again. -->"
    return "\n\n".join([f"# {title}", note, *blocks]) + "\n"
