"""A folder from someone else makes Tieline read, write and delete nothing outside it."""

import json
import os
import shutil
from pathlib import Path

import pytest

import tieline
from tieline import InputError
from tieline.results.folder_paths import check_name
from tieline.results.pages import rewrite_report

pytestmark = pytest.mark.skipif(os.name != "posix", reason="makes links")

BAD_NAME = "is not the name of an entry inside this folder"
LINK = "is a link or a special file"


@pytest.fixture
def outside(harbour, contents, tmp_path):
    """A result folder beside the one under test, which must end as it began."""
    folder = harbour.save(tmp_path / "outside", report=False)
    (folder / "report.html").write_text("mine")
    before = contents(folder)
    yield folder
    assert contents(folder) == before


def edit(file, old, new):
    text = file.read_text()
    assert old in text
    file.write_text(text.replace(old, new))


def replace_by_link(path, destination):
    if path.is_dir():
        shutil.rmtree(path)
    path.unlink(missing_ok=True)
    path.symlink_to(destination)


def resume(batch, **options):
    return tieline.run_batch(batch.with_name("study.yaml"), batch, workers=1, **options)


def first_key(batch):
    return json.loads((batch / "plan.json").read_text())["runs"][0]["key"]


@pytest.mark.parametrize(
    "name",
    ["", ".", "..", "../x", "a/../../x", "/x", "a//b", "a/", "..\\x", "C:x", "C:\\x", "\\\\host\\share", "x:stream",
     ".. ", "x.", "NUL", "a/con.csv", "COM1", "x\0", "\ud800", "x" * 256, None, 7, ["x"]],
)  # fmt: skip
def test_a_name_that_leaves_the_folder_on_any_system_is_refused(name):
    with pytest.raises(InputError, match=rf"tieline\.json, files: .*{BAD_NAME}"):
        check_name(name, Path("tieline.json"), "files", nested=True)


@pytest.mark.parametrize("name", ["flows.csv", "connected-v2g/flows.csv", "Zürich 2", "console.csv", ".hidden", "a..b"])
def test_a_plain_name_is_taken(name):
    assert check_name(name, Path("tieline.json"), nested=True) == name


@pytest.mark.parametrize(
    ("kind", "file", "old", "new"),
    [
        ("result", "tieline.json", '"flows.csv": {', '"../outside/flows.csv": {'),
        ("result", "tieline.json", '"flows.csv": {', '"OUTSIDE/flows.csv": {'),
        ("result", "tieline.json", '"flows.csv",', '"../outside/flows.csv",'),
        ("comparison", "compare.csv", ",connected-smart", ",../outside"),
        ("comparison", "compare.csv", "connected,smart,", "../out,side,"),
        ("comparison", "compare.csv", "connected,smart,", "connected,smart/../../outside,"),
        ("comparison", "connected-smart/tieline.json", '"flows.csv": {', '"../../outside/flows.csv": {'),
        ("pareto", "summary.json", '"compromise"', '"../outside"'),
        ("pareto", "summary.json", '"compromise"', '"..\\\\outside"'),
        ("batch", "plan.json", '"fe1edf5847c6f4c3f156"', '"../../outside"'),
        ("batch", "journal.jsonl", '"fe1edf5847c6f4c3f156"', '".."'),
        ("batch", "journal.jsonl", '"fe1edf5847c6f4c3f156"', "[1]"),
    ],
)
def test_a_name_that_leads_outside_is_refused_with_its_file(stored, outside, kind, file, old, new):
    out = stored(kind)
    edit(out / file, old, new.replace("OUTSIDE", str(outside)))
    for use in tieline.load_result, rewrite_report:
        with pytest.raises(InputError, match=BAD_NAME) as refusal:
            use(out)
        assert refusal.value.file == out / file


@pytest.mark.parametrize(
    ("kind", "name", "stands_for"),
    [
        ("result", "tieline.json", "tieline.json"),
        ("result", "summary.json", "summary.json"),
        ("result", "flows.csv", "flows.csv"),
        ("result", "stays.parquet", "stays.parquet"),
        ("comparison", "connected-smart", "."),
        ("comparison", "connected-smart/scenario.json", "scenario.json"),
        ("pareto", "compromise", "."),
        ("batch", "plan.json", "summary.json"),
        ("batch", "journal.jsonl", "summary.json"),
    ],
)
def test_no_link_is_read(stored, outside, kind, name, stands_for):
    out = stored(kind)
    replace_by_link(out / name, outside / stands_for)
    for use in tieline.load_result, rewrite_report:
        with pytest.raises(InputError, match=LINK) as refusal:
            use(out)
        assert refusal.value.file == out / name


def test_a_pipe_is_not_waited_for(stored):
    out = stored("result")
    (out / "summary.json").unlink()
    os.mkfifo(out / "summary.json")
    with pytest.raises(InputError, match=LINK):
        tieline.load_result(out)


def test_a_table_is_never_a_folder_of_links(stored, outside):
    table = stored("result") / "stays.parquet"
    table.unlink()
    table.mkdir()
    (table / "part.parquet").symlink_to(outside / "stays.parquet")
    with pytest.raises(InputError, match=r"stays\.parquet.*it is a folder"):
        tieline.load_result(table.parent)


