"""A generated network of 1,000 microgrids."""

from benchmarks.measuring import Row
from benchmarks.scale import network


def measure(quick: bool) -> list[Row]:
    count = 16 if quick else 1000
    run = network(count)
    work = f"{count:,} microgrids, {100 * count:,} vehicles"
    measured = f"{run['seconds'] / 60:.1f} min, {run['peak_mb']:,.0f} MB, gap {100 * run['gap']:.2f} %"
    return [(work, "under 6 minutes, gap under 1 %", measured, run["seconds"] < 360 and run["gap"] < 0.01)]
