"""A button and some LEDs on a Raspberry Pi's header."""

import os
from collections.abc import Callable, Iterator, Mapping
from contextlib import ExitStack, contextmanager
from dataclasses import dataclass
from enum import Enum, auto
from typing import Any

import gpiozero

from core.model.message import Message
from sensors import gpio_chip
from sensors.errors import SensorAbsentError

LONG_PRESS_S = 2.0

_BOUNCE_S = 0.03
_BLINK_S = 0.25

_Action = Callable[[], None]
_Pins = Mapping[str, int]


class LedState(Enum):
    OFF = auto()
    ON = auto()
    BLINK = auto()


class Panel:
    """The open button and LEDs. `pins` gives the GPIO number of the `button`, and of each LED by name."""

    def __init__(self, chip: int | None, pins: _Pins, on_press: _Action, on_hold: _Action) -> None:
        self._on_press, self._on_hold = on_press, on_hold
        self._is_short_press = False
        self._shown: dict[str, LedState] = {}
        with _translate_gpio_errors(), ExitStack() as stack:
            factory = stack.enter_context(_pin_factory(chip))
            self._leds = {
                name: stack.enter_context(gpiozero.LED(pin, pin_factory=factory))
                for name, pin in pins.items()
                if name != "button"
            }
            pin = pins["button"]
            button = gpiozero.Button(pin, bounce_time=_BOUNCE_S, hold_time=LONG_PRESS_S, pin_factory=factory)
            stack.enter_context(button)
            button.when_pressed = self._pressed
            button.when_held = self._held
            button.when_released = self._released
            self.close = stack.pop_all().close

    def show(self, states: Mapping[str, LedState]) -> None:
        """Set the LEDs whose state has changed."""
        for name, state in states.items() - self._shown.items():
            if state is LedState.BLINK:
                self._leds[name].blink(_BLINK_S, _BLINK_S)
            elif state is LedState.ON:
                self._leds[name].on()
            else:
                self._leds[name].off()
        self._shown |= states

    def _pressed(self) -> None:
        self._is_short_press = True

    def _held(self) -> None:
        self._is_short_press = False
        self._on_hold()

    def _released(self) -> None:
        if self._is_short_press:
            self._on_press()


def open_panel(pins: _Pins, on_press: _Action, on_hold: _Action) -> Panel | None:
    """Open the panel, or give None on a machine with no header. On a Pi, whatever goes wrong is raised."""
    if _is_factory_chosen():
        return Panel(None, pins, on_press, on_hold)
    chip = gpio_chip.find_chip()
    return None if chip is None else Panel(chip, pins, on_press, on_hold)


@dataclass(frozen=True)
class PanelProbe:
    """What can be learnt of a panel without driving its pins."""

    holders: Mapping[int, str]  # who holds each pin that is in use; if any is, nothing else is tried
    is_pressed: bool = False


def probe_panel(pins: _Pins) -> PanelProbe | None:
    """Try the pins as inputs only, since on a post something else may be wired there. None if no header."""
    chip = None
    if not _is_factory_chosen():
        chip = gpio_chip.find_chip()
        if chip is None:
            return None
        if holders := gpio_chip.pin_holders(chip, pins.values()):
            return PanelProbe(holders)
    with _translate_gpio_errors(), _pin_factory(chip) as factory:
        for pin in pins.values():
            factory.pin(pin)
        with gpiozero.InputDevice(pins["button"], pull_up=True, pin_factory=factory) as button:
            return PanelProbe({}, bool(button.is_active))


def _is_factory_chosen() -> bool:
    """Whether the user or a program has told gpiozero where its pins are."""
    return gpiozero.Device.pin_factory is not None or "GPIOZERO_PIN_FACTORY" in os.environ


@contextmanager
def _pin_factory(chip: int | None) -> Iterator[Any]:
    """Open the pins of this chip. By itself, gpiozero guesses the chip, and hides why each library failed."""
    if chip is None:
        gpiozero.Device.ensure_pin_factory()
        yield gpiozero.Device.pin_factory
        return
    from sensors.gpiod_pins import GpiodFactory  # only a Pi needs gpiod

    with GpiodFactory(chip) as factory:
        yield factory


@contextmanager
def _translate_gpio_errors() -> Iterator[None]:
    try:
        yield
    except Exception as error:  # each pin library has errors of its own
        if isinstance(error, ImportError):
            message = Message("panel.library_missing", error=error)
        else:
            message = Message("panel.pins_in_use", error=error)
        raise SensorAbsentError(message) from None
