"""Workers on this machine. They talk through memory or pipes, never through the network."""

import os
import threading
import time
from collections.abc import Iterator
from concurrent.futures import FIRST_COMPLETED, Executor, Future, ThreadPoolExecutor, wait
from concurrent.futures.process import BrokenProcessPool
from contextlib import contextmanager

import loky
from threadpoolctl import threadpool_limits

from noisyneuron.compute.dispatch import Workers
from noisyneuron.compute.jobs import Arrays, Job, JobError, perform

#: Linear algebra stays on one thread in each worker, so that its sums have one order.
ONE_THREAD = dict.fromkeys(("OMP_NUM_THREADS", "OPENBLAS_NUM_THREADS", "MKL_NUM_THREADS"), "1")

# A solver's matrices look like a leak to loky, which would restart the worker and warn.
_KEEP_WORKERS = {"LOKY_MAX_MEMORY_LEAK_SIZE": "4e9"}


class Inline:
    """The calling thread as the only worker. Ctrl-C reaches the chunk itself."""

    capacity = 1

    def __init__(self, job: Job) -> None:
        self.job = job

    def submit(self, chunk: int) -> None:
        self.chunk = chunk

    def collect(self, timeout: float) -> tuple[int, Arrays]:
        return self.chunk, perform(self.job, self.chunk)


class Pool:
    """Workers behind an executor."""

    def __init__(self, job: Job, executor: Executor, capacity: int) -> None:
        self.job, self.executor, self.capacity = job, executor, capacity
        self.running: dict[Future[Arrays], int] = {}

    def submit(self, chunk: int) -> None:
        self.running[self.executor.submit(perform, self.job, chunk)] = chunk

    def collect(self, timeout: float) -> tuple[int, Arrays] | None:
        done, _ = wait(self.running, timeout, FIRST_COMPLETED)
        if not done:
            return None
        # Good results first, so that they are saved before a failure ends the job.
        future = min(done, key=lambda future: future.exception() is not None)
        return self.running.pop(future), future.result()


@contextmanager
def local_workers(job: Job, count: int) -> Iterator[Workers]:
    """Threads if the job allows them, and otherwise processes."""
    if count == 1 or job.threads:
        threads = ThreadPoolExecutor(count)
        try:
            with threadpool_limits(1):
                # One chunk more than threads keeps them busy while a result is being saved.
                yield (
                    Inline(job) if count == 1 or job.chunks == 1 else Pool(job, threads, count + 1)
                )
        finally:
            threads.shutdown(wait=False, cancel_futures=True)
        return

    processes = loky.get_reusable_executor(
        count,
        timeout=60,
        initializer=_end_with,
        initargs=(os.getpid(),),
        env=ONE_THREAD | _KEEP_WORKERS,
    )
    try:
        yield Pool(job, processes, count)
    except BaseException as error:
        processes.shutdown(wait=True, kill_workers=True)
        if isinstance(error, BrokenProcessPool):
            raise JobError(
                f"a worker of {job.name!r} was killed or crashed, perhaps for lack of memory"
            ) from error
        raise


def _end_with(parent: int) -> None:
    """Make this worker exit if its parent is killed."""

    def watch() -> None:
        while os.getppid() == parent:
            time.sleep(0.5)
        os._exit(1)

    threading.Thread(target=watch, daemon=True).start()
