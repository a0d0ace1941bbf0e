"""The one loop that measures a place, for `measure`, a survey and a post alike."""

from collections.abc import Callable, Iterable, Sequence
from dataclasses import dataclass, replace

from core.method.rcc.uncertainty import with_heat_allowance
from core.method.rcc.verdicts import is_finished, judge_place, known_median
from core.model.errors import Error, HardwareError, InputError
from core.model.message import Message
from core.model.reading import Reading
from core.model.results import PlaceResult
from core.model.setup import Setup
from core.model.signal import Signals
from edge.instrument.identification import is_worth_identifying
from edge.instrument.instrument import TakenReading
from edge.instrument.writers import ReadingWriter
from sdr.errors import ReceiverError, SourceError

Progress = Callable[[int, int | None], None]
"""Told how many readings are done, and how many there will be."""
Identify = Callable[[float], Signals | None]
"""Gives who was on the air. It is told how many seconds were measured."""
OnReading = Callable[[TakenReading, Sequence[Reading], Setup], None]
"""Told of each reading once it is written, with all the readings so far and the setup that now holds."""


@dataclass(frozen=True, kw_only=True)
class Measurement(PlaceResult):
    """A place's result, with the readings and settings behind it."""

    setup: Setup
    readings: tuple[Reading, ...]
    notes: tuple[str, ...] = ()

    @property
    def emed_dbuvm(self) -> float | None:
        return self.setup.emed_dbuvm

    @property
    def indicative_dbuv(self) -> float | None:
        return known_median(reading.indicative_dbuv for reading in self.readings)

    @property
    def indicative_dbuvm(self) -> float | None:
        return known_median(reading.indicative_dbuvm for reading in self.readings)


class BrokenOffError(Error):
    """The source failed partway. `measurement` holds the readings before that, which are stored too."""

    def __init__(self, message: str, measurement: Measurement) -> None:
        super().__init__(message)
        self.measurement = measurement


class _DamagedFileError(BrokenOffError, InputError):
    pass


class _LostReceiverError(BrokenOffError, HardwareError):
    pass


class StoppedByHand(KeyboardInterrupt):
    """Ctrl-C, with the readings before it."""

    def __init__(self, measurement: Measurement) -> None:
        self.measurement = measurement


def measure_place(
    taken_readings: Iterable[TakenReading],
    setup: Setup,
    *,
    whole_place: bool = False,
    writers: Sequence[ReadingWriter] = (),
    on_reading: OnReading | None = None,
    identify: Identify | None = None,
) -> Measurement:
    """Write each reading as it comes, then find out who was on the air, and judge the place.

    It ends with the readings. A `whole_place` ends sooner: with enough valid ones, or too many invalid ones.
    """
    readings: list[Reading] = []
    signals = None
    try:
        for taken in taken_readings:
            widened = with_heat_allowance(setup, taken.heat)
            if widened is not setup:  # the larger uncertainty holds for the earlier readings too
                setup = widened
                for writer in writers:
                    writer.change_setup(setup)
            readings.append(replace(taken.reading, envelope=None))  # or memory would grow with the file
            if writers:
                result = judge_place(readings, setup)
                for writer in writers:
                    writer.add(taken.reading, result)
            if on_reading:
                on_reading(taken, readings, setup)
            if whole_place and is_finished(readings):
                break
        if identify and is_worth_identifying(readings):
            signals = identify(sum(reading.duration_s for reading in readings))
            for writer in writers:
                writer.conclude(judge_place(readings, setup, signals))
    except SourceError as error:
        if not readings:
            raise
        for writer in writers:
            writer.fail(error.message)
        kind = _LostReceiverError if isinstance(error, ReceiverError) else _DamagedFileError
        message = Message("measure.broken_off", error=error, readings=len(readings))
        raise kind(message, _measurement(readings, setup, signals)) from None
    except KeyboardInterrupt:
        if not readings:
            raise
        for writer in writers:
            writer.fail(Message("measure.stopped_by_hand"))
        raise StoppedByHand(_measurement(readings, setup, signals)) from None
    return _measurement(readings, setup, signals)


def _measurement(readings: Sequence[Reading], setup: Setup, signals: Signals | None) -> Measurement:
    return Measurement(**vars(judge_place(readings, setup, signals)), setup=setup, readings=tuple(readings))
