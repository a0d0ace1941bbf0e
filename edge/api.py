"""The public functions. The `dvbfield` package exports them, and the command line calls them."""

from collections import defaultdict
from collections.abc import Iterator
from contextlib import ExitStack, contextmanager
from dataclasses import dataclass, replace
from os import PathLike
from pathlib import Path

from edge import demo_survey
from edge.errors import InputError, in_range
from edge.measuring import Measurement, PlaceLog, Progress, measure_place
from edge.method.channels import Channel
from edge.method.reading import with_fields
from edge.method.verdicts import judge_place, judge_zone
from edge.settings import Chain, Service, make_setup, required_channel, service_emed_dbuvm, stated_channel
from sdr.errors import SourceError
from sdr.recordings import open_recording
from sensors.position import is_position
from storage.database import StorageError, open_store
from storage.records import Place, PlaceResult, Zone

FilePath = str | PathLike[str]


@dataclass(frozen=True)
class Verdicts:
    """Every place and zone of a database."""

    places: tuple[Place, ...]
    zones: tuple[Zone, ...]


def emed_dbuvm(
    service: Service | str, *, freq_mhz: float | None = None, channel: int | None = None, width_mhz: float = 8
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
    width_mhz: float = 8,
    rate_msps: float | None = None,
    centre_mhz: float | None = None,
    sample_format: str | None = None,
    readings: int | None = None,
    db: FilePath | None = None,
    zone: str | None = None,
    position_deg: tuple[float, float] | None = None,
    progress: Progress | None = None,
) -> Measurement:
    """Measure one place from a recording and judge it. With `db`, store each reading as it is taken."""
    _check_place(readings, db, zone, position_deg)
    stated = stated_channel(freq_mhz, channel, width_mhz)
    with as_input_errors(), ExitStack() as stack:
        recording = open_recording(
            Path(source),
            rate_hz=None if rate_msps is None else rate_msps * 1e6,
            centre_hz=None
            if centre_mhz is None
            else 1e6 * in_range(centre_mhz, 1, 6000, "the centre", "MHz"),
            format_name=sample_format,
            channel_hz=stated.freq_hz if stated else None,
        )
        setup = make_setup(
            stated or Channel(recording.centre_hz, width_mhz * 1e6),
            None if service is None else _service(service),
            chain or Chain(),
        )
        log = None
        if db is not None:
            store = stack.enter_context(open_store(Path(db), write=True))
            log = PlaceLog(store, setup, _storable(recording.name), zone and _storable(zone.strip()))
        return measure_place(
            recording, setup, limit=readings, lat_lon_deg=position_deg, log=log, progress=progress
        )


def judge(db: FilePath) -> Verdicts:
    """Compute every verdict again from the stored U, σsp, flags and settings. Nothing is written."""
    places, results = [], defaultdict[int | None, list[PlaceResult]](list)
    with as_input_errors(), open_store(Path(db)) as store, store.atomic():
        for place in store.places():
            readings = [with_fields(reading, place.setup) for reading in store.readings(place.id)]
            places.append(replace(place, result=judge_place(readings, place.setup)))
            results[place.zone_id].append(places[-1].result)
        zones = [replace(zone, result=judge_zone(results[zone.id])) for zone in store.zones()]
    return Verdicts(tuple(places), tuple(zones))


def demo(folder: FilePath, *, progress: Progress | None = None) -> Path:
    """Survey three simulated zones into `demo.db` in the folder, and return that file's path."""
    with as_input_errors():
        return demo_survey.run(Path(folder), progress)


@contextmanager
def as_input_errors() -> Iterator[None]:
    """The packages below share no code, so their errors join the public tree here."""
    try:
        yield
    except (SourceError, StorageError) as error:
        raise InputError(str(error)) from error


def _service(service: Service | str) -> Service:
    return Service(service) if isinstance(service, str) else service


def _check_place(
    readings: int | None, db: FilePath | None, zone: str | None, position_deg: tuple[float, float] | None
) -> None:
    if readings is not None and readings < 1:
        raise InputError(f"{readings} readings were asked for; ask for 1 or more")
    if zone is not None and (db is None or not zone.strip()):
        raise InputError(
            "a zone needs a name, and a database to gather its places; give --zone NAME --db FILE"
        )
    if position_deg and not is_position(*position_deg):
        raise InputError(f"{position_deg} is not a position; give latitude, then longitude, in degrees")


def _storable(text: str) -> str:
    """A name from the file system may hold bytes that are not UTF-8, which SQLite refuses."""
    return text.encode(errors="replace").decode()
