"""The Mesa model: a step is a step of time."""

import math
import warnings

import mesa
import numpy as np
import pandas as pd
import pytest
from pytest import approx

import tieline
from tests.oddities import with_agents_of_their_own
from tests.seeds import seeds
from tests.small import scenario, stay, unit

BATTERY = {"capacity_kwh": 20, "charge_kw": 10, "discharge_kw": 10, "soc_initial": 0.5, "discharge_efficiency": 0.6}
OUTAGE = {"outage": "utility", "at": "2024-05-14 02:00", "until": "2024-05-14 03:00"}
ROLLING = {"rolling": {"look_ahead_h": 2, "every_h": 1}}


def pair(**keys):
    """The battery fills in the second hour and empties in the third. The car charges in the second."""
    home = {"load_kw": 10, "utility_link": {}, "batteries": {"store": BATTERY}}
    home["fleets"] = {"cars": {"sessions": [stay(departure="03:00")]}}
    farm = {"load_kw": 0, "generators": {"biogas": unit(4, 0.05)}}
    lines = [{"between": ["home", "farm"], "capacity_kw": 50}]
    utility = {"buy_price": [0.2, 0.1, 0.5, 0.21]}
    return scenario({"home": home, "farm": farm}, steps=4, utility=utility, lines=lines, ev_strategy="smart", **keys)


def stepped(stated, **keywords):
    model = tieline.Model(stated, **keywords)
    while model.running:
        model.step()
    return model


def assert_same(one, other):
    assert one.tables.keys() == other.tables.keys()
    for name, table in one.tables.items():
        pd.testing.assert_frame_equal(table, other.tables[name], obj=name)
    assert {**one.summary, "seconds": 0} == {**other.summary, "seconds": 0}


def agent(model, name):
    (found,) = model.agents.select(lambda x: x.name == name)
    return found


@pytest.mark.parametrize("market", ["auction", "spot"])
@pytest.mark.parametrize("keys", [{}, {"events": [OUTAGE]}, ROLLING, ROLLING | {"events": [OUTAGE]}])
def test_stepping_to_the_end_gives_the_result_of_run(keys, market):
    model = stepped(pair(**keys), seed=3, market=market)
    assert model.steps == 4
    assert_same(model.result(), tieline.run(pair(**keys), seed=3, market=market))


def test_agents_hold_their_present_state():
    model = tieline.Model(pair())
    home, car, cars, utility = (agent(model, name) for name in ("home", "car", "cars", "utility"))
    assert (home.soc, home.power_kw, home.bill, car.plugged_in) == (0.5, 0, 0, False)
    assert math.isnan(home.price)
    model.step()
    model.step()
    assert model.now == pd.Timestamp("2024-05-14 02:00")
    assert (home.soc, home.power_kw, home.price, home.load_kw) == approx((1, -30, 0.1, 10))
    assert (home.bill, agent(model, "farm").bill) == approx((10 * 0.2 + 30 * 0.1, 4 * (0.05 - 0.2 + 0.05 - 0.1)))
    assert (car.soc, car.power_kw, car.bill, car.plugged_in) == approx((0.75, -10, 1, True))
    assert (cars.soc, cars.power_kw, cars.bill, cars.plugged_in) == approx((0.75, -10, 1, 1))
    assert (utility.power_kw, utility.price, utility.bill) == approx((26, 0.1, -(6 * 0.2 + 26 * 0.1)))
    model.run_model()
    assert (car.plugged_in, car.power_kw, math.isnan(car.soc)) == (False, 0, True)


def test_the_datacollector_has_a_row_a_step():
    rows = stepped(pair()).datacollector.get_model_vars_dataframe()
    assert rows.time.dt.hour.tolist() == [0, 1, 2, 3]
    assert rows.import_kw.tolist() == approx([6, 26, 0, 6])
    assert rows.total_cost.tolist() == approx(np.cumsum([6 * 0.2, 26 * 0.1, 0, 6 * 0.21]) + 0.2 * np.arange(1, 5))


def test_a_collector_of_ones_own_reads_every_agent():
    model = tieline.Model(pair())
    model.datacollector = mesa.DataCollector(
        agent_reporters={x: x for x in ("name", "soc", "power_kw", "price", "bill")}
    )
    model.run_model()
    assert model.datacollector.get_agent_vars_dataframe().query("name == 'car'").power_kw.tolist() == [0, -10, 0, 0]


