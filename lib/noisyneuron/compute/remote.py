"""Start a job's ranks, follow them, and fetch the result or say why there is none."""

import shutil
import time

from noisyneuron.compute.backends import Backend
from noisyneuron.compute.jobs import Arrays, Job, JobError
from noisyneuron.compute.mpi import MPIRun
from noisyneuron.compute.progress import progress_bar
from noisyneuron.compute.slurm import SlurmRun
from noisyneuron.compute.store import Slot
from noisyneuron.compute.workspace import Workspace

_FULL_DISK_BYTES = 1_000_000


def run_remotely(job: Job, where: Backend, slot: Slot) -> Arrays:
    """Run the job's remaining chunks over MPI or Slurm. The caller holds the slot."""
    workspace = Workspace(slot.workspace)
    ranks: MPIRun | SlurmRun | None = SlurmRun.left_running(workspace)
    if ranks is None:
        workspace.prepare(job, slot, where.workers)
        ranks = (MPIRun if where.kind == "mpi" else SlurmRun.submit)(workspace, where.workers)
    try:
        while not workspace.progress() and not (ending := ranks.ending()):
            time.sleep(ranks.poll_interval)
        # Only now, so that time in the queue does not count towards the estimate.
        if workspace.progress():
            with progress_bar(job, workspace.progress()) as bar:
                while not (ending := ranks.ending()):
                    bar.update(max(workspace.progress() - bar.n, 0))
                    time.sleep(ranks.poll_interval)
    finally:
        ranks.stop()

    tally = slot.load()
    if tally.combined == job.chunks:
        shutil.rmtree(workspace.folder, ignore_errors=True)
        return tally.arrays()
    if error := workspace.error():
        raise error
    if shutil.disk_usage(workspace.folder).free < _FULL_DISK_BYTES:
        ending = f"the disk of the store {slot.path.parent} is full"
    raise JobError(
        f"{job.name}: {ending}. {tally.finished} of {job.chunks} chunks are saved, and running "
        f"again resumes. The end of {workspace.log} says: {workspace.last_words()}"
    )
