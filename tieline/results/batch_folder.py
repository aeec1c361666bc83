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
from tieline.results.folder import FORMAT, MANIFEST, Folder, check_destination, readable
from tieline.results.folder_paths import check_name, is_plain_folder, path_in
from tieline.results.replacement import Move, move_all, reason_of, set_aside
from tieline.results.table_files import write_table

KIND = "batch"
PLAN, JOURNAL, RESULTS = "plan.json", "journal.jsonl", "runs"
TABLES = ("runs.csv", "statistics.csv", "savings.csv")
LOCK = ".tieline-lock"
PARTIAL = ".tieline-partial"  # a folder that is being filled
PARTIAL_FILE = ".tieline-partial.json"
CLOSE_FILES = "Close any program that has a file of this folder open."
RESUME = "Stored runs are kept: the same command resumes."


def entries(folder: Path) -> Iterator[dict[str, Any]]:
    """A later entry for a key replaces an earlier one."""
    file = path_in(folder, JOURNAL)
    with readable(file), suppress(FileNotFoundError), file.open("rb") as journal:
        for number, line in enumerate(journal, start=1):
            try:
                entry = json.loads(line)
            except ValueError:  # the batch was killed while it wrote this line
                continue
            if isinstance(entry, dict) and "key" in entry and entry.keys() & {"figures", "error"}:
                check_name(entry["key"], file, f"line {number}")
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
        kept = {key: path_in(self.path, RESULTS, key) for key in stored}
        for name in (*TABLES, REPORT):
            (self.path / name).unlink(missing_ok=True)
        if restart:
            for folder in kept.values():
                shutil.rmtree(folder, ignore_errors=True)
            (self.path / JOURNAL).unlink(missing_ok=True)
            stored = set()
        self._write(PLAN, json.dumps(record).encode())
        self._prepare_journal()
        return {key for key in stored if not record["keep_results"] or kept[key].is_dir()}

    def add(self, key: str, entry: Mapping[str, Any], kept: bytes | None) -> None:
        if kept:
            target = path_in(self.path, RESULTS, key)
            partial = self._empty_partial_folder()
            with zipfile.ZipFile(io.BytesIO(kept)) as files:
                files.extractall(partial)
            shutil.rmtree(target, ignore_errors=True)
            target.parent.mkdir(exist_ok=True)
            partial.rename(target)
        _durably(path_in(self.path, JOURNAL), "ab", json.dumps({"key": key, **entry}).encode() + b"\n")

    def write_tables(self, *tables: pd.DataFrame) -> None:
        partial = self._empty_partial_folder()
        schemas = {name: write_table(partial / name, table) for name, table in zip(TABLES, tables, strict=True)}
        try:
            move_all([Move(partial / name, self.path / name) for name in TABLES])
        except OSError as error:
            kept = set_aside(partial, self.path / "tables-new")
            problem = f"the tables cannot be put in their place ({reason_of(error)}). They are kept in {kept}"
            raise InputError(problem, f"{CLOSE_FILES} {RESUME}", self.path) from None
        partial.rmdir()
        self._write_manifest(schemas)

    def _empty_partial_folder(self) -> Path:
        partial = path_in(self.path, PARTIAL)
        if is_plain_folder(partial):
            shutil.rmtree(partial)
        partial.mkdir()
        return partial

    def _refusal(self, record: Mapping[str, Any], count: int) -> InputError:
        before = {}
        with suppress(InputError, KeyError, TypeError):
            before = Folder.open(self.path).read_json(PLAN)["inputs"]
        changed = [name for name, digest in record["inputs"].items() if before.get(name, digest) != digest]
        because = f" ({', '.join(changed)} changed)" if changed else ""
        problem = f"this folder holds {count:,} run(s) that are no part of the study as it is now{because}"
        return InputError(problem, "Name another folder with --out, or discard them with --restart.", self.path)

    def _prepare_journal(self) -> None:
        """Make it ready for more lines: the last one may be torn."""
        file = path_in(self.path, JOURNAL)
        if file.exists() and file.stat().st_nlink > 1:  # a hard link, as in a backup, whose other name must not grow
            self._write(JOURNAL, file.read_bytes())
        with file.open("ab+") as journal:
            journal.seek(max(journal.tell() - 1, 0))
            if journal.read(1) not in (b"", b"\n"):
                journal.write(b"\n")

    def _write_manifest(self, tables: Mapping[str, Any]) -> None:
        manifest = {"format": FORMAT, "kind": KIND, "files": [PLAN, JOURNAL, *tables], "tables": tables}
        self._write(MANIFEST, json.dumps(manifest, indent=2).encode() + b"\n")

    def _write(self, name: str, content: bytes) -> None:
        partial = path_in(self.path, PARTIAL_FILE)
        partial.unlink(missing_ok=True)
        _durably(partial, "xb", content)
        partial.replace(self.path / name)


def check_folder(path: Path) -> None:
    """Refuse, before anything runs, a folder that a batch must not write to."""
    names = os.listdir(path) if path.is_dir() and os.access(path, os.R_OK) else []
    # A batch that was killed in its first moment left no manifest yet.
    if not names or not all(name.startswith((LOCK, PARTIAL)) for name in names):
        check_destination(path, KIND)
    for name in (PLAN, JOURNAL, RESULTS, PARTIAL, PARTIAL_FILE):
        path_in(path, name)
    lock = path_in(path, LOCK)
    if lock.is_file() and lock.stat().st_size:  # taking the lock would empty it
        raise InputError("this is not Tieline's lock, which is an empty file", "Move it out of the folder.", lock)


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
        cure = CLOSE_FILES if isinstance(error, PermissionError) else "Free space or name another folder."
        raise InputError(f"the batch cannot go on ({reason_of(error)})", f"{cure} {RESUME}", path) from None


def _durably(path: Path, mode: str, content: bytes) -> None:
    with path.open(mode) as file:
        file.write(content)
        file.flush()
        os.fsync(file.fileno())
