"""Batches on a separately started cluster."""

import json
import socket

import numpy as np
import pandas as pd
import pytest

import tieline
from tieline.cli.app import main
from tieline.sims.batch import cluster

MODES = ["islanded", "cooperative", "connected"]
PLUGIN = """
import tieline
from batch_test_helper import SHARE

@tieline.register("picky")
class Picky(tieline.BiddingStrategy):
    def __init__(self, fails=False):
        self.fails = fails

    def bid(self, truthful):
        if self.fails:
            raise ZeroDivisionError("<b>no bid</b>")
        return truthful.marked_up(SHARE)
"""


def journal(out):
    return [json.loads(line) for line in (out / "journal.jsonl").read_text().splitlines()]


@pytest.fixture
def run(pair, scheduler):
    def run(study, out="out", **options):
        options = {"scheduler": scheduler, "report": False} | options
        return tieline.run_batch({"scenario": pair} | study, pair.parent / out, **options)

    return run


def test_a_grid_gives_the_costs_and_savings_of_arithmetic(run):
    batch = run({"seeds": 2, "vary": {"mode": MODES, "lines.0.capacity_kw": [0, 30]}})
    runs = pd.read_csv(batch.folder / "runs.csv")
    assert list(runs.columns[:5]) == ["mode", "lines.0.capacity_kw", "seed", "status", "total_cost"]
    assert list(runs.total_cost) == pytest.approx(np.repeat([720, 720, 720, 504, 648, 432], 2))
    assert list(runs.seed) == [0, 1] * 6 and set(runs.status) == {"ok"}
    by_mode, by_line = (batch.savings[batch.savings.key == key] for key in runs.columns[:2])
    assert list(by_mode["mean"]) == pytest.approx([0, 216, 72, 288])
    assert list(by_line["share"]) == pytest.approx([0, 216 / 720, 216 / 648])
    pd.testing.assert_frame_equal(tieline.load_result(batch.folder).runs, batch.runs)


def test_workers_never_read_the_users_disk(run, pair):
    def remove_files(news):
        if "runs" in news:
            (pair.parent / "data" / "load.csv").unlink(missing_ok=True)
            pair.unlink(missing_ok=True)

    batch = run({"seeds": 8}, progress=remove_files, keep_results=True)
    assert list(batch.runs.total_cost) == pytest.approx([432] * 8) and not pair.exists()
    kept = batch.result(5)
    assert kept.seed == 5 and kept.flows.sent_kw.sum() == pytest.approx(4 * 30)
    assert kept.scenario["microgrids"]["north"]["load_kw"] == {"file": "data/load.csv"}
    assert tieline.load_result(batch.folder / batch.runs.folder[5]).seed == 5


def test_a_larger_study_reuses_runs_and_a_changed_one_is_refused(run, pair):
    out = run({"seeds": 2, "vary": {"mode": MODES[:1]}}).folder
    (out / "mine.txt").write_text("mine")
    larger = {"seeds": 3, "vary": {"mode": MODES[:2]}}
    run(larger)
    assert len(journal(out)) == 6
    before = (out / "runs.csv").read_bytes()
    with pytest.raises(tieline.InputError, match=r"6 run.*\(the study changed\).*--restart"):
        run(larger | {"set": {"lines.0.loss": 0.1}})
    load = pair.parent / "data" / "load.csv"
    load.write_text(load.read_text().replace(",100", ",200"))
    with pytest.raises(tieline.InputError, match=r"\(data/load.csv changed\)"):
        run(larger)
    assert (out / "runs.csv").read_bytes() == before
    assert list(run(larger, restart=True).runs.total_cost) == pytest.approx([960] * 3 + [744] * 3)
    assert (out / "mine.txt").read_text() == "mine"


def test_a_finished_batch_needs_no_cluster_and_keeps_tables_on_request(run):
    first = run({"seeds": 2})
    pd.testing.assert_frame_equal(run({"seeds": 2}, scheduler="no address").runs, first.runs)
    with pytest.raises(tieline.InputError, match="--keep-results"):
        first.result(0)
    assert run({"seeds": 2}, keep_results=True).result(1).total_cost == pytest.approx(432)


def test_runs_of_different_software_are_pointed_out(run):
    out = run({}).folder
    (out / "journal.jsonl").write_text(json.dumps(journal(out)[0] | {"build": "highspy 0.1"}))
    assert "highspy 0.1" in run({"seeds": 2}).notes[0]


def test_other_folders_are_left_alone(run, pair):
    with pytest.raises(tieline.InputError, match="not empty"):
        run({}, out="data")
    tieline.run(pair).save(pair.parent / "single", report=False)
    with pytest.raises(tieline.InputError, match="holds a result"):
        run({}, out="single", restart=True)


