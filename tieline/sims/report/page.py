"""Writes the page of a run or of a comparison."""

from pathlib import Path

from tieline.sims.comparison import Comparison
from tieline.sims.report import headline
from tieline.sims.report.shell import Section, write_page
from tieline.sims.results.folder import REPORT
from tieline.sims.results.result import Result
from tieline.sims.results.stored import load_result


def write_report(subject: Result | Comparison, path: Path) -> None:
    result = subject if isinstance(subject, Result) else list(subject.results.values())[-1]
    sections = [Section("Answer", "", headline.answer(result))]
    write_page(path, result.name, headline.facts(result), sections, headline.footer(result))


def rewrite_report(folder: Path) -> Path:
    write_report(load_result(folder), folder / REPORT)
    return folder / REPORT
