"""The AC optimum of one hour, by SLSQP over power-grid-model. It shares nothing with the market or the bound."""

from functools import cache
from typing import NamedTuple

import numpy as np
from scipy.optimize import minimize

import tieline
from tieline.grid.power_flow import power_flow
from tieline.scenario.build import build_system


class Optimum(NamedTuple):
    cost: float
    prices: dict


def ac_optimum(stated, starts=2):
    """Of microgrids with a load that may be shed, generators without commitment, and renewables. None if infeasible."""
    system = build_system(tieline.load(stated))
    feeder, microgrids = system.feeder, system.stated_microgrids
    offers = []  # microgrid, kW, price
    for place, m in enumerate(microgrids):
        offers += [(place, unit.max_kw, unit.cost_per_kwh[0]) for unit in m.generators]
        offers += [(place, x.available_kw[0], x.cost_per_kwh) for x in m.renewables]
        offers.append((place, m.load_kw[0], system.scarcity.lost_load))
    owner, size_kw, price = map(np.array, zip(*offers, strict=True))
    nodes = [feeder.network.buses[m.connection.bus].node for m in microgrids]
    kva_per_kw = [1 + 1j * np.tan(np.arccos(m.connection.power_factor)) for m in microgrids]
    load_kw, unit_kw, count = np.array([m.load_kw[0] for m in microgrids]), size_kw.max(), len(microgrids)
    is_free = np.arange(feeder.network.node_count) != feeder.network.substation_node

    @cache
    def physics(*injected):
        """What the substation gives, and the room left in every limit."""
        demand_kva = feeder.own_demand_kva()
        np.subtract.at(demand_kva[0], nodes, np.multiply(injected, kva_per_kw) * unit_kw)
        flow = power_flow(feeder, demand_kva)
        voltage_pu = flow.voltage_pu[0, is_free]
        room = 10 * (voltage_pu - feeder.min_voltage_pu), 10 * (feeder.max_voltage_pu - voltage_pu), 1 - flow.loading[0]
        return np.concatenate([[flow.source_kva.real.sum() / unit_kw], *room])

    def slopes(injected):
        steps = 1e-4 * np.eye(count)
        return np.column_stack([(physics(*injected + step) - physics(*injected - step)) / 2e-4 for step in steps])

    # The variables are the injections, the offers, and what is bought and sold.
    cost = np.concatenate([np.zeros(count), price, system.utility.buy_price, -system.utility.sell_price])
    balance = np.hstack([-np.eye(count), owner == np.arange(count)[:, None], np.zeros((count, 2))])
    link = np.concatenate([np.zeros(len(cost) - 2), [1, -1]])

    def widened(rows):
        return np.pad(rows, ((0, 0), (0, len(cost) - count)))

    constraints = [
        {"type": "eq", "fun": lambda x: balance @ x - load_kw / unit_kw, "jac": lambda x: balance},
        {
            "type": "eq",
            "fun": lambda x: link @ x - physics(*x[:count])[:1],
            "jac": lambda x: link - widened(slopes(x[:count])[:1]),
        },
        {"type": "ineq", "fun": lambda x: physics(*x[:count])[1:], "jac": lambda x: widened(slopes(x[:count])[1:])},
    ]
    bounds = [(-5, 5)] * count + [(0, kw / unit_kw) for kw in size_kw] + [(0, None)] * 2
    best, rng = None, np.random.default_rng(0)
    for start in range(starts):
        x = np.zeros(len(cost))
        x[:count] = rng.uniform(0, 0.2, count) * start
        options = {"ftol": 1e-10, "maxiter": 100}
        found = minimize(
            cost.__matmul__, x, jac=lambda x: cost, bounds=bounds, constraints=constraints, options=options
        )
        is_feasible = physics(*found.x[:count])[1:].min() > -1e-7 and abs(constraints[1]["fun"](found.x)[0]) < 1e-7
        if is_feasible and np.abs(constraints[0]["fun"](found.x)).max() < 1e-7 and (not best or found.fun < best.fun):
            best = found
    if not best:
        return None
    prices = zip(microgrids, getattr(best, "multipliers", ()), strict=False)  # only newer SciPy gives them
    return Optimum(best.fun * unit_kw, {m.name: price for m, price in prices})
