"""Our calls to SoapySDR's C library, beside Debian's own bindings on the same emulated dongle."""

import json
import subprocess
import sys
from pathlib import Path

import pytest

from sdr.errors import ReceiverError
from sdr.receivers import libsoapysdr, soapy
from tests.support.scenes import ROOT, dongle

# Every call that any model makes. The listing and the API's version go into a calibration's identity.
QUESTIONS = """
import json
import numpy as np

def span(limits):
    return limits.minimum(), limits.maximum()

try:
    soapy.Device("driver=absent")
except RuntimeError as error:
    refusal = str(error)
device = soapy.Device("driver=rtlsdr")
device.setSampleRate(1, 0, 2.4e6)
device.setBandwidth(1, 0, 2e6)
device.setAntenna(1, 0, "RX")
device.setGainMode(1, 0, False)
device.writeSetting("digital_agc", "false")
device.setFrequency(1, 0, 626e6)
answers = {
    "version": soapy.getAPIVersion(),
    "refusal": refusal,
    "name": device.getHardwareKey(),
    "listings": [dict(listing) for listing in soapy.Device.enumerate("driver=rtlsdr")],
    "ports": [device.getAntenna(1, 0), *device.listAntennas(1, 0)],
    "rates": [device.getSampleRate(1, 0), *map(span, device.getSampleRateRange(1, 0))],
    "widths": [device.getBandwidth(1, 0), *device.listBandwidths(1, 0)],
    "gains": [span(device.getGainRange(1, 0)), span(device.getGainRange(1, 0, "TUNER"))],
    "has_agc": device.hasGainMode(1, 0),
    "settings": [setting.key for setting in device.getSettingInfo()],
}
stream = device.setupStream(1, "CS16", [0], {"bufflen": "49152"})
answers["block"] = block = device.getStreamMTU(stream)
levels_db = []
for setting in [(20.0,), ("TUNER", 30.0)]:
    device.setGain(1, 0, *setting)
    device.activateStream(stream)
    values = np.zeros(2 * block, np.int16)
    for _ in range(10):
        device.readStream(stream, [values], block, timeoutUs=2_000_000)
    device.deactivateStream(stream)
    levels_db.append(float(20 * np.log10(values.std())))
device.closeStream(stream)
device.close()
print(json.dumps([answers, levels_db]))
"""


def answers_of(python, importing):
    command = [*dongle("dvbt-2k@626:60"), python, "-c", importing + QUESTIONS]
    done = subprocess.run(command, capture_output=True, text=True, cwd=ROOT, timeout=60)
    assert done.returncode == 0, done.stderr
    return json.loads(done.stdout)


@pytest.mark.slow
@pytest.mark.usefixtures("emulator")
def test_each_call_gives_what_the_bindings_give():
    if not Path("/usr/lib/python3/dist-packages/SoapySDR.py").exists():
        pytest.skip("python3-soapysdr and soapysdr-module-rtlsdr are not installed")
    theirs, their_levels_db = answers_of("/usr/bin/python3", "import SoapySDR as soapy")
    ours, our_levels_db = answers_of(sys.executable, "from sdr.receivers import libsoapysdr as soapy")
    assert ours == theirs
    assert our_levels_db == pytest.approx(their_levels_db, abs=0.5)
    assert our_levels_db[1] > our_levels_db[0] + 5


def test_without_the_library_the_error_names_its_package(monkeypatch):
    monkeypatch.setitem(sys.modules, "SoapySDR", None)
    monkeypatch.setattr(libsoapysdr, "_DEBIANS_LIBRARY", "libAbsent.so.0.8")
    monkeypatch.setattr(libsoapysdr, "find_library", lambda name: None)
    libsoapysdr.load.cache_clear()
    with pytest.raises(ReceiverError, match=r"libAbsent.*install the package libsoapysdr0\.8"):
        soapy.SoapyDriver({"driver": "sdrplay"}, None)
