"""A job to break, and a process that drives it: `python driver.py BACKEND`.

Every chunk leaves a mark when it starts, so a test can see who computed what. While a file named
`hold` exists, the chunks from HELD on wait.
"""

import os
import subprocess
import sys
import time
from pathlib import Path

import numpy as np
import psutil

from noisyneuron import compute

ITEMS, HELD = 12, 6


def item(index):
    Path(f"mark-{index}-{os.getpid()}-{time.time_ns()}").touch()
    while index >= HELD and Path("hold").exists():
        if Path("fail").exists():
            raise ArithmeticError(f"item {index} went wrong")
        time.sleep(0.02)
    return np.random.default_rng(index).normal(size=3)


def start(backend):
    command = [sys.executable, __file__, backend]
    return subprocess.Popen(command, stderr=subprocess.PIPE, text=True)


def start_and_hold(backend):
    """A driver whose first chunks are saved, and whose workers are all in later ones."""
    Path("hold").touch()
    driver = start(backend)
    until(lambda: len(marks(HELD)) == 2 and saved() == HELD)
    return driver


def marks(first=0):
    """The index and the process of each chunk that was started, from the chunk `first` on."""
    found = [tuple(map(int, path.name.split("-")[1:3])) for path in Path().glob("mark-*")]
    return sorted(mark for mark in found if mark[0] >= first)


def saved():
    files = list(Path(os.environ["NOISYNEURON_STORE"]).glob("*.nc"))
    return compute.store.read(files[0])[1]["combined"] if files else 0


def until(condition, seconds=60):
    deadline = time.monotonic() + seconds
    while not condition():
        assert time.monotonic() < deadline, "waited in vain"
        time.sleep(0.05)


def alive(pid):
    try:
        return psutil.Process(pid).status() != psutil.STATUS_ZOMBIE
    except psutil.NoSuchProcess:
        return False


def fails_with(driver, cause):
    errors = driver.communicate(timeout=60)[1]
    assert driver.returncode != 0
    assert cause in errors, errors


def assert_no_worker_is_left():
    until(lambda: not any(alive(pid) for _, pid in marks()), seconds=20)


def assert_resumes(backend="local:1"):
    """Running again gives the right bits, without repeating a chunk that was finished."""
    Path("hold").unlink(missing_ok=True)
    driver = start(backend)
    errors = driver.communicate(timeout=90)[1]
    assert driver.returncode == 0, errors
    expected = [np.random.default_rng(index).normal(size=3) for index in range(ITEMS)]
    assert np.array_equal(np.load("result.npy"), expected)
    assert [index for index, _ in marks() if index < HELD] == list(range(HELD))
    return errors


if __name__ == "__main__":
    np.save("result.npy", compute.sweep(item, range(ITEMS), sys.argv[1]))
