"""Case 5 of two-microgrids in PyPSA, each vehicle a store. It reads the files itself, and prints the cost."""

import logging
import sys
from pathlib import Path

import numpy as np
import pandas as pd
import pypsa
import yaml

EXAMPLES = Path(__file__).parents[1] / "tieline/scenario/examples"
HOURS = np.arange(24)


def network(most_vehicles: int) -> pypsa.Network:
    case = yaml.safe_load((EXAMPLES / "two-microgrids.yaml").read_bytes())
    net = pypsa.Network(snapshots=HOURS)
    for bus, microgrid in case["microgrids"].items():
        net.add("Bus", bus)
        net.add("Load", bus, bus=bus, p_set=microgrid["load_kw"])
        limit_kw, price = microgrid["utility_link"]["import_kw"], case["utility"]["buy_price"]
        net.add("Generator", f"{bus} utility", bus=bus, p_nom=limit_kw, marginal_cost=price)
        for name, source in microgrid["renewables"].items():
            net.add("Generator", f"{bus} {name}", bus=bus, p_nom=1000, p_max_pu=np.divide(source["available_kw"], 1000))
        for name, unit in microgrid["generators"].items():
            add_unit(net, bus, name, unit)
        batteries = pd.DataFrame(microgrid["batteries"]).T.add_prefix(f"{bus} ", axis=0)
        least = np.tile(batteries.soc_min, (24, 1))
        least[-1] = batteries.soc_initial
        initial_kwh = batteries.soc_initial * batteries.capacity_kwh
        add_stores(net, bus, batteries, np.ones_like(least), least, e_initial=initial_kwh)
        fleet = microgrid["fleets"]["cars"]
        cars = pd.read_csv(EXAMPLES / fleet["sessions"], index_col="id", parse_dates=["arrival", "departure"])
        add_vehicles(net, bus, cars.head(most_vehicles).assign(**fleet["defaults"]))
    for line in case["lines"]:
        net.add("Link", "tie", bus0=line["between"][0], bus1=line["between"][1], p_nom=line["capacity_kw"], p_min_pu=-1)
    return net


def add_unit(net: pypsa.Network, bus: str, name: str, unit: dict) -> None:
    least, up, down = (unit[key] / unit["max_kw"] for key in ("min_kw", "ramp_up_kw_per_h", "ramp_down_kw_per_h"))
    net.add(
        "Generator", f"{bus} {name}", bus=bus, committable=True, p_nom=unit["max_kw"], p_min_pu=least,
        marginal_cost=unit["cost_per_kwh"], ramp_limit_up=up, ramp_limit_down=down,
        ramp_limit_start_up=max(least, up), ramp_limit_shut_down=max(least, down),
        min_up_time=unit["min_up_h"], min_down_time=unit["min_down_h"],
        up_time_before=max(unit["initial_h"], 0), down_time_before=max(-unit["initial_h"], 0),
    )  # fmt: skip


def add_vehicles(net: pypsa.Network, bus: str, cars: pd.DataFrame) -> None:
    """The day repeats. Driving takes a vehicle from its target back to its SOC on arrival, once it has left."""
    midnight = cars.arrival.min().normalize()
    arrival_h, departure_h = (
        ((cars[key] - midnight) / pd.Timedelta(hours=1)).to_numpy() for key in ("arrival", "departure")
    )
    hour = np.arange(48)[:, None]
    plugged = (
        np.clip(np.minimum(departure_h, hour + 1) - np.maximum(arrival_h, hour), 0, 1).reshape(2, 24, -1).sum(axis=0)
    )
    last = HOURS[:, None] == (np.ceil(departure_h) - 1) % 24
    target, floor, ceiling = (cars[key].to_numpy() for key in ("soc_target", "soc_min", "soc_max"))
    add_stores(net, bus, cars, plugged, np.where(last, target, floor), np.where(last, target, ceiling), e_cyclic=True)
    driven_kw = np.roll(last, 1, axis=0) * ((cars.soc_target - cars.soc_arrival) * cars.capacity_kwh).to_numpy()
    net.add("Load", cars.index, bus=cars.index, p_set=pd.DataFrame(driven_kw, HOURS, cars.index))


def add_stores(net: pypsa.Network, bus: str, stores: pd.DataFrame, plugged, least, most=None, **start) -> None:
    names, efficiency = stores.index, stores.discharge_efficiency

    def hourly(values, suffix=""):
        return pd.DataFrame(values, HOURS, names + suffix)

    net.add("Bus", names)
    most = stores.soc_max if most is None else hourly(most)
    net.add("Store", names, bus=names, e_nom=stores.capacity_kwh, e_min_pu=hourly(least), e_max_pu=most, **start)
    net.add(
        "Link", names + " in", bus0=bus, bus1=names.to_numpy(), p_nom=stores.charge_kw.to_numpy(),
        efficiency=stores.charge_efficiency.to_numpy(), p_max_pu=hourly(plugged, " in"),
    )  # fmt: skip
    net.add(
        "Link", names + " out", bus0=names.to_numpy(), bus1=bus, p_nom=(stores.discharge_kw / efficiency).to_numpy(),
        efficiency=efficiency.to_numpy(), p_max_pu=hourly(plugged, " out"),
        marginal_cost=(stores.wear_cost_per_kwh * efficiency).to_numpy(),
    )  # fmt: skip


if __name__ == "__main__":
    logging.disable(logging.WARNING)
    solved = network(int(sys.argv[1]))
    solved.optimize(solver_name="highs", mip_rel_gap=0.001, log_to_console=False, progress=False)
    print(solved.objective)
