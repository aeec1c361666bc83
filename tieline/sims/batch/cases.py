"""From a study to its cases: which scenario each starts from, and what it changes."""

import json
import math
import os
from collections.abc import Mapping
from dataclasses import dataclass, field, replace
from itertools import product
from pathlib import Path
from typing import Any

from pydantic import BaseModel

from tieline.errors import InputError, Key
from tieline.scenario import examples
from tieline.scenario.loading import load_scenario
from tieline.scenario.networks import NetworkSpec, network_scenario
from tieline.scenario.series import as_plain_data
from tieline.scenario.spec import Scenario, scenario_from
from tieline.scenario.validation import validate
from tieline.scenario.wildcards import spelled_out
from tieline.sims.batch.study import MAX_RUNS, Study

Label = str | int | float
CASE = "case"


@dataclass(frozen=True, eq=False)
class Case:
    labels: dict[str, Label]  # its cells in runs.csv
    base: Scenario
    changes: dict[str, Any]
    origins: dict[str, Key] = field(repr=False)  # where the study states each change

    def scenario(self) -> Scenario:
        return self.base.with_changes(self.changes) if self.changes else self.base


def cases_of(study: Study) -> list[Case]:
    """Named cases in turn, and within each the grid, with its last key changing fastest."""
    _check_keys(study)
    bases: dict[str, Scenario] = {}
    cases = []
    named: Mapping[str, dict[str, Any]] = study.cases or {"": {}}
    for (name, own), values in product(named.items(), product(*study.vary.values())):
        varied = dict(zip(study.vary, values, strict=True))
        stated = study.set | own | varied
        origins: dict[str, Key] = {key: ("set", key) for key in study.set}
        origins |= {key: ("cases", name, key) for key in own} | {key: ("vary", key) for key in varied}
        labels = ({CASE: name} if name else {}) | {key: label(value) for key, value in (own | varied).items()}
        of_base = {key: stated.pop(key) for key in list(stated) if key.split(".")[0] in ("scenario", "network")}
        if (same := repr({key: _identity(value) for key, value in of_base.items()})) not in bases:
            bases[same] = _base(study, of_base, origins)
        cases.append(_without_wildcards(study, Case(labels, bases[same], stated, origins)))
    return cases


def label(value: Any) -> Label:
    value = as_plain_data(value)
    if isinstance(value, str | os.PathLike):
        return os.fspath(value)
    if isinstance(value, int | float) and not isinstance(value, bool):
        return value if isinstance(value, int) else float(value)
    return value.name if isinstance(value, Scenario) else json.dumps(value, default=_as_json, ensure_ascii=False)


def blamed(study: Study, case: Case, error: InputError) -> InputError:
    """The error at the study's line that caused it, or else with the case that met it."""
    at = error.place.partition(", ")[2] if error.place.startswith("line ") else error.place
    if error.file == case.base._source.file:
        for key in sorted(case.changes, key=len, reverse=True):
            if f"{at}.".startswith(f"{key}."):
                return study._source.error(case.origins[key], error.problem, error.cure)
    cells = ", ".join(f"{key} = {str(value)[:60]}" for key, value in case.labels.items())
    where = f" (In the case with {cells}.)" if cells else ""
    return InputError(error.problem, error.cure + where, error.file, error.place)


def _as_json(value: Any) -> Any:
    if isinstance(value, BaseModel):
        return value.model_dump(mode="json", exclude_unset=True)
    return as_plain_data(value) if hasattr(value, "tolist") else str(value)


def _identity(value: Any) -> Any:
    return id(value) if isinstance(value, Mapping | BaseModel | list) else value


def _check_keys(study: Study) -> None:
    error = study._source.error
    if (count := max(len(study.cases), 1) * math.prod(map(len, study.vary.values()))) > MAX_RUNS:
        raise error(("vary",), f"{count:,} cases pass the limit of {MAX_RUNS:,} runs", "Vary fewer values.")
    parts: dict[Key, Mapping[str, Any]] = {("set",): study.set, ("vary",): study.vary}
    for place, changes in (parts | {("cases", name): own for name, own in study.cases.items()}).items():
        if "seed" in changes:
            raise error((*place, "seed"), "all cases share their seeds", "Give them under `seeds`, and only there.")
        for key in changes.keys() & study.vary.keys() if place != ("vary",) else ():
            raise error((*place, key), "this key is also under `vary`", "Remove one of the two.")
    for key, values in study.vary.items():
        labels = {label(value) for value in values}
        if len({str(each) for each in labels}) < len(values):
            raise error(("vary", key), "a value is listed twice", "Remove it. Scenarios need different names.")


def _base(study: Study, changes: dict[str, Any], origins: Mapping[str, Key]) -> Scenario:
    stated, source = changes.pop("scenario", study.scenario), study._source
    like = None if stated is None else _scenario(study, stated, origins.get("scenario", ("scenario",)))
    network = study.network and study.network.model_dump(exclude_unset=True)
    for key in sorted(changes):
        if key.startswith("scenario."):
            raise source.error(origins[key], "keys start inside the scenario", f"Write '{key.partition('.')[2]}'.")
        if key == "network" and not isinstance(changes[key], Mapping):
            raise source.error(origins[key], "this is not a network", "Write it as {shape: ring, microgrids: 5}.")
        network = dict(changes[key]) if key == "network" else (network or {}) | {key.partition(".")[2]: changes[key]}
    if network is None:
        if like is None:
            raise source.error((), "the study has nothing to run", "Add `scenario: PATH`, or `network`.")
        return like
    try:
        spec = validate(NetworkSpec, network, replace(source, lines={}))
    except InputError as error:
        at = origins.get(f"network.{error.place}") or origins.get("network") or ("network",)
        raise source.error(at, error.problem, error.cure) from None
    return network_scenario(spec, like, source)


def _scenario(study: Study, stated: Any, key: Key) -> Scenario:
    source = study._source
    if isinstance(stated, Scenario):
        return stated
    if isinstance(stated, Mapping):
        lines = {place[len(key) :]: line for place, line in source.lines.items() if place[: len(key)] == key}
        return scenario_from({"name": study.name, **stated}, replace(source, lines=lines))
    if not isinstance(stated, str | os.PathLike):
        raise source.error(key, "this is not a scenario", "Give the path of its file.")
    name, bundled = os.fspath(stated), examples.scenarios()
    if os.path.isfile(path := source.path(name)) or name in bundled:
        return load_scenario(path if os.path.isfile(path) else bundled[name])
    cure = f"Give a path from the study's folder, {Path(source.folder)}, or one of: {', '.join(bundled)}."
    raise source.error(key, f"there is no file or bundled example '{name}'", cure)


def _without_wildcards(study: Study, case: Case) -> Case:
    """With every key spelled out, so that an error in one can be traced to its line of the study."""
    try:
        stated_as = spelled_out(case.changes, case.base.with_changes, case.base._source)
    except InputError as error:
        raise blamed(study, case, error) from None
    changes = {key: case.changes[stated] for key, stated in stated_as.items()}
    origins = {key: case.origins[stated] for key, stated in stated_as.items()}
    return replace(case, changes=changes, origins=case.origins | origins)
