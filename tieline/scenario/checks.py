"""Checks that span several parts of a scenario. They read no data file, so they refuse at once."""

from difflib import get_close_matches

from tieline.grid.system import UTILITY
from tieline.sims.scenario.limits import MAX_ASSET_STEPS
from tieline.sims.scenario.spec import Scenario


def check(scenario: Scenario) -> None:
    _check_size(scenario)
    _check_microgrids(scenario)
    _check_lines(scenario)
    if (scenario.value_of_critical_load or float("inf")) < scenario.value_of_lost_load:
        cure = f"Raise it to at least {scenario.value_of_lost_load:g}."
        raise scenario._source.error(("value_of_critical_load",), "it is below value_of_lost_load", cure)


def _check_size(scenario: Scenario) -> None:
    things = len(scenario.lines) + sum(1 + len(m.asset_names) for m in scenario.microgrids.values())
    if things * scenario.time.steps > MAX_ASSET_STEPS:
        problem = f"{things:,} microgrids, assets and lines times these steps pass the limit of {MAX_ASSET_STEPS:,}"
        raise scenario._source.error(("time", "steps"), problem, "Use longer steps or a shorter horizon.")


def _check_microgrids(scenario: Scenario) -> None:
    error = scenario._source.error
    for name, microgrid in scenario.microgrids.items():
        key = ("microgrids", name)
        if name == UTILITY:
            raise error(key, f"'{UTILITY}' is the name of the main grid", "Give the microgrid another name.")
        assets = microgrid.asset_names
        if len(set(assets)) < len(assets):
            twice = next(asset for asset in assets if assets.count(asset) > 1)
            raise error(key, f"two assets are named '{twice}'", "Rename one of them.")
        if microgrid.utility_link and scenario.utility is None:
            raise error((*key, "utility_link"), "there is a link but no utility", "Add `utility: {buy_price: ...}`.")
        for asset, battery in microgrid.batteries.items():
            if battery.soc_initial == "free":
                if microgrid.battery_rule:
                    cure = "Give soc_initial a number, or remove battery_rule."
                    raise error((*key, "batteries", asset, "soc_initial"), "a rule cannot choose the start", cure)
                continue
            hours = scenario.time.steps * scenario.time.step_minutes / 60
            needed_kwh = ((battery.soc_final or 0) - battery.soc_initial) * battery.capacity_kwh
            if needed_kwh > battery.charge_kw * battery.charge_efficiency * hours + 1e-9:
                problem = f"charging at {battery.charge_kw:g} kW cannot store {needed_kwh:g} kWh in {hours:g} h"
                raise error((*key, "batteries", asset, "soc_final"), problem, "Lower soc_final or raise charge_kw.")


def _check_lines(scenario: Scenario) -> None:
    for index, line in enumerate(scenario.lines):
        key = ("lines", index, "between")
        for end in line.between:
            if end not in scenario.microgrids:
                nearest = ", ".join(get_close_matches(end, scenario.microgrids, n=5, cutoff=0))
                raise scenario._source.error(
                    key, f"there is no microgrid '{end}'", f"Add it, or use one of: {nearest}."
                )
        if line.between[0] == line.between[1]:
            raise scenario._source.error(key, f"the line joins '{line.between[0]}' to itself", "Name two microgrids.")
