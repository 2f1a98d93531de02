import numpy as np
import pytest
from scipy import integrate

import noisyneuron as nn
from noisyneuron import experiments, measure
from support import assert_agrees


def gates(v):
    return 1 / (1 + np.exp((-20 - v) / 15)), 1 / (1 + np.exp((-25 - v) / 5))


def voltage_change(v, opened, current):
    return current - 8 * (v + 80) - 20 * gates(v)[0] * (v - 60) - 10 * opened * (v + 90)


def test_many_channels_give_the_period_of_the_differential_equations():
    def upstroke(t, state):
        return state[0] + 20

    upstroke.direction = 1
    solution = integrate.solve_ivp(
        lambda t, y: [voltage_change(y[0], y[1], 10), gates(y[0])[1] - y[1]],
        (0, 60),
        [-70, 0],
        events=upstroke,
        rtol=1e-9,
    )
    neuron = nn.ChannelNoiseNeuron(current=10, channels=100_000)
    times = nn.simulate(neuron, trials=1, duration=1000, seed=1)[0]
    assert np.diff(times).mean() == pytest.approx(np.diff(solution.t_events[0])[-1], rel=2e-3)


def test_against_a_plain_binomial_simulation():
    rng, dt, trials = np.random.default_rng(1), 0.004, 400
    v, opened, armed = np.full(trials, -70.0), np.zeros(trials, int), np.ones(trials, bool)
    trains = [[] for _ in range(trials)]
    for step in range(round(120 / dt)):
        middle = v + dt / 2 * voltage_change(v, opened / 100, 6)
        v = v + dt * voltage_change(middle, opened / 100, 6)
        rate = gates(v)[1]
        opened += rng.binomial(100 - opened, rate * dt) - rng.binomial(opened, (1 - rate) * dt)
        for trial in np.flatnonzero(armed & (v > -20)):
            trains[trial].append(step * dt)
        armed = (armed & (v <= -20)) | (v < -50)
    intervals = np.concatenate([np.diff(train[:9]) for train in trains])
    ours = experiments.firing_statistics(
        nn.ChannelNoiseNeuron(current=6), trials=128, duration=5000, seed=1
    )
    error = intervals.std() / np.sqrt(intervals.size)
    assert_agrees(measure.Estimate(intervals.mean(), error, trials), 1 / ours.rate.value)
    assert_agrees(measure.cv(nn.SpikeTrains(trains, duration=120)), ours.cv.value)


def test_channels_at_a_fixed_voltage_are_binomial():
    neuron = nn.ChannelNoiseNeuron(current=0, g_Na=0, g_K=0, E_L=-27)
    opened = nn.trace(neuron, duration=20_000, seed=1).slow
    p = gates(-27)[1]
    assert opened.mean() == pytest.approx(100 * p, abs=4 * np.sqrt(200 * p * (1 - p) / 20_000))
    assert opened.var() == pytest.approx(100 * p * (1 - p), rel=4 * np.sqrt(2 / 20_000))


def test_an_unstable_step_is_refused():
    with pytest.raises(ValueError, match="unstable"):
        nn.simulate(nn.ChannelNoiseNeuron(current=6), trials=1, duration=10, seed=0, dt=0.2)
