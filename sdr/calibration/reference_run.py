"""A run on a reference of known level: a generator, a noise source, or a multiplex off air.

It learns full scale at each gain step that suits the signal, and the passband.
"""

from collections import defaultdict
from collections.abc import Sequence
from dataclasses import replace
from datetime import date
from math import log10

from core.model.message import Message
from sdr.calibration import quiet_channel
from sdr.calibration.hop_taker import HopTaker
from sdr.calibration.passband import find_passband
from sdr.calibration.record import Reference
from sdr.calibration.scales import NOISE_FREE_RANGE_DB, SIGNAL_WIDTH_HZ
from sdr.calibration.surroundings import Surroundings, look_around
from sdr.errors import SourceInputError
from sdr.hopping.hop import Hop
from sdr.hopping.plan import on_bin
from sdr.spectrum.pilots import has_pilots

_GAIN_STEP_S, _SWEEP_HOP_S = 0.08, 0.1
# Uneven, so that no ripple on the reference falls alike on every tuning and passes for the passband.
_EXTRA_OFFSETS_HZ = (-2.63e6, -1.71e6, -0.53e6, 0.67e6, 1.49e6, 2.77e6)
_WORTH_RETUNING_DB = 2.0
_WANTED_HEADROOM_DB, _MAX_HEADROOM_DB = 2.0, 25.0
# How far the converter's load may pass the samples' ceiling. A flat signal's lies about 3.5 dB over theirs.
_MAX_STEP_LOAD_DB, _MAX_SWEEP_LOAD_DB = 5.0, 2.0
_HELD_BACK_DB = 6.0  # where other signals cost so much gain, the converter's noise is checked
_MIN_OVER_CONVERTER = 10.0
_MAX_DRIFT_DB = 0.3
_MIN_SHARE_OF_NOMINAL_GAIN = 0.4  # an SDRplay's labels are only nominal


def take_reference(taker: HopTaker, level_dbuv: float, error_db: float, today: date) -> Reference:
    """Look around, step up through the gains, sweep twice at the best, and step down again."""
    steps, sweep_hz = taker.description.gains_db, _sweep_tunings_hz(taker)
    taker.expect(2 * (len(steps) + len(sweep_hz)) + quiet_channel.most_hops(taker))
    around = look_around(taker, level_dbuv)
    tuning_hz = _stepping_tuning_hz(taker, around)
    rising = taker.step_through(tuning_hz, steps, _GAIN_STEP_S)
    sweep_db = _sweep_gain_db(taker, around, rising, sweep_hz)
    first_sweep = [taker.take(hz, sweep_db, _SWEEP_HOP_S) for hz in sweep_hz]
    second_sweep = [taker.take(hz, sweep_db, _SWEEP_HOP_S) for hz in sweep_hz]
    falling = taker.step_through(tuning_hz, steps[::-1], _GAIN_STEP_S)[::-1]

    swept = first_sweep + second_sweep
    linear_db = _linear_steps_db(taker, around, [tuning_hz], _MAX_STEP_LOAD_DB)
    _check_steady(taker, [hop for hop in rising + falling if hop.gain_db in linear_db] + swept)
    if any(hop.block.clipped for hop in swept):
        raise SourceInputError(Message("calibration.clipped_in_part"))
    densities_db = {}
    for up, down in zip(rising, falling, strict=True):
        if up.gain_db in linear_db and _is_valid(taker, up) and _is_valid(taker, down):
            densities_db[up.gain_db] = (taker.density_db(up) + taker.density_db(down)) / 2
    if sweep_db not in densities_db:
        raise SourceInputError(Message("calibration.samples_lost"))

    found = find_passband(taker, swept, around)
    as_taken = replace(
        taker.nominal,
        centre_hz=tuning_hz,
        gains_db={sweep_db: 0.0},
        switches_db=found.switches_db,
        passband_db=found.passband_db,
    )
    sweep = taker.stitch([hop for hop in swept if hop.centre_hz in taker.tunings_hz], as_taken)
    channel_dbfs = 10 * log10(sweep.spectrum.power(found.band))
    is_off_air = found.off_air_ripple_db is not None
    quiet_db = quiet_channel.quiet_densities_db(taker, densities_db) if is_off_air else {}
    taker.finish()
    return Reference(
        freq_hz=taker.channel.centre_hz,
        level_dbuv=level_dbuv,
        error_db=error_db,
        date=today,
        tuning_hz=tuning_hz,
        switches_db=found.switches_db,
        densities_db={step: round(db, 3) for step, db in densities_db.items()},
        width_db=round(channel_dbfs - densities_db[sweep_db], 3),
        passband_db=found.passband_db.round(3).tolist(),
        off_air=is_off_air,
        ripple_db=found.off_air_ripple_db,
        quiet_db=quiet_db,
    )


def _sweep_tunings_hz(taker: HopTaker) -> list[float]:
    """From the middle outward, on alternate sides, so that a drift in time cannot pass for a tilt."""
    centre_hz, scale = taker.channel.centre_hz, taker.channel.width_hz / 8e6
    extra_hz = [on_bin(centre_hz, scale * offset_hz, taker.rate_hz) for offset_hz in _EXTRA_OFFSETS_HZ]
    return sorted({*taker.tunings_hz, *extra_hz}, key=lambda tuning_hz: abs(tuning_hz - centre_hz))


