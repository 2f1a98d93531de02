"""The book's one way of drawing: theory is a line, simulation is points with error bars."""

import string
from collections.abc import Callable
from pathlib import Path
from typing import Any

import matplotlib.pyplot as plt
import numpy as np
from matplotlib import ticker
from matplotlib.axes import Axes
from matplotlib.axis import Axis
from matplotlib.figure import Figure
from numpy.typing import ArrayLike

from noisyneuron.measure import Estimate
from noisyneuron.models import SpikeTrains

# One colour for each quantity, from Okabe and Ito's palette for colour-blind readers.
EXACT = "#222222"
FIRST_ORDER = "#0072B2"
SECOND_ORDER = "#D55E00"
SIGNAL = "#009E73"
BELOW_THRESHOLD = "#CC79A7"
ABOVE_THRESHOLD = "#B87A00"
GUIDE = "#999999"

_WIDTH = 7.4


def use_style() -> None:
    """Apply the book's style sheet."""
    plt.style.use(Path(__file__).with_name("book.mplstyle"))


def panels(
    rows: int = 1, columns: int = 1, height: float = 2.8, **options: Any
) -> tuple[Figure, Any]:
    """A figure as wide as the page and `height` inches high, as from ``plt.subplots``."""
    return plt.subplots(rows, columns, figsize=(_WIDTH, height), **options)


def letter(axes: Any) -> None:
    """Put (a), (b), ... before the titles of the panels."""
    for name, panel in zip(string.ascii_lowercase, np.ravel(axes), strict=False):
        title = panel.get_title() or panel.get_title("left")
        panel.set_title(f"({name}) {title}")


def shades(count: int) -> np.ndarray:
    """Colours for a family of curves, dark to light in the order of their parameter."""
    return plt.get_cmap("viridis")(np.linspace(0.05, 0.8, count))


def points(
    panel: Axes, x: ArrayLike, measured: Estimate, color: Any = EXACT, **options: Any
) -> None:
    """Measured values with bars of one standard error."""
    style: dict[str, Any] = {
        "fmt": "o",
        "markersize": 3,
        "elinewidth": 0.8,
        "markerfacecolor": "white",
    }
    style |= {"markeredgewidth": 0.9, "zorder": 3}
    panel.errorbar(x, measured.value, measured.error, color=color, **(style | options))


def legend_below(figure: Figure, panel: Axes) -> None:
    """The legend of one panel, in a row under the figure, where it covers no data."""
    handles, labels = panel.get_legend_handles_labels()
    figure.legend(handles, labels, loc="outside lower center", ncols=min(len(labels), 4))


def plain_log_ticks(axis: Axis) -> None:
    """Label a short logarithmic axis 0.1, 0.2, 0.5 instead of with powers of ten."""
    axis.set_major_locator(ticker.LogLocator(subs=(1, 2, 5)))
    axis.set_major_formatter("{x:g}")
    axis.set_minor_formatter(ticker.NullFormatter())


def component(measured: Estimate, part: Callable[[Any], Any]) -> Estimate:
    """The real or imaginary `part` of a complex estimate. Each has half of the variance."""
    return Estimate(part(measured.value), measured.error / np.sqrt(2), measured.samples)


def modulus(measured: Estimate) -> Estimate:
    """The modulus of a complex estimate. Half of the variance lies along it."""
    return Estimate(np.abs(measured.value), measured.error / np.sqrt(2), measured.samples)


def phase(measured: Estimate) -> Estimate:
    """The phase of a complex estimate, with an error of at most π."""
    size = np.maximum(np.abs(measured.value), 1e-300)
    error = np.minimum(measured.error / np.sqrt(2), np.pi * size) / size
    return Estimate(np.angle(measured.value), error, measured.samples)


def raster(panel: Axes, spikes: SpikeTrains) -> None:
    """One row of ticks for each trial."""
    panel.plot(spikes.times, spikes.trial_of_spike + 1, "|", color=EXACT, markersize=2.5)
    panel.set_ylabel("trial")


def colour_map(
    panel: Axes, x: ArrayLike, y: ArrayLike, values: ArrayLike, label: str, **options: Any
) -> None:
    """A square map with its colour bar. ``values[i, j]`` belongs to ``x[i]`` and ``y[j]``."""
    options = {"cmap": "magma", "shading": "nearest", "rasterized": True, **options}
    mesh = panel.pcolormesh(np.asarray(x), np.asarray(y), np.ma.asarray(values).T, **options)
    panel.set_box_aspect(1)
    bar = panel.figure.colorbar(mesh, cax=panel.inset_axes((1.04, 0, 0.05, 1)), label=label)
    if options["cmap"] == "twilight":
        bar.set_ticks([-np.pi, 0, np.pi], labels=["−π", "0", "π"])


def phase_map(panel: Axes, x: ArrayLike, y: ArrayLike, values: ArrayLike, label: str) -> None:
    """The phase of complex values on a cyclic scale. Masked values are pale green."""
    panel.set_facecolor("#dcefdc")
    angles = np.ma.array(np.angle(np.ma.getdata(values)), mask=np.ma.getmask(values))
    colour_map(panel, x, y, angles, label, cmap="twilight", vmin=-np.pi, vmax=np.pi)
