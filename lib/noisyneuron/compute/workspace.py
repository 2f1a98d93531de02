"""The folder through which a driver and its ranks talk. It needs only a shared file system."""

import builtins
import contextlib
import json
import pickle
import shutil
import sys
import traceback
from dataclasses import dataclass
from pathlib import Path

import cloudpickle

from noisyneuron.compute.jobs import Job, JobError
from noisyneuron.compute.store import Slot


@dataclass(frozen=True)
class Workspace:
    """The request, and what the ranks report back. The result itself goes into the store."""

    folder: Path

    @property
    def log(self) -> Path:
        """All that the launcher and the ranks print."""
        return self.folder / "log.txt"

    @property
    def done(self) -> Path:
        """A file that appears once the whole result is stored."""
        return self.folder / "done"

    def prepare(self, job: Job, slot: Slot, ranks: int) -> None:
        """Start afresh with this request."""
        try:
            request = cloudpickle.dumps((job, slot))
        except (pickle.PicklingError, TypeError) as error:
            raise TypeError(f"{job.name!r} cannot be sent to other processes: {error}") from None
        shutil.rmtree(self.folder, ignore_errors=True)
        try:
            # Private, because the ranks run whatever the request holds.
            self.folder.mkdir(parents=True, mode=0o700)
            (self.folder / "request.pickle").write_bytes(request)
            paths = [str(Path(entry).resolve()) for entry in sys.path]
            (self.folder / "request.json").write_text(json.dumps({"ranks": ranks, "path": paths}))
            self.log.touch()
        except OSError as error:
            raise slot.unwritable(error) from None

    def expected_ranks(self) -> int:
        """The number of ranks that the driver asked for."""
        return json.loads((self.folder / "request.json").read_text())["ranks"]

    def request(self) -> tuple[Job, Slot]:
        """The job and its slot. The driver's own modules become importable too."""
        paths = json.loads((self.folder / "request.json").read_text())["path"]
        sys.path += [path for path in paths if path not in sys.path]
        return pickle.loads((self.folder / "request.pickle").read_bytes())

    def report_progress(self, finished: int) -> None:
        with contextlib.suppress(OSError):  # A full disk is reported when a result is saved.
            (self.folder / "progress").write_text(f"{finished}\n")

    def progress(self) -> int:
        """Chunks finished, as last reported; 0 if that is being rewritten."""
        try:
            return int((self.folder / "progress").read_text())
        except (OSError, ValueError):
            return 0

    def report_error(self, error: BaseException) -> None:
        record = describe_error(error)
        # Also into the log, in case the error is that no new file can be written.
        print(record["traceback"], file=sys.stderr, flush=True)
        with contextlib.suppress(OSError):
            (self.folder / "error.json").write_text(json.dumps(record))

    def error(self) -> Exception | None:
        """What a rank reported, if anything."""
        try:
            return rebuild_error(json.loads((self.folder / "error.json").read_text()))
        except (OSError, ValueError):
            return None

    def last_words(self) -> str:
        """The end of the log, in one line."""
        lines = self.log.read_text(errors="replace").splitlines() if self.log.exists() else []
        said = [line.strip("= ") for line in lines if line.strip("= ")]
        return " | ".join(said[-3:])[-400:] or "nothing"


def describe_error(error: BaseException) -> dict[str, str]:
    """An exception as text, which can travel where the object might not."""
    remote = getattr(error, "__notes__", None)
    details = remote[-1] if remote else "".join(traceback.format_exception(error))
    return {"type": type(error).__name__, "message": str(error), "traceback": details}


def rebuild_error(record: dict[str, str]) -> Exception:
    """The same built-in exception as on a local backend, or else a JobError that names it."""
    name, message = record["type"], record["message"]
    error: Exception = JobError(
        message if name == "JobError" else f"a worker raised {name}: {message}"
    )
    kind = getattr(builtins, name, None)
    if isinstance(kind, type) and issubclass(kind, Exception):
        with contextlib.suppress(TypeError):
            error = kind(message)
    error.add_note(record["traceback"])
    return error
