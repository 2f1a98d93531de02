import numpy as np
import pytest
from scipy import stats

from noisyneuron.numerics import random, vector_math
from noisyneuron.numerics.random import Purpose, streams


def draw(fill, rows, lanes, seed=0, purpose=Purpose.NOISE):
    out = np.empty((rows, lanes), np.float32)
    fill(streams(seed, 0, lanes, purpose), out)
    return out.astype(float)


def test_the_generator_is_xoshiro256_plus_plus():
    # The first outputs of the authors' reference code from the state 1, 2, 3, 4.
    state = np.array([[1], [2], [3], [4]], np.uint64)
    words = [int(random.next_word(state, 0)) for _ in range(4)]
    assert words == [41943041, 58720359, 3588806011781223, 3591011842654386]


def test_distribution():
    values, law = draw(random.fill_normal, 40_000, 64).ravel(), stats.norm
    counts = np.bincount((law.cdf(values) * 1000).astype(int), minlength=1000)
    assert stats.chisquare(counts).pvalue > 1e-4
    assert abs(values.mean() - law.mean()) < 4 / np.sqrt(values.size)


def test_tails_of_the_normal_numbers():
    state, out = streams(1, 0, 64, Purpose.NOISE), np.empty((4096, 64), np.float32)
    levels, rounds = np.array([3, 4, 5, 5.5]), 1000
    counts = np.zeros((2, levels.size))
    for _ in range(rounds):
        random.fill_normal(state, out)
        far = out[np.abs(out) > 3][:, None]
        counts += [(far > levels).sum(axis=0), (far < -levels).sum(axis=0)]
    expected = rounds * out.size * stats.norm.sf(levels)
    assert np.all(np.abs(counts - expected) < 4 * np.sqrt(expected))


def test_streams_are_independent_across_trials_seeds_purposes_and_time():
    rows = 20_000
    columns = [
        draw(random.fill_normal, rows, 32, seed, purpose)
        for seed, purpose in ((0, Purpose.NOISE), (1, Purpose.NOISE), (0, Purpose.EVENTS))
    ]
    # Half the rows apart lies the other number of the same Box-Muller pair.
    columns += [np.roll(columns[0], shift, axis=0)[:, :8] for shift in (1, rows // 2)]
    for transform in (np.asarray, np.square):
        correlations = np.corrcoef(transform(np.hstack(columns)[: rows // 2]).T)
        scores = correlations[np.triu_indices_from(correlations, 1)] * np.sqrt(rows // 2)
        assert np.abs(scores).max() < 5.5
        assert scores.std() == pytest.approx(1, abs=0.05)


def test_the_first_numbers_of_neighbouring_trials_are_uniform():
    first = random.uniforms(streams(0, 0, 200_000, Purpose.START), 1)[0]
    cells = (first[::2] * 30).astype(int) * 30 + (first[1::2] * 30).astype(int)
    assert stats.chisquare(np.bincount(cells, minlength=900)).pvalue > 1e-4


def test_a_stream_does_not_depend_on_its_lane():
    alone = np.empty((32, 1), np.float32)
    random.fill_normal(streams(0, 37, 1, Purpose.NOISE), alone)
    assert np.array_equal(alone[:, 0], draw(random.fill_normal, 32, 64)[:, 37])


@pytest.mark.parametrize(
    ("ours", "exact", "points", "tolerance"),
    [
        (vector_math.log, np.log, np.geomspace(1e-13, 0.9999, 2001), 3e-7),
        (vector_math.exp, np.exp, np.linspace(-20, 20, 2001), 2e-6),
        (lambda x: vector_math.sine_cosine(x)[0], np.sin, np.linspace(-0.785, 0.785, 200), 2e-7),
        (lambda x: vector_math.sine_cosine(x)[1], np.cos, np.linspace(-0.785, 0.785, 200), 2e-7),
    ],
)
def test_elementary_functions(ours, exact, points, tolerance):
    points = points.astype(np.float32)
    assert [ours(x) for x in points] == pytest.approx(exact(points.astype(float)), rel=tolerance)
