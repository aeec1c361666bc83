"""Writes docs/api.md from the docstrings of the public names: `python -m docs.api`."""

import inspect
import re
from collections.abc import Iterator
from dataclasses import fields, is_dataclass
from functools import cached_property
from pathlib import Path

import tieline

PAGE = Path(__file__).with_name("api.md")
INTRODUCTION = """# Python API

<!-- Written from the docstrings by `python -m docs.api`. -->

These names, and what the manual shows of the objects that they return, are the whole public interface. All are typed.
A `scenario` argument takes a `Scenario`, a YAML file's path, a bundled example's name or a mapping."""
SECTIONS = {
    "Scenarios": ("load", "Scenario", "generate_network"),
    "Simulating": ("run", "compare", "run_central", "run_batch"),
    "Agents in time": ("Model", "parallel_env", "env"),
    "Optimizers alone": ("optimize", "bench", "pareto", "paper"),
    "Results": ("Result", "Comparison", "Batch", "Experiment", "load_result", "source_to_use"),
    "Extensions": (
        "register", "BiddingStrategy", "MicrogridBid", "Feedback",
        "UnitOrder", "Offer", "StorageOrder", "FlexibleOrder",
        "VehicleBehaviour", "Stay", "SettlementRule", "Community",
        "Optimizer", "Problem", "Search",
    ),
    "Errors": ("InputError", "AuditError"),
}  # fmt: skip
WIDTH = 116


def page() -> str:
    parts = [INTRODUCTION]
    for title, names in SECTIONS.items():
        parts.append(f"## {title}")
        for name in names:
            parts += _entry(name, getattr(tieline, name))
    return "\n\n".join(parts) + "\n"


def _entry(name: str, thing: object) -> Iterator[str]:
    yield f"### `{name}`"
    if not inspect.isclass(thing):
        yield f"```text\n{_wrapped(_call(name, thing))}\n```"
    yield _docstring(thing)
    if is_dataclass(thing):
        yield f"Fields: {', '.join(f'`{x.name}`' for x in fields(thing) if not x.name.startswith('_'))}."
    if inspect.isclass(thing) and (members := list(_members(thing))):
        yield "\n".join(members)


def _members(owner: type) -> Iterator[str]:
    """A member without a docstring is Tieline's own."""
    for name, member in vars(owner).items():
        is_property = isinstance(member, property | cached_property)
        if name.startswith(("_", "model_")) or not (is_property or inspect.isfunction(member)) or not member.__doc__:
            continue
        yield f"- `{name if is_property else _call(name, member)}`: {' '.join(_docstring(member).split())}"


def _call(name: str, function: object) -> str:
    """Its parameters and their defaults. Editors show the types."""
    parameters = inspect.signature(function).parameters.values()
    bare = [x.replace(annotation=x.empty) for x in parameters if x.name != "self"]
    return f"{name}{inspect.Signature(bare)}"


def _wrapped(call: str) -> str:
    return "\n    ".join(line.strip() for line in re.findall(rf".{{1,{WIDTH}}}(?:, |$)", call))


def _docstring(thing: object) -> str:
    return inspect.cleandoc(thing.__doc__)


if __name__ == "__main__":
    PAGE.write_text(page(), "utf-8")
