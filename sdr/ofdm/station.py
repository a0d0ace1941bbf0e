"""Everything that one slice shows of one station."""

import math
from dataclasses import dataclass, field, replace
from typing import Any

import numpy as np

from core.model.spectrum import Floats
from sdr.ofdm import bitrates, fading, l1, motion
from sdr.ofdm.baseband import Baseband, Cells, power
from sdr.ofdm.channel_estimate import ChannelEstimate, response_of, tracked
from sdr.ofdm.impulse_response import ImpulseResponse, best_early_s, find_paths, gains_of, seen_share
from sdr.ofdm.pilot_sync import Grid, PilotLock, lock_on
from sdr.ofdm.preamble import MISO_S1, find_frames, read_p2
from sdr.ofdm.standards import DVB_T, Layout
from sdr.ofdm.symbol_sync import SymbolMatch
from sdr.ofdm.tps import CELL_ID_BYTES, read_tps, with_cell_id

ALONE = 300.0  # at this clarity anything else is 25 dB down, which is too deep to find

_DOMINANT, _LEAST_AGREEMENT = 4.0, 0.7
_FAINTEST_ECHO_DB, _FAINTEST_CLOSE_ECHO_DB = -25.0, -15.0
_MOST_SMEAR = 0.1  # of the error that an MER counts, which is 0.5 dB


@dataclass(frozen=True)
class EchoPath:
    """A path, against the main one."""

    delay_s: float
    gain: complex

    @property
    def level_db(self) -> float:
        return 20 * math.log10(abs(self.gain))


@dataclass(frozen=True, kw_only=True)
class OfdmStation:
    """None is what could not be established. The parameters are all certain, and hold only what is known."""

    layout: Layout
    parameters: dict[str, Any]
    power: float | None = None
    """In the whole channel, if all of it were like this slice."""
    is_fading: bool = False
    """Then its power is only that of a moment."""
    offset_hz: float | None = None
    is_offset_sure: bool = True
    """Not if an echo that turns is too close to the main path to be told from it."""
    stretch: float | None = None
    echoes: tuple[EchoPath, ...] | None = None
    mer_db: float | None = None
    mer_limit_db: float | None = None
    clarity: float = 0.0
    """Its power over the noise and the other stations."""
    frames: list[l1.L1Pre] = field(default_factory=list)


def sighted(layout: Layout) -> OfdmStation:
    """One that is known only by its guard interval."""
    standard = {"standard": layout.standards[0]} if len(layout.standards) == 1 else {}
    return OfdmStation(
        layout=layout, parameters={**standard, "fft": layout.fft, "guard_interval": layout.guard}
    )


def examine(
    baseband: Baseband, sighting: SymbolMatch, taken_hz: list[float]
) -> tuple[OfdmStation, PilotLock] | None:
    """None if no pilots bear the sighting out."""
    if sighting.layout.is_dab or not (lock := lock_on(baseband, sighting, taken_hz)):
        return None
    lock, response = tracked(lock)
    if not (paths := find_paths(lock.grid, response)):
        return None
    lock, response = _on_main_path(lock, response, paths)
    grid, layout = lock.grid, lock.grid.layout

    freqs_hz, shares = grid.freqs_hz(response.numbers), seen_share(grid, paths.delays_s)[:, None]
    seen = gains_of(freqs_hz, response.gains.T, paths.delays_s)
    levels = fading.levels_of(lock, response, paths.delays_s)
    gains = _steady_gains(seen / shares, response)
    if response.is_moving:
        cell_power = float(levels.powers.mean())
    else:
        cell_power = _still_power(response, paths, seen[:, 0], gains)
    carrier_power = cell_power * lock.pattern.mean_power
    # A weak lock that drifts reads low, and the guards then show more.
    is_level_sure = carrier_power * len(grid.in_view) > _LEAST_AGREEMENT * abs(sighting.correlation)
    own_noise = baseband.noise_density * grid.spacing_hz
    station = OfdmStation(
        layout=layout,
        parameters=sighted(layout).parameters | {"standard": lock.standard},
        power=float(carrier_power * (2 * layout.edge + 1)) if is_level_sure else None,
        offset_hz=grid.centre_hz + baseband.offset_hz,
        is_offset_sure=not response.is_moving or paths.is_main_clear,
        stretch=grid.stretch,
        echoes=_echoes(grid, paths.delays_s, gains),
        mer_limit_db=10 * math.log10(cell_power / own_noise) if own_noise else None,
        clarity=float(cell_power / response.noise.mean()),
    )
    if not motion.can_follow(lock.pilot_interval_s) and _moves_plainly(response):
        station = replace(station, echoes=None)
    if lock.standard == DVB_T:
        station = _with_tps(station, grid, response, (paths.delays_s, seen.mean(axis=1)))
    else:
        station = _with_l1(station, lock, paths.delays_s)
    if station.mer_db is not None and _smear(lock, response) > _MOST_SMEAR * 10 ** (-station.mer_db / 10):
        station = replace(station, mer_db=None)
    if station.clarity < ALONE:  # its level matters only beside another station's
        others = fading.revisited(lock, paths.delays_s, station.parameters.get("data_symbols"))
        station = replace(station, is_fading=fading.is_fading([levels, *others]))
    return station, lock


