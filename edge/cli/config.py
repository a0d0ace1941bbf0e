"""Fill in a command's flags from station.toml."""

from pathlib import Path
from typing import Any

from edge.errors import InputError
from edge.method.channels import Channel
from edge.settings import stated_channel
from edge.station import Station, read_station
from sdr.errors import SourceError
from sdr.receivers import is_receiver
from sdr.recordings import open_recording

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
    entries = (entry for entry in station.channels if channel is None or _same(entry.tuning, channel))
    centre_hz = _recording_centre_hz(flags) if channel is None and len(station.channels) > 1 else None
    if entry := min(entries, key=lambda entry: entry.tuning.freq_hz != centre_hz, default=None):
        _fill(flags, entry.model_dump(exclude={"channel", "freq_mhz"} if channel else None))
        channel = entry.tuning
    wanted = (
        one for one in station.transmitters if one.role == "wanted" and channel and _same(one.tuning, channel)
    )
    if len(modes := {one.mode for one in wanted}) == 1:
        _fill(flags, {"mode": modes.pop()})


def _recording_centre_hz(flags: Flags) -> float | None:
    """Any fault of the file is left for the command to report."""
    if flags.get("centre_mhz"):
        return 1e6 * float(flags["centre_mhz"])
    if "source" not in flags or is_receiver(flags["source"]):
        return None
    try:
        return open_recording(Path(flags["source"])).centre_hz
    except SourceError:
        return None


def _same(one: Channel, other: Channel) -> bool:
    return one.freq_hz == other.freq_hz


def _fill(flags: Flags, from_file: Flags) -> None:
    stated = {name for name, value in flags.items() if value is not None}
    settled = stated.union(*(rivals for rivals in _RIVALS if rivals & stated))
    flags.update({name: value for name, value in from_file.items() if name in flags and name not in settled})
