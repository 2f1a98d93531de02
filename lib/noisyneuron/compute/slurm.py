"""Ranks in a Slurm batch job."""

import os
import shlex
import shutil
import subprocess
import sys
import time
from pathlib import Path

from noisyneuron.compute.jobs import JobError
from noisyneuron.compute.local import ONE_THREAD
from noisyneuron.compute.settings import SlurmSettings, launch_command, read_settings
from noisyneuron.compute.workspace import Workspace

_ENDINGS = {
    "TIMEOUT": "hit its time limit; raise time in cluster.toml",
    "CANCELLED": "was cancelled",
    "OUT_OF_MEMORY": "ran out of memory; ask for more under options in cluster.toml",
    "NODE_FAIL": "lost a node",
    "PREEMPTED": "was preempted",
    "DEADLINE": "missed its deadline",
    "BOOT_FAIL": "could not boot a node",
    "FAILED": "failed: a rank was killed or crashed, or the set-up went wrong",
    "COMPLETED": "ended without a result",
    "FORGOTTEN": "is no longer known to Slurm",
}
# Waiting does not cure these.
_HOPELESS = ("PartitionConfig", "PartitionNodeLimit", "PartitionTimeLimit", "BadConstraints")
_HOPELESS_AFTER = 5.0
_SILENCE_BORNE = 600.0


def job_script(settings: SlurmSettings, ranks: int, workspace: Path) -> str:
    """The batch script. Only the lines of `setup` reach the shell unquoted."""
    chosen = {"partition": settings.partition, "account": settings.account, "time": settings.time}
    options = ["--job-name=noisyneuron", f"--ntasks={ranks}", "--output=log.txt"]
    options += [f"--{name}={value}" for name, value in chosen.items() if value]
    lines = ["#!/bin/bash"]
    lines += [f"#SBATCH {_quoted_for_sbatch(option)}" for option in options + settings.options]
    lines += ["set -e", f"cd {shlex.quote(str(Path.cwd()))}", *settings.setup]
    lines += [f"export {name}={value}" for name, value in ONE_THREAD.items()]
    lines.append(shlex.join(launch_command(settings.launcher, ranks, settings.python, workspace)))
    return "\n".join(lines) + "\n"


def _quoted_for_sbatch(option: str) -> str:
    # Sbatch has rules of its own: a backslash escapes even inside quotes.
    name, equals, value = option.partition("=")
    if shlex.quote(value) != value and equals:
        value = '"' + value.replace("\\", "\\\\").replace('"', '\\"') + '"'
    return name + equals + value


class SlurmRun:
    """One batch job."""

    poll_interval = 0.25

    def __init__(self, job_id: str) -> None:
        self.job_id = job_id
        self.began = self.answered = self.reason_since = time.monotonic()
        self.ask_after, self.reason = 0.0, ""

    @classmethod
    def submit(cls, workspace: Workspace, ranks: int) -> "SlurmRun":
        """Submit the workspace's request."""
        script = job_script(read_settings(SlurmSettings), ranks, workspace.folder)
        if not shutil.which("sbatch"):
            raise JobError(
                "cannot find sbatch; run this on a Slurm login node, or use mpi or local"
            )
        (workspace.folder / "job.sh").write_text(script, encoding="utf-8")
        # Inside an allocation, its variables would be taken for settings of the new job.
        env = {k: v for k, v in os.environ.items() if k == "SLURM_CONF" or k[:6] != "SLURM_"}
        answer = _call("sbatch", "--parsable", "job.sh", cwd=workspace.folder, env=env)
        if answer.returncode:
            raise JobError(f"Slurm refused the job: {' '.join(answer.stderr.split())}")
        job_id = answer.stdout.split()[-1].partition(";")[0]
        (workspace.folder / "slurm_id").write_text(job_id)
        return cls(job_id)

    @classmethod
    def left_running(cls, workspace: Workspace) -> "SlurmRun | None":
        """The job of a driver that was killed, if it is still queued or at work."""
        file = workspace.folder / "slurm_id"
        if not file.exists() or not shutil.which("squeue"):
            return None
        job_id = file.read_text()
        # The folder must match too: in a copied store, that number may be somebody else's job.
        answer = _call("squeue", "--noheader", "--jobs", job_id, "--format=%Z")
        if answer.stdout.strip() != str(workspace.folder):
            return None
        print(f"following Slurm job {job_id}, which is already at this work", file=sys.stderr)
        return cls(job_id)

    def ending(self) -> str | None:
        """How the job ended, or None while it waits or runs."""
        now = time.monotonic()
        if now < self.ask_after:
            return None
        # The controller is shared, so ask less often the longer the job takes.
        self.ask_after = now + min(0.25 + (now - self.began) / 30, 10)
        state, reason = self._state()
        if state != "UNREACHABLE":
            self.answered = now
        elif now - self.answered > _SILENCE_BORNE:
            return f"Slurm has stopped answering ({reason})"
        if state == "PENDING" and reason != "None":
            if reason != self.reason:
                self.reason, self.reason_since = reason, now
                print(f"Slurm job {self.job_id} is pending: {reason}", file=sys.stderr, flush=True)
            if reason in _HOPELESS and now - self.reason_since > _HOPELESS_AFTER:
                return f"Slurm job {self.job_id} can never start ({reason}); ask for less"
        return f"Slurm job {self.job_id} {_ENDINGS[state]}" if state in _ENDINGS else None

    def stop(self) -> None:
        """Cancel the job if it is still there, and give its ranks a moment to save and go."""
        if self._state()[0] in _ENDINGS:
            return
        _call("scancel", self.job_id)
        deadline = time.monotonic() + 10
        while self._state()[0] not in _ENDINGS and time.monotonic() < deadline:
            time.sleep(self.poll_interval)

    def _state(self) -> tuple[str, str]:
        answer = _call("squeue", "--noheader", "--states=all", "--format=%T %r", "-j", self.job_id)
        if answer.returncode and "Invalid job id" not in answer.stderr:
            return "UNREACHABLE", answer.stderr.strip()
        state, _, reason = answer.stdout.strip().partition(" ")
        return state or "FORGOTTEN", reason


def _call(
    *command: str, cwd: Path | None = None, env: dict[str, str] | None = None
) -> subprocess.CompletedProcess[str]:
    # In a session of its own, so that Ctrl-C does not end sbatch between submitting and telling.
    return subprocess.run(
        command, cwd=cwd, env=env, capture_output=True, text=True, start_new_session=True
    )
