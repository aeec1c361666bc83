"""Where a scenario came from, so that an error can point into it."""

from collections.abc import Mapping
from dataclasses import dataclass, field
from pathlib import Path

from tieline.sims.errors import InputError, Key


@dataclass(frozen=True)
class Source:
    """It takes no part in comparing scenarios."""

    file: Path | None = field(default=None, compare=False)
    folder: Path = field(default_factory=Path.cwd, compare=False)  # relative paths start here
    lines: Mapping[Key, int] = field(default_factory=dict, compare=False, repr=False)

    def place(self, key: Key) -> str:
        known = (self.lines[key[:depth]] for depth in range(len(key), 0, -1) if key[:depth] in self.lines)
        line = next(known, None)
        return ", ".join(filter(None, [f"line {line}" if line else "", dotted(key)]))

    def error(self, key: Key, problem: str, cure: str = "") -> InputError:
        return InputError(problem, cure, self.file, self.place(key))

    def path(self, name: str) -> Path:
        """A file that the scenario names. A path typed on Windows works elsewhere too."""
        path = self.folder / (Path(name).expanduser() if name.startswith("~/") else name)
        return self.folder / name.replace("\\", "/") if "\\" in name and not path.exists() else path


def dotted(key: Key) -> str:
    return ".".join(map(str, key))
