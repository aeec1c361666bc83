"""A home with a demand charge and a heat pump's tank, in PyPSA. It prints the least cost."""

import logging

import numpy as np

HOURS = np.arange(168)
_rng = np.random.default_rng(0)
LOAD_KW = (0.4 + 1.5 * np.exp(-(((HOURS % 24 - 19) / 2) ** 2))) * _rng.lognormal(0, 0.3, len(HOURS))
HEAT_KW = 3 + 1.5 * np.cos(HOURS / 12 * np.pi) + _rng.uniform(0, 1, len(HOURS))
COP = 3 - 0.5 * np.cos(HOURS / 12 * np.pi)
PRICE = np.where(HOURS % 24 < 6, 0.15, 0.3)
DEMAND_CHARGE_PER_KW, PUMP_KW, TANK_KWH, LOSS_PER_H = 4, 3, 15, 0.02


def scenario() -> dict:
    tank = {"demand_kw": HEAT_KW, "cop": COP, "max_kw": PUMP_KW, "storage_kwh": TANK_KWH, "loss_per_h": LOSS_PER_H}
    link = {"buy_price": PRICE, "demand_charge_per_kw": DEMAND_CHARGE_PER_KW}
    return {
        "time": {"start": "2025-01-06 00:00", "step_minutes": 60, "steps": len(HOURS)},
        "microgrids": {"home": {"load_kw": LOAD_KW, "utility_link": link, "flexible_loads": {"heating": tank}}},
    }


def least_cost() -> float:
    """The peak is the size of a link that PyPSA may choose, with the demand charge as its capital cost."""
    import pypsa

    net = pypsa.Network(snapshots=HOURS)
    net.add("Bus", ["home", "heat"])
    net.add("Load", "home", bus="home", p_set=LOAD_KW)
    net.add(
        "Generator", "link", bus="home", marginal_cost=PRICE, p_nom_extendable=True, capital_cost=DEMAND_CHARGE_PER_KW
    )
    net.add("Link", "pump", bus0="home", bus1="heat", p_nom=PUMP_KW, efficiency=COP)
    net.add("Load", "heat", bus="heat", p_set=HEAT_KW)
    # PyPSA takes no standing loss off the initial energy in the first step.
    initial_kwh, least = TANK_KWH / 2 * (1 - LOSS_PER_H), np.where(HOURS[-1] == HOURS, 0.5, 0)
    net.add(
        "Store", "tank", bus="heat", e_nom=TANK_KWH, e_initial=initial_kwh, e_min_pu=least, standing_loss=LOSS_PER_H
    )
    net.optimize(solver_options={"output_flag": False})
    return float(net.objective)


if __name__ == "__main__":
    logging.disable(logging.WARNING)
    print(least_cost())
