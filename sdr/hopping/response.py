"""What is known of a receiver on one channel."""

from collections.abc import Mapping
from dataclasses import dataclass, field

import numpy as np

from sdr.hopping.plan import reach_hz
from sdr.receivers.driver import Description
from sdr.source import Certificate
from sdr.spectrum import Floats


@dataclass(frozen=True, kw_only=True)
class Response:
    """Gain steps, passband and noise. A curve's points lie evenly across the used part of the passband."""

    gains_db: Mapping[float, float]
    """The steps that may be used: each label's true gain over the receiver's lowest."""
    passband_db: Floats = field(default_factory=lambda: np.zeros(2))
    noise_db: Mapping[float, Floats] | None = None
    """For each step, a curve of density in dBFS per hertz."""
    spurs_hz: tuple[float, ...] = ()
    certificate: Certificate | None = None
    """Without it, the gains are only their labels, and the passband is not known."""
    notes: tuple[str, ...] = ()


def labelled(description: Description, centre_hz: float, *notes: str) -> Response:
    """All that is known without a calibration."""
    lowest_db, step_hz = description.gains_db[0], description.spur_step_hz
    return Response(
        gains_db={gain_db: gain_db - lowest_db for gain_db in description.gains_db},
        spurs_hz=(step_hz * round(centre_hz / step_hz),) if step_hz else (),
        notes=notes,
    )


def curve_offsets_hz(points: int, rate_hz: float) -> Floats:
    return np.linspace(-reach_hz(rate_hz), reach_hz(rate_hz), points)


def curve_at(curve_db: Floats, offsets_hz: Floats, rate_hz: float) -> Floats:
    """A curve as a power ratio at these offsets from the tuning."""
    return 10 ** (np.interp(offsets_hz, curve_offsets_hz(curve_db.size, rate_hz), curve_db) / 10)
