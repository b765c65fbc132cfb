import os
from collections import Counter
from pathlib import Path

import pytest

import netsim

os.environ.setdefault("MPLBACKEND", "Agg")
os.environ.setdefault("OPENBLAS_NUM_THREADS", "1")  # For the workers, which would fight over the cores.

SHARED = Path(__file__).resolve().parents[2] / "shared"


def pytest_addoption(parser):
    parser.addoption("--require-shared", action="store_true", help="stop if the reference folder ../shared is absent")
    parser.addoption("--no-skips", action="store_true", help="count a skipped test as a failure")


def pytest_configure(config):
    config.addinivalue_line("markers", "slow: takes over a second, so the README's test command leaves it to .ci/run")
    config.addinivalue_line("markers", "slow_beyond(count): slow, but for so many of its first parameter sets")
    if config.getoption("--require-shared") and not SHARED.is_dir():
        raise pytest.UsageError(f"the reference folder {SHARED} is required and absent; put it beside the checkout")


@pytest.hookimpl(tryfirst=True)
def pytest_collection_modifyitems(items):
    seen = Counter()
    for item in items:
        if marker := item.get_closest_marker("slow_beyond"):
            seen[item.function] += 1
            if seen[item.function] > marker.args[0]:
                item.add_marker("slow")


@pytest.hookimpl(wrapper=True)
def pytest_runtest_makereport(item):
    report = yield
    if report.skipped and item.config.getoption("--no-skips") and not hasattr(report, "wasxfail"):
        _file, _line, reason = report.longrepr
        report.outcome = "failed"
        report.longrepr = f"{reason}, which --no-skips forbids"
    return report


@pytest.fixture(scope="session")
def shared():
    """The folder of reference material beside the checkout."""
    if not SHARED.is_dir():
        pytest.skip("the reference folder ../shared is absent")
    return SHARED


@pytest.fixture
def read(tmp_path):
    """Read a packing from the text of a file."""

    def read(text, name="bed", **options):
        (tmp_path / name).write_text(text)
        return netsim.read(tmp_path / name, **options)

    return read
