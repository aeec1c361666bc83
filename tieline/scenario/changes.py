"""Changing a scenario by dotted keys."""

from collections.abc import Mapping
from typing import Any, get_args, get_origin

from pydantic import BaseModel

from tieline.errors import InputError, Key
from tieline.scenario.base import Choice, parts_of
from tieline.scenario.messages import models_in, suggestion
from tieline.scenario.source import Source, dotted


def changed(model: BaseModel, changes: Mapping[str, Any], source: Source) -> Any:
    """The model's data with other values, not yet checked.

    A change to a whole part comes before changes inside it, whatever their order.
    """
    data: Any = model
    for path in sorted(changes, key=lambda path: str(path).count(".")):
        try:
            data = _with(data, type(model), str(path).split("."), changes[path], ())
        except InputError as error:
            raise InputError(error.problem, error.cure, source.file, str(path)) from None
    return _opened(data)


def _opened(node: Any) -> Any:
    """One level of a model as a mapping. The parts that no change touches stay as they are, already checked."""
    if isinstance(node, BaseModel):
        return {name: value for name, value in node if name in node.model_fields_set}
    return node


def _with(node: Any, annotation: Any, path: list[str], value: Any, key: Key) -> Any:
    if not path:
        return value
    container = next((part for part in parts_of(annotation) if get_origin(part) in (dict, list, tuple)), None)
    if isinstance(node, list | tuple):
        inner = get_args(container)[0] if container else Any
        return _list_with(list(node), inner, path, value, key)
    if get_origin(annotation) is dict or (isinstance(node, Mapping) and not models_in(annotation)):
        inner = get_args(container)[-1] if container else Any
        return _mapping_with(dict(node or {}), inner, path, value, key)
    return _model_with(node, annotation, path, value, key)


def _list_with(items: list[Any], inner: Any, path: list[str], value: Any, key: Key) -> list[Any]:
    if not path[0].isdecimal() or int(path[0]) >= len(items):
        cure = f"Use a number from 0 to {len(items) - 1}." if items else "It is empty: give the whole list."
        raise InputError(f"{dotted(key)} has no item '{path[0]}'", cure)
    index = int(path[0])
    items[index] = _with(items[index], inner, path[1:], value, (*key, index))
    return items


def _mapping_with(items: dict[str, Any], inner: Any, path: list[str], value: Any, key: Key) -> dict[str, Any]:
    """Names may hold dots, so the longest one that fits is meant. Only a whole value may bring a new name."""
    for length in range(len(path), 0, -1):
        if (name := ".".join(path[:length])) in items:
            return items | {name: _with(items[name], inner, path[length:], value, (*key, name))}
    if len(path) > 1:
        raise InputError(f"{dotted(key)} has no '{path[0]}'", suggestion(path[0], items) if items else "Add it first.")
    return items | {path[0]: value}


def _model_with(node: Any, annotation: Any, path: list[str], value: Any, key: Key) -> dict[str, Any]:
    models = [type(node)] if isinstance(node, BaseModel) else models_in(annotation)
    if Choice in models and isinstance(node, str):
        node = {"name": node}
    if not models or not (node is None or isinstance(node, BaseModel | Mapping)):
        raise InputError(f"{dotted(key)} is a plain value, with no '{path[0]}' in it", f"Change {dotted(key)} itself.")
    fields = {name: field for model in models for name, field in model.model_fields.items()}
    name, items = path[0], dict(_opened(node) or {})
    if name not in fields:
        if not any(model.model_config.get("extra") == "allow" for model in models):
            raise InputError(f"unknown key '{name}'", suggestion(name, fields))
        return _mapping_with(items, Any, path, value, key)
    field = fields[name]
    current = items.get(name, None if field.is_required() else field.get_default(call_default_factory=True))
    return items | {name: _with(current, field.annotation, path[1:], value, (*key, name))}
