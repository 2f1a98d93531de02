"""Steps for the hazard models.

Each neuron draws an exponential budget at every spike, and fires when its cumulative hazard has
spent it. That is exact for an input that is constant within each step, however long the step is.
"""

import math
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from noisyneuron.models import RenewalNeuron, Signal
from noisyneuron.models.checks import Floats
from noisyneuron.models.input_tables import rows_over_input
from noisyneuron.numerics.jit import inline, kernel
from noisyneuron.numerics.random import Streams, next_uniform, uniforms
from noisyneuron.simulation.stepper import Block, Stepper

_LAST_CUMULATIVE = 30.0
_TOLERANCE = 1e-5


class HazardTable(NamedTuple):
    """The cumulative hazard, linear between inputs and between ages, and beyond the last age."""

    inputs: Floats
    ages: Floats
    cumulative: Floats  # (inputs, ages)


def hazard_table(model: RenewalNeuron, low: float, high: float) -> HazardTable:
    """The table for inputs from `low` to `high`."""
    low, high = max(low, model.lowest_input), max(high, model.lowest_input)
    neurons = [model.with_input(value) for value in np.unique(np.linspace(low, high, 9))]
    ends = np.array([neuron.age_beyond(_LAST_CUMULATIVE) for neuron in neurons])
    ends = ends[np.isfinite(ends)] if np.isfinite(ends).any() else np.array([1e9])
    # Under a changing input a neuron may outlive every constant one that was tried.
    ages = np.append(0, np.geomspace(1e-3 * ends.min(), min(ends.max(), 1e4 * ends.min()), 129))
    for _ in range(200):
        halves = np.union1d(ages, (ages[1:] + ages[:-1]) / 2)
        if halves.size != 2 * ages.size - 1 or halves.size > 1e6:
            raise ValueError(f"the hazard of {model} is too rough to be tabulated")
        rows = np.array([neuron.cumulative_hazard(halves) for neuron in neurons])
        error = np.abs((rows[:, :-2:2] + rows[:, 2::2]) / 2 - rows[:, 1::2])
        coarse = (error > _allowed(rows[:, 1::2])).any(axis=0)
        if not coarse.any():
            break
        ages = np.union1d(ages, halves[1::2][coarse])
    inputs, cumulative = rows_over_input(
        lambda value: model.with_input(value).cumulative_hazard(ages), low, high, _allowed
    )
    return HazardTable(inputs, ages, np.maximum.accumulate(cumulative, axis=1))


def _allowed(cumulative: Floats) -> Floats:
    return _TOLERANCE * (1 + cumulative) ** 2


class TabulatedHazard(NamedTuple):
    """A hazard model, prepared for a signal."""

    input: float
    table: HazardTable
    interval: float  # a typical one, without the signal


class Neurons(NamedTuple):
    """The state of each neuron."""

    age: Floats
    cell: NDArray[np.int64]  # of the table's ages
    budget: Floats
    events: Streams

    @classmethod
    def aged(cls, ages: Floats, table: HazardTable, events: Streams) -> "Neurons":
        """Neurons of these ages, with fresh budgets."""
        cells = np.minimum(np.searchsorted(table.ages, ages, "right") - 1, table.ages.size - 2)
        return cls(ages.copy(), cells, -np.log(uniforms(events, 1)[0]), events)


