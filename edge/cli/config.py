"""Fill in a command's flags from station.toml."""

from collections.abc import Iterator
from contextlib import contextmanager, suppress
from pathlib import Path
from typing import Any

from core.model.channel import Channel, required_channel, stated_channel
from core.model.errors import InputError
from core.model.spectrum import Band
from core.model.transmitter import Transmitter
from edge.cli.options import taken
from edge.config.settings import Settings, load_settings
from edge.config.setup import Chain, Service
from edge.config.transmitters import declared_transmitter
from edge.importers.traces import is_trace
from edge.instrument.sources import open_source
from sdr.errors import SourceError
from sdr.live import LiveSource
from sdr.receivers import is_receiver
from sdr.recordings import HopRecording, Recording
from storage.database import open_store
from storage.readings import Store

Flags = dict[str, Any]

# Ways to state one thing. A flag for any of them overrides the file's for all.
_RIVALS = [{"antenna_factor_db", "antenna_gain_dbi"}, {"position", "gnss"}]


def configure(flags: Flags, *, here_and_now: bool = False) -> Settings:
    """Replace `config` among the flags with what its file gives for those that are None.

    A recording was made somewhere else, perhaps by others, unless it is rehearsed `here_and_now`.
    """
    path = flags.pop("config")
    station = Settings() if path is None else load_settings(Path(path))
    _fill(flags, {"source": station.receiver.source})
    if flags.get("source", "") is None:
        raise InputError("no source is given; name a recording, rtlsdr or soapy:ARGS")
    _fill(
        flags,
        _chain(station)
        | {"db": station.storage.db}
        | station.page.model_dump()
        | station.survey.model_dump(),
    )
    if live := is_receiver(flags.get("source")):
        _fill(flags, {"rate_msps": station.receiver.rate_msps, "thermometer": station.receiver.thermometer})
    if live or here_and_now:
        operator = ", ".join(filter(None, station.operator.model_dump().values())) or None
        where = {"position": station.position.stated, "gnss": station.position.gnss}
        _fill(flags, where | {"compass": station.position.compass, "operator": operator})
    if "channel" in flags:
        _fill_channel(flags, station)
    return station


def planned(flags: Flags) -> tuple[Channel, Service]:
    """Configure a command that needs a channel and a mode."""
    configure(flags)
    if flags["mode"] is None:
        raise InputError('no mode is given; add one like --mode "DVB-T 64-QAM 2/3"')
    return required_channel(flags["freq_mhz"], flags["channel"], flags["width_mhz"]), Service(
        **taken(flags, Service)
    )


def declared_in(station: Settings) -> list[Transmitter]:
    return [declared_transmitter(one, station.channels, needs_mode=False) for one in station.transmitters]


def required_db(flags: Flags) -> Path:
    if (db := flags.pop("db")) is None:
        raise InputError("no database is given; add --db FILE")
    return Path(db)


@contextmanager
def reading(flags: Flags) -> Iterator[Store]:
    """Configure a command that reads a database, and give that as it stands at one moment."""
    configure(flags)
    with open_store(required_db(flags)) as store, store.atomic():
        yield store


def _chain(station: Settings) -> Flags:
    parts = (station.receiver, station.antenna, station.cable, station.position)
    return {
        "equipment": "; ".join(part.name for part in parts if part.name) or None,
        "calibration": station.receiver.calibration,
        "full_scale_dbuv": station.receiver.full_scale_dbuv,
        "receiver_error_db": station.receiver.error_db,
        "antenna_factor_db": station.antenna.factor_db,
        "antenna_gain_dbi": station.antenna.gain_dbi,
        "antenna_error_db": station.antenna.error_db,
        "cable_loss_db": station.cable.loss_db,
        "cable_error_db": station.cable.error_db,
    }


def _fill_channel(flags: Flags, station: Settings) -> None:
    channel = stated_channel(flags["freq_mhz"], flags["channel"], flags["width_mhz"])
    entries = [entry for entry in station.channels if channel is None or _same(entry.tuning, channel)]
    if channel is None and entries and (recording := _recording(flags)):
        entries = [entry for entry in entries if recording.holds(Band(entry.tuning.freq_hz, 0))]
        entries.sort(key=lambda entry: abs(entry.tuning.freq_hz - recording.centre_hz))
    if entries:
        _fill(flags, entries[0].model_dump(exclude={"channel", "freq_mhz"} if channel else None))
        channel = entries[0].tuning
    wanted = (
        one for one in station.transmitters if one.role == "wanted" and channel and _same(one.tuning, channel)
    )
    if len(modes := {one.mode for one in wanted}) == 1:
        _fill(flags, {"mode": modes.pop()})


def _recording(flags: Flags) -> Recording | HopRecording | None:
    """The source, if it is a file that opens. Any fault of it is left for the command to report."""
    if "source" not in flags or is_receiver(flags["source"]) or is_trace(flags["source"]):
        return None
    stated: Flags = {name: flags.get(name) for name in ("rate_msps", "centre_mhz", "sample_format")}
    with suppress(SourceError), open_source(flags["source"], Chain(), None, **stated) as opened:
        return None if isinstance(opened, LiveSource) else opened
    return None


def _same(one: Channel, other: Channel) -> bool:
    return one.freq_hz == other.freq_hz


def _fill(flags: Flags, from_file: Flags) -> None:
    stated = {name for name, value in flags.items() if value is not None}
    settled = stated.union(*(rivals for rivals in _RIVALS if rivals & stated))
    flags.update({name: value for name, value in from_file.items() if name in flags and name not in settled})
