"""Writes the tables of docs/scenario.md from the scenario's models: `python -m docs.reference`."""

import json
import re
from collections.abc import Iterator
from datetime import time
from pathlib import Path
from typing import Any, get_args, get_origin

from pydantic import BaseModel
from pydantic.fields import FieldInfo

from tieline.scenario.base import Choice
from tieline.scenario.spec import Scenario

PAGE = Path(__file__).with_name("scenario.md")
MARK = "<!-- The rest of this page is written by `python -m docs.reference`. -->"

# The first pattern that matches a key gives its unit.
UNITS = {
    "kw_per_h$": "kW/h",
    "kg_per_kwh$": "kg/kWh",
    "per_kw2h$": "money/(kW²·h)",
    "per_kwh$|_price$|^value_of": "money/kWh",
    "per_kw$": "money/kW",
    "per_day$": "money/day",
    "(loss|discharge)_per_h$": "share/h",
    "_years$": "years",
    "per_kg$": "money/kg",
    "cost_per_h$": "money/h",
    "per_year$": "1/year",
    "(^|_)cost$|^investment": "money",
    "_kwh$": "kWh",
    "_kwp?$": "kW",
    "_h$": "h",
    "_minutes$": "min",
    "_deg$": "°",
    "_m_per_s$|_m_s$": "m/s",
    "_m$": "m",
    "_kv$": "kV",
    "_kva$": "kVA",
    "_kvar$": "kvar",
    "_a$": "A",
    "_ohm$": "Ω",
    "_microsiemens$": "µS",
    "_percent$": "%",
    "_pu$": "pu",
    "^soc_|efficiency$|share$|^loss$|^critical$|_rate$": "share",
}


def page() -> str:
    seen: set[type] = {Choice}
    return "\n".join([PAGE.read_text("utf-8").split(MARK)[0] + MARK, *_sections(Scenario, "", seen)]) + "\n"


def _sections(model: type[BaseModel], path: str, seen: set[type]) -> Iterator[str]:
    seen.add(model)
    yield f"\n## {f'`{path}`' if path else 'Top level'}\n"
    if path:
        yield f"{_words(model.__doc__)}\n"
    yield "| Key | Unit | Default | Meaning |\n|---|---|---|---|"
    inherited = model.__mro__[1].model_fields  # type: ignore
    fields = {x.alias or name: x for name, x in sorted(model.model_fields.items(), key=lambda x: x[0] in inherited)}
    for key, field in fields.items():
        unit = next((unit for pattern, unit in UNITS.items() if re.search(pattern, key)), "")
        yield f"| `{key}` | {unit} | {_default(field)} | {_words(field.description)} |"
    for key, field in fields.items():
        for inner, suffix in _models(field.annotation, ""):
            if inner not in seen:
                is_series = inner.__module__.endswith(("series", "weather", "tariffs"))
                name = f"SERIES ({_title(inner)})" if is_series else f"{path}.{key}{suffix}".lstrip(".")
                kinds = [model for model, _ in _models(field.annotation, "")]
                if suffix and len(kinds) > 1 and not is_series:  # a list of several kinds of thing
                    name += f" ({_title(inner)})"
                yield from _sections(inner, name, seen)


def _models(annotation: Any, suffix: str) -> Iterator[tuple[type[BaseModel], str]]:
    if isinstance(annotation, type) and issubclass(annotation, BaseModel):
        yield annotation, suffix
    suffix += {dict: ".NAME", list: ".N"}.get(get_origin(annotation), "")
    for argument in get_args(annotation):
        yield from _models(argument, suffix)


def _title(model: type) -> str:
    return re.sub(r"(?<!^)(?=[A-Z])", " ", re.sub("Series|Spec", "", model.__name__)).lower()


def _default(field: FieldInfo) -> str:
    if field.is_required():
        return "required"
    value = field.get_default(call_default_factory=True)
    if value is None or value in ("", {}, []) or (isinstance(value, BaseModel) and not isinstance(value, Choice)):
        return ""
    if isinstance(value, time):
        return f"`{value:%H:%M}`"
    return f"`{value.name if isinstance(value, Choice) else json.dumps(value).strip(chr(34))}`"


def _words(text: str | None) -> str:
    return " ".join((text or "").split()).replace("|", "\\|")


if __name__ == "__main__":
    PAGE.write_text(page(), "utf-8")
