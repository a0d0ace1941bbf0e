"""The test of linearity: the level of one band at two gains, a moment apart.

An overloaded mixer or ADC may leave no sample on the rails. It compresses the signal or adds intermodulation
products, and does less of either at a lower gain.
"""

import math
from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from core.model.snapshots import SNAPSHOT_SEGMENTS, Columns
from sdr.hopping.hop import CorrectedHop

PROBE_SNAPSHOTS = 4

_NOISE_ERROR = 0.03  # an allowance: how far the noise may have moved since it was calibrated
_NOISE_AT_HIGHER_GAIN = 0.25  # roughly, as a share of that at the lower
_INDEPENDENT_BINS = 0.5  # a Hann window makes neighbouring bins alike


@dataclass(frozen=True, kw_only=True)
class Comparison:
    """One probe against one burst. Powers are shares of the total, so that fading ones can be averaged."""

    difference: float
    """The signal at the higher gain, less that at the lower."""
    signal: float
    noise: float
    """The receiver's own noise, at the lower gain."""
    noise_uncertainty: float
    """How far that may be wrong."""
    scatter: float
    """The variance that so short a probe gives the difference."""
    motion: float
    """The variance that fading gave over as long a time, during the burst."""


def compare(
    probe: CorrectedHop, burst: CorrectedHop, bins: Columns, apart_s: float, unknown_noise: float
) -> Comparison:
    """Compare a probe with the start of the burst that began `apart_s` after it, in these bins.

    `unknown_noise` is the most that the lower gain may hold, where its noise is not calibrated.
    """
    snapshots, window = burst.snapshots, np.full(PROBE_SNAPSHOTS, 1 / PROBE_SNAPSHOTS)
    burst_totals = np.convolve(snapshots.densities[:, bins].mean(axis=1), window, "valid")
    burst_total, probe_total = float(burst_totals[0]), float(probe.snapshots.densities[:, bins].mean())
    burst_noise = float(burst.noise.density[bins].mean())
    probe_noise = float(probe.noise.density[bins].mean())
    burst_signal, probe_signal = burst_total - burst_noise, probe_total - probe_noise
    signal, noise = max(0.0, (probe_signal + burst_signal) / 2), max(probe_noise, burst_noise)
    total = (signal + noise) or 1.0
    # A noise-like power's variance is one over the number of independent values in it.
    probe_variance = 1 / (_INDEPENDENT_BINS * bins.size * SNAPSHOT_SEGMENTS * PROBE_SNAPSHOTS)

    # The same comparison, between moments of the burst. If that is too short, the change is scaled up.
    wanted_rows = max(PROBE_SNAPSHOTS, round(apart_s / snapshots.interval_s))
    rows = min(wanted_rows, burst_totals.size - 1)
    earlier, later = burst_totals[:-rows], burst_totals[rows:]
    totals = np.maximum((earlier + later) / 2 - burst_noise, 0) + noise + 1e-30
    change = np.mean(((later - earlier) ** 2 - probe_variance * (earlier**2 + later**2)) / totals**2)

    sign = 1 if probe.hop.gain_db > burst.hop.gain_db else -1
    return Comparison(
        difference=sign * (probe_signal - burst_signal) / total,
        signal=signal / total,
        noise=(noise + unknown_noise) / total,
        noise_uncertainty=(_NOISE_ERROR * noise + unknown_noise) / total,
        scatter=probe_variance * (probe_total**2 + burst_total**2) / total**2,
        motion=float(change) * (wanted_rows / rows) ** 2,
    )


def null_bins(burst: CorrectedHop, bins: Columns) -> Columns:
    """The weakest third of the bins. Clipping moves power into an echo's nulls, and keeps the total."""
    # Not chosen by the snapshots that are compared, whose scatter would then pass for a difference.
    later = burst.snapshots.densities[PROBE_SNAPSHOTS:, bins].sum(axis=0)
    weakest: Columns = bins[np.argsort(later)[: bins.size // 3]]
    return weakest


@dataclass(frozen=True)
class MeanComparison:
    """The mean of some comparisons."""

    difference: float
    signal: float
    noise_uncertainty: float
    standard_error: float

    def proves_over(self, limit_db: float, standard_errors: float) -> bool:
        """Whether the levels differ by more than the limit, allowing for scatter, fading and noise."""
        uncertainty = standard_errors * self.standard_error + self.noise_uncertainty
        return abs(self.difference) - uncertainty > self._share(limit_db)

    def proves_under(self, limit_db: float, standard_errors: float) -> bool:
        return abs(self.difference) + standard_errors * self.standard_error < self._share(limit_db)

    def _share(self, limit_db: float) -> float:
        return float(10 ** (limit_db / 10) - 1) * self.signal


def average(comparisons: Sequence[Comparison], usual_motion: float) -> MeanComparison:
    """The mean of some comparisons, with its standard error.

    `usual_motion` is the variance from fading, as a share of the signal's square. It comes from many bursts,
    since one may have met a fade at its turning point and seen none.
    """
    count = len(comparisons)
    differences = [comparison.difference for comparison in comparisons]
    signals = [comparison.signal for comparison in comparisons]
    mean = sum(differences) / count
    expected_motion = usual_motion * sum(signal**2 for signal in signals)
    motion = max(0.0, expected_motion, sum(comparison.motion for comparison in comparisons)) / count
    variance = sum(comparison.scatter for comparison in comparisons) / count + motion
    if count > 1:  # their own spread counts too, so that one pulse or fade proves nothing
        variance = max(variance, sum((difference - mean) ** 2 for difference in differences) / (count - 1))
    noise = sum(comparison.noise for comparison in comparisons)
    return MeanComparison(
        difference=mean,
        # On an empty channel the level is the noise, and an error is held against that.
        signal=max(sum(signals), _NOISE_AT_HIGHER_GAIN * noise) / count,
        noise_uncertainty=sum(comparison.noise_uncertainty for comparison in comparisons) / count,
        standard_error=math.sqrt(variance / count),
    )
