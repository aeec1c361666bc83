"""Every run lists how it read each file."""

import math
from dataclasses import replace

import pytest
from typer.testing import CliRunner

import tieline
from tests.data.reading import lines, tidy, times, write
from tieline.cli.app import app

SCENARIO = """
time: {start: 2024-05-14 00:00, step_minutes: 60, steps: 2, timezone: Europe/Paris}
optimizer: exact
utility: {buy_price: {file: prices.csv, offset: 0.1}}
actual: {a/load_kw: {file: meter.csv, unit: kWh, timezone: Europe/Paris, stamps: start}}
microgrids:
  a:
    load_kw: {file: meter.csv, scale: 10}
    utility_link: {}
    renewables: {pv: {available_kw: {model: pv, peak_kw: 1, weather: sun.csv}}}
    fleets: {cars: {sessions: log.csv, defaults: {charge_kw: 7}}}
"""


@pytest.fixture
def scenario(tmp_path):
    write(tmp_path, tidy(times(periods=8, minutes=15), [1, 3] * 4, "time,=<b>use"), "meter.csv")
    write(tmp_path, tidy(times("2024-05-13 23:00", 2), [100, 300], "End (UTC),EUR/MWh"), "prices.csv")
    write(tmp_path, tidy(times(periods=2), [0, 100], "Start,GHI (W/m2)"), "sun.csv")
    write(tmp_path, lines("Start,End,Wh", "2024-05-14 00:00,2024-05-14 02:00,5000"), "log.csv")
    return write(tmp_path, SCENARIO, "site.yaml")


def test_the_result_has_a_row_for_each_use(scenario, tmp_path):
    result = tieline.run(scenario)
    inputs = result.inputs.set_index("used_for").fillna({"step_minutes": -1, "total_kwh": -1})
    rows = {key: tuple(row) for key, row in inputs.drop(columns=["mean", "mean_unit"]).iterrows()}
    paris = "Europe/Paris"
    assert rows == {
        "microgrids.a.load_kw": ("meter.csv", "=<b>use", "kW", paris, 15, "start", 40, "unit zone stamps"),
        "actual.a/load_kw": ("meter.csv", "=<b>use", "kWh", paris, 15, "start", 16, ""),
        "utility.buy_price": ("prices.csv", "EUR/MWh", "EUR/MWh", "UTC", 60, "end", -1, ""),
        "microgrids.a.renewables.pv.available_kw.irradiance": (
            "sun.csv", "GHI (W/m2)", "W/m2", paris, 60, "start", -1, "zone",
        ),
        "microgrids.a.fleets.cars": ("log.csv", "Start; End; Wh", "Wh", paris, -1, "", 5, "zone"),
    }  # fmt: skip
    assert math.isclose(inputs["mean"]["utility.buy_price"], 0.2 + 0.1)
    folder = result.save(tmp_path / "run")
    assert tieline.load_result(folder).inputs.equals(result.inputs)
    page = (folder / "report.html").read_text("utf-8")
    for part in "How the files were read", "kW (assumed)", "40 kWh, mean 20 kW", "=&lt;b&gt;use":
        assert part in page


def test_check_shows_it(scenario):
    output = " ".join(CliRunner().invoke(app, ["check", str(scenario)]).output.split())
    for part in (
        "meter.csv, column =<b>use unit kW (assumed); zone Europe/Paris (assumed); step 15 min",
        "40 kWh",
        "`unit`, `timezone`",
    ):
        assert part in output


def test_a_result_stored_without_it_still_draws(scenario, tmp_path):
    result = tieline.run(scenario)
    older = replace(result, tables={name: table for name, table in result.tables.items() if name != "inputs"})
    assert "How the files were read" not in (older.save(tmp_path / "run") / "report.html").read_text("utf-8")
