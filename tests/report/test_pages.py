"""Pages as files, the command that writes them again, and users' text outside the page."""

import csv
import json
import shutil

import pandas as pd
import pytest

import tieline
from tests.report.samples import CITY, HUT, SOLAR, TITLE, TOWN, bare, scenario
from tieline.cli.app import main


def command(*arguments):
    with pytest.raises(SystemExit) as ended:
        main([str(argument) for argument in arguments])
    return ended.value.code


def pages(folder):
    return {path.relative_to(folder): path.read_bytes() for path in folder.rglob("report.html")}


@pytest.mark.parametrize(("stored", "count"), [("folder", 1), ("comparison_folder", 10)])
def test_report_writes_the_same_pages_from_the_stored_tables(request, tmp_path, stored, count):
    original = request.getfixturevalue(stored)
    copy = shutil.copytree(original, tmp_path / "copy", ignore=shutil.ignore_patterns("report.html"))
    assert command("report", copy) == 0
    assert len(pages(copy)) == count and pages(copy) == pages(original)
    assert max(map(len, pages(copy).values())) < 3e6


def test_report_refuses_other_folders_and_keeps_the_old_page_if_a_table_is_damaged(folder, tmp_path, capsys):
    assert command("report", tmp_path) == 2
    assert "not a result folder" in capsys.readouterr().err
    copy = shutil.copytree(folder, tmp_path / "copy")
    (copy / "flows.csv").unlink()
    assert command("report", copy) == 2
    assert "flows.csv" in capsys.readouterr().err and pages(copy) == pages(folder)


def test_a_page_that_cannot_be_written_leaves_nothing_behind(result, tmp_path):
    (tmp_path / "report.html").mkdir()
    with pytest.raises(tieline.InputError, match="cannot be written"):
        result._write_page(tmp_path)
    assert [path.name for path in tmp_path.iterdir()] == ["report.html"]


def test_a_result_in_which_nothing_happens_has_a_page(tmp_path):
    idle = {"time": bare()["time"], "microgrids": {"empty": {"load_kw": 0}}}
    page = (tieline.run(idle, optimizer="exact").save(tmp_path / "out") / "report.html").read_text("utf-8")
    assert "<b>0.00</b>" in page and 'aria-label="Trades"' not in page


def test_names_load_back_unchanged(tmp_path):
    result = tieline.run_central(scenario())
    loaded = tieline.load_result(result.save(tmp_path / "out", report=False))
    assert set(loaded.microgrids.microgrid) == {SOLAR, TOWN, HUT, CITY} and loaded.name == TITLE
    for name, table in result.tables.items():
        pd.testing.assert_frame_equal(loaded.tables[name], table, check_dtype=False)


def test_no_cell_of_a_csv_is_a_formula(folder):
    words = set()
    for path in folder.glob("*.csv"):
        raw = path.read_bytes()
        assert raw.isascii() or raw.startswith(b"\xef\xbb\xbf")  # how Excel knows UTF-8
        words |= {cell for row in csv.reader(raw.decode("utf-8-sig").splitlines()) for cell in row}
    assert {f"'{HUT}", "'+cars", SOLAR, CITY} <= words
    assert not [cell for cell in words if cell.startswith(("=", "+", "@"))]


def test_names_stay_text_in_the_terminal(tmp_path, capsys):
    path = tmp_path / "scenario.yaml"
    path.write_text(json.dumps(scenario(name=f"[bold]{CITY}[/bold]", currency="[red]")), "utf-8")
    assert command("run", path, "--out", tmp_path / "out", "--no-report") == 0
    shown = capsys.readouterr().out
    assert all(words in shown for words in (f"[bold]{CITY}[/bold]", "125.40 [red]", HUT, SOLAR, TOWN))
