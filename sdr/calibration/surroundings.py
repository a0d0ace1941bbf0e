"""What else is on the antenna during a reference run, and which gain steps it leaves free of overload.

A measurement finds overload by comparing two calibrated gains. A calibration has none yet, and would take a
compressed gain for the true one. So it looks at the other signals, and avoids the gains where they matter.
"""

from dataclasses import dataclass
from math import inf, log10

import numpy as np

from core.model.channel import TvBand
from core.model.message import Message
from core.model.spectrum import Band, Floats, Spectrum
from sdr.calibration.hop_taker import HopTaker
from sdr.calibration.scales import SIGNAL_WIDTH_HZ
from sdr.errors import SourceInputError
from sdr.hopping.plan import span_tunings_hz
from sdr.hopping.stitch import join_hops

_ANTENNA_BANDS = (
    Band.between(TvBand.III.low_hz, TvBand.III.high_hz),
    Band.between(TvBand.IV.low_hz, TvBand.V.high_hz),
)
_GLANCE_S, _LOOK_S = 0.003, 0.015
_GLANCE_SHARE = 0.8  # of the sample rate
_OVER_QUIETEST = 1.5  # a channel with less than this holds only noise
_BESIDE_HZ = 2e6  # how much of each adjacent channel is looked at
_GUARD_HZ = 0.5e6  # of that, what may still belong to the reference

# Allowances, not measurements. A mixer whose third-order intercept is −10 dBm at full gain is compressed by
# 0.2 dB at this input. An R820T takes two thirds of a reduction in gain before its mixer.
_MAX_MIXER_INPUT_DBUV = 78.0
_SHARE_BEFORE_MIXER = 2 / 3
_IF_FILTER_ORDER = 2  # before the converter, with its corner one sample rate from the tuning
_ALIAS_DB_PER_RATE = 35 / 0.275  # none at the edge of the samples' band, and 35 dB where hops join


@dataclass(frozen=True, kw_only=True)
class Surroundings:
    """A rough view of the channel and what lies beside it. Densities are as at the lowest gain."""

    channel: Band
    rate_hz: float
    spectrum: Spectrum
    """The channel and both adjacent ones."""
    floor_density: float
    """That of the quietest channel in the band. The converter's noise is no higher."""
    linear_steps_db: list[float]
    """The gain steps at which the other signals cannot overload the mixer."""

    @property
    def neighbour_db(self) -> float:
        """The stronger adjacent channel's density, over the channel's own."""
        beside = max(self.spectrum.density[0], self.spectrum.density[-1])
        return 10 * log10(beside / self.spectrum.within(self.channel).mean())

    def converter_load_dbfs(self, tuning_hz: float) -> float:
        """The power at the converter. It sees a wider band than the samples hold, so it can clip unseen."""
        offsets = (self.spectrum.freqs_hz - tuning_hz) / self.rate_hz
        passed = self.spectrum.density / (1 + offsets ** (2 * _IF_FILTER_ORDER))
        return 10 * log10(passed.sum() * self.spectrum.bin_hz)

    def density_at(self, freqs_hz: Floats) -> Floats:
        return np.interp(freqs_hz, self.spectrum.freqs_hz, self.spectrum.density)

    def aliases_at(self, freqs_hz: Floats, tuning_hz: float) -> Floats:
        """The density that may be folded onto these frequencies, from one sample rate away."""
        offsets = (freqs_hz - tuning_hz) / self.rate_hz
        rejection_db = _ALIAS_DB_PER_RATE * (0.5 - np.abs(offsets))
        sources_hz = freqs_hz - np.copysign(self.rate_hz, offsets)
        return self.density_at(sources_hz) * 10 ** (-rejection_db / 10)


