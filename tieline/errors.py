"""The error for bad input."""

from os import PathLike

Key = tuple[str | int, ...]  # a path into a scenario, such as ("lines", 0, "capacity_kw")


class InputError(ValueError):
    """Bad input. The message names the file, the place in it, what is wrong and the cure."""

    def __init__(self, problem: str, cure: str = "", file: str | PathLike[str] | None = None, place: str = "") -> None:
        super().__init__(problem, cure, file, place)
        self.problem, self.cure, self.file, self.place = problem, cure, file, place

    def __str__(self) -> str:
        where = ", ".join(str(part) for part in (self.file, self.place) if part)
        return f"{where + ': ' if where else ''}{self.problem.rstrip('.')}. {self.cure}".strip()
