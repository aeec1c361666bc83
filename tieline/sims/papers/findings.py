"""What the papers' studies share."""

from collections.abc import Mapping, Sequence
from typing import Any, NamedTuple

import pandas as pd

from tieline.results.experiment import Experiment, summary_of
from tieline.scenario.examples import scenarios
from tieline.scenario.loading import load
from tieline.scenario.spec import Scenario


class Finding(NamedTuple):
    finding: str
    paper: str
    ours: str
    holds: bool


def bundled(name: str, seed: int) -> Scenario:
    """Never a user's file of that name."""
    return load(scenarios()[name]).with_changes({"seed": seed})


def change(before: float, after: float) -> str:
    return f"{100 * (after / before - 1):+.1f} %".replace("-", "−")


def concluded(
    scenario: Scenario, quick: bool, findings: Sequence[Finding], tables: Mapping[str, pd.DataFrame], **more: Any
) -> Experiment:
    notes = ["The paper's series are not published, so ours are reconstructed: compare directions, not amounts."]
    notes += ["The searches were cut short, so these findings mean nothing."] * quick
    summary = summary_of(scenario.name, scenario.currency, notes, seed=scenario.seed, quick=quick)
    table = pd.DataFrame(findings).astype({"holds": bool})
    return Experiment("paper", summary, {"findings": table, **tables}, **more)
