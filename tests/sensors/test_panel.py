"""Opening the panel on a Pi: the real gpiozero, over stand-ins for the kernel's GPIO chips and for lgpio."""

import errno
import fcntl
import os
import struct
import sys
from collections import defaultdict
from functools import partial
from pathlib import Path
from unittest.mock import MagicMock

import gpiozero
import pytest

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


class Pi:
    """A Pi 5 whose header is the last of the chips 11 to 15."""

    def __init__(self, root):
        self.root, self.holders, self.is_barred = root, {}, False
        self.lgpio = MagicMock(error=Exception)
        self.lgpio.gpio_get_mode.side_effect = self.mode
        self.lgpio.gpio_read.return_value = 1
        (root / "sys/firmware/devicetree/base").mkdir(parents=True)
        (root / "sys/firmware/devicetree/base/model").write_text("Raspberry Pi 5 Model B Rev 1.0\0")
        (root / "dev").mkdir()
        for number in range(11, 15):
            (root / f"dev/gpiochip{number}").write_text("gpio-brcmstb@107d508500")
        (root / "dev/gpiochip15").write_text("pinctrl-rp1")
        (root / "dev/gpiochip0").symlink_to("gpiochip15")

    def driven(self):
        return {call.args[1] for call in self.lgpio.gpio_claim_output.call_args_list}

    def mode(self, handle, pin):
        return 2 if pin in self.driven() else 0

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
    monkeypatch.setitem(sys.modules, "lgpio", pi.lgpio)
    yield pi
    sys.modules.pop("gpiozero.pins.lgpio", None)


@pytest.mark.parametrize("label", ["pinctrl-rp1", "pinctrl-bcm2711", "pinctrl-bcm2835"])
def test_the_chip_is_found_by_its_label(pi, label):
    (pi.root / "dev/gpiochip15").write_text(label)
    open_panel(PINS, print, print).close()
    pi.lgpio.gpiochip_open.assert_called_once_with(15)
    pi.lgpio.gpiochip_close.assert_called_once()
    assert pi.driven() == {22, 23, 24, 25, 27}


def test_no_header_is_no_fault(pi):
    (pi.root / "sys/firmware/devicetree/base/model").unlink()
    assert (open_panel(PINS, print, print), doctor.check_panel(PINS).status) == (None, "ok")


@pytest.mark.parametrize(
    ("damage", "words"),
    [
        (lambda pi: sys.modules.update(lgpio=None), "import of lgpio.*install lgpio"),
        (
            lambda pi: pi.lgpio.gpiochip_open.configure_mock(side_effect=Exception("can not open")),
            "can not open",
        ),
        (
            lambda pi: pi.lgpio.gpio_claim_input.configure_mock(side_effect=Exception("GPIO busy")),
            "GPIO busy",
        ),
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
    folder = Path.cwd()
    assert (doctor.check_panel(PINS).status, pi.driven(), Path.cwd()) == ("ok", set(), folder)
    assert "switched on in turn" in doctor.check_panel(PINS, light_leds=True).finding
    lit = [call.args[1] for call in pi.lgpio.gpio_write.call_args_list if call.args[2]]
    assert lit == [22, 23, 24, 25, 27]


def test_doctor_finds_a_button_that_is_stuck(pi):
    pi.lgpio.gpio_read.return_value = 0
    check = doctor.check_panel(PINS)
    assert (check.status, "GPIO 17" in check.finding) == ("warning", True)


def test_doctor_tells_a_running_survey_from_a_driver_on_the_same_pin(pi):
    pi.holders = dict.fromkeys(PINS.values(), "lg")
    check = doctor.check_panel(PINS)
    assert (check.status, "service" in check.finding) == ("ok", True)
    pi.holders = {22: "pps@16"}
    check = doctor.check_panel(PINS)
    assert (check.status, "GPIO 22 by pps@16" in check.finding) == ("failed", True)
    pi.lgpio.gpiochip_open.assert_not_called()


def test_a_survey_goes_on_without_its_panel_and_says_why(pi, caplog):
    sys.modules.update(lgpio=None)
    with panel_attached(None, PINS):
        assert "install lgpio" in caplog.text
