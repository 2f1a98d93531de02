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
from matplotlib.collections import QuadMesh
from matplotlib.contour import QuadContourSet
from matplotlib.figure import Figure
from numpy.typing import ArrayLike

from noisyneuron.measure import Estimate
from noisyneuron.models import SpikeTrains
from noisyneuron.theory import PhaseLocking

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


def mosaic(layout: str, height: float = 2.8, **options: Any) -> tuple[Figure, dict[str, Axes]]:
    """Like `panels`, for a layout such as ``"ab;ac"``."""
    return plt.subplot_mosaic(layout, figsize=(_WIDTH, height), **options)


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


def bins(
    panel: Axes, edges: np.ndarray, measured: Estimate, color: Any = EXACT, **options: Any
) -> None:
    """A measured histogram, as small points at the middles of its bins."""
    points(panel, (edges[1:] + edges[:-1]) / 2, measured, color, **({"markersize": 2} | options))


def legend_below(figure: Figure, panel: Axes) -> None:
    """The legend of one panel, in a row under the figure, where it covers no data."""
    handles, labels = panel.get_legend_handles_labels()
    figure.legend(handles, labels, loc="outside lower center", ncols=min(len(labels), 5))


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


def decibels(measured: Estimate) -> Estimate:
    """Ten times the logarithm of a positive estimate."""
    value = np.maximum(measured.value, 1e-300)
    return Estimate(
        10 * np.log10(value), 10 / np.log(10) * measured.error / value, measured.samples
    )


def band_averages(
    x: np.ndarray, measured: Estimate, bands: int, logarithmic: bool = False
) -> tuple[Callable[[np.ndarray], np.ndarray], Estimate]:
    """Average independent estimates within bands of the positive `x`.

    Also returns the function that averages anything else alike, such as `x` itself or a theory.
    """
    place = np.log(np.abs(x)) if logarithmic else np.abs(x)
    band = np.minimum((place - place.min()) / max(np.ptp(place), 1e-300) * bands, bands - 1)
    members = (band.astype(int) == np.arange(bands)[:, None]) & (x > 0)
    members = members[members.any(axis=1)]
    weights = members / members.sum(axis=1, keepdims=True)
    error = np.sqrt(weights**2 @ measured.error**2)
    return weights.__matmul__, Estimate(weights @ measured.value, error, measured.samples)


def raster(panel: Axes, spikes: SpikeTrains) -> None:
    """One row of ticks for each trial."""
    panel.plot(spikes.times, spikes.trial_of_spike + 1, "|", color=EXACT, markersize=2.5)
    panel.set_ylabel("trial")


def colour_map(
    panel: Axes,
    x: ArrayLike,
    y: ArrayLike,
    values: ArrayLike,
    label: str | None = None,
    **options: Any,
) -> QuadMesh:
    """A square map, with a colour bar if there is a label. ``values[i, j]`` is at x[i], y[j]."""
    options = {"cmap": "magma", "shading": "nearest", "rasterized": True, **options}
    mesh = panel.pcolormesh(np.asarray(x), np.asarray(y), np.ma.asarray(values).T, **options)
    panel.set_box_aspect(1)
    if label is not None:
        bar = panel.figure.colorbar(mesh, cax=panel.inset_axes((1.04, 0, 0.05, 1)), label=label)
        if options["cmap"] == "twilight":
            bar.set_ticks([-np.pi, 0, np.pi], labels=["−π", "0", "π"])
    return mesh


def phase_map(
    panel: Axes, x: ArrayLike, y: ArrayLike, values: ArrayLike, label: str | None
) -> None:
    """The phase of complex values on a cyclic scale. Masked values are pale green."""
    panel.set_facecolor("#dcefdc")
    angles = np.ma.array(np.angle(np.ma.getdata(values)), mask=np.ma.getmask(values))
    colour_map(panel, x, y, angles, label, cmap="twilight", vmin=-np.pi, vmax=np.pi)


def contour_map(
    panel: Axes,
    x: ArrayLike,
    y: ArrayLike,
    values: ArrayLike,
    levels: ArrayLike,
    label: str | None = None,
) -> QuadContourSet:
    """Like `colour_map`, for smooth values on a coarse grid. NaN is left white."""
    bounded = np.clip(np.asarray(values).T, np.min(levels), np.max(levels))
    filled = panel.contourf(x, y, bounded, levels, cmap="magma")
    panel.set_box_aspect(1)
    if label is not None:
        panel.figure.colorbar(filled, cax=panel.inset_axes((1.04, 0, 0.05, 1)), label=label)
    return filled


def phase_ticks(axis: Axis) -> None:
    """Label an axis that runs from −π to π."""
    axis.set_ticks([-np.pi, 0, np.pi], ["−π", "0", "π"])


def centred(values: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    """The phases from −π to π, and the values there of an even grid that starts at phase 0."""
    steps = np.arange(-len(values) // 2, len(values) // 2 + 1)
    return 2 * np.pi * steps / len(values), values[steps]


def transition_map(panel: Axes, chain: PhaseLocking, label: str | None = None) -> None:
    """The density of the next spike's phase, upwards, against that of this spike."""
    phases, rows = centred(chain.transition * chain.phases.size / (2 * np.pi))
    colour_map(panel, phases, phases, centred(rows.T)[1], label, vmin=0)
    panel.axline((0, 0), slope=1, color="white", linestyle="--", linewidth=0.6)
    phase_ticks(panel.xaxis)
    phase_ticks(panel.yaxis)
