"""`tieline inspect`."""

from typing import Annotated

import typer


def command(
    file: Annotated[
        str,
        typer.Argument(
            help="A series, a weather file, a charging log or a table of its statistics.", show_default=False
        ),
    ],
    column: Annotated[str | None, typer.Option(help="Describe this column only.")] = None,
    timezone: Annotated[str | None, typer.Option(help="The clock of the file's stamps.")] = None,
    date_order: Annotated[str | None, typer.Option(help="dmy, mdy or ymd, where the dates leave it open.")] = None,
    decimal: Annotated[str | None, typer.Option(help="The decimal mark, where the numbers leave it open.")] = None,
    sheet: Annotated[str | None, typer.Option(help="The sheet of a workbook.")] = None,
    block: Annotated[int | None, typer.Option(help="Which of several tables below one another, from 1.")] = None,
    encoding: Annotated[str | None, typer.Option(help="The text encoding, such as cp1252.")] = None,
    where: Annotated[list[str] | None, typer.Option(help="COLUMN=VALUE: keep only these rows.")] = None,
    columns: Annotated[list[str] | None, typer.Option(help="OURS=THEIRS: a charging log's name for a column.")] = None,
) -> None:
    """Show what is understood of a data file, and the scenario line that uses it."""
    import sys

    from tieline.scenario.inspection import describe

    options = {
        "column": column,
        "timezone": timezone,
        "date_order": date_order,
        "decimal": decimal,
        "sheet": sheet,
        "block": block,
        "encoding": encoding,
        "where": _pairs(where, "--where"),
        "columns": _pairs(columns, "--columns"),
    }
    terminal = sys.stdout.encoding or "utf-8"
    for line in describe(file, {key: value for key, value in options.items() if value}):
        printable = "".join(c if c.isprintable() else ascii(c)[1:-1] for c in line)
        typer.echo(printable.encode(terminal, errors="backslashreplace").decode(terminal))


def _pairs(texts: list[str] | None, option: str) -> dict[str, str]:
    if any("=" not in text for text in texts or []):
        raise typer.BadParameter("write it as NAME=VALUE", param_hint=option)
    return dict(text.split("=", 1) for text in texts or [])
