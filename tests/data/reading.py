"""Small ways to read a file as a scenario would."""

import numpy as np
import pandas as pd

from tieline.scenario.build import build_system, resolver_for
from tieline.scenario.loading import load_scenario

DAY = [float(hour * 7 % 24 + 1) for hour in range(24)]  # no two alike, and not in order


def write(folder, content, name="data.csv"):
    path = folder / name
    path.write_bytes(content if isinstance(content, bytes) else content.encode())
    return path


def lines(*rows):
    return "".join(f"{row}\n" for each in rows for row in ([each] if isinstance(each, str) else each))


def times(start="2024-05-14", periods=24, minutes=60, zone=None):
    return pd.date_range(start, periods=periods, freq=f"{minutes}min", tz=zone)


def tidy(stamps, values, header="time,load_kw", spelling="%Y-%m-%d %H:%M", separator=","):
    return lines(header, [f"{t:{spelling}}{separator}{v}" for t, v in zip(stamps, values, strict=True)])


def built(microgrid, start="2024-05-14", steps=24, minutes=60, zone=None, repeats=False, **more):
    time = {"start": start, "step_minutes": minutes, "steps": steps, "timezone": zone, "repeats": repeats}
    scenario = load_scenario({"time": time, "microgrids": {"a": {"load_kw": 0} | microgrid}, **more})
    resolver = resolver_for(scenario)
    return build_system(scenario, resolver), " ".join(resolver.notes)


def load_and_notes(series, **time):
    system, notes = built({"load_kw": series if isinstance(series, dict) else {"file": series}}, **time)
    return system.microgrids[0].load_kw, notes


def load(series, **time):
    return list(np.round(load_and_notes(series, **time)[0], 9))


def price_per_mwh(series, **time):
    system, _ = built({}, utility={"buy_price": series if isinstance(series, dict) else {"file": series}}, **time)
    return list(np.round(1000 * system.utility.buy_price, 9))


def stays_and_notes(fleet, **time):
    system, notes = built({"fleets": {"cars": fleet}}, **time)
    return system.microgrids[0].fleets[0].stays, notes
