"""Lets plain `jupyter-book build .` run the chapters, and puts ledger.json into the site."""

import os
import shutil
from pathlib import Path

from sphinx.application import Sphinx
from sphinx.config import Config


def _run_chapters(app: Sphinx, config: Config) -> None:
    from noisyneuron.compendium import site
    from noisyneuron.compendium.chapters import chapter_paths, read_chapter
    from noisyneuron.compendium.project import Project

    if not os.environ.get(site.PREPARED):
        project = Project(Path(app.srcdir))
        chapters = [read_chapter(path) for path in chapter_paths(project).values()]
        site.prepare(project, [(chapter, chapter.values()) for chapter in chapters], "book")


def _copy_ledger(app: Sphinx, error: Exception | None) -> None:
    ledger = Path(app.srcdir) / "generated" / "ledger.json"
    if error is None and ledger.exists():
        shutil.copy(ledger, app.outdir)


def setup(app: Sphinx) -> dict[str, bool]:
    # Before the table of contents is read, which needs the chapters' pages to exist.
    app.connect("config-inited", _run_chapters, priority=100)
    app.connect("build-finished", _copy_ledger)
    return {"parallel_read_safe": True}
