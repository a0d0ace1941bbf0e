"""Fill in a command's flags from station.toml."""

from contextlib import suppress
from pathlib import Path
from typing import Any

from edge.errors import InputError
from edge.method.channels import Channel
from edge.settings import Chain, stated_channel
from edge.sources import open_source
from edge.station import Station, read_station
from sdr.errors import SourceError
from sdr.hopping.live import LiveSource
from sdr.receivers import is_receiver
from sdr.recordings import HopRecording, Recording
from sdr.spectrum import Band

Flags = dict[str, Any]

# Ways to state one thing. A flag for any of them overrides the file's for all.
_RIVALS = [{"antenna_factor_db", "antenna_gain_dbi"}, {"position", "gnss"}]


def configure(flags: Flags) -> Station:
    """Replace `config` among the flags with what its file gives for those that are None."""
    path = flags.pop("config")
    station = Station() if path is None else read_station(Path(path))
    _fill(flags, {"source": station.receiver.source})
    if flags.get("source", "") is None:
        raise InputError("no source is given; name a recording, rtlsdr or soapy:ARGS")
    _fill(flags, _chain(station) | {"db": station.storage.db})
    live = is_receiver(flags.get("source"))
    if live:  # a recording was made with its own rate, somewhere else, perhaps by others
        operator = ", ".join(filter(None, station.operator.model_dump().values())) or None
        where = {"position": station.position.stated, "gnss": station.position.gnss}
        _fill(flags, where | {"rate_msps": station.receiver.rate_msps, "operator": operator})
    if "channel" in flags:
        _fill_channel(flags, station)
    return station


def _chain(station: Station) -> Flags:
    return {
        "calibration": station.receiver.calibration,
        "full_scale_dbuv": station.receiver.full_scale_dbuv,
        "receiver_error_db": station.receiver.error_db,
        "antenna_factor_db": station.antenna.factor_db,
        "antenna_gain_dbi": station.antenna.gain_dbi,
        "antenna_error_db": station.antenna.error_db,
        "cable_loss_db": station.cable.loss_db,
        "cable_error_db": station.cable.error_db,
    }


def _fill_channel(flags: Flags, station: Station) -> None:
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
    if "source" not in flags or is_receiver(flags["source"]):
        return None
    stated = {name: flags.get(name) for name in ("rate_msps", "centre_mhz", "sample_format")}
    with suppress(SourceError), open_source(flags["source"], Chain(), None, **stated) as opened:
        return None if isinstance(opened, LiveSource) else opened
    return None


def _same(one: Channel, other: Channel) -> bool:
    return one.freq_hz == other.freq_hz


def _fill(flags: Flags, from_file: Flags) -> None:
    stated = {name for name, value in flags.items() if value is not None}
    settled = stated.union(*(rivals for rivals in _RIVALS if rivals & stated))
    flags.update({name: value for name, value in from_file.items() if name in flags and name not in settled})
