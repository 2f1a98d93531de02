"""The program that every MPI rank runs: ``python -m noisyneuron.compute.rank WORKSPACE``.

Rank 0 hands out the chunks, combines them and saves them. It also computes, in a thread, so that
N ranks are N workers. Ranks wait by polling and sleeping, since a blocking receive would spin.
"""

import gc
import signal
import sys
import time
from concurrent.futures import ThreadPoolExecutor
from pathlib import Path
from typing import Any, NoReturn

from threadpoolctl import threadpool_limits

from noisyneuron.compute.dispatch import dispatch
from noisyneuron.compute.jobs import Arrays, Job, JobError, perform
from noisyneuron.compute.local import Pool
from noisyneuron.compute.workspace import Workspace, describe_error, rebuild_error

_NAP = 0.004


class _Ranks:
    """All ranks as workers, seen from rank 0."""

    def __init__(self, job: Job, world: Any) -> None:
        # A second chunk in its queue spares a rank the wait for rank 0. With few chunks, that
        # would only spoil the balance at the end.
        queue = 2 if job.chunks > 32 * world.size else 1
        self.world, self.capacity = world, queue * world.size
        self.idle = queue * list(range(world.size))
        self.own = Pool(job, ThreadPoolExecutor(1), queue)

    def submit(self, chunk: int) -> None:
        if rank := self.idle.pop():
            self.world.send(chunk, dest=rank)
        else:
            self.own.submit(chunk)

    def collect(self, timeout: float) -> tuple[int, Arrays] | None:
        deadline = time.monotonic() + timeout
        while time.monotonic() < deadline:
            if self.own.running and (result := self.own.collect(timeout=0)):
                self.idle.append(0)
                return result
            if message := self.world.improbe():
                rank, chunk, arrays, error = message.recv()
                if error:
                    raise rebuild_error(error)
                self.idle.append(rank)
                return chunk, arrays
            time.sleep(_NAP)
        return None


def _lead(world: Any, workspace: Workspace) -> None:
    job, slot = workspace.request()
    reported = 0.0

    def report(finished: int) -> None:
        nonlocal reported
        if time.monotonic() > reported + 0.2:
            workspace.report_progress(finished)
            reported = time.monotonic()

    def stop(number: int, frame: object) -> NoReturn:
        raise SystemExit(128 + number)

    # Slurm warns with SIGTERM before it kills: time enough to save.
    signal.signal(signal.SIGTERM, stop)
    with threadpool_limits(1):
        dispatch(job, _Ranks(job, world), slot.load(quiet=True), slot, report)
    for rank in range(1, world.size):
        world.send(None, dest=rank)


def _work(world: Any, workspace: Workspace) -> None:
    job, _ = workspace.request()
    with threadpool_limits(1):
        while True:
            while not (message := world.improbe(source=0)):
                time.sleep(_NAP)
            if (chunk := message.recv()) is None:
                return
            try:
                arrays, failure = perform(job, chunk), None
            except Exception as error:
                arrays, failure = {}, describe_error(error)
            world.send((world.rank, chunk, arrays, failure), dest=0)


def main(workspace: Workspace) -> int:
    try:
        from mpi4py import MPI
    except (ImportError, RuntimeError) as error:
        advice = "install noisyneuron[mpich], or noisyneuron[mpi] beside a cluster's own MPI"
        workspace.report_error(JobError(f"cannot load MPI ({error}); {advice}"))
        return 1
    world, expected = MPI.COMM_WORLD, workspace.expected_ranks()
    if world.size != expected:
        library = " ".join(MPI.Get_library_version().split()[:3])
        workspace.report_error(
            JobError(
                f"asked for {expected} ranks, but MPI sees {world.size}: the launcher does not "
                f"match the library ({library}); set launcher in cluster.toml"
            )
        )
        return 1
    try:
        (_work if world.rank else _lead)(world, workspace)
    except (SystemExit, KeyboardInterrupt):
        # Launchers stop the survivors with a signal. The cause lies elsewhere.
        world.Abort(1)
    except BaseException as error:
        workspace.report_error(error)
        world.Abort(1)
    leads = world.rank == 0
    MPI.Finalize()  # Before the driver may end the launcher, or shared memory would be left behind.
    if leads:
        workspace.done.touch()
    return 0


if __name__ == "__main__":
    # Collecting garbage among numba's many objects takes a third of a rank's start and end.
    gc.set_threshold(200_000)
    code = main(Workspace(Path(sys.argv[1])))
    gc.freeze()
    sys.exit(code)
