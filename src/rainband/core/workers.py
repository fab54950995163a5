"""Spreading tasks over local cores or a Dask cluster, with their results in order."""

import multiprocessing
import operator
import os
import pickle
import signal
import threading
from collections import deque
from collections.abc import Callable, Iterable, Iterator
from concurrent.futures import BrokenExecutor, Executor, ProcessPoolExecutor, ThreadPoolExecutor
from contextlib import contextmanager
from functools import partial
from multiprocessing.connection import Connection
from numbers import Integral
from typing import TYPE_CHECKING, Any, Protocol, TypeAlias, TypeVar

from rainband.core.errors import InputError, RainbandError
from rainband.core.extras import need_extra

if TYPE_CHECKING:
    from distributed import Client

Workers: TypeAlias = "int | str | Client | Spread"
"""A number of local cores, the address of a Dask scheduler, a client of one, or those at work."""

Task = TypeVar("Task")
Result = TypeVar("Result")

# Enough to keep workers busy, and few enough that unread results do not fill the memory.
_TASKS_PER_WORKER = 2


class Spread(Protocol):
    """Works as `map` does."""

    def __call__(
        self, work: Callable[[Task], Result], tasks: Iterable[Task], /
    ) -> Iterator[Result]: ...


def check_workers(workers: Workers) -> None:
    """Refuse what names no workers."""
    if isinstance(workers, Integral):
        usable = int(workers) > 0 and not isinstance(workers, bool)
    elif isinstance(workers, str):
        usable = ":" in workers
    else:
        usable = callable(workers) or hasattr(workers, "nthreads")
    if not usable:
        raise InputError(
            f"workers is {workers!r}. Give a number of cores from 1, a scheduler's address such "
            "as tcp://node1:8786, or a dask.distributed Client."
        )


@contextmanager
def spread_over(workers: Workers, *, threads: bool = False) -> Iterator[Spread]:
    """Start or reach the workers. Local ones are processes, unless `threads` would serve.

    Processes take seconds to start, so a job of several steps hands its own on to each.
    """
    check_workers(workers)
    if callable(workers):
        yield workers
    elif isinstance(workers, str):
        with _connect(workers) as client:
            yield partial(_on_cluster, client)
    elif not isinstance(workers, Integral):
        yield partial(_on_cluster, workers)
    elif (cores := int(workers)) == 1:
        yield map
    else:
        with ThreadPoolExecutor(cores) if threads else _processes(cores) as pool:
            yield partial(_on_cores, pool, cores)


def _on_cores(
    pool: Executor, cores: int, work: Callable[[Task], Result], tasks: Iterable[Task]
) -> Iterator[Result]:
    return _in_order(lambda task: pool.submit(work, task), tasks, lambda: cores)


def _on_cluster(
    client: Any, work: Callable[[Task], Result], tasks: Iterable[Task]
) -> Iterator[Result]:
    from distributed import KilledWorker
    from distributed.client import FutureCancelledError

    # Sent once. Unlike scattered data, a task can be made again if its worker dies.
    shared = client.submit(pickle.loads, pickle.dumps(work), pure=False)
    submit = partial(client.submit, operator.call, shared, pure=False)
    try:
        # Counted afresh, since a batch system's workers come and go.
        yield from _in_order(submit, tasks, lambda: max(sum(client.nthreads().values()), 1))
    except (KilledWorker, FutureCancelledError) as error:
        raise RainbandError(f"The cluster could not finish the work: {error}") from error


def _in_order(
    submit: Callable[[Task], Any], tasks: Iterable[Task], count_workers: Callable[[], int]
) -> Iterator[Any]:
    waiting: deque[Any] = deque()
    try:
        for task in tasks:
            waiting.append(submit(task))
            if len(waiting) >= _TASKS_PER_WORKER * count_workers():
                yield waiting.popleft().result()
        while waiting:
            yield waiting.popleft().result()
    finally:
        for future in waiting:
            future.cancel()


def _connect(address: str) -> Any:
    need_extra("distributed", "A cluster")
    from distributed import Client

    try:
        return Client(address, set_as_default=False)
    except (OSError, ValueError) as error:
        raise InputError(
            f"Cannot reach a Dask scheduler at {address}: {error}. Check that it is running."
        ) from error


@contextmanager
def _processes(cores: int) -> Iterator[Executor]:
    # A fork could inherit a lock that another thread holds.
    context = multiprocessing.get_context("spawn")
    child_end, parent_end = context.Pipe(duplex=False)
    pool = ProcessPoolExecutor(cores, context, initializer=_exit_with_parent, initargs=(child_end,))
    try:
        with pool, child_end, parent_end:
            yield pool
    except BrokenExecutor as error:
        raise RainbandError(
            "A worker ended early. If memory ran out, use fewer workers. In a script, make the "
            'call under `if __name__ == "__main__":`.'
        ) from error


def _exit_with_parent(child_end: Connection) -> None:
    """End this worker once its parent lets go, whether it finished, failed or was killed."""

    def watch() -> None:
        child_end.poll(None)
        os._exit(0)

    signal.signal(signal.SIGINT, signal.SIG_IGN)
    threading.Thread(target=watch, daemon=True).start()
