"""Paths that stay inside a folder, which may have come from someone else.

Every name that is read from a folder passes `check_name`, and every entry of Tieline's own is reached by `path_in`.
The folder itself is the user's choice, so it may be a link.
"""

import re
import stat
from collections.abc import Iterator
from pathlib import Path

from tieline.errors import InputError

# Windows' rules hold on every system, so that a folder means the same wherever it is opened.
SEPARATOR_OR_CONTROL = re.compile(r"[/\\:\x00-\x1f\ud800-\udfff]")
WINDOWS_DEVICE = re.compile(r"(con|prn|aux|nul|conin\$|conout\$|(com|lpt)[0-9¹²³]) *(\..*)?", re.IGNORECASE)
LONGEST_NAME = 255
WINDOWS_JUNCTION = 0xA0000003  # the reparse tag of a link to a folder that Python does not count as a symlink


def check_name(name: object, named_in: Path, place: str = "", *, nested: bool = False) -> str:
    """The name of an entry of the folder. A `nested` one may lie in a subfolder, as `case/flows.csv` does."""
    if isinstance(name, str):
        parts = name.split("/") if nested else [name]
        if all(_is_plain(part) for part in parts):
            return name
    problem = f"{name!r} is not the name of an entry inside this folder"
    raise InputError(problem, "Restore this file, or run the command again with another --out.", named_in, place)


def path_in(folder: Path, *names: str) -> Path:
    """The path of an entry that is a plain file, a plain folder or absent, as is each step on the way to it."""
    path = folder
    for name in names:
        path = path / check_name(name, folder)
        if is_taken(path) and not (is_plain_file(path) or is_plain_folder(path)):
            problem = "this is a link or a special file, and Tieline follows none among its own entries"
            raise InputError(problem, "Put a copy of what it stands for in its place, or remove it.", path)
    return path


def is_taken(path: Path) -> bool:
    """Unlike for `Path.exists`, a link that leads nowhere counts."""
    return _file_type(path) is not None


def is_plain_file(path: Path) -> bool:
    return _file_type(path) == stat.S_IFREG


def is_plain_folder(path: Path) -> bool:
    return _file_type(path) == stat.S_IFDIR


def entries_below(folder: Path) -> Iterator[Path]:
    """Everything in a folder and its subfolders, each folder before its contents. No link is entered."""
    for path in sorted(folder.iterdir()):
        yield path
        if is_plain_folder(path):
            yield from entries_below(path)


def _is_plain(name: str) -> bool:
    # Windows drops a final dot or space. This also refuses "." and "..".
    if not 0 < len(name) <= LONGEST_NAME or name.endswith((".", " ")):
        return False
    return not SEPARATOR_OR_CONTROL.search(name) and not WINDOWS_DEVICE.fullmatch(name)


def _file_type(path: Path) -> int | None:
    try:
        status = path.lstat()
    except (FileNotFoundError, NotADirectoryError):
        return None
    if getattr(status, "st_reparse_tag", 0) == WINDOWS_JUNCTION:
        return stat.S_IFLNK
    return stat.S_IFMT(status.st_mode)
