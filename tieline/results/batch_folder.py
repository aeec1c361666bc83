"""A batch folder while it is written. Each run is one line of a journal, and a line counts only once it is whole."""

import io
import json
import os
import shutil
import zipfile
from collections.abc import Iterator, Mapping
from contextlib import contextmanager, suppress
from pathlib import Path
from typing import Any

import pandas as pd

from tieline.errors import InputError
from tieline.report.record import REPORT
from tieline.results.folder import FORMAT, MANIFEST, Folder, check_destination
from tieline.results.table_files import write_table

KIND = "batch"
PLAN, JOURNAL, RESULTS = "plan.json", "journal.jsonl", "runs"
TABLES = ("runs.csv", "statistics.csv", "savings.csv")
LOCK, PARTIAL = ".tieline-lock", ".tieline-partial"


def entries(folder: Path) -> Iterator[dict[str, Any]]:
    """A later entry for a key replaces an earlier one."""
    with suppress(FileNotFoundError), (folder / JOURNAL).open("rb") as journal:
        for line in journal:
            with suppress(ValueError):
                if (
                    isinstance(entry := json.loads(line), dict)
                    and "key" in entry
                    and entry.keys() & {"figures", "error"}
                ):
                    yield entry


class Store:
    def __init__(self, path: Path) -> None:
        self.path = path

    def begin(self, record: Mapping[str, Any], restart: bool) -> set[str]:
        """The keys of the runs that need not run again. Stored runs that are no part of this plan are refused."""
        if not (self.path / MANIFEST).exists():
            self._write_manifest({})
        stored = {entry["key"] for entry in entries(self.path) if "figures" in entry}
        if not restart and (strangers := stored - {run["key"] for run in record["runs"]}):
            raise self._refusal(record, len(strangers))
        for name in (*TABLES, REPORT):
            (self.path / name).unlink(missing_ok=True)
        if restart:
            for key in stored:
                shutil.rmtree(self.path / RESULTS / Path(key).name, ignore_errors=True)
            (self.path / JOURNAL).unlink(missing_ok=True)
            stored = set()
        self._write(PLAN, json.dumps(record).encode())
        self._end_torn_line()
        return {key for key in stored if not record["keep_results"] or (self.path / RESULTS / key).is_dir()}

    def add(self, key: str, entry: Mapping[str, Any], kept: bytes | None) -> None:
        if kept:
            partial, target = self.path / PARTIAL, self.path / RESULTS / key
            shutil.rmtree(partial, ignore_errors=True)
            with zipfile.ZipFile(io.BytesIO(kept)) as files:
                files.extractall(partial)
            shutil.rmtree(target, ignore_errors=True)
            target.parent.mkdir(exist_ok=True)
            partial.rename(target)
        _durably(self.path / JOURNAL, "ab", json.dumps({"key": key, **entry}).encode() + b"\n")

    def write_tables(self, *tables: pd.DataFrame) -> None:
        schemas = {}
        for name, table in zip(TABLES, tables, strict=True):
            schemas[name] = write_table(partial := self.path / f"{PARTIAL}.csv", table)
            partial.replace(self.path / name)
        self._write_manifest(schemas)

    def _refusal(self, record: Mapping[str, Any], count: int) -> InputError:
        before = {}
        with suppress(InputError, KeyError, TypeError):
            before = Folder.open(self.path).read_json(PLAN)["inputs"]
        changed = [name for name, digest in record["inputs"].items() if before.get(name, digest) != digest]
        because = f" ({', '.join(changed)} changed)" if changed else ""
        problem = f"this folder holds {count:,} run(s) that are no part of the study as it is now{because}"
        return InputError(problem, "Name another folder with --out, or discard them with --restart.", self.path)

    def _end_torn_line(self) -> None:
        with (self.path / JOURNAL).open("ab+") as journal:
            journal.seek(max(journal.tell() - 1, 0))
            if journal.read(1) not in (b"", b"\n"):
                journal.write(b"\n")

    def _write_manifest(self, tables: Mapping[str, Any]) -> None:
        manifest = {"format": FORMAT, "kind": KIND, "files": [PLAN, JOURNAL, *tables], "tables": tables}
        self._write(MANIFEST, json.dumps(manifest, indent=2).encode() + b"\n")

    def _write(self, name: str, content: bytes) -> None:
        _durably(partial := self.path / f"{PARTIAL}.json", "wb", content)
        partial.replace(self.path / name)


def check_folder(path: Path) -> None:
    """A batch that was killed in its first moment left no manifest yet."""
    names = os.listdir(path) if path.is_dir() and os.access(path, os.R_OK) else []
    if not names or not all(name.startswith((LOCK, PARTIAL)) for name in names):
        check_destination(path, KIND)


@contextmanager
def opened(path: Path) -> Iterator[Store]:
    """The folder, for one batch at a time. The system lifts the lock however that batch ends."""
    import locket

    check_folder(path)
    try:
        path.mkdir(parents=True, exist_ok=True)
        with locket.lock_file(str(path.resolve() / LOCK), timeout=0):
            yield Store(path)
    except locket.LockError:
        cure = "Wait for it, stop it, or name another folder with --out."
        raise InputError("another batch is writing to this folder", cure, path) from None
    except OSError as error:
        cure = "Free space or name another folder. Stored runs are kept: the same command resumes."
        raise InputError(f"the batch cannot go on ({error.strerror or error})", cure, path) from None


def _durably(path: Path, mode: str, content: bytes) -> None:
    with path.open(mode) as file:
        file.write(content)
        file.flush()
        os.fsync(file.fileno())
