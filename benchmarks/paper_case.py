"""Case 5 of two-microgrids as a whole process, beside PyPSA; and how its time grows with vehicles and steps."""

import json
import tempfile
from importlib.util import find_spec
from pathlib import Path

import pandas as pd
import yaml

from benchmarks.measuring import Process, Row, median_of, python
from tieline.scenario.examples import FOLDER


def measure(quick: bool) -> list[Row]:
    with tempfile.TemporaryDirectory() as name:
        folder, repeats = Path(name), 1 if quick else 3

        def run(scenario: str | Path, *flags: str, count: int = repeats) -> tuple[Process, dict]:
            process = median_of(count, "-m", "tieline", "run", scenario, "--out", folder / "out", *flags)
            return process, json.loads((folder / "out/summary.json").read_text())

        run("two-microgrids", "--ev-optimizer", "ga", count=1)  # warms the kernel cache
        (ours, summary), (searched, _) = run("two-microgrids"), run("two-microgrids", "--ev-optimizer", "ga", count=1)
        helped = median_of(5, "-m", "tieline", "--help")
        rows = [
            (
                "Case 5, defaults, with its page", "under 10 s and 1 GB",
                f"{ours.seconds:.1f} s, {ours.peak_mb:.0f} MB, gap {100 * summary['gap']:.3f} %",
                ours.seconds < 10 and ours.peak_mb < 1000,
            ),
            ("Case 5 with a GA in every vehicle", "under 60 s", f"{searched.seconds:.1f} s", searched.seconds < 60),
            ("`tieline --help`", "under 0.3 s", f"{helped.seconds:.2f} s", helped.seconds < 0.3),
        ]  # fmt: skip
        for work, most, copies, step_minutes in ("6,000 → 60,000 vehicles", 10, 10, 60), ("24 → 96 steps", 6, 1, 15):
            grown, its = run(_variant(folder, copies, step_minutes))
            ratio = grown.seconds / ours.seconds
            measured = f"{ratio:.1f} times ({grown.seconds:.1f} s), gap {100 * its['gap']:.3f} %"
            rows.append((work, f"at most {most} times the time", measured, ratio <= most))
    return rows if quick else [*_beside_pypsa(ours, summary["total_cost"]), *rows]


def _beside_pypsa(ours: Process, cost: float) -> list[Row]:
    work = "Case 5 beside PyPSA + HiGHS at a 0.1 % gap"
    if not find_spec("pypsa"):
        return [(work, "30 times faster", "not measured: install the `peers` group", False)]
    peer = python("-m", "benchmarks.pypsa_case", "6000")
    peer_cost = float(peer.output.split()[-1])
    faster, memory, excess = peer.seconds / ours.seconds, ours.peak_mb / peer.peak_mb, cost / peer_cost - 1
    return [
        (work, "30 times faster, heading for 100", f"{faster:.0f} times (PyPSA: {peer.seconds:.0f} s)", faster >= 30),
        ("Its memory", "a quarter of PyPSA's", f"{100 * memory:.0f} % of {peer.peak_mb:,.0f} MB", memory <= 0.25),
        ("Its cost", "within 0.2 % of PyPSA's", f"{cost:,.2f} against {peer_cost:,.2f}", abs(excess) <= 0.002),
    ]


def _variant(folder: Path, copies: int, step_minutes: int) -> Path:
    """The case with each vehicle several times over, or with shorter steps."""
    case = yaml.safe_load((FOLDER / "two-microgrids.yaml").read_bytes())
    case["time"] |= {"step_minutes": step_minutes, "steps": 24 * 60 // step_minutes}
    for microgrid in case["microgrids"].values():
        file = microgrid["fleets"]["cars"]["sessions"]
        cars = pd.read_csv(FOLDER / file)
        pd.concat(cars.assign(id=cars.id + f"-{copy}") for copy in range(copies)).to_csv(folder / file, index=False)
    (folder / "variant.yaml").write_text(yaml.safe_dump(case))
    return folder / "variant.yaml"
