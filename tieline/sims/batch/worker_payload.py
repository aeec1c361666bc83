"""All that a worker needs besides Tieline, and how it makes one run of it."""

import hashlib
import io
import math
import pickle
import tempfile
import threading
import time
import traceback
import zipfile
from collections.abc import Mapping
from dataclasses import dataclass, field
from functools import cache
from pathlib import Path
from typing import Any

import numpy as np

from tieline.agents.registry import REGISTRY
from tieline.errors import InputError
from tieline.results.result import Result
from tieline.results.summary import versions
from tieline.scenario.source import Source
from tieline.scenario.spec import Scenario
from tieline.sims.batch.uncertainty import Uncertainty

_REGISTRY_LOCK = threading.Lock()  # a worker's threads may serve batches that give one name to different classes


@dataclass(frozen=True)
class Base:
    """A scenario that cases start from, cut loose from the user's disk."""

    scenario: Scenario
    file_name: str | None
    files: dict[str, int]  # each name in it or in its cases, and that file's place in the payload


@dataclass(frozen=True)
class WorkerPayload:
    bases: list[Base]
    cases: list[tuple[int, dict[str, Any]]]  # a base's place and the changes to it
    files: list[tuple[str, bytes]]
    extensions: bytes
    uncertainty: Uncertainty | None
    gap: float | None
    time_limit_s: float | None
    keep_results: bool


@dataclass(frozen=True)
class _Unpacked(Source):
    """The scenario keeps its own names for its files, so that a kept result shows them."""

    copies: Mapping[str, Path] = field(default_factory=dict, compare=False)

    def path(self, name: str) -> Path:
        return self.copies[name]


@cache
def build() -> str:
    """The versions that make a run, and a digest of Tieline's code, which a checkout can change within a release."""
    code = hashlib.sha256()
    for file in sorted(Path(__file__).parents[2].rglob("*.py"), key=Path.as_posix):
        code.update(file.read_bytes().replace(b"\r", b""))
    return ", ".join(f"{name} {number}" for name, number in (versions() | {"code": code.hexdigest()[:8]}).items())


class OpenPayload:
    """Its files are on the worker's disk for as long as it lives."""

    def __init__(self, payload: WorkerPayload, scratch: str | None) -> None:
        self.payload, self.extensions = payload, pickle.loads(payload.extensions)
        self._folder = tempfile.TemporaryDirectory(prefix="tieline-", dir=scratch, ignore_cleanup_errors=True)
        self._copies = [Path(self._folder.name, str(index), name) for index, (name, _) in enumerate(payload.files)]
        for copy, (_, content) in zip(self._copies, payload.files, strict=True):
            copy.parent.mkdir()
            copy.write_bytes(content)
        payload.files.clear()
        for base in payload.bases:
            copies = {name: self._copies[index] for name, index in base.files.items()}
            file = Path(base.file_name) if base.file_name else None
            base.scenario._source = _Unpacked(file, Path(self._folder.name), {}, copies)

    def run(self, case: int, seed: int, point: list[float] | None) -> tuple[dict[str, Any], bytes | None]:
        """The run's entry in the journal, and its result folder as a zip file if that is to be kept."""
        began, entry, kept = time.perf_counter(), dict[str, Any](), None
        try:
            result = self._simulate(case, seed, point)
            figures = {name: x if x is None or math.isfinite(x) else None for name, x in result.figures.items()}
            entry = {"figures": figures, "notes": [self._tidied(note) for note in result.notes]}
            kept = self._zipped(result) if self.payload.keep_results else None
        except InputError as error:
            entry = {"error": self._tidied(str(error))}
        except (Exception, SystemExit) as error:
            entry = {"error": self._tidied(f"{type(error).__name__}: {error}"), "traceback": traceback.format_exc()}
        return entry | {"seconds": round(time.perf_counter() - began, 4), "build": build()}, kept

    def _simulate(self, case: int, seed: int, point: list[float] | None) -> Result:
        from tieline.sims.setup import limits_from, set_up
        from tieline.sims.simulate import simulate

        base, changes = self.payload.cases[case]
        scenario = self.payload.bases[base].scenario.with_changes(changes | {"seed": seed})
        if self.payload.uncertainty:
            scenario = self.payload.uncertainty.applied(scenario, np.array(point))
        with _REGISTRY_LOCK:
            for (kind, name), extension in self.extensions.items():
                REGISTRY[kind][name] = extension
            setup = set_up(scenario)
        return simulate(setup, limits_from(self.payload.gap, self.payload.time_limit_s))[0]

    def _zipped(self, result: Result) -> bytes:
        archive = io.BytesIO()
        with tempfile.TemporaryDirectory(dir=self._folder.name) as scratch, zipfile.ZipFile(archive, "w") as files:
            for file in result.save(Path(scratch, "result"), report=False).iterdir():
                files.write(file, file.name, zipfile.ZIP_DEFLATED, compresslevel=1)
        return archive.getvalue()

    def _tidied(self, words: str) -> str:
        """Without this worker's paths, so that the table is the same on every cluster."""
        for copy in self._copies:
            words = words.replace(str(copy), copy.name)
        return words
