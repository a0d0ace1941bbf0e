"""A whole post on a fast clock. Its receiver gives ideal spectra of what a function says is on the air."""

from contextlib import ExitStack, closing, nullcontext
from dataclasses import replace
from datetime import UTC, datetime, timedelta
from functools import cache

import numpy as np

from core.model.channel import Channel
from core.model.position import stated_location
from core.model.signal import Echo, Signal
from core.model.spectrum import Spectrum
from core.model.sweep import Sweep
from edge.config.chain import Chain
from edge.config.device_key import load_device_key
from edge.config.settings import Settings
from edge.instrument.identification import Identification
from edge.instrument.navigation import Navigator
from edge.instrument.sweeping import SweepingInstrument
from edge.post.event_snapshot import PostSite
from edge.post.loop import Post
from edge.post.plan import channels_of, task_on
from edge.post.receiver_session import ReceiverSession
from edge.post.write_queue import WriteQueue
from sdr.errors import ReceiverMissingError
from sensors.board import BoardHealth
from storage.database import open_store
from storage.events import newest_events
from tests.support.campaigns import CENTRE, THEIRS
from tests.support.pages import post_client

START = datetime(2026, 6, 1, tzinfo=UTC)
NOISE_DBUV = 10
# E equals U. A flat spectrum's Enorm is 5.4 dB more, Emed is 55.2 dBµV/m, and channel 41's limit 45.7.
CHAIN = Chain(
    full_scale_dbuv=100, antenna_factor_db=0, receiver_error_db=1, antenna_error_db=2, equipment="Ideal"
)
NO_CALIBRATION = replace(CHAIN, full_scale_dbuv=None)  # a relative level is 100 dB under the field
WANTED = {"channel": 40, "mode": "DVB-T 64-QAM 2/3"}
INTERFERER = {"name": "Theirs", "role": "interferer", "channel": 41, "mode": "DVB-T"} | THEIRS.point._asdict()
STATION = Signal(
    standard="DVB-T",
    fft="8K",
    guard_interval="1/32",
    constellation="64-QAM",
    code_rate="2/3",
    bit_rate_mbps=24.1283,
    cell_id=6699,
    relative_db=0.0,
    freq_offset_hz=-312.4,
    mer_db=24.5,
    mer_limit_db=33.1,
    guard_us=28.0,
    echoes=(Echo(delay_us=1.25, level_db=-21.5, phase_deg=40.0), Echo(delay_us=17.4, level_db=-23.1)),
)
_OFFSETS_HZ = 10e3 * np.arange(-430, 431)


class Board:
    """A clock that runs only when something waits for it."""

    def __init__(self, start=START):
        self.time_s, self.start, self.synchronised, self.vitals = 0.0, start, True, BoardHealth()

    def monotonic_s(self):
        return self.time_s

    def sleep(self, seconds):
        self.time_s += seconds

    def now(self):
        return self.start + timedelta(seconds=self.time_s), "system"


@cache
def _noise(centre_hz):
    density = np.full(_OFFSETS_HZ.size, 10 ** ((NOISE_DBUV - 100) / 10) / 7.61e6)
    return Spectrum(centre_hz + _OFFSETS_HZ[0], 10e3, density)


def sweep_of(centre_hz, e_dbuvm, **changes):
    """None is an empty channel."""
    noise = _noise(centre_hz)
    signal = (np.abs(_OFFSETS_HZ) <= 3.805e6) * (e_dbuvm is not None) * 10 ** (((e_dbuvm or 0) - 100) / 10)
    spectrum = replace(noise, density=noise.density + signal / 7.61e6)
    return Sweep(
        **{"spectrum": spectrum, "noise": noise, "duration_s": 2, "broadcast": e_dbuvm is not None} | changes
    )


