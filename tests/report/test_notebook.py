"""What a notebook shows, in a real kernel."""

import sys
from html import escape
from pathlib import Path

import pytest

from tests.report.samples import SOLAR

nbclient = pytest.importorskip("nbclient")
pytest.importorskip("ipykernel")
from jupyter_client import AsyncKernelManager  # noqa: E402
from jupyter_client.kernelspec import KernelSpecManager  # noqa: E402
from nbformat.v4 import new_code_cell, new_notebook  # noqa: E402

ROOT = Path(__file__).parents[2]


def shown_by(cells, tmp_path):
    """Each cell's HTML. With no folders of kernels, the only one is this Python's."""
    notebook = new_notebook(cells=[new_code_cell(cell) for cell in cells])
    channels = {"transport": "ipc", "ip": str(tmp_path / "k")} if sys.platform == "linux" else {}
    manager = AsyncKernelManager(kernel_spec_manager=KernelSpecManager(kernel_dirs=[]), **channels)
    client = nbclient.NotebookClient(notebook, manager, resources={"metadata": {"path": str(ROOT)}})
    client.execute(cleanup_kc=True)
    return [cell.outputs[-1].data["text/html"] for cell in notebook.cells]


def test_each_object_shows_a_short_table_in_which_names_stay_text(folder, comparison_folder, tmp_path, monkeypatch):
    monkeypatch.setenv("IPYTHONDIR", str(tmp_path))
    cells = [
        "import tieline; from tests.report.samples import scenario; tieline.load(scenario())",
        f"result = tieline.load_result({str(folder)!r}); result",
        f"tieline.load_result({str(comparison_folder)!r})",
        "batch = tieline.load_result('tests/stored/format-1/batch'); batch",
        "batch.plot.ranking()",
    ]
    scenario, result, comparison, batch, figure = shown_by(cells, tmp_path)
    assert escape(SOLAR) in scenario and "4 × 60 min from 2024-05-14 00:00" in scenario
    assert "125.40 &lt;i&gt;€" in result  # 26.40 + 12.00 + 80.00 + 7.00
    assert "cooperative" in comparison and "The cheapest case is cooperative, at 41.10" in batch
    for html in scenario, result, comparison, batch:
        assert len(html) < 10_000 and not any(tag in html for tag in ("<img", "<i>", "</script", "<!--"))
    assert figure.startswith("<iframe") and "Cases by total cost" in figure
