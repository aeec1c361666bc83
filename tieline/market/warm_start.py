"""Starts each window's first clearing from where the last window's ended.

Windows of whole days are much alike, so the last basis needs about a tenth of the pivots that a fresh start does.
"""

from typing import NamedTuple

import highspy

from tieline.market.book import Book

Status = highspy.HighsBasisStatus


class _Start(NamedTuple):
    standing: tuple[int, int]
    whole: tuple[int, int]
    basis: highspy.HighsBasis


class WarmStarts:
    """The last basis of each island."""

    def __init__(self) -> None:
        self._starts: dict[tuple[str, ...], _Start] = {}

    def keep(self, book: Book) -> None:
        if not book.is_large:
            self._starts[tuple(book.buses)] = _Start(book.standing_shape, _shape(book), book.program.basis)

    def resume(self, book: Book) -> None:
        """Buses and lines have the same places in every window. Stays and bids come after them, and start afresh."""
        start = self._starts.get(tuple(book.buses))
        if start is None or start.standing != book.standing_shape or book.is_large:
            return
        basis = start.basis
        if not start.whole == start.standing == _shape(book):
            (rows, columns), (all_rows, all_columns) = start.standing, _shape(book)
            basis = highspy.HighsBasis()
            basis.row_status = start.basis.row_status[:rows] + [Status.kBasic] * (all_rows - rows)
            basis.col_status = start.basis.col_status[:columns] + [Status.kLower] * (all_columns - columns)
            basis.alien = True  # HiGHS completes it
        book.program.basis = basis


def _shape(book: Book) -> tuple[int, int]:
    return book.program.height, book.program.size
