"""Time our side and a peer's, and put the two into a row of the table."""

import json
import os
import re
import statistics
import subprocess
import sys
import time
from collections.abc import Callable
from dataclasses import dataclass
from pathlib import Path
from typing import Any

HERE = Path(__file__).resolve().parent
REPEATS = 5
PEERS = {
    "brian2": ["brian2==2.9.0", "numpy<2.3", "setuptools"],
    "nest": ["nest-simulator"],
    "nnmt": ["nnmt", "setuptools"],
    "pyddm": ["pyddm"],
}


@dataclass(frozen=True)
class Side:
    """The seconds for one item of work: the median of the repeats, and their range."""

    name: str
    median: float
    low: float
    high: float
    accuracy: str

    def __str__(self) -> str:
        units = {"s": 1, "ms": 1e-3, "µs": 1e-6, "ns": 1e-9}
        unit = next((name for name, size in units.items() if self.median >= size), "ns")
        median, low, high = (x / units[unit] for x in (self.median, self.low, self.high))
        return f"{median:.3g} {unit} " + (
            f"({low:.3g}–{float(f'{high:.3g}'):g})" if high > low else "(one run)"
        )


@dataclass(frozen=True)
class Row:
    """One comparison, and the ratio that we aim for."""

    work: str
    ours: Side
    theirs: Side
    aim: float

    def __str__(self) -> str:
        ratio = self.theirs.median / self.ours.median
        accuracy = "; ".join(filter(None, (self.ours.accuracy, self.theirs.accuracy)))
        accuracy = re.sub(r"(?<= )-(?=\d)", "−", accuracy)
        shown = f"{float(f'{ratio:.3g}'):g}"
        cells = (
            self.work,
            str(self.ours).replace(" (", "<br>("),
            f"{self.theirs.name}:<br>{self.theirs}",
            f"**{shown}** ({self.aim:g})" if self.aim else shown,
            accuracy,
        )
        return "| " + " | ".join(map(str, cells)) + " |"


def ask_peer(peer: str, script: str = "", **problem: Any) -> dict[str, Any]:
    """Run peers/with_<script or peer>.py in the peer's environment, and return what it reports."""
    folder = HERE / ".peers" / peer
    python = folder / "bin" / "python"
    if not (folder / "installed").exists():
        uv = [sys.executable, "-m", "uv", "--quiet"]
        subprocess.run([*uv, "venv", "--clear", "--python", sys.executable, folder], check=True)
        subprocess.run([*uv, "pip", "install", "--python", python, *PEERS[peer]], check=True)
        (folder / "installed").touch()
    result = subprocess.run(
        [
            python,
            HERE / "peers" / f"with_{script or peer}.py",
            json.dumps({"repeats": REPEATS, **problem}),
        ],
        env={**os.environ, "OMP_NUM_THREADS": "1", "OPENBLAS_NUM_THREADS": "1"},
        stdout=subprocess.PIPE,
        text=True,
        check=True,
    )
    return json.loads(result.stdout.splitlines()[-1])


def timed(work: Callable[[], Any], repeats: int = REPEATS) -> tuple[list[float], Any]:
    """The seconds of each repeat, and the result. A first call, which compiles, is not timed."""
    result, seconds = work(), []
    for _ in range(repeats):
        start = time.perf_counter()
        work()
        seconds.append(time.perf_counter() - start)
    return seconds, result


def timed_around(work: Callable[[], Any], peer: Callable[[], Any]) -> tuple[list[float], Any, Any]:
    """Like `timed`, both before and after the peer runs, because a machine's speed drifts."""
    before, result = timed(work)
    answer = peer()
    return before + timed(work)[0], result, answer


def report(name: str, seconds: list[float], count: float = 1, accuracy: str = "") -> Side:
    """Print one side's time for each of `count` items, and return it."""
    side = Side(name, *(pick(seconds) / count for pick in (statistics.median, min, max)), accuracy)
    print(f"  {name:<20} {side!s:<28} {accuracy}", flush=True)
    return side
