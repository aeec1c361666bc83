"""A year of the bundled street, and a home with a demand charge and a tank beside PyPSA."""

import json
import sys
from importlib.util import find_spec

import tieline
from benchmarks import pypsa_home
from benchmarks.measuring import Row, python


def measure(quick: bool) -> list[Row]:
    steps = 48 if quick else 8760
    python("-m", "benchmarks.street", "24")  # warms the kernel cache
    process = python("-m", "benchmarks.street", str(steps))
    measured = f"{process.seconds:.0f} s, {process.peak_mb:,.0f} MB, gap {100 * json.loads(process.output):.2f} %"
    work = f"{steps // 24} days of `street`, with monthly demand charges"
    return [(work, "under a minute", measured, process.seconds < 60), _beside_pypsa()]


def _beside_pypsa() -> Row:
    work, target = "Cost of a home's week with a demand charge and a tank, beside PyPSA", "the same"
    if not find_spec("pypsa"):
        return work, target, "not measured: install the `peers` group", False
    ours = tieline.run(pypsa_home.scenario()).total_cost
    theirs = float(python("-m", "benchmarks.pypsa_home").output.split()[-1])
    return work, target, f"{ours:.4f} against {theirs:.4f}", abs(ours / theirs - 1) < 1e-6


if __name__ == "__main__":
    print(tieline.run(tieline.load("street").with_changes({"time.steps": int(sys.argv[1])})).gap)
