"""Stands in for the SoapySDR bindings with one device, and each of its driver's traps.

FAKE_MODEL is an RSP (by default an RSP1A), `HackRF` or `Pluto`. FAKE_SIGNALS lists what is on the air at
the first port; each further port gets 10 dB less. FAKE_EVENTS names a file for openings and releases.
FAKE_FAULT is one of:

- `unplug` or `overflow`, after 0.3 s of samples;
- `pll`, which prints what librtlsdr does under SoapySDR;
- `gain`, `tune` or `open`: that change fails and is only logged, in each of the first FAKE_FAILURES openings;
- `service`, `busy` or `crash`: the device is not listed, does not open, or ends the process;
- `rate` or `filter`: it keeps its own.

With FAKE_OLD_BINDINGS the log can go only to stderr.
"""

import os
from collections import deque
from pathlib import Path
from types import SimpleNamespace

import numpy as np

from tests.support.fakes import antenna_samples_uv, noise_samples

TIMEOUT, OVERFLOW = -1, -4
ERROR, WARNING = 3, 4
MTU, QUEUED, IN_FLIGHT = 65536, 8, 3
MODEL, FAULT = os.environ.get("FAKE_MODEL", "RSP1A"), os.environ.get("FAKE_FAULT")
DRIVER = {"HackRF": "hackrf", "Pluto": "plutosdr"}.get(MODEL, "sdrplay")
PORTS = {
    "RSP2": ["Antenna A", "Antenna B", "Hi-Z"],
    "RSPdx": ["Antenna A", "Antenna B", "Antenna C"],
    "RSPduo": ["Tuner 1 50 ohm", "Tuner 2 50 ohm", "Tuner 1 Hi-Z"],
}.get(MODEL, ["RX"])
# Under 250 MHz and from 420 MHz, as SoapySDRPlay3 quotes them. The RSPdx has more states than these.
VHF_REDUCTIONS_DB, UHF_REDUCTIONS_DB = {
    "RSP1": ([0, 24, 19, 43], [0, 7, 19, 26]),
    "RSP2": ([0, 10, 15, 21, 24, 34, 39, 45, 64], [0, 7, 10, 17, 22, 41]),
    "RSPdx": ([0, 3, 6, 9, 12, 15, 24, 27, 30, 33, 36, 39], [0, 7, 10, 13, 16, 19, 22, 25, 31, 34, 37, 40]),
}.get(MODEL, ([0, 6, 12, 18, 20, 26, 32, 38, 57, 62], [0, 7, 13, 19, 20, 27, 33, 39, 45, 64]))

handlers = [lambda level, message: os.write(2, f"\x1b[1m\x1b[33m[WARNING] {message}\x1b[0m\n".encode())]
if not os.environ.get("FAKE_OLD_BINDINGS"):
    registerLogHandler = handlers.append


def log(level, message):
    handlers[-1](level, message)


def note(event):
    """Add an event to the file, and say how many like it there are."""
    if not (name := os.environ.get("FAKE_EVENTS")):
        return 1
    with Path(name).open("a") as file:
        print(event, file=file)
    return Path(name).read_text().split().count(event)


def getAPIVersion():
    return "0.8.0"


def parse_arguments(arguments):
    return dict(pair.split("=") for pair in arguments.split(","))


