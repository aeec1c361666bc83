"""What Dask calls on a worker. A scheduler imports this too, so whatever is heavy is imported late."""

import os
import pickle
import threading
import zlib
from functools import cache
from importlib.metadata import version
from pathlib import Path
from typing import TYPE_CHECKING, Any

if TYPE_CHECKING:
    from tieline.sims.batch.worker_payload import OpenPayload

MOST_PAYLOADS = 8  # a batch that was killed cannot ask for its own to be forgotten
_PAYLOADS: "dict[str, OpenPayload]" = {}
_LOCK = threading.Lock()


def run_task(release: str, payload_id: str, order: bytes, payload: bytes | None) -> bytes | None:
    """One run's answer, or `None` to ask for the payload. So a worker may join, or start again, at any time."""
    with _LOCK:
        if payload_id not in _PAYLOADS:
            if payload is None:
                return None
            _PAYLOADS[payload_id] = _opened(release, payload)
        opened = _PAYLOADS[payload_id] = _PAYLOADS.pop(payload_id)
        for stale in list(_PAYLOADS)[:-MOST_PAYLOADS]:
            del _PAYLOADS[stale]
    return pickle.dumps(opened.run(*pickle.loads(order)))


def forget(payload_id: str) -> None:
    _PAYLOADS.pop(payload_id, None)


def _opened(release: str, payload: bytes) -> "OpenPayload":
    from distributed import get_worker

    if version("tieline") != release:
        raise RuntimeError(f"it has Tieline {version('tieline')}, and the batch has {release}")
    os.environ.setdefault("TIELINE_THREADS", "1")  # Dask already gives each core a task
    scratch = get_worker().local_directory
    from tieline.optimizers.kernels import can_cache
    from tieline.sims.batch.worker_payload import OpenPayload

    if can_cache():  # or each worker must compile for itself, and waiting would gain nothing
        compile_in_turn(str(Path(scratch).parent / "tieline-kernels.lock"))
    return OpenPayload(pickle.loads(zlib.decompress(payload)), scratch)


@cache
def compile_in_turn(lock_file: str) -> None:
    """Extend numba's compiler lock to a machine's workers: one compiles a kernel, and the rest find it cached."""
    import locket
    from numba.core import event

    class Turn(event.Listener):
        held = threading.local()

        def on_start(self, _: Any) -> None:
            locks = vars(self.held).setdefault("locks", [])
            lock = None if locks else locket.lock_file(lock_file)
            try:
                if lock:
                    lock.acquire()
            except OSError:  # a disk without locks only costs time
                lock = None
            locks.append(lock)

        def on_end(self, _: Any) -> None:
            if (locks := vars(self.held).get("locks")) and (lock := locks.pop()):
                lock.release()

    event.register("numba:compiler_lock", Turn())
