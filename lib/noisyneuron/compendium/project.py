"""Where the book's sources are, and where its output goes."""

import os
from dataclasses import dataclass
from pathlib import Path

LIBRARY = Path(__file__).resolve().parents[1]


@dataclass(frozen=True)
class Project:
    """`root` has `_toc.yml`, `_config.yml`, `notebooks` and `book`.

    Output goes there too, or into `elsewhere` if the sources are not ours to write to.
    """

    root: Path
    elsewhere: Path | None = None

    @property
    def home(self) -> Path:
        """The folder for all output."""
        return self.elsewhere or self.root

    @property
    def pages(self) -> Path:
        """The folder that Sphinx reads: the sources, or a copy of them."""
        return self.home / "_build" / "sources" if self.elsewhere else self.root

    @property
    def generated(self) -> Path:
        """The executed chapters, their figures and the ledger, as Sphinx reads them."""
        return self.pages / "generated"

    @property
    def executed(self) -> Path:
        """Finished runs of chapters, each named after what it depends on."""
        return self.home / "_build" / "executed"

    @property
    def store(self) -> Path:
        """The results of heavy cells, unless the reader has chosen another store."""
        return Path(os.environ.get("NOISYNEURON_STORE") or self.home / "results").resolve()

    @property
    def site(self) -> Path:
        """The built book."""
        return self.home / "_build" / "html"


def find_project() -> Project:
    """The book around the working directory, or else the one that came with this library."""
    here, installed = Path.cwd(), LIBRARY / "_book"
    for folder in (here, *here.parents, installed, LIBRARY.parents[1]):
        if (folder / "_toc.yml").is_file() and (folder / "book" / "_ext" / "chapters.py").is_file():
            ours = folder != installed and os.access(folder, os.W_OK)
            return Project(folder, None if ours else here)
    raise ValueError("cannot find the book's sources; install noisyneuron again")
