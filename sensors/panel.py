"""A button and some LEDs on a Raspberry Pi's header."""

import warnings
from collections.abc import Callable, Mapping
from contextlib import ExitStack
from enum import Enum, auto

import gpiozero

from sensors.errors import SensorAbsentError

LONG_PRESS_S = 2.0

_BOUNCE_S = 0.03
_BLINK_S = 0.25


class Lamp(Enum):
    """What an LED does."""

    OFF = auto()
    ON = auto()
    BLINK = auto()


class Panel:
    """`pins` are GPIO numbers: that of the `button`, and one for each LED by its name."""

    def __init__(
        self, pins: Mapping[str, int], on_press: Callable[[], None], on_hold: Callable[[], None]
    ) -> None:
        self._on_press, self._on_hold = on_press, on_hold
        self._is_short = False
        self._shown: dict[str, Lamp] = {}
        with ExitStack() as stack:
            self._leds = {
                name: stack.enter_context(gpiozero.LED(pin)) for name, pin in pins.items() if name != "button"
            }
            button = stack.enter_context(
                gpiozero.Button(pins["button"], bounce_time=_BOUNCE_S, hold_time=LONG_PRESS_S)
            )
            button.when_pressed, button.when_held, button.when_released = (
                self._pressed,
                self._held,
                self._released,
            )
            self.close = stack.pop_all().close

    def show(self, lamps: Mapping[str, Lamp]) -> None:
        for name, lamp in lamps.items() - self._shown.items():
            if lamp is Lamp.BLINK:
                self._leds[name].blink(_BLINK_S, _BLINK_S)
            else:
                (self._leds[name].on if lamp is Lamp.ON else self._leds[name].off)()
        self._shown |= lamps

    def _pressed(self) -> None:
        self._is_short = True

    def _held(self) -> None:
        self._is_short = False
        self._on_hold()

    def _released(self) -> None:
        if self._is_short:
            self._on_press()


def open_panel(
    pins: Mapping[str, int], on_press: Callable[[], None], on_hold: Callable[[], None]
) -> Panel | None:
    """None on a machine that has no such header."""
    try:
        with warnings.catch_warnings(action="ignore", category=gpiozero.PinFactoryFallback):
            return Panel(pins, on_press, on_hold)
    except gpiozero.BadPinFactory:
        return None
    except Exception as error:  # each pin library has errors of its own
        raise SensorAbsentError(
            f"the panel cannot be used ({error}); free its pins, or set enabled = false under [panel]"
        ) from None
