"""Every run of a study, checked before any starts. A run's key is a digest of all that decides its result."""

import hashlib
import json
import pickle
import zlib
from dataclasses import dataclass, field
from importlib.metadata import version
from pathlib import Path
from typing import Any

from tieline.errors import InputError
from tieline.grid.arrays import Floats
from tieline.scenario.files import data_files
from tieline.scenario.source import Source
from tieline.scenario.spec import Scenario
from tieline.sims.batch import extensions
from tieline.sims.batch.canonical import canonical
from tieline.sims.batch.cases import CASE, Case, blamed, cases_of
from tieline.sims.batch.preflight import Preflight
from tieline.sims.batch.study import MAX_RUNS, Study
from tieline.sims.batch.uncertainty import DEFAULT_SAMPLES
from tieline.sims.batch.worker_payload import Base, WorkerPayload


@dataclass(frozen=True, slots=True, eq=False)
class Run:
    key: str
    case: int
    seed: int
    sample: int = 0
    weight: float = 1
    point: Floats | None = None


@dataclass(frozen=True)
class Plan:
    runs: list[Run]  # in the table's order
    payload: bytes
    record: dict[str, Any]  # what a batch folder keeps of it


@dataclass(frozen=True)
class _Listening(Source):
    """Notes each name that it is asked for, and where that leads."""

    heard: dict[str, Path] = field(default_factory=dict, compare=False)

    def path(self, name: str) -> Path:
        return self.heard.setdefault(name, super().path(name))


class _Packer:
    """Gathers what the cases use. Each file is read once, so an edit during the batch cannot reach a run."""

    def __init__(self) -> None:
        self.bases: dict[int, Base] = {}
        self.cases: list[tuple[int, dict[str, Any]]] = []
        self.files: dict[Path, bytes] = {}
        self.inputs: dict[str, str] = {"Tieline's release": version("tieline")}  # digests, to say what has changed
        self.extensions: dict[tuple[type, str], type] = {}
        self._digests: dict[Path | type, str] = {}
        self._named_in: dict[Path, set[str]] = {}
        self._known = extensions.registered()

    def add(self, case: Case, scenario: Scenario) -> str:
        """The case's digest."""
        base, text = self._base(case.base), canonical(scenario)
        paths = _paths(scenario)
        digests = {name: self._file(name, path, scenario) for name, path in paths.items()}
        base.files.update({name: list(self.files).index(path) for name, path in paths.items()})
        self.cases.append((list(self.bases).index(id(case.base)), case.changes))
        code = [self._extension(key) for key in self._known if self._uses(key[1], text, paths)]
        return _digest([version("tieline"), case.labels, text, digests, sorted(code)])

    def payload(self, study: Study, keep_results: bool) -> bytes:
        files, code = [(path.name, content) for path, content in self.files.items()], extensions.packed(self.extensions)
        options = study.uncertainty, study.gap, study.time_limit_s, keep_results
        return zlib.compress(
            pickle.dumps(WorkerPayload(list(self.bases.values()), self.cases, files, code, *options)), 1
        )

    def _base(self, scenario: Scenario) -> Base:
        if id(scenario) not in self.bases:
            loose, file = scenario.model_copy(), scenario._source.file
            loose._source = None  # type: ignore[assignment]  # paths do not travel between systems
            self.bases[id(scenario)] = Base(loose, file.name if file else None, {})
            if file:
                self.inputs.setdefault(f"the scenario in {file.name}", _digest(canonical(scenario)))
        return self.bases[id(scenario)]

    def _file(self, name: str, path: Path, scenario: Scenario) -> str:
        if path not in self.files:
            try:
                content = self.files[path] = path.read_bytes()
            except OSError as error:
                cure = f"Paths start at the scenario's folder, {scenario._source.folder}."
                raise InputError(f"it cannot be read ({error.strerror})", cure, path) from None
            self._digests[path] = self.inputs[name] = hashlib.sha256(content).hexdigest()
            self._named_in[path] = {word for _, word in self._known if word.encode() in content.lower()}
        return self._digests[path]

    def _uses(self, name: str, text: str, paths: dict[str, Path]) -> bool:
        """A table of sessions may name an optimizer too."""
        return json.dumps(name)[1:-1] in text.lower() or any(name in self._named_in[path] for path in paths.values())

    def _extension(self, key: tuple[type, str]) -> str:
        kind = self.extensions[key] = self._known[key]
        if kind not in self._digests:
            self._digests[kind] = self.inputs[f"the extension '{key[1]}'"] = extensions.digest(kind)
        return self._digests[kind]


