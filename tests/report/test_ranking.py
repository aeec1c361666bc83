"""A batch's ranking, payback and labels, from runs whose figures are stated here."""

from itertools import product
from pathlib import Path

import numpy as np
import pandas as pd
import pytest

import tieline
from tieline.report.batch import overview, verdict
from tieline.report.batch.labels import quantity
from tieline.report.batch.page import write_batch_page
from tieline.report.batch.tables import BatchTables

SIZE = "microgrids.<b>.batteries.b.capacity_kwh"
STORED = Path(__file__).parents[1] / "stored" / "format-1" / "batch"


def batch_of(vary, seeds=1, horizon_h=24, **figures):
    """Each figure has a value a run. A NaN cost is a failed run."""
    cases = pd.DataFrame(list(product(*vary.values())), columns=list(vary))
    zeros = dict.fromkeys(["gap", "exchanged_kwh", "unserved_kwh"], 0.0)
    runs = cases.loc[cases.index.repeat(seeds)].reset_index(drop=True).assign(**zeros, **figures, error="broke")
    runs["status"] = np.where(runs.total_cost.isna(), "failed", "ok")
    plan = {
        "name": "sizes", "description": "", "currency": "€", "factors": list(vary), "method": None,
        "inputs": {"Tieline's release": "0"}, "horizons_h": [horizon_h] * len(cases),
        "runs": [{"seed": seed} for seed in range(seeds)] * len(cases),
    }  # fmt: skip
    return tieline.Batch(Path(), runs, [], BatchTables(plan, cases, runs, [*zeros, *figures], []))


def sweep(total_cost, **more):
    capital = {"capital_cost": [0, 1, 2], "investment_cost": [0, 3650, 7300]}
    return batch_of({SIZE: [0, 10, 20]}, total_cost=total_cost, **capital, **more)


def said(batch):
    return " ".join(verdict.sentences(batch._tables))


def test_capital_moves_the_best_case_inside_the_range():
    batch = sweep([10, 8, 7.5])  # with capital 10, 9 and 9.5
    assert batch.ranking[SIZE].tolist() == [10, 20, 0]
    assert batch.ranking.payback_years.tolist() == pytest.approx([3650 / 730, 7300 / 912.5, np.nan], nan_ok=True)
    assert "10 kWh, at 9.00 € with capital. Against 0 kWh, its investment pays back in 5.0 years." in said(batch)
    assert "edge" not in said(batch)
    assert batch.savings["mean"].tolist() == [1, 0.5]


def test_the_saving_is_scaled_from_the_horizon():
    assert sweep([10, 8, 7.5], horizon_h=12).ranking.payback_years[1] == pytest.approx(2.5)


def test_a_best_case_at_the_edge_is_flagged_unless_a_smaller_one_is_level():
    assert "edge of the range, with the largest capacity of battery b in <b> (20 kWh)" in said(sweep([10, 8, 6]))
    assert "edge" not in said(sweep([10, 8, 7])) and "level with 1 more" in said(sweep([10, 8, 7]))


def test_named_sizes_are_swept_together():
    def named(total_cost):
        names = {"case": ["none", "small", "large"]}
        batch = batch_of(names, total_cost=total_cost, capital_cost=[0, 1, 2], investment_cost=[0, 3650, 7300])
        batch._tables.cases[SIZE] = pd.array([None, 10, 20], dtype="Int64")
        return said(batch)

    assert "Against none, its investment pays back in 5.0 years" in named([10, 8, 7.5])
    assert "edge" not in named([10, 8, 7.5]) and "with the largest capacity" in named([10, 8, 6])


def test_penalties_count_in_the_rank_and_pay_nothing_back():
    batch = sweep([110, 10, 11], scarcity_cost=[100, 0, 0])
    assert batch.ranking.payback_years.tolist()[:2] == [np.inf, np.inf]
    assert "never pays back. It avoids 36,500.00 € a year in penalties" in said(batch)
    assert [row[-1] for row in overview.case_table(batch._tables, 9).rows] == ["", "never", "never"]