def with_plps(station: OfdmStation) -> OfdmStation:
    """Add L1-post, if the frames so far hold enough of it."""
    if "plps" in station.parameters or not station.frames or not (post := l1.read_post(station.frames)):
        return station
    layout = station.layout
    frame_s = bitrates.t2_frame_s(layout, station.parameters["data_symbols"])
    frame_s += post.foreign_periods_per_frame * layout.period_s
    plps = list[dict[str, Any]]()
    for fields in post.plps:
        plp = l1.plp_parameters(fields)
        frames = fields["interval"] * (fields["length"] if fields["spread"] else 1)
        rate_mbps = bitrates.t2_mbps(
            plp["fec_frame"],
            plp["code_rate"],
            plp["fec_blocks"],
            max(1, frames) * frame_s,
            high_efficiency=bool(plp["high_efficiency"]),
        )
        plps.append(plp | {"bit_rate_mbps": rate_mbps})
    rates_mbps = [plp["bit_rate_mbps"] for plp in plps]
    largest = max(plps, key=lambda plp: plp["bit_rate_mbps"] or 0, default={})
    headline = {
        key: largest.get(key) for key in ("constellation", "code_rate", "fec_frame", "rotation", "fec_blocks")
    }
    whole = {"plps": plps, "bit_rate_mbps": None if None in rates_mbps else sum(rates_mbps)}
    return replace(station, parameters=station.parameters | headline | whole)


def _on_main_path(
    lock: PilotLock, response: ChannelEstimate, paths: ImpulseResponse
) -> tuple[PilotLock, ChannelEstimate]:
    """With the main path's timing and frequency, and the window that suits all paths."""
    grid = lock.grid
    lock = replace(
        lock, grid=replace(grid, start_s=grid.start_s + paths.shift_s, early_s=best_early_s(grid, paths))
    )
    if not response.is_moving:
        return tracked(lock)
    lock = lock.turned(paths.doppler_hz * grid.symbol_s, -paths.drift * grid.spacing_hz * grid.symbol_s)
    return lock, response_of(lock, *lock.pilots())


def _still_power(response: ChannelEstimate, paths: ImpulseResponse, seen: Cells, gains: Cells) -> float:
    """Of a data cell, with what the window misses and without another station's pilots."""
    cell_power = (power(response.gains) - response.errors).mean() + (power(gains) - power(seen)).sum()
    cell_power = max(cell_power - paths.foreign_power, power(gains).max())
    if response.errors.mean() > cell_power / 4:  # the paths then say more than the noisy mean does
        return float(power(gains).sum())
    return float(cell_power)