def test_agents_stand_on_the_network_and_mesa_draws_it():
    model = stepped(pair())
    home = model.microgrids["home"]
    assert sorted(x.kind for x in home.cell.agents) == ["aggregator", "microgrid", "vehicle"]
    assert sorted(x.name for x in home.cell.neighborhood.agents) == ["farm", "utility"]
    assert model.agents.select(lambda x: x.kind == "microgrid").sort("bill").get("name") == ["home", "farm"]
    drawing = pytest.importorskip("mesa.visualization.mpl_space_drawing", reason="needs Mesa's own extra `viz`")
    from mesa.visualization.components import AgentPortrayalStyle

    axes = drawing.draw_space(model.grid, lambda x: AgentPortrayalStyle(color="red"))
    assert sum(len(x.get_offsets()) for x in axes.collections[:-1]) == 5


def test_batch_run_sweeps_keywords_and_seeds():
    stated = pair(forecast_errors={"loads": {"sd": 0.2}})
    parameters = {"scenario": [stated], "mode": ["separate", "connected"], "seed": [1, 2]}
    with warnings.catch_warnings():
        warnings.simplefilter("ignore", DeprecationWarning)
        rows = mesa.batch_run(tieline.Model, parameters, display_progress=False)
    assert len(rows) == 4
    for row in rows:
        assert row["total_cost"] == approx(tieline.run(stated, mode=row["mode"], seed=row["seed"]).total_cost)


@pytest.mark.parametrize("market", ["auction", "spot"])
@pytest.mark.parametrize("keys", [{}, ROLLING, {"actual": {"home/load_kw": 11}}])
def test_an_outage_between_steps_is_that_surprise_in_the_scenario(keys, market):
    model = tieline.Model(pair(**keys), market=market)
    model.step()
    model.step()
    model.start_outage("utility", hours=1)
    model.run_model()
    stated = tieline.run(pair(**keys, events=[OUTAGE]), market=market)
    result = model.result()
    for name in "dispatch", "prices", "bills", "events", "plan_dispatch":
        pd.testing.assert_frame_equal(result.tables[name], stated.tables[name], obj=name)
    assert [x.bill for x in model.microgrids.values()] == approx(stated.bills.bill.tolist())
    assert tieline.run(result.scenario).total_cost == approx(result.total_cost)


def test_the_mode_changes_between_steps_and_back():
    model = tieline.Model(pair())
    model.mode = "separate"
    model.step()
    assert (model.mode, agent(model, "farm").power_kw) == ("separate", 0)
    model.change_mode("connected")
    model.step()
    assert (model.mode, agent(model, "farm").power_kw) == ("connected", approx(4))


def test_a_wrong_event_is_refused_and_changes_nothing():
    model = tieline.Model(pair())
    with pytest.raises(tieline.InputError, match="no step has been delivered"):
        model.result()
    model.step()
    with pytest.raises(tieline.InputError, match="farm/biogas"):
        model.start_outage("farm/biogaz")
    with pytest.raises(tieline.InputError, match="islanded"):
        model.change_mode("island")
    with pytest.raises(tieline.InputError, match="above 0"):
        model.start_outage("utility", hours=0)
    assert (model.result().steps, model.result().audit) == (1, "passed")
    model.run_model()
    assert_same(model.result(), tieline.run(pair()))
    with pytest.raises(tieline.InputError, match="has ended"):
        model.start_outage("utility")


@pytest.mark.parametrize("market", ["auction", "spot"])
@pytest.mark.parametrize("seed", seeds(0, 6, 60))
def test_the_agents_bills_end_as_those_of_the_result(seed, market):
    model = tieline.Model(with_agents_of_their_own(seed, market))
    if seed % 3 == 0:
        model.step()
        if model.running:
            model.start_outage("utility", hours=1)
    model.run_model()
    result = model.result()
    assert [x.bill for x in model.microgrids.values()] == approx(result.bills.bill.tolist(), abs=1e-4)
    assert model.datacollector.model_vars["total_cost"][-1] == approx(result.total_cost, abs=1e-4)
    assert result.settlement.payment.sum() == approx(0, abs=1e-6)
    fleets = model.agents.select(lambda x: x.kind == "aggregator")
    assert sum(fleets.get("bill")) == approx(result.settlement.query("kind == 'vehicle'").bill.sum(), abs=1e-4)
