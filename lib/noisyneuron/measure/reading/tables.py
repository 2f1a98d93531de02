"""A file's table of numbers, which remembers where each row came from."""

import io
import os
import re
import reprlib
import stat
import warnings
from dataclasses import dataclass
from pathlib import Path
from typing import Any

import numpy as np

from noisyneuron.measure.reading.layout import COMMENT, Layout, decoded, layout_of
from noisyneuron.models.checks import Floats

#: The largest file that is read. Reading text takes about five times its size in memory.
MAX_BYTES = 500_000_000
PER_SECOND = {"s": 1.0, "ms": 1e3, "us": 1e6, "ns": 1e9}
_SPELLINGS = {
    "s": r"s|secs?|seconds?",
    "ms": r"ms|msecs?|milliseconds?",
    "us": r"[uµμ]s|[uµμ]secs?|microseconds?",
    "ns": r"ns|nsecs?|nanoseconds?",
}


def unit_named(word: object) -> str | None:
    """The usual name of a unit of time, or None if the word is not one."""
    spelled = str(word).strip().lower()
    return next((unit for unit, forms in _SPELLINGS.items() if re.fullmatch(forms, spelled)), None)


def checked_unit(unit: object) -> str:
    """One of `PER_SECOND`."""
    if (known := unit_named(unit)) is None:
        raise ValueError(f"unit must be one of {', '.join(PER_SECOND)}, got {unit!r}")
    return known


@dataclass(frozen=True)
class Table:
    """Columns as they were parsed, with their names in lower case if the file has a header."""

    source: str
    columns: list[np.ndarray]
    names: list[str]
    places: np.ndarray
    layout: Layout | None

    def error(self, row: int, cause: str) -> ValueError:
        """The error for a row."""
        kind = "line" if self.layout else "row"
        return ValueError(f"{self.source}, {kind} {self.places[row]}: {cause}")

    def notice(self, text: str) -> None:
        """Say what was done to the data."""
        warnings.warn(f"{self.source}: {text}", stacklevel=4)

    def named(self, pattern: str) -> list[int]:
        """The columns that have such a word in their names."""
        word = re.compile(f"(?<![^\\W_])({pattern})(?![^\\W_])")
        return [k for k, name in enumerate(self.names) if word.search(name)]

    def is_text(self, column: int) -> bool:
        """Whether no cell of a column is a number, as for remarks."""
        cells = self.columns[column]
        return (
            cells.dtype.kind not in "fiu"
            and np.isnan(_converted(cells, self.layout)[0]).all().item()
        )

    def numbers(self, column: int, may_be_empty: bool = False) -> Floats:
        """A column of finite numbers. Empty cells, if they are allowed, are NaN."""
        cells = self.columns[column]
        if cells.dtype.kind in "fiu":
            values = cells.astype(float, copy=False)
            bad = np.isinf(values) | (np.isnan(values) & (self.layout is None or not may_be_empty))
        else:
            values, empty = _converted(cells, self.layout)
            bad = ~np.isfinite(values) & ~(empty & may_be_empty)
        if bad.any():
            cell = cells[row := int(bad.argmax())]
            empty_cell = self.layout and not isinstance(cell, str) and np.isnan(cell)
            shown = "an empty cell" if empty_cell else reprlib.repr(str(cell))
            raise self.error(row, f"{shown} is not a finite number; correct or remove the row")
        return values

    def seconds(self, column: int, unit: str, may_be_empty: bool = False) -> Floats:
        """A column of times, unless its name gives another unit."""
        if self.layout and self.names:
            found = re.search(r"(?:[(\[_/,]|\bin )\s*([^\W_]+)\W*$", self.names[column])
            if found and unit_named(found[1]) not in (None, unit):
                raise ValueError(
                    f"{self.source}, line {self.layout.header_line}: the header gives the unit "
                    f"{found[1]!r}, but unit is {unit!r}; use unit={unit_named(found[1])!r}"
                )
        return self.numbers(column, may_be_empty) / PER_SECOND[unit]


def _converted(cells: np.ndarray, layout: Layout | None) -> tuple[Floats, np.ndarray]:
    """For a column that the parser left as text: its numbers, and which cells are empty."""
    import pandas as pd

    text = pd.Series(cells).fillna("").astype(str).str.strip()
    if layout and layout.thousands:
        text = text.str.replace(layout.thousands, "")
    if layout and layout.decimal == ",":
        text = text.str.replace(".", "?").str.replace(",", ".")
    return pd.to_numeric(text, errors="coerce").to_numpy(float), (text == "").to_numpy()


