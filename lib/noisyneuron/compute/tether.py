"""Run a command for as long as standard input stays open.

The driver holds the other end of that pipe. However the driver ends, even by SIGKILL, the pipe
closes, and the launcher and its ranks are stopped. They get a moment to save, unless the file
named by the first argument says that they have. This file is run as a script.
"""

import contextlib
import os
import signal
import subprocess
import sys
import threading
from collections.abc import Callable
from pathlib import Path

_GRACE = 3.0


def main(finished: Path, command: list[str]) -> int:
    child = subprocess.Popen(command, stdin=subprocess.DEVNULL, start_new_session=True)
    over = threading.Event()

    def watch(wait: Callable[[], object]) -> None:
        wait()
        over.set()

    for wait in (lambda: os.read(0, 1), child.wait):
        threading.Thread(target=watch, args=(wait,), daemon=True).start()
    over.wait()
    with contextlib.suppress(ProcessLookupError):
        os.killpg(child.pid, signal.SIGTERM)
        with contextlib.suppress(subprocess.TimeoutExpired):
            child.wait(0 if finished.exists() else _GRACE)
        os.killpg(child.pid, signal.SIGKILL)
    code = child.wait()
    return 128 - code if code < 0 else code


if __name__ == "__main__":
    sys.exit(main(Path(sys.argv[1]), sys.argv[2:]))
