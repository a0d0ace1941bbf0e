"""The receiver chain for one station in one slice.

From a guard-interval match it acquires the pilots, estimates the channel and its paths, and decodes TPS or
L1. The result holds the station's parameters, power, frequency offset, echoes and MER.
"""

import math
from dataclasses import dataclass, field, replace
from typing import Any, Self

import numpy as np

from core.model.spectrum import Floats
from sdr.ofdm import bitrates, fading, l1
from sdr.ofdm.baseband import Baseband, Cells, Grid, power
from sdr.ofdm.channel_estimate import ChannelEstimate, can_follow, estimate_channel, track_channel
from sdr.ofdm.impulse_response import ImpulseResponse, best_advance_s, find_paths, fit_gains, window_share
from sdr.ofdm.pilot_sync import PilotLock, acquire_pilots
from sdr.ofdm.preamble import MISO_S1, find_frames, read_p2
from sdr.ofdm.standards import DVB_T, Layout
from sdr.ofdm.symbol_sync import SymbolMatch
from sdr.ofdm.tps import CELL_ID_BYTES, read_tps

ALONE_SINR = 300.0  # any other station is then 25 dB down, which is too deep to find
LEAST_AGREEMENT = 0.7  # the least ratio of two estimates of one power, for it to be reported

_DOMINANT_SINR = 4.0
_FAINTEST_ECHO_DB, _FAINTEST_CLOSE_ECHO_DB = -25.0, -15.0
_MOST_DOPPLER_ERROR = 0.1  # of the error that an MER counts, which is 0.5 dB


@dataclass(frozen=True)
class EchoPath:
    """An echo's delay and complex gain, relative to the main path."""

    delay_s: float
    gain: complex

    @property
    def level_db(self) -> float:
        return 20 * math.log10(abs(self.gain))


@dataclass(frozen=True, kw_only=True)
class OfdmStation:
    """What is known of a station. None is what could not be established; the parameters are all certain."""

    layout: Layout
    parameters: dict[str, Any]
    power: float | None = None
    """Its power in the whole channel, if all of that were like this slice."""
    is_fading: bool = False
    """Then its power is only that of a moment."""
    offset_hz: float | None = None
    is_offset_sure: bool = True
    """False if an echo with a Doppler shift is too close to the main path to be told from it."""
    clock_ratio: float | None = None
    echoes: tuple[EchoPath, ...] | None = None
    mer_db: float | None = None
    mer_limit_db: float | None = None
    sinr: float = 0.0
    """Its power over the noise and the other stations."""
    frames: list[l1.L1Pre] = field(default_factory=list)

    def with_plps(self) -> Self:
        """Add L1-post, if the frames so far hold enough of it."""
        if "plps" in self.parameters or not self.frames:
            return self
        post = l1.read_post(self.frames, self.layout, self.parameters["data_symbols"])
        return replace(self, parameters=self.parameters | post)


def station_from_layout(layout: Layout) -> OfdmStation:
    """A station that is known only by its FFT size and guard interval."""
    standard = {"standard": layout.standards[0]} if len(layout.standards) == 1 else {}
    parameters = standard | {"fft": layout.fft, "guard_interval": layout.guard}
    return OfdmStation(layout=layout, parameters=parameters)


def measure_station(
    baseband: Baseband, match: SymbolMatch, taken_hz: list[float]
) -> tuple[OfdmStation, PilotLock] | None:
    """Receive the station behind a guard-interval match. None if no pilots confirm it."""
    if match.layout.is_dab or not (lock := acquire_pilots(baseband, match, taken_hz)):
        return None
    lock, estimate = track_channel(lock)
    if not (paths := find_paths(lock.grid, estimate)):
        return None
    lock, estimate = _align_to_main_path(lock, estimate, paths)
    grid = lock.grid
    levels = fading.estimate_levels(lock, estimate, paths.delays_s)
    windowed = fit_gains(grid.freqs_hz(estimate.carriers), estimate.gains.T, paths.delays_s)
    gains = _mean_gains(windowed / window_share(grid, paths.delays_s)[:, None], estimate)
    if estimate.is_moving:
        cell_power = float(levels.powers.mean())
    else:
        cell_power = _static_cell_power(estimate, paths.foreign_power, windowed[:, 0], gains)
    own_noise = baseband.noise_density * grid.spacing_hz
    station = OfdmStation(
        layout=grid.layout,
        parameters=station_from_layout(grid.layout).parameters | {"standard": lock.standard},
        power=_channel_power(lock, cell_power, match),
        offset_hz=grid.centre_hz + baseband.offset_hz,
        is_offset_sure=not estimate.is_moving or paths.is_main_clear,
        clock_ratio=grid.clock_ratio,
        echoes=_echoes(grid, paths.delays_s, gains),
        mer_limit_db=10 * math.log10(cell_power / own_noise) if own_noise else None,
        sinr=float(cell_power / estimate.noise.mean()),
    )
    if not can_follow(lock.pilot_interval_s) and _varies_clearly(estimate):
        station = replace(station, echoes=None)
    if lock.standard == DVB_T:
        station = _with_tps(station, read_tps(grid, paths.delays_s, windowed.mean(axis=1)), estimate)
    else:
        station = _with_l1(station, lock, paths.delays_s)
    if station.mer_db is not None and _doppler_spoils_mer(lock, estimate, station.mer_db):
        station = replace(station, mer_db=None)
    if station.sinr < ALONE_SINR:  # its level matters only beside another station's
        others = fading.levels_at_slice_ends(lock, paths.delays_s, station.parameters.get("data_symbols"))
        station = replace(station, is_fading=fading.is_fading([levels, *others]))
    return station, lock


