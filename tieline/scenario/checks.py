"""Checks that span several parts of a scenario. They read no data file, so they refuse at once."""

from difflib import get_close_matches

from tieline.grid.connection import FEEDER
from tieline.grid.system import UTILITY
from tieline.scenario.assets import LineSpec, MicrogridSpec
from tieline.scenario.feeders.spec import FeederSpec
from tieline.scenario.horizon import TimeSpec
from tieline.scenario.limits import MAX_ASSET_STEPS
from tieline.scenario.links import UtilitySpec, link_terms
from tieline.scenario.source import Source

Microgrids = dict[str, MicrogridSpec]


def check_size(time: TimeSpec, microgrids: Microgrids, lines: list[LineSpec], source: Source) -> None:
    things = len(lines) + sum(1 + len(m.asset_names) for m in microgrids.values())
    if things * time.steps > MAX_ASSET_STEPS:
        problem = f"{things:,} microgrids, assets and lines times these steps pass the limit of {MAX_ASSET_STEPS:,}"
        raise source.error(("time", "steps"), problem, "Use longer steps or a shorter horizon.")


def check_microgrids(time: TimeSpec, microgrids: Microgrids, utility: UtilitySpec | None, source: Source) -> None:
    error = source.error
    for name, microgrid in microgrids.items():
        key = ("microgrids", name)
        if name == UTILITY:
            raise error(key, f"'{UTILITY}' is the name of the main grid", "Give the microgrid another name.")
        assets = microgrid.asset_names
        if len(set(assets)) < len(assets):
            twice = next(asset for asset in assets if assets.count(asset) > 1)
            raise error(key, f"two assets are named '{twice}'", "Rename one of them.")
        if microgrid.utility_link and link_terms(microgrid.utility_link, utility).buy_price is None:
            if utility:
                raise error((UTILITY,), "the required key 'buy_price' is missing", "Add it here, or to every link.")
            cure = "Add `utility: {buy_price: ...}`, or give the link a buy_price."
            raise error((*key, "utility_link"), "there is a link but no utility", cure)
        for asset, battery in microgrid.batteries.items():
            if battery.soc_initial == "free":
                if microgrid.battery_rule:
                    cure = "Give soc_initial a number, or remove battery_rule."
                    raise error((*key, "batteries", asset, "soc_initial"), "a rule cannot choose the start", cure)
                continue
            hours = time.steps * time.step_minutes / 60
            needed_kwh = ((battery.soc_final or 0) - battery.soc_initial) * battery.capacity_kwh
            if needed_kwh > battery.charge_kw * battery.charge_efficiency * hours + 1e-9:
                problem = f"charging at {battery.charge_kw:g} kW cannot store {needed_kwh:g} kWh in {hours:g} h"
                raise error((*key, "batteries", asset, "soc_final"), problem, "Lower soc_final or raise charge_kw.")


def check_lines(microgrids: Microgrids, lines: list[LineSpec], source: Source) -> None:
    names: set[str] = set()
    for index, line in enumerate(lines):
        if line.name in names:
            raise source.error(("lines", index, "name"), f"two lines are named '{line.name}'", "Rename one of them.")
        names.update(filter(None, [line.name]))
        key = ("lines", index, "between")
        for end in line.between:
            if end not in microgrids:
                nearest = ", ".join(get_close_matches(end, microgrids, n=5, cutoff=0))
                raise source.error(key, f"there is no microgrid '{end}'", f"Add it, or use one of: {nearest}.")
        if line.between[0] == line.between[1]:
            raise source.error(key, f"the line joins '{line.between[0]}' to itself", "Name two microgrids.")


def check_feeder(
    feeder: FeederSpec | None,
    microgrids: Microgrids,
    lines: list[LineSpec],
    utility: UtilitySpec | None,
    source: Source,
) -> None:
    error = source.error
    if feeder is None:
        for name, microgrid in microgrids.items():
            for field in "bus", "power_factor", "grid_forming":
                if getattr(microgrid, field) != MicrogridSpec.model_fields[field].default:
                    cure = f"Add one, such as `feeder: {{name: case33bw}}`, or remove {field}."
                    raise error(("microgrids", name, field), f"{field} has a meaning only on a feeder", cure)
        return
    if lines:
        cure = "Remove lines, or write each as a branch of the feeder."
        raise error(("lines",), "power on a feeder follows its impedances, and these lines have none", cure)
    if utility is None or utility.buy_price is None:
        cure = "Add `utility: {buy_price: ...}`."
        raise error((UTILITY,) if utility else ("feeder",), "the power from the substation has no price", cure)
    for name, microgrid in microgrids.items():
        key = ("microgrids", name)
        if microgrid.bus is None:
            raise error(key, "the microgrid stands nowhere on the feeder", "Add `bus:` with a bus's index or name.")
        if name == FEEDER:
            raise error(key, f"'{FEEDER}' is the name of the feeder's own users", "Give the microgrid another name.")
        for term, value in microgrid.utility_link or ():
            if value is not None and term not in ("import_kw", "export_kw"):
                cure = f"Move {term} to `utility`. Here, import_kw and export_kw can limit the microgrid's connection."
                raise error((*key, "utility_link", term), "a feeder has one tariff, at its substation", cure)
        if microgrid.position:
            cure = "Remove position. The feeder's buses can have one."
            raise error((*key, "position"), "on a feeder, a microgrid is drawn at its bus", cure)
