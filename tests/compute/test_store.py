import importlib
import json
import os
import shutil
from pathlib import Path

import h5netcdf
import numpy as np
import pytest
import xarray

import noisyneuron as nn
from noisyneuron import compute, experiments
from noisyneuron.compendium.cli import main
from noisyneuron.compute import fingerprint
from noisyneuron.compute.store import read
from noisyneuron.simulation.ensemble import Ensemble
from support import ROOT

NEURON = nn.LIF(mu=1.1, D=0.1)
SETTINGS = {"trials": 5, "duration": 20, "seed": 2**70}


def test_a_result_opens_without_this_library(store):
    spikes = nn.simulate(NEURON, **SETTINGS)
    with xarray.open_dataset(store.results()[0].path, engine="h5netcdf") as stored:
        assert np.array_equal(stored["times"], spikes.times)
        assert stored.attrs["seed"] == str(2**70)
        assert (stored.attrs["format_version"], stored.attrs["library_version"]) == (
            1,
            nn.__version__,
        )
        assert json.loads(stored.attrs["parameters"])["ensemble"]["model"]["mu"] == 1.1


def test_a_result_of_format_1_still_opens():
    arrays, attributes = read(ROOT / "tests/data/format1.nc")
    assert attributes["format_version"] == 1
    assert arrays["counts"].tolist() == [2]
    assert arrays["times"] == pytest.approx(np.log([2, 4]), abs=1e-4)


def test_a_copied_store_serves_any_backend(store, tmp_path, monkeypatch):
    def measured(backend):
        return experiments.cosine_response(NEURON, [1], amplitude=0.1, backend=backend, **SETTINGS)

    first = measured("mpi:2")
    compute.use_store(shutil.copytree(store.folder, tmp_path / "laptop"))
    monkeypatch.delattr(Ensemble, "batches")
    for backend in ("local", "slurm:4096"):
        assert measured(backend).chi2.value.tobytes() == first.chi2.value.tobytes()


def test_every_input_has_its_own_result(store):
    rough = np.random.default_rng(0).normal(size=200)
    nudged = rough + 1e-6 * (np.arange(200) == 100)
    changes = [{}, {"seed": 1}, {"trials": 6}, {"dt": 0.02}, {"model": nn.LIF(mu=1.1, D=0.2)}]
    changes += [{"signal": nn.Sampled(values=values, dt=0.1)} for values in (rough, nudged)]
    for change in changes * 2:
        nn.simulate(**({"model": NEURON} | SETTINGS | change))
    assert len(store.results()) == len(changes)


def test_a_function_is_known_by_its_code_and_by_all_that_it_uses():
    def key(source, **variables):
        namespace = {"__name__": "__main__", "np": np, **variables}
        exec(source, namespace)
        return fingerprint.digest(fingerprint.describe(namespace["f"]))

    source = "def g(x):\n    return x * scale\ndef f(x):\n    return np.sin(g(x))"
    assert key(source, scale=2) == key(f"# moved\n\n{source}  # remark", scale=2, unused=1)
    assert key(source, scale=0.3) == key(source, scale=0.1 + 0.2)
    variants = [key(source, scale=scale) for scale in (2, 3, 2.0, np.array([2]))]
    variants += [key(source.replace(*edit), scale=2) for edit in (("*", "+"), ("sin", "cos"))]
    in_class = "class C:\n    k = {}\n    def __call__(self, x):\n        return self.k\nf = C()"
    variants += [key(in_class.format(k)) for k in (1, 2)]
    assert len(set(variants)) == len(variants)


def test_editing_a_users_module_is_noticed_and_ranks_can_import_it(monkeypatch):
    monkeypatch.syspath_prepend(Path.cwd())
    for factor in (2, 30):
        Path("mine.py").write_text(f"def scaled(x):\n    return {factor} * x\n")
        mine = importlib.reload(importlib.import_module("mine"))
        assert compute.sweep(mine.scaled, [1], "mpi:1") == [factor]


def test_numerical_code_invalidates_and_prose_does_not(store, tmp_path, monkeypatch):
    library = shutil.copytree(fingerprint._LIBRARY, tmp_path / "library")
    monkeypatch.setattr(fingerprint, "_LIBRARY", library)
    monkeypatch.setattr(fingerprint, "code_digest", fingerprint.code_digest.__wrapped__)
    nn.simulate(NEURON, **SETTINGS)
    for file, old, new, state in (
        ("compendium/plots.py", "7.4", "9", "complete"),
        ("simulation/bridge.py", "When a Brownian path", "At what time a path", "complete"),
        ("simulation/bridge.py", "import math", "import math  # a remark", "complete"),
        ("simulation/bridge.py", "2 * before", "3 * before", "outdated"),
    ):
        text = (library / file).read_text()
        assert old in text
        (library / file).write_text(text.replace(old, new))
        assert store.results()[0].state == state
    nn.simulate(NEURON, **SETTINGS)
    assert [result.state for result in store.prune()] == ["outdated"]
    assert [result.state for result in store.results()] == ["complete"]


def test_a_changed_number_is_caught_by_the_checksum(store):
    nn.simulate(NEURON, **SETTINGS)
    with h5netcdf.File(store.results()[0].path, "a") as file:
        file["times"][0] += 1e-9
    assert store.results()[0].state == "damaged"


def test_listing_and_pruning(store, capsys):
    for value in range(4):
        compute.sweep(abs, [value], "local:1")
    old, damaged, newer, fresh = (result.path for result in store.results())
    os.utime(old, (0, 0))
    damaged.write_text("?")
    with h5netcdf.File(newer, "a") as file:
        file.attrs["format_version"] = 2
    foreign = store.folder / "my data.nc"
    foreign.write_text("not ours")
    assert main(["store", "--store", str(store.folder)]) == 0
    states = [line.split()[0] for line in capsys.readouterr().out.splitlines()[:-1]]
    assert sorted(states) == ["complete", "complete", "damaged", "newer"]
    assert main(["store", "prune", "--older-than", "30", "--store", str(store.folder)]) == 0
    assert set(store.folder.glob("*.nc")) == {newer, fresh, foreign}
