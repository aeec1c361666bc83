"""Saving over an older folder loses neither result, nor anything of the user's."""

import os
import re
from dataclasses import replace
from pathlib import Path

import pandas as pd
import pytest

import tieline
from tieline import InputError

IN_USE = PermissionError(13, "The file is being used by another process")


@pytest.fixture(params=["swapped", "in place"])
def out(request, stored, monkeypatch):
    folder = stored("comparison")
    monkeypatch.chdir(folder if request.param == "in place" else folder.parent)
    return folder


@pytest.fixture
def newer(harbour):
    """It shares one case with the stored comparison, lacks the other, and has one of its own."""
    renamed = replace(harbour, summary={**harbour.summary, "name": "newer"})
    return tieline.Comparison({("islanded", "smart"): renamed, ("cooperative", "smart"): renamed})


def fail_moves(monkeypatch, fails):
    """Make the moves fail for whose source and destination `fails` is true."""
    for name in "rename", "replace":

        def move(source, destination, real=getattr(os, name)):  # noqa: B008
            if fails(Path(source), Path(destination)):
                raise IN_USE
            real(source, destination)

        monkeypatch.setattr(os, name, move)


def kept_in(refusal):
    return Path(re.search(r"kept in ([^,]+)", refusal.value.problem)[1])


def names_in(folder):
    return {result.name for result in tieline.load_result(folder).results.values()}


def test_the_users_folders_are_kept_even_if_empty(out, newer):
    mine = ["plots", "drafts/2024/may", "islanded-smart/plots", "connected-smart/plots"]
    for name in mine:
        (out / name).mkdir(parents=True)
    newer.save(out, report=False)
    assert [name for name in mine if not (out / name).is_dir()] == []
    assert os.listdir(out / "connected-smart") == ["plots"]
    assert names_in(out) == {"newer"}


def test_a_case_that_is_gone_leaves_no_folder(out, newer):
    newer.save(out, report=False)
    assert sorted(os.listdir(out)) == ["compare.csv", "cooperative-smart", "islanded-smart", "tieline.json"]
    assert os.listdir(out.parent) == ["out"]


def test_a_users_file_in_the_way_is_kept_under_another_name(out, newer):
    (out / "cooperative-smart").write_text("first")
    (out / "cooperative-smart.kept").write_text("second")
    newer.save(out, report=False)
    assert sorted(path.read_text() for path in out.glob("*.kept")) == ["first", "second"]
    assert names_in(out) == {"newer"}


def test_an_empty_working_folder_takes_a_result(newer, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    assert names_in(newer.save(".", report=False)) == {"newer"}


def test_a_table_that_is_open_elsewhere_keeps_both_results(out, newer, contents, monkeypatch):
    (out / "notes.txt").write_text("mine")
    before = contents(out)
    locked = out / "islanded-smart" / "flows.csv"
    # On Windows neither an open file nor a folder that holds one can be moved.
    fail_moves(monkeypatch, lambda source, destination: locked.is_relative_to(source) or destination == locked)
    with pytest.raises(InputError, match="used by another process") as refusal:
        newer.save(out, report=False)
    assert kept_in(refusal).name == "out-new"
    assert names_in(kept_in(refusal)) == {"newer"}
    assert {name: held for name, held in contents(out).items() if not name.startswith("out-new")} == before
    assert not list(out.parent.rglob(".tieline-*"))


def test_a_failure_of_the_last_move_takes_all_others_back(out, newer, harbour, monkeypatch):
    last = out, out / "tieline.json"
    fail_moves(monkeypatch, lambda source, destination: destination in last and "new" in source.parts[-2:])
    with pytest.raises(InputError) as refusal:
        newer.save(out, report=False)
    assert names_in(kept_in(refusal)) == {"newer"}
    assert names_in(out) == {harbour.name}


def test_an_older_result_that_cannot_be_moved_back_is_named_too(out, newer, contents, monkeypatch):
    before = contents(out)
    fail_moves(
        monkeypatch, lambda source, destination: destination.is_relative_to(out) and ".tieline-" not in str(destination)
    )
    with pytest.raises(InputError, match="earlier result's files are in") as refusal:
        newer.save(out, report=False)
    assert names_in(kept_in(refusal)) == {"newer"}
    assert contents(Path(refusal.value.problem.rpartition(" are in ")[2])) == before


def test_a_first_result_that_cannot_be_moved_is_kept(newer, tmp_path, monkeypatch):
    fail_moves(monkeypatch, lambda source, destination: destination == tmp_path / "out")
    (tmp_path / "out-new").write_text("mine")
    with pytest.raises(InputError) as refusal:
        newer.save(tmp_path / "out", report=False)
    assert names_in(kept_in(refusal)) == {"newer"}
    assert (tmp_path / "out-new").read_text() == "mine"


def test_a_batchs_tables_are_kept_and_the_same_command_puts_them_in_place(stored, monkeypatch):
    out = stored("batch")
    study = out.with_name("study.yaml")
    with monkeypatch.context() as patch, pytest.raises(InputError, match="the same command resumes") as refusal:
        fail_moves(patch, lambda source, destination: destination == out / "statistics.csv")
        tieline.run_batch(study, out, report=False)
    kept = kept_in(refusal)
    assert sorted(os.listdir(kept)) == ["runs.csv", "savings.csv", "statistics.csv"]
    assert list(pd.read_csv(kept / "runs.csv").status) == ["ok", "ok"]
    tieline.run_batch(study, out, report=False)
    assert (out / "runs.csv").read_bytes() == (kept / "runs.csv").read_bytes()
