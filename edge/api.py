"""The public functions. The `dvbfield` package exports them, and the command line calls them."""

import math
from collections import defaultdict
from collections.abc import Sequence
from contextlib import ExitStack, closing
from dataclasses import dataclass, replace
from pathlib import Path
from typing import Any

from core.method.estimators.identity import ExpectedStations, match_to_transmitters
from core.method.rcc.reading import with_fields
from core.method.rcc.verdicts import judge_place, judge_zone
from core.model.channel import required_channel, stated_channel
from core.model.errors import InputError
from core.model.mode import is_auto
from core.model.position import stated_location
from core.model.results import Place, PlaceResult, Zone
from core.model.setup import Setup
from core.model.transmitter import Transmitter
from edge.config.setup import Chain, FilePath, Service, make_setup, service_emed_dbuvm, valid_utf8
from edge.importers.traces import TraceOptions, is_trace, read_trace
from edge.instrument.analyser_trace import check_measurable, measure_trace, trace_setup
from edge.instrument.identification import (
    Identification,
    from_the_air,
    identify_channel,
    listener,
    on_channel,
)
from edge.instrument.locating import locator
from edge.instrument.measuring import Measurement, Progress, measure_place, request_for
from edge.instrument.sources import chain_notes, open_source, own_channel, setup_for
from edge.instrument.writers import HopRecordingWriter, PlaceWriter, ReadingWriter
from sdr.live import LiveSource
from sdr.receivers import is_receiver
from sdr.recordings import Recording
from sdr.recordings.hops import HopWriter
from storage.database import open_store


@dataclass(frozen=True)
class Verdicts:
    """Every place and zone of a database."""

    places: tuple[Place, ...]
    zones: tuple[Zone, ...]


def emed_dbuvm(
    service: Service | str,
    *,
    freq_mhz: float | None = None,
    channel: int | None = None,
    width_mhz: float | None = None,
) -> float:
    """The least median field strength for a service, or for a mode's name with the default reception.

    >>> round(emed_dbuvm("DVB-T 64-QAM 2/3", channel=40), 1)
    55.2
    """
    return service_emed_dbuvm(_service(service), required_channel(freq_mhz, channel, width_mhz))


def measure(
    source: FilePath,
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
) -> Measurement:
    """Measure one place from a receiver, a recording or an analyser's trace, and judge it.

    With `db`, each reading is stored as it is taken. With `record`, so are a receiver's samples.
    Unless `identify` is false, the stations on the air are read, and matched to the `transmitters`.
    """
    live, chain = is_receiver(source), chain or Chain()
    stated_service = _service(service) if service else None
    _check_place(readings, db, zone)
    if record is not None and not live:
        raise InputError("only a receiver can be recorded; give rtlsdr or soapy:ARGS as the source")
    stated = (required_channel if live else stated_channel)(freq_mhz, channel, width_mhz)
    auto = bool(stated_service and is_auto(stated_service.mode))
    if auto and not identify:
        raise InputError("the mode cannot come from the air without identifying; leave out --no-identify")
    if live and stated:  # a typing error need not wait for the receiver
        make_setup(stated, None if auto else stated_service, replace(chain, full_scale_dbuv=None))
    facts = TraceOptions(rbw_khz=rbw_khz, unit=unit, detector=detector, column=column)
    if not sample_format and is_trace(source):
        if auto:
            raise InputError("a trace does not show the mode; state it with --mode")
        trace = read_trace(Path(source), facts)
        setup = trace_setup(trace, stated or required_channel(None, None, None), stated_service, chain)
        check_measurable(trace, setup := replace(setup, operator=operator and valid_utf8(operator)))
        with ExitStack() as stack:
            location = stated_location(position) if position else None
            logs = _place_logs(stack, db, setup, trace.name, zone)
            return measure_trace(trace, setup, location, logs, sorted(chain_notes(setup, chain)))
    with ExitStack() as stack:
        opened = stack.enter_context(
            open_source(
                source, chain, stated, rate_msps=rate_msps, centre_mhz=centre_mhz, sample_format=sample_format
            )
        )
        tuning, notes = stated or own_channel(opened, width_mhz), set[str]()
        mode = stated_service.mode if stated_service and not auto else None
        listen = listener(opened, tuning, mode, transmitters, notes, thorough=auto)
        if stated_service and auto:
            stated_service = from_the_air(stated_service, listen(math.inf), notes)
        setup = setup_for(opened, tuning, stated_service, chain)
        setup = replace(setup, operator=operator and valid_utf8(operator))
        notes |= chain_notes(setup, chain)
        locate = stack.enter_context(locator(position, gnss, notes, live=live))
        logs = _place_logs(stack, db, setup, opened.name, zone)
        if record is not None and isinstance(opened, LiveSource):
            writer = HopWriter(
                Path(record), opened.description, request_for(setup).channel, opened.calibration
            )
            opened.tap = stack.enter_context(closing(writer)).add_burst
            logs.append(HopRecordingWriter(writer))
        return measure_place(
            opened,
            setup,
            limit=int(readings) if readings else None,
            whole_place=live and not readings,
            locate=locate,
            logs=logs,
            notes=notes,
            progress=progress,
            listen=listen if identify else None,
        )