def test_a_failing_run_is_a_row_and_the_exit_code(pair, scheduler, monkeypatch, capsys):
    monkeypatch.chdir(pair.parent)
    monkeypatch.syspath_prepend(pair.parent)
    pair.with_name("batch_test_helper.py").write_text("SHARE = 0")
    pair.with_name("plugin.py").write_text(PLUGIN)
    pair.with_name("study.yaml").write_text("""
        scenario: pair.yaml
        cases:
          =good: {microgrids.north.bidding: picky}
          raises: {microgrids.north.bidding: {name: picky, fails: true}}
          no data: {time.start: 2024-06-01 00:00}
    """)

    def batch():
        with pytest.raises(SystemExit) as stop:
            main(["batch", "study.yaml", "--scheduler", scheduler, "--plugin", "plugin.py", "--out", "out"])
        return stop.value.code

    assert batch() == 1
    assert "3 runs (3 cases × 1 seed), 2 failed" in capsys.readouterr().out
    runs = pd.read_csv("out/runs.csv")
    assert list(runs.status) == ["ok", "failed", "failed"] and runs.total_cost[0] == pytest.approx(432)
    assert runs.case[0] == "'=good" and runs.error[1] == "ZeroDivisionError: <b>no bid</b>"
    assert runs.error[2].startswith("load.csv")
    page = pair.parent / "out" / "report.html"
    assert "&lt;b&gt;no bid" in page.read_text() and "<b>no bid" not in page.read_text()
    assert batch() == 1 and len(journal(page.parent)) == 5  # only the failed runs are tried again
    pair.with_name("plugin.py").write_text(PLUGIN.replace("(SHARE)", "(SHARE + 2)"))
    assert batch() == 2 and "the extension 'picky' changed" in capsys.readouterr().err


def test_cases_share_their_samples(run):
    uncertainty = {"method": "monte_carlo", "samples": 5, "sd": {"north/load_kw": 0.2}}
    batch = run({"vary": {"mode": MODES[:2]}, "uncertainty": uncertainty}, report=True)
    factor = batch.runs["factor.north/load_kw"]
    assert factor.nunique() == 5
    assert list(batch.runs.total_cost) == pytest.approx(list(240 * factor + np.repeat([480, 264], 5)))
    assert (batch.savings["mean"][0], batch.savings.sd[0]) == pytest.approx((216, 0), abs=1e-6)
    (batch.folder / "report.html").unlink()
    with pytest.raises(SystemExit):
        main(["report", str(batch.folder)])
    assert "Against mode = islanded" in (batch.folder / "report.html").read_text()
    more = run({"vary": {"mode": MODES[:2]}, "uncertainty": uncertainty | {"samples": 6}})
    assert list(more.runs["factor.north/load_kw"][:5]) == list(factor[:5]) and len(journal(more.folder)) == 12


def test_unscented_moments_of_a_linear_cost(run):
    sd, correlations = {"north/load_kw": 0.2, "price": 0.1}, [["north/load_kw", "price", 0.5]]
    batch = run({"uncertainty": {"method": "unscented", "sd": sd, "correlations": correlations}}, report=True)
    cost = batch.statistics.iloc[0]
    # North's load costs 240 and the purchases 120, so their spreads are 48 and 12.
    assert (cost.runs, cost["mean"], cost.sd) == pytest.approx((4, 432, np.sqrt(48**2 + 12**2 + 48 * 12)))


def test_unscented_mean_agrees_with_sampling_on_a_bundled_case(run):
    study = {"scenario": "lv-benchmark", "set": {"optimizer": "exact"}}
    uncertainty = {"sd": {"load": 0.05, "pv": 0.1, "wind": 0.1, "price": 0.1}}
    points = run(study | {"uncertainty": uncertainty | {"method": "unscented"}}, "points").statistics.iloc[0]
    sampled = run(study | {"uncertainty": uncertainty | {"samples": 60}}, "sampled").statistics.iloc[0]
    assert sampled.ci_low < points["mean"] < sampled.ci_high
    assert points["mean"] == pytest.approx(sampled["mean"], rel=0.03)


def test_a_delivered_scenario_gives_the_figures_of_a_single_run(run, pair):
    events = [{"outage": ["north", "south"], "at": "12:00"}]
    batch = run({"cases": {"calm": None, "outage": {"events": events}}}, report=True)
    assert list(batch.runs.total_cost) == pytest.approx([432, (432 + 648) / 2])
    single = tieline.run(tieline.load(pair).with_changes({"events": events})).figures
    assert all(batch.runs[name][1] == value for name, value in single.items() if value is not None)


def test_a_scheduler_that_does_not_answer(pair, monkeypatch):
    monkeypatch.setattr(cluster, "CONNECT_S", 0.3)
    with socket.socket() as deaf, pytest.raises(tieline.InputError, match="no scheduler answers"):
        deaf.bind(("127.0.0.1", 0))
        tieline.run_batch({"scenario": pair}, pair.parent / "out", scheduler=f"127.0.0.1:{deaf.getsockname()[1]}")
