"""Where a scenario came from, so that an error can point into it."""

from collections.abc import Mapping
from dataclasses import dataclass, field
from pathlib import Path

from tieline.sims.errors import InputError, Key


@dataclass(frozen=True)
class Source:
    file: Path | None = None
    folder: Path = field(default_factory=Path.cwd)  # relative paths start here
    lines: Mapping[Key, int] = field(default_factory=dict)

    def error(self, key: Key, problem: str, cure: str = "") -> InputError:
        known = (self.lines[key[:depth]] for depth in range(len(key), 0, -1) if key[:depth] in self.lines)
        line = next(known, None)
        place = ", ".join(filter(None, [f"line {line}" if line else "", ".".join(map(str, key))]))
        return InputError(problem, cure, self.file, place)
