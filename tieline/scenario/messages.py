"""Pydantic's findings in plain words, each with its cure."""

import re
import reprlib
from collections.abc import Iterable, Mapping
from difflib import get_close_matches
from typing import Any, get_args, get_origin

from pydantic import BaseModel
from pydantic_core import ErrorDetails

from tieline.errors import Key
from tieline.scenario.base import parts_of

_BOUNDS = {
    "greater_than": ("gt", "above"),
    "greater_than_equal": ("ge", "of at least"),
    "less_than": ("lt", "below"),
    "less_than_equal": ("le", "of at most"),
}
_KINDS = {
    "float": ("a number", "Write a plain number such as 7.4, with a decimal point and no unit."),
    "finite": ("a finite number", "Write a plain number such as 7.4."),
    "int": ("a whole number", "Write one such as 24."),
    "bool": ("true or false", "Write true or false."),
    "string": ("text", "Write a name, in quotes if need be."),
    "list": ("a list", "Write it as [a, b], or start each item's line with a dash."),
    "tuple": ("a list", "Write it as [a, b]."),
    "dict": ("a mapping of names to values", "Write it as `name: value`, without dashes."),
    "model": ("a mapping of keys to values", "Write it as {key: value}, with a space after each colon."),
}


def suggestion(word: str, known: Iterable[str], most: int = 25) -> str:
    """A cure for a mistyped word: the nearest known one, else the choice."""
    names = list(known)
    by_fold = {name.lower(): name for name in names}
    longer = [name for name in by_fold if name.startswith(word.lower() + "_")]
    if near := longer[:1] or get_close_matches(word.lower(), by_fold, n=1, cutoff=0.7):
        return f"Did you mean '{by_fold[near[0]]}'?"
    return f"Use one of: {', '.join(names[:most])}{', ...' if len(names) > most else ''}." if names else "Remove it."


def models_in(annotation: Any) -> list[type[BaseModel]]:
    return [part for part in parts_of(annotation) if not get_origin(part) and hasattr(part, "model_fields")]


def key_of(error: ErrorDetails) -> Key:
    """The error's place, without the labels that pydantic gives to the members of a union."""
    label = re.compile(r"<\w+>|\[key\]|[a-z-]+\[.*\]|constrained-\w+")
    return tuple(part for part in error["loc"] if not label.fullmatch(str(part)))


def _keys_at(annotation: Any, key: Key) -> list[str]:
    """The keys that the models at a place allow."""
    if not key:
        return list(dict.fromkeys(name for model in models_in(annotation) for name in model.model_fields))
    for part in parts_of(annotation):
        if get_origin(part) in (dict, list, tuple):
            if found := _keys_at(get_args(part)[-1 if get_origin(part) is dict else 0], key[1:]):
                return found
        elif field := getattr(part, "model_fields", {}).get(key[0]):
            return _keys_at(field.annotation, key[1:])
    return []


def explain(error: ErrorDetails, model: type[BaseModel]) -> tuple[str, str]:
    """The problem and its cure."""
    kind, key, context, value = error["type"], key_of(error), error.get("ctx", {}), error["input"]
    shown = reprlib.repr(value)
    if kind == "extra_forbidden":
        return f"unknown key '{key[-1]}'", _cure_for_key(str(key[-1]), _keys_at(model, key[:-1]))
    if kind == "missing":
        if isinstance(key[-1], int):
            return "the list is too short", "Add the missing item."
        return f"the required key '{key[-1]}' is missing", "Add it."
    if kind in ("value_error", "assertion_error"):
        problem, _, cure = str(context["error"]).partition(". ")
        return problem, cure
    if kind == "unknown_model":
        problem, _, cure = error["msg"].partition(". ")
        return problem, cure
    if value is None:
        return "the value is empty", "Give one, or remove the key."
    if kind == "literal_error":
        words = re.findall(r"'([^']*)'", context["expected"]) or [context["expected"]]
        return f"{shown} is not allowed here", f"Use one of: {', '.join(words)}."
    if kind in _BOUNDS:
        name, words_for = _BOUNDS[kind]
        percent = " It is a share: 80 % is 0.8." if name == "le" and 0.9 < context[name] <= 1 else ""
        return f"{shown} is out of range", f"Give a value {words_for} {context[name]:,.10g}.{percent}"
    if kind.endswith(("too_long", "too_short")):
        return _wrong_size(context, "characters" if kind.startswith("string") else "items")
    if "<number>" in error["loc"] and isinstance(value, str) and re.search(r"\.[a-z]{3,7}$", value, re.IGNORECASE):
        return f"{shown} is not a number", f"To read a file, write {{file: {value}}}."
    if expected := _KINDS.get(kind.split("_")[0]):
        return f"{shown} is not {expected[0]}", expected[1]
    return error["msg"], "Correct the value."


def _cure_for_key(name: str, known: list[str]) -> str:
    if ":" in name:
        return "Put a space after the colon."
    if name.isdecimal():
        return "If these digits belong to the number before them, write it with a decimal point and no comma."
    return suggestion(name, known)


def _wrong_size(context: Mapping[str, Any], things: str) -> tuple[str, str]:
    if "max_length" in context:
        return f"it has more {things} than the limit of {context['max_length']:,}", "Shorten it."
    return f"it has too few {things}", f"Give at least {context['min_length']}."
