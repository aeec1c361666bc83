"""Result folders. One is written beside its place and then swapped in, so it is whole or absent."""

import json
import os
import shutil
import tempfile
from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import dataclass, field
from pathlib import Path
from typing import Any

import pandas as pd

from tieline.errors import InputError
from tieline.report.record import REPORT
from tieline.results.folder_paths import check_name, entries_below, is_plain_file, is_plain_folder, path_in
from tieline.results.replacement import can_be_renamed, reason_of, replace_folder, set_aside
from tieline.results.table_files import Schema, read_table, write_table

FORMAT = 1
MANIFEST = "tieline.json"


@dataclass
class Folder:
    """Its manifest says what kind it is, which files are Tieline's, and the types of the tables' columns."""

    path: Path
    kind: str
    tables: dict[str, Schema] = field(default_factory=dict)
    files: list[str] = field(default_factory=list)

    @classmethod
    def open(cls, path: Path) -> "Folder":
        with readable(path / MANIFEST):
            file = path_in(path, MANIFEST)
            if not file.is_file():
                raise InputError("this is not a result folder", "Name a folder that Tieline wrote with --out.", path)
            manifest = json.loads(file.read_bytes())
            if manifest["format"] > FORMAT:
                raise InputError(f"it has format {manifest['format']}, from a newer release", "Upgrade Tieline.", path)
            tables = {check_name(name, file, "tables"): schema for name, schema in manifest["tables"].items()}
            files = [check_name(name, file, "files", nested=True) for name in manifest["files"]]
            return cls(path, manifest["kind"], tables, files)

    def open_inner(self, name: str) -> "Folder":
        """The result folder of that name inside this one."""
        with readable(self.path / name):
            return Folder.open(self.entry(name))

    def entry(self, name: str) -> Path:
        return path_in(self.path, name)

    def write_table(self, file: str, table: pd.DataFrame) -> None:
        self.tables[file] = write_table(self.entry(file), table)

    def write_json(self, file: str, value: Any) -> None:
        self.entry(file).write_text(json.dumps(value, indent=2, allow_nan=False) + "\n")

    def read_table(self, file: str) -> pd.DataFrame:
        with readable(self.path / file):
            return read_table(self.entry(file), self.tables[file])

    def read_json(self, file: str) -> Any:
        with readable(self.path / file):
            return json.loads(self.entry(file).read_bytes())


@contextmanager
def readable(path: Path) -> Iterator[None]:
    """Blames the file at `path` for whatever goes wrong in making sense of it."""
    try:
        yield
    except InputError:
        raise
    except (OSError, ValueError, KeyError, TypeError, AttributeError) as error:
        raise InputError(
            f"this file is missing or damaged ({error})", "Restore it, or run the scenario again.", path
        ) from None


def check_destination(path: Path, kind: str) -> None:
    """Refuse a place whose contents a result of this kind must not replace."""
    cure = "Name a new or empty folder."
    nearest = next(place for place in (path.absolute(), *path.absolute().parents) if place.exists())
    if not nearest.is_dir():
        raise InputError("this is a file, not a folder", cure, nearest)
    if not os.access(nearest, os.W_OK):
        raise InputError("this folder is read-only", "Name a folder that you can write to.", nearest)
    if path.exists() and any(path.iterdir()):
        if not path_in(path, MANIFEST).is_file():
            raise InputError("this folder is not empty and holds no Tieline result, so it is left as it is", cure, path)
        if (held := Folder.open(path).kind) != kind:
            raise InputError(f"this folder holds a {held}, which a {kind} would destroy", cure, path)


@contextmanager
def staged(path: Path, kind: str) -> Iterator[Folder]:
    """A folder to fill. It replaces `path` if all goes well, and any files and folders of the user's there are kept."""
    check_destination(path, kind)
    target = path.resolve()
    workplace = target if target.exists() and not can_be_renamed(target) else target.parent
    with _writable(path):
        workplace.mkdir(parents=True, exist_ok=True)
        scratch = Path(tempfile.mkdtemp(prefix=".tieline-", dir=workplace))
        folder = Folder(scratch / "new", kind)
        try:
            folder.path.mkdir()
            yield folder
            manifest = {"format": FORMAT, "kind": kind, "files": _files(folder.path), "tables": folder.tables}
            folder.write_json(MANIFEST, manifest)
        except BaseException:
            shutil.rmtree(scratch, ignore_errors=True)
            raise
    _put_in_place(folder, target, scratch)


def _put_in_place(finished: Folder, target: Path, scratch: Path) -> None:
    """After a failure here, `scratch` may hold the only copy of either result, so it is removed only when empty."""
    old = scratch / "old"
    try:
        replace_folder(finished.path, target, old, _own_files(target), MANIFEST)
    except (OSError, InputError) as error:
        kept = set_aside(finished.path, scratch.with_name(f"{target.name}-new"))
        problem = f"the result cannot be put in its place ({reason_of(error)}). It is kept in {kept}"
        if old.exists() and _files(old):
            problem += f", and the earlier result's files are in {old}"
        elif not finished.path.exists():
            shutil.rmtree(scratch, ignore_errors=True)
        cure = "Use it from there, or close any program that has a file of this folder open and run again."
        raise InputError(problem, cure, target) from None
    shutil.rmtree(scratch, ignore_errors=True)


def _files(folder: Path) -> list[str]:
    return sorted(path.relative_to(folder).as_posix() for path in entries_below(folder) if not is_plain_folder(path))


def _own_files(target: Path) -> set[Path]:
    if not is_plain_file(target / MANIFEST):
        return set()
    listed = {target / name for name in (MANIFEST, *Folder.open(target).files)}
    # `tieline report` may have added pages that the manifest does not list.
    return listed | {path.with_name(REPORT) for path in listed if path.name == MANIFEST}


@contextmanager
def _writable(path: Path) -> Iterator[None]:
    try:
        yield
    except OSError as error:
        raise InputError(
            f"the result cannot be written ({error.strerror})", "Free space or name another folder.", path
        ) from None