def plan_of(study: Study, keep_results: bool = False) -> Plan:
    cases, packer, preflight, digests = cases_of(study), _Packer(), Preflight(study), []
    _check_size(study, len(cases) * _seed_count(study))
    horizons_h = []
    for case in cases:
        try:
            scenario = case.scenario()
            preflight.check(case, scenario)
            digests.append(packer.add(case, scenario))
            horizons_h.append(scenario.time.steps * scenario.time.step_minutes / 60)
        except InputError as error:
            raise blamed(study, case, error) from None
    preflight.conclude()
    runs = _runs(study, digests, preflight)
    stated = study.model_dump(include={"seeds", "uncertainty", "network", "gap", "time_limit_s"}, mode="json")
    record = {
        "name": study.name,
        "description": study.description,
        "currency": preflight.currency,
        "factors": [*([CASE] if study.cases else []), *study.vary],
        "method": study.uncertainty and study.uncertainty.method,
        "keep_results": keep_results,
        "notes": list(preflight.notes),
        "inputs": {"the study": _digest([stated, repr(study.set), [x.labels for x in cases]]), **packer.inputs},
        "cases": [case.labels for case in cases],
        "horizons_h": horizons_h,
        "runs": [_row(study, run) for run in runs],
    }
    return Plan(runs, packer.payload(study, keep_results), record)


def _runs(study: Study, digests: list[str], preflight: Preflight) -> list[Run]:
    seeds = list(range(study.seeds)) if isinstance(study.seeds, int) else study.seeds or [preflight.seed]
    shared: list[Any] = [study.gap, study.time_limit_s]
    draws: list[tuple[int, int, float, Floats | None]] = [(seed, 0, 1.0, None) for seed in seeds]
    if uncertainty := study.uncertainty:
        sampled = uncertainty.method != "unscented"
        count = (uncertainty.samples or DEFAULT_SAMPLES) if sampled else len(uncertainty.inputs) * preflight.blocks + 2
        _check_size(study, len(digests) * len(seeds) * count)
        # More Monte Carlo samples continue the same sequence, so stored ones still count.
        shared.append(uncertainty.model_dump(exclude={"samples"} if uncertainty.method == "monte_carlo" else None))
        draws = [draw for seed in seeds for draw in preflight.draws(seed)]
    settings = _digest(shared)
    return [
        Run(_digest([digest, settings, seed, sample])[:20], case, seed, sample, weight, point)
        for case, digest in enumerate(digests)
        for seed, sample, weight, point in draws
    ]


def _row(study: Study, run: Run) -> dict[str, Any]:
    row: dict[str, Any] = {"key": run.key, "case": run.case, "seed": run.seed}
    if study.uncertainty and run.point is not None:
        row |= {"sample": run.sample} | ({"weight": run.weight} if study.uncertainty.method == "unscented" else {})
        row |= {f"factor.{name}": float(x.mean()) for name, x in study.uncertainty.factors(run.point).items()}
    return row


def _seed_count(study: Study) -> int:
    return study.seeds if isinstance(study.seeds, int) else len(study.seeds or [0])


def _check_size(study: Study, runs: int) -> None:
    if runs > MAX_RUNS:
        raise study._source.error((), f"{runs:,} runs pass the limit of {MAX_RUNS:,}", "Split the study.")


def _paths(scenario: Scenario) -> dict[str, Path]:
    probe, listening = scenario.model_copy(), _Listening(folder=scenario._source.folder)
    probe._source = listening
    data_files(probe)
    return listening.heard


def _digest(value: Any) -> str:
    return hashlib.sha256(json.dumps(value, sort_keys=True).encode()).hexdigest()
