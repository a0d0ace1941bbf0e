"""What is added to an inspection for the record, and where it is kept."""

from collections.abc import Mapping
from dataclasses import dataclass, field, replace
from datetime import UTC, datetime, timedelta
from pathlib import Path

from core.method.emissions import conditions
from core.method.emissions.conditions import StatedConditions
from core.model.conditions import InstrumentSet
from core.model.errors import InputError
from core.model.inspection import STATED_TIME, Inspection
from core.model.message import Message
from core.model.times import UNCONFIRMED, iso_time
from core.text.languages import ENGLISH
from edge.config.settings import Settings
from edge.config.setup import SOFTWARE, storable
from edge.importers import cells
from edge.instrument.timekeeping import system_clock
from edge.reporting.saving import REPORT_SUFFIXES, save_report
from sensors.board import clock_is_synchronised
from storage.database import open_store
from storage.inspections import add_inspection

_EARLIEST_YEAR = 1990
_CLOCK_SLACK = timedelta(minutes=5)
_READ_AT = "replay"  # the source of a time that says only when the file was read


@dataclass(frozen=True, kw_only=True)
class Circumstances:
    """How a measurement was made, as the inspector states it and as the command knows it."""

    conditions: StatedConditions = field(default_factory=StatedConditions)
    time: str | None = None
    from_file: bool = False
    """It was made earlier, so the present time is not its time."""
    with_antenna: bool = False
    in_network: bool = False


class InspectionRecord:
    """Names an inspection and stores it. It is made first, so that a typing error wastes no measurement."""

    def __init__(self, settings: Settings, transmitter: str | None) -> None:
        self._settings = settings
        self._names: dict[str, str] = {}
        for label, what, text in (
            (Message("bench.transmitter"), Message("bench.the_name"), transmitter),
            (Message("bench.operator"), Message("bench.the_operator"), settings.operator.full_name),
        ):
            if text:
                self._names[label] = cells.text(text, what, cells.MAX_NOTE)
        if settings.chain.equipment:
            cells.text(settings.chain.equipment, Message("bench.the_equipment"), cells.MAX_NOTE)

    def of_measurement(self, inspection: Inspection, circumstances: Circumstances) -> Inspection:
        """Add when it was measured, by whom, with what, and under which conditions."""
        time, time_source = _time_of(inspection, circumstances)
        used = InstrumentSet.of(self._settings.instruments, with_antenna=circumstances.with_antenna)
        stated = circumstances.conditions
        certificates = conditions.certificates_condition(used, None if time_source == _READ_AT else time)
        held = [*conditions.normal_conditions(stated), certificates]
        if any(check.name == Message("transmitter.offset") for check in inspection.checks):
            held += conditions.frequency_conditions(stated, in_network=circumstances.in_network)
        return replace(
            _finished(inspection, self._names | self._equipment(circumstances)),
            time=time,
            time_source=time_source,
            conditions=tuple(held),
            instruments=(used,) if used else None,
        )

    def _equipment(self, circumstances: Circumstances) -> dict[str, str]:
        """The names of the instruments that carried the signal."""
        settings = self._settings
        antenna = settings.antenna.name if circumstances.with_antenna else None
        names = "; ".join(filter(None, (settings.receiver.name, antenna, settings.cable.name)))
        if not names:
            return {}
        return {Message("bench.equipment"): cells.text(names, Message("bench.the_equipment"), cells.MAX_NOTE)}

    def of_series(self, inspection: Inspection) -> Inspection:
        """Add when it was worked out, and by whom. Its transmitter and equipment are those of its records."""
        operator = {label: name for label, name in self._names.items() if label == Message("bench.operator")}
        finished = _finished(replace(inspection, settings=inspection.settings | operator), {})
        return replace(finished, time=iso_time(system_clock()), time_source=_clock_source())

    def store(self, inspection: Inspection) -> list[Message]:
        """Store and sign it, if there is a database. Gives what the user should know of the key."""
        if self._settings.storage.db is None:
            return []
        key = self._settings.device_key()
        with open_store(self._settings.db, write=True, key=key.signing) as store, store.atomic():
            notes = key.notes(store)
            add_inspection(store, inspection)
        return notes


class ReportFile:
    """The report that a command is asked for. Its name and its heading are checked at once."""

    def __init__(
        self, settings: Settings, path: str, language: str | None, heading: Mapping[str, str | None]
    ) -> None:
        from edge.reporting.issuer import Issuer  # its templates are slow to load

        if not path.lower().endswith(REPORT_SUFFIXES):
            raise InputError(Message("bench.report_is_html"))
        self._settings, self._path, self._language = settings, Path(path), language or ENGLISH
        self._issuer = Issuer.from_settings(settings).with_heading(heading)

    def write(self, inspection: Inspection) -> tuple[str, ...]:
        """Write it, once any database holds the inspection. Gives what the user should know of it."""
        if self._settings.storage.db is None:
            report = self._issuer.inspection_report(None, inspection, self._language)
        else:
            with open_store(self._settings.db) as store, store.atomic():
                report = self._issuer.inspection_report(store, inspection, self._language)
        save_report(self._path, report, self._issuer.pdf)
        return report.notes


def past_time(typed: str, *, may_be_a_date: bool = False) -> str:
    """Read a time in ISO form that is not in the future. With no zone, it is in UTC."""
    typed = typed.strip()
    try:
        time = datetime.fromisoformat(typed)
    except ValueError:
        raise InputError(Message("bench.not_a_time", text=cells.excerpt(typed))) from None
    if time.year < _EARLIEST_YEAR or (":" not in typed and not may_be_a_date):
        raise InputError(Message("bench.not_a_time", text=cells.excerpt(typed)))
    time = time.replace(tzinfo=time.tzinfo or UTC)
    if time > system_clock() + _CLOCK_SLACK:
        raise InputError(Message("bench.future_time", text=typed))
    return iso_time(time)


def _time_of(inspection: Inspection, circumstances: Circumstances) -> tuple[str, str]:
    """The time of the measurement, and where that comes from."""
    if circumstances.time:
        return circumstances.time, STATED_TIME
    time = iso_time(datetime.fromisoformat(inspection.time) if inspection.time else system_clock())
    if not circumstances.from_file:
        return time, _clock_source()
    return time, "recording" if inspection.time else _READ_AT


def _clock_source() -> str:
    return "ntp" if clock_is_synchronised() else UNCONFIRMED


def _finished(inspection: Inspection, names: dict[str, str]) -> Inspection:
    return replace(
        inspection,
        settings=names | {label: storable(text) for label, text in inspection.settings.items()},
        notes=tuple(map(storable, inspection.notes)),
        software=SOFTWARE,
    )
