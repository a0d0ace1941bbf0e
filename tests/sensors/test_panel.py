"""Opening the panel on a Pi: the real gpiozero, over stand-ins for the kernel's GPIO chips and lines."""

import errno
import fcntl
import os
import struct
import sys
import time
from collections import defaultdict, deque
from contextlib import closing
from functools import partial
from queue import Queue

import gpiod
import gpiozero
import pytest
from gpiod.line import Bias, Direction, Edge, Value

from edge.config.tables import PanelSettings
from edge.survey.buttons import panel_attached
from edge.tools.doctor import panel as doctor
from sensors import gpio_chip
from sensors.errors import SensorAbsentError
from sensors.panel import open_panel

PINS = PanelSettings().pins
PI_5 = 0xD04170
# _IOR(0xB4, 1, struct gpiochip_info) and _IOWR(0xB4, 5, struct gpio_v2_line_info), from linux/gpio.h
CHIP_INFO, LINE_INFO = 2 << 30 | 68 << 16 | 0xB401, 3 << 30 | 256 << 16 | 0xB405


class Line:
    """What the kernel gives for one pin. Only a line that asks for both edges hears of them."""

    def __init__(self, pi, pin, settings):
        self.pi, self.pin, self.events, self.is_held = pi, pin, deque(), True
        self.reconfigure_lines({pin: settings})

    def __bool__(self):
        return self.is_held

    def release(self):
        self.is_held = False

    def reconfigure_lines(self, config):
        self.settings = config[self.pin]
        if self.settings.direction is Direction.OUTPUT:
            self.pi.driven.add(self.pin)

    def get_value(self, pin):
        is_high = self.settings.bias is Bias.PULL_UP and pin not in self.pi.grounded
        return Value.ACTIVE if is_high else Value.INACTIVE

    def set_value(self, pin, value):
        assert self.settings.direction is Direction.OUTPUT
        if value is Value.ACTIVE:
            self.pi.lit.append(pin)

    def edge(self, kind):
        if self.settings.edge_detection is Edge.BOTH:
            self.events.append(gpiod.EdgeEvent(kind.value, time.monotonic_ns(), self.pin, 0, 0))

    def wait_edge_events(self, timeout_s):
        time.sleep(0.001)
        return bool(self.events)

    def read_edge_events(self, count):
        return [self.events.popleft()]


class Pi:
    """A Pi 5 whose header is the last of the chips 11 to 15."""

    def __init__(self, root):
        self.root, self.holders, self.is_barred = root, {}, False
        self.lines, self.driven, self.lit, self.grounded, self.error = {}, set(), [], set(), None
        (root / "sys/firmware/devicetree/base").mkdir(parents=True)
        (root / "sys/firmware/devicetree/base/model").write_text("Raspberry Pi 5 Model B Rev 1.0\0")
        (root / "dev").mkdir()
        for number in range(11, 15):
            (root / f"dev/gpiochip{number}").write_text("gpio-brcmstb@107d508500")
        (root / "dev/gpiochip15").write_text("pinctrl-rp1")
        (root / "dev/gpiochip0").symlink_to("gpiochip15")

    def request_lines(self, path, config, consumer):
        assert (path, consumer) == ("/dev/gpiochip15", "dvbfield")
        ((pin, settings),) = config.items()
        if self.error or self.lines.get(pin):
            raise self.error or OSError(errno.EBUSY, "Device or resource busy")
        self.lines[pin] = Line(self, pin, settings)
        return self.lines[pin]

    def ioctl(self, descriptor, request, question):
        if self.is_barred:
            raise PermissionError(errno.EACCES, "Permission denied")
        assert len(question) == request >> 16 & 0x3FFF
        if request == CHIP_INFO:
            return struct.pack("32s32sI", b"gpiochip", os.read(descriptor, 32), 54)
        assert (request, os.read(descriptor, 32)) == (LINE_INFO, b"pinctrl-rp1")
        (pin,) = struct.unpack_from("I", question, 64)
        holder = self.holders.get(pin, "").encode()
        return struct.pack("32s32sIIQ", b"GPIO", holder, pin, 0, 4 | bool(holder)).ljust(256, b"\0")