class HazardStepper(Stepper):
    """Steps a `RenewalNeuron`. A trace holds the age in place of a voltage."""

    def __init__(
        self, model: TabulatedHazard, dt: float, seed: int, first_trial: int, release: Floats
    ) -> None:
        super().__init__(model, dt, seed, first_trial, release)
        self.neurons = Neurons.aged(np.zeros(release.size), model.table, self.events)

    @staticmethod
    def prepared(model: RenewalNeuron, peak: float) -> TabulatedHazard:
        table = hazard_table(model, model.input - peak, model.input + peak)
        for value in (model.input, model.input + peak, model.input - peak):
            if math.isfinite(interval := model.with_input(value).age_beyond(1)):
                return TabulatedHazard(model.input, table, interval)
        return TabulatedHazard(model.input, table, 1.0)

    @staticmethod
    def default_step(model: TabulatedHazard, signal: Signal) -> float:
        return min(model.interval / 4, signal.time_scale / 20)

    @staticmethod
    def relaxation_time(model: TabulatedHazard) -> float:
        """The mean wait for the next spike, which a long tail makes longer than an interval."""
        row, share = place(model.table.inputs, model.input)
        ages, cumulative = model.table.ages, model.table.cumulative
        survivor = np.exp(-(1 - share) * cumulative[row] - share * cumulative[row + 1])
        if survivor[-1] > 0.01:
            return model.interval
        return max(
            model.interval, np.trapezoid(ages * survivor, ages) / np.trapezoid(survivor, ages)
        )

    def advance(self, block: Block) -> tuple[NDArray[np.int64], Floats]:
        return _advance(
            self.model.table, self.model.input, self.dt, self.neurons, self.release, block
        )


@kernel
def place(inputs: Floats, value: float) -> tuple[int, float]:
    """The row below `value`, and its share of the way to the next."""
    row = min(max(int(np.searchsorted(inputs, value)) - 1, 0), inputs.size - 2)
    return row, min(max((value - inputs[row]) / (inputs[row + 1] - inputs[row]), 0.0), 1.0)


@inline
def _at(cumulative: Floats, row: int, share: float, node: int) -> float:
    return cumulative[row, node] + share * (cumulative[row + 1, node] - cumulative[row, node])


@inline
def wait(
    ages: Floats,
    cumulative: Floats,
    row: int,
    share: float,
    age: float,
    cell: int,
    budget: float,
    time: float,
) -> tuple[float, int, float, float]:
    """Let up to `time` pass. Returns age, cell, budget, and the time left at a spike, else −1."""
    young, older = _at(cumulative, row, share, cell), _at(cumulative, row, share, cell + 1)
    level = budget + young + (older - young) * (age - ages[cell]) / (ages[cell + 1] - ages[cell])
    end, last, stride = age + time, ages.size - 2, 1
    # Gallop to the last cell that starts before both the end of the step and that of the budget.
    while stride:
        ahead = cell + stride
        if ahead <= last and ages[ahead] <= end and _at(cumulative, row, share, ahead) < level:
            cell, stride = ahead, 2 * stride
        else:
            stride //= 2
    young, older = _at(cumulative, row, share, cell), _at(cumulative, row, share, cell + 1)
    hazard = (older - young) / (ages[cell + 1] - ages[cell])
    budget = level - young - hazard * (end - ages[cell])
    if budget >= 0:
        return end, cell, budget, -1.0
    return 0.0, 0, 0.0, min(-budget / hazard, time)


@kernel
def _advance(
    table: HazardTable, own_input: float, dt: float, neurons: Neurons, release: Floats, block: Block
) -> tuple[NDArray[np.int64], Floats]:
    (inputs, ages, cumulative), (age, cell, budget, events) = table, neurons
    common, own, record = block.common, block.own, block.record
    lanes, times = [0][:0], [0.0][:0]
    value, row, share = np.nan, 0, 0.0
    for step in range(common.size):
        end, own_row = (block.first + step + 1) * dt, min(step, own.shape[0] - 1)
        for lane in range(age.size):
            if own_input + common[step] + own[own_row, lane] != value:
                value = own_input + common[step] + own[own_row, lane]
                row, share = place(inputs, value)
            left = min(dt, end - release[lane])
            while left > 0:
                age[lane], cell[lane], budget[lane], left = wait(
                    ages, cumulative, row, share, age[lane], cell[lane], budget[lane], left
                )
                if left >= 0:
                    lanes.append(lane)
                    times.append(end - left)
                    budget[lane] = -math.log(next_uniform(events, lane))
        if record.shape[1]:
            record[0, step], record[1, step] = age[0], 0.0
    return np.array(lanes), np.array(times)
