"""Scenarios small enough to work out by hand."""

import numpy as np

import tieline
from tieline.sims.setup import set_up

OPTIMIZERS = "exact", "ga", "pso"


def scenario(microgrids, steps=1, step_minutes=60, repeats=False, **keys):
    time = {"start": "2024-05-14 00:00", "step_minutes": step_minutes, "steps": steps, "repeats": repeats}
    return {"time": time, "optimizer": "exact", "microgrids": microgrids, **keys}


def run(microgrids, **keys):
    return tieline.run(scenario(microgrids, **keys))


def system_of(stated):
    return set_up(stated).system


def unit(max_kw, cost_per_kwh, **keys):
    return {"max_kw": max_kw, "cost_per_kwh": cost_per_kwh, **keys}


def stay(arrival="00:00", departure="04:00", **keys):
    """A lossless 40 kWh car that needs 10 kWh at up to 10 kW."""
    day = "2024-05-14 "
    times = {name: at if "-" in at else day + at for name, at in (("arrival", arrival), ("departure", departure))}
    return {"id": "car", **times, "capacity_kwh": 40, "soc_arrival": 0.5, "soc_target": 0.75, "charge_kw": 10, **keys}


def parked(*stays, **fleet):
    """A microgrid of nothing but a link and these vehicles."""
    link = {"import_kw": 1000, "export_kw": 1000}
    return {"home": {"load_kw": 0, "utility_link": link, "fleets": {"cars": {"sessions": list(stays), **fleet}}}}


def power(result, asset, microgrid=None):
    rows = result.dispatch[result.dispatch.asset == asset]
    return np.array((rows[rows.microgrid == microgrid] if microgrid else rows).power_kw)
