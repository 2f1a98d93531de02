"""A job of independent chunks, and the tally of those that are finished."""

import threading
from collections.abc import Callable
from dataclasses import dataclass, field
from typing import Literal

import numpy as np

Arrays = dict[str, np.ndarray]

_THREAD = threading.local()


class JobError(RuntimeError):
    """A job stopped for a reason outside the computation, which the message names."""


@dataclass(frozen=True)
class Job:
    """Work in chunks. ``task(i)`` computes chunk i, and may run in any process.

    Attributes
    ----------
    combine
        Whether the chunks' arrays are added, or joined along their first axis.
    threads
        Whether the task spends its time outside the interpreter lock, so that threads will do.
    """

    name: str
    task: Callable[[int], Arrays]
    chunks: int
    combine: Literal["sum", "concatenate"]
    threads: bool = True


def perform(job: Job, chunk: int) -> Arrays:
    """Compute one chunk, as a worker."""
    was_worker, _THREAD.is_worker = in_worker(), True
    try:
        return {name: np.asarray(value) for name, value in job.task(chunk).items()}
    finally:
        _THREAD.is_worker = was_worker


def in_worker() -> bool:
    """Whether the caller is itself a chunk of some job."""
    return getattr(_THREAD, "is_worker", False)


@dataclass
class Tally:
    """The finished chunks of a job.

    Chunks are combined strictly in their order, because floating-point sums depend on it. One
    that finishes before its turn waits in `early`.
    """

    combine: str
    combined: int = 0
    parts: list[Arrays] = field(default_factory=list)
    early: dict[int, Arrays] = field(default_factory=dict)

    @property
    def finished(self) -> int:
        """How many chunks need not be computed again."""
        return self.combined + len(self.early)

    def add(self, chunk: int, arrays: Arrays) -> None:
        """Take in a finished chunk."""
        self.early[chunk] = arrays
        while (following := self.early.get(self.combined)) is not None:
            if self.parts:
                _check_alike(self.parts[0], following, self.combined)
            if self.combine == "sum" and self.parts:
                following = {name: total + following[name] for name, total in self.parts[0].items()}
            kept = 0 if self.combine == "sum" else len(self.parts)
            # One statement with no call in it, so that Ctrl-C cannot count a chunk twice.
            self.parts[kept:], self.combined = [following], self.combined + 1
            del self.early[self.combined - 1]

    def arrays(self) -> Arrays:
        """The combination of the chunks up to the first that is missing."""
        if len(self.parts) > 1:
            self.parts = [{n: np.concatenate([p[n] for p in self.parts]) for n in self.parts[0]}]
        return self.parts[0] if self.parts else {}


def _check_alike(first: Arrays, other: Arrays, chunk: int) -> None:
    expected, found = ({n: a.shape[1:] for n, a in each.items()} for each in (first, other))
    if expected != found:
        raise ValueError(
            f"all results must have the same fields and shapes, but number {chunk} has {found} "
            f"and the first has {expected}"
        )
