"""Whether a survey can use the button and the LEDs."""

import os
import time
from collections.abc import Iterator, Mapping
from contextlib import closing, contextmanager, suppress
from pathlib import Path
from tempfile import TemporaryDirectory

from core.model.errors import HardwareError
from edge.tools.doctor.diagnosis import Diagnosis, from_error
from sensors.header import LGPIO
from sensors.panel import Lamp, open_panel, probe_panel

_LIT_S = 1.0


def check_panel(pins: Mapping[str, int] | None, *, light_leds: bool = False) -> Diagnosis:
    if pins is None:
        return Diagnosis("panel", "ok", "It is switched off in the settings.")
    try:
        with _in_a_temporary_folder():
            return _try_pins(pins, light_leds)
    except HardwareError as error:
        return from_error("panel", "failed", error)


@contextmanager
def _in_a_temporary_folder() -> Iterator[None]:
    """lgpio leaves a pipe in the working folder. One that root owns would stop the user's next survey."""
    before = Path.cwd()
    with TemporaryDirectory() as folder:
        os.chdir(folder)
        try:
            yield
        finally:
            with suppress(PermissionError):  # `sudo -u` may start a user in a folder that is closed to it
                os.chdir(before)


def _try_pins(pins: Mapping[str, int], light_leds: bool) -> Diagnosis:
    probe = probe_panel(pins)
    if probe is None:
        return Diagnosis(
            "panel", "ok", "This machine has no Raspberry Pi header, so a survey runs without a panel."
        )
    if probe.holders:
        return _held(pins, probe.holders)
    if probe.is_pressed:
        remedy = "Release it, or check its wiring: it must join the pin to ground only while pressed."
        return Diagnosis("panel", "warning", f"The button on GPIO {pins['button']} reads as pressed.", remedy)
    finding = "The pins of the button and the LEDs can be opened, and the button is not pressed."
    if light_leds:
        return Diagnosis("panel", "ok", f"{finding} These LEDs were switched on in turn: {_light(pins)}.")
    return Diagnosis("panel", "ok", f"{finding} To see the LEDs, add --leds.")


def _held(pins: Mapping[str, int], holders: Mapping[int, str]) -> Diagnosis:
    """A running survey holds every pin through lgpio. Anything else would keep one from starting."""
    if all(holders.get(pin) == LGPIO for pin in pins.values()):
        finding = "A running program holds all its pins, as the dvbfield service does. Stop it to test them."
        return Diagnosis("panel", "ok", finding)
    taken = ", ".join(f"GPIO {pin} by {holder}" for pin, holder in holders.items())
    remedy = "Free those pins, or choose others under [panel], or set enabled = false there."
    return Diagnosis("panel", "failed", f"Some of its pins are held: {taken}.", remedy)


def _light(pins: Mapping[str, int]) -> str:
    names = [name for name in pins if name != "button"]
    if panel := open_panel(pins, lambda: None, lambda: None):
        with closing(panel):
            for name in names:
                panel.show({name: Lamp.ON})
                time.sleep(_LIT_S)
                panel.show({name: Lamp.OFF})
    return ", ".join(names)
