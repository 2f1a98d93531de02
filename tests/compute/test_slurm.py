import os
import signal
import subprocess
from pathlib import Path

import pytest
from driver import (
    HELD,
    ITEMS,
    assert_no_worker_is_left,
    assert_resumes,
    fails_with,
    marks,
    start,
    start_and_hold,
    until,
)

import noisyneuron as nn
from noisyneuron import compute

pytestmark = pytest.mark.usefixtures("slurm")


def queue(form="%i"):
    return subprocess.check_output(["squeue", "-h", "-o", form], text=True).strip()


def test_the_same_bits_as_locally():
    settings = {"trials": 200, "duration": 8000, "seed": 5}
    remote = nn.simulate(nn.LIF(mu=1.1, D=0.1), backend="slurm:3", **settings)
    compute.use_store(None)
    assert remote.times.tobytes() == nn.simulate(nn.LIF(mu=1.1, D=0.1), **settings).times.tobytes()


def test_settings_arrive_as_text_and_ctrl_c_cancels():
    comment = """a b; $(touch x) `touch x` 'c' "d" \\ #e"""
    Path("cluster.toml").write_text(
        f"[slurm]\npartition = 'debug'\ntime = '5:00'\noptions = ['''--comment={comment}''']\n"
        "setup = ['echo ready > set-up']\n"
    )
    driver = start_and_hold("slurm:2")
    assert queue("%P|%l|%C|%k") == f"debug|5:00|2|{comment}"
    assert Path("set-up").read_text() == "ready\n"
    assert not Path("x").exists()
    driver.send_signal(signal.SIGINT)
    fails_with(driver, "KeyboardInterrupt")
    assert not queue()
    assert_no_worker_is_left()
    assert_resumes("slurm:2")


def test_the_job_is_cancelled():
    driver = start_and_hold("slurm:2")
    subprocess.run(["scancel", queue()], check=True)
    fails_with(driver, f"was cancelled. {HELD} of {ITEMS} chunks are saved")
    assert_resumes()


def test_the_job_hits_its_time_limit():
    driver = start_and_hold("slurm:2")
    # Slurm looks at limits twice a minute, so the shortest way there is to move the end.
    subprocess.run(["scontrol", "update", f"JobId={queue()}", "EndTime=now+1seconds"], check=True)
    fails_with(driver, "hit its time limit")
    assert_no_worker_is_left()
    assert_resumes()


def test_a_rank_is_killed():
    driver = start_and_hold("slurm:2")
    os.kill(marks(HELD)[0][1], signal.SIGKILL)
    fails_with(driver, "a rank was killed")
    assert_no_worker_is_left()
    assert_resumes()


def test_a_job_outlives_a_killed_driver_and_is_found_again():
    driver = start_and_hold("slurm:2")
    driver.kill()
    driver.communicate()
    second = start("slurm:2")
    assert f"following Slurm job {queue()}" in second.stderr.readline()
    Path("hold").unlink()
    second.communicate(timeout=60)
    assert second.returncode == 0
    assert [index for index, _ in marks()] == list(range(ITEMS))
    assert_resumes()


def test_a_pending_job_shows_its_reason():
    Path("cluster.toml").write_text("[slurm]\noptions = ['--hold']")
    driver = start("slurm:2")
    assert "is pending: JobHeld" in driver.stderr.readline()
    driver.send_signal(signal.SIGINT)
    driver.communicate(timeout=30)
    until(lambda: not queue())


@pytest.mark.parametrize(
    ("settings", "backend", "message"),
    [
        ("", "slurm:64", r"can never start \(PartitionConfig\)"),
        ("partition = 'nowhere'", "slurm:2", "refused the job.*invalid partition"),
        ("launcher = 'srun'", "slurm:2", "asked for 2 ranks, but MPI sees 1"),
        ("setup = ['no-such-module load']", "slurm:2", "no-such-module: command not found"),
    ],
)
def test_what_cannot_run_says_why(settings, backend, message):
    Path("cluster.toml").write_text(f"[slurm]\n{settings}")
    with pytest.raises(compute.JobError, match=message):
        compute.sweep(abs, [1], backend)
    until(lambda: not queue())