def identify(
    source: FilePath,
    *,
    freq_mhz: float | None = None,
    channel: int | None = None,
    width_mhz: float | None = None,
    rate_msps: float | None = None,
    centre_mhz: float | None = None,
    sample_format: str | None = None,
    calibration: FilePath | None = None,
    transmitters: Sequence[Transmitter] = (),
) -> Identification:
    """Read the stations on a channel from the signal. A calibration only adds the receiver's limit on MER."""
    stated = (required_channel if is_receiver(source) else stated_channel)(freq_mhz, channel, width_mhz)
    facts: dict[str, Any] = {"rate_msps": rate_msps, "centre_mhz": centre_mhz, "sample_format": sample_format}
    chain = Chain(calibration=calibration)
    with open_source(source, chain, stated, any_centre=True, **facts) as opened:
        tuning = stated or own_channel(opened, width_mhz)
        found = identify_channel(opened, tuning, thorough=True)
    named = match_to_transmitters(found.signals, ExpectedStations(on_channel(transmitters, tuning)))
    is_centred = stated or not isinstance(opened, Recording) or opened.states_centre
    return replace(
        found,
        freq_mhz=found.freq_mhz if is_centred else None,
        signals=tuple(replace(one, own=None) for one in named),
    )


def judge(db: FilePath) -> Verdicts:
    """Compute every verdict again from the stored U, σsp, flags and settings. Nothing is written."""
    places, results = [], defaultdict[int | None, list[PlaceResult]](list)
    with open_store(Path(db)) as store, store.atomic():
        for place in store.places_with_readings():
            readings = [with_fields(reading, place.setup) for reading in store.readings(place.id)]
            places.append(replace(place, result=judge_place(readings, place.setup, place.result.signals)))
            results[place.zone_id].append(places[-1].result)
        zones = [replace(zone, result=judge_zone(results[zone.id])) for zone in store.zones()]
    return Verdicts(tuple(places), tuple(zones))


def demo(folder: FilePath, *, progress: Progress | None = None) -> Path:
    """Survey three simulated zones into `demo.db` in the folder, and return that file's path."""
    from edge.demo import run  # it brings in the reports, which `measure` need not wait for

    return run(Path(folder), progress)


def _service(service: Service | str) -> Service:
    return Service(service) if isinstance(service, str) else service


def _place_logs(
    stack: ExitStack, db: FilePath | None, setup: Setup, name: str, zone: str | None
) -> list[ReadingWriter]:
    if db is None:
        return []
    store = stack.enter_context(open_store(Path(db), write=True))
    return [PlaceWriter(store, setup, valid_utf8(name), zone and valid_utf8(zone.strip()))]


def _check_place(readings: int | None, db: FilePath | None, zone: str | None) -> None:
    if readings is not None and (readings < 1 or readings % 1):
        raise InputError(f"{readings} readings were asked for; ask for a whole number from 1")
    if zone is not None and (db is None or not zone.strip()):
        raise InputError(
            "a zone needs a name, and a database to gather its places; give --zone NAME --db FILE"
        )
