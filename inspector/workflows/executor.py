"""One `concurrent.futures` executor for this machine's cores or a Dask cluster.

Every task runs on one thread, which is faster than workers that compete for the cores and gives the same numbers
everywhere. Tasks and their arguments must be picklable.
"""

import contextlib
import functools
import multiprocessing
import os
import signal
import threading
from collections.abc import Callable, Iterator
from concurrent.futures import BrokenExecutor, Executor, Future, ProcessPoolExecutor
from typing import Any, ParamSpec, TypeVar

from inspector.errors import InspectorError

Arguments = ParamSpec("Arguments")
Result = TypeVar("Result")

_CONNECT_TIMEOUT_S = 15
_WORKER_TIMEOUT_S = 120
_HANDOVER_TIMEOUT_S = 5
_WINDOWS_WORKER_LIMIT = 61

_working = threading.Event()


def core_count() -> int:
    """The cores that this process may use."""
    affinity = getattr(os, "sched_getaffinity", None)
    return len(affinity(0)) if affinity else min(os.cpu_count() or 1, _WINDOWS_WORKER_LIMIT)


@contextlib.contextmanager
def open_executor(workers: int | None = None, scheduler: str | None = None) -> Iterator[Executor]:
    """`workers` processes (one a core by default), or the cluster at `scheduler`. Leaving stops unfinished tasks."""
    with _cluster(scheduler) if scheduler else _process_pool(workers or core_count()) as executor:
        yield _SingleThreaded(executor)


class _SingleThreaded(Executor):
    def __init__(self, executor: Executor) -> None:
        self._executor = executor

    def submit(
        self, task: Callable[Arguments, Result], /, *arguments: Arguments.args, **options: Arguments.kwargs
    ) -> Future[Result]:
        return self._executor.submit(_run_task, functools.partial(task, *arguments, **options))


def _run_task(task: Callable[[], Result]) -> Result:
    _limit_threads()
    _working.set()
    try:
        return task()
    finally:
        _working.clear()


@functools.cache
def _limit_threads() -> None:
    import cv2
    from threadpoolctl import threadpool_limits

    # The variables reach libraries that load later; the call reaches those that are loaded.
    os.environ.update(dict.fromkeys(("OMP_NUM_THREADS", "OPENBLAS_NUM_THREADS", "MKL_NUM_THREADS"), "1"))
    threadpool_limits(1)
    cv2.setNumThreads(1)


@contextlib.contextmanager
def _process_pool(workers: int) -> Iterator[Executor]:
    # Forking a process that has threads, as the window does, can deadlock.
    context = multiprocessing.get_context("spawn")
    lifeline, held_end = context.Pipe(duplex=False)
    pool = ProcessPoolExecutor(workers, context, _start_worker, (lifeline,))
    try:
        yield pool
    except BrokenExecutor as error:
        raise InspectorError(
            "A worker process died, most likely for lack of memory. Close other programs, or use fewer workers."
        ) from error
    finally:
        held_end.close()
        pool.shutdown(cancel_futures=True)
        lifeline.close()


def _start_worker(lifeline: Any) -> None:
    def end_with_the_parent() -> None:
        with contextlib.suppress(EOFError, OSError):
            lifeline.recv()
        # Between tasks a result may be half sent, and the parent would wait for its rest for ever.
        _working.wait(_HANDOVER_TIMEOUT_S)
        os._exit(0)

    signal.signal(signal.SIGINT, signal.SIG_IGN)
    threading.Thread(target=end_with_the_parent, daemon=True).start()


@contextlib.contextmanager
def _cluster(scheduler: str) -> Iterator[Executor]:
    try:
        import distributed
    except ImportError as error:
        raise InspectorError("A cluster needs Dask. Install Inspector with its 'dask' extra.") from error

    try:
        client = distributed.Client(scheduler, timeout=_CONNECT_TIMEOUT_S, set_as_default=False)
    except (OSError, ValueError) as error:
        raise InspectorError(
            f"No Dask scheduler answers at '{scheduler}'. Give the address that it printed, as in tcp://HOST:8786."
        ) from error
    with client:
        try:
            client.wait_for_workers(1, timeout=_WORKER_TIMEOUT_S)
        except TimeoutError as error:
            raise InspectorError(f"The cluster at '{scheduler}' has no workers. Start some: dask worker.") from error
        try:
            yield client.get_executor(pure=False)
        except (distributed.KilledWorker, distributed.comm.CommClosedError) as error:
            raise InspectorError(f"The cluster at '{scheduler}' failed: {error}. Check its workers' logs.") from error
