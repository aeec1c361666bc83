"""Arguments and options that several commands take."""

import re
import runpy
from pathlib import Path
from typing import Annotated

from typer import Argument, Option

from tieline.errors import InputError

INTERRUPTED = 130  # the exit code after Ctrl-C

Scenario = Annotated[str, Argument(metavar="SCENARIO", help="A YAML file, or a bundled example's name.")]
Out = Annotated[Path | None, Option(metavar="DIR", help="Where to write. Default: under results/.")]
Mode = Annotated[str | None, Option(metavar="NAME", help="islanded, separate, cooperative or connected.")]
EvStrategy = Annotated[str | None, Option(metavar="NAME", help="uncoordinated, smart or v2g.")]
Optimizer = Annotated[str | None, Option(metavar="NAME", help="The microgrids' optimizer: ga, pso, exact, ...")]
EvOptimizer = Annotated[str | None, Option(metavar="NAME", help="The vehicles' optimizer.")]
Market = Annotated[str | None, Option(metavar="NAME", help="auction or spot.")]
Settlement = Annotated[
    str | None, Option(metavar="NAME", help="nodal, shared_gain, mid_market, shapley, pay_as_bid, or your own.")
]
Seed = Annotated[int | None, Option(metavar="N", help="Seed of every random stream.")]
Gap = Annotated[float | None, Option(metavar="SHARE", help="Stop at this proven gap; 0.01 is 1 %.")]
TimeLimit = Annotated[float | None, Option(metavar="SECONDS", help="Stop searching then, and keep the best schedule.")]
NoReport = Annotated[bool, Option("--no-report", help="Skip report.html.")]
Plugins = Annotated[
    list[Path] | None, Option("--plugin", metavar="FILE", help="Run a Python file that registers extensions.")
]


def load_plugins(files: list[Path] | None) -> None:
    for file in files or ():
        if not file.is_file():
            raise InputError("there is no such file", "Give --plugin the path of a Python file.", file)
        runpy.run_path(str(file), run_name=f"tieline_plugin_{file.stem}")


def default_out(name: str, suffix: str = "") -> Path:
    """`results/NAME`, with whatever a file name cannot hold replaced."""
    return Path("results") / ((re.sub(r"[^\w-]+", "-", name).strip("-")[:60] or "scenario") + suffix)
