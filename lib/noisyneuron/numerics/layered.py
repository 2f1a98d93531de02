"""A direct solver for equations that diffuse along one axis and are carried along the other.

Unknowns are (layers, nodes, points): nodes along the diffusing axis, and layers of a few points
along the other. A stencil couples nodes within a layer. Neighbouring layers meet in a single number
for each node, which passes one way only. So each layer is reduced to a scattering matrix, and
those are added up as in radiative transfer. That takes a tenth of the work of a banded LU.
"""

from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

#: Nodes on either side that a stencil reaches. The number of nodes must be a multiple of it.
REACH = 4


class Operator(NamedTuple):
    """Edge e lies below layer e. If the last edge is the first one again, it is `periodic`."""

    stencil: np.ndarray  # (layers, nodes, points, 2 REACH + 1)
    local: np.ndarray  # (layers, nodes, points, points)
    from_above: NDArray[np.bool_]  # (edges, nodes): whether the layer above supplies the number
    send: np.ndarray  # (2, layers, nodes, points): weights of a layer's number at bottom and top
    receive: np.ndarray  # the same shape: how the numbers at those edges enter its equations
    periodic: bool


class _Layer(NamedTuple):
    """What the sweeps need. `up` and `down` are the numbers that travel that way."""

    resolvent: np.ndarray  # of the echoes between this layer and all below
    down_from_down: np.ndarray  # the resolvent included
    down_from_up: np.ndarray
    up_from_up: np.ndarray
    reflection: np.ndarray  # of all layers below


