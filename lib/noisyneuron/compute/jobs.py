"""Run the chunks of a job and combine their results in a fixed order."""

from collections import deque
from collections.abc import Callable
from concurrent.futures import Future, ThreadPoolExecutor
from dataclasses import dataclass
from typing import Literal

import numpy as np
from threadpoolctl import threadpool_limits
from tqdm import tqdm

from noisyneuron.compute.backends import parse_backend

Arrays = dict[str, np.ndarray]


@dataclass(frozen=True)
class Job:
    """Independent chunks of work. ``task(i)`` computes chunk i, outside the interpreter lock."""

    name: str
    task: Callable[[int], Arrays]
    chunks: int
    combine: Literal["sum", "concatenate"]


def run(job: Job, backend: str) -> Arrays:
    """The combined results of all chunks, the same to the last bit for any number of workers."""
    workers = parse_backend(backend).workers
    parts: list[Arrays] = []
    pending: deque[Future[Arrays]] = deque()
    with threadpool_limits(1), ThreadPoolExecutor(workers) as pool:
        for chunk in tqdm(range(job.chunks), job.name, delay=2, leave=False, disable=None):
            while len(pending) < min(2 * workers, job.chunks - chunk):
                pending.append(pool.submit(job.task, chunk + len(pending)))
            result = pending.popleft().result()
            if job.combine == "sum" and parts:
                parts[0] = {name: parts[0][name] + result[name] for name in result}
            else:
                parts.append(result)
    if job.combine == "sum":
        return parts[0]
    return {name: np.concatenate([part[name] for part in parts]) for name in parts[0]}
