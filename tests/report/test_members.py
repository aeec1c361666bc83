"""A community on the page and in the terminal, in one hour that is worked out here.

ROOF has 10 kW of free PV and could sell at 0.1. HOME needs 14 kW and a washer's 2 kWh, at 0.3 and a demand charge of 1
a kW; its standing charge is 1 an hour. Alone, ROOF earns 1 and HOME pays 4.8 + 16 + 1. Together, HOME buys 6 kW for
1.8 + 6 + 1, and at the mid-market price of 0.2 pays ROOF 2.
"""

from dataclasses import replace

import numpy as np
import pandas as pd
import pytest

import tieline
from tests import browser as browsers
from tests import small
from tieline.cli.overview import show_result
from tieline.report import members
from tieline.report.record import Record

ROOF, HOME, LINE = "<b>roof", "home", "<i>east"


@pytest.fixture(scope="module")
def pair():
    home = {
        "load_kw": 14,
        "utility_link": {"import_kw": 50, "export_kw": 0, "demand_charge_per_kw": 1, "standing_charge_per_day": 24},
        "flexible_loads": {"washer": {"energy_kwh": 2, "max_kw": 2, "from": "00:00", "until": "01:00"}},
    }
    roof = {
        "load_kw": 0,
        "utility_link": {"import_kw": 0, "export_kw": 50},
        "renewables": {"pv": {"available_kw": 10}},
    }
    line = {"name": LINE, "between": [ROOF, HOME], "capacity_kw": 20, "capital": {"cost": 87_600, "lifetime_years": 10}}
    tariff = {"buy_price": 0.3, "sell_price": 0.1}
    return small.run({ROOF: roof, HOME: home}, lines=[line], utility=tariff, settlement="mid_market")


def by_name(table):
    return {row[0]: dict(zip(table.header[1:], row[1:], strict=True)) for row in table.rows}


def test_a_bill_in_its_parts_against_going_alone(pair):
    parts = {"Energy": "1.80", "Demand": "6.00", "Standing": "1.00", "Trade": "2.00"}
    assert by_name(members.bill_table(pair._record))[HOME] == parts | {
        "Bill": "10.80",
        "Alone": "21.80",
        "Gain": "11.00",
    }
    bars = {bar.series.name: bar for bar in pair.plot.bills()._drawing.placed()}
    assert bars["Trade"].starts[pair.bills.microgrid == HOME] == pytest.approx([8.8])


def test_the_rules_side_by_side(pair):
    roof = by_name(members.rule_table(pair._record))[ROOF]
    assert (roof["Alone"], roof["Mid-market (used)"]) == ("−1.00", "−2.00")
    assert members.better_alone(pair._record) == []


def test_those_who_would_do_better_alone_are_named_with_the_doubt_of_a_sample():
    gains = {"rule": "shapley", "microgrid": ["a", "b", "c"], "gain": [-0.1, 4, -2], "bill_standard_error": 0.3}
    bills = pd.concat([pd.DataFrame(gains), pd.DataFrame(gains | {"rule": "nodal", "gain": [0, -1e-9, np.nan]})])
    assert members.better_alone(Record({"currency": "€"}, {"rule_bills": bills})) == [
        "Under shapley, c (by 2.00 €) and a (by 0.10 €, within the sampling error) would do better alone."
    ]


def test_a_flexible_load_counts_as_load(pair):
    uses = tieline.source_to_use(pair).set_index("microgrid")
    assert uses.grid_to_load_kw[HOME] == pytest.approx(16) == pair.graph().nodes[HOME]["load_kw"]
    assert {x.name: x.energy_kwh for x in pair.plot.sankey()._drawing.nodes}["Flexible loads"] == pytest.approx(2)
    assert {x.name: x.values[0] for x in pair.plot.dispatch(HOME)._drawing.panels[0].series}["washer"] == -2


def test_the_terminal(pair, capsys):
    show_result(pair)
    lines = {" ".join(line.split()) for line in capsys.readouterr().out.splitlines()}
    assert {"of it demand charges 6.00", "Cost with capital 9.80", "Self-sufficiency 62.5 %"} <= lines
    assert "home 1.80 6.00 1.00 2.00 10.80 21.80 11.00" in lines


def test_the_terminal_without_the_members_tables(pair, capsys):
    show_result(replace(pair, tables={key: x for key, x in pair.tables.items() if "bills" not in key}))
    assert "Standing" not in (shown := capsys.readouterr().out) and "Total cost" in shown


def test_the_page_of_a_stored_community(pair, browser, tmp_path):
    stored = tieline.load_result(pair.save(tmp_path / "first", report=False))
    with browsers.opened(browser, stored.save(tmp_path / "second") / "report.html") as page:
        words = " ".join(page.locator("main").inner_text().split())
        assert "Cost with capital 9.80" in words and "Peak import 6.00 kW" in words
        assert f"{LINE} (a line) 87,600.00 1.00" in words and f"{LINE}: {ROOF} → {HOME}" in words
        assert "home 1.80 6.00 1.00 2.00 10.80 21.80 11.00" in words
