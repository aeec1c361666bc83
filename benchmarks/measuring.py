"""Timing whole processes, and writing what was measured into the docs."""

import os
import platform
import re
import subprocess
import sys
import time
from collections.abc import Iterable, Sequence
from importlib.metadata import PackageNotFoundError, version
from pathlib import Path
from typing import NamedTuple

ROOT = Path(__file__).parents[1]

Row = tuple[str, str, str, bool]  # work, target, measured, whether the target is met


class Process(NamedTuple):
    seconds: float
    peak_mb: float
    output: str


def python(*arguments: str | Path, **variables: str) -> Process:
    """Run a Python process to its end."""
    began = time.perf_counter()
    command = [sys.executable, *map(str, arguments)]
    with subprocess.Popen(command, stdout=subprocess.PIPE, text=True, cwd=ROOT, env=os.environ | variables) as child:
        output = child.stdout.read()
        _, status, usage = os.wait4(child.pid, 0)
        child.returncode = os.waitstatus_to_exitcode(status)
    if child.returncode:
        raise subprocess.CalledProcessError(child.returncode, command, output)
    return Process(time.perf_counter() - began, usage.ru_maxrss / (1e6 if sys.platform == "darwin" else 1e3), output)


def median_of(count: int, *arguments: str | Path) -> Process:
    return sorted(python(*arguments) for _ in range(count))[count // 2]


def table(header: Sequence[str], rows: Iterable[Sequence[str]]) -> str:
    return "\n".join(f"| {' | '.join(row)} |" for row in (header, ["---"] * len(header), *rows))


def publish(page: str, name: str, text: str) -> None:
    """Replace what stands between a page's two marks of this name."""
    path, mark = ROOT / "docs" / page, f"<!-- {name} -->"
    before, _, after = path.read_text("utf-8").split(mark)
    path.write_text(f"{before}{mark}\n{text}\n{mark}{after}", "utf-8")


def machine() -> str:
    described = Path("/proc/cpuinfo").read_text() if sys.platform == "linux" else ""
    processor = next(iter(re.findall(r"model name\s*: (.*)", described)), platform.processor())
    memory_gib = os.sysconf("SC_PAGE_SIZE") * os.sysconf("SC_PHYS_PAGES") / 2**30
    packages = ", ".join(
        filter(None, map(_version, ("highspy", "numba", "mesa", "power-grid-model", "pypsa", "pymoo")))
    )
    hardware = f"{os.cpu_count()} cores of {processor}, {memory_gib:.0f} GiB"
    return f"Measured on {hardware}, {platform.system()}, Python {platform.python_version()}; {packages}."


def _version(package: str) -> str:
    try:
        return f"{package} {version(package)}"
    except PackageNotFoundError:
        return ""
