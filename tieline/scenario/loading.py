"""From a file or a mapping to a checked scenario."""

import os
from collections.abc import Mapping
from pathlib import Path
from typing import Any

from tieline.scenario.examples import find_scenario
from tieline.scenario.source import Source
from tieline.scenario.spec import Scenario, scenario_from
from tieline.scenario.yaml_reader import read_yaml

ScenarioLike = Scenario | str | os.PathLike[str] | Mapping[str, Any]


def load(scenario: ScenarioLike) -> Scenario:
    """Read a scenario from a YAML file, a bundled example's name or a mapping. Bad input raises `InputError`."""
    if isinstance(scenario, Scenario):
        return scenario
    return load_scenario(scenario if isinstance(scenario, Mapping) else find_scenario(Path(scenario)))


def load_scenario(origin: str | Path | Mapping[str, Any]) -> Scenario:
    """A scenario from a YAML file, or from a mapping whose paths start at the working folder."""
    if isinstance(origin, Mapping):
        return scenario_from(origin, Source())
    data, source = read_yaml(origin)
    return scenario_from({"name": Path(origin).stem[:200]} | data if isinstance(data, dict) else data, source)
