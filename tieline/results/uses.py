"""Where each microgrid's power came from and went, and what the energy in its batteries has cost."""

import numpy as np
import pandas as pd

from tieline.grid.arrays import Floats
from tieline.results.result import Result

KINDS = ("load", "unserved", "spill", "generator", "renewable", "battery", "fleet", "flexible")


def source_to_use(result: Result) -> pd.DataFrame:
    """The seven flows among generation, batteries, load and grid, in kW, for each step and microgrid.

    Generation serves load first, then batteries, then the grid; batteries serve load before the grid. The grid is the
    utility and the lines. Flexible loads and charging vehicles count as load; discharging vehicles and a negative load
    count as generation, and spill is taken off it. `stored_price` is the running mean price of a kWh in the batteries,
    with energy from the grid at the nodal price, and own generation and the energy at the start as free.
    """
    dispatch, keys = result.dispatch, ["step", "microgrid"]
    kw = dispatch.pivot_table("power_kw", keys, "kind", "sum").reindex(columns=KINDS).fillna(0)
    demands = kw["load"] + kw["flexible"] + kw["unserved"], kw["fleet"]
    load = sum((-x).clip(lower=0) for x in demands)
    own = kw["generator"] + kw["renewable"] + sum(x.clip(lower=0) for x in demands)
    spilled = np.minimum(own, -kw["spill"])
    own, given = own - spilled, (kw["battery"].clip(lower=0) + kw["spill"] + spilled).clip(lower=0)
    taken = (-kw["battery"]).clip(lower=0)
    own_to_load = np.minimum(own, load)
    own_to_battery, battery_to_load = np.minimum(own - own_to_load, taken), np.minimum(given, load - own_to_load)
    table = pd.DataFrame({
        "time": dispatch.groupby(keys)["time"].first(),
        "generation_to_load_kw": own_to_load,
        "generation_to_battery_kw": own_to_battery,
        "generation_to_grid_kw": own - own_to_load - own_to_battery,
        "battery_to_load_kw": battery_to_load,
        "battery_to_grid_kw": given - battery_to_load,
        "grid_to_load_kw": load - own_to_load - battery_to_load,
        "grid_to_battery_kw": taken - own_to_battery,
    })  # fmt: skip
    table["stored_price"] = _stored_prices(result, table["grid_to_battery_kw"]).ravel()
    return table.reset_index()[["step", "time", "microgrid", *table.columns[1:]]]


def _stored_prices(result: Result, bought_kw: pd.Series) -> Floats:
    """Steps × microgrids; NaN for one without batteries."""
    bought_kw = bought_kw.unstack()
    names, batteries = bought_kw.columns, result.dispatch[result.dispatch["kind"] == "battery"]
    held_kwh = batteries.groupby(["step", "microgrid"])["energy_kwh"].sum().unstack().reindex_like(bought_kw).to_numpy()
    sizes = result.batteries
    before_kwh = (sizes.capacity_kwh * sizes.soc_initial).groupby(sizes.microgrid).sum().reindex(names).to_numpy()
    price = result.prices.pivot(index="step", columns="microgrid", values="price")[names].to_numpy()
    paid = bought_kw.to_numpy() * price * result.step_minutes / 60
    prices, stored = np.empty_like(paid), 0 * before_kwh
    for step, after_kwh in enumerate(held_kwh):
        charged = (stored * before_kwh + paid[step]) / np.maximum(after_kwh, 1e-9)
        prices[step] = stored = np.where(after_kwh > before_kwh + 1e-9, charged, stored)
        before_kwh = after_kwh
    return prices
