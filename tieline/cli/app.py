"""The `tieline` program: its commands, and how it ends."""

import atexit
import gc
import sys
import warnings
from typing import Annotated

import typer

from tieline.cli import batch, bench, check, compare, examples, inspect, optimize, paper, pareto, report, run, schema
from tieline.errors import InputError

COMMANDS = (run, compare, optimize, pareto, bench, batch, paper, report, check, inspect, schema, examples)

app = typer.Typer(no_args_is_help=True, add_completion=False, rich_markup_mode=None, pretty_exceptions_enable=False)
for module in COMMANDS:
    app.command(module.__name__.rpartition(".")[2])(module.command)


def _print_version(asked: bool) -> None:
    if asked:
        from importlib.metadata import version

        print(f"tieline {version('tieline')}")
        raise typer.Exit


@app.callback()
def _tieline(
    version: Annotated[bool, typer.Option("--version", help="Print the version.", callback=_print_version)] = False,
) -> None:
    """Simulate microgrids, vehicles and the utility trading over a network. Every schedule is audited."""


def main(arguments: list[str] | None = None) -> None:
    """Exits with 2 for bad input, and with 1 for a run that failed."""
    for stream in sys.stdout, sys.stderr:
        getattr(stream, "reconfigure", dict)(errors="backslashreplace")
    if arguments is None:
        # The libraries leave many long-lived objects; sweeping them at start and exit costs a tenth of a short run.
        gc.set_threshold(100_000, 10, 10)
        atexit.register(gc.freeze)
        warnings.formatwarning = lambda message, *place, **more: f"Warning: {message}\n"
    try:
        app(arguments, prog_name="tieline")
    except InputError as error:
        _fail(error, 2)
    except RuntimeError as error:
        from tieline.grid.audit import AuditError
        from tieline.market.solver import SolverError

        if not isinstance(error, AuditError | SolverError):
            raise
        _fail(error, 1)


def _fail(error: Exception, code: int) -> None:
    from tieline.cli.terminal import printable

    print(f"Error: {printable(str(error))}", file=sys.stderr)
    sys.exit(code)
