"""Losing a worker of a Dask cluster."""

import os
import signal
from contextlib import contextmanager


@contextmanager
def losing_a_worker(client):
    """Give a job's `progress`, which kills a worker early on."""
    victim = min(client.run(os.getpid).values())

    def kill_one(task, done, total):
        if done == 2:
            assert done < total / 2
            os.kill(victim, signal.SIGKILL)

    yield kill_one
    assert victim not in client.run(os.getpid, on_error="ignore").values()
