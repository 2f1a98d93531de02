import pytest
from one_node_slurm import obstacle, one_node_slurm

from noisyneuron import compute


@pytest.fixture(autouse=True)
def store(tmp_path, monkeypatch, _own_settings):
    """An empty working directory and store, with awkward names."""
    folder = tmp_path / "it's a $place"
    folder.mkdir()
    monkeypatch.chdir(folder)
    compute.use_store(folder / "100% store")
    return compute.Store(folder / "100% store")


@pytest.fixture(scope="module")
def slurm_daemons():
    if reason := obstacle():
        pytest.skip(f"cannot start Slurm: {reason}")
    with one_node_slurm() as variables:
        yield variables


@pytest.fixture
def slurm(slurm_daemons, monkeypatch):
    for name, value in slurm_daemons.items():
        monkeypatch.setenv(name, value)
