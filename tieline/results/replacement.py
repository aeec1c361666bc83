"""Puts a finished folder in the place of an older one. If that fails, both are left whole."""

import os
import shutil
from collections.abc import Collection, Iterator, Sequence
from contextlib import suppress
from pathlib import Path
from typing import NamedTuple

from tieline.errors import InputError
from tieline.results.folder_paths import entries_below, is_plain_file, is_plain_folder, is_taken


class Move(NamedTuple):
    source: Path
    destination: Path


def can_be_renamed(folder: Path) -> bool:
    """The working folder and a mount point cannot, nor a folder whose parent is read-only."""
    if Path.cwd().is_relative_to(folder) or os.path.ismount(folder):
        return False
    return os.access(folder.parent, os.W_OK)


def replace_folder(new: Path, target: Path, old: Path, own_files: Collection[Path], marker: str) -> None:
    """Move `own_files` out of `target` into `old`, and `new` in. All else in `target` is the user's, and stays.

    `marker` names the file without which a folder is no result.
    """
    if not target.exists():
        new.rename(target)
        return
    held = list(entries_below(target))
    outgoing = {path for path in held if path in own_files and not is_plain_folder(path)}
    own_folders = _folders_of(outgoing)
    users = [path for path in held if path not in outgoing and path not in own_folders]
    # A link is never copied: a later copy could be written through it.
    can_be_copied = all(is_plain_file(path) or is_plain_folder(path) for path in users)
    if can_be_renamed(target) and can_be_copied:
        _copy_entries(target, new, {*users, *_folders_of(users)})
        move_all([Move(target, old), Move(new, target)])
    else:
        _replace_in_place(new, target, old, outgoing, marker)


def move_all(moves: Sequence[Move]) -> None:
    """Make every move, or take back those that were made."""
    made = []
    try:
        for move in moves:
            move.source.replace(move.destination)
            made.append(move)
    except BaseException:
        for move in reversed(made):
            move.destination.replace(move.source)
        raise


def set_aside(finished: Path, wanted: Path) -> Path:
    """Give a finished folder a name that the user can see, if that can be done. Returns where it is."""
    with suppress(OSError):
        return finished.rename(_free_name(wanted, "-new"))
    return finished


def reason_of(error: OSError | InputError) -> str:
    """What went wrong, and with which file."""
    if isinstance(error, InputError):
        return f"{error.file}: {error.problem}"
    reason = error.strerror or str(error)
    files = " -> ".join(str(file) for file in (error.filename, error.filename2) if file)
    return f"{reason}: {files}" if files else reason


def _folders_of(paths: Collection[Path]) -> set[Path]:
    return {folder for path in paths for folder in path.parents}


def _free_name(path: Path, suffix: str, reserved: Collection[Path] = ()) -> Path:
    while is_taken(path) or path in reserved:
        path = path.with_name(path.name + suffix)
    return path


def _copy_entries(source: Path, destination: Path, wanted: Collection[Path]) -> None:
    for path in sorted(source.iterdir()):
        if path not in wanted:
            continue
        copy = destination / path.name
        if is_plain_file(path):
            shutil.copy2(path, _free_name(copy, ".kept"))
        elif is_plain_folder(copy):
            _copy_entries(path, copy, wanted)
        else:
            copy = _free_name(copy, ".kept")
            copy.mkdir()
            _copy_entries(path, copy, wanted)
            shutil.copystat(path, copy)


def _replace_in_place(new: Path, target: Path, old: Path, outgoing: Collection[Path], marker: str) -> None:
    leaving = [Move(path, old / path.relative_to(target)) for path in sorted(outgoing)]
    for move in leaving:
        move.destination.parent.mkdir(parents=True, exist_ok=True)
    arriving = list(_moves_into(new, target, outgoing))
    # Markers leave first and arrive last, so that a mix of two results never passes for one.
    leaving.sort(key=lambda move: move.source.name != marker)
    arriving.sort(key=lambda move: move.source.name == marker and move.source.is_relative_to(new))
    move_all([*leaving, *arriving])
    for folder in sorted(_folders_of(outgoing) - {target, *target.parents}, reverse=True):
        with suppress(OSError):  # it is still in use
            folder.rmdir()


def _moves_into(new: Path, target: Path, outgoing: Collection[Path]) -> Iterator[Move]:
    arrivals = {path: target / path.name for path in sorted(new.iterdir())}
    for path, place in arrivals.items():
        if is_plain_folder(path) and is_plain_folder(place):
            yield from _moves_into(path, place, outgoing)
            continue
        if is_taken(place) and place not in outgoing:
            yield Move(place, _free_name(place, ".kept", arrivals.values()))
        yield Move(path, place)