def _align_to_main_path(
    lock: PilotLock, estimate: ChannelEstimate, paths: ImpulseResponse
) -> tuple[PilotLock, ChannelEstimate]:
    """Take the main path's timing and frequency, and the FFT window that suits all paths."""
    grid, advance_s = lock.grid, best_advance_s(lock.grid, paths)
    lock = replace(lock, grid=replace(grid, start_s=grid.start_s + paths.shift_s, advance_s=advance_s))
    if not estimate.is_moving:
        return track_channel(lock)
    lock = lock.corrected(paths.doppler_hz * grid.symbol_s, -paths.drift * grid.spacing_hz * grid.symbol_s)
    return lock, estimate_channel(lock, *lock.pilots())


def _channel_power(lock: PilotLock, cell_power: float, match: SymbolMatch) -> float | None:
    """None if the guard-interval correlation shows clearly more, since a weak lock that drifts reads low."""
    carrier_power = cell_power * lock.pattern.mean_power
    if carrier_power * len(lock.grid.in_view) > LEAST_AGREEMENT * abs(match.correlation):
        return float(carrier_power * (2 * lock.grid.layout.edge + 1))
    return None


def _static_cell_power(estimate: ChannelEstimate, foreign: float, windowed: Cells, gains: Cells) -> float:
    """A data cell's power, with what the FFT window misses and without the `foreign` station's pilots."""
    cell_power = (power(estimate.gains) - estimate.errors).mean() + (power(gains) - power(windowed)).sum()
    cell_power = max(cell_power - foreign, power(gains).max())
    if estimate.errors.mean() > cell_power / 4:  # the paths then say more than the noisy mean does
        return float(power(gains).sum())
    return float(cell_power)


def _mean_gains(gains: Cells, estimate: ChannelEstimate) -> Cells:
    """Each path's rms gain, less the noise if it moves, with its phase in the middle of the run."""
    if not estimate.is_moving:
        return gains[:, 0]
    powers = power(gains).mean(axis=1)
    powers = np.maximum(powers - estimate.snapshot_error / estimate.carriers.size, powers / 2)
    return np.asarray(np.sqrt(powers) * np.exp(1j * np.angle(gains[:, gains.shape[1] // 2])))


def _varies_clearly(estimate: ChannelEstimate) -> bool:
    """Whether the channel varies by as much as the faintest echo that is listed."""
    moved = (estimate.gains.var(axis=0).mean() - estimate.errors.mean()) / power(estimate.gains).mean()
    return bool(moved > 10 ** (_FAINTEST_ECHO_DB / 10))


def _noise_enhancement(estimate: ChannelEstimate) -> Floats:
    """What an equaliser multiplies each carrier's noise by."""
    powers = power(estimate.gains) - estimate.errors
    return np.asarray((1 / np.maximum(powers, 0.01 * abs(powers.mean()))).mean(axis=0))


def _doppler_spoils_mer(lock: PilotLock, estimate: ChannelEstimate, mer_db: float) -> bool:
    """Whether the channel changes too much within the time that one estimate of it serves.

    Most of the error is inter-carrier interference, which no equaliser of one tap can remove.
    """
    layout = lock.grid.layout
    held_s = layout.useful_s * (1 if lock.standard == DVB_T else layout.p2_symbols)
    error = float(estimate.change_per_s2 * held_s**2 / 12 * _noise_enhancement(estimate).mean())
    return error > _MOST_DOPPLER_ERROR * 10 ** (-mer_db / 10)


def _echoes(grid: Grid, delays_s: Floats, gains: Cells) -> tuple[EchoPath, ...]:
    """The echoes to list. Close ones must be stronger, since an uneven passband looks like faint ones."""
    main = int(np.abs(gains).argmax())
    close_s = 1.5 / (len(grid.in_view) * grid.spacing_hz)
    echoes = []
    for delay_s, gain in zip(delays_s, gains, strict=True):
        echo = EchoPath(float(delay_s - delays_s[main]), complex(gain / gains[main]))
        faintest_db = _FAINTEST_CLOSE_ECHO_DB if abs(echo.delay_s) < close_s else _FAINTEST_ECHO_DB
        if echo.delay_s and echo.level_db >= faintest_db:
            echoes.append(echo)
    return tuple(sorted(echoes, key=lambda echo: echo.delay_s))


def _with_tps(station: OfdmStation, tps: dict[str, Any], estimate: ChannelEstimate) -> OfdmStation:
    """Add TPS, and the pilots' MER. Wrong decisions would make that of dense data cells read too high."""
    if not tps:
        return station
    mer_db = -10 * math.log10((estimate.noise * _noise_enhancement(estimate)).mean())
    mbps = bitrates.dvbt_mbps(station.layout, tps["constellation"], tps["code_rate"], tps["code_rate_lp"])
    if station.sinr < _DOMINANT_SINR:  # half a cell id could later be joined to half of another station's
        tps = {key: value for key, value in tps.items() if key not in CELL_ID_BYTES}
    parameters = station.parameters | tps | {"bit_rate_mbps": mbps}
    return replace(station, parameters=parameters, mer_db=mer_db if station.sinr > 1 else None)


def _with_l1(station: OfdmStation, lock: PilotLock, delays_s: Floats) -> OfdmStation:
    parameters = station.parameters | {"pilot_pattern": lock.pattern.name}
    for grid, s1 in find_frames(lock.grid):
        if s1 in MISO_S1:  # its two transmitters' pilots would pass for an echo
            return replace(station, parameters=parameters | {"miso": True}, echoes=None)
        pre = l1.read_pre(*read_p2(grid, delays_s))
        if pre and pre.parameters["guard_interval"] == station.layout.guard:
            parameters |= pre.parameters | {"miso": False}
            return replace(station, parameters=parameters, mer_db=pre.mer_db, frames=[pre]).with_plps()
    return replace(station, parameters=parameters)
