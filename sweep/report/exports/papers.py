"""The tables of geometric means and GSDs, laid out as in the terminal, for a paper."""

import re
from collections.abc import Callable, Iterator, Sequence
from typing import BinaryIO

import xarray as xr

from sweep.report.findings.summary import MOST_CELLS
from sweep.report.findings.tables import Table, statistics_tables
from sweep.report.reading.description import Facts
from sweep.terms.errors import InputError

_IN_LATEX = {"\\": r"\textbackslash{}", "~": r"\textasciitilde{}", "^": r"\textasciicircum{}"}
_IN_LATEX |= {"<": r"\textless{}", ">": r"\textgreater{}", "|": r"\textbar{}", "±": r"$\pm$"}
_IN_LATEX |= {x: f"\\{x}" for x in "&%$#_{}"} | {x: f"{{{x}}}" for x in "[]*"}


def _tex(text: str) -> str:
    return "".join(_IN_LATEX.get(x, x) for x in text)


def _number(text: str) -> str:
    if number := re.fullmatch(r"(-?\d+\.?\d*)(?:e\+?(-?)0*(\d+))?", text):
        power = rf" \times 10^{{{number[2]}{number[3]}}}" if number[3] else ""
        return f"${number[1]}{power}$"
    return _tex(text)


def _latex(table: Table) -> Iterator[str]:
    def row(cells: Sequence[str]) -> str:
        texts = ((_tex if k in table.text_columns else _number)(x) for k, x in enumerate(cells))
        return " & ".join(texts) + r" \\"

    columns = "".join("rl"[k in table.text_columns] for k in range(len(table.header)))
    yield from (r"\begin{table}", r"\centering", rf"\caption{{{_tex(table.title)}}}")
    yield from (rf"\begin{{tabular}}{{{columns}}}", r"\hline")
    if table.groups:
        spans = (rf"\multicolumn{{{n}}}{{c}}{{{_tex(name)}}}" for name, n in table.groups)
        yield " & ".join(spans) + r" \\"
    yield from (row(table.header), r"\hline", *map(row, table.rows), r"\hline")
    yield from (r"\end{tabular}", r"\end{table}")


def _markdown(table: Table) -> Iterator[str]:
    """It has one row of headings, so each takes its group's name."""

    def plain(text: str) -> str:
        return re.sub(r"([\\`*_\[\]<>|&$~])", r"\\\1", text)

    def row(cells: Sequence[str]) -> str:
        return f"| {' | '.join(map(plain, cells))} |"

    groups = [name for name, n in table.groups for _ in range(n)] or [""] * len(table.header)
    yield from (f"**{plain(table.title)}**", "")
    yield row([", ".join(filter(None, pair)) for pair in zip(table.header, groups, strict=True)])
    yield row([":--" if k in table.text_columns else "--:" for k in range(len(table.header))])
    yield from map(row, table.rows)


def _writer(lines: Callable[[Table], Iterator[str]]) -> Callable[..., None]:
    def write(ds: xr.Dataset, file: BinaryIO, *, statistics: bool) -> None:
        tables = list(statistics_tables(Facts(ds), MOST_CELLS))
        if not (tables and all(table.header for table in tables)):
            raise InputError(
                f"this has no table of geometric means, or one of over {MOST_CELLS:,} cells; "
                "narrow a large one with --select, or export the points as .csv"
            )
        file.write("\n".join("\n".join(lines(table)) + "\n" for table in tables).encode())

    return write


write_latex, write_markdown = _writer(_latex), _writer(_markdown)