def _stepping_tuning_hz(taker: HopTaker, around: Surroundings) -> float:
    """Where to step through the gains: in the middle, unless a notch or a neighbour makes another better."""

    def signal_over_load_db(tuning_hz: float) -> float:
        density = around.spectrum.within(taker.middle(tuning_hz)).mean()
        return 10 * log10(density) - around.converter_load_dbfs(tuning_hz)

    signal = taker.band(SIGNAL_WIDTH_HZ)
    inner_hz = [tuning_hz for tuning_hz in taker.tunings_hz if signal.holds(taker.middle(tuning_hz))]
    best_hz = max(inner_hz, key=signal_over_load_db)
    advantage_db = signal_over_load_db(best_hz) - signal_over_load_db(taker.middle_tuning_hz)
    return best_hz if advantage_db > _WORTH_RETUNING_DB else taker.middle_tuning_hz


def _linear_steps_db(
    taker: HopTaker, around: Surroundings, tunings_hz: Sequence[float], over_ceiling_db: float
) -> list[float]:
    """The gain steps that overload neither the mixer nor the converter at any of these tunings."""
    load_dbfs = max(map(around.converter_load_dbfs, tunings_hz))
    most_gain_db = taker.description.ceiling_dbfs + over_ceiling_db - load_dbfs
    return [step for step in around.linear_steps_db if taker.nominal.gains_db[step] <= most_gain_db]


def _sweep_gain_db(
    taker: HopTaker, around: Surroundings, rising: Sequence[Hop], sweep_hz: Sequence[float]
) -> float:
    """The one gain for the whole sweep: the best at the stepping tuning, or less if another needs that."""
    best_db, gains_db = _best_hop(taker, rising).gain_db, taker.nominal.gains_db
    fitting_db = _linear_steps_db(taker, around, sweep_hz, _MAX_SWEEP_LOAD_DB)
    if not fitting_db:  # the lowest step need not have room to spare
        fitting_db = _linear_steps_db(taker, around, sweep_hz, _MAX_STEP_LOAD_DB)[:1]
    if not fitting_db:
        raise SourceInputError(Message("calibration.clipped_in_part"))
    step_db = max((step for step in fitting_db if step <= best_db), default=best_db)
    density = around.spectrum.within(taker.channel).mean() * 10 ** (gains_db[step_db] / 10)
    is_held_back = gains_db[best_db] - gains_db[step_db] > _HELD_BACK_DB
    if is_held_back and density < _MIN_OVER_CONVERTER * around.floor_density:
        raise SourceInputError(Message("calibration.other_signals_too_strong"))
    return step_db


def _best_hop(taker: HopTaker, rising: Sequence[Hop]) -> Hop:
    """The strongest hop with room to spare. The gain steps must show a signal that follows them."""
    in_range = [hop for hop in rising if taker.is_in_range(hop)]
    if not in_range:
        raise SourceInputError(Message("calibration.clipped_at_lowest_gain"))
    valid = [hop for hop in in_range if _is_valid(taker, hop)]
    strong = [hop for hop in valid if taker.headroom_db(hop) <= NOISE_FREE_RANGE_DB]
    if not strong:  # a weak hop will do, if pilots prove that it is more than the receiver's own noise
        weak = in_range[-1]
        spectra = [(weak.block.fine, taker.middle(weak.centre_hz))]
        if taker.headroom_db(weak) > _MAX_HEADROOM_DB or not has_pilots(spectra, taker.channel.width_hz):
            raise SourceInputError(Message("calibration.reference_too_weak"))
        return weak
    nominal_db = taker.nominal.gains_db[strong[-1].gain_db] - taker.nominal.gains_db[strong[0].gain_db]
    rise_db = taker.density_db(strong[-1]) - taker.density_db(strong[0])
    if rise_db < _MIN_SHARE_OF_NOMINAL_GAIN * nominal_db:
        raise SourceInputError(Message("calibration.level_does_not_follow_gain"))
    with_headroom = [hop for hop in strong if taker.headroom_db(hop) >= _WANTED_HEADROOM_DB]
    return min(with_headroom or strong, key=taker.headroom_db)


def _is_valid(taker: HopTaker, hop: Hop) -> bool:
    return taker.is_in_range(hop) and not (hop.block.underrange or hop.block.dropped)


def _check_steady(taker: HopTaker, hops: Sequence[Hop]) -> None:
    """Hops at one tuning and one gain must show one level."""
    repeats = defaultdict[tuple[float, float], list[Hop]](list)
    for hop in hops:
        repeats[hop.centre_hz, hop.gain_db].append(hop)
    drift_db = 0.0
    for same in repeats.values():
        if any(_is_valid(taker, hop) for hop in same):
            densities_db = [taker.density_db(hop) for hop in same]
            drift_db = max(drift_db, max(densities_db) - min(densities_db))
    if drift_db > _MAX_DRIFT_DB:
        raise SourceInputError(Message("calibration.reference_unsteady", drift_db=drift_db))
