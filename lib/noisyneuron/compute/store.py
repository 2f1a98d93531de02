"""Results on disk: one netCDF file for each job, named after what was computed.

A file holds the job's arrays as variables. Its attributes are `format_version`, `library_version`,
`name`, `parameters` (JSON), `seed`, `code` and `packages` (a hash of the numerical code, and what
it covers), `combine`, `chunks`, `combined` and `checksum`. While `combined` is less than `chunks`
the job is unfinished, and a variable ``early<i>.<name>`` belongs to a chunk i that finished
before its turn.
"""

import hashlib
import io
import json
import os
import re
import shutil
import sys
import time
import uuid
from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import dataclass
from pathlib import Path
from typing import Any

import numpy as np
from filelock import FileLock, Timeout

from noisyneuron import __version__
from noisyneuron.compute import fingerprint
from noisyneuron.compute.jobs import Arrays, Job, JobError, Tally

FORMAT_VERSION = 1
#: The environment variable that names the store.
VARIABLE = "NOISYNEURON_STORE"

_KEY = re.compile(r"[a-z0-9_]+-[0-9a-f]{20}")
_EARLY = re.compile(r"early(\d+)\.(.*)", re.DOTALL)


def use_store(folder: str | os.PathLike[str] | None) -> None:
    """Keep the results of all heavy calls in `folder` from now on, and look there first.

    None stops that. The environment variable NOISYNEURON_STORE does the same.

    Examples
    --------
    >>> nn.compute.use_store("results")
    >>> nn.compute.sweep(abs, [-1.5], backend="local:1")
    [1.5]
    >>> len(list(nn.compute.Store("results").results()))
    1
    >>> nn.compute.use_store(None)
    """
    if folder is None:
        os.environ.pop(VARIABLE, None)
    else:
        os.environ[VARIABLE] = str(Path(folder).resolve())


@dataclass(frozen=True)
class StoredResult:
    """One file of a store.

    Attributes
    ----------
    state
        ``complete``, ``unfinished``, ``outdated`` (the numerical code has changed since),
        ``damaged``, or ``newer`` (written in a format that this version does not know).
    parameters
        What was computed.
    """

    path: Path
    state: str
    parameters: Any


class Store:
    """A folder of results.

    Examples
    --------
    >>> nn.compute.Store("no such folder").results()
    []
    """

    def __init__(self, folder: str | os.PathLike[str]) -> None:
        self.folder = Path(folder).resolve()

    def results(self) -> list[StoredResult]:
        """What the store holds, oldest first."""
        paths = [path for path in self.folder.glob("*.nc") if _KEY.fullmatch(path.stem)]
        return [_inspect(path) for path in sorted(paths, key=lambda path: path.stat().st_mtime)]

    def prune(self, older_than_days: float | None = None) -> list[StoredResult]:
        """Delete what is outdated or damaged, and whatever has not been used for so many days.

        A result that another process is working on is kept. Returns what was deleted.
        """
        if older_than_days is not None and not older_than_days >= 0:
            raise ValueError(f"older_than_days must be zero or more, got {older_than_days}")
        limit = -np.inf if older_than_days is None else time.time() - 86400 * older_than_days
        deleted = []
        for result in self.results():
            if result.state in ("outdated", "damaged") or result.path.stat().st_mtime <= limit:
                slot = Slot(result.path, {})
                try:
                    with FileLock(slot.lock_path, timeout=0):
                        result.path.unlink()
                        shutil.rmtree(slot.workspace, ignore_errors=True)
                except Timeout:
                    continue
                deleted.append(result)
        return deleted

    def slot(self, job: Job) -> "Slot":
        """The place of this job's result."""
        packages = fingerprint.SIMULATION_CODE if job.threads else fingerprint.ALL_CODE
        parameters = fingerprint.describe(job.task)
        code = fingerprint.code_digest(packages)
        key = fingerprint.digest([parameters, code, job.chunks, job.combine, FORMAT_VERSION])
        seeds = re.findall(r'"seed"[:,] (\d+)', json.dumps(parameters))
        attributes = {
            "format_version": FORMAT_VERSION,
            "library_version": __version__,
            "name": job.name,
            "parameters": json.dumps(parameters),
            # As text: an attribute cannot hold an integer beyond 64 bits.
            "seed": " ".join(dict.fromkeys(seeds)) or "none",
            "code": code,
            "packages": " ".join(packages),
            "combine": job.combine,
            "chunks": job.chunks,
        }
        stem = re.sub(r"[^a-z0-9]+", "_", job.name.lower())[:40].strip("_") or "job"
        return Slot(self.folder / f"{stem}-{key}.nc", attributes)


