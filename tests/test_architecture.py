"""Imports point one way: down the table of layers in docs/architecture.md."""

import ast
import re
import tomllib
from functools import cache

from sweep._version import numerical_files
from tests.support import ROOT

PACKAGE = ROOT / "sweep"


def imported_by(path):
    for node in ast.walk(ast.parse(path.read_text(encoding="utf-8"))):
        if isinstance(node, ast.Import):
            yield from (alias.name for alias in node.names)
        elif isinstance(node, ast.ImportFrom):
            assert node.level == 0, f"{path} has a relative import"
            yield from (f"{node.module}.{alias.name}" for alias in node.names)


@cache
def modules():
    """Each module's layer and imports, apart from the two that start the package."""
    found = []
    for path in PACKAGE.rglob("*.py"):
        layer = path.relative_to(PACKAGE).parts[0].removesuffix(".py")
        if layer not in ("__init__", "__main__"):
            found.append((path, layer, list(imported_by(path))))
    return found


def test_each_layer_imports_only_from_below():
    table = (ROOT / "docs/architecture.md").read_text(encoding="utf-8").split("## ")[1]
    layers = [
        name for row in re.findall(r"(?m)^\| (`.*?) \|", table) for name in re.findall(r"\w+", row)
    ]
    assert set(layers) == {layer for _, layer, _ in modules()}
    for path, layer, names in modules():
        used = {name.split(".")[1] for name in names if name.startswith("sweep.")}
        assert used <= set(layers[layers.index(layer) :]), path


def test_one_module_knows_the_platform():
    unportable = re.compile(
        r"sys\.platform|os\.name\b|platform\.system|st_blocks|hasattr\(os\b"
        r"|(import|from) (fcntl|msvcrt|_winapi|winreg|resource|pwd|grp|pty|termios)\b"
        r"|\bos\.(gete?[ug]id|fork|killpg|statvfs|uname|sysconf|posix_\w+)"
        r"|signal\.SIG(?!INT|TERM|_)"
    )
    found = {
        path.name for path, _, _ in modules() if unportable.search(path.read_text(encoding="utf-8"))
    }
    assert found == {"_platform.py"}


def test_one_module_opens_netcdf_files():
    opening = re.compile(r"netCDF4\.Dataset\(|(open|load)_dataset\((?!xr\.backends)|\.to_netcdf\(")
    found = {path.name for path, _, _ in modules() if opening.search(path.read_text("utf-8"))}
    assert found == {"netcdf.py"}


def test_every_dependency_is_imported():
    needed = tomllib.loads((ROOT / "pyproject.toml").read_text("utf-8"))["project"]["dependencies"]
    imported = {name.split(".")[0].lower() for _, _, names in modules() for name in names}
    assert {
        re.match(r"\w+", line)[0].lower().replace("pyyaml", "yaml") for line in needed
    } <= imported


def test_libraries_stay_in_their_layer():
    homes = {
        "numba": "compiler",
        "llvmlite": "compiler",
        "netCDF4": "store",
        "pydantic": "config",
        "matplotlib": "report",
        "distributed": "runs",
    }
    for path, layer, names in modules():
        assert all(layer in homes.get(name.split(".")[0], layer).split() for name in names), path


def test_numba_is_imported_only_where_code_is_compiled():
    found = {path.name for path, _, names in modules() if any(n.startswith("numba") for n in names)}
    assert found == {"entries.py", "intrinsics.py", "loops.py"}


def test_no_module_imports_a_private_name():
    for path, _, names in modules():
        ours = (name.rpartition(".")[2] for name in names if re.match(r"sweep\.\w+\.", name))
        assert not [name for name in ours if re.fullmatch(r"_[^_].*", name)], path


def test_only_the_compiler_sees_an_address():
    addresses = re.compile(r"\bdata_of\b|\.ctypes\b|from_address|compiler\.machine")
    found = {layer for path, layer, _ in modules() if addresses.search(path.read_text("utf-8"))}
    assert found == {"compiler"}


def test_the_digest_covers_all_that_a_result_is_made_with():
    """From a config to its file, imports lead to no module that the digest leaves out."""
    imports = {path: names for path, _, names in modules()}
    pending = [path for path, layer, _ in modules() if layer in ("config", "engine", "store")]
    reached = set()
    while pending:
        if (path := pending.pop()) not in reached:
            reached.add(path)
            stems = (ROOT.joinpath(*name.split(".")) for name in imports[path])
            files = (p.with_suffix(".py") for stem in stems for p in (stem, stem.parent))
            pending += filter(imports.__contains__, files)
    assert PACKAGE / "inputs/meshes/frd.py" in reached
    assert reached - set(numerical_files()) == {PACKAGE / "_version.py"}