class Device:
    def __new__(cls, arguments):
        return object.__new__({"HackRF": HackRF, "Pluto": Pluto}.get(MODEL, cls))

    @staticmethod
    def enumerate(arguments):
        keys = parse_arguments(arguments)
        listing = {"driver": DRIVER, "serial": "1234", "label": MODEL}
        if FAULT == "service":
            log(ERROR, "sdrplay_api_Open() Error: sdrplay_api_ServiceNotResponding")
        if keys["driver"] != DRIVER or FAULT == "service":
            return []
        if MODEL == "RSPduo":
            return [listing | {"mode": mode} for mode in ("DT", "ST", "MA") if keys.get("mode", mode) == mode]
        return [listing]

    def __init__(self, arguments):
        if FAULT == "busy":
            log(ERROR, "SelectDevice Error: sdrplay_api_Fail")
            raise RuntimeError("SelectDevice() failed")
        if FAULT == "crash":
            os.write(2, b"free(): invalid pointer\n")
            os._exit(134)
        self.failing = FAULT if note("opened") <= int(os.environ.get("FAKE_FAILURES", 1)) else None
        self.port = PORTS[0]
        if MODEL == "RSPduo":
            assert parse_arguments(arguments)["mode"] == "ST"
            self.port = parse_arguments(arguments).get("antenna", self.port)
        self.agc, self.gains = True, {"RFGR": 0, "IFGR": 50}
        self.rate_hz, self.width_hz, self.centre_hz = 2e6, 0, 200e6
        self.cached = {}
        self.switches = {"dabnotch_ctrl": "true", "rfnotch_ctrl": "true", "biasT_ctrl": "true"}
        self.queue, self.in_flight, self.overflowed, self.time_s = deque(), deque(), False, 0.0
        self.random = np.random.default_rng()

    def close(self):
        note("released")

    def getHardwareKey(self):
        return MODEL

    def listAntennas(self, direction, channel):
        return tuple(PORTS)

    def setAntenna(self, direction, channel, port):
        self.port = port

    def getAntenna(self, direction, channel):
        return self.port

    def setSampleRate(self, direction, channel, rate_hz):
        self.rate_hz, self.width_hz = 8e6 if FAULT == "rate" else rate_hz, 1.536e6
        if self.failing == "open":
            log(WARNING, "Sample rate update timeout.")

    def getSampleRate(self, direction, channel):
        return self.rate_hz

    def setBandwidth(self, direction, channel, width_hz):
        self.width_hz = min(width_hz, 6e6 if FAULT == "filter" else 8e6)

    def getBandwidth(self, direction, channel):
        return self.width_hz

    def hasGainMode(self, direction, channel):
        return True

    def setGainMode(self, direction, channel, automatic):
        self.agc = automatic

    def getGainRange(self, direction, channel, name):
        return SimpleNamespace(maximum=lambda: {"RFGR": len(VHF_REDUCTIONS_DB) - 1.0, "IFGR": 59.0}[name])

    def setGain(self, direction, channel, name, value):
        assert name == "RFGR" or 20 <= value <= 59
        self._pause()
        if self.agc or not self._is_new_value(name, value):
            return
        if self.failing == "gain" and self.time_s > 0.03:
            log(WARNING, "sdrplay_api_Update(Tuner_Gr) Error: sdrplay_api_GainUpdateError")
        else:
            self.gains[name] = int(value)

    def setFrequency(self, direction, channel, centre_hz):
        self._pause()
        if FAULT == "pll":
            os.write(2, b"[R82XX] PLL not locked!\n")
        if not self._is_new_value("RF", centre_hz):
            return
        if self.failing == "tune":
            log(WARNING, "RF center frequency update timeout.")
        else:
            self.centre_hz = centre_hz

    def _is_new_value(self, name, value):
        """The driver skips a value that it has seen, whether or not the hardware took it."""
        is_new = self.cached.get(name) != value
        self.cached[name] = value
        return is_new

    def writeSetting(self, key, value):
        self.switches[key] = value

    def setupStream(self, direction, stream_format, channels, arguments):
        assert stream_format == "CS16"

    def getStreamMTU(self, stream):
        return MTU

    def activateStream(self, stream):
        assert self.switches["biasT_ctrl"] == "false", "the bias tee would feed the generator"
        return 0

    def deactivateStream(self, stream):
        return 0

    def closeStream(self, stream):
        pass

    def readStream(self, stream, buffers, count, flags=0, timeoutUs=100_000):
        fault = FAULT if self.time_s > 0.3 else None
        if fault == "unplug" or not (self.queue or timeoutUs):
            return SimpleNamespace(ret=TIMEOUT)
        if self.overflowed or (fault == "overflow" and self.random.random() < 0.2):
            self.overflowed = False
            return SimpleNamespace(ret=OVERFLOW)
        if not self.queue:
            self.queue.append(self.in_flight.popleft() if self.in_flight else self._block())
        values = self.queue.popleft()
        size = min(values.size, 2 * count)
        buffers[0][:size] = values[:size]
        if size < values.size:
            self.queue.appendleft(values[size:])
        return SimpleNamespace(ret=size // 2)

    def _pause(self):
        """While a setting changes nobody reads, and samples of the old one pile up."""
        if not self.overflowed:
            old = self._block()
            self.queue = deque([old] * QUEUED)
            self.in_flight = deque([old] * IN_FLIGHT)
            self.overflowed = True

    def _block(self):
        count = MTU - 1024  # reads come back short
        signals = os.environ["FAKE_SIGNALS"].split()
        block = antenna_samples_uv(
            signals, self.centre_hz, self.rate_hz, self.width_hz or 2e5, self.time_s, count, self.random
        )
        self.time_s += count / self.rate_hz
        lna_db = VHF_REDUCTIONS_DB if self.centre_hz < 420e6 else UHF_REDUCTIONS_DB
        reduction_db = self.gains["IFGR"] + lna_db[self.gains["RFGR"]] + 10 * PORTS.index(self.port)
        if self.switches.get("dabnotch_ctrl") == "true" and self.centre_hz < 240e6:
            reduction_db += 30
        block *= np.float32(0.1 / block.std() if self.agc else 10 ** (-(35 + reduction_db) / 20))
        # The converter overloads well under full scale, and says nothing.
        values = 0.6 * np.tanh(block.view(np.float32) / 0.6) if block.std() > 0.1 else block.view(np.float32)
        step = 256 if self.rate_hz > 9.216e6 else 64
        return (
            np.rint(values * 32768 / step + noise_samples(count, self.random).view(np.float32)) * step
        ).astype("<i2")


class HackRF(Device):
    """It says nothing of its 6 MHz filter until another is set."""

    def __init__(self, arguments):
        super().__init__(arguments)
        self.switches, self.stated_width_hz = {"bias_tx": "true"}, 0.0

    def getSampleRateRange(self, direction, channel):
        return [SimpleNamespace(minimum=lambda: 1e6, maximum=lambda: 20e6)]

    def setSampleRate(self, direction, channel, rate_hz):
        self.rate_hz, self.width_hz = rate_hz, 6e6

    def listBandwidths(self, direction, channel):
        return (5e6, 6e6, 7e6, 8e6, 9e6, 10e6)

    def setBandwidth(self, direction, channel, width_hz):
        self.stated_width_hz = self.width_hz = 6e6 if FAULT == "filter" else width_hz

    def getBandwidth(self, direction, channel):
        return self.stated_width_hz

    def getSettingInfo(self):
        return [SimpleNamespace(key=key) for key in self.switches]

    def getGainRange(self, direction, channel):
        return SimpleNamespace(minimum=lambda: 0.0, maximum=lambda: 36.0)

    def setGain(self, direction, channel, gain_db):
        super().setGain(direction, channel, "IFGR", 59 - gain_db)

    def setupStream(self, direction, stream_format, channels, arguments):
        assert stream_format == "CF32"

    def activateStream(self, stream):
        assert self.switches["bias_tx"] == "false", "the bias tee would feed the generator"
        return 0

    def _block(self):
        return super()._block().astype(np.float32) / np.float32(32768)


class Pluto(HackRF):
    """A read waits for its samples whatever the time-out. Starting the stream makes its buffers anew."""

    def setSampleRate(self, direction, channel, rate_hz):
        self.rate_hz, self.width_hz, self.stated_width_hz = rate_hz, rate_hz, 18e6

    def activateStream(self, stream):
        self.queue, self.in_flight, self.overflowed = deque(), deque(), False
        return 0

    def readStream(self, stream, buffers, count, flags=0, timeoutUs=100_000):
        note("read")
        return super().readStream(stream, buffers, count)
