"""Both dongle drivers, under the real libraries, on the emulated dongle."""

import json
import subprocess
import sys
from itertools import pairwise

import pytest

from tests.support.command import answer, refusal
from tests.support.scenes import ROOT, dongle
from tests.support.soapy import needs_soapysdr

pytestmark = [pytest.mark.slow, pytest.mark.usefixtures("emulator")]

SOAPY = pytest.param("soapy:driver=rtlsdr", marks=needs_soapysdr)
BOTH = pytest.mark.parametrize("source", ["rtlsdr", SOAPY])
PREAMBLE = """
import json, sys, time
import numpy as np
from sdr.errors import ReceiverError
from sdr.receivers.process import ReceiverProcess

def levels_db(burst, parts=1):
    values = np.frombuffer(burst.data, {"cu8": "u1", "ci8": "i1"}[receiver.description.datatype])
    return (10 * np.log10(values.reshape(parts, -1).var(axis=1))).tolist()

source = sys.argv[1]
"""


def result_of(script, source, prefix):
    """Run a script beside an emulated dongle, and give what it leaves in `result`."""
    program = f"{PREAMBLE}{script}\nprint(json.dumps(result))"
    done = subprocess.run(
        [*prefix, sys.executable, "-c", program, source], capture_output=True, text=True, cwd=ROOT, timeout=60
    )
    assert done.returncode == 0, done.stderr
    return json.loads(done.stdout)


@BOTH
def test_no_sample_is_from_the_setting_before(source):
    script = """
receiver = ReceiverProcess(source)
result = []
for _ in range(12):
    for mhz, gain_db, samples in [(626, 28.0, 33792), (626, 0.0, 8192), (626, 28.0, 8192), (640, 28.0, 8192)]:
        result.append(levels_db(receiver.capture(mhz * 1e6, gain_db, samples), samples // 512))
"""
    bursts = result_of(script, source, dongle("cw@626.3:65"))
    strong = [level for burst in bursts[0::2] for level in burst]
    weak = [level for burst in bursts[1::2] for level in burst]
    assert max(strong) - min(strong) < 0.3  # a carrier is steady
    assert max(weak) < min(strong) - 15


@BOTH
def test_an_unsettled_capture_leaves_the_settling_to_the_next(source):
    script = """
receiver = ReceiverProcess(source)
receiver.capture(626e6, 28.0, 512)
unsettled = receiver.capture_unsettled(640e6, 28.0, 512)
began_s = time.monotonic()
receiver.capture(640e6, 28.0, 512)
result = [len(unsettled.data), time.monotonic() - began_s, receiver.description.settle_s]
"""
    size, taken_s, settle_s = result_of(script, source, dongle())
    assert size == 2 * 512
    assert 0.01 <= settle_s <= taken_s


@BOTH
@pytest.mark.parametrize("rate_hz", [2.048e6, 2.4e6])
def test_the_gain_steps_exactly_where_the_filter_is_said_to_switch(source, rate_hz):
    script = f"""
receiver = ReceiverProcess(source, {rate_hz})
switches_hz = [hz for hz in receiver.description.filter_switches_hz if hz // 10e6 in (17, 58)]
result = [
    [levels_db(receiver.capture(hz + offset_hz, 28.0, 8192))[0] for offset_hz in (-2, -1, 0, 1)]
    for hz in switches_hz
]
"""
    band_iii, uhf = result_of(script, source, dongle("cw@178.6:55", "cw@586.6:60", rough=True))
    for under, just_under, at, over in (band_iii, uhf):
        assert (just_under, over) == pytest.approx((under, at), abs=0.1)
        assert abs(at - just_under) > 0.5


@pytest.mark.parametrize(("model", "if_steps"), [("r820t", 3), ("v4", 0)])
def test_every_step_raises_the_level(model, if_steps):
    script = """
receiver = ReceiverProcess(source)
steps, top_db = receiver.description.gains_db, receiver.description.front_end_top_db
result = [levels_db(receiver.capture(626e6, db, 8192))[0] for db in steps if db >= 36], steps, top_db
"""
    levels_db, steps, top_db = result_of(script, "rtlsdr", dongle("cw@626.3:35", model=model))
    assert min(above - below for below, above in pairwise(levels_db)) > 1
    assert (top_db, sum(step > top_db for step in steps)) == (48, if_steps)


