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
        if not (path / MANIFEST).is_file():
            raise InputError("this is not a result folder", "Name a folder that Tieline wrote with --out.", path)
        with _readable(path / MANIFEST):
            manifest = json.loads((path / MANIFEST).read_bytes())
            if manifest["format"] <= FORMAT:
                return cls(path, manifest["kind"], manifest["tables"], manifest["files"])
        raise InputError(f"it has format {manifest['format']}, from a newer release", "Upgrade Tieline.", path)

    def write_table(self, file: str, table: pd.DataFrame) -> None:
        self.tables[file] = write_table(self.path / file, table)

    def write_json(self, file: str, value: Any) -> None:
        (self.path / file).write_text(json.dumps(value, indent=2, allow_nan=False) + "\n")

    def read_table(self, file: str) -> pd.DataFrame:
        with _readable(self.path / file):
            return read_table(self.path / file, self.tables[file])

    def read_json(self, file: str) -> Any:
        with _readable(self.path / file):
            return json.loads((self.path / file).read_bytes())


def check_destination(path: Path, kind: str) -> None:
    """Refuse a place whose contents a result of this kind must not replace."""
    cure = "Name a new or empty folder."
    nearest = next(place for place in (path.absolute(), *path.absolute().parents) if place.exists())
    if not nearest.is_dir():
        raise InputError("this is a file, not a folder", cure, nearest)
    if not os.access(nearest, os.W_OK):
        raise InputError("this folder is read-only", "Name a folder that you can write to.", nearest)
    if path.exists() and any(path.iterdir()):
        if not (path / MANIFEST).is_file():
            raise InputError("this folder is not empty and holds no Tieline result, so it is left as it is", cure, path)
        if (held := Folder.open(path).kind) != kind:
            raise InputError(f"this folder holds a {held}, which a {kind} would destroy", cure, path)


@contextmanager
def staged(path: Path, kind: str) -> Iterator[Folder]:
    """A folder to fill. It replaces `path` if all goes well, and any files of the user's there are kept."""
    check_destination(path, kind)
    target = path.resolve()
    # The working folder and a mount point cannot be renamed away, so their files are replaced one by one.
    in_place = target.exists() and (
        Path.cwd().is_relative_to(target) or os.path.ismount(target) or not os.access(target.parent, os.W_OK)
    )
    try:
        target.parent.mkdir(parents=True, exist_ok=True)
        scratch = Path(tempfile.mkdtemp(prefix=".tieline-", dir=target if in_place else target.parent))
        try:
            folder = Folder(scratch / "new", kind)
            folder.path.mkdir()
            yield folder
            manifest = {"format": FORMAT, "kind": kind, "files": _files(folder.path), "tables": folder.tables}
            folder.write_json(MANIFEST, manifest)
            if in_place:
                _replace_files(folder.path, target)
            else:
                _swap(folder.path, target, scratch / "old")
        finally:
            shutil.rmtree(scratch, ignore_errors=True)
    except OSError as error:
        raise InputError(
            f"the result cannot be written ({error.strerror})", "Free space or name another folder.", path
        ) from None


def _files(folder: Path) -> list[str]:
    return sorted(
        path.relative_to(folder).as_posix() for path in folder.rglob("*") if path.is_symlink() or path.is_file()
    )


def _ours(target: Path) -> set[str]:
    if not (target / MANIFEST).is_file():
        return set()
    listed = {MANIFEST, *Folder.open(target).files}
    return listed | {file.removesuffix(MANIFEST) + REPORT for file in listed if file.endswith(MANIFEST)}


def _swap(new: Path, target: Path, old: Path) -> None:
    if not target.exists():
        new.rename(target)
        return
    for file in set(_files(target)) - _ours(target):
        kept = new / file
        while kept.exists():
            kept = kept.with_name(f"{kept.name}.kept")
        kept.parent.mkdir(parents=True, exist_ok=True)
        shutil.copy2(target / file, kept, follow_symlinks=False)
    target.rename(old)
    try:
        new.rename(target)
    except BaseException:
        old.rename(target)
        raise


def _replace_files(new: Path, target: Path) -> None:
    fresh = _files(new)
    for file in _ours(target).intersection(_files(target)) - set(fresh):
        (target / file).unlink()
    for file in sorted(fresh, key=lambda file: file == MANIFEST):
        (target / file).parent.mkdir(parents=True, exist_ok=True)
        (new / file).replace(target / file)


@contextmanager
def _readable(path: Path) -> Iterator[None]:
    try:
        yield
    except (OSError, ValueError, KeyError, TypeError) as error:
        raise InputError(
            f"this file is missing or damaged ({error})", "Restore it, or run the scenario again.", path
        ) from None
