"""Progress and tables in the terminal. Users' text is never read as markup or as a control code."""

import re
import sys
import time
from collections.abc import Callable, Iterable, Iterator, Sequence
from contextlib import contextmanager

from rich import box
from rich.console import Console
from rich.table import Table
from rich.text import Text

QUIET_S = 5  # between progress lines where there is no terminal
MOST_REMARKS = 12


def printable(words: str) -> str:
    return re.sub(r"[\x00-\x09\x0b-\x1f\x7f-\x9f]", lambda found: repr(found[0])[1:-1], words)


def say(words: str = "") -> None:
    print(printable(words))


def say_some(sentences: Sequence[str], rest_in: str) -> None:
    for sentence in sentences[:MOST_REMARKS]:
        say(f"- {sentence}")
    if len(sentences) > MOST_REMARKS:
        say(f"- and {len(sentences) - MOST_REMARKS} more in {rest_in}")


def show_table(header: Sequence[str], rows: Iterable[Sequence[str]], words: int = 1) -> None:
    """The first `words` columns are text and the others numbers. An empty header is not shown."""
    table = Table(box=box.SIMPLE_HEAD, show_header=any(header), pad_edge=False, show_edge=False)
    for index, title in enumerate(header):
        table.add_column(Text(printable(title)), justify="left" if index < words else "right", overflow="fold")
    for row in rows:
        table.add_row(*(Text(printable(cell)) for cell in row))
    Console(highlight=False, width=None if sys.stdout.isatty() else 160).print(table)


@contextmanager
def progress() -> Iterator[Callable[[str], None]]:
    """A function that shows what is going on, on standard error."""
    console = Console(stderr=True)
    if console.is_terminal:
        with console.status("starting") as status:
            yield lambda news: status.update(Text(printable(news)))
        return
    shown_at = time.monotonic()

    def tell(news: str) -> None:
        nonlocal shown_at
        if time.monotonic() - shown_at > QUIET_S:
            shown_at = time.monotonic()
            print(printable(news), file=sys.stderr, flush=True)

    yield tell