class IdealSource:
    """`air(channel, seconds)` gives a field, None, or changes to a sweep that include `e_dbuvm`."""

    name = "Ideal"

    def __init__(self, air, clock):
        self._air, self._clock = air, clock

    def notes(self, request):
        return []

    def sweeps(self, request):
        channel = Channel(request.band.centre_hz)
        while True:
            (time, clock), heard = self._clock.now(), self._air(channel.number, self._clock.monotonic_s())
            self._clock.sleep(2)
            stated = heard if isinstance(heard, dict) else {"e_dbuvm": heard}
            yield sweep_of(channel.freq_hz, **stated, time=time, clock=clock)


class IdealInstrument(SweepingInstrument):
    """`signals(channel, seconds)` gives the stations on the air. `stamp` holds fields of every setup."""

    def __init__(self, air, clock, stamp, signals):
        super().__init__(IdealSource(air, clock), clock)
        self._stamp, self._signals = stamp, signals or (lambda channel, time_s: (STATION,))

    def setup(self, channel, service, chain):
        return replace(super().setup(channel, service, chain), **self._stamp)

    def identify(self, channel, *, thorough, within_s):
        return Identification(channel.freq_hz / 1e6, self._signals(channel.number, self._clock.monotonic_s()))


class Trial(ExitStack):
    """A post, ready to run. `settings` are tables of station.toml."""

    def __init__(
        self,
        db,
        air,
        *,
        board=None,
        gnss=None,
        publisher=None,
        instrument=None,
        chain=CHAIN,
        expires=None,
        signals=None,
        position=(*CENTRE, 210),
        stamp=None,
        absent_s=0,
        **settings,
    ):
        super().__init__()
        self.db, self.board = db, board or Board()
        station = Settings.model_validate(
            settings if "transmitters" in settings else {"channels": [WANTED]} | settings
        )
        station = station.with_chain(chain).with_operator("Nobody")
        tasks = [task_on(channel, station) for channel in channels_of(station)]
        stated = stated_location(position) if position and not gnss else None
        navigator = Navigator(gnss, None, stated, self.board, lambda: self.board.synchronised)
        stamp = {"calibration_expires": expires} | (stamp or {})
        instrument = instrument or IdealInstrument(air, navigator, stamp, signals)

        def open_instrument():
            if absent_s and self.board.time_s < absent_s:
                raise ReceiverMissingError("it is unplugged")
            return nullcontext(instrument)

        mast = PostSite(
            station.post.name or "Hill", station.antenna.height_m or 10, station.antenna.azimuth_deg
        )
        budget_bytes = 1e6 * station.storage.budget_mb
        self.queue = WriteQueue(
            db, mast.post, [task.watch for task in tasks], budget_bytes, publisher, load_device_key()
        )
        self.queue.start()
        self.enter_context(closing(self.queue))
        session = ReceiverSession(open_instrument, station, tasks, navigator)
        self.post = Post(
            mast, tasks, station.alarms, session, navigator, self.queue, lambda: self.board.vitals
        )

    def client(self):
        return post_client(self.db, self.post)


def run_post(db, air, minutes, **options):
    with Trial(db, air, **options) as trial:
        trial.post.run(round(30 * minutes))
    return trial


def by_minute(*levels):
    """The last one lasts."""
    return lambda channel, time_s: levels[min(int(time_s // 60), len(levels) - 1)]


def events_in(db, *kinds):
    with open_store(db) as store:
        return [event for event in newest_events(store, 1000)[::-1] if event.kind in kinds]


def seconds(event):
    """When it began and ended, since START."""
    return tuple(
        time and (datetime.fromisoformat(time) - START).total_seconds() for time in (event.start, event.end)
    )


def indicative(air):
    """Options of a post whose receiver knows only its own noise. Its indicative field is the air's."""

    def with_full_scale(channel, time_s):
        heard = air(channel, time_s)
        return (heard if isinstance(heard, dict) else {"e_dbuvm": heard}) | {
            "indicative_full_scale_dbuv": 100
        }

    return {"air": with_full_scale, "chain": NO_CALIBRATION, "stamp": {"indicative_error_db": 8}}
