"""`*` in a dotted key stands for every name or item that has the rest of the key."""

from collections.abc import Callable, Iterator, Mapping
from typing import Any

from pydantic import BaseModel

from tieline.scenario.source import Source


def spelled_out(
    changes: Mapping[str, Any], changed_by: Callable[[Mapping[str, Any]], BaseModel], source: Source
) -> dict[str, str]:
    """Every key that the changes reach, with the stated key whose value it takes. The key with fewer `*` wins.

    `changed_by` applies changes without `*`, since one that replaces a whole part may bring new names.
    """
    patterns = [key for key in changes if "*" in str(key).split(".")]
    plain = {key: key for key in changes if key not in patterns}
    if not patterns:
        return plain
    outline = changed_by({key: changes[key] for key in plain if isinstance(changes[key], Mapping | list | BaseModel)})
    reached: dict[str, str] = {}
    for pattern in sorted(patterns, key=lambda key: -key.count("*")):
        keys = list(_matches(outline, pattern.split(".")))
        if not keys:
            raise source.error((pattern,), "this key fits nothing in the scenario", "Check each part.")
        reached |= dict.fromkeys(keys, pattern)
    return reached | plain


def _matches(node: Any, path: list[str]) -> Iterator[str]:
    is_list = isinstance(node, list | tuple)
    if is_list:
        children = {str(index): item for index, item in enumerate(node)}
    elif isinstance(node, Mapping | BaseModel):
        children = dict(node)
    else:
        return
    # Names may hold dots, so the longest one that fits is meant.
    length = next((n for n in range(len(path), 1, -1) if ".".join(path[:n]) in children), 1)
    head = ".".join(path[:length])
    rest = path[length:]
    for name in children if head == "*" else [head]:
        if not rest and (name in children or not is_list):
            yield name
        elif name in children:
            yield from (f"{name}.{key}" for key in _matches(children[name], rest))
