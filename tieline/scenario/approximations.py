"""What a result must say about the terms that the market or the bound cannot express exactly."""

from tieline.grid.system import System
from tieline.grid.wear import LAYERS
from tieline.scenario.spec import Scenario


def approximations(scenario: Scenario, system: System) -> list[str]:
    microgrids = system.microgrids
    concerned = {
        "Quadratic fuel curves are planned as chords, and the bound is lowered by their greatest error": [
            f"{m.name}/{x.name}" for m in microgrids for x in m.generators if x.cost_per_kw2h and x.max_kw > x.min_kw
        ],
        f"The market, `exact` and the bound see wear by depth as {LAYERS} layers that understate it, so the gap "
        "includes some wear that no plan can avoid": [
            f"{m.name}/{x.name}" for m in microgrids for x in m.batteries if x.full_cycle_cost
        ],
        "The market clears mixes of profiles and its bound allows part power, but each on/off charger runs one whole "
        "profile": [f"{m.name}/{x.name}" for m in microgrids for x in m.fleets if x.on_off],
        "The market's bound leaves out the cost of owners' waiting, and each vehicle runs one whole profile": [
            f"{m.name}/{x.name}" for m in microgrids for x in m.fleets if x.stays.delay_cost_per_h.any()
        ],
        "Batteries follow a rule, which in a market sees vehicles as if they charged on arrival; the bound is that of "
        "planned batteries": [m.name for m in microgrids if scenario.microgrids[m.name].battery_rule and m.batteries],
    }
    return [
        f"{words}: {', '.join(names[:5])}{', …' * (len(names) > 5)}. The total cost is the true one."
        for words, names in concerned.items()
        if names
    ]
