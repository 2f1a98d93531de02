"""Grids for the phase plane: a domain from the model, and spacings from an earlier solution."""

import math
from dataclasses import dataclass
from functools import cached_property

import numpy as np
import scipy
from numpy.polynomial import legendre

from noisyneuron.models import BistableNeuron, PlanarModel
from noisyneuron.models.checks import Floats
from noisyneuron.models.landmarks import landmarks
from noisyneuron.theory.bistable.phase_plane import limit_cycle, trajectory

POINTS = 6
ROOTS, WEIGHTS = legendre.leggauss(POINTS)
# The domain ends where the voltage has climbed this many times the noise intensity.
_UNREACHED = 18.0


@dataclass(frozen=True)
class Grid:
    """Cells along the voltage, with a node in each, and elements along the gate."""

    faces: Floats
    edges: Floats
    counting: int  # the edge on which spikes are counted

    @cached_property
    def v(self) -> Floats:
        """The nodes."""
        return (self.faces[1:] + self.faces[:-1]) / 2

    @cached_property
    def n(self) -> Floats:
        """The Gauss points, as (elements, POINTS)."""
        return self.edges[:-1, None] + np.diff(self.edges)[:, None] * (ROOTS + 1) / 2

    def refined(
        self, voltage_errors: Floats, gate_errors: Floats, nodes: int, elements: int
    ) -> "Grid":
        """A grid of this size whose cells would have more nearly equal errors."""
        weights = (voltage_errors / voltage_errors.max() + 1e-7) ** (1 / 9)
        density = np.log(weights / np.diff(self.faces))
        # Wide stencils need spacings that change gradually.
        density = np.exp(scipy.ndimage.gaussian_filter1d(density, self.v.size / 30, mode="nearest"))
        share = np.append(0, np.cumsum(density * np.diff(self.faces)))
        faces = scipy.interpolate.CubicSpline(share, self.faces)(
            np.linspace(0, share[-1], nodes + 1)
        )

        weights = (gate_errors / gate_errors.max() + 1e-7) ** (1 / 10)
        widths = np.diff(self.edges) / weights * weights.sum() / elements
        # An element's error may sit at its very end, so a long one must not follow a short one.
        fine = np.interp(
            np.arange(16 * weights.size + 1) / 16, np.arange(weights.size + 1), self.edges
        )
        middles = (fine[1:] + fine[:-1]) / 2
        widths = (np.repeat(widths, 16) + 0.5 * np.abs(middles[:, None] - middles)).min(axis=1)
        share = np.append(0, np.cumsum(np.diff(fine) / widths))
        cut = share[16 * self.counting]
        below = min(max(round(elements * cut / share[-1]), 2), elements - 2)
        places = np.append(
            np.linspace(0, cut, below + 1)[:-1], np.linspace(cut, share[-1], elements - below + 1)
        )
        return Grid(faces, np.interp(places, share, fine), below)


def first_grid(model: PlanarModel, nodes: int, elements: int) -> Grid:
    """A grid over everything that the attractors, a spike and the noise reach."""
    marks, cycle = landmarks(model), limit_cycle(model)
    orbit = cycle or trajectory(model, marks.launch, np.linspace(0, 200 / model.fastest_rate, 2001))
    v, n = orbit.v[::20], orbit.n[::20]
    if marks.rest is not None:
        v, n = np.append(v, marks.rest.v), np.append(n, marks.rest.n)
    low, high = (_farthest(model, v, n, direction) for direction in (-1, 1))
    faces = np.linspace(low, high, nodes + 1)
    if not isinstance(model, BistableNeuron):
        edges = marks.spike_gate + np.linspace(-np.pi, np.pi, elements + 1)
        return Grid(faces, edges, elements // 2)
    # The gate cannot leave the range of its steady states. Elements crowd towards both ends.
    lowest, highest = model.steady_gate(np.array([low, high]))
    angle = math.acos(1 - 2 * np.clip((marks.spike_gate - lowest) / (highest - lowest), 0, 1))
    below = min(max(round(elements * angle / np.pi), 2), elements - 2)
    angles = np.append(
        np.linspace(0, angle, below + 1)[:-1], np.linspace(angle, np.pi, elements - below + 1)
    )
    return Grid(faces, lowest + (highest - lowest) * (1 - np.cos(angles)) / 2, below)


def _farthest(model: PlanarModel, v: Floats, n: Floats, direction: int) -> float:
    """How far noise can push the voltage from these states, against the drift at a held gate."""
    edge = direction * np.max(direction * v)
    spread = math.sqrt(model.diffusivity / model.fastest_rate)
    beyond = edge + direction * spread * np.append(0, np.geomspace(0.1, 1000, 300))
    if isinstance(model, BistableNeuron):
        # Each state first has to reach the extreme voltage of them all.
        path = np.hstack([np.linspace(v, edge, 50, axis=1), np.tile(beyond, (v.size, 1))])
        push = -model.velocity(path[:, 1:], n[:, None])[0] * np.diff(path)
        climb = np.cumsum(np.maximum(push, 0), axis=1).min(axis=0)[49:] / model.diffusivity
    else:
        _, kT, _, depth = model.parameters
        # The particle's energy is thermal, on top of what it gains by falling through a well.
        reach = math.sqrt(2 * _UNREACHED * kT + 2 * depth * (direction < 0))
        return float(edge + direction * reach)
    return float(beyond[min(np.searchsorted(climb, _UNREACHED), beyond.size - 1)])
