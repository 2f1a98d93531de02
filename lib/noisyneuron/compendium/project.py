"""Where the book's sources are, and where its output goes."""

import os
from dataclasses import dataclass
from pathlib import Path

LIBRARY = Path(__file__).resolve().parents[1]


@dataclass(frozen=True)
class Project:
    """A folder with `_toc.yml`, `_config.yml`, `notebooks` and `book`."""

    root: Path

    @property
    def generated(self) -> Path:
        """The executed chapters and the ledger, as Sphinx reads them."""
        return self.root / "generated"

    @property
    def executed(self) -> Path:
        """Finished runs of chapters, each named after what it depends on."""
        return self.root / "_build" / "executed"

    @property
    def store(self) -> Path:
        """The results of heavy cells, unless the reader has chosen another store."""
        return Path(os.environ.get("NOISYNEURON_STORE") or self.root / "results").resolve()

    @property
    def site(self) -> Path:
        """The built book."""
        return self.root / "_build" / "html"


def find_project() -> Project:
    """The book around the working directory, or else the one that this library belongs to."""
    for folder in (Path.cwd(), *Path.cwd().parents, LIBRARY.parents[1]):
        if (folder / "_toc.yml").is_file() and (folder / "book" / "_ext" / "chapters.py").is_file():
            return Project(folder)
    raise ValueError("cannot find the book's sources; run this inside a checkout of noisyneuron")
