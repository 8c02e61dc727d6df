"""The examples in the README and the docs run, page by page, in the order written.

A `sh` block is run as commands, and a `python` block as code. A block after `<!-- file: NAME -->`
is saved under that name, and run if it is a config. One after `<!-- needs: PROGRAM -->` needs that
program, and one after `<!-- installs -->` is what `.ci/run` does. One after `<!-- prints -->` is
what the command before it prints, apart from times and sizes; a line of `...` stands for any lines.
"""

import contextlib
import re
import shlex
import subprocess
from pathlib import Path

import pytest
from matplotlib import pyplot

import sweep
from sweep.config.schema import config_schema
from sweep.materials.material import KEYS
from sweep.models.catalogue import MODELS
from sweep.models.curve_forms import FORMS
from sweep.report.drawing.catalogue import FIGURES
from tests.support import ROOT, require_distributed, require_program

PAGES = [ROOT / "README.md", *sorted((ROOT / "docs").glob("*.md"))]
BLOCK = re.compile(r"(?:<!-- (\w+):? ?(\S*) -->\n)?```(\w+)\n(.*?)```", re.DOTALL)


def text_of(page):
    return page.read_text(encoding="utf-8")


def shell(cli, line):
    words = shlex.split(line, comments=True)
    if words[0] != "sweep":
        subprocess.run(words, check=True, capture_output=True)
    elif ">" in words:
        Path(words[-1]).write_text(cli(*words[1:-2]).out, encoding="utf-8")
    else:
        return cli(*words[1:]).out
    return ""


def assert_shown(shown, printed):
    def steady(text):
        text = re.sub(r"[\d.,]+ [kMG]?B, in .*", "SIZE, in TIME", text)
        return [f"{line.rstrip()}\n" for line in text.strip().splitlines()]

    lines = (r"(.*\n)*" if line.strip() == "..." else re.escape(line) for line in steady(shown))
    assert re.fullmatch("".join(lines), "".join(steady(printed))), f"It prints:\n{printed}"


@pytest.mark.parametrize(
    "page", [p for p in PAGES if re.search("```(sh|python|yaml)", text_of(p))], ids=lambda p: p.name
)
def test_the_examples_run(cli, page):
    names, printed = {}, ""
    with contextlib.ExitStack() as cleanup:
        cleanup.callback(pyplot.close, "all")
        for marker, argument, language, code in BLOCK.findall(text_of(page)):
            if marker == "needs":
                require_program(argument)
            assert language != "yaml" or marker == "file"
            if marker == "file":
                Path(argument).write_text(code, encoding="utf-8")
                if language == "yaml" and f"```sh\nsweep run {argument}\n" not in text_of(page):
                    cli("run", argument, "--quiet")
            elif marker == "prints":
                assert_shown(code, printed)
            elif language == "python":
                if "distributed" in code:
                    require_distributed()
                exec(code, names)
            elif language == "sh" and marker != "installs":
                for line in code.splitlines():
                    printed = shell(cli, line)


@pytest.mark.parametrize("page", PAGES, ids=lambda page: page.name)
def test_links_lead_somewhere(page):
    for path, anchor in re.findall(r"\]\(([^)#]*)#?([^)]*)\)", text_of(page)):
        target = page.parent / path if path else page
        assert target.exists(), path
        if anchor:
            headings = re.findall(r"(?m)^#+ (.*)", text_of(target))
            assert anchor in [re.sub(r"[^\w -]", "", h).lower().replace(" ", "-") for h in headings]


def keys_in(schema):
    if isinstance(schema, dict):
        yield from schema.get("properties", ())
        schema = list(schema.values())
    for inner in schema if isinstance(schema, list) else ():
        yield from keys_in(inner)


def test_the_config_page_has_every_key():
    code = " ".join(re.findall(r"(?<!`)`([^`\n]+)`", text_of(ROOT / "docs" / "config.md")))
    keys = set(keys_in(config_schema())) - set(re.findall(r"\w+", code))
    assert {key for key in keys if not key.endswith("_over_Su")} == set()


def test_everything_public_is_documented():
    choices = [
        name for model in MODELS.values() for table in model.choices.values() for name in table
    ]
    expected = {
        "python.md": [f"sweep.{name}" for name in sweep.__all__ if name != "__version__"],
        "models.md parts.md multiaxial.md": [f"`{name}`" for name in (*choices, *FORMS)],
        "config.md": [f"`{key}`" for key in KEYS],
        "report.md": [f"`{name.replace('_', '-')}`" for name in (*FIGURES, *sweep.figures.__all__)],
    }
    for page, names in expected.items():
        text = "".join(text_of(ROOT / "docs" / one) for one in page.split())
        assert [name for name in names if name not in text] == []
