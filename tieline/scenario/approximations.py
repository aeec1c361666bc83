"""What a result must say about the terms that the market or the bound cannot express exactly."""

from collections.abc import Sequence

from tieline.grid.system import System
from tieline.grid.wear import LAYERS

MOST_NAMES = 5


def listed(names: Sequence[str]) -> str:
    return ", ".join(names[:MOST_NAMES]) + (f" and {len(names) - MOST_NAMES:,} more" if len(names) > MOST_NAMES else "")


def approximations(system: System) -> list[str]:
    microgrids = system.microgrids
    concerned = {
        "Quadratic fuel curves are planned as chords, and the bound is lowered by their greatest error": [
            f"{m.name}/{x.name}" for m in microgrids for x in m.generators if x.cost_per_kw2h and x.max_kw > x.min_kw
        ],
        f"The market, `exact` and the bound see wear by depth as {LAYERS} layers that understate it, so the gap "
        "includes some wear that no plan can avoid": [
            f"{m.name}/{x.name}" for m in microgrids for x in m.batteries if x.full_cycle_cost
        ],
        "The market's bound lets on/off chargers run at part power": [
            f"{m.name}/{x.name}" for m in microgrids for x in m.fleets if x.on_off
        ],
        "The market's bound leaves out the cost of owners' waiting": [
            f"{m.name}/{x.name}" for m in microgrids for x in m.fleets if x.stays.delay_cost_per_h.any()
        ],
        "Batteries follow a rule. The bound of `run` and `optimize` is that of planned batteries, so their gap "
        "includes what the rule loses": [m.name for m in microgrids if m.battery_rule],
        "Except in `optimize`, a battery rule sees vehicles that plan as if they charged on arrival": [
            m.name for m in microgrids if m.battery_rule and m.battery_rule.planned_fleets_kw.any()
        ],
    }
    return [f"{words}: {listed(names)}. The total cost is the true one." for words, names in concerned.items() if names]
