"""The progress bar of a job. It goes to standard error, which the book's pages leave out."""

import os
import sys

from tqdm import tqdm

from noisyneuron.compute.jobs import Job, in_worker

_FORMAT = "{desc}: {percentage:3.0f}%|{bar}| {elapsed} gone, {remaining} left"


def progress_bar(job: Job, finished: int) -> tqdm:
    """A bar for terminals and notebooks that appears once the job has run for two seconds.

    NOISYNEURON_PROGRESS overrides the guess: ``terminal``, ``log`` (twice a minute) or ``off``.
    """
    watched = (sys.stderr is not None and sys.stderr.isatty()) or "ipykernel" in sys.modules
    mode = os.environ.get("NOISYNEURON_PROGRESS", "terminal" if watched else "off")
    return tqdm(
        desc=job.name,
        total=job.chunks,
        initial=finished,
        # A log cannot take a line back, so each report gets its own.
        bar_format=_FORMAT + "\n" * (mode == "log"),
        delay=30 if mode == "log" else 2,
        mininterval=30 if mode == "log" else 0.25,
        miniters=1,
        smoothing=0.05,
        leave=mode == "log",
        disable=mode == "off" or in_worker(),
    )
