"""A table of places that another instrument measured, seen as a campaign."""

from collections import Counter
from dataclasses import dataclass, replace
from pathlib import Path

from core.method.protection import parse_system
from core.method.rcc.assessment import assess
from core.method.rcc.reading import with_fields
from core.method.rcc.verdicts import judge_place
from core.method.tables.carrier_to_noise import parse_mode
from core.model.campaign import Visit
from core.model.campaign_results import CampaignResults
from core.model.channel import Channel
from core.model.errors import InputError, in_range
from core.model.flags import Flag
from core.model.message import Message
from core.model.reading import Reading
from core.model.results import Place
from core.model.setup import Setup
from core.model.times import iso_time
from core.model.transmitter import Transmitter
from edge.config.chain import Chain
from edge.config.service import Service, service_emed_dbuvm
from edge.config.settings import Settings
from edge.config.setup import as_interferer, make_setup, valid_utf8
from edge.config.tables import ChannelSettings
from edge.config.transmitters import declared_transmitters
from edge.importers.places import StatedPlace, read_places
from edge.instrument.timekeeping import system_clock
from edge.reporting.unplanned import campaign_of, frequency_name, transmitter_of


@dataclass(frozen=True, kw_only=True)
class InterfererOptions:
    """What the user states of every interferer. It overrides the table and the settings."""

    unwanted: str | None = None
    limit_dbuvm: float | None = None


@dataclass(frozen=True, kw_only=True)
class TableCampaign:
    """A table's judged zones."""

    path: Path
    results: CampaignResults
    readings: dict[int, Reading]
    """For each visit's serial number, the one reading that holds its stated medians."""
    rows_left_out: int
    """The wanted rows of another channel."""
    notes: list[Message]


def read_table_campaign(
    path: Path, settings: Settings, block: ChannelSettings, options: InterfererOptions
) -> TableCampaign:
    """Read a table, and judge it for the block's channel. Interferers are normalised for the wanted mode."""
    service, channel = block.required_service, block.tuning
    service_emed_dbuvm(service, channel)  # refuses a channel that has no Emed
    transmitters = _Transmitters(declared_transmitters(settings), service, _checked(options))
    chain, chain_notes = _chain_without_corrections(settings.chain, channel)
    rows, notes = read_places(path)
    setups = {
        freq_hz: _setup(replace(channel, freq_hz=freq_hz), service, chain, settings.operator_name)
        for freq_hz in {channel.freq_hz, *(row.freq_hz for row in rows if row.freq_hz)}
    }
    kept = [row for row in rows if row.interferer or row.freq_hz in (None, channel.freq_hz)]
    visits, readings = [], {}
    for serial, row in enumerate(kept, 1):
        setup = setups[row.freq_hz or channel.freq_hz]
        transmitter = transmitters.of_row(row, setup)
        if row.interferer:
            setup = as_interferer(setup)
        readings[serial] = _reading(row, setup)
        result = judge_place([readings[serial]], setup)
        place = Place(id=serial, source=valid_utf8(path.name), setup=setup, result=result)
        visits.append(_visit(serial, row, transmitter, place))
    campaign = campaign_of(transmitters.with_a_wanted_one(setups[channel.freq_hz]), visits)
    return TableCampaign(
        path=path,
        results=assess(campaign),
        readings=readings,
        rows_left_out=len(rows) - len(kept),
        notes=[*notes, *transmitters.notes, *chain_notes],
    )


