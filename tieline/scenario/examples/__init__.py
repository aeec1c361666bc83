"""Bundled scenarios, and in `studies/` bundled studies. Each is a YAML file named after it."""

from pathlib import Path

from tieline.errors import InputError

FOLDER = Path(__file__).parent


def scenarios() -> dict[str, Path]:
    return {path.stem: path for path in sorted(FOLDER.glob("*.yaml"), key=lambda path: path.stem)}


def studies() -> dict[str, Path]:
    return {path.stem: path for path in sorted(FOLDER.glob("studies/*.yaml"), key=lambda path: path.stem)}


def find_scenario(path: Path) -> Path:
    return find(path, scenarios())


def find(path: Path, bundled: dict[str, Path]) -> Path:
    """The user's file if there is one, else the bundled one of that name."""
    if path.exists() and not path.is_dir():
        return path
    if str(path) in bundled:
        return bundled[str(path)]
    problem = "this is a folder" if path.is_dir() else "there is no such file or bundled example"
    raise InputError(problem, f"Name a YAML file, or one of: {', '.join(bundled)}.", path)
