"""Takes the hops of a calibration's run on one channel, and counts them for its progress."""

from collections.abc import Callable, Iterable, Sequence
from math import log10

import numpy as np

from core.model.message import Message
from core.model.spectrum import Band, Floats, Spectrum
from core.model.sweep import Sweep, SweepRequest
from sdr.calibration import scales
from sdr.errors import SourceInputError
from sdr.hopping.auto_range import AutoRange
from sdr.hopping.hop import Hop, HopAnalyser
from sdr.hopping.plan import reach_hz, tunings_hz
from sdr.hopping.response import ReceiverResponse, curve_offsets_hz, nominal_response
from sdr.hopping.stitch import stitch
from sdr.receivers.driver import Driver

_CURVE_SPACING_HZ, _SMOOTHING_HZ = 40e3, 80e3


class HopTaker:
    """A receiver on one channel, before anything is known of it but its labels."""

    def __init__(self, driver: Driver, channel: Band, progress: Callable[[int, int], None]) -> None:
        self.channel, self.description = channel, driver.description
        self.rate_hz = self.description.identity.rate_hz
        self.nominal = nominal_response(self.description, channel.centre_hz)
        self.tunings_hz = tunings_hz(channel, self.rate_hz)
        """Those of a reading."""
        self.middle_tuning_hz = self.tunings_hz[len(self.tunings_hz) // 2]
        self._driver, self._progress = driver, progress
        self._analyser = HopAnalyser(self.description)
        self._hops_done = self._hops_total = 0

    def expect(self, hops: int) -> None:
        """Add so many hops to the total that the progress counts towards."""
        self._hops_total += hops

    def finish(self) -> None:
        """Bring the progress to its end, also if some expected hops were not needed."""
        self._progress(self._hops_total, self._hops_total)

    def take(self, centre_hz: float, gain_db: float, duration_s: float) -> Hop:
        segment = self._analyser.min_samples
        samples = segment * max(1, round(duration_s * self.rate_hz / segment))
        burst = self._driver.capture(centre_hz, gain_db, samples)
        self._hops_done += 1
        self._progress(self._hops_done, self._hops_total)
        hop = self._analyser.analyse(burst)
        if not hop.block.spectrum.density.all():
            raise SourceInputError(Message("calibration.constant_samples"))
        return hop

    def step_through(self, centre_hz: float, gains_db: Iterable[float], duration_s: float) -> list[Hop]:
        return [self.take(centre_hz, gain_db, duration_s) for gain_db in gains_db]

    def auto_range(self) -> AutoRange:
        return AutoRange(self._driver, self._analyser, self.nominal)

    def band(self, width_at_8_mhz_hz: float, offset_hz: float = 0.0) -> Band:
        """The middle of the channel, by the width that it would have in a channel of 8 MHz."""
        return Band(self.channel.centre_hz + offset_hz, width_at_8_mhz_hz * self.channel.width_hz / 8e6)

    def middle(self, centre_hz: float) -> Band:
        """The middle of the passband at a tuning."""
        return Band(centre_hz, scales.middle_width_hz(self.rate_hz))

    def density_db(self, hop: Hop) -> float:
        """The mean density in the middle of the passband."""
        return 10 * log10(hop.without_spurs(self.nominal.spurs_hz).within(self.middle(hop.centre_hz)).mean())

    def headroom_db(self, hop: Hop) -> float:
        spectrum = hop.block.spectrum
        return self.description.ceiling_dbfs - 10 * log10(spectrum.power(spectrum.span))

    def is_in_range(self, hop: Hop) -> bool:
        return not hop.block.clipped and self.headroom_db(hop) >= 0

    def stitch(self, hops: Sequence[Hop], response: ReceiverResponse) -> Sweep:
        request = SweepRequest(self.band(scales.SIGNAL_WIDTH_HZ), self.channel.width_hz, 0)
        return stitch(hops, response, request, 0)

    def curve_offsets_hz(self) -> Floats:
        """Where the points of a stored curve lie, from the tuning."""
        return curve_offsets_hz(2 * round(reach_hz(self.rate_hz) / _CURVE_SPACING_HZ) + 1, self.rate_hz)

    def smooth_curve_db(self, spectrum: Spectrum) -> Floats:
        """One hop's spectrum as a curve to store."""
        freqs_hz = spectrum.span.centre_hz + self.curve_offsets_hz()
        return 10 * np.log10(spectrum.resolved(freqs_hz, _SMOOTHING_HZ))
