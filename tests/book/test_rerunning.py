"""A sample of what a curious reader would try. The script rerun.py tries all parameters."""

import pytest
from rerun import shown


@pytest.fixture(autouse=True)
def _own_store(tmp_path, monkeypatch):
    monkeypatch.setenv("NOISYNEURON_STORE", str(tmp_path))


@pytest.mark.parametrize(
    ("chapter", "changes", "figure"),
    [
        ("noisy_lif", {"tau_ref": 0.3}, "lif-chi1"),
        ("noise_split", {"D": 0.01}, "split-map"),
        ("connections", {"mu": 0.9}, "peaks-are-modes"),
    ],
)
def test_a_parameter_changes_its_figure(chapter, changes, figure):
    found = shown(chapter, **changes)
    assert found[figure] != shown(chapter)[figure]
    assert not [name for name, value in found.items() if value[1] == "nan"]


@pytest.mark.parametrize(
    ("chapter", "changes", "message"),
    [
        ("noisy_lif", {"D_below": -1}, "D_below must be positive"),
        ("giant_diffusion", {"range_hopf": [55, 58]}, "range_hopf must be two ascending currents"),
        ("two_state", {"g_K_saddle": 0.5}, "bistable at g_K_saddle=0.5"),
        ("spike_trains", {"mu": 0.54}, "hardly fires"),
        ("renewal_modes", {"shape": 1}, "shape above 2"),
        ("first_passage", {"mu": 0.2}, "hardly fires"),
        ("hazards", {"sigmas": [0.1]}, "two numbers"),
        ("spike_trains", {"window": 5}, "window must lie between"),
        ("constrained_drive", {"amplitude": 0}, "amplitude must be positive"),
        ("double_resonance", {"mu": 1.2}, "mu must lie between"),
        ("recordings", {"stimulus": "sound.csv"}, "need their spikes"),
        ("connections", {"mu": -1}, "choose mu and D"),
    ],
)
def test_a_value_out_of_range_gets_one_line(chapter, changes, message):
    with pytest.raises(ValueError, match=message) as caught:
        shown(chapter, **changes)
    assert "\n" not in str(caught.value)
