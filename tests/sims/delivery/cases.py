"""Small scenarios whose results can be worked out by hand."""

from tests.sims.delivery.upsets import at


def site(steps=8, price=0.2, step_minutes=60, repeats=False, load_kw=10, **assets):
    """One microgrid, `a`, with an unlimited link."""
    return {
        "time": {"start": at(0), "step_minutes": step_minutes, "steps": steps, "repeats": repeats},
        "utility": {"buy_price": price},
        "microgrids": {"a": {"load_kw": load_kw, "utility_link": {}, **assets}},
    }


def pair(**keys):
    """`a` makes power at 0.1 for `b`, which needs 10 kW and has its own unit at 0.5."""
    return {
        "time": {"start": at(0), "step_minutes": 60, "steps": 6},
        "microgrids": {
            "a": {"load_kw": 0, "generators": {"cheap": {"max_kw": 50, "cost_per_kwh": 0.1}}},
            "b": {"load_kw": 10, "generators": {"dear": {"max_kw": 50, "cost_per_kwh": 0.5}}},
        },
        "lines": [{"between": ["a", "b"], "capacity_kw": 30}],
        **keys,
    }


def battery(**keys):
    return {"b1": {"capacity_kwh": 20, "charge_kw": 20, "discharge_kw": 20, "soc_initial": 1, **keys}}


def car(arrival_h, departure_h, **keys):
    """It needs 20 kWh, at up to 10 kW."""
    stay = {"id": "ev", "arrival": at(arrival_h), "departure": at(departure_h), "capacity_kwh": 50, "charge_kw": 10}
    return {"cars": {"sessions": [stay | {"soc_arrival": 0.4, "soc_target": 0.8} | keys]}}


def outage(what, from_h, until_h, **keys):
    return {"outage": what, "at": at(from_h), "until": at(until_h), **keys}


def column(result, asset, name="power_kw", table="dispatch", microgrid=None):
    rows = result.tables[table].query("asset == @asset")
    return (rows[rows.microgrid == microgrid] if microgrid else rows)[name].tolist()
