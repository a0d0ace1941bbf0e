"""What can be shown of readings on any scale: one's level and spectrum, and the summary of many."""

from collections.abc import Sequence
from math import inf

from core.model.flags import Flag, shows_level
from core.model.levels import Level, LevelSummary, Scale
from core.model.percentiles import LevelHistogram, decimate_envelope, peak_envelope
from core.model.reading import Envelope, Reading
from core.model.setup import Setup


def shown_level(reading: Reading, scale: Scale) -> Level:
    """With no broadcast, the channel's power is an upper bound. So is one that spans too few codes."""
    is_too_weak = Flag.UNDERRANGE in reading.flags
    if not _is_believable(reading):
        return Level(None, False)
    return Level(scale.level_db(reading), is_too_weak or Flag.NO_SIGNAL in reading.flags)


def shown_spectrum(reading: Reading, scale: Scale) -> Envelope | None:
    """The spectrum at the receiver's input: in dBµV, or on the relative scale in its decibels."""
    if reading.envelope is None or shown_level(reading, scale).db is None:
        return None
    if not scale.is_indicative:
        return reading.envelope
    assert reading.indicative_dbuv is not None
    assert reading.level_dbfs is not None
    full_scale_dbuv = reading.indicative_dbuv - reading.level_dbfs
    return Envelope.of(reading.envelope.step_hz, reading.envelope.array_db + full_scale_dbuv)


def summarise_levels(readings: Sequence[Reading], setup: Setup) -> LevelSummary:
    """Summarise readings that give no field strength, by the rules of those that do."""
    scale = Scale.of(setup)
    at_site = [reading for reading in readings if Flag.OFF_SITE not in reading.flags]
    overloads = [(inf, False) for reading in at_site if Flag.OVERLOAD in reading.flags]
    levels, gains_db, spectra = [], [], []
    for reading in at_site:
        level = shown_level(reading, scale)
        if level.db is None:
            continue
        levels.append((level.db, level.is_bound))
        if reading.gain_db is not None:
            gains_db.append(reading.gain_db)
        # A calibrated receiver's spectrum is in the summaries of the field already.
        if scale is not Scale.VOLTAGE and (spectrum := shown_spectrum(reading, scale)):
            spectra.append(spectrum)
    peaks = peak_envelope(spectra)
    return LevelSummary(
        readings=len(readings),
        overloaded=len(overloads),
        error_db=setup.indicative_error_db,
        least_gain_db=min(gains_db, default=None),
        most_gain_db=max(gains_db, default=None),
        tally=LevelHistogram.of(levels + overloads),
        peaks=decimate_envelope(peaks) if peaks else None,
    )


def _is_believable(reading: Reading) -> bool:
    flags = set(reading.flags) - {Flag.UNDERRANGE}
    return shows_level(flags) and Flag.DROPPED_SAMPLES not in flags
