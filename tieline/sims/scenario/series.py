"""A series as a scenario states it: a number, a list, a column of a file, or a model fed by weather."""

import os
from collections.abc import Mapping
from typing import Annotated, Any, Literal

from pydantic import BeforeValidator, Discriminator, Field, Tag

from tieline.sims.scenario.base import Number, Spec, Text
from tieline.sims.scenario.horizon import Zone
from tieline.sims.scenario.limits import MAX_STEPS


def _path_text(value: Any) -> Any:
    return os.fspath(value) if isinstance(value, os.PathLike) else value


PathText = Annotated[str, Field(min_length=1, max_length=4096, pattern=r"^[^\x00]*$"), BeforeValidator(_path_text)]


class FileOptions(Spec):
    """How to read a data file, for what the file itself leaves open."""

    timezone: Zone | None = None
    """The clock of the file's stamps. Without it, what the file states, else the scenario's."""
    date_order: Literal["dmy", "mdy", "ymd"] | None = None
    """Order of day, month and year, where the dates leave it open."""
    decimal: Literal[".", ","] | None = None
    """The decimal mark, where the numbers leave it open."""
    encoding: Text | None = None
    """The text encoding, such as `cp1252`. Without it, it is detected."""
    sheet: Text | None = None
    """The sheet of a workbook that holds several tables."""
    where: dict[Text, Text] = {}
    """Keep only the rows with these values, such as `{REGION: NSW1}`."""


class FileSeries(FileOptions):
    """A column of a data file."""

    file: PathText
    """Path from the scenario's folder."""
    column: Text | None = None
    """The column's name, or a part of it that no other has. Without it, the only column that fits."""
    unit: Text | None = None
    """Such as `MW`, `kWh` (energy per row) or `EUR/MWh`. Without it, what the file states, else the key's own."""
    scale: Number = 1
    """Multiplies every value."""


def _plain(value: Any) -> Any:
    return value.tolist() if hasattr(value, "tolist") else value


def _form(value: Any) -> str:
    if isinstance(value, Mapping | Spec):
        return "<file>"
    return "<list>" if isinstance(value, list | tuple | range) else "<number>"


Series = Annotated[
    Annotated[Number, Tag("<number>")]
    | Annotated[list[Number], Field(min_length=1, max_length=MAX_STEPS), Tag("<list>")]
    | Annotated[FileSeries, Tag("<file>")],
    Discriminator(_form),
    BeforeValidator(_plain),
]
