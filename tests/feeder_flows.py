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


NAME = "=1+1 <i>end</i>"  # of a bus: it must stay text in a spreadsheet and on a page
AMPERES_PER_PU = 1000 / 3**0.5


def overloaded(**keys):
    """475 and then 900 kW over the line of `one_line`: 0.95 and 0.9 pu, 0.5 and 1 pu of current, 25 and 100 kW lost.

    The line is rated for 0.8 pu. One more kW at a voltage U takes 1 / (2 U - 1) kW from the substation.
    """
    line = {"between": ["source", NAME], "r_ohm": 0.1, "x_ohm": 0, "rating_a": 0.8 * AMPERES_PER_PU, "name": "=cable"}
    buses = {"source": {}, NAME: {"load_kw": 100}}
    feeder = one_line(buses=buses, branches=[line], voltage_pu=[0.92, 1.08], enforce=False) | keys
    return scenario({"home": {"bus": NAME, "load_kw": [375, 800]}}, 2, utility={"buy_price": 0.2}, feeder=feeder)


def nearly_full(load_kw, fleet, **keys):
    """The line of `one_line` carries 475 kW before its end falls below 0.95 pu."""
    feeder = one_line(load_scale=0, voltage_pu=[0.95, 1.05])
    microgrids = {"home": {"bus": "end", "load_kw": load_kw, "fleets": {"cars": fleet}}}
    return scenario(microgrids, 2, utility={"buy_price": 0.2}, feeder=feeder, **keys)