class _Transmitters:
    """The transmitters of a table's rows, with what the settings declare of them."""

    def __init__(self, declared: list[Transmitter], service: Service, options: InterfererOptions) -> None:
        self._declared, self._options = declared, options
        self._wanted_standard = parse_mode(service.mode).standard
        self._by_name: dict[str, Transmitter] = {}
        self._rows_of_declared = Counter[str]()

    def of_row(self, row: StatedPlace, setup: Setup) -> Transmitter:
        declared = self._declared_for(row, setup)
        if declared:
            self._rows_of_declared[declared.name] += 1
        if row.interferer:
            nameless = replace(transmitter_of(setup), name=frequency_name(setup), interferer=True, mode=None)
            transmitter = self._as_stated(declared or nameless, row)
        else:
            transmitter = replace(declared or transmitter_of(setup), mode=setup.mode)
        transmitter = replace(transmitter, name=row.transmitter or transmitter.name)
        if self._by_name.setdefault(transmitter.name, transmitter) != transmitter:
            raise InputError(Message("campaign.transmitter_differs", line=row.line, name=transmitter.name))
        return transmitter

    def with_a_wanted_one(self, setup: Setup) -> list[Transmitter]:
        """Those of the rows. If all are interferers, a wanted one shows which channel is protected."""
        transmitters = list(self._by_name.values())
        if all(transmitter.interferer for transmitter in transmitters):
            transmitters.append(transmitter_of(setup))
        return transmitters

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

    def _as_stated(self, interferer: Transmitter, row: StatedPlace) -> Transmitter:
        """The interferer with the row's mode and limit, and then with the user's."""
        mode = self._options.unwanted or row.mode or interferer.mode or self._wanted_standard
        for limit_dbuvm in (row.limit_dbuvm, self._options.limit_dbuvm):
            if limit_dbuvm not in (None, interferer.limit_dbuvm):  # the declared agreement set another
                interferer = replace(interferer, limit_dbuvm=limit_dbuvm, agreement=None)
        return replace(interferer, mode=mode)


def _checked(options: InterfererOptions) -> InterfererOptions:
    system = parse_system(options.unwanted).family if options.unwanted else None
    if system and not system.startswith("DVB"):
        raise InputError(Message("cli.unwanted_not_dvb", system=system))
    if options.limit_dbuvm is not None:
        in_range(options.limit_dbuvm, 0, 120, Message("cli.the_limit"), "dBµV/m")
    return replace(options, unwanted=system)


def _chain_without_corrections(stated: Chain, channel: Channel) -> tuple[Chain, list[Message]]:
    """The instruments and their errors, since a table's fields are corrected already.

    Errors that give no uncertainty are left out, with a note: the settings may have been meant for a survey.
    """
    no_errors = Chain(equipment=stated.equipment, instruments=stated.instruments, full_scale_dbuv=0)
    chain = replace(
        no_errors,
        cable_loss_db=None if stated.cable_loss_db is None else 0,  # a cable of its own needs its error
        receiver_error_db=stated.receiver_error_db,
        antenna_error_db=stated.antenna_error_db,
        cable_error_db=stated.cable_error_db,
    )
    try:
        make_setup(channel, None, chain)
    except InputError as error:
        return no_errors, [Message("place_table.no_uncertainty", error=error)]
    return chain, []


def _setup(channel: Channel, service: Service, chain: Chain, operator: str | None) -> Setup:
    setup = make_setup(channel, service, chain)
    return replace(setup, from_table=True, full_scale_dbuv=None, cable_origin=None, operator=operator)


def _reading(row: StatedPlace, setup: Setup) -> Reading:
    """The row's medians. With no time in the table it has the command's, which is marked as a replay's."""
    lat, lon = row.point or (None, None)
    reading = Reading(
        time=row.details.time or iso_time(system_clock()),
        time_source="recording" if row.details.time else "replay",
        duration_s=0,
        lat=lat,
        lon=lon,
        alt_m=row.details.alt_m,
        fix="stated" if row.point else None,
        e_dbuvm=row.e_dbuvm,
        sigma_sp_db=None if row.upper_bound else row.sigma_sp_db,
        flags=(Flag.NO_SIGNAL,) if row.upper_bound else (),
    )
    return with_fields(reading, setup)


def _visit(serial: int, row: StatedPlace, transmitter: Transmitter, place: Place) -> Visit:
    lat, lon = row.point or (None, None)
    return Visit(
        serial=serial,
        zone=row.zone,
        label=row.label,
        transmitter=transmitter.name,
        lat=lat,
        lon=lon,
        azimuth_deg=row.azimuth_deg,
        alone=row.alone,
        place=place,
        **vars(row.details),
    )