def _steady_gains(gains: Cells, response: ChannelEstimate) -> Cells:
    """Each path's rms gain, less the noise if it moves, with its phase in the middle of the run."""
    if not response.is_moving:
        return gains[:, 0]
    powers = power(gains).mean(axis=1)
    powers = np.maximum(powers - response.snapshot_error / response.numbers.size, powers / 2)
    return np.asarray(np.sqrt(powers) * np.exp(1j * np.angle(gains[:, gains.shape[1] // 2])))


def _moves_plainly(response: ChannelEstimate) -> bool:
    """By as much as the faintest echo that is listed."""
    moved = (response.gains.var(axis=0).mean() - response.errors.mean()) / power(response.gains).mean()
    return bool(moved > 10 ** (_FAINTEST_ECHO_DB / 10))


def _inverse_gain(response: ChannelEstimate) -> Floats:
    """What an equaliser multiplies each carrier's noise by."""
    powers = power(response.gains) - response.errors
    return np.asarray((1 / np.maximum(powers, 0.01 * abs(powers.mean()))).mean(axis=0))


def _smear(lock: PilotLock, response: ChannelEstimate) -> float:
    """The error that motion adds to a cell within the time that one estimate of the channel serves.

    Most of it leaks from the other carriers, and no equaliser of one tap can take that away.
    """
    layout = lock.grid.layout
    held_s = layout.useful_s * (1 if lock.standard == DVB_T else layout.p2_symbols)
    return float(response.change_per_s2 * held_s**2 / 12 * _inverse_gain(response).mean())


def _echoes(
    grid: Grid, delays_s: Floats, gains: np.typing.NDArray[np.complexfloating]
) -> tuple[EchoPath, ...]:
    """A receiver's uneven passband looks like faint echoes close to the main path."""
    main, close_s = int(np.abs(gains).argmax()), 1.5 / (len(grid.in_view) * grid.spacing_hz)
    every = (
        EchoPath(float(delay_s - delays_s[main]), complex(gain / gains[main]))
        for delay_s, gain in zip(delays_s, gains, strict=True)
    )
    found = (
        echo
        for echo in every
        if echo.delay_s
        and echo.level_db >= (_FAINTEST_CLOSE_ECHO_DB if abs(echo.delay_s) < close_s else _FAINTEST_ECHO_DB)
    )
    return tuple(sorted(found, key=lambda echo: echo.delay_s))


def _with_tps(
    station: OfdmStation, grid: Grid, response: ChannelEstimate, paths: tuple[Floats, Cells]
) -> OfdmStation:
    """The MER is the pilots', because wrong decisions would flatter that of a dense constellation's data."""
    if not (tps := with_cell_id(read_tps(grid, *paths))):
        return station
    mer_db = -10 * math.log10((response.noise * _inverse_gain(response)).mean())
    rate_mbps = bitrates.dvbt_mbps(grid.layout, tps["constellation"], tps["code_rate"], tps["code_rate_lp"])
    if station.clarity < _DOMINANT:  # half a cell id could later be joined to half of another station's
        tps = {key: value for key, value in tps.items() if key not in CELL_ID_BYTES}
    parameters = station.parameters | tps | {"bit_rate_mbps": rate_mbps}
    return replace(station, parameters=parameters, mer_db=mer_db if station.clarity > 1 else None)


def _with_l1(station: OfdmStation, lock: PilotLock, delays_s: Floats) -> OfdmStation:
    parameters = station.parameters | {"pilot_pattern": lock.pattern.name}
    for frame in find_frames(lock.grid):
        if frame.s1 in MISO_S1:  # its two transmitters' pilots would pass for an echo
            return replace(station, parameters=parameters | {"miso": True}, echoes=None)
        if (pre := l1.read_pre(read_p2(frame.grid, delays_s))) and pre.parameters[
            "guard_interval"
        ] == station.layout.guard:
            parameters |= pre.parameters | {"miso": False}
            return with_plps(replace(station, parameters=parameters, mer_db=pre.mer_db, frames=[pre]))
    return replace(station, parameters=parameters)
