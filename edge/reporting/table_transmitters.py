"""The transmitters of a table of places. A flag overrides a cell, and a cell overrides the settings."""

from collections import Counter
from dataclasses import dataclass, replace

from core.method.protection import parse_system
from core.method.tables.carrier_to_noise import parse_mode
from core.model.errors import InputError, in_range
from core.model.message import Message
from core.model.setup import Setup
from core.model.transmitter import MAX_STATED_RATIO_DB, MIN_STATED_RATIO_DB, Transmitter
from edge.config.service import Service
from edge.importers.places import StatedPlace
from edge.reporting.unplanned import frequency_name, transmitter_of


@dataclass(frozen=True, kw_only=True)
class TransmitterOptions:
    """What the user states: the wanted transmitters' polarisation, and the rest for every interferer."""

    polarisation: str | None = None
    unwanted: str | None = None
    unwanted_polarisation: str | None = None
    limit_dbuvm: float | None = None
    protection_ratio_db: float | None = None


class TableTransmitters:
    """Gathers the transmitters of a table's rows, with what the settings declare of them."""

    def __init__(self, declared: list[Transmitter], service: Service, options: TransmitterOptions) -> None:
        self._declared, self._options = declared, _checked(options)
        self._wanted_standard = parse_mode(service.mode).standard
        self._by_name: dict[str, Transmitter] = {}
        self._rows_of_declared = Counter[str]()
        self._line_of_visit: dict[tuple[str, str, str], int] = {}

    def of_row(self, row: StatedPlace, setup: Setup) -> Transmitter:
        """A row's transmitter. All its rows must agree on it, and none may repeat a place."""
        declared = self._declared_for(row, setup)
        if declared:
            self._rows_of_declared[declared.name] += 1
        if row.interferer:
            transmitter = self._interferer(row, setup, declared)
        else:
            transmitter = self._wanted(row, setup, declared)
        transmitter = replace(transmitter, name=row.transmitter or transmitter.name)
        if self._by_name.setdefault(transmitter.name, transmitter) != transmitter:
            raise InputError(Message("campaign.transmitter_differs", line=row.line, name=transmitter.name))
        first_line = self._line_of_visit.setdefault((row.zone, row.label, transmitter.name), row.line)
        if first_line != row.line:
            repeated = Message("place_table.repeated", line=first_line)
            raise InputError(Message("file.at_line", line=row.line, error=repeated))
        return transmitter

    def all(self, wanted_setup: Setup) -> list[Transmitter]:
        """Those of the rows. If they are all interferers, a wanted one shows which channel is protected."""
        transmitters = list(self._by_name.values())
        interferers = [transmitter for transmitter in transmitters if transmitter.interferer]
        channels = {interferer.freq_hz for interferer in interferers}
        if self._options.protection_ratio_db is not None and len(channels) > 1:
            raise InputError(Message("interference.ratio_for_several_channels"))
        if transmitters == interferers:
            transmitters.append(
                replace(transmitter_of(wanted_setup), polarisation=self._options.polarisation)
            )
        return transmitters

    @property
    def without_rows(self) -> list[Transmitter]:
        """The declared transmitters that have a position, and whose name no row has."""
        return [each for each in self._declared if each.point and each.name not in self._by_name]

    @property
    def notes(self) -> list[Message]:
        notes = []
        for name in (transmitter.name for transmitter in self._declared):
            if name in self._rows_of_declared:
                notes.append(Message("place_table.declared", name=name, rows=self._rows_of_declared[name]))
            elif name in self._by_name:
                notes.append(Message("place_table.not_as_declared", name=name))
        return notes

    def _declared_for(self, row: StatedPlace, setup: Setup) -> Transmitter | None:
        """The only declared transmitter that has the row's role and channel, and its name if it has one."""
        fitting = [
            transmitter
            for transmitter in self._declared
            if (transmitter.interferer, transmitter.freq_hz) == (row.interferer, setup.freq_hz)
            and row.transmitter in (None, transmitter.name)
        ]
        return fitting[0] if len(fitting) == 1 else None

    def _wanted(self, row: StatedPlace, setup: Setup, declared: Transmitter | None) -> Transmitter:
        wanted = declared or transmitter_of(setup)
        polarisation = self._options.polarisation or row.polarisation or wanted.polarisation
        return replace(wanted, mode=setup.mode, polarisation=polarisation)

    def _interferer(self, row: StatedPlace, setup: Setup, declared: Transmitter | None) -> Transmitter:
        options = self._options
        nameless = replace(transmitter_of(setup), name=frequency_name(setup), interferer=True, mode=None)
        interferer = declared or nameless
        limit_dbuvm = _first_stated(options.limit_dbuvm, row.limit_dbuvm, interferer.limit_dbuvm)
        return replace(
            interferer,
            mode=options.unwanted or row.mode or interferer.mode or self._wanted_standard,
            polarisation=options.unwanted_polarisation or row.polarisation or interferer.polarisation,
            protection_ratio_db=_first_stated(
                options.protection_ratio_db, row.protection_ratio_db, interferer.protection_ratio_db
            ),
            limit_dbuvm=limit_dbuvm,
            agreement=interferer.agreement if limit_dbuvm == interferer.limit_dbuvm else None,
        )


def _first_stated(*values: float | None) -> float | None:
    return next((value for value in values if value is not None), None)


def _checked(options: TransmitterOptions) -> TransmitterOptions:
    """The options, with the unwanted system as its family's name."""
    system = parse_system(options.unwanted).family if options.unwanted else None
    if system and not system.startswith("DVB"):
        raise InputError(Message("cli.unwanted_not_dvb", system=system))
    if options.limit_dbuvm is not None:
        in_range(options.limit_dbuvm, 0, 120, Message("cli.the_limit"), "dBµV/m")
    if options.protection_ratio_db is not None:
        name = Message("interference.the_ratio")
        in_range(options.protection_ratio_db, MIN_STATED_RATIO_DB, MAX_STATED_RATIO_DB, name, "dB")
    return replace(options, unwanted=system)
