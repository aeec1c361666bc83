"""Compiling kernels, and running them on several threads.

Kernels are serial over a range and release the GIL. Unlike numba's own thread pool, this is safe to call from several
threads, and it never spins on a core that another process needs.
"""

import os
import sys
from collections.abc import Callable
from concurrent.futures import ThreadPoolExecutor
from functools import cache
from itertools import pairwise
from typing import Any, TypeVar

import numba
from numba.core import event

F = TypeVar("F", bound=Callable[..., Any])
WORK_PER_THREAD = 20_000  # inner-loop passes that outweigh waking a thread
COMPILING_ONCE = "Compiling kernels. This happens once; later runs start at once."
COMPILING_EACH_TIME = (
    "Compiling kernels. No folder can keep them, so every run does this: set NUMBA_CACHE_DIR to one that you can write."
)


def kernel(function: F) -> F:
    return numba.njit(cache=can_cache(function), nogil=True, error_model="numpy")(function)


def can_cache(function: Callable[..., Any] = kernel) -> bool:
    """Whether numba finds a folder for its compiled code. In a read-only install with no writable home it does not."""
    try:
        numba.njit(cache=True)(function)  # this only looks for the folder, and compiles nothing
    except RuntimeError:
        return False
    return True


def inline(function: F) -> F:
    """A small helper that is compiled into its callers."""
    return numba.njit(inline="always", error_model="numpy")(function)


def thread_count() -> int:
    """`TIELINE_THREADS`, or else numba's count, which follows `NUMBA_NUM_THREADS` and the cores available."""
    stated = os.environ.get("TIELINE_THREADS", "")
    return max(int(stated), 1) if stated.isdecimal() else numba.config.NUMBA_NUM_THREADS


def spread(function: Callable[..., None], count: int, work: int, *arguments: Any) -> None:
    """Call `function(begin, end, *arguments)` over parts of `range(count)`. The parts must be independent."""
    threads = min(thread_count(), count, work // WORK_PER_THREAD) if work >= 2 * WORK_PER_THREAD else 1
    first, *others = pairwise([count * part // threads for part in range(threads + 1)])
    running = [_pool(os.getpid()).submit(function, *part, *arguments) for part in others]
    function(*first, *arguments)
    for future in running:
        future.result()


@cache
def _pool(process_id: int) -> ThreadPoolExecutor:
    """One pool a process: a fork does not inherit its parent's threads."""
    return ThreadPoolExecutor(64, "tieline")


class _CompileNotice(event.Listener):
    said = False

    def on_start(self, compiling: Any) -> None:
        function = compiling.data["dispatcher"].py_func
        if not self.said and function.__module__.startswith("tieline."):
            self.said = True
            print(COMPILING_ONCE if can_cache(function) else COMPILING_EACH_TIME, file=sys.stderr, flush=True)

    def on_end(self, compiling: Any) -> None:
        pass


event.register("numba:compile", _CompileNotice())