def test_a_time_zone_is_never_a_path(stored, outside):
    out = stored("result")
    manifest = json.loads((out / "tieline.json").read_text())
    manifest["tables"]["flows.csv"]["time"] = f"time dateutil/{outside}/summary.json"
    (out / "tieline.json").write_text(json.dumps(manifest))
    with pytest.raises(InputError, match=r"flows\.csv.*is not a time zone"):
        tieline.load_result(out)


def test_a_folder_named_like_the_home_is_not_the_home(stored, harbour, tmp_path, monkeypatch):
    out = stored("pareto")
    (out / "compromise").rename(out / "~")
    edit(out / "summary.json", '"compromise"', '"~"')
    monkeypatch.setenv("HOME", str(tmp_path / "home"))
    monkeypatch.chdir(out)
    assert tieline.load_result(".").results["~"].flows.equals(harbour.flows)


@pytest.mark.parametrize("name", ["report.html", f".report.html.{os.getpid()}"], ids=["page", "partial page"])
def test_a_page_is_not_written_through_a_link(stored, outside, name):
    out = stored("result")
    (out / name).symlink_to(outside / "report.html")
    page = rewrite_report(out)
    assert not page.is_symlink()
    assert "<html" in page.read_text()


@pytest.mark.parametrize("in_place", [False, True])
def test_saving_over_links_writes_through_none(stored, savable, outside, in_place, monkeypatch):
    out = stored("comparison")
    replace_by_link(out / "connected-smart", outside)
    replace_by_link(out / "compare.csv", outside / "flows.csv")
    (out / "connected-smart.kept").mkdir()
    (out / "connected-smart.kept" / "flows.csv").write_text("theirs")
    (out / "nowhere").symlink_to(outside / "absent")
    monkeypatch.chdir(out if in_place else out.parent)
    savable["comparison"].save(out, report=False)
    assert len(tieline.load_result(out).results) == 2
    assert (out / "connected-smart.kept" / "flows.csv").read_text() == "theirs"
    assert (out / "connected-smart.kept.kept").readlink() == outside
    assert (out / "nowhere").is_symlink()


def test_a_result_with_a_bad_name_is_not_saved(harbour, outside, tmp_path):
    with pytest.raises(InputError, match=BAD_NAME):
        tieline.Experiment("pareto", {}, {}, {"../../outside": harbour}).save(tmp_path / "out", report=False)
    assert list(tmp_path.iterdir()) == [outside]


@pytest.mark.parametrize("restart", [False, True])
@pytest.mark.parametrize(
    ("name", "stands_for"),
    [
        ("runs", "."),
        ("runs/KEY", "."),
        (".tieline-lock", "report.html"),
        (".tieline-lock", "absent"),
        (".tieline-partial", "."),
        (".tieline-partial.json", "report.html"),
        ("journal.jsonl", "report.html"),
        ("plan.json", "report.html"),
        ("tieline.json", "tieline.json"),
    ],
)
def test_a_batch_refuses_a_link_before_it_changes_anything(stored, outside, contents, name, stands_for, restart):
    out = stored("batch")
    link = out / name.replace("KEY", first_key(out))
    link.parent.mkdir(exist_ok=True)
    replace_by_link(link, outside / stands_for)
    before = contents(out)
    with pytest.raises(InputError, match=LINK) as refusal:
        resume(out, restart=restart)
    assert refusal.value.file == link
    assert contents(out) == before


def test_a_restart_deletes_nothing_by_a_key_of_the_journal(stored, contents):
    out = stored("batch")
    (out / "runs").mkdir()
    edit(out / "journal.jsonl", first_key(out), "..")
    before = contents(out)
    with pytest.raises(InputError, match=rf"journal\.jsonl, line 1: '\.\.' {BAD_NAME}"):
        resume(out, restart=True)
    assert contents(out) == before


def test_a_kept_run_is_not_read_through_a_link(stored, outside):
    out = stored("batch")
    (out / "runs").mkdir()
    (out / "runs" / first_key(out)).symlink_to(outside)
    with pytest.raises(InputError, match=LINK):
        tieline.load_result(out).result(0)


def test_a_batch_replaces_links_among_its_tables(stored, outside):
    out = stored("batch")
    for name in "runs.csv", "report.html", ".tieline-partial.csv":
        replace_by_link(out / name, outside / "report.html")
    resume(out)
    assert (out / "runs.csv").read_text().startswith("mode,seed,status")


def test_a_batch_changes_no_file_that_has_a_second_name(stored, tmp_path):
    out = stored("batch")
    with (out / "journal.jsonl").open("a") as journal:
        journal.write('{"torn')
    before = (out / "journal.jsonl").read_bytes()
    backup = tmp_path / "backup"
    backup.hardlink_to(out / "journal.jsonl")
    (out / ".tieline-partial.json").hardlink_to(backup)
    resume(out, report=False)
    (out / ".tieline-lock").unlink()
    (out / ".tieline-lock").hardlink_to(backup)
    with pytest.raises(InputError, match="not Tieline's lock"):
        resume(out, report=False)
    assert backup.read_bytes() == before


@pytest.mark.parametrize("kind", ["result", "comparison", "batch"])
def test_the_folder_that_the_user_names_may_be_a_link(stored, savable, kind, tmp_path):
    out = stored(kind)
    link = tmp_path / "link"
    link.symlink_to(out)
    if kind == "batch":
        resume(link, report=False)
    else:
        savable[kind].save(link, report=False)
    assert rewrite_report(link).samefile(out / "report.html")
    assert link.is_symlink()
