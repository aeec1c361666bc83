"""Where a scenario came from, so that an error can point into it."""

from collections.abc import Container, Mapping
from dataclasses import dataclass, field, replace
from pathlib import Path

from tieline.errors import InputError, Key


@dataclass(frozen=True)
class Source:
    """It takes no part in comparing scenarios."""

    file: Path | None = field(default=None, compare=False)
    folder: Path = field(default_factory=Path.cwd, compare=False)  # relative paths start here
    lines: Mapping[Key, int] = field(default_factory=dict, compare=False, repr=False)
    encoding: str = field(default="utf-8", compare=False, repr=False, kw_only=True)

    def place(self, key: Key) -> str:
        known = (self.lines[key[:depth]] for depth in range(len(key), 0, -1) if key[:depth] in self.lines)
        line = next(known, None)
        return ", ".join(filter(None, [f"line {line}" if line else "", dotted(key)]))

    def error(self, key: Key, problem: str, cure: str = "") -> InputError:
        return InputError(problem, cure, self.file, self.place(key))

    def without_lines_of(self, changed: Container[str]) -> "Source":
        """An error in a changed value must not point at the line that it replaced."""
        return replace(self, lines={key: line for key, line in self.lines.items() if dotted(key) not in changed})

    def path(self, name: str) -> Path:
        """A file that the scenario names. A path typed on Windows works elsewhere too."""
        path = self.folder / (Path(name).expanduser() if name.startswith("~/") else name)
        return self.folder / name.replace("\\", "/") if "\\" in name and not path.exists() else path


def dotted(key: Key) -> str:
    return ".".join(map(str, key))
