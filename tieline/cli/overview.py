"""A result or a comparison in the terminal."""

from tieline.cli.terminal import say, say_some, show_table
from tieline.report import answers
from tieline.report.text import number
from tieline.report.trouble import trouble_in_words
from tieline.results.comparison import Comparison
from tieline.results.result import Result


def show_result(result: Result) -> None:
    money, summary = result.currency, result.summary
    say(f"{result.name}: {result.mode}, {result.ev_strategy}, optimizer {result.optimizer}, seed {result.seed}\n")
    rows = [
        ("Total cost", f"{result.total_cost:,.2f} {money}"),
        *_penalty_rows(result),
        ("Proven lower bound", f"{result.lower_bound:,.2f} {money}"),
        ("Gap", f"{100 * result.gap:.3f} %"),
        ("Audit", result.audit),
        ("Energy traded", f"{result.exchanged_kwh:,.1f} kWh"),
        ("Bought from the utility", f"{result.imported_kwh:,.1f} kWh"),
        ("Unserved load", f"{result.unserved_kwh:,.1f} kWh"),
    ]
    if result.stays_total:
        rows.append(("Vehicles' shortfall", f"{result.ev_shortfall_kwh:,.1f} kWh"))
        rows.append(("Stays that met their target", f"{result.stays_served:,} of {result.stays_total:,}"))
    for gas, kg in result.emissions_kg.items():
        rows.append((f"Emitted {gas}", f"{kg:,.1f} kg" if kg >= 1 else f"{kg:.3g} kg"))
    if "best_known_cost" in summary:
        rows.insert(1, ("Best schedule known", f"{result.best_known_cost:,.2f} {money}"))
    if summary.get("cost_of_uncertainty") is not None:
        rows.append(("Cost of uncertainty", f"{result.cost_of_uncertainty:,.2f} {money}"))
    show_table(("", ""), [(label, value.strip()) for label, value in rows])
    say()
    say_some(trouble_in_words(result.trouble), "trouble.csv")
    say_some(result.notes, "summary.json")


def show_comparison(comparison: Comparison) -> None:
    cases = comparison._cases
    last = list(cases.results.values())[-1]
    say(f"{last.name}: every schedule passed its audit\n")
    for saving in answers.savings(cases):
        say(
            "; ".join(
                filter(None, [f"{saving.label} {saving.amount(last.currency)} {saving.against}", saving.beside_money])
            )
            + "."
        )
    say()
    table = answers.case_figures(cases)
    columns = {
        f"Money\n{last.currency}": (table.money, 2),
        "Penalties": (table.scarcity_cost, 2),
        "Trading\nsaves": (table.trading_saves, 2),
        "Gap\n%": (100 * table.gap, 2),
        "Traded\nkWh": (table.exchanged_kwh, 0),
        "Unserved\nkWh": (table.unserved_kwh, 1),
        "EV short\nkWh": (table.ev_shortfall_kwh, 1),
    }
    rows = [
        (*case, *(number(values[index], decimals) for values, decimals in columns.values()))
        for index, case in enumerate(cases.results)
    ]
    show_table(("Mode", "EV strategy", *columns), rows, words=2)
    say()
    if table.scarcity_cost.any():
        say("Penalties price what went short or was dumped; nobody pays them. Total cost is money plus penalties.")
    say_some(answers.case_notes(cases), "each case's summary.json")


def _penalty_rows(result: Result) -> list[tuple[str, str]]:
    if result.scarcity_cost < 0.005:
        return []
    return [("  of it penalties", f"{result.scarcity_cost:,.2f} {result.currency}")]
