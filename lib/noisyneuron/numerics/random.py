"""Random numbers with one stream for each trial, drawn for many trials at once.

A stream is a xoshiro256++ generator (Blackman and Vigna 2021). Its state is one column of a
(4, lanes) array, so a loop over the lanes becomes vector instructions. The state depends on the
seed, the trial's index and the purpose of the stream, and on nothing else.
"""

import math
from enum import IntEnum

import numpy as np
from numpy.typing import NDArray

from noisyneuron.numerics.alignment import aligned_zeros
from noisyneuron.numerics.jit import inline, kernel
from noisyneuron.numerics.vector_math import log, sine_cosine

f32 = np.float32
i32 = np.int32
u64 = np.uint64
Streams = NDArray[np.uint64]
Singles = NDArray[np.float32]


class Purpose(IntEnum):
    """Each use of randomness has its own streams, so that one never shifts another."""

    NOISE = 0
    EVENTS = 1
    START = 2
    STIMULUS = 3


def streams(seed: int, first_trial: int, count: int, purpose: Purpose) -> Streams:
    """The states of `count` consecutive trials, each word from a SplitMix64 sequence."""
    keys = np.random.SeedSequence(seed, spawn_key=(int(purpose),)).generate_state(4, u64)
    trials = np.arange(first_trial, first_trial + count, dtype=u64)
    z = keys[:, None] + trials * u64(0x9E3779B97F4A7C15)
    z = (z ^ (z >> u64(30))) * u64(0xBF58476D1CE4E5B9)
    z = (z ^ (z >> u64(27))) * u64(0x94D049BB133111EB)
    return np.bitwise_xor(z, z >> u64(31), out=aligned_zeros(4, count, u64))


@inline
def _rotated(word: u64, by: int) -> u64:
    return (word << u64(by)) | (word >> u64(64 - by))


@inline
def _xoshiro(a: u64, b: u64, c: u64, d: u64) -> tuple[u64, u64, u64, u64, u64]:
    """The next output, then the next state."""
    output = _rotated(a + d, 23) + a
    c, d = c ^ a, d ^ b
    return output, a ^ d, b ^ c, c ^ (b << u64(17)), _rotated(d, 45)


@inline
def next_word(state: Streams, lane: int) -> u64:
    """64 random bits from one stream."""
    word, a, b, c, d = _xoshiro(state[0, lane], state[1, lane], state[2, lane], state[3, lane])
    state[0, lane], state[1, lane], state[2, lane], state[3, lane] = a, b, c, d
    return word


@inline
def _radius(high: i32, low: i32) -> f32:
    """Box and Muller's radius over √2, with a sign. Forty bits reach 7.5 standard deviations."""
    fine = (f32(i32(low & 0x1FF)) + f32(0.5)) * f32(2.0**-9)
    radius = np.sqrt(-log((f32(i32(high & 0x7FFFFFFF)) + fine) * f32(2.0**-31)))
    return -radius if high < 0 else radius


@inline
def _turned(radius: f32, low: i32) -> tuple[f32, f32]:
    """Two independent standard normal numbers. Twenty-two bits set the angle, and one a sign."""
    angle = (f32(i32(low >> 10)) + f32(0.5)) * f32(math.pi / 2**23)
    sine, cosine = sine_cosine(angle)
    second = radius * (cosine + sine)
    return radius * (cosine - sine), -second if low & 0x200 else second


@inline
def exponential(bits: i32) -> f32:
    """An exponential number of mean one from 31 random bits. The largest possible is 22."""
    return -log((f32(i32(bits & 0x7FFFFFFF)) + f32(0.5)) * f32(2.0**-31))


@inline
def next_normal(state: Streams, lane: int) -> float:
    """A standard normal number from one stream."""
    word = next_word(state, lane)
    return float(_turned(_radius(i32(word >> u64(32)), i32(word)), i32(word))[0])


@inline
def next_uniform(state: Streams, lane: int) -> float:
    """A number between 0 and 1, ends excluded, from one stream."""
    return (np.int64(next_word(state, lane) >> u64(12)) + 0.5) * 2.0**-52


@kernel
def uniforms(state: Streams, rows: int) -> NDArray[np.float64]:
    """`rows` uniform numbers from each stream, a column for each."""
    values = np.empty((rows, state.shape[1]))
    for row in range(rows):
        for lane in range(state.shape[1]):
            values[row, lane] = next_uniform(state, lane)
    return values


@kernel
def fill_bits(state: Streams, bits: NDArray[np.int32]) -> None:
    """Put the high halves of the words into the first half of the rows, the low into the rest."""
    half = bits.shape[0] // 2
    for row in range(half):
        high, low = bits[row], bits[half + row]
        for lane in range(state.shape[1]):
            word = next_word(state, lane)
            high[lane], low[lane] = i32(word >> u64(32)), i32(word)


@kernel
def fill_normal(state: Streams, out: Singles) -> None:
    """Fill an even number of rows with standard normal numbers, a column for each stream."""
    # Bits first, in a loop of their own: one without 64-bit numbers gets vectors twice as long.
    fill_bits(state, out.view(i32))
    flat = out.reshape(-1)
    first, second = flat[: flat.size // 2], flat[flat.size // 2 :]
    # Two short loops overlap their iterations better than one long one.
    for i in range(first.size):
        first[i] = _radius(f32(first[i]).view(i32), f32(second[i]).view(i32))
    for i in range(first.size):
        first[i], second[i] = _turned(first[i], f32(second[i]).view(i32))
