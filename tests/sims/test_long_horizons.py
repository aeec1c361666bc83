"""Horizons that are planned in windows without being asked to, and what goes with a long run."""

import json
import re

import numpy as np
import pandas as pd
import pytest
from pytest import approx

import tieline
from benchmarks.years import street
from tests.oddities import with_every_feature
from tests.small import power, scenario, unit
from tieline.agents.coordinator import Coordinator
from tieline.cli.app import main
from tieline.sims import background
from tieline.sims.delivery import going_alone
from tieline.sims.progress import Tracker
from tieline.sims.world import windows


@pytest.fixture
def short_windows(monkeypatch):
    monkeypatch.setattr(windows, "MOST_KEPT_DAYS", 2)


def stopping_at(words):
    def progress(news):
        if words in news:
            raise KeyboardInterrupt

    return progress


@pytest.mark.parametrize("ev_strategy", ["uncoordinated", "v2g"])
def test_windows_cost_what_one_lp_does_and_prove_it(ev_strategy, short_windows):
    stated = street(3, 9, cars=True) | {"ev_strategy": ev_strategy}
    result, optimum = tieline.run(stated), tieline.run_central(stated).total_cost
    assert result.clearings.step.tolist() == [0, 48, 96, 144]
    assert result.lower_bound <= optimum + 1e-6 <= result.total_cost + 2e-6
    assert result.total_cost == approx(optimum, rel=5e-4)
    assert result.gap < 0.005
    assert result.cost_alone == approx(tieline.run(stated | {"lines": []}).total_cost)
    assert "planned_cost" not in result.summary


@pytest.mark.parametrize("kept_days", [2, 28])
def test_the_gap_of_a_rule_is_what_it_loses_against_planned_batteries(kept_days, monkeypatch):
    monkeypatch.setattr(windows, "MOST_KEPT_DAYS", kept_days)
    planned = tieline.load(street(4, 12))
    ruled = tieline.run(planned.with_changes({"microgrids.*.battery_rule": "self_consumption"}))
    optimum = tieline.run_central(planned).total_cost
    assert ruled.total_cost > 1.02 * optimum
    assert optimum * 0.995 < ruled.lower_bound <= optimum + 1e-6


def test_a_few_days_and_a_cyclic_horizon_are_one_market(short_windows):
    assert "clearings" not in tieline.run(street(1, 4)).tables
    cyclic = tieline.load(street(1, 9)).with_changes({"microgrids.home01.batteries.battery.cyclic": True})
    assert "clearings" not in tieline.run(cyclic).tables


def test_more_steps_than_one_market_takes_need_no_key():
    stated = scenario(
        {"site": {"load_kw": 2, "utility_link": {}}}, steps=20_000, step_minutes=1, utility={"buy_price": 0.3}
    )
    assert tieline.run(stated).total_cost == approx(2 * 0.3 * 20_000 / 60)


def test_a_slow_store_shows_in_the_gap_and_the_note_says_what_to_set(short_windows):
    store = {"capacity_kwh": 480, "charge_kw": 1, "discharge_kw": 1, "soc_initial": 0}
    site = {"load_kw": 1, "utility_link": {"export_kw": 0}, "batteries": {"store": store}}
    stated = scenario({"site": site}, steps=960, utility={"buy_price": [0.1, 0.5]})
    optimum = 960 * 0.1  # all is bought in the first 20 days
    result = tieline.run(stated)
    assert result.lower_bound <= optimum + 1e-6 < result.total_cost
    (note,) = (note for note in result.notes if "longer sight" in note)
    look_ahead_h = int(re.search(r"up to (\d+) h", note)[1])
    assert tieline.run(stated | {"rolling": {"look_ahead_h": look_ahead_h}}).total_cost == approx(optimum)


def test_short_windows_that_do_not_overlap_warn_before_the_run():
    stated = street(1, 2, cars=True) | {"rolling": {"look_ahead_h": 12}}
    with pytest.warns(UserWarning, match="look_ahead_h: 36, every_h: 12"), pytest.raises(KeyboardInterrupt):
        tieline.run(stated, progress=stopping_at(""))


def night_stay(buy_price):
    stay = {"arrival": "2024-01-01 18:00", "departure": "2024-01-02 06:00", "energy_kwh": 12, "charge_kw": 4}
    site = {"load_kw": 0, "utility_link": {}, "fleets": {"car": {"sessions": [stay]}}}
    stated = scenario({"site": site}, steps=72, utility={"buy_price": buy_price}, rolling={"look_ahead_h": 24})
    return stated | {"time": stated["time"] | {"start": "2024-01-01 00:00"}}


def test_daily_windows_without_overlap_leave_charging_to_the_cheap_night():
    result = tieline.run(night_stay(([0.1] * 6 + [0.4] * 18) * 3))
    assert result.total_cost == approx(12 * 0.1)
    assert any("like those of the day before" in note for note in result.notes)


def test_they_guess_at_the_next_night_and_do_not_see_it():
    result = tieline.run(night_stay([0.1] * 6 + [0.4] * 18 + [0.9] * 48))
    assert result.total_cost == approx(12 * 0.9)
    assert result.lower_bound <= 12 * 0.4 + 1e-6


