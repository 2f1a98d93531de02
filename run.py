#!/usr/bin/env python3
"""Set up .venv on first use, then run a command in it.

python3 run.py book      build the book into _build/html
python3 run.py test      run the tests; further arguments go to pytest
python3 run.py lint      run ruff, mypy and import-linter
python3 run.py ...       anything else goes to the noisyneuron command
"""

from __future__ import annotations

import hashlib
import os
import subprocess
import sys
from pathlib import Path

ROOT = Path(__file__).resolve().parent
VENV = ROOT / ".venv"
BIN = VENV / ("Scripts" if os.name == "nt" else "bin")
PYTHON = str(BIN / "python")
LINTERS = [["ruff", "check"], ["ruff", "format", "--check"], ["mypy"], ["lint-imports"]]


def set_up() -> None:
    """Install the locked dependencies, unless this checkout already has them."""
    inputs = (ROOT / "requirements.txt").read_bytes() + (ROOT / "pyproject.toml").read_bytes()
    # The path counts too: a virtual environment does not survive a move.
    wanted = hashlib.sha256(inputs + bytes(ROOT)).hexdigest()
    stamp = VENV / "installed"
    if stamp.exists() and stamp.read_text() == wanted:
        return
    print("Setting up .venv (once, about a minute)", file=sys.stderr, flush=True)
    install = [PYTHON, "-m", "uv", "pip", "install", "--quiet", "--python", PYTHON]
    for step in (
        [sys.executable, "-m", "venv", "--clear", str(VENV)],
        [PYTHON, "-m", "pip", "install", "--quiet", "--disable-pip-version-check", "uv"],
        [*install, "--compile-bytecode", "-r", "requirements.txt"],
        [*install, "--no-deps", "-e", "."],
        [PYTHON, "-m", "compileall", "-q", "lib"],
    ):
        if subprocess.run(step, cwd=ROOT, check=False).returncode:
            sys.exit(f"Set-up failed at: {' '.join(step)}")
    stamp.write_text(wanted)


def call(program: str, *arguments: str, cwd: Path | None = None) -> int:
    """Run one of the environment's programs and return its exit code."""
    env = {**os.environ, "PATH": f"{BIN}{os.pathsep}{os.environ.get('PATH', '')}"}
    with subprocess.Popen([str(BIN / program), *arguments], cwd=cwd, env=env) as process:
        while True:
            try:
                return process.wait()
            except KeyboardInterrupt:
                continue  # The child has the same Ctrl-C and needs time to clean up.


def main(arguments: list[str]) -> int:
    if not arguments:
        print(__doc__)
        return 0
    set_up()
    if arguments[0] == "test":
        # The order is that of tests/conftest.py.
        workers = ["--numprocesses=2", "--dist=loadfile", "--no-loadscope-reorder"]
        return call("pytest", *workers, *arguments[1:], cwd=ROOT)
    if arguments[0] == "lint":
        return max(call(*linter, cwd=ROOT) for linter in LINTERS)
    return call("noisyneuron", *arguments)


if __name__ == "__main__":
    if sys.version_info < (3, 11):  # noqa: UP036
        sys.exit(f"noisyneuron needs Python 3.11 or newer; this is {sys.version.split()[0]}")
    sys.exit(main(sys.argv[1:]))
