import os
import signal

import pytest
from hypothesis import settings

settings.register_profile("seeded", derandomize=True, deadline=None, database=None, max_examples=40)
settings.load_profile("seeded")

# A background job ignores Ctrl-C, and would pass that on to the processes that tests interrupt.
signal.signal(signal.SIGINT, signal.default_int_handler)

# The small book takes longest, and keeps the cores busy while the next three wait for processes.
FIRST = ["test_site", "test_slurm", "test_faults", "test_pipeline"]


def pytest_collection_modifyitems(items):
    items.sort(key=lambda item: [*FIRST, item.path.stem].index(item.path.stem))


@pytest.fixture(autouse=True)
def _own_settings():
    """No test sees the reader's store or cluster, or leaves its own behind."""
    ours = ("NOISYNEURON_STORE", "NOISYNEURON_CLUSTER")
    for name in ours:
        os.environ.pop(name, None)
    yield
    for name in ours:
        os.environ.pop(name, None)


@pytest.hookimpl(wrapper=True)
def pytest_runtest_makereport(item, call):
    """In CI everything that a test needs is installed, so a skip is a failure."""
    report = yield
    if report.skipped and os.environ.get("CI"):
        report.outcome, report.longrepr = "failed", f"skipped in CI: {report.longrepr[-1]}"
    return report
