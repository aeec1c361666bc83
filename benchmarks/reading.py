"""How long data files and generated fleets take to load. Run: python benchmarks/reading.py [--quick]

All data is synthetic. A time covers reading, parsing and resampling, without Python's imports.
"""

import sys
import tempfile
import time
from collections.abc import Iterator
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd

from tieline.scenario.build import build_system
from tieline.scenario.loading import load_scenario

ZONE = "Europe/Paris"
TARGET_S = 3


def minute_files(folder: Path, days: int) -> Iterator[tuple[str, Path]]:
    starts = pd.date_range("2023-01-01", periods=days * 1440, freq="min", tz=ZONE)
    kw = np.random.default_rng(0).uniform(0, 2000, len(starts)).round(2)
    local, ends = starts.tz_localize(None), (starts + pd.Timedelta(minutes=1)).tz_localize(None)
    dotted = "%d.%m.%Y %H:%M"
    layouts: dict[str, tuple[Any, dict[str, Any]]] = {
        "ISO stamps": (local, {}),
        "ISO stamps with offsets": (starts, {}),
        "dotted dates, decimal commas, UTF-16": (
            local.strftime(dotted),
            {"sep": ";", "decimal": ",", "encoding": "utf-16"},
        ),
        "quoted ranges": (local.strftime(dotted) + " - " + ends.strftime(dotted), {"quoting": 1}),
        "month names, AM and PM": (local.strftime("%b %d, %Y %I:%M %p"), {}),
    }
    for number, (name, (stamps, options)) in enumerate(layouts.items()):
        path = folder / f"{number}.csv"
        pd.DataFrame({"time": stamps, "load_kw": kw}).to_csv(path, index=False, **options)
        yield name, path
    pd.DataFrame({"time": starts, "load_kw": kw}).to_parquet(folder / "load.parquet")
    yield "Parquet", folder / "load.parquet"


def seconds(microgrids: list[dict[str, Any]], step_minutes: int, steps: int) -> float:
    horizon = {"start": "2023-01-01", "step_minutes": step_minutes, "steps": steps, "timezone": ZONE}
    began = time.perf_counter()
    build_system(load_scenario({"time": horizon, "microgrids": {f"m{n}": m for n, m in enumerate(microgrids)}}))
    return time.perf_counter() - began


def measure(quick: bool) -> list[tuple[str, str, str, bool]]:
    days = 7 if quick else 365
    seconds([{"load_kw": 0, "fleets": {"cars": {"generate": {"count": 1}}}}], 60, 24)  # imports
    with tempfile.TemporaryDirectory() as folder:
        files = dict(minute_files(Path(folder), days))
        times_s = {name: seconds([{"load_kw": {"file": path}}], 1, days * 1440) for name, path in files.items()}
        slowest = max(times_s, key=lambda name: times_s[name])
        shared = Path(folder) / "shared.csv"
        shared.write_bytes(files["ISO stamps"].read_bytes())
        many = [{"load_kw": {"file": shared, "scale": 1 + n / 100}} for n in range(100)]
        works = {
            f"Read {days} days of one-minute rows, ISO stamps": times_s["ISO stamps"],
            f"The same in the slowest of {len(files)} layouts ({slowest})": times_s[slowest],
            "One such file named by 100 microgrids, at hourly steps": seconds(many, 60, days * 24),
        }
    for fleets, count in (1, 100_000), (10 if quick else 1000, 100):
        microgrid = {"load_kw": 0, "fleets": {"cars": {"generate": {"count": count}}}}
        works[f"Generate {fleets:,} × {count:,} vehicles for a day"] = seconds([microgrid] * fleets, 15, 96)
    return [(work, f"under {TARGET_S} s", f"{took_s:.2f} s", took_s < TARGET_S) for work, took_s in works.items()]


if __name__ == "__main__":
    for row in measure(quick="--quick" in sys.argv):
        print(*row, sep=" | ")
