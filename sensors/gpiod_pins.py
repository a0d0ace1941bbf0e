"""gpiozero's pins through libgpiod, the kernel's own library. lgpio has no build for this Python."""

import threading
from collections.abc import Callable
from datetime import timedelta
from typing import Any

import gpiod
from gpiod.line import Bias, Direction, Edge, Value
from gpiozero.pins.local import LocalPiFactory, LocalPiPin

from sensors.gpio_chip import CONSUMER

_DIRECTIONS = {"input": Direction.INPUT, "output": Direction.OUTPUT}
_BIASES = {"floating": Bias.DISABLED, "up": Bias.PULL_UP, "down": Bias.PULL_DOWN}
_EDGES = {"none": Edge.NONE, "rising": Edge.RISING, "falling": Edge.FALLING, "both": Edge.BOTH}
_STOP_CHECK_S = 0.2


class GpiodFactory(LocalPiFactory):
    """The pins of one GPIO chip."""

    def __init__(self, chip: int) -> None:
        super().__init__()
        self.path = f"/dev/gpiochip{chip}"
        self.pin_class = GpiodPin


class GpiodPin(LocalPiPin):
    """One line, held until it is closed. It starts and ends as an input, so that it drives nothing."""

    def __init__(self, factory: GpiodFactory, info: Any) -> None:
        super().__init__(factory, info)
        self._function, self._pull, self._edges = "input", "floating", "none"
        self._bounce_s: float | None = None
        self._watcher: _EdgeWatcher | None = None
        self._line = gpiod.request_lines(factory.path, {self._number: self._settings()}, consumer=CONSUMER)

    def close(self) -> None:
        if self._line:
            self.when_changed = None
            self.input_with_pull("floating")
            self._line.release()

    def _settings(self) -> gpiod.LineSettings:
        settings = gpiod.LineSettings(direction=_DIRECTIONS[self._function], bias=_BIASES[self._pull])
        # Both at once: some kernels lose the events of a line that was debounced first.
        if self._function == "input" and self._edges != "none":
            settings.edge_detection = _EDGES[self._edges]
            settings.debounce_period = timedelta(seconds=self._bounce_s or 0)
        return settings

    def _configure(self) -> None:
        self._line.reconfigure_lines({self._number: self._settings()})

    def _get_state(self) -> bool:
        return self._line.get_value(self._number) is Value.ACTIVE

    def _set_state(self, is_high: bool) -> None:
        self._line.set_value(self._number, Value.ACTIVE if is_high else Value.INACTIVE)

    def _get_function(self) -> str:
        return self._function

    def _set_function(self, function: str) -> None:
        self._function = function
        self._configure()

    def _get_pull(self) -> str:
        return self._pull

    def _set_pull(self, pull: str) -> None:
        self._pull = pull
        self._configure()

    def _get_bounce(self) -> float | None:
        return self._bounce_s

    def _set_bounce(self, bounce_s: float | None) -> None:
        self._bounce_s = bounce_s
        self._configure()

    def _get_edges(self) -> str:
        return self._edges

    def _set_edges(self, edges: str) -> None:
        self._edges = edges
        self._configure()

    def _enable_event_detect(self) -> None:
        self._watcher = _EdgeWatcher(self._line, self._call_when_changed)

    def _disable_event_detect(self) -> None:
        if self._watcher:
            self._watcher.stop()


class _EdgeWatcher:
    """A thread that passes on each edge's time, by the monotonic clock, and the level after it."""

    def __init__(self, line: gpiod.LineRequest, on_edge: Callable[[float, bool], None]) -> None:
        self._line, self._on_edge = line, on_edge
        self._stopping = threading.Event()
        self._thread = threading.Thread(target=self._watch, name="button", daemon=True)
        self._thread.start()

    def stop(self) -> None:
        self._stopping.set()
        if threading.current_thread() is not self._thread:
            self._thread.join()

    def _watch(self) -> None:
        while not self._stopping.is_set():
            if self._line.wait_edge_events(_STOP_CHECK_S):
                (event,) = self._line.read_edge_events(1)
                self._on_edge(event.timestamp_ns / 1e9, event.event_type is event.Type.RISING_EDGE)
