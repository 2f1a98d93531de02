"""Ranks started by an MPI launcher, in a subprocess so that a dead rank cannot kill a kernel."""

import os
import shutil
import subprocess
import sys
from pathlib import Path

from noisyneuron.compute.jobs import JobError
from noisyneuron.compute.local import ONE_THREAD
from noisyneuron.compute.settings import MPISettings, launch_command, read_settings
from noisyneuron.compute.workspace import Workspace


class MPIRun:
    """One launch of the ranks."""

    poll_interval = 0.05

    def __init__(self, workspace: Workspace, ranks: int) -> None:
        self.workspace = workspace
        launcher = read_settings(MPISettings).launcher
        if not shutil.which(launcher[0]):
            raise JobError(
                f"cannot find the MPI launcher {launcher[0]!r}; install noisyneuron[mpich], load "
                "your cluster's MPI, or set launcher in cluster.toml"
            )
        # On one machine, shared memory is all that is needed, and it opens no port.
        transport = {"UCX_TLS": "self,sm"} if launcher[0].endswith("gforker") else {}
        command = launch_command(launcher, ranks, sys.executable, workspace.folder)
        tether = Path(__file__).with_name("tether.py")
        with workspace.log.open("ab") as log:
            self.process = subprocess.Popen(
                [sys.executable, "-I", tether, workspace.done, *command],
                stdin=subprocess.PIPE,
                stdout=log,
                stderr=log,
                env={**transport, **os.environ, **ONE_THREAD},
                start_new_session=True,
            )

    def ending(self) -> str | None:
        """How the run ended, or None while it goes on."""
        # The forking launcher can spin for seconds after its last rank has gone.
        if self.workspace.done.exists():
            return "finished"
        code = self.process.poll()
        if code is None:
            return None
        return f"a rank was killed or crashed, or the launcher failed (exit code {code})"

    def stop(self) -> None:
        """End the ranks, if any are left, and wait until they are gone."""
        self.process.communicate()