def look_around(taker: HopTaker, level_dbuv: float) -> Surroundings:
    """Glance at every other channel of the band, and look more closely at this one and its neighbours."""
    others_hz = other_channels_hz(taker.channel)
    taker.expect(len(others_hz) + len(_look_tunings_hz(taker)))
    densities = [_glance(taker, centre_hz) for centre_hz in others_hz]
    floor = min(densities, default=0.0)
    occupied = [density - floor for density in densities if density > _OVER_QUIETEST * floor]
    others_power = sum(occupied) * taker.band(SIGNAL_WIDTH_HZ).width_hz

    steps_db = list(taker.description.gains_db)
    while True:  # an overloaded look misjudges the reference, and with it the others
        spectrum, highest_used_db = _look(taker, max(steps_db))
        others_dbuv = -inf
        if others_power:
            others_dbuv = level_dbuv + 10 * log10(others_power / spectrum.power(taker.channel))
        steps_db = [step for step in steps_db if _is_mixer_linear(taker, step, others_dbuv)]
        if not steps_db:
            raise SourceInputError(Message("calibration.other_signals_too_strong"))
        if highest_used_db <= max(steps_db):
            break
        taker.expect(len(_look_tunings_hz(taker)))
    return Surroundings(
        channel=taker.channel,
        rate_hz=taker.rate_hz,
        spectrum=_with_whole_neighbours(spectrum, taker.channel),
        floor_density=floor,
        linear_steps_db=steps_db,
    )


def other_channels_hz(channel: Band) -> list[float]:
    """The centres of the other channels that an antenna for this one receives."""
    for band in _ANTENNA_BANDS:
        if band.overlap_hz(channel):
            count = int(band.width_hz / channel.width_hz)
            centres_hz = [channel.centre_hz + n * channel.width_hz for n in range(-count, count + 1) if n]
            return [hz for hz in centres_hz if band.low_hz < hz < band.high_hz]
    return [channel.centre_hz - channel.width_hz, channel.centre_hz + channel.width_hz]


def _glance(taker: HopTaker, centre_hz: float) -> float:
    """Another channel's mean density, at the lowest gain."""
    hop = taker.take(centre_hz, taker.description.gains_db[0], _GLANCE_S)
    width_hz = min(_GLANCE_SHARE * taker.rate_hz, taker.band(SIGNAL_WIDTH_HZ).width_hz)
    return float(hop.without_spurs(()).within(Band(centre_hz, width_hz)).mean())


def _look_span(channel: Band) -> Band:
    return Band(channel.centre_hz, channel.width_hz + 2 * _BESIDE_HZ)


def _look_tunings_hz(taker: HopTaker) -> list[float]:
    span = _look_span(taker.channel)
    below_hz = span_tunings_hz(Band.between(span.low_hz, taker.channel.low_hz), taker.rate_hz)
    above_hz = span_tunings_hz(Band.between(taker.channel.high_hz, span.high_hz), taker.rate_hz)
    return [*below_hz, *taker.tunings_hz, *above_hz]


def _look(taker: HopTaker, limit_db: float) -> tuple[Spectrum, float]:
    """The channel and its neighbours' edges by the gains' labels, and the highest gain step that was used."""
    auto_range = taker.auto_range()
    # More gain beside the channel would let the reference itself clip the converter.
    limit_db = auto_range.find_gain_db(taker.middle_tuning_hz, limit_db)
    hops = [taker.take(hz, auto_range.find_gain_db(hz, limit_db), _LOOK_S) for hz in _look_tunings_hz(taker)]
    spectrum, _ = join_hops([hop.corrected(taker.nominal) for hop in hops], _look_span(taker.channel))
    return spectrum, limit_db


def _with_whole_neighbours(spectrum: Spectrum, channel: Band) -> Spectrum:
    """Continue the spectrum to the far edges of the adjacent channels, at the levels seen there."""
    seen_bins = round((_BESIDE_HZ - _GUARD_HZ) / spectrum.bin_hz)
    added_bins = round((channel.width_hz - _BESIDE_HZ) / spectrum.bin_hz)
    density = np.pad(spectrum.density, added_bins, mode="mean", stat_length=seen_bins)
    return Spectrum(spectrum.first_hz - added_bins * spectrum.bin_hz, spectrum.bin_hz, density)


def _is_mixer_linear(taker: HopTaker, step_db: float, others_dbuv: float) -> bool:
    description, gains_db = taker.description, taker.nominal.gains_db
    bottom_db, top_db = description.front_end_bottom_db, description.front_end_top_db
    top_db = description.gains_db[-1] if top_db is None else top_db
    bottom_db = description.gains_db[0] if bottom_db is None else bottom_db
    reduction_db = gains_db[top_db] - gains_db[min(max(step_db, bottom_db), top_db)]
    return others_dbuv - _SHARE_BEFORE_MIXER * reduction_db <= _MAX_MIXER_INPUT_DBUV
