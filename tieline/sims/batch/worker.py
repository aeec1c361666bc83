"""A worker of the local cluster. It is given its batch's process id and scratch folder, and ends with that batch.

Dask's own worker processes import the user's script again, which starts the batch again unless it has a main guard.
"""

import asyncio
import logging
import os
import shutil
import sys
import threading
import time
import traceback
from contextlib import suppress
from pathlib import Path

import psutil

CANNOT_START = 70  # exit code
LOOPBACK = "127.0.0.1"
SCHEDULER_FILE = "scheduler.json"  # in the scratch folder: the scheduler writes its address there
WATCH_EVERY_S = 0.5


async def _serve(scratch: Path) -> None:
    import dask
    from distributed import Worker

    import tieline.sims.simulate  # noqa: F401  (while the batch starts its scheduler)

    logging.getLogger("distributed").setLevel(logging.CRITICAL)
    dask.config.set({"distributed.worker.profile.enabled": False, "distributed.worker.http.routes": []})
    worker = Worker(
        scheduler_file=str(scratch / SCHEDULER_FILE),  # it waits for this file
        local_directory=str(scratch),
        host=LOOPBACK,
        nthreads=1,
        memory_limit=0,
        dashboard=False,
        dashboard_address=f"{LOOPBACK}:0",
    )
    async with worker:
        await worker.finished()


def _end_with_batch(batch_id: int, scratch: Path) -> None:
    """This polls, because on Windows a thread that waits on standard input can hang the loading of libraries."""
    with suppress(psutil.NoSuchProcess):
        batch = psutil.Process(batch_id)
        while batch.status() != psutil.STATUS_ZOMBIE:
            time.sleep(WATCH_EVERY_S)
    shutil.rmtree(scratch, ignore_errors=True)  # a batch that was killed could not
    os._exit(0)


def _main(batch_id: int, scratch: Path) -> None:
    threading.Thread(target=_end_with_batch, args=(batch_id, scratch), daemon=True).start()
    try:
        asyncio.run(_serve(scratch))
    except Exception:
        traceback.print_exc()
        os._exit(CANNOT_START)
    os._exit(0)


if __name__ == "__main__":
    _main(int(sys.argv[1]), Path(sys.argv[2]))
