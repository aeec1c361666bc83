"""The data files that a scenario names, so that it can travel with them."""

from collections.abc import Callable, Mapping
from pathlib import Path
from typing import Any

from pydantic import BaseModel

from tieline.scenario.feeders.spec import FeederSpec
from tieline.scenario.fleets import DistributionFile, FleetSpec
from tieline.scenario.series import FileSeries, TimedFile
from tieline.scenario.spec import Scenario

_PATH_FIELDS = {
    FileSeries: "file",
    TimedFile: "file",
    DistributionFile: "file",
    FleetSpec: "sessions",
    FeederSpec: "file",
}


def data_files(scenario: Scenario) -> list[Path]:
    """The absolute path of every file that the scenario names, each once."""
    found: dict[Path, None] = {}

    def note(name: str) -> str:
        found[scenario._source.path(name).resolve()] = None
        return name

    _renamed(scenario, note)
    return list(found)


def with_files_moved(scenario: Scenario, moved: Mapping[Path, Path | str]) -> Scenario:
    """A copy that reads `moved[path]` in place of each of `data_files(scenario)` that is a key of `moved`."""
    copy: Scenario = _renamed(scenario, lambda name: str(moved.get(scenario._source.path(name).resolve(), name)))
    return copy


def _renamed(node: Any, rename: Callable[[str], str]) -> Any:
    if isinstance(node, dict):
        return {key: _renamed(value, rename) for key, value in node.items()}
    if isinstance(node, list | tuple) and node and not isinstance(node[0], float | str):
        return type(node)(_renamed(item, rename) for item in node)
    if not isinstance(node, BaseModel):
        return node
    update = {name: _renamed(value, rename) for name, value in node if name in node.model_fields_set}
    if (field := _PATH_FIELDS.get(type(node))) and isinstance(update.get(field), str):
        update[field] = rename(update[field])
    return node.model_copy(update=update)
