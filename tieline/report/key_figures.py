"""The first table of a run and of a comparison, for the terminal and a notebook alike."""

from tieline.report import answers, behaviour, broken_limits
from tieline.report.feeder_profiles import has_feeder
from tieline.report.record import Cases, Record
from tieline.report.summary_table import SummaryTable
from tieline.report.text import number

CENT = 0.005
BILLED_PARTS = ("demand_charges", "standing_charges")


def of_run(result: Record) -> SummaryTable:
    rows = [*_cost_rows(result), ("Gap", f"{100 * result.gap:.3f} %"), ("Audit", result.audit), *_energy_rows(result)]
    if has_feeder(result):
        rows += _feeder_rows(result)
    if result.stays_total:
        rows.append(("Vehicles' shortfall", f"{result.ev_shortfall_kwh:,.1f} kWh"))
        if result.summary.get("ev_held_back_kwh"):
            rows.append(("Charging on arrival held back", f"{result.ev_held_back_kwh:,.1f} kWh"))
        rows.append(("Stays that met their target", f"{result.stays_served:,} of {result.stays_total:,}"))
    for gas, kg in result.emissions_kg.items():
        rows.append((f"Emitted {gas}", f"{kg:,.1f} kg" if kg >= 1 else f"{kg:.3g} kg"))
    if result.summary.get("cost_of_uncertainty") is not None:
        rows.append(("Cost of uncertainty", f"{result.cost_of_uncertainty:,.2f} {result.currency}"))
    return SummaryTable(["", ""], [[label, value.strip()] for label, value in rows], 1)


def of_comparison(comparison: Cases) -> SummaryTable:
    table, last = answers.case_figures(comparison), list(comparison.results.values())[-1]
    columns = {
        f"Money\n{last.currency}": (table.money, 2),
        "Penalties": (table.scarcity_cost, 2),
        "Trading\nsaves": (table.trading_saves, 2),
        "Gap\n%": (100 * table.gap, 2),
        "Traded\nkWh": (table.exchanged_kwh, 0),
        "Unserved\nkWh": (table.unserved_kwh, 1),
        "EV short\nkWh": (table.ev_shortfall_kwh, 1),
    }
    if "capital_cost" in table and table.capital_cost.any():
        columns["Cost with\ncapital"] = table.cost_with_capital, 2
    if "peak_import_kw" in table and table.peak_import_kw.any():
        columns["Peak\nimport kW"] = table.peak_import_kw, 1
    if has_feeder(last):
        columns |= {"Lowest\npu": (table.min_voltage_pu, 4), "Limits\nbroken": (table.violations, 0)}
        if table.ev_held_back_kwh.any():
            columns["Held back\nkWh"] = table.ev_held_back_kwh, 1
    rows = [
        [*case, *(number(values[index], decimals) for values, decimals in columns.values())]
        for index, case in enumerate(comparison.results)
    ]
    return SummaryTable(["Mode", "EV strategy", *columns], rows, 2)


def _cost_rows(result: Record) -> list[tuple[str, str]]:
    parts = {part.replace("_", " "): result.costs.get(part, 0) for part in BILLED_PARTS}
    parts["penalties"] = answers.penalties(result)
    costs = {"Total cost": result.total_cost}
    costs |= {f"  of it {part}": cost for part, cost in parts.items() if cost >= CENT}
    if "best_known_cost" in result.summary:
        costs["Best schedule known"] = result.best_known_cost
    if result.summary.get("capital_cost"):
        costs |= {"Capital cost": result.capital_cost, "Cost with capital": result.cost_with_capital}
    if behaviour.is_judged(result):
        costs["Truthful, with foresight"] = result.perfect_foresight_cost
    costs["Proven lower bound"] = result.lower_bound
    return [(label, f"{cost:,.2f} {result.currency}") for label, cost in costs.items()]


def _feeder_rows(result: Record) -> list[tuple[str, str]]:
    loading = [("Highest loading", f"{100 * result.max_loading:,.1f} %")] * bool(result.wiring.rated.any())
    return [
        ("Feeder's own load", f"{result.feeder_load_kwh:,.1f} kWh"),
        ("Feeder's losses", f"{result.feeder_loss_kwh:,.1f} kWh"),
        ("Voltages", f"{broken_limits.voltage_range(result)} pu"),
        *loading,
        ("Feeder's limits", broken_limits.verdict(result)),
    ]


def _energy_rows(result: Record) -> list[tuple[str, str]]:
    summary = result.summary
    rows = [
        ("Energy traded", f"{answers.exchanged_in(result):,.1f} kWh"),
        ("Bought from the utility", f"{result.imported_kwh:,.1f} kWh"),
    ]
    if summary.get("passed_on_kwh"):
        rows.append(("  of it passed on", f"{result.passed_on_kwh:,.1f} kWh"))
    if summary.get("peak_import_kw"):
        rows.append(("Peak import", f"{result.peak_import_kw:,.1f} kW"))
    for key, label in ("self_sufficiency", "Self-sufficiency"), ("self_consumption", "Self-consumption"):
        if summary.get(key) is not None:
            rows.append((label + ", whole feeder" * has_feeder(result), f"{100 * summary[key]:z.1f} %"))
    for key, label in ("flexible_kwh", "Flexible loads"), ("flexible_shortfall_kwh", "Flexible loads' shortfall"):
        if summary.get(key):
            rows.append((label, f"{summary[key]:,.1f} kWh"))
    return [*rows, ("Unserved load", f"{result.unserved_kwh:,.1f} kWh")]
