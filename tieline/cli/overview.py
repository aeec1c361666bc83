"""A result in the terminal."""

from tieline.cli.terminal import say, say_some, show_table
from tieline.report.trouble import trouble_in_words
from tieline.results.result import Result


def show_result(result: Result) -> None:
    money, summary = result.currency, result.summary
    say(f"{result.name}: {result.mode}, {result.ev_strategy}, optimizer {result.optimizer}, seed {result.seed}\n")
    rows = [
        ("Total cost", f"{result.total_cost:,.2f} {money}"),
        ("Proven lower bound", f"{result.lower_bound:,.2f} {money}"),
        ("Gap", f"{100 * result.gap:.3f} %"),
        ("Audit", result.audit),
        ("Traded over lines", f"{result.traded_kwh:,.1f} kWh"),
        ("Bought from the utility", f"{result.imported_kwh:,.1f} kWh"),
        ("Unserved load", f"{result.unserved_kwh:,.1f} kWh"),
        *(
            (f"Emitted {gas}", f"{kg:,.1f} kg" if kg >= 1 else f"{kg:.3g} kg")
            for gas, kg in result.emissions_kg.items()
        ),
    ]
    if result.stays_total:
        rows.append(("Stays that met their target", f"{result.stays_served:,} of {result.stays_total:,}"))
    if summary.get("cost_of_uncertainty") is not None:
        rows.append(("Cost of uncertainty", f"{result.cost_of_uncertainty:,.2f} {money}"))
    show_table(("", ""), [(label, value.strip()) for label, value in rows])
    say()
    say_some(trouble_in_words(result.trouble), "trouble.csv")
    say_some(result.notes, "summary.json")
