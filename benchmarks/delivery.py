"""Many days of the community example, re-planned daily. Each run has a process of its own."""

import json
import subprocess
import sys
import tempfile
import time
from pathlib import Path

import pandas as pd
import yaml

DAYS, QUICK_DAYS = 30, 2
MOST_YEAR_S, MOST_GAP = 300, 0.02
MOST_MEMORY = 3  # times the result's tables: they are built from arrays of about their size, then joined
ALLOCATOR_MB = 30  # what peak memory varies by between runs


def measure(quick: bool) -> list[tuple[str, str, str, bool]]:
    days = QUICK_DAYS if quick else DAYS
    one, many = _in_a_process(1), _in_a_process(days)
    year_s = many["seconds"] * 365 / days
    grown_mb, kept_mb = (many[key] - one[key] for key in ("peak_mb", "tables_mb"))
    return [
        (
            f"{days} days of `community`, in daily windows that do not overlap",
            "a year in under 5 minutes, gap under 2 %",
            f"{many['seconds']:.0f} s, which makes a year {year_s / 60:.0f} min; gap {100 * many['gap']:.1f} %",
            year_s < MOST_YEAR_S and many["gap"] < MOST_GAP,
        ),
        (
            f"Peak memory that those {days} days add to one",
            f"at most {MOST_MEMORY} times what the tables add, plus {ALLOCATOR_MB} MB",
            f"{grown_mb:.0f} MB, for {kept_mb:.0f} MB of tables",
            grown_mb <= MOST_MEMORY * kept_mb + ALLOCATOR_MB,
        ),
    ]


def community(days: int, folder: Path) -> Path:
    """The example's day of load, weather and prices over and over. Its vehicles draw each day's stays anew."""
    from tieline.scenario.examples import find_scenario

    example = find_scenario(Path("community"))
    day = pd.read_csv(example.with_suffix(".csv"), parse_dates=["time"])
    repeated = pd.concat(day.assign(time=day.time + pd.Timedelta(days=number)) for number in range(days))
    repeated.to_csv(folder / "community.csv", index=False)
    scenario = yaml.safe_load(example.read_text(encoding="utf-8"))
    scenario["time"] |= {"steps": len(repeated), "repeats": False}
    scenario["rolling"] = {"look_ahead_h": 24, "every_h": 24}
    (folder / "community.yaml").write_text(yaml.safe_dump(scenario), encoding="utf-8")
    return folder / "community.yaml"


def _in_a_process(days: int) -> dict[str, float]:
    done = subprocess.run([sys.executable, __file__, str(days)], stdout=subprocess.PIPE, text=True, check=True)
    return json.loads(done.stdout)


def _run(days: int) -> dict[str, float]:
    import resource

    import tieline

    tieline.run("storm")  # loads the kernels, which would otherwise flatter the ratio
    with tempfile.TemporaryDirectory() as folder:
        scenario, began = community(days, Path(folder)), time.perf_counter()
        result = tieline.run(scenario)
    seconds, peak = time.perf_counter() - began, resource.getrusage(resource.RUSAGE_SELF).ru_maxrss
    return {
        "seconds": seconds,
        "gap": result.gap,
        "peak_mb": peak / (1e6 if sys.platform == "darwin" else 1e3),
        "tables_mb": float(sum(table.memory_usage(deep=True).sum() for table in result.tables.values())) / 1e6,
    }


if __name__ == "__main__":
    print(json.dumps(_run(int(sys.argv[1]))))
