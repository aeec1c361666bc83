"""Fixtures that the tests of several packages share."""

import pytest

SCENARIO = """
currency: EUR
time: {start: 2024-05-14 00:00, step_minutes: 360, steps: 4}
optimizer: exact
utility: {buy_price: 0.25}
microgrids:
  north:
    load_kw: {file: data/load.csv}
    generators: {gas: {max_kw: 500, cost_per_kwh: 0.1}}
  south:
    load_kw: 50
    utility_link: {import_kw: 20}
    generators: {diesel: {max_kw: 500, cost_per_kwh: 0.4}}
lines:
  - {between: [north, south], capacity_kw: 30}
"""
LOAD = "time,load_kw\n" + "".join(f"2024-05-14 {hour:02}:00,100\n" for hour in (0, 6, 12, 18))


@pytest.fixture(scope="session")
def write_scenario():
    """A day costs 720 islanded, 504 cooperative and 432 connected: 24 h × (10 + 20), (13 + 8) and (13 + 5)."""

    def write(folder):
        (folder / "data").mkdir()
        (folder / "data" / "load.csv").write_text(LOAD)
        (folder / "pair.yaml").write_text(SCENARIO)
        return folder / "pair.yaml"

    return write


@pytest.fixture
def pair(tmp_path, write_scenario):
    return write_scenario(tmp_path)


@pytest.fixture(params=["orders", "profiles"])
def both_kinds_of_fleet_bid(request, monkeypatch):
    """Small fleets bid an order, so the rounds of profiles that large ones need would go untested."""
    if request.param == "profiles":
        monkeypatch.setattr("tieline.agents.aggregator.FEW_VEHICLES", 0)
