"""A table of places that another instrument measured, seen as a campaign."""

from dataclasses import dataclass, replace
from pathlib import Path

from core.method.estimators.interferer_position import locate_interferers
from core.method.rcc.assessment import assess
from core.method.rcc.reading import with_fields
from core.method.rcc.verdicts import judge_place
from core.model.campaign import Visit
from core.model.campaign_results import CampaignResults
from core.model.channel import Channel
from core.model.errors import InputError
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
from edge.config.setup import as_interferer, make_setup, storable
from edge.config.tables import ChannelSettings
from edge.config.transmitters import declared_transmitters
from edge.importers.places import StatedPlace, read_places
from edge.instrument.timekeeping import system_clock
from edge.reporting.table_transmitters import TableTransmitters, TransmitterOptions
from edge.reporting.unplanned import campaign_of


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
    path: Path, settings: Settings, block: ChannelSettings, options: TransmitterOptions
) -> TableCampaign:
    """Read a table, and judge it for the block's channel. Interferers are normalised for the wanted mode."""
    service, channel = block.required_service, block.tuning
    service_emed_dbuvm(service, channel)  # refuses a channel that has no Emed
    transmitters = TableTransmitters(declared_transmitters(settings), service, options)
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
        place = Place(id=serial, source=storable(path.name), setup=setup, result=result)
        visits.append(_visit(serial, row, transmitter, place))
    campaign = campaign_of(transmitters.all(setups[channel.freq_hz]), visits)
    results = assess(campaign)
    if any(position.ellipse for position in locate_interferers(results)):
        # Kept with the table, so that its reports can say which of them lie in the ellipse.
        campaign = replace(campaign, transmitters=(*campaign.transmitters, *transmitters.without_rows))
        results = replace(results, subject=campaign)
    return TableCampaign(
        path=path,
        results=results,
        readings=readings,
        rows_left_out=len(rows) - len(kept),
        notes=[*notes, *transmitters.notes, *chain_notes],
    )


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
    visit = Visit(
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
    if row.bearing_deg is None:
        return visit
    remark = Message("place_table.azimuth_is_bearing")
    notes = Message("common.clauses", parts=[visit.notes, remark]) if visit.notes else remark
    return replace(visit, azimuth_deg=row.bearing_deg, notes=notes)