def test_a_blog_v4_calibrates_on_a_weak_reference(tmp_path):
    flags = ["--freq", 626, "--level-dbuv", 35, "--calibration", tmp_path / "a.json"]
    answer("calibrate", "rtlsdr", *flags, prefix=dongle("dvbt-2k@626:35", model="v4"))
    assert json.loads((tmp_path / "a.json").read_text())["receiver"]["model"] == "RTL-SDR R828D"


@pytest.mark.parametrize(
    ("source", "model", "words"),
    [
        ("rtlsdr", "v4l", "Blog V4L to the wrong frequency"),
        ("rtlsdr", "e4000", "E4000 tuner"),
        pytest.param(*SOAPY.values, "e4000", "E4000 tuner", marks=SOAPY.marks),
    ],
)
def test_a_dongle_that_cannot_be_driven_rightly_is_refused_by_name(source, model, words):
    assert words in refusal("measure", source, "--freq", 626, status=3, prefix=dongle(model=model))


@pytest.mark.parametrize("source", [SOAPY])
@pytest.mark.parametrize("model", ["v4", "v4l"])
def test_the_systems_library_tunes_a_blog_dongle_rightly_or_is_refused(source, model):
    script = """
try:
    receiver = ReceiverProcess(source)
    on, off = (levels_db(receiver.capture(hz, 28.0, 8192))[0] for hz in (626e6, 640e6))
    result = on - off > 15
except ReceiverError as error:
    result = str(error)
"""
    result = result_of(script, source, dongle("cw@626.3:65", model=model))
    assert result is True or f"too old for an RTL-SDR Blog {model.upper()}," in result


@BOTH
@pytest.mark.parametrize("fault", ["stuck", "mute"])
def test_a_fresh_process_resets_a_stuck_dongle(source, fault):
    script = """
receiver = ReceiverProcess(source)
result = [levels_db(receiver.capture(hz, 28.0, 8192))[0] for hz in (626e6, 640e6)]
"""
    on_db, off_db = result_of(script, source, dongle("cw@626.3:65", **{fault: 0}))
    assert on_db > off_db + 15


def test_a_dongle_that_sticks_later_is_reset_at_the_next_opening():
    script = """
receiver = ReceiverProcess(source)
try:
    while True:
        receiver.capture(626e6, 28.0, 8192)
except ReceiverError as error:
    result = [str(error), len(receiver.capture(626e6, 28.0, 8192).data)]
"""
    message, size = result_of(script, "rtlsdr", dongle(stuck=3))
    assert ("gave no answer" in message, size) == (True, 2 * 8192)


def test_only_the_dongle_that_is_meant_is_reset_and_only_if_it_is_free():
    script = """
import os
from sdr.receivers import librtlsdr, rtl

def tuner_after_reset(serial, busy=False):
    if busy:
        os.environ["VIRTUAL_DONGLE_BUSY"] = "1"
    rtl.reset(serial)
    os.environ.pop("VIRTUAL_DONGLE_BUSY", None)
    library = librtlsdr.RtlLibrary()
    library.open(0)
    return library.tuner()

result = [tuner_after_reset("00000002"), tuner_after_reset("", busy=True), tuner_after_reset("00000001")]
"""
    assert result_of(script, "rtlsdr", dongle(mute=0)) == ["unknown", "unknown", "R820T"]


@BOTH
def test_a_busy_dongle_is_not_missing_and_the_library_is_quoted(source):
    script = """
try:
    ReceiverProcess(source)
except ReceiverError as error:
    result = [type(error).__name__ == "ReceiverMissingError", str(error)]
"""
    is_missing, message = result_of(script, source, [*dongle(), "env", "VIRTUAL_DONGLE_BUSY=1"])
    assert not is_missing
    assert "usb_claim_interface error -6" in message
    assert result_of(script, source, dongle(unplug="0:99"))[0]
