"""A worker of the local cluster. It reads the scheduler's address from its input, and ends when that input closes.

Dask's own worker processes import the user's script again, which starts the batch again unless it has a main guard.
"""

import asyncio
import logging
import os
import shutil
import sys
import threading
import traceback

CANNOT_START = 70  # exit code
LOOPBACK = "127.0.0.1"


async def _serve() -> None:
    import dask
    from distributed import Worker

    import tieline.sims.simulate  # noqa: F401  (while the batch starts its scheduler)

    if not (address := sys.stdin.readline().strip()):
        return
    logging.getLogger("distributed").setLevel(logging.CRITICAL)
    dask.config.set({"distributed.worker.profile.enabled": False, "distributed.worker.http.routes": []})
    worker = Worker(
        address, host=LOOPBACK, nthreads=1, memory_limit=0, dashboard=False, dashboard_address=f"{LOOPBACK}:0"
    )
    threading.Thread(target=_end_with_input, args=(worker.local_directory,), daemon=True).start()
    async with worker:
        await worker.finished()


def _end_with_input(scratch: str) -> None:
    while os.read(0, 1):
        pass
    shutil.rmtree(scratch, ignore_errors=True)
    os._exit(0)


if __name__ == "__main__":
    try:
        asyncio.run(_serve())
    except Exception:
        traceback.print_exc()
        os._exit(CANNOT_START)
    os._exit(0)