def read_table(path: Any, decimal: str | None) -> Table:
    """The table in a text file or a .npy file, whatever its suffix."""
    if not isinstance(path, str | os.PathLike):
        raise TypeError(f"path must be a file's name or a Neo object, got {reprlib.repr(path)}")
    if decimal not in (None, ".", ","):
        raise ValueError(f"decimal must be '.' or ',', got {decimal!r}")
    file, source = Path(path).expanduser(), os.fspath(path)
    try:
        status = file.stat()
        if not stat.S_ISREG(status.st_mode):
            raise ValueError(f"{source} is not a file; give the name of one")
        if status.st_size > MAX_BYTES:
            raise ValueError(
                f"{source} has {status.st_size / 1e6:.0f} MB, and the limit is "
                f"{MAX_BYTES / 1e6:.0f} MB; split it"
            )
        raw = file.read_bytes()
    except OSError as error:
        raise ValueError(f"cannot read {source}: {error.strerror}; check the name") from None
    if raw.startswith(b"\x93NUMPY"):
        return _from_npy(file, source)
    text = decoded(raw)
    del raw
    if re.search(r"[\x00-\x08]", text[:4000]) or "\0" in text:
        raise ValueError(
            f"{source} is neither text nor .npy; save it as CSV, or open it with Neo. "
            "Pickles are never loaded"
        )
    try:
        return _from_text(text, source, layout_of(text, decimal))
    except ValueError as error:
        raise ValueError(f"{source}, {error}") from None


def _from_npy(file: Path, source: str) -> Table:
    try:
        # Mapped, so that a header which promises too much allocates nothing.
        array = np.array(np.load(file, mmap_mode="r", allow_pickle=False))
    except (ValueError, EOFError) as error:
        raise ValueError(
            f"{source} is not a plain array ({error}); pickles are never loaded"
        ) from None
    array = array.reshape(-1, 1) if array.ndim == 1 else array
    if array.dtype.kind not in "fiu" or array.ndim != 2 or not array.size:
        raise ValueError(
            f"{source} must hold one or two columns of real numbers, "
            f"but has the shape {array.shape} and the type {array.dtype}"
        )
    array = array.T if len(array) <= 2 < array.shape[1] else array
    if array.shape[1] > 2:
        raise ValueError(f"{source} must hold one or two columns, but has the shape {array.shape}")
    return Table(source, list(array.T), [], np.arange(1, len(array) + 1), None)


def _from_text(text: str, source: str, layout: Layout) -> Table:
    import pandas as pd  # Slow to import, and most programs read no file.

    body = text.split("\n", layout.first)[-1]
    if any(mark in body for mark in ("#", "%", "//")):
        body = COMMENT.sub("", body)
    separator, width = layout.separator, layout.width
    if one_row := (width > 2 and not layout.header[1:] and "\n" not in body.strip()):
        body = re.sub(separator or r"\s+", "\n", body.strip())
        separator, width = None, 1
    misplaced = layout.thousands not in (None, separator) and re.search(
        rf"\d[{layout.thousands}](?!\d{{3}}(?!\d))", body
    )
    if misplaced:
        line = layout.first + 1 + body.count("\n", 0, misplaced.start())
        raise ValueError(
            f"line {line}: {layout.thousands!r} groups thousands elsewhere, but not here"
        )
    # Spreadsheets pad rows with empty cells, which must not count as too many.
    spare = body[: body.find("\n")].count(separator) + 2 if separator else width + 1
    try:
        with warnings.catch_warnings(action="ignore", category=pd.errors.DtypeWarning):
            frame = pd.read_csv(
                io.BytesIO(body.encode()),
                sep=separator or r"\s+",
                names=range(max(spare, width + 1)),
                index_col=False,
                decimal=layout.decimal,
                thousands=layout.thousands,
                skip_blank_lines=False,
                skipinitialspace=True,
                keep_default_na=False,
                na_values=[""],
                float_precision="round_trip",
            )
    except pd.errors.ParserError as error:
        found = re.search(r"(line|row) (\d+)", str(error))
        line = layout.first + (int(found[2]) + (found[1] == "row") if found else 1)
        raise ValueError(f"line {line}: too many columns, or a quote that is not closed") from None
    filled = frame.notna().to_numpy()
    kept = np.flatnonzero(filled.any(axis=1))
    places = layout.first + 1 + kept * (not one_row)
    if (extra := filled[kept, width:].any(axis=1)).any():
        raise ValueError(
            f"line {places[extra.argmax()]}: more columns than the {width} of the other rows"
        )
    names = [name.lower() for name in layout.header]
    if len(names) == width - 1 > 0 and np.array_equal(
        frame[0].to_numpy()[kept], np.arange(1, kept.size + 1)
    ):
        names = ["", *names]  # R gives its row numbers no name.
    names = names if len(names) == width else []
    used = [k for k in range(width) if filled[:, k].any()]
    if len(used) > 1 and names and names[0] in ("", "unnamed: 0", "index") and used[0] == 0:
        used = used[1:]
    columns = [frame[k].to_numpy()[kept] for k in used]
    return Table(source, columns, [names[k] for k in used] if names else [], places, layout)
