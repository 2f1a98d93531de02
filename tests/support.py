"""What several test modules share."""

import json
from pathlib import Path

import numpy as np

import noisyneuron as nn

ROOT = Path(__file__).resolve().parents[1]

# Below and above threshold, with weak and with strong noise.
REGIMES = [
    nn.LIF(mu=0.9, D=0.005),
    nn.LIF(mu=0.2, D=0.5, tau_ref=0.137),
    nn.LIF(mu=1.1, D=0.001),
    nn.LIF(mu=3.0, D=1.0, tau_ref=0.0213, v_reset=-0.5, v_threshold=1.5),
]


def reference(*models):
    """Entries of the table of independently computed values, for these models."""
    entries = json.loads((ROOT / "tests" / "data" / "response.json").read_text())
    return [entry for entry in entries if entry["quantity"].split("_")[0] in models]


def assert_agrees(measured, expected, errors=4.0, bias=0.0):
    """Every value is within so many standard errors, plus a relative bias, of the expected one."""
    excess = np.abs(measured.value - expected) - bias * np.abs(expected)
    assert np.all(np.isfinite(measured.value))
    assert np.all(excess <= errors * measured.error), np.max(excess / measured.error)


def assert_unit_variance(scores, independent):
    """The mean squared z-score is 1, within four errors for so many independent complex values."""
    assert abs(np.mean(np.abs(scores) ** 2) - 1) < 4 / np.sqrt(independent)
