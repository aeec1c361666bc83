"""A generated network of 1,000 microgrids."""

from benchmarks.measuring import Row
from benchmarks.scale import network, words


def measure(quick: bool) -> list[Row]:
    count = 16 if quick else 1000
    run = network(count)
    work = f"{count:,} microgrids, {100 * count:,} vehicles"
    return [(work, "finishes with a gap under 1 %", words(run), run["gap"] < 0.01)]
