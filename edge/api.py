"""The public functions, which the `dvbfield` package exports.

Each takes `settings` from `load_settings`, which its other arguments override as flags do.
"""

from collections import defaultdict
from collections.abc import Sequence
from dataclasses import dataclass, fields, is_dataclass, replace
from os import PathLike, fspath
from pathlib import Path
from typing import cast

from core.method.rcc.reading import with_fields
from core.method.rcc.verdicts import judge_place, judge_zone
from core.model.errors import InputError
from core.model.message import Message
from core.model.results import Place, PlaceResult, Zone
from core.model.transmitter import Transmitter
from edge.config.chain import Chain, FilePath
from edge.config.service import Service, service_emed_dbuvm
from edge.config.settings import Settings
from edge.config.tables import ChannelSettings
from edge.config.transmitters import declared_transmitters
from edge.importers.traces import TraceOptions
from edge.instrument.identification import Identification
from edge.instrument.measuring import BrokenOffError, Measurement, Progress
from edge.instrument.opening import FileOptions, chosen_channel
from edge.instrument.stations import identify_source
from edge.tools import measure as measuring
from storage.campaigns import rejudged_places
from storage.database import open_store


@dataclass(frozen=True)
class Verdicts:
    """Every place and zone of a database."""

    places: tuple[Place, ...]
    zones: tuple[Zone, ...]


def emed_dbuvm(
    service: Service | str | None = None,
    *,
    freq_mhz: float | None = None,
    channel: int | None = None,
    width_mhz: float | None = None,
    settings: Settings | None = None,
) -> float:
    """The least median field strength for a service, or for a mode's name with the default reception.

    >>> round(emed_dbuvm("DVB-T 64-QAM 2/3", channel=40), 1)
    55.2
    """
    block = (settings or Settings()).channel_for(_stated_channel(service, freq_mhz, channel, width_mhz))
    return service_emed_dbuvm(block.required_service, block.tuning)


def measure(
    source: FilePath | Sequence[FilePath] | None = None,
    service: Service | str | None = None,
    chain: Chain | None = None,
    *,
    freq_mhz: float | None = None,
    channel: int | None = None,
    width_mhz: float | None = None,
    rate_msps: float | None = None,
    centre_mhz: float | None = None,
    sample_format: str | None = None,
    rbw_khz: float | None = None,
    unit: str | None = None,
    detector: str | None = None,
    column: int | None = None,
    readings: int | None = None,
    db: FilePath | None = None,
    zone: str | None = None,
    operator: str | None = None,
    position: Sequence[float] | None = None,
    gnss: FilePath | None = None,
    record: FilePath | None = None,
    transmitters: Sequence[Transmitter] = (),
    identify: bool = True,
    progress: Progress | None = None,
    settings: Settings | None = None,
) -> Measurement:
    """Measure one place from a receiver, a recording or an analyser's sweeps, and judge it.

    The sweeps may be in one file, in a folder, or in a sequence of files.
    With `db`, each reading is stored as it is taken. With `record`, so are a receiver's samples.
    Unless `identify` is false, the stations on the air are read, and matched to the `transmitters`.
    """
    source, more_sources = _first_and_others(source)
    settings = (settings or Settings()).with_source(source, rate_msps).with_chain(chain or Chain())
    settings = settings.with_db(db).with_operator(operator).with_position(position, gnss)
    trace = TraceOptions(rbw_khz=rbw_khz, unit=unit, detector=detector, column=column)
    file = FileOptions(
        centre_mhz=centre_mhz, sample_format=sample_format, trace=trace, more_sources=more_sources
    )
    block = chosen_channel(settings, _stated_channel(service or None, freq_mhz, channel, width_mhz), file)
    place = measuring.PlaceOptions(readings=readings, zone=zone, record=record, identify=identify)
    transmitters = transmitters or declared_transmitters(settings)
    try:
        return _in_english(measuring.measure(settings, block, file, place, transmitters, progress))
    except BrokenOffError as error:
        error.measurement = _in_english(error.measurement)
        raise


def identify(
    source: FilePath | None = None,
    *,
    freq_mhz: float | None = None,
    channel: int | None = None,
    width_mhz: float | None = None,
    rate_msps: float | None = None,
    centre_mhz: float | None = None,
    sample_format: str | None = None,
    calibration: FilePath | None = None,
    transmitters: Sequence[Transmitter] = (),
    settings: Settings | None = None,
) -> Identification:
    """Read the stations on a channel from the signal. A calibration only adds the receiver's limit on MER."""
    chain = Chain(calibration=calibration)
    settings = (settings or Settings()).with_source(source, rate_msps).with_chain(chain)
    file = FileOptions(centre_mhz=centre_mhz, sample_format=sample_format)
    block = chosen_channel(settings, _stated_channel(None, freq_mhz, channel, width_mhz), file)
    return _in_english(
        identify_source(settings, block, file, transmitters or declared_transmitters(settings))
    )


def judge(db: FilePath) -> Verdicts:
    """Compute every verdict again from the stored U, σsp, flags and settings. Nothing is written."""
    places = []
    results_by_zone = defaultdict[int | None, list[PlaceResult]](list)
    with open_store(Path(db)) as store, store.atomic():
        corrected = rejudged_places(store)
        for stored in store.places_with_readings():
            readings = [with_fields(reading, stored.setup) for reading in store.readings(stored.id)]
            result = judge_place(readings, stored.setup, stored.result.signals)
            place = corrected.get(stored.id) or replace(stored, result=result)
            places.append(place)
            results_by_zone[place.zone_id].append(place.result)
        zones = [replace(zone, result=judge_zone(results_by_zone[zone.id])) for zone in store.zones()]
    return _in_english(Verdicts(tuple(places), tuple(zones)))


def demo(folder: FilePath, *, progress: Progress | None = None) -> Path:
    """Survey three simulated zones into `demo.db` in the folder, and return that file's path."""
    from edge.demo import run  # it brings in the reports, which `measure` need not wait for

    return run(Path(folder), progress)


def _first_and_others(
    source: FilePath | Sequence[FilePath] | None,
) -> tuple[FilePath | None, tuple[str, ...]]:
    if source is None or isinstance(source, str | PathLike):
        return source, ()
    paths = [fspath(path) for path in source]
    if not paths:  # as from a pattern that found nothing, which must not fall back on the settings' receiver
        raise InputError(Message("analyser.no_source"))
    return paths[0], tuple(paths[1:])


def _stated_channel(
    service: Service | str | None, freq_mhz: float | None, channel: int | None, width_mhz: float | None
) -> ChannelSettings:
    block = ChannelSettings.stated(freq_mhz=freq_mhz, channel=channel, width_mhz=width_mhz)
    if isinstance(service, Service):  # a whole service, so none of the settings' link budget stays
        return block.model_copy(update=vars(service))
    return block.updated(mode=service)


def _in_english[Result](result: Result) -> Result:
    """The result with a plain string for each message, since some libraries refuse a subclass of `str`."""
    if isinstance(result, Message):
        return cast(Result, str(result))
    if isinstance(result, tuple):
        return cast(Result, tuple(map(_in_english, result)))
    if is_dataclass(result) and not isinstance(result, type):
        return replace(
            result, **{field.name: _in_english(getattr(result, field.name)) for field in fields(result)}
        )
    return result
