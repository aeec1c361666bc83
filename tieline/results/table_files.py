"""Tables as CSV and Parquet files that load back unchanged, and in which users' text stays text."""

import re
from pathlib import Path

import pandas as pd
from pandas.api import types
from pyarrow import csv

Schema = dict[str, str]  # column: "text", "time", "time <zone>" or a pandas dtype

# A spreadsheet would run these as formulas. A leading apostrophe stops it, so that is escaped too.
FORMULA = re.compile(r"'|[\t\r]|\s*[=+\-@]")
# Such as Europe/Zurich or UTC+01:00. pandas would also take the path of any file for a zone.
ZONE = re.compile(r"[\w+:-]+(/[\w+-]+)*")


def write_table(path: Path, table: pd.DataFrame) -> Schema:
    """Write by the path's suffix, and return what `read_table` needs to restore the types."""
    schema = {str(name): _kind(column) for name, column in table.items()}
    if path.suffix == ".parquet":
        table.to_parquet(path.absolute(), index=False)
        return schema
    plain = pd.DataFrame({_escape(name): _as_written(table[name], kind) for name, kind in schema.items()})
    text = plain.to_csv(index=False, lineterminator="\r\n" if _has_return(table, schema) else "\n")
    # Without a byte-order mark Excel reads UTF-8 in a legacy code page.
    path.write_bytes(text.encode("ascii" if text.isascii() else "utf-8-sig"))
    return schema


def read_table(path: Path, schema: Schema) -> pd.DataFrame:
    path = path.absolute()  # or the libraries would take a folder named "~" for the user's home
    if path.is_dir():  # they would read every file in it, and follow its links
        raise ValueError("it is a folder")
    if path.suffix == ".parquet":
        return pd.read_parquet(path)
    worded = [name for name, kind in schema.items() if kind == "text" or kind.startswith("time")]
    # Arrow reads every digit of a float back, which pandas' default parser does not in all versions.
    kinds = {
        name: "string" if name in worded else kind.lower().replace("boolean", "bool") for name, kind in schema.items()
    }
    table = csv.read_csv(
        path,
        csv.ReadOptions(column_names=list(schema), skip_rows_after_names=1),
        csv.ParseOptions(newlines_in_values=True, ignore_empty_lines=False),
        csv.ConvertOptions(column_types=kinds, null_values=[""]),
    ).to_pandas()
    table = table.astype({name: str if name in worded else kind for name, kind in schema.items()})
    for name in worded:
        table[name] = (
            table[name].str.removeprefix("'") if schema[name] == "text" else _times(table[name], schema[name][5:])
        )
    return table


def _kind(column: pd.Series) -> str:
    if types.is_datetime64_any_dtype(column):
        return f"time {column.dt.tz}" if column.dt.tz else "time"
    return str(column.dtype) if types.is_numeric_dtype(column) else "text"


def _escape(text: str) -> str:
    return f"'{text}" if FORMULA.match(text) else text


def _has_return(table: pd.DataFrame, schema: Schema) -> bool:
    """The CSV writer quotes a carriage return only if lines end in one."""
    return any("\r" in str(text) for name, kind in schema.items() if kind == "text" for text in table[name].unique())


def _as_written(column: pd.Series, kind: str) -> pd.Series:
    if kind != "text" and not kind.startswith("time"):
        return column + 0.0 if types.is_float_dtype(column) else column  # -0.0 becomes 0.0
    codes, values = pd.factorize(column)
    words = pd.Series([*(_escape(str(value)) for value in values), ""], dtype=object)
    return pd.Series(words.to_numpy()[codes], index=column.index, dtype=object)


def _times(column: pd.Series, zone: str) -> pd.Series:
    if zone and not ZONE.fullmatch(zone):
        raise ValueError(f"{zone!r} is not a time zone")
    times = pd.to_datetime(column, format="ISO8601", utc=bool(zone)).dt.as_unit("us")
    return times.dt.tz_convert(zone) if zone else times
