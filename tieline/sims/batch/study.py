"""A study as its file states it."""

import os
from collections.abc import Mapping
from pathlib import Path
from typing import Annotated, Any, Literal, Self

from pydantic import BeforeValidator, Discriminator, Field, PrivateAttr, Tag, model_validator

from tieline.scenario import examples
from tieline.scenario.base import Name, Positive, Spec, Text
from tieline.scenario.networks import NetworkSpec
from tieline.scenario.source import Source
from tieline.scenario.validation import validate
from tieline.scenario.yaml_reader import read_yaml
from tieline.sims.batch.uncertainty import Uncertainty

MAX_RUNS = 200_000

StudyLike = str | os.PathLike[str] | Mapping[str, Any]


def _listed(value: Any) -> Any:
    return list(value) if isinstance(value, range | tuple) else getattr(value, "tolist", lambda: value)()


def _or_nothing(value: Any) -> Any:
    return {} if value is None else value


Changes = Annotated[dict[Text, Any], BeforeValidator(_or_nothing)]
Seeds = Annotated[
    Annotated[int, Field(ge=1, le=MAX_RUNS), Tag("<count>")]
    | Annotated[list[Annotated[int, Field(ge=0, lt=2**63)]], Field(min_length=1), Tag("<list>")],
    Discriminator(lambda value: "<list>" if isinstance(value, list) else "<count>"),
    BeforeValidator(_listed),
]


class Study(Spec):
    """Cases × seeds × samples of a scenario."""

    format: Literal[1] = 1
    """Version of the study format."""
    name: Name = "study"
    """Shown in results."""
    description: str = ""
    """Free text."""
    scenario: Any = None
    """A path from the study's folder, a bundled example's name, or the scenario itself."""
    network: NetworkSpec | None = None
    """A generated network: of synthetic microgrids, or with `scenario` of copies of its microgrids."""
    set: Changes = Field(default_factory=dict)
    """Changes by dotted key that hold in every case."""
    cases: dict[Name, Changes] = Field(default_factory=dict)
    """Named cases, each with its changes."""
    vary: dict[Text, Annotated[list[Any], Field(min_length=1), BeforeValidator(_listed)]] = Field(default_factory=dict)
    """Values by dotted key. Every combination is run, in every named case."""
    seeds: Seeds | None = None
    """A number N for the seeds 0 to N − 1, or a list. Without it, the first case's own seed."""
    uncertainty: Uncertainty | None = None
    """Samples of load, renewables and prices."""
    gap: Annotated[float, Field(ge=0, lt=1)] | None = None
    """Each run stops at this proven gap."""
    time_limit_s: Positive | None = None
    """Each run stops searching then. A run that it stops depends on the machine."""
    keep_results: bool = False
    """Keep every run's result folder."""

    _source: Source = PrivateAttr(default_factory=Source)

    @model_validator(mode="before")
    @classmethod
    def _varied_seed(cls, data: Any) -> Any:
        """`vary: {seed: [...]}` is another way to write `seeds`."""
        vary = data.get("vary") if isinstance(data, Mapping) else None
        if not isinstance(vary, Mapping) or "seed" not in vary or "seeds" in data:
            return data
        seeds = _listed(vary["seed"])
        others = {key: values for key, values in vary.items() if key != "seed"}
        return {**data, "vary": others, "seeds": seeds if isinstance(seeds, list) else [seeds]}

    @model_validator(mode="after")
    def _distinct_seeds(self) -> Self:
        if isinstance(self.seeds, list) and len({*self.seeds}) < len(self.seeds):
            raise ValueError("a seed is listed twice, which would count one run twice. Remove it.")
        return self


def load_study(study: StudyLike | Study) -> Study:
    """From a YAML file, a bundled study's name, or a mapping whose paths start at the working folder."""
    if isinstance(study, Study):
        return study
    data: Any = study
    source = Source()
    if not isinstance(study, Mapping):
        path = _find(Path(study))
        data, source = read_yaml(path)
        if not isinstance(data, Mapping):
            raise source.error(
                (), "this is not a study", "Give a YAML file with keys such as scenario, seeds and vary."
            )
        data = {"name": path.stem[:200], **data}
    if "microgrids" in data:
        cure = "Run it with `tieline run`, or name it under `scenario:` in a study."
        raise source.error((), "this is a scenario, not a study", cure)
    stated = validate(Study, data, source)
    stated._source = source
    return stated


def _find(path: Path) -> Path:
    is_scenario = str(path) in examples.scenarios() and str(path) not in examples.studies()
    return examples.find(path, examples.scenarios() if is_scenario else examples.studies())