def test_a_large_island_goes_alone_on_another_core_with_the_same_tables(monkeypatch):
    stated = street(13, 1)
    monkeypatch.setenv("TIELINE_THREADS", "1")
    here = tieline.run(stated)
    monkeypatch.setenv("TIELINE_THREADS", "2")
    monkeypatch.setattr(background, "WORTH_A_PROCESS", 0)
    monkeypatch.setattr(Coordinator, "going_alone", None)  # so it cannot have run in this process
    there = tieline.run(stated)
    for name, table in here.tables.items():
        pd.testing.assert_frame_equal(there.tables[name], table, check_exact=True)


def test_another_core_gives_the_same_tables(short_windows, monkeypatch):
    stated = street(2, 6, cars=True)
    monkeypatch.setenv("TIELINE_THREADS", "1")
    here = tieline.run(stated)
    monkeypatch.setenv("TIELINE_THREADS", "2")
    monkeypatch.setattr(background, "WORTH_A_PROCESS", 0)
    monkeypatch.setattr(going_alone, "Passage", None)  # so it cannot have run in this process
    there = tieline.run(stated)
    for name, table in here.tables.items():
        pd.testing.assert_frame_equal(there.tables[name], table, check_exact=True)


def test_a_task_that_fails_in_the_background_fails_here():
    task = background.Background(int, "one")
    task.start()
    with pytest.raises(ValueError, match="'one'"):
        task.result()
    task.stop()


def test_progress_rises_in_percent(short_windows):
    told = []
    tieline.compare(street(2, 6), modes="connected", progress=told.append)
    percents = [int(news.partition(" %")[0]) for news in told]
    assert percents == sorted(percents)
    assert percents[0] == 0
    assert 80 < percents[-1] <= 100


@pytest.mark.parametrize(
    "keys", [{}, {"ev_strategy": "uncoordinated"}, {"forecast_errors": {"loads": {"sd": 0.01}}, "reclear_after_h": 24}]
)
def test_ctrl_c_keeps_the_finished_days(keys, short_windows):
    stated = street(2, 7, cars=True) | keys
    with pytest.raises(KeyboardInterrupt) as stopped:
        tieline.run(
            stated,
            progress=stopping_at("as lived, from 2023-01-05" if "forecast_errors" in keys else "from 2023-01-05"),
        )
    result = stopped.value.result
    assert (result.steps, result.audit, result.ev_shortfall_kwh) == (96, "passed", 0)
    assert "ends at 2023-01-05 00:00, after 96 of 168 steps" in result.notes[0]
    if "forecast_errors" not in keys:
        assert result.total_cost == approx(tieline.run(stated).step_costs.total[:96].sum())


@pytest.mark.parametrize("seed", range(100, 120))
def test_any_stopped_run_passes_its_audit(seed):
    stated = with_every_feature(seed, surprises=False)
    stated["time"]["steps"] = steps = stated["time"]["steps"] * 2
    step_h = stated["time"]["step_minutes"] / 60
    stated["rolling"] = {"look_ahead_h": 2 * step_h, "every_h": step_h}
    start = pd.Timestamp(stated["time"]["start"]) + pd.Timedelta(minutes=stated["time"]["step_minutes"] * (steps // 2))
    try:
        tieline.run(stated, progress=stopping_at(f"from {start:%Y-%m-%d %H:%M}"))
    except KeyboardInterrupt as stopped:
        assert 0 < stopped.result.steps <= steps // 2
        assert stopped.result.gap >= 0
    else:
        assert steps <= 2  # one window


def test_the_command_writes_a_stopped_run_beside_a_whole_one(tmp_path, monkeypatch, short_windows):
    monkeypatch.chdir(tmp_path)
    (tmp_path / "s.yaml").write_text(json.dumps(street(1, 6)))
    tieline.run("s.yaml").save("out", report=False)
    monkeypatch.setattr("tieline.sims.stepping.model.Tracker", lambda _: Tracker(stopping_at("01-03")))
    with pytest.raises(SystemExit) as ended:
        main(["run", "s.yaml", "--out", "out"])
    assert ended.value.code == 130
    assert (tieline.load_result("out").steps, tieline.load_result("out-unfinished").steps) == (144, 48)


def test_prove_raises_the_bound_and_leaves_the_agents_schedule():
    units = {"cheap": unit(100, 0.1, start_cost=20), "dear": unit(100, 0.3)}
    stated = scenario({"site": {"load_kw": 5, "generators": units}}, steps=48, step_minutes=30)
    stated["microgrids"]["site"] |= {"utility_link": {}, "bidding": {"name": "markup", "share": 9}}
    stated["utility"] = {"buy_price": 0.4}
    result = tieline.run(stated, prove=1e-6, gap=0.99)
    assert power(result, "utility") == approx(np.full(48, 5))  # its own bids price its units out
    assert (result.total_cost, result.best_known_cost) == approx((120 * 0.4, 20 + 120 * 0.1))
    assert result.lower_bound == approx(32, rel=2e-6)
    assert "best_known_cost" not in tieline.run(stated).summary
    with pytest.raises(tieline.InputError, match="--prove"):
        tieline.run(stated, prove=1)
