"""A result or a comparison in the terminal."""

from tieline.cli.terminal import say, say_some, show_table
from tieline.report import answers, behaviour, key_figures, members
from tieline.report.broken_limits import broken_in_cases, broken_limits_in_words
from tieline.report.feeder_profiles import has_feeder
from tieline.report.summary_table import SummaryTable
from tieline.report.trouble import trouble_in_words
from tieline.results.comparison import Comparison
from tieline.results.result import Result

MOST_MEMBERS = 12


def show_result(result: Result) -> None:
    record = result._record
    case = "spot market, " * behaviour.is_spot(record) + f"{result.mode}, {result.ev_strategy}"
    say(f"{result.name}: {case}, optimizer {result.optimizer}, seed {result.seed}\n")
    show_table(*key_figures.of_run(record))
    say()
    if len(result.microgrids) > 1 or has_feeder(record):  # there, the total cost is not one microgrid's alone
        _show_members(members.self_supply_table(record), "microgrids.csv")
        _show_members(members.bill_table(record), "bills.csv")
        _show_members(members.rule_table(record), "rule_bills.csv")
    _show_members(behaviour.strategy_table(record), "strategies.csv")
    say_some(broken_limits_in_words(record), "broken_limits.csv")
    say_some([members.FEEDER_BILL] * has_feeder(record), "bills.csv")
    say_some(members.better_alone(record), "rule_bills.csv")
    say_some(trouble_in_words(result.trouble), "trouble.csv")
    say_some(result.notes, "summary.json")


def show_comparison(comparison: Comparison) -> None:
    cases = comparison._cases
    last = list(cases.results.values())[-1]
    market = "spot market; " * behaviour.is_spot(last)
    say(f"{last.name}: {market}every schedule passed its audit\n")
    for saving in answers.savings(cases):
        say(saving.sentence(last.currency))
    say()
    show_table(*key_figures.of_comparison(cases))
    say()
    if any(answers.penalties(run) for run in cases.results.values()):
        say("Penalties price what went short or was dumped; nobody pays them. Total cost is money plus penalties.")
    say_some(broken_in_cases(cases), "each case's broken_limits.csv")
    say_some(answers.case_notes(cases), "each case's summary.json")


def _show_members(table: SummaryTable | None, file: str) -> None:
    if table is None:
        return
    show_table(table.header, table.rows[:MOST_MEMBERS], table.words)
    if len(table.rows) > MOST_MEMBERS:
        say(f"and {len(table.rows) - MOST_MEMBERS:,} more in {file}")
    say()