@pytest.fixture
def pi(tmp_path, monkeypatch):
    pi = Pi(tmp_path)
    monkeypatch.setattr(fcntl, "ioctl", pi.ioctl)
    monkeypatch.setattr(gpio_chip, "find_chip", partial(gpio_chip.find_chip, tmp_path))
    monkeypatch.setattr(gpio_chip, "pin_holders", partial(gpio_chip.pin_holders, root=tmp_path))
    monkeypatch.setattr(gpiozero.Device, "pin_factory", None)
    monkeypatch.setattr("gpiozero.pins.local.get_pi_revision", lambda: PI_5)
    # gpiozero keeps these for the whole process, and a device that failed to open keeps its pin in them.
    monkeypatch.setattr("gpiozero.pins.local.LocalPiFactory._reservations", defaultdict(list))
    monkeypatch.delenv("GPIOZERO_PIN_FACTORY", raising=False)
    monkeypatch.setattr(gpiod, "request_lines", pi.request_lines)
    yield pi
    sys.modules["gpiod"] = gpiod


def remove_library():
    sys.modules.pop("sensors.gpiod_pins", None)
    sys.modules["gpiod"] = None


@pytest.mark.parametrize("label", ["pinctrl-rp1", "pinctrl-bcm2711", "pinctrl-bcm2835"])
def test_the_chip_is_found_by_its_label(pi, label):
    (pi.root / "dev/gpiochip15").write_text(label)
    open_panel(PINS, print, print).close()
    assert pi.driven == {22, 23, 24, 25, 27}
    assert {(line.is_held, line.settings.direction) for line in pi.lines.values()} == {
        (False, Direction.INPUT)
    }


def test_a_short_press_and_a_long_one_are_told_apart(pi, monkeypatch):
    monkeypatch.setattr("sensors.panel.LONG_PRESS_S", 0.3)
    actions, kinds = Queue(), gpiod.EdgeEvent.Type
    with closing(open_panel(PINS, partial(actions.put, "press"), partial(actions.put, "hold"))):
        button = pi.lines[17]
        assert button.settings.debounce_period.total_seconds() == 0.03
        button.edge(kinds.FALLING_EDGE)
        button.edge(kinds.RISING_EDGE)
        assert actions.get(timeout=5) == "press"
        button.edge(kinds.FALLING_EDGE)
        assert actions.get(timeout=5) == "hold"


def test_no_header_is_no_fault(pi):
    (pi.root / "sys/firmware/devicetree/base/model").unlink()
    assert (open_panel(PINS, print, print), doctor.check_panel(PINS).status) == (None, "ok")


@pytest.mark.parametrize(
    ("damage", "words"),
    [
        (lambda pi: remove_library(), "import of gpiod.*install the Python package gpiod"),
        (lambda pi: setattr(pi, "error", OSError(errno.ENODEV, "No such device")), "No such device"),
        (lambda pi: pi.lines.update({17: "another program's"}), "resource busy"),
        (lambda pi: setattr(pi, "is_barred", True), "Permission denied"),
        (lambda pi: (pi.root / "dev/gpiochip15").write_text("pinctrl-rp9"), "no GPIO chip"),
    ],
)
def test_on_a_pi_the_cause_reaches_the_user(pi, damage, words):
    damage(pi)
    with pytest.raises(SensorAbsentError, match=words) as caught:
        open_panel(PINS, print, print)
    check = doctor.check_panel(PINS)
    assert (check.status, f"{check.finding[:-1]}; {check.remedy[:-1]}".lower()) == (
        "failed",
        str(caught.value).lower(),
    )


def test_doctor_drives_no_pin_unless_it_is_asked_to(pi, monkeypatch):
    monkeypatch.setattr(doctor, "_LIT_S", 0)
    assert (doctor.check_panel(PINS).status, pi.driven) == ("ok", set())
    assert "switched on in turn" in doctor.check_panel(PINS, light_leds=True).finding
    assert pi.lit == [22, 23, 24, 25, 27]


def test_doctor_finds_a_button_that_is_stuck(pi):
    pi.grounded = {17}
    check = doctor.check_panel(PINS)
    assert (check.status, "GPIO 17" in check.finding) == ("warning", True)


def test_doctor_tells_a_running_survey_from_a_driver_on_the_same_pin(pi):
    pi.holders = dict.fromkeys(PINS.values(), "dvbfield")
    check = doctor.check_panel(PINS)
    assert (check.status, "service" in check.finding) == ("ok", True)
    pi.holders = {22: "pps@16"}
    check = doctor.check_panel(PINS)
    assert (check.status, "GPIO 22 by pps@16" in check.finding) == ("failed", True)
    assert pi.lines == {}


def test_a_survey_goes_on_without_its_panel_and_says_why(pi, caplog):
    remove_library()
    with panel_attached(None, PINS):
        assert "package gpiod" in caplog.text