@dataclass(frozen=True)
class Slot:
    """The file of one job, finished or not."""

    path: Path
    attributes: dict[str, Any]

    @property
    def workspace(self) -> Path:
        """A folder for the job's scripts and logs while it runs."""
        return self.path.parent / "jobs" / self.path.stem

    @property
    def lock_path(self) -> Path:
        return self.path.parent / "locks" / f"{self.path.stem}.lock"

    @contextmanager
    def reserved(self) -> Iterator[None]:
        """Be the only process that computes this job. The lock ends if its holder dies."""
        lock = FileLock(self.lock_path)
        try:
            lock.acquire(timeout=0)
        except Timeout:
            print(f"waiting for another process that computes {self.path.name}", file=sys.stderr)
            lock.acquire()
        except OSError as error:
            raise self.unwritable(error) from None
        try:
            for leftover in self.path.parent.glob(f".{self.path.stem}.*"):
                if time.time() - leftover.stat().st_mtime > 3600:
                    leftover.unlink()
            yield
        finally:
            lock.release()

    def load(self, quiet: bool = False) -> Tally:
        """What has been finished so far. A damaged file counts as nothing."""
        tally = Tally(self.attributes["combine"])
        if not self.path.exists():
            return tally
        try:
            arrays, attributes = read(self.path)
        except JobError as error:
            if not quiet:
                print(f"{error}; computing it again", file=sys.stderr)
            return tally
        tally.combined = int(attributes["combined"])
        for name in list(arrays):
            if early := _EARLY.fullmatch(name):
                tally.early.setdefault(int(early[1]), {})[early[2]] = arrays.pop(name)
        tally.parts = [arrays] if arrays else []
        if os.access(self.path, os.W_OK):
            self.path.touch()  # Pruning goes by the time of last use.
        return tally

    def save(self, tally: Tally) -> None:
        """Replace the file in one step, so that a reader never meets half of it."""
        arrays = dict(tally.arrays())
        for chunk, early in tally.early.items():
            if chunk >= tally.combined:
                arrays |= {f"early{chunk}.{name}": array for name, array in early.items()}
        attributes = {**self.attributes, "combined": tally.combined, "checksum": _checksum(arrays)}
        content = _as_netcdf(arrays, attributes)
        draft = self.path.with_name(f".{self.path.stem}.{uuid.uuid4().hex}")
        try:
            with draft.open("wb") as file:
                file.write(content)
                file.flush()
                os.fsync(file.fileno())
            draft.replace(self.path)
        except OSError as error:
            raise self.unwritable(error) from None
        finally:
            draft.unlink(missing_ok=True)

    def unwritable(self, error: OSError) -> JobError:
        """The error for a store that cannot be written to."""
        return JobError(
            f"cannot write to the store {self.path.parent}: {error.strerror}; make room or choose "
            "another store, then run again to resume"
        )


def read(path: Path) -> tuple[Arrays, dict[str, Any]]:
    """The arrays and attributes of a stored file, once its checksum is confirmed."""
    import h5netcdf

    try:
        with h5netcdf.File(path, "r") as file:
            attributes = dict(file.attrs)
            if attributes["format_version"] > FORMAT_VERSION:
                return {}, attributes
            arrays = {name: np.asarray(variable[...]) for name, variable in file.variables.items()}
        if _checksum(arrays) != attributes["checksum"]:
            raise ValueError("its checksum does not match")
    # HDF5 reports a broken file in many ways.
    except (OSError, KeyError, ValueError, RuntimeError, AttributeError, TypeError) as error:
        raise JobError(f"the stored result {path} is damaged ({error})") from None
    return arrays, attributes


def _as_netcdf(arrays: Arrays, attributes: dict[str, Any]) -> memoryview:
    """The file's bytes. HDF5 does not survive a full disk cleanly, and a plain write does."""
    # Not through xarray, whose import would stall rank 0 for a second.
    import h5netcdf

    content = io.BytesIO()
    with h5netcdf.File(content, "w") as file:
        file.attrs.update(attributes)
        for name, array in arrays.items():
            sizes = {f"{name}_{axis}": size for axis, size in enumerate(np.shape(array))}
            file.dimensions.update(sizes)
            file.create_variable(name, tuple(sizes), data=np.asarray(array))
    return content.getbuffer()


def _checksum(arrays: Arrays) -> str:
    checksum = hashlib.sha256()
    for name in sorted(arrays):
        checksum.update(name.encode())
        checksum.update(np.ascontiguousarray(arrays[name]).reshape(-1).view(np.uint8).data)
    return checksum.hexdigest()


def _inspect(path: Path) -> StoredResult:
    try:
        _, attributes = read(path)
    except JobError:
        return StoredResult(path, "damaged", None)
    if attributes["format_version"] > FORMAT_VERSION:
        return StoredResult(path, "newer", None)
    state = "complete" if attributes["combined"] == attributes["chunks"] else "unfinished"
    if attributes["code"] != fingerprint.code_digest(tuple(attributes["packages"].split())):
        state = "outdated"
    return StoredResult(path, state, json.loads(attributes["parameters"]))
