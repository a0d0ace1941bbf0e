import os
import shutil
import tempfile
from pathlib import Path

import numpy as np
import pytest
from hypothesis import HealthCheck, settings

from tests.support.scenes import SHARED, make_recording

# The same examples on every run. Each overwrites the last one's file.
settings.register_profile(
    "seeded",
    derandomize=True,
    database=None,
    deadline=None,
    report_multiple_bugs=False,
    suppress_health_check=list(HealthCheck),
)
settings.load_profile("seeded")


def pytest_configure(config):
    """The tests sign with a key of their own, and leave the user's alone."""
    folder = tempfile.TemporaryDirectory()
    config.add_cleanup(folder.cleanup)
    os.environ["XDG_DATA_HOME"] = folder.name


def pytest_collection_modifyitems(items):
    """The dongle's tests run in real time, and take as long as all the rest."""
    items.sort(key=lambda item: item.path.name != "test_dongle.py")


@pytest.hookimpl(wrapper=True)
def pytest_runtest_makereport(item, call):
    """CI installs everything, so a skip there is a check that did not run."""
    report = yield
    if report.skipped and os.environ.get("CI"):
        report.outcome, report.longrepr = "failed", f"skipped in CI: {report.longrepr[-1]}"
    return report


@pytest.fixture(scope="session")
def shared():
    if not (SHARED / "reference").is_dir():
        pytest.skip(f"the reference signals and public files are not in {SHARED}; set DVBFIELD_SHARED")
    return SHARED


@pytest.fixture
def random():
    return np.random.default_rng(1)


@pytest.fixture(scope="session")
def rice(tmp_path_factory):
    """A quarter of a second of a Rice channel at 10 MS/s, as ci16_le."""
    return make_recording(
        tmp_path_factory.mktemp("rice") / "rice", "dvbt-2k@626:60,echo=1.1/-9", seconds=0.25
    )


@pytest.fixture(scope="session")
def long_recording(tmp_path_factory):
    """Three whole readings at 8 MS/s, as cu8."""
    stem = tmp_path_factory.mktemp("long") / "long"
    return make_recording(stem, "dvbt-2k@626:60", seconds=6, rate=8, datatype="cu8")


@pytest.fixture(scope="session")
def emulator():
    if not (shutil.which("cc") and Path("/usr/include/libusb-1.0/libusb.h").exists()):
        pytest.skip("the emulated dongle needs a C compiler and libusb-1.0-0-dev")
