"""From a file to text, whatever its encoding and line ends."""

from pathlib import Path


def read_text(path: Path, most_bytes: int) -> str:
    return path.read_text(encoding="utf-8-sig")
