"""What a result, a comparison and a batch show of themselves in a notebook: a few lines, with no script or style."""

from collections.abc import Sequence

from tieline.report import answers, blocks, headline, key_figures
from tieline.report.batch import hosting, overview, verdict
from tieline.report.batch.tables import BatchTables
from tieline.report.broken_limits import broken_in_cases, broken_limits_in_words
from tieline.report.record import Cases, Record
from tieline.report.summary_table import SummaryTable
from tieline.report.text import shortened
from tieline.report.trouble import trouble_in_words

MOST_CASES = 12
MOST_REMARKS = 5
LONGEST_REMARK = 300


def of_result(result: Record) -> str:
    remarks = [*broken_limits_in_words(result), *trouble_in_words(result.trouble), *result.notes]
    return _html(result.name, " · ".join(headline.facts(result)), key_figures.of_run(result), remarks)


def of_comparison(comparison: Cases) -> str:
    last = list(comparison.results.values())[-1]
    remarks = [saving.sentence(last.currency) for saving in answers.savings(comparison)]
    remarks += [*broken_in_cases(comparison), *answers.case_notes(comparison)]
    return _html(last.name, " · ".join(headline.size_facts(last)), key_figures.of_comparison(comparison), remarks)


def of_batch(batch: BatchTables) -> str:
    findings = hosting.sentences(batch) or verdict.sentences(batch)
    remarks = [*findings, overview.caption(batch, MOST_CASES), *overview.failures(batch), *batch.notes]
    return _html(batch.plan["name"], overview.outcome(batch), overview.case_table(batch, MOST_CASES), remarks)


def _html(title: str, facts: str, table: SummaryTable, remarks: Sequence[str]) -> str:
    remarks = [shortened(remark, LONGEST_REMARK) for remark in remarks if remark]
    if len(remarks) > MOST_REMARKS + 1:
        remarks = [*remarks[:MOST_REMARKS], f"The page has {len(remarks) - MOST_REMARKS:,} more remarks."]
    return str(blocks.macro("brief", title, facts, table, remarks))
