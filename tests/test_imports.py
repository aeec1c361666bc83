"""The import rules catch what they are meant to, and the public names are the same at run time and for a checker."""

import ast
import shutil
import subprocess
import sys
from pathlib import Path

import grimp
import networkx as nx
import pytest

import tieline

ROOT = Path(__file__).parents[1]
LINT = "import sys; from importlinter.cli import lint_imports; sys.exit(lint_imports(no_cache=True))"


def test_no_file_is_part_of_an_import_circle():
    """Unlike the contracts, this also counts what a package's `__init__.py` imports."""
    imports = grimp.build_graph("tieline", cache_dir=None)
    graph = nx.DiGraph(
        (one, other) for one in imports.modules for other in imports.find_modules_directly_imported_by(one)
    )
    assert len(graph) > 200
    assert [circle for circle in nx.strongly_connected_components(graph) if len(circle) > 1] == []


@pytest.mark.parametrize(
    ("file", "planted", "contract"),
    [
        ("grid/clock.py", "def f():\n    import tieline.market.bids", "Each package uses only those below it"),
        (
            "grid/clock.py",
            "if TYPE_CHECKING:\n    import tieline.grid.fleet",
            "No circle among the files and folders of a package",
        ),
    ],
)
def test_the_contracts_refuse_a_planted_import(file, planted, contract, tmp_path):
    shutil.copytree(ROOT / "tieline", tmp_path / "tieline", ignore=shutil.ignore_patterns("__pycache__", "*.csv"))
    shutil.copy(ROOT / "pyproject.toml", tmp_path)
    with (tmp_path / "tieline" / file).open("a") as source:
        source.write(f"\n{planted}\n")
    linted = subprocess.run([sys.executable, "-c", LINT], cwd=tmp_path, capture_output=True, encoding="utf-8")
    assert linted.returncode == 1
    assert f"{contract} BROKEN" in linted.stdout


def test_a_type_checker_sees_the_names_that_a_program_gets():
    tree = ast.parse((ROOT / "tieline/__init__.py").read_text("utf-8"))
    typed = next(node for node in tree.body if isinstance(node, ast.If)).body
    homes = {alias.name: node.module for node in typed for alias in node.names}
    assert homes == {name: getattr(tieline, name).__module__ for name in tieline.__all__}