class Factors:
    """An operator, ready to be solved for any right side."""

    def __init__(self, operator: Operator) -> None:
        self.operator = operator
        self._factor_within_layers()
        self._layers: list[_Layer] = []
        mask = operator.from_above
        reflection = np.zeros((np.sum(~mask[0]), np.sum(mask[0])))
        for k in range(len(operator.local)):
            scattering = self._scattering(k)
            downs, arriving = np.sum(mask[k]), np.sum(mask[k + 1])
            to_down, to_up = scattering[:downs], scattering[downs:]
            resolvent = np.linalg.inv(np.eye(downs) - to_down[:, arriving:] @ reflection)
            through = resolvent @ to_down[:, :arriving]
            self._layers.append(
                _Layer(resolvent, through, to_down[:, arriving:], to_up[:, arriving:], reflection)
            )
            reflection = to_up[:, :arriving] + to_up[:, arriving:] @ (reflection @ through)
        self._top_reflection = reflection
        if operator.periodic:
            identity = np.eye(mask.shape[1])
            nothing = np.zeros((2, len(operator.local), *identity.shape))
            self._wrap = np.linalg.inv(identity - self._leaving(self._edges(nothing, identity)))

    def _factor_within_layers(self) -> None:
        """Groups of REACH nodes make each layer block tridiagonal."""
        stencil, local = self.operator.stencil, self.operator.local
        layers, nodes, points, _ = stencil.shape
        groups, size = nodes // REACH, REACH * points
        rows = np.zeros((layers, groups, REACH, points, 3 * REACH, points), local.dtype)
        stencil = stencil.reshape(layers, groups, REACH, points, -1)
        for node in range(REACH):
            rows[:, :, node, :, REACH + node] = local[:, node::REACH]
            for i in range(points):
                rows[:, :, node, i, node : node + 2 * REACH + 1, i] += stencil[:, :, node, i]
        lower, middle, upper = np.moveaxis(rows.reshape(layers, groups, size, 3, size), 3, 0)
        self._inverse, self._lower, self._upper = np.empty((3, *middle.shape), local.dtype)
        for j in range(groups):
            pivot = middle[:, j] - lower[:, j] @ self._upper[:, j - 1] if j else middle[:, j]
            inverse = self._inverse[:, j] = np.linalg.inv(pivot)
            self._lower[:, j], self._upper[:, j] = inverse @ lower[:, j], inverse @ upper[:, j]

    def _substitute(self, x: np.ndarray, layers: int | slice) -> None:
        """Turn right sides, already multiplied by the inverse pivots, into solutions."""
        lower, upper = self._lower[layers], self._upper[layers]
        for j in range(1, x.shape[-3]):
            x[..., j, :, :] -= lower[..., j, :, :] @ x[..., j - 1, :, :]
        for j in range(x.shape[-3] - 2, -1, -1):
            x[..., j, :, :] -= upper[..., j, :, :] @ x[..., j + 1, :, :]

    def _scattering(self, k: int) -> np.ndarray:
        """Rows are what leaves at the bottom, then top; columns what enters top, then bottom."""
        _, local, mask, send, receive, _ = self.operator
        _, nodes, points, _ = local.shape
        top, bottom = np.flatnonzero(mask[k + 1]), np.flatnonzero(~mask[k])
        where = np.concatenate([top, bottom])
        sources = np.concatenate([receive[1, k, top], receive[0, k, bottom]])
        inverse = self._inverse[k].reshape(nodes // REACH, REACH * points, REACH, points)
        x = np.zeros((nodes // REACH, REACH * points, where.size), local.dtype)
        columns = inverse[where // REACH, :, where % REACH] @ sources[..., None]
        x[where // REACH, :, np.arange(where.size)] = -columns[..., 0]
        self._substitute(x, k)
        sent = np.moveaxis(send[:, k], 0, 1) @ x.reshape(nodes, points, -1)
        return np.concatenate([sent[mask[k], 0], sent[~mask[k + 1], 1]])

    def _edges(self, emitted: np.ndarray, outside: np.ndarray) -> np.ndarray:
        """The numbers on all edges, from what each layer emits alone and what enters the ends."""
        mask, rising, falling = self.operator.from_above, [], []
        up = outside[~mask[0]]
        for k, layer in enumerate(self._layers):
            down = layer.resolvent @ (layer.down_from_up @ up + emitted[0, k, mask[k]])
            rising.append(up)
            falling.append(down)
            up = layer.up_from_up @ (up + layer.reflection @ down) + emitted[1, k, ~mask[k + 1]]
        edges = np.empty((*mask.shape, outside.shape[1]), up.dtype)
        down = edges[-1, mask[-1]] = outside[mask[-1]]
        edges[-1, ~mask[-1]] = up + self._top_reflection @ down
        for k, layer in reversed(list(enumerate(self._layers))):
            down = edges[k, mask[k]] = falling[k] + layer.down_from_down @ down
            edges[k, ~mask[k]] = rising[k] + layer.reflection @ down
        return edges

    def _leaving(self, edges: np.ndarray) -> np.ndarray:
        return np.where(self.operator.from_above[0, :, None], edges[0], edges[-1])

    def _within(self, right: np.ndarray) -> np.ndarray:
        x = self._inverse @ right.reshape(*self._inverse.shape[:3], -1)
        self._substitute(x, slice(None))
        return x.reshape(right.shape)

    def solve(self, *right_sides: np.ndarray) -> np.ndarray:
        """The solutions, along the first axis."""
        send, receive, mask = self.operator.send, self.operator.receive, self.operator.from_above
        right = np.stack(right_sides, axis=-1)
        emitted = (send[..., None, :] @ self._within(right))[..., 0, :]
        edges = self._edges(emitted, np.zeros(emitted.shape[2:]))
        if self.operator.periodic:
            edges = self._edges(emitted, self._wrap @ self._leaving(edges))
        right = right - (receive[0] * ~mask[:-1, :, None])[..., None] * edges[:-1, :, None]
        right -= (receive[1] * mask[1:, :, None])[..., None] * edges[1:, :, None]
        return np.moveaxis(self._within(right), -1, 0)

    def solve_transposed(self, right: np.ndarray) -> np.ndarray:
        """The solution for the transposed operator: the steps of `solve` in reverse."""
        send, receive, mask = self.operator.send, self.operator.receive, self.operator.from_above
        received = np.sum(receive * self._within_transposed(right), axis=-1)
        edges = np.zeros(mask.shape, received.dtype)
        edges[:-1] -= received[0] * ~mask[:-1]
        edges[1:] -= received[1] * mask[1:]
        emitted, outside = self._edges_transposed(edges)
        if self.operator.periodic:
            leaving, edges[:] = outside @ self._wrap, 0
            edges[0, mask[0]], edges[-1, ~mask[0]] = leaving[mask[0]], leaving[~mask[0]]
            emitted += self._edges_transposed(edges)[0]
        return self._within_transposed(right + np.sum(send * emitted[..., None], axis=0))

    def _edges_transposed(self, edges: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
        mask, falling, carried = self.operator.from_above, [], 0
        for k, layer in enumerate(self._layers):
            falling.append(edges[k, mask[k]] + edges[k, ~mask[k]] @ layer.reflection + carried)
            carried = falling[k] @ layer.down_from_down
        emitted, outside = np.zeros((2, *edges[1:].shape), edges.dtype), np.zeros_like(edges[0])
        up = edges[-1, ~mask[-1]]
        outside[mask[-1]] = edges[-1, mask[-1]] + up @ self._top_reflection + carried
        for k, layer in reversed(list(enumerate(self._layers))):
            emitted[1, k, ~mask[k + 1]], through = up, up @ layer.up_from_up
            down = (falling[k] + through @ layer.reflection) @ layer.resolvent
            emitted[0, k, mask[k]] = down
            up = through + down @ layer.down_from_up + edges[k, ~mask[k]]
        outside[~mask[0]] += up
        return emitted, outside

    def _within_transposed(self, right: np.ndarray) -> np.ndarray:
        x = right.astype(self._inverse.dtype).reshape(*self._inverse.shape[:2], 1, -1)
        for j in range(1, x.shape[1]):
            x[:, j] -= x[:, j - 1] @ self._upper[:, j - 1]
        for j in range(x.shape[1] - 1, 0, -1):
            x[:, j - 1] -= x[:, j] @ self._lower[:, j]
        return np.reshape(x @ self._inverse, right.shape)
