import json
import os
import subprocess
import sys
from pathlib import Path

import pytest

import sweep
from tests.processes import SWEEP
from tests.support import CONFIGS, write_config


def test_new_then_check_then_run_then_show(cli):
    cli("new")
    assert "exists already" in cli("new", code=2).err
    assert "Grid of 24 points" in cli("check", "basic.yaml").out
    assert not Path("results").exists()
    assert cli("run", "basic.yaml", "--quiet").out == ""
    shown = cli("show", "results/basic.nc").out
    assert "SAE 1045 (HR & Norm.)" in shown
    assert "The shortest life is" in shown


def test_an_unknown_example(cli):
    assert "did you mean 'constants-study'" in cli("new", "constant-study", code=2).err


def test_the_library(cli):
    listed = json.loads(cli("materials", "--json").out)
    families = [entry["family"] for entry in listed]
    assert (families.count("aluminium"), families.count("steel")) == (23, 9)
    assert all(entry["source"] for entry in listed)
    assert all(sweep.Material(**entry) == sweep.material(entry["name"]) for entry in listed)
    assert "Barros" in cli("materials").out


def test_help_imports_nothing_heavy():
    script = "import sys, sweep.cli.parser as p; p.parse_arguments(['schema']); print(*sys.modules)"
    modules = subprocess.check_output([sys.executable, "-c", script], text=True).split()
    assert not {"numpy", "numba", "pydantic", "rich"} & set(modules)


def test_a_run_imports_no_reader_that_its_config_does_not_need():
    config = write_config({"grid": {"material": "2024-T3", "Sa": 100}})
    script = f"import sys, sweep.cli; sweep.cli.main(['run', {str(config)!r}]); print(*sys.modules)"
    words = subprocess.check_output([sys.executable, "-c", script], encoding="utf-8").split()
    assert "Wrote" in words
    readers = {
        "sweep.inputs.tables.table",
        "sweep.inputs.signals.formats",
        "sweep.inputs.meshes.formats",
    }
    assert not {"xarray", "pandas", "matplotlib", *readers} & set(words)


def test_redirected_output_keeps_its_letters():
    config = write_config({"title": "Wöhler σ 疲労", "grid": {"material": "2024-T3", "Sa": 100}})
    assert "Wöhler σ 疲労".encode() in subprocess.check_output([*SWEEP, "check", config])


@pytest.mark.skipif(sys.platform != "linux", reason="reads a Linux pseudo-terminal")
def test_a_terminal_gets_a_bar_with_rate_and_time_left():
    reader, terminal = os.openpty()
    command = [sys.executable, "-m", "sweep", "run", CONFIGS / "basic.yaml"]
    environment = os.environ | {"TERM": "xterm", "COLUMNS": "100"}
    with subprocess.Popen(command, stdout=subprocess.DEVNULL, stderr=terminal, env=environment):
        os.close(terminal)
        drawn = b""
        with pytest.raises(OSError, match="Input/output"):  # noqa: PT012  (the end of a terminal)
            while True:
                drawn += os.read(reader, 4096)
    os.close(reader)
    assert all(text in drawn.decode() for text in ("━", "100%", "points/s", "left"))
