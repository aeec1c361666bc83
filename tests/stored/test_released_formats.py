"""What a released version stored still opens. The folders beside this file are never rewritten."""

import shutil
from pathlib import Path

from pytest import approx

import tieline

FORMAT_1 = Path(__file__).with_name("format-1")
COST = 11 * 0.1 + 4 * 10  # 11 kWh are sent, and 4 are unserved


def test_a_scenario_of_format_1():
    assert tieline.run(FORMAT_1 / "harbour.yaml").total_cost == approx(COST)


def test_a_result_of_format_1(tmp_path):
    result = tieline.load_result(FORMAT_1 / "result")
    assert (result.total_cost, result.trades.energy_kwh.sum(), result.vehicles.power_kw.sum()) == approx((COST, 11, -1))
    assert set(result.trades.buyer) == {"Zürich"}
    assert (result.save(tmp_path / "again") / "report.html").exists()


def test_a_batch_of_format_1():
    assert tieline.load_result(FORMAT_1 / "batch").runs.total_cost.tolist() == approx([14 * 10 + 5, COST])


def test_a_batch_of_format_1_resumes_without_repeating_a_run(tmp_path):
    out = shutil.copytree(FORMAT_1 / "batch", tmp_path / "batch")
    batch = tieline.run_batch(FORMAT_1 / "study.yaml", out, report=False)
    assert batch.runs.total_cost.tolist() == approx([14 * 10 + 5, COST])
    assert (out / "journal.jsonl").read_bytes() == (FORMAT_1 / "batch" / "journal.jsonl").read_bytes()
    assert "Other software made these runs" in batch.notes[0]