def test_a_battery_is_not_credited_with_what_the_mode_saves():
    vary = {"mode": ["separate", "connected"], SIZE: [0, 10]}
    batch = batch_of(vary, total_cost=[10, 8, 5, 4], capital_cost=[0, 1] * 2, investment_cost=[0, 3650] * 2)
    assert batch.ranking.payback_years[[1, 3]].tolist() == pytest.approx([5, 10])


def test_a_failed_case_has_no_rank_and_the_page_is_whole(tmp_path):
    batch = sweep([np.nan, 8, 7.5])
    assert batch.ranking["rank"].tolist() == [1, 2, pd.NA] and batch.ranking.payback_years.isna().all()
    write_batch_page(batch._tables, tmp_path / "report.html")
    page = (tmp_path / "report.html").read_text("utf-8")
    assert "Cost with capital by capacity of battery b in &lt;b&gt;" in page


def test_a_short_table_keeps_the_cheapest_cases():
    assert [row[:2] for row in overview.case_table(sweep([10, 8, 6])._tables, 2).rows] == [["10", "2"], ["20", "1"]]


def test_a_stored_batch_without_capital_is_ranked_by_its_total_cost():
    batch = tieline.load_result(STORED)
    assert batch.ranking[["mode", "cost_with_capital"]].to_numpy().tolist() == [
        ["cooperative", 41.1],
        ["islanded", 145],
    ]
    assert batch.ranking.payback_years.isna().all()


@pytest.mark.parametrize(
    ("key", "heading"),
    [
        ("ev_strategy", "EV strategy"),
        ("lines.*.capacity_kw", "Capacity of every line, kW"),
        ("microgrids.*.fleets.*.generate.count", "Vehicle count of every fleet"),
        ("microgrids.my_home.batteries.b.capital.cost_per_kwh", "Capital cost of battery b in my_home, €/kWh"),
        ("microgrids.a.utility_link.demand_charge_per_kw", "Utility link demand charge of a, €/kW"),
        ("microgrids.a.batteries.b", "Battery b in a"),
        ("microgrids.a.batteries.battery.charge_kw", "Charging power of battery in a, kW"),
        ("utility.buy_price", "Utility buy price, €/kWh"),
    ],
)
def test_a_key_in_words_and_units(key, heading):
    assert quantity(key, "€").heading == heading


def test_a_batchs_figures_print_with_words_on_their_axes():
    pytest.importorskip("matplotlib")
    plot = batch_of({SIZE: [0, 10]}, seeds=2, total_cost=[10, 12, 8, 9], capital_cost=[0, 0, 1, 1]).plot
    effect = plot.effect().to_matplotlib().axes[0]
    assert (effect.get_xlabel(), effect.get_ylabel()) == ("Capacity of battery b in <b>, kWh", "Cost with capital, €")
    assert effect.lines[0].get_xydata().tolist() == [[0, 11], [10, 9.5]]
    assert plot.savings().to_matplotlib().axes[0].patches[0].get_width() == 1.5
    for figure, names in (plot.distributions(), ["0 kWh", "10 kWh"]), (plot.ranking(), ["10 kWh", "0 kWh"]):
        assert [tick.get_text() for tick in figure.to_matplotlib().axes[0].get_yticklabels()] == names


def test_a_figure_that_the_batch_cannot_give_names_the_cure():
    plot = sweep([10, 8, 6]).plot
    for ask, cure in [
        (lambda: plot.effect("capacity"), "capacity_kwh"),
        (lambda: plot.effect(figure="totalcost"), "total_cost"),
        (plot.distributions, "`seeds`"),
        (plot.sensitivity, "`uncertainty`"),
        (sweep([np.nan] * 3).plot.ranking, "batch.failed"),
    ]:
        with pytest.raises(tieline.InputError, match=cure):
            ask()
