"""A receiver's response on one channel: its gains, passband, noise floor and spurs."""

from collections.abc import Mapping
from dataclasses import dataclass, field

import numpy as np

from core.model.spectrum import Floats
from core.model.sweep import Certificate
from sdr.hopping.plan import reach_hz
from sdr.hopping.temperature import HeatResponse
from sdr.receivers.driver import ReceiverDescription

LABEL_ERROR_DB = 3.0  # an allowance, not a measurement: how far a gain step may be from its label


@dataclass(frozen=True, kw_only=True)
class IndicativeScale:
    """Full scale on a channel that has no calibration, as the receiver's own noise suggests it."""

    full_scale_dbuv: float
    """At the lowest step."""
    error_db: float
    noise_dbuv: float
    """What the noise in a channel was taken to be, at the highest gain."""


@dataclass(frozen=True, kw_only=True)
class ReceiverResponse:
    """Gain steps, passband and noise. A curve's points lie evenly across the used part of the passband."""

    centre_hz: float
    gains_db: Mapping[float, float]
    """The steps that may be used: each label's true gain over the receiver's lowest."""
    passband_db: Floats = field(default_factory=lambda: np.zeros(2))
    noise_db: Mapping[float, Floats] | None = None
    """For each step, a curve of density in dBFS per hertz."""
    spurs_hz: tuple[float, ...] = ()
    switches_db: Mapping[float, float] = field(default_factory=dict)
    """For each tuning at which the input filter changes: the gain above it, less that below."""
    heat: HeatResponse | None = None
    temperature_c: float | None = None
    """The receiver's present temperature."""
    certificate: Certificate | None = None
    """Without it, the gains are only their labels, and the passband is not known."""
    indicative: IndicativeScale | None = None
    """Only where there is no certificate."""
    notes: tuple[str, ...] = ()

    def gain_db(self, step_db: float, tuning_hz: float) -> float:
        """A step's true gain at this tuning and the present temperature."""
        return self.gains_db[step_db] + self._shift_db(tuning_hz)

    def noise_curve_db(self, step_db: float, tuning_hz: float) -> Floats | None:
        """A step's noise at this tuning and the present temperature."""
        if not self.noise_db:
            return None
        return shifted_noise_db(self.noise_db, step_db, self._shift_db(tuning_hz))

    def tuner_noise_share(self, step_db: float, tuning_hz: float) -> float:
        """The share of a step's noise that is the tuner's, and not the ADC's."""
        if not self.noise_db or (curve_db := self.noise_curve_db(step_db, tuning_hz)) is None:
            return 0.0
        return float(1 - 10 ** (np.median(self.noise_db[min(self.noise_db)] - curve_db) / 10))

    def _shift_db(self, tuning_hz: float) -> float:
        shift_db = self.heat.gain_db(self.temperature_c) if self.heat else 0.0
        for switch_hz, step_db in self.switches_db.items():
            if self.centre_hz < switch_hz <= tuning_hz:
                shift_db += step_db
            elif tuning_hz < switch_hz <= self.centre_hz:
                shift_db -= step_db
        return shift_db


def nominal_response(description: ReceiverDescription, centre_hz: float, *notes: str) -> ReceiverResponse:
    """The nominal response: all that is known without a calibration."""
    step_hz = description.spur_step_hz
    return ReceiverResponse(
        centre_hz=centre_hz,
        gains_db=description.nominal_gains_db(centre_hz),
        spurs_hz=(step_hz * round(centre_hz / step_hz),) if step_hz else (),
        notes=notes,
    )


def shifted_noise_db(noise_db: Mapping[float, Floats], step_db: float, shift_db: float) -> Floats:
    """A step's noise once the tuner's gain has moved. The ADC's noise, seen at the lowest step, stays."""
    converter, total = 10 ** (noise_db[min(noise_db)] / 10), 10 ** (noise_db[step_db] / 10)
    tuner = np.maximum(total - converter, 0)
    return 10 * np.log10(total + tuner * (10 ** (shift_db / 10) - 1))


def curve_offsets_hz(points: int, rate_hz: float) -> Floats:
    return np.linspace(-reach_hz(rate_hz), reach_hz(rate_hz), points)


def curve_at(curve_db: Floats, offsets_hz: Floats, rate_hz: float) -> Floats:
    """A curve as a power ratio at these offsets from the tuning."""
    return 10 ** (np.interp(offsets_hz, curve_offsets_hz(curve_db.size, rate_hz), curve_db) / 10)
