"""The size of a run's page, the time it adds, and how fast it answers with 100 microgrids."""

import subprocess
import sys
import tempfile
import time
from pathlib import Path

import tieline
from tests import browser
from tests.networks import random_network

# In a new process that has imported what a run does, so that the page's own imports and templates count.
TIMED_WRITE = """
import sys, time, pathlib, tieline, tieline.sims.simulate
result, began = tieline.load_result(sys.argv[1]), time.perf_counter()
import tieline.report.run_page
result._write_page(pathlib.Path(sys.argv[1]))
print(time.perf_counter() - began)
"""
# The median time from moving a control to the next painted frame.
TIMED_CONTROL = """async (control, event) => {
  control.scrollIntoView();
  const times = [];
  for (let value = 0; value < 9; value++) {
    const began = performance.now();
    control.value = value;
    control.dispatchEvent(new Event(event));
    await new Promise((painted) => requestAnimationFrame(() => setTimeout(painted)));
    times.push(performance.now() - began);
  }
  return times.sort((a, b) => a - b)[4];
}"""

Row = tuple[str, str, str, bool]


def measure(quick: bool) -> list[Row]:
    count = 10 if quick else 100
    with tempfile.TemporaryDirectory() as scratch:
        paper, many = Path(scratch, "paper"), Path(scratch, "many")
        seconds, megabytes = _page(tieline.run("storm" if quick else "two-microgrids", gap=0.02), paper)
        stated = random_network(0, count, 60, vehicles=5, mode="connected")
        _, many_megabytes = _page(tieline.run(stated, optimizer="exact", gap=0.02, time_limit_s=60), many)
        case = "`storm`" if quick else "`two-microgrids`"
        return [
            (f"Page of {case}: size", "under 10 MB", f"{megabytes:.1f} MB", megabytes < 10),
            (f"Page of {case}: time added to a run", "under 2 s", f"{seconds:.2f} s", seconds < 2),
            (f"Page of {count} microgrids: size", "under 20 MB", f"{many_megabytes:.1f} MB", many_megabytes < 20),
            *_responses(many / "report.html", f"Page of {count} microgrids"),
        ]


def _page(result: tieline.Result, folder: Path) -> tuple[float, float]:
    """Seconds to write it, and its size in MB."""
    result.save(folder, report=False)
    seconds = float(subprocess.check_output([sys.executable, "-c", TIMED_WRITE, str(folder)]))
    return seconds, (folder / "report.html").stat().st_size / 1e6


def _responses(path: Path, work: str) -> list[Row]:
    if lack := browser.lack():
        return [(f"{work}: in a browser", "responsive", f"not measured: {lack}", False)]
    with browser.chromium() as chromium:
        began = time.perf_counter()
        with browser.opened(chromium, path) as page:
            drawn_s = time.perf_counter() - began
            slider_ms = page.get_by_role("slider").evaluate(TIMED_CONTROL, "input")
            menu_ms = page.get_by_role("combobox", name="Microgrid").evaluate(TIMED_CONTROL, "change")
    return [
        (f"{work}: fully drawn in Chromium", "under 5 s", f"{drawn_s:.1f} s", drawn_s < 5),
        (f"{work}: a move of the slider", "under 100 ms", f"{slider_ms:.0f} ms", slider_ms < 100),
        (f"{work}: choosing a microgrid", "under 500 ms", f"{menu_ms:.0f} ms", menu_ms < 500),
    ]
