"""Measure everything, or the parts named, and write the tables of docs/benchmarks.md."""

import argparse
from importlib import import_module

from benchmarks.measuring import machine, publish, table

PARTS = (
    "paper_case", "baselines", "street", "scale", "largest", "feeder", "optimizers", "report", "delivery", "behaviour",
    "batch", "reading",
)  # fmt: skip

if __name__ == "__main__":
    parser = argparse.ArgumentParser(prog="python -m benchmarks", description=__doc__)
    parser.add_argument("parts", nargs="*", metavar="PART", help=", ".join(PARTS))
    parser.add_argument("--quick", action="store_true", help="small sizes, to see that it works; writes nothing")
    asked = parser.parse_args()
    for part in asked.parts or PARTS:
        rows = import_module(f"benchmarks.{part}").measure(asked.quick)
        judged = [(work, target, measured, "yes" if met else "NO") for work, target, measured, met in rows]
        print(table(("Work", "Target", "Measured", "Met"), judged), end="\n\n", flush=True)
        if not asked.quick:
            publish("benchmarks.md", part, table(("Work", "Measured"), [(row[0], row[2]) for row in rows]))
            publish("benchmarks.md", "machine", machine())
