"""What a running chapter tells the book: its numbers, figures and checks.

Each travels as the metadata of a notebook output, from where `rendering` picks it up. So a
chapter needs nothing but a kernel, and runs the same in JupyterLab and under plain papermill.
"""

import base64
import math
import os
from collections.abc import Callable, Iterable, Sequence
from decimal import Decimal
from pathlib import Path
from typing import Any

import matplotlib.pyplot as plt
import numpy as np
from IPython.display import publish_display_data
from matplotlib.figure import Figure
from numpy.typing import ArrayLike
from scipy import special

from noisyneuron.compendium import plots
from noisyneuron.compendium.chapters import find_chapter, read_chapter
from noisyneuron.compendium.figure_files import drawn_as_png, write_files
from noisyneuron.compendium.ledger import claims_table
from noisyneuron.compendium.project import find_project
from noisyneuron.compute import use_store
from noisyneuron.measure import Estimate
from noisyneuron.theory import DrivenRate

#: The chance that a comparison fails although the theory and the simulation are both right.
FALSE_ALARM = 1e-4


class CheckFailed(Exception):
    """The computed evidence does not support what the chapter's text says."""


class Page:
    """The chapter `name`, about `work`, running with the parameters found in `namespace`.

    Parameters that arrived as text, as papermill passes ``false`` or a list, are converted in
    place.

    Attributes
    ----------
    published
        Whether the physical parameters are the book's, for which the text was written.
    """

    def __init__(self, name: str, namespace: dict[str, Any], work: str) -> None:
        source = os.environ.get("NOISYNEURON_CHAPTER")
        if source:
            chapter = read_chapter(Path(source))
        else:
            chapter = find_chapter(find_project(), name)
            use_store(find_project().store)
        values = chapter.values(given={key: namespace[key] for key in chapter.parameters})
        namespace.update(values)
        defaults = chapter.values()
        self._work, self._values = work, values
        self.require_positive(*(key for key in chapter.sizes.get("smoke", {})))
        self._changed = {key for key in chapter.physics if values[key] != defaults[key]}
        self.published = not self._changed
        values["backend"] = "local"
        self._fully_sampled = any(
            all(values[key] == preset[key] for key in preset if key not in chapter.physics)
            for preset in (defaults, chapter.values("paper"))
        )
        self._claims: list[dict[str, Any]] = []
        self._comparisons: list[str] = []
        self._identities: list[str] = []
        plots.use_style()

    def require(self, condition: bool, message: str) -> None:
        """Stop with `message` if the reader's parameters are outside what the chapter can show."""
        if not condition:
            raise ValueError(message)

    def require_positive(self, *names: str) -> None:
        """Stop unless these parameters, or all their items, are positive."""
        for name in names:
            value = self._values[name]
            self.require(np.min(value) > 0, f"{name} must be positive, got {value}")

    def numbers(self, **values: Any) -> None:
        """Make values available to the prose, as ``{value}`name:format```."""
        plain = {name: np.asarray(value).item() for name, value in values.items()}
        # As text, because a notebook is JSON and cannot hold an infinity.
        _publish({"numbers": {n: [type(v).__name__, str(v)] for n, v in plain.items()}})

    def figure(
        self,
        figure: Figure,
        name: str,
        *,
        caption: str,
        alt: str,
        finding: str = "",
        covers: Sequence[str] = (),
    ) -> None:
        """Show a figure, one to a cell. `covers` lists the source's figures that it redraws.

        `finding` opens the caption, but only with the published parameters.
        """
        png = drawn_as_png(figure)
        if folder := os.environ.get("NOISYNEURON_FIGURES"):
            write_files(figure, png, Path(folder) / name)
        plt.close(figure)
        if finding and self.published:
            caption = f"**{finding}** {caption}"
        record = {"name": name, "caption": caption, "alt": alt}
        record_with_sources = record | {"work": self._work, "covers": list(covers)}
        image = {"image/png": base64.b64encode(png).decode(), "text/plain": alt}
        _publish({"figure": record_with_sources}, image)
        _publish({}, {"text/markdown": caption})

    def compare(
        self, what: str, measured: Estimate, expected: ArrayLike, allowance: ArrayLike = 0.0
    ) -> bool:
        """Hold a simulation against the theory, and say whether they agree.

        The largest deviation must stay within the number of standard errors that chance exceeds
        once in 10,000 such comparisons. `allowance` is a known systematic error, taken off first.
        A disagreement stops the book's own build; under other parameters it is only reported.
        """
        deviation = np.abs(measured.value - np.asarray(expected))
        error = np.broadcast_to(measured.error, deviation.shape)
        # Where no spike fell there is no scatter, and so no error to compare with.
        usable = error > 0
        if not usable.any():
            self._comparisons.append(f"| {what} | 0 | | | no spikes to compare |")
            return False
        scores = np.maximum(deviation - allowance, 0)[usable] / error[usable]
        limit = -special.stdtrit(measured.samples - 1, FALSE_ALARM / 2 / scores.size)
        agrees = bool(scores.max() <= limit)
        if not agrees and self.published and self._fully_sampled:
            raise CheckFailed(f"{what}: off by {scores.max():.1f} errors, the limit is {limit:.1f}")
        spread = math.sqrt(np.mean((deviation[usable] / error[usable]) ** 2))
        outcome = ("agrees" if agrees else "**differs**") + (" †" if np.any(allowance) else "")
        largest = f"{scores.max():.1f} ({limit:.1f})"
        self._comparisons.append(
            f"| {what} | {scores.size} | {spread:.2f} | {largest} | {outcome} |"
        )
        return agrees

    def compare_rates(self, what: str, measured: Estimate, exact: DrivenRate) -> bool:
        """`compare` for a simulated r(t) and the exact rate at its `t_within`.

        Nearly empty bins are left out, because their errors are far from Gaussian.
        """
        expected = exact.value.mean(axis=1)
        filled = expected > 0.02 * expected.max()
        return self.compare(what, measured[filled], expected[filled], allowance=exact.error)

    def compare_bins(
        self, what: str, measured: Estimate, edges: np.ndarray, curve: Callable[[Any], Any]
    ) -> bool:
        """`compare` for a histogram and a curve, which is averaged over the filled bins."""
        nodes, weights = np.polynomial.legendre.leggauss(12)
        within = edges[:-1, None] + np.diff(edges)[:, None] * (nodes + 1) / 2
        expected = curve(within) @ weights / 2
        filled = expected > 0.03 * expected.max()
        return self.compare(what, measured[filled], expected[filled])

    def identity(self, what: str, left: ArrayLike, right: ArrayLike, tolerance: float) -> None:
        """Hold two computations of one thing against each other, to a relative tolerance."""
        gap = float(np.max(np.abs(np.divide(left, right) - 1)))
        if not gap <= tolerance and self.published:
            raise CheckFailed(f"{what}: off by {gap:.1e}, the limit is {tolerance:.0e}")
        outcome = "holds" if gap <= tolerance else "**differs**"
        self._identities.append(f"| {what} | {gap:.0e} ({tolerance:.0e}) | {outcome} |")

    def table(self, header: Sequence[str], rows: Iterable[Sequence[str]]) -> None:
        """Show a table of computed entries, which are Markdown."""
        lines = [header, ["---", *["--:"] * (len(header) - 1)], *rows]
        text = "\n".join("| " + " | ".join(line) + " |" for line in lines)
        _publish({"markdown": text}, {"text/markdown": text})

    def claim(
        self,
        where: str,
        quoted: str,
        computed: float,
        *,
        agrees: bool,
        note: str,
        confirmed: bool = False,
        expect: str | None = "reproduced",
        uses: Sequence[str] | None = None,
        sampled: bool = False,
    ) -> None:
        """Enter a statement of the source into the ledger.

        Parameters
        ----------
        agrees
            Whether `computed` bears the statement out.
        note
            What `computed` is, and how it was judged.
        confirmed
            Whether a second, independent method gives `computed` too. Without that, a statement
            that does not agree is unresolved rather than corrected.
        expect
            The verdict that the chapter's text relies on. Any other stops the build. None if the
            text relies on none.
        uses
            The physical parameters that the statement depends on; by default all.
        sampled
            Whether the verdict rests on a simulation, which a smaller size may leave unresolved.
        """
        verdict = "reproduced" if agrees else "corrected" if confirmed else "unresolved"
        expect = expect or verdict
        value = float(computed) if np.isfinite(computed) else None
        if self._changed if uses is None else self._changed.intersection(uses):
            verdict, value, note = "not applicable", None, "The parameters are not the source's."
        elif verdict != expect and sampled and not self._fully_sampled:
            verdict, note = "unresolved", f"{note} These samples are too few to decide."
        elif verdict != expect:
            raise CheckFailed(f"{where}, {quoted!r}: {verdict} by {computed:.6g}, not {expect}")
        claim = {"work": self._work, "where": where, "quoted": quoted, "computed": value}
        self._claims.append(claim | {"verdict": verdict, "note": note})

    def checks(self) -> None:
        """Show the comparisons and claims made so far. A chapter calls this once, at its end."""
        parts = []
        if self._comparisons:
            parts.append(
                "| Simulation against theory | Points | Rms | Largest (limit) | Outcome |\n"
                "|---|--:|--:|--:|---|\n" + "\n".join(self._comparisons)
            )
            parts.append(
                "Deviations are in standard errors; chance alone gives a root mean square near 1."
            )
            if any("†" in row for row in self._comparisons):
                parts[-1] += (
                    " † The largest deviation is net of a known systematic error: the solver's "
                    "own, or the allowance stated in the text."
                )
        if self._identities:
            header = "| Theory against theory | Relative difference (limit) | Outcome |"
            parts.append("\n".join([header, "|---|--:|---|", *self._identities]))
        if self._claims:
            parts.append(claims_table(self._claims))
        text = "\n\n".join(parts) or "This run had nothing to hold against a theory."
        _publish({"claims": self._claims, "markdown": text}, {"text/markdown": text})


def rounds_to(value: float, quoted: str) -> bool:
    """Whether `value` is within half a unit of the last digit of `quoted`."""
    exponent = int(Decimal(quoted).as_tuple().exponent)
    return bool(abs(value - float(quoted)) <= 0.5 * 10.0**exponent * (1 + 1e-9))


def _publish(record: dict[str, Any], data: dict[str, str] | None = None) -> None:
    publish_display_data(data or {"text/plain": ""}, metadata={"noisyneuron": record})
