"""What must hold on any scenario, tried on seeded ones that mix every feature."""

import numpy as np
import pandas as pd
import pytest
from pytest import approx

import tieline
from tests.oddities import odd_scenario, scaled, with_community_keys, with_every_feature
from tests.seeds import seeds
from tests.small import power
from tieline.sims import assemble
from tieline.sims.delivery import deliver

SCALES = [(1e-6, 1), (1e6, 1), (1, 1e-6), (1, 1e6), (1e-3, 1e3), (5e4, 1e-4)]  # of power, and of prices
MONEY = {
    "total_cost", "lower_bound", "scarcity_cost", "cost_alone", "scarcity_cost_alone", "planned_cost", "cost", "bound",
    "perfect_foresight_cost", "cost_of_uncertainty", "payment", "own_cost", "bill", "bill_alone", "gain", "rent",
    "fees", "day_ahead_payment", "imbalance_payment", "objective_value", "objective_bound", "cost_with_capital",
}  # fmt: skip


@pytest.mark.parametrize("seed", seeds(0, 8, 20))
def test_going_alone_is_a_run_without_the_lines(seed):
    stated = with_every_feature(seed)
    assert tieline.run(stated).cost_alone == approx(tieline.run(stated | {"lines": []}).total_cost, rel=1e-6)


@pytest.mark.parametrize("seed", seeds(20, 12, 25))
def test_no_bound_needs_its_clamp(seed, monkeypatch):
    raw = []
    figures, foresight = assemble.cost_figures, deliver.perfect_foresight
    monkeypatch.setattr(assemble, "cost_figures", lambda cost, bound: raw.append((bound, cost)) or figures(cost, bound))
    monkeypatch.setattr(deliver, "perfect_foresight", lambda *terms: raw.append(found := foresight(*terms)) or found)
    stated = with_every_feature(seed)
    result = tieline.run(stated)
    for entry in raw:
        if isinstance(entry, deliver.Foresight):
            assert entry.bound <= entry.cost + 1e-6 * (1 + abs(entry.cost))
            # A typical period as lived need not repeat, and a queue or a rule can be luckier than with foresight.
            if not (
                stated["time"]["repeats"]
                or stated["ev_strategy"] == "uncoordinated"
                or "rule" in str(stated)
                or "cyclic" in str(stated)
            ):
                assert entry.cost <= result.total_cost + 1e-6 * (1 + abs(entry.cost))
        else:
            bound, cost = entry
            assert bound <= cost + 1e-6 * (1 + abs(cost))
    assert raw


@pytest.mark.parametrize("seed", seeds(0, 12, 30))
def test_rules_and_charging_on_arrival_know_no_windows(seed):
    """Neither looks ahead, so with nothing planned beside them and no load to shed they cannot tell."""
    stated = with_every_feature(seed, surprises=False) | {"mode": "connected", "ev_strategy": "uncoordinated"}
    stated["time"]["repeats"] = False
    for microgrid in stated["microgrids"].values():
        microgrid |= {"generators": {}, "utility_link": {"import_kw": 56 + 7 * (seed % 2)}}
        microgrid["load_kw"] = [load_kw + 15 for load_kw in microgrid["load_kw"]]
        for battery in microgrid["batteries"].values():
            microgrid.setdefault("battery_rule", "threshold")
            battery.pop("cyclic", None)
    step_h = stated["time"]["step_minutes"] / 60
    whole = tieline.run(stated)
    windows = tieline.run(stated | {"rolling": {"look_ahead_h": 2 * step_h, "every_h": (1 + seed % 2) * step_h}})
    for asset in "store", "cars":
        assert power(windows, asset) == approx(power(whole, asset), abs=1e-5)


def factor_of(name, power_scale, price_scale):
    if name in MONEY or name.startswith("costs.") or name.endswith("_cost"):
        return power_scale * price_scale
    if name.endswith(("_kw", "_kwh")) or name.startswith("emissions_kg"):
        return power_scale
    return price_scale if name.endswith("price") else 1


@pytest.mark.parametrize("seed", seeds(45, 6, 18))
def test_the_cost_scales_with_power_and_money(seed):
    stated, scale = with_every_feature(seed), SCALES[seed % len(SCALES)]
    for command in tieline.run, tieline.run_central:
        cost = command(scaled(stated, *scale)).total_cost / np.prod(scale)
        assert cost == approx(command(stated).total_cost, rel=1e-3, abs=1e-6)


@pytest.mark.parametrize("seed", [2, 12, 27])
@pytest.mark.parametrize("command", [tieline.run, tieline.optimize])
def test_every_figure_and_column_scales(seed, command):
    """Both scales are far from ordinary and a power of two apart, so both runs take the very same path."""
    stated = with_every_feature(seed, surprises=command is tieline.run)
    if command is tieline.run and seed < 20:
        stated = with_community_keys(stated, seed) | {"settlement": "shapley"}
    if command is tieline.optimize:
        stated |= {
            "microgrids": {"a": stated["microgrids"]["a"]},
            "lines": [],
            "optimizer": {"name": "ga", "iterations": 5},
        }
    for microgrid in stated["microgrids"].values():
        microgrid["generators"] = {
            name: unit | {"emissions_kg_per_kwh": {}} for name, unit in microgrid["generators"].items()
        }
    stated["emission_price_per_kg"] = {}
    one, other = (command(scaled(stated, 2.0**-20 * x, 2.0**-20 * y)) for x, y in ((1, 1), (4, 0.125)))
    for name, value in one.figures.items():
        assert other.figures[name] == (value and approx(value * factor_of(name, 4, 0.125), rel=1e-9, abs=0)), name
    for name, table in one.tables.items():
        columns = table.select_dtypes(float)
        factors = [0.5 if name == "step_costs" else factor_of(column, 4, 0.125) for column in columns]
        pd.testing.assert_frame_equal(other.tables[name][columns.columns], columns * factors, atol=0, obj=name)


@pytest.mark.parametrize("seed", seeds(0, 16, 80))
def test_with_a_communitys_keys_the_market_matches_the_central_model(seed):
    stated = with_community_keys(odd_scenario(seed), seed) | {"optimizer": "exact"}
    market, central = tieline.run(stated), tieline.run_central(stated, gap=1e-6)
    assert market.total_cost == approx(central.total_cost, rel=1e-3, abs=1e-6)
    assert market.lower_bound <= central.total_cost + 1e-6 * (1 + abs(central.total_cost))


@pytest.mark.parametrize("seed", seeds(28, 10, 50))
def test_a_communitys_keys_pass_the_audit_in_windows_and_under_surprises(seed):
    stated = with_community_keys(with_every_feature(seed), seed)
    result = tieline.run(stated, settlement=["mid_market", "shapley"][seed % 2])
    assert result.settlement.payment.sum() == approx(0, abs=1e-6)
    assert result.cost_alone == approx(tieline.run(stated | {"lines": []}).total_cost, rel=1e-6)
