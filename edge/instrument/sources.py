"""Opening whatever the user names as a source, and pairing it with its calibration."""

from collections.abc import Iterator
from contextlib import closing, contextmanager
from dataclasses import replace
from pathlib import Path

from core.method.rcc.field import antenna_factor_db
from core.model.channel import Channel
from core.model.errors import InputError, in_range
from core.model.setup import Setup
from edge.config.setup import AUTO, NONE, Chain, FilePath, Service, make_setup
from edge.importers.traces import is_trace
from edge.instrument.thermometer import open_thermometer
from sdr.calibration.record import load
from sdr.clock import Clock
from sdr.hopping.plan import MIN_RATE_HZ
from sdr.live import LiveSource
from sdr.receivers import is_receiver
from sdr.receivers.process import ReceiverProcess
from sdr.recordings import HopRecording, Recording, open_recording

Opened = LiveSource | HopRecording | Recording

_MOST_PASSIVE_GAIN_DBI = 22
_ANY_CENTRE_HZ = 100e6


def open_receiver(source: str, rate_msps: float | None) -> closing[ReceiverProcess]:
    if not is_receiver(source):
        raise InputError(f"{source} is no receiver; give rtlsdr, rtlsdr:SERIAL or soapy:ARGS")
    rate_hz = (
        None if rate_msps is None else 1e6 * in_range(rate_msps, MIN_RATE_HZ / 1e6, 25, "the rate", "MS/s")
    )
    return closing(ReceiverProcess(source, rate_hz))


@contextmanager
def open_source(
    source: FilePath,
    chain: Chain,
    channel: Channel | None,
    *,
    rate_msps: float | None = None,
    centre_mhz: float | None = None,
    sample_format: str | None = None,
    clock: Clock | None = None,
    any_centre: bool = False,
    wait_for_thermometer: bool = False,
) -> Iterator[Opened]:
    """With `any_centre`, a file need not say where it was tuned."""
    calibration = None if chain.calibration is None else Path(chain.calibration)
    if not is_receiver(source):
        if not sample_format and is_trace(source):
            raise InputError(f"{source} is a trace, which has no samples; give a recording or a receiver")
        yield open_recording(
            Path(source),
            rate_hz=None if rate_msps is None else rate_msps * 1e6,
            centre_hz=None
            if centre_mhz is None
            else 1e6 * in_range(centre_mhz, 1, 6000, "the centre", "MHz"),
            format_name=sample_format,
            channel_hz=channel.freq_hz if channel else _ANY_CENTRE_HZ if any_centre else None,
            calibration=calibration,
        )
        return
    if centre_mhz is not None or sample_format:
        raise InputError("--centre and --format describe a file; leave them out for a receiver")
    loaded = load(calibration) if calibration else None
    with (
        open_thermometer(chain.thermometer, wait=wait_for_thermometer) as thermometer,
        open_receiver(str(source), rate_msps) as driver,
    ):
        yield LiveSource(driver, loaded, clock, thermometer)


def own_channel(source: Opened, width_mhz: float | None) -> Channel:
    """The channel that a recording is centred on."""
    assert not isinstance(source, LiveSource)
    own_width_hz = source.channel.width_hz if isinstance(source, HopRecording) else 8e6
    return Channel(source.centre_hz, own_width_hz if width_mhz is None else width_mhz * 1e6)


def setup_for(source: Opened, channel: Channel, service: Service | None, chain: Chain) -> Setup:
    """A chain may hold both a calibration and a full scale. Each source takes the one that fits it."""
    if isinstance(source, Recording):
        if chain.calibration is not None and chain.full_scale_dbuv is None:
            raise InputError(
                f"{source.name} does not state its receiver and gain, so no calibration fits it; "
                "give --full-scale-dbuv"
            )
        return make_setup(channel, service, chain)
    certificate = source.response(channel.freq_hz).certificate
    if chain.full_scale_dbuv is not None and chain.calibration is None and certificate is None:
        raise InputError(
            "a receiver's gain is ranged, so it has no one full scale; "
            "leave out --full-scale-dbuv, and give --calibration from `dvbfield calibrate`"
        )
    setup = make_setup(channel, service, replace(chain, full_scale_dbuv=None), certificate)
    return replace(setup, receiver=str(source.description.identity))


def chain_notes(setup: Setup, chain: Chain) -> set[str]:
    """What was stated, and can be meant, but is more often a mistake."""
    notes = set()
    if setup.receiver and chain.full_scale_dbuv is not None:
        notes.add("The stated full scale is not used, because this source's comes from its calibration.")
    if not setup.receiver and chain.thermometer not in (None, AUTO, NONE):
        notes.add("The thermometer is not used, because the source is a file.")
    if setup.antenna_factor_db is not None:
        gain_dbi = antenna_factor_db(0, setup.freq_hz) - setup.antenna_factor_db
        if gain_dbi > _MOST_PASSIVE_GAIN_DBI:
            notes.add(
                f"The antenna factor means a gain of {gain_dbi:.0f} dBi. Without an amplifier, check it."
            )
    return notes
