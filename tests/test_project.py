"""The shape of the project: what may import what, what ships, and what the docs promise."""

import ast
import re
import shutil
import subprocess
import sys
import zipfile

import pytest
from support.environment import ROOT

MAY_IMPORT = {"schemas": set(), "pipeline": {"schemas"}, "consumers": {"schemas", "pipeline"}}
OUTSIDE_WORLD = {"os", "io", "pathlib", "socket", "subprocess", "time", "logging", "sqlite3", "sqlalchemy", "kafka"}


def imports(path):
    """The first name of each import, and whether it is one of our three packages."""
    for node in ast.walk(ast.parse(path.read_text())):
        if isinstance(node, ast.Import):
            yield from ((alias.name.split(".")[0], False) for alias in node.names)
        elif isinstance(node, ast.ImportFrom):
            target = path.relative_to(ROOT).parts[: -node.level] + tuple((node.module or "").split("."))
            yield (target[0], True) if node.level else (node.module.split(".")[0], False)


@pytest.mark.parametrize("package", MAY_IMPORT)
def test_imports_go_one_way_and_only_consumers_touch_the_world(package):
    for path in (ROOT / package).rglob("*.py"):
        found = set(imports(path))
        assert {name for name, ours in found if ours} <= MAY_IMPORT[package] | {package}, path
        forbidden = {"wimwatch"} | (OUTSIDE_WORLD if package != "consumers" else set())
        assert not {name for name, ours in found if not ours} & forbidden, path


def test_help_loads_nothing_heavy():
    script = "import sys, wimwatch.consumers.cli.main; print(*sys.modules)"
    loaded = subprocess.check_output([sys.executable, "-c", script], text=True).split()
    assert not {"numpy", "pyarrow", "pandas", "scipy", "numba", "sqlalchemy", "matplotlib"} & set(loaded)


def test_the_wheel_holds_every_file_of_the_packages_and_nothing_else(tmp_path):
    source = tmp_path / "source"
    for name in MAY_IMPORT:
        shutil.copytree(ROOT / name, source / name)
    for name in ("pyproject.toml", "README.md", "LICENSE"):
        shutil.copy(ROOT / name, source)
    subprocess.run(
        [sys.executable, "-m", "build", "--wheel", "--no-isolation", source], check=True, capture_output=True
    )
    with zipfile.ZipFile(next((source / "dist").glob("*.whl"))) as wheel:
        shipped = {name for name in wheel.namelist() if ".dist-info/" not in name}
    files = (path for name in MAY_IMPORT for path in (source / name).rglob("*"))
    assert shipped == {
        f"wimwatch/{path.relative_to(source)}" for path in files if path.is_file() and "__pycache__" not in path.parts
    }


@pytest.mark.parametrize(
    "page", [ROOT / "README.md", *sorted((ROOT / "docs").glob("*.md"))], ids=lambda page: page.name
)
def test_every_link_in_the_docs_leads_somewhere(page):
    for target, anchor in re.findall(r"\]\((?!https?:)([^)#]*)#?([^)]*)\)", page.read_text()):
        path = page.parent / target if target else page
        assert path.exists(), target
        if anchor:
            headings = re.findall(r"^#+ (.*)", path.read_text(), re.MULTILINE)
            assert anchor in [re.sub(r"[^\w -]", "", heading).lower().replace(" ", "-") for heading in headings], anchor
