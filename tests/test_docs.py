"""The examples in the README and the manual run, page by page, in the order written.

A `sh` block is run as commands, and a `python` block as code. A `yaml` or `csv` block is saved
under the name that ends the line before it; a config that no command names is run. A `text` block
straight after code is what that printed last, apart from times and sizes; a line of `...` stands
for any lines.
"""

import contextlib
import io
import re
import shlex
import subprocess
from pathlib import Path

import pytest
import yaml
from matplotlib import pyplot

import sweep
from manual import reference
from manual.evidence import evidence
from sweep.config.schema import config_schema
from sweep.config.sections import Components
from sweep.models.catalogue import MODELS
from sweep.models.curve_forms import FORMS
from sweep.report.drawing.catalogue import FIGURES
from tests.support import ROOT, outside_data, require_distributed, require_program

DOCS = ROOT / "docs"
PAGES = [ROOT / "README.md", ROOT / "CHANGELOG.md", *sorted(DOCS.rglob("*.md"))]
BLOCK = re.compile(r"(?ms)(?:`([\w.-]+)`:\n\n)?^```(\w+)\n(.*?)^```\n(?:\n```text\n(.*?)^```)?")


def text_of(page):
    return page.read_text(encoding="utf-8")


def name_of(page):
    return page.relative_to(ROOT).as_posix()


def shell(cli, line):
    words = shlex.split(line, comments=True)
    if words[0] == "sweep" and ">" in words:
        Path(words[-1]).write_text(cli(*words[1:-2]).out, encoding="utf-8")
    elif words[0] == "sweep":
        return cli(*words[1:]).out
    elif ".venv" not in line:  # Installing and testing are what .ci/run does.
        subprocess.run([require_program(words[0]), *words[1:]], check=True, capture_output=True)
    return ""


def examples(cli, text):
    """Run each block, and yield what the page shows of it with what it printed."""
    names = {}
    for file, language, code, shown in BLOCK.findall(text):
        printed = ""
        if language in ("yaml", "csv"):
            Path(file).write_text(code, encoding="utf-8")
            if "grid:" in code and f"sweep run {file}" not in text:
                cli("run", file, "--quiet")
        elif language == "python":
            if "distributed" in code:
                require_distributed()
            with contextlib.redirect_stdout(io.StringIO()) as out:
                exec(code, names)
            printed = out.getvalue()
        elif language == "sh":
            *_, printed = (shell(cli, line) for line in code.splitlines())
        if shown:
            yield shown, printed


def assert_shown(shown, printed):
    def steady(text):
        text = re.sub(r"[\d.,]+ [kMG]?B, in .*", "SIZE, in TIME", text).replace("\\", "/")
        return [f"{line.rstrip()}\n" for line in text.strip().splitlines()]

    lines = (r"(.*\n)*" if line.strip() == "..." else re.escape(line) for line in steady(shown))
    assert re.fullmatch("".join(lines), "".join(steady(printed))), f"It prints:\n{printed}"


@pytest.mark.parametrize(
    "page", [p for p in PAGES if re.search("```(sh|python|yaml)", text_of(p))], ids=name_of
)
def test_the_examples_run(cli, page):
    with contextlib.ExitStack() as cleanup:
        cleanup.callback(pyplot.close, "all")
        for shown, printed in examples(cli, text_of(page)):
            assert_shown(shown, printed)


@pytest.mark.parametrize("page", PAGES, ids=name_of)
def test_links_lead_somewhere(page):
    for path, anchor in re.findall(r"\]\(([^)#]*)#?([^)]*)\)", text_of(page)):
        target = page.parent / path if path else page
        assert target.exists(), path
        if anchor:
            headings = re.findall(r"(?m)^#+ (.*)", text_of(target))
            assert anchor in [re.sub(r"[^\w -]", "", h).lower().replace(" ", "-") for h in headings]


def test_every_page_is_in_the_contents_and_the_site():
    pages = {page.relative_to(DOCS).as_posix() for page in DOCS.rglob("*.md")} - {"index.md"}
    site = str(yaml.safe_load(text_of(ROOT / "mkdocs.yml"))["nav"])
    for listing in text_of(DOCS / "index.md"), site:
        assert pages - set(re.findall(r"[\w/-]+\.md", listing)) == set()


@pytest.mark.parametrize("name", reference.PAGES)
def test_the_reference_is_up_to_date(name):
    assert text_of(DOCS / "reference" / name) == reference.PAGES[name](), "run python -m manual"


def test_the_evidence_is_up_to_date():
    assert text_of(DOCS / "evidence.md") == evidence(outside_data("keyhole").parent)


def keys_in(schema):
    if isinstance(schema, dict):
        yield from schema.get("properties", ())
        schema = list(schema.values())
    for inner in schema if isinstance(schema, list) else ():
        yield from keys_in(inner)


def test_the_reference_has_every_key():
    text = "".join(text_of(DOCS / f"reference/{name}.md") for name in ("config", "keys", "choices"))
    keys = set(keys_in(config_schema())) - set(re.findall(r"\w+", " ".join(text.split("`")[1::2])))
    keys -= {*reference.RECORDED, *Components.model_fields}
    assert {key for key in keys if not key.endswith("_over_Su")} == set()


def test_everything_public_is_documented():
    choices = [
        name for model in MODELS.values() for table in model.choices.values() for name in table
    ]
    figures = (name.replace("_", "-") for name in (*FIGURES, *sweep.figures.__all__))
    expected = {
        "reference/python.md": [f"sweep.{name}" for name in sweep.__all__ if name != "__version__"],
        "methods/*.md": [f"`{name}`" for name in (*choices, *FORMS)],
        "reference/report.md": [f"`{name}`" for name in figures],
    }
    for pages, names in expected.items():
        text = "".join(map(text_of, DOCS.glob(pages)))
        assert [name for name in names if name not in text] == []
