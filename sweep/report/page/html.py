"""The report: one HTML file that needs nothing else, and runs no script but its own two."""

import base64
import hashlib
import json
from collections.abc import Iterator, Sequence
from concurrent.futures import ThreadPoolExecutor
from functools import partial
from html import escape
from importlib.resources import files
from pathlib import Path
from typing import Any

import xarray as xr
import yaml

from sweep._version import __version__
from sweep.report.drawing.canvas import NotDrawable
from sweep.report.drawing.catalogue import FIGURES, render
from sweep.report.findings.basis import basis_of
from sweep.report.findings.cautions import cautions
from sweep.report.findings.critical_nodes import node_tables
from sweep.report.findings.influence import influence_table
from sweep.report.findings.listing import answer_tables
from sweep.report.findings.readings import reading_tables, reading_warnings
from sweep.report.findings.summary import MOST_CELLS, finding, history_tables
from sweep.report.findings.tables import (
    Table,
    flag_tables,
    grid_table,
    material_tables,
    statistics_tables,
)
from sweep.report.findings.verdict import verdict
from sweep.report.findings.worked_example import explain
from sweep.report.findings.worst_point import explanation
from sweep.report.page.views import mesh_view, plot_view
from sweep.report.reading.description import Facts
from sweep.store.result import accounts_in

_MOST_MATERIALS = 500
_MOST_SVG_BYTES = 400_000  # A busier figure goes in as a PNG.
_MOST_CONFIG_CHARACTERS = 20_000
_SEPARATE = ("surface", "point", "cyclic-curves", "life-curve")  # These have their own places.
_POLICY = "default-src 'none'; img-src data: blob:; style-src 'unsafe-inline'"
_HOW = {
    "mesh": "Drag to turn the part, scroll to zoom, and point at it for a value. Red is worst.",
    "plot": "Point at a marker for its value. An open one is flagged; ▲ on the top edge is "
    "infinite, and ✕ on the bottom has no solution.",
}


def _table(table: Table) -> str:
    if not table.rows:
        return f'<p class="aside">{escape(table.title)}</p>'

    def row(tag: str, cells: Sequence[str]) -> str:
        opening = (f'<{tag} class="text">', f"<{tag}>")
        texts = (
            opening[k not in table.text_columns] + f"{escape(cell[:400])}</{tag}>"
            for k, cell in enumerate(cells)
        )
        return f"<tr>{''.join(texts)}</tr>"

    groups = "".join(f'<th colspan="{span}">{escape(name)}</th>' for name, span in table.groups)
    head = f"<tr>{groups}</tr>" * bool(groups) + row("th", table.header)
    body = "\n".join(row("td", cells) for cells in table.rows)
    note = f'<p class="aside">{escape(table.note)}</p>' if table.note else ""
    return (
        f'<div class="table{" short" * (len(table.rows) < 30)}"><table>'
        f"<caption>{escape(table.title)}</caption><thead>{head}</thead><tbody>{body}</tbody>"
        f"</table></div>{note}"
    )


def _figure(ds: xr.Dataset, name: str, **options: bool) -> str:
    function, heading = FIGURES[name]
    heading = heading.format(load="scale" if Facts(ds).solve_for == "scale" else "amplitude")
    draw = partial(function, ds, **options)
    try:
        kind, content = "svg+xml", render(draw, "svg")
    except NotDrawable:
        return ""
    if len(content) > _MOST_SVG_BYTES:
        kind, content = "png", render(draw, "png")
    source = f"data:image/{kind};base64,{base64.b64encode(content).decode()}"
    return f'<h2>{escape(heading)}</h2>\n<img alt="{escape(heading)}" src="{source}">'


def _shortened(value: Any) -> Any:
    if isinstance(value, dict):
        return {key: _shortened(inner) for key, inner in value.items()}
    if isinstance(value, list):
        kept = [*value[:100], "...", value[-1]] if len(value) > 200 else value
        return list(map(_shortened, kept))
    return value


def _config(facts: Facts) -> str:
    config = facts.config | {"grid": facts.config["grid"] | {"material": "(as listed above)"}}
    config = _shortened(config)
    text = yaml.safe_dump(config, sort_keys=False, allow_unicode=True, default_flow_style=None)
    return text[:_MOST_CONFIG_CHARACTERS]


def _view(name: str, heading: str, view: dict[str, Any] | None, stand_in: str = "") -> str:
    """Its controls and its figure show once the script has drawn them."""
    if view is None:
        return stand_in
    notes = "".join(
        f'<p class="aside">{escape(note)}</p>' for note in [*view.pop("notes"), _HOW[name]]
    )
    data = json.dumps(view, allow_nan=False).replace("<", r"\u003c")
    return (
        f'<section id="{name}"><script type="application/json">{data}</script>\n'
        f'<div class="view"><h2>{heading}</h2><div class="controls"></div>'
        f'<div class="figure"></div>{notes}</div>\n<div class="stand-in">{stand_in}</div></section>'
    )


