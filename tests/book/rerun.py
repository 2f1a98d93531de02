"""Run a chapter in this process without drawing it, and return what its figures would show.

As a script it tries every physical parameter of the named chapters at other values:

    PYTHONPATH=tests .venv/bin/python tests/book/rerun.py CHAPTER ...
"""

import contextlib
import hashlib
import io
import sys
import time
import traceback
import warnings
from unittest import mock

import jupytext
import matplotlib.pyplot as plt

from noisyneuron.compendium import page
from noisyneuron.compendium.chapters import find_chapter
from noisyneuron.compendium.figure_files import figure_data
from noisyneuron.compendium.project import Project
from support import ROOT


def shown(name, **given):
    """A digest of each figure's data, and the numbers for the text."""
    chapter, found, namespace = find_chapter(Project(ROOT), name), {}, {"__name__": "__main__"}

    def figure(self, drawn, name, **text):
        arrays = [
            array.tobytes() for key, array in figure_data(drawn).items() if ".axes" not in key
        ]
        found[name] = hashlib.sha256(b"".join(arrays)).hexdigest()
        plt.close(drawn)

    with (
        mock.patch.object(page.Page, "figure", figure),
        mock.patch.object(
            page, "_publish", lambda record, *_: found.update(record.get("numbers", {}))
        ),
        contextlib.redirect_stdout(io.StringIO()),
        warnings.catch_warnings(action="ignore"),
    ):
        for cell in jupytext.read(chapter.path).cells:
            if "parameters" in cell.metadata.get("tags", []):
                namespace |= chapter.values("smoke", given)
            elif cell.cell_type == "code":
                exec(cell.source, namespace)
    return found


def _scaled(value, factor):
    if isinstance(value, list):
        return [_scaled(item, factor) for item in value]
    return type(value)(value * factor) if value else abs(factor) / 10


def survey(name, factors=(1.25, 0.6, -1)):
    start = time.perf_counter()
    chapter, usual = find_chapter(Project(ROOT), name), shown(name)
    print(f"{name} as published ({time.perf_counter() - start:.0f} s)", flush=True)
    for factor in factors:
        for key in chapter.physics:
            if isinstance(default := chapter.parameters[key].default, str):
                continue
            start = time.perf_counter()
            try:
                found = shown(name, **{key: _scaled(default, factor)})
                missing = [k for k, v in found.items() if v[1] in ("nan", "inf")]
                outcome = "NO EFFECT" if found == usual else f"runs {missing or ''}"
            except ValueError as error:
                origin = traceback.extract_tb(error.__traceback__)[-1].filename
                outcome = f"{'refused' if 'site-packages' not in origin else 'OBSCURE'}: {error}"
            except Exception as error:
                outcome = f"CRASH: {error!r}"
            seconds = f"({time.perf_counter() - start:.0f} s)"
            print(name, key, _scaled(default, factor), outcome, seconds, flush=True)


if __name__ == "__main__":
    for argument in sys.argv[1:]:
        survey(argument)
