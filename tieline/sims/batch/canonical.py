"""A scenario as the text that its runs' keys are made from.

It holds every default, so a key that a later release adds would make all stored runs look like strangers. Such a key
counts only where it is used. `first_keys.json` lists the others, and never changes.
"""

import json
from functools import cache
from pathlib import Path
from typing import Any

from pydantic import BaseModel

from tieline.scenario.spec import Scenario


def canonical(scenario: Scenario) -> str:
    dumped = scenario.model_dump(mode="json", exclude={"name", "description", "seed"})
    _drop_unused_later_keys(scenario, dumped)
    return json.dumps(dumped, sort_keys=True)


def _drop_unused_later_keys(node: Any, dumped: Any) -> None:
    if isinstance(node, BaseModel) and isinstance(dumped, dict):
        first_keys = _first_keys().get(type(node).__name__, ())
        for name, field in type(node).model_fields.items():
            value = getattr(node, name)
            if name not in first_keys and value == field.default:
                dumped.pop(name, None)
            elif name in dumped:
                _drop_unused_later_keys(value, dumped[name])
    elif isinstance(node, dict) and isinstance(dumped, dict):
        for item, its_dump in zip(node.values(), dumped.values(), strict=True):
            _drop_unused_later_keys(item, its_dump)
    elif isinstance(node, list) and node and isinstance(node[0], BaseModel):
        for item, its_dump in zip(node, dumped, strict=True):
            _drop_unused_later_keys(item, its_dump)


@cache
def _first_keys() -> dict[str, list[str]]:
    return json.loads(Path(__file__).with_name("first_keys.json").read_text("utf-8"))