def _box(kind: str, sentences: Sequence[str]) -> str:
    paragraphs = "".join(f"<p>{escape(text)}</p>" for text in sentences)
    return f'<div class="{kind}">{paragraphs}</div>' if sentences else ""


def _sections(ds: xr.Dataset, source: str, target: str | None) -> Iterator[str]:
    facts, judged = Facts(ds), verdict(ds, target)
    yield f"<h1>{escape(facts.title[:1000])}</h1>"
    yield f'<p class="aside">{escape(source)}. Model: {escape(facts.model)}.</p>'
    answer, *sentences = finding(ds)
    sentences.remove(basis := basis_of(facts))
    yield _box("finding answer", [answer, basis])
    yield (
        _box(f"finding {'passes' if judged.passes else 'fails'}", judged.sentences)
        if judged
        else ""
    )
    warnings = [*cautions(ds), *reading_warnings(accounts := accounts_in(ds))]
    yield _box("finding warnings", [f"Warning: {text}." for text in warnings])
    reasons, tables = explanation(ds)
    sentences += reasons
    if shares := influence_table(ds):
        leader, share = shares.rows[0]
        sentences.append(
            f"What matters most is {leader}: alone, it accounts for {share} "
            f"of the variance in the logarithm of the {facts.answer_words}."
        )
    yield _box("more", sentences)
    with ThreadPoolExecutor(1) as beside:  # On a large mesh, each of the two takes a while.
        turning, still = beside.submit(mesh_view, ds, facts), _figure(ds, "surface")
    yield _view("mesh", "On the part", turning.result(), still)
    yield _view("plot", "Explore", plot_view(ds))
    yield from map(_table, judged.tables if judged else ())
    yield from map(_table, [*node_tables(facts), *tables])
    listed = answer_tables(facts)
    yield from map(_table, listed)
    if shares:
        yield _table(shares)
    yield "<h2>What was swept</h2>"
    yield _table(grid_table(facts.grid(), facts.points))
    yield from map(_table, history_tables(ds))
    yield from map(_table, reading_tables(accounts))
    yield from map(_table, flag_tables(facts))
    if "status" not in ds:
        yield '<p class="aside">Only statistics were stored, so the figures show those.</p>'
    # A mean life over nodes says more of the mesh than of the part.
    idle = ["statistics"] if "node" in facts.over and not facts.compare else []
    yield from (_figure(ds, name) for name in FIGURES if name not in (*_SEPARATE, *idle))
    yield from map(_table, statistics_tables(facts, MOST_CELLS, listed=bool(listed)))
    if (example := explain(ds)).is_unsafe and not facts.has_nodes:
        yield '<p class="aside">No point is worked out: none was found without a warning.</p>'
    else:
        yield _figure(ds, "point", with_values=False)
        yield _table(example.table())

    yield "<h2>Materials</h2>"
    materials = facts.materials
    yield from map(_table, material_tables(materials[:_MOST_MATERIALS], facts))
    if len(materials) > _MOST_MATERIALS:
        yield f'<p class="aside">The file holds {len(materials) - _MOST_MATERIALS:,} more.</p>'
    yield f"<h2>Config and version</h2>\n<pre>{escape(_config(facts))}</pre>"
    if facts.stress_unit != "MPa":
        yield '<p class="aside">The config is as it was stored, with stresses in MPa.</p>'
    yield (
        f'<p class="aside">Computed by fatigue-sweep {escape(str(ds.attrs["version"]))}; '
        f"report by fatigue-sweep {__version__}.</p>"
    )


def _scripts() -> list[str]:
    import plotly

    theirs = files(plotly).joinpath("package_data/plotly.min.js")
    return [x.read_text(encoding="utf-8") for x in (theirs, Path(__file__).with_name("page.js"))]


def report_page(ds: xr.Dataset, source: str, target: str | None = None) -> str:
    """`source` says which file, and which selection from it, this is."""
    style = Path(__file__).with_name("page.css").read_text(encoding="utf-8")
    sections = list(_sections(ds, source, target))
    scripts = _scripts() if any(x.startswith("<section") for x in sections) else []
    hashes = (base64.b64encode(hashlib.sha256(x.encode()).digest()).decode() for x in scripts)
    policy = _POLICY + "; script-src " + (" ".join(f"'sha256-{x}'" for x in hashes) or "'none'")
    return "\n".join(
        [
            '<!DOCTYPE html>\n<html lang="en">\n<head>\n<meta charset="utf-8">',
            '<meta name="viewport" content="width=device-width, initial-scale=1">',
            f'<meta http-equiv="Content-Security-Policy" content="{policy}">',
            f"<title>{escape(Facts(ds).title[:200])}</title>",
            f"<style>\n{style}</style>\n</head>\n<body>",
            *sections,
            *(f"<script>{script}</script>" for script in scripts),
            "</body>\n</html>\n",
        ]
    )
