"""The power flow of a feeder's own users, without a market."""

import tieline
from tests.small import scenario
from tieline.grid.power_flow import power_flow
from tieline.sims.setup import set_up


def on_feeder(feeder, bus, steps=1, **keys):
    microgrids = {"home": {"bus": bus, "load_kw": 0}}
    return scenario(microgrids, steps, **{"utility": {"buy_price": 0.2}, "feeder": feeder} | keys)


def own_flow(feeder, bus):
    """The feeder, its flow and the notes on it."""
    setup = set_up(on_feeder(feeder, bus))
    resolved = setup.whole.feeder
    return resolved, power_flow(resolved, resolved.own_demand_kva()), setup.notes


def refusal(stated):
    try:
        set_up(stated)
    except tieline.InputError as error:
        assert error.cure
        return str(error)
    raise AssertionError("it was not refused")


def one_line(**keys):
    """At 1 kV, 0.1 Ω is 0.1 pu on 1,000 kW. So 900 kW leave 0.9 pu at the end, draw 1 pu and lose 100 kW."""
    buses = {"source": {}, "end": {"load_kw": 900}}
    branches = [{"between": ["source", "end"], "r_ohm": 0.1, "x_ohm": 0}]
    return {"rated_kv": 1, "substation": "source", "buses": buses, "branches": branches} | keys
