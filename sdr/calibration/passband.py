"""The passband that a reference's sweep shows: from a flat signal directly, and off air by separation."""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from math import log10

import numpy as np

from core.method.estimators import envelope
from core.method.estimators.frequency_offset import signal_offset_hz
from core.model.channel import Channel
from core.model.message import Message
from core.model.spectrum import RBW_HZ, Band, Floats
from sdr.calibration import scales
from sdr.calibration.hop_taker import HopTaker
from sdr.calibration.separation import Separation, separate
from sdr.calibration.surroundings import Surroundings
from sdr.errors import SourceInputError
from sdr.hopping.hop import Hop
from sdr.hopping.plan import shares

_PLATEAU_HZ, _BROADCAST_HZ = 7.4e6, 7.9e6
_MAX_OFFSET_HZ = 250e3  # any further, and a reading's tunings do not see all of the signal
_ALIAS_FREE_SHARE = 0.3  # of the sample rate, on each side of the tuning
# A flat reference has no more ripple than these, from bin to bin and in broad shape, and no neighbour.
_MAX_RIPPLE_DB, _MAX_BROAD_RIPPLE_DB, _BROAD_HZ = 0.5, 0.15, 200e3
_MAX_NEIGHBOUR_DB = -10.0
_MAX_MISFIT_DB, _MAX_BROAD_MISFIT_DB = 0.7, 0.2
_MAX_ALIAS_SHARE = 0.04  # of the channel's power


@dataclass(frozen=True, kw_only=True)
class SweptReference:
    """What a sweep at one gain shows of the receiver and of the reference."""

    passband_db: Floats
    switches_db: dict[float, float]
    band: Band
    """Where the stated level lies: all of a broadcast, whichever its bandwidth, or 7.61 MHz of noise."""
    off_air_ripple_db: float | None
    """None if the reference was flat."""


def find_passband(taker: HopTaker, hops: Sequence[Hop], around: Surroundings) -> SweptReference:
    """A flat reference is taken at its word, since that also shows the slope of the receiver's input."""
    sweep = taker.stitch([hop for hop in hops if hop.centre_hz in taker.tunings_hz], taker.nominal)
    channel = Channel(taker.channel.centre_hz, taker.channel.width_hz)
    offset_hz = 0.0
    if sweep.broadcast:
        offset_hz = signal_offset_hz(sweep.spectrum, channel, channel.scaled_hz(scales.SIGNAL_WIDTH_HZ))
    plateau = taker.band(_PLATEAU_HZ, offset_hz)
    parts = separate(taker, hops, plateau, around)
    passband_db, ripple_db = _mean_of_hops_db(taker, hops, plateau, parts.switches_db)

    shape = envelope.envelope(parts.signal, plateau.centre_hz, plateau.width_hz / 2 - RBW_HZ)
    has_edge_inside = envelope.has_cliff(shape)
    is_multiplex = sweep.broadcast and abs(offset_hz) <= _MAX_OFFSET_HZ and not has_edge_inside
    off_air_ripple_db = None
    if is_multiplex and (ripple_db > _MAX_RIPPLE_DB or _shows_air(parts, around)):
        _check_separation(taker, parts, around)
        passband_db = parts.passband_db
        off_air_ripple_db = round(envelope.sigma_sp_db(shape), 2)
    elif ripple_db > _MAX_RIPPLE_DB or abs(offset_hz) > _MAX_OFFSET_HZ:
        raise SourceInputError(Message("calibration.reference_not_flat", ripple_db=ripple_db))
    return SweptReference(
        passband_db=passband_db - 10 * log10(scales.mean_in_middle(passband_db, taker.rate_hz)),
        switches_db=parts.switches_db,
        band=taker.band(_BROADCAST_HZ if sweep.broadcast else scales.SIGNAL_WIDTH_HZ, offset_hz),
        off_air_ripple_db=off_air_ripple_db,
    )


def _shows_air(parts: Separation, around: Surroundings) -> bool:
    """Whether there is a neighbour, or a tilt that is too gentle to show as ripple."""
    stretches = np.array_split(parts.signal.density, round(parts.signal.span.width_hz / _BROAD_HZ))
    medians = np.array([np.median(stretch) for stretch in stretches])  # which no spur or pilot moves
    broad_ripple_db = envelope.sigma_sp_db(medians)
    return broad_ripple_db > _MAX_BROAD_RIPPLE_DB or around.neighbour_db > _MAX_NEIGHBOUR_DB


def _check_separation(taker: HopTaker, parts: Separation, around: Surroundings) -> None:
    if _alias_share(taker, around) > _MAX_ALIAS_SHARE:
        raise SourceInputError(Message("calibration.other_signals_too_strong"))
    if parts.misfit_db > _MAX_MISFIT_DB or parts.broad_misfit_db > _MAX_BROAD_MISFIT_DB:
        raise SourceInputError(Message("calibration.echoes_moved"))


def _alias_share(taker: HopTaker, around: Surroundings) -> float:
    """What aliases may add to the channel's power, at the tunings of a reading."""
    signal, freqs_hz = taker.band(scales.SIGNAL_WIDTH_HZ), around.spectrum.freqs_hz
    aliases = 0.0
    for tuning_hz, share in zip(taker.tunings_hz, shares(signal, taker.tunings_hz), strict=True):
        inside_hz = freqs_hz[np.abs(freqs_hz - share.centre_hz) <= share.width_hz / 2]
        aliases += float(around.aliases_at(inside_hz, tuning_hz).sum())
    return aliases / float(around.spectrum.within(signal).sum())


def _mean_of_hops_db(
    taker: HopTaker, hops: Sequence[Hop], plateau: Band, switches_db: dict[float, float]
) -> tuple[Floats, float]:
    """The passband if the reference is flat, and the rms by which the hops differ from that."""
    as_taken = replace(taker.nominal, switches_db=switches_db)
    grid = hops[0].block.spectrum
    offsets_hz = grid.freqs_hz - hops[0].centre_hz
    levels_db = 10 * np.log10([hop.corrected(as_taken).spectrum.density for hop in hops])
    freqs_hz = np.array([hop.block.spectrum.freqs_hz for hop in hops])
    on_plateau = np.abs(freqs_hz - plateau.centre_hz) <= plateau.width_hz / 2
    seen = on_plateau.any(axis=0)
    seen_db = np.average(levels_db[:, seen], axis=0, weights=on_plateau[:, seen])
    mean_db = np.interp(offsets_hz, offsets_hz[seen], seen_db)
    # Only where aliases are negligible can the hops be expected to agree.
    compared = on_plateau & (np.abs(offsets_hz) <= _ALIAS_FREE_SHARE * taker.rate_hz)
    ripple_db = float((levels_db - mean_db)[compared].std())
    return taker.smooth_curve_db(replace(grid, density=10 ** (mean_db / 10))), ripple_db
