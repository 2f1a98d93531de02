import os
import subprocess
import sys

CALLEE = "from noisyneuron.numerics.jit import kernel\n@kernel\ndef inner():\n    return {}\n"
CALLER = (
    "from noisyneuron.numerics.jit import kernel\nfrom callee import inner\n"
    "@kernel\ndef outer():\n    return inner()\n"
)


def call_outer(folder, cache):
    return subprocess.check_output(
        [sys.executable, "-B", "-c", "import caller; print(caller.outer())"],
        cwd=folder,
        env={**os.environ, "NUMBA_CACHE_DIR": str(cache)},
    ).strip()


def test_editing_a_callee_in_another_file_recompiles_the_caller(tmp_path):
    (tmp_path / "caller.py").write_text(CALLER)
    for value in (1, 2):
        (tmp_path / "callee.py").write_text(CALLEE.format(value))
        assert int(call_outer(tmp_path, tmp_path / "cache")) == value
    assert list((tmp_path / "cache").rglob("*.nbc"))


def test_kernels_run_where_no_cache_can_be_written(tmp_path):
    (tmp_path / "caller.py").write_text(CALLER)
    (tmp_path / "callee.py").write_text(CALLEE.format(3))
    assert call_outer(tmp_path, tmp_path / "caller.py" / "cache") == b"3"
