import json

import pandas as pd
import pytest
from pandas.testing import assert_frame_equal

import tieline
from tests.networks import random_network
from tests.small import parked, run, scenario, stay, unit
from tieline.optimizers import kernels

PLAIN = {"home": {"load_kw": 5, "generators": {"gas": unit(10, 0.1)}}}


@pytest.fixture(scope="module")
def result():
    stated = scenario(
        parked(stay()) | {"NA": {"load_kw": 1}, "007": {"load_kw": 0}}, steps=4, utility={"buy_price": 0.3}
    )
    stated["time"] |= {"timezone": "Europe/Zurich"}
    return tieline.run(stated | {"lines": [{"between": ["NA", "home"], "capacity_kw": 0.5}]})


def assert_same(one, other):
    assert one.tables.keys() == other.tables.keys()
    for name, table in one.tables.items():
        assert_frame_equal(table, other.tables[name], check_exact=True, obj=name)


def backwards(value):
    if isinstance(value, dict):
        return {key: backwards(value[key]) for key in reversed(value)}
    return value


def test_the_seed_decides_and_neither_threads_nor_the_order_of_keys_do(monkeypatch):
    stated = random_network(2, 3, 240, vehicles=4) | {"optimizer": "ga", "ev_optimizer": "pso", "seed": 3}
    monkeypatch.setenv("TIELINE_THREADS", "1")
    first = tieline.run(stated, gap=0.05)
    monkeypatch.setenv("TIELINE_THREADS", "3")
    monkeypatch.setattr(kernels, "WORK_PER_THREAD", 200)
    assert_same(first, tieline.run(backwards(stated) | {"lines": stated["lines"][::-1]}, gap=0.05))
    assert not first.histories.equals(tieline.run(stated, seed=4, gap=0.05).histories)


def test_the_files_have_the_promised_columns(result, tmp_path):
    result.save(tmp_path / "out", report=False)
    promised = {
        "dispatch": "step time microgrid asset kind power_kw on energy_kwh",
        "flows": "step time from to sent_kw received_kw",
        "prices": "step time microgrid price",
        "trades": "step time seller buyer energy_kwh price",
        "settlement": "party kind payment",
    }
    for name, columns in promised.items():
        assert " ".join(pd.read_csv(tmp_path / "out" / f"{name}.csv").columns).startswith(columns)
    assert " ".join(pd.read_parquet(tmp_path / "out/vehicles.parquet")).startswith(
        "step microgrid fleet vehicle power_kw soc"
    )
    summary = json.loads((tmp_path / "out/summary.json").read_text())
    assert (summary["format"], summary["unserved_kwh"], summary["traded_kwh"]) == pytest.approx((1, 2, 2))


@pytest.mark.parametrize("plain", [False, True])
def test_a_result_loads_back_unchanged(result, plain, tmp_path):
    result = run(PLAIN) if plain else result
    loaded = tieline.load_result(result.save(tmp_path / "out", report=False))
    assert_same(result, loaded)
    assert loaded.summary == result.summary
    assert (tmp_path / "out/vehicles.parquet").exists() != plain
    assert tieline.run(loaded.scenario).total_cost == result.total_cost


def test_a_folder_that_is_no_result_is_left_alone(result, tmp_path):
    (tmp_path / "summary.json").write_text("mine")
    for place in tmp_path, tmp_path / "summary.json", tmp_path / "summary.json/below":
        with pytest.raises(tieline.InputError, match="Name a new or empty folder"):
            result.save(place)
    assert [(path.name, path.read_text()) for path in tmp_path.iterdir()] == [("summary.json", "mine")]


@pytest.mark.parametrize("inside", [False, True])
def test_a_new_result_replaces_the_old_and_keeps_the_users_files(result, inside, tmp_path, monkeypatch):
    out = result.save(tmp_path / "out", report=False)
    (out / "notes.txt").write_text("mine")
    monkeypatch.chdir(out if inside else tmp_path)
    run(PLAIN).save(out, report=False)
    assert tieline.load_result(out).total_cost == pytest.approx(0.5)
    assert (out / "notes.txt").read_text() == "mine"
    assert not (out / "vehicles.parquet").exists()
    assert not list(tmp_path.rglob(".tieline-*"))


def test_a_failed_write_leaves_the_old_result_whole(result, tmp_path, monkeypatch):
    def full(*_):
        raise OSError(28, "No space left on device")

    out = result.save(tmp_path / "out", report=False)
    monkeypatch.setattr(tieline.Result, "_write_page", full)
    with pytest.raises(tieline.InputError, match="No space left"):
        run(PLAIN).save(out)
    assert_same(result, tieline.load_result(out))
    assert list(tmp_path.iterdir()) == [out]


def test_a_damaged_or_newer_folder_is_explained(result, tmp_path):
    out = result.save(tmp_path / "out", report=False)
    (out / "flows.csv").unlink()
    with pytest.raises(tieline.InputError, match=r"flows\.csv.*missing or damaged"):
        tieline.load_result(out)
    (out / "tieline.json").write_text('{"format": 99}')
    with pytest.raises(tieline.InputError, match="Upgrade"):
        tieline.load_result(out)
