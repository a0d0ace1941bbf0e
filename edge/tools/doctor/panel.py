"""Whether a survey can use the button and the LEDs."""

import time
from collections.abc import Mapping
from contextlib import closing

from core.model.errors import HardwareError
from core.model.message import Message
from edge.tools.doctor.diagnosis import Diagnosis, from_error
from sensors.gpio_chip import CONSUMER
from sensors.panel import LedState, open_panel, probe_panel

_LIT_S = 1.0


def check_panel(pins: Mapping[str, int] | None, *, light_leds: bool = False) -> Diagnosis:
    if pins is None:
        return Diagnosis("panel", "ok", Message("doctor.panel_off"))
    try:
        return _try_pins(pins, light_leds)
    except HardwareError as error:
        return from_error("panel", "failed", error)


def _try_pins(pins: Mapping[str, int], light_leds: bool) -> Diagnosis:
    probe = probe_panel(pins)
    if probe is None:
        return Diagnosis("panel", "ok", Message("doctor.panel_no_header"))
    if probe.holders:
        return _check_held_pins(pins, probe.holders)
    if probe.is_pressed:
        finding = Message("doctor.panel_button_pressed", pin=pins["button"])
        return Diagnosis("panel", "warning", finding, Message("doctor.panel_button_remedy"))
    leds = Message("doctor.panel_leds_not_lit")
    if light_leds:
        led_names = [name for name in pins if name != "button"]
        _light_in_turn(pins, led_names)
        leds = Message("doctor.panel_leds_lit", names=led_names)
    return Diagnosis("panel", "ok", Message("common.sentences", parts=[Message("doctor.panel_ok"), leds]))


def _check_held_pins(pins: Mapping[str, int], holders: Mapping[int, str]) -> Diagnosis:
    # A running survey holds every pin. Any other holder would keep one from starting.
    if all(holders.get(pin) == CONSUMER for pin in pins.values()):
        return Diagnosis("panel", "ok", Message("doctor.panel_in_use"))
    held = [Message("doctor.panel_pin_holder", pin=pin, holder=holder) for pin, holder in holders.items()]
    finding = Message("doctor.panel_pins_held", pins=held)
    return Diagnosis("panel", "failed", finding, Message("doctor.panel_pins_remedy"))


def _light_in_turn(pins: Mapping[str, int], led_names: list[str]) -> None:
    if panel := open_panel(pins, lambda: None, lambda: None):
        with closing(panel):
            for name in led_names:
                panel.show({name: LedState.ON})
                time.sleep(_LIT_S)
                panel.show({name: LedState.OFF})
