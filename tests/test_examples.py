"""The docstrings' examples run as a reader would paste them, with only nn and np imported."""

import doctest
import importlib
from pathlib import Path

import numpy as np
import pytest

import noisyneuron as nn


def examples():
    library = Path(nn.__file__).parent
    # Not every module: those of an MPI rank start MPI as they are imported.
    for path in sorted(library.rglob("*.py")):
        if ">>>" in path.read_text(encoding="utf-8"):
            name = ".".join(path.relative_to(library.parent).with_suffix("").parts)
            module = importlib.import_module(name.removesuffix(".__init__"))
            tests = doctest.DocTestFinder().find(module, globs={})
            yield from (pytest.param(test, id=test.name) for test in tests if test.examples)


@pytest.mark.parametrize("example", list(examples()))
def test_an_example_runs_as_shown(example, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    example.globs = {"nn": nn, "np": np, "__name__": "__main__"}
    report = []
    failed, _ = doctest.DocTestRunner(optionflags=doctest.ELLIPSIS).run(example, out=report.append)
    assert not failed, "".join(report)
