"""Judging a place again from its stored readings, after its transmitter has been corrected."""

from dataclasses import replace
from math import log10
from typing import NamedTuple

import numpy as np

from core.method.estimators.identity import expected_stations, match_to_transmitters, share_a_channel
from core.method.rcc.reading import with_fields
from core.model.campaign import Campaign, Visit
from core.model.flags import Flag, in_stored_order, shows_level
from core.model.reading import Reading
from core.model.results import Place
from core.model.setup import Setup
from core.model.signal import IDENTIFIERS, Signals
from core.model.spectrum import RBW_HZ, noise_bandwidth_hz
from core.model.sweep import Linearity
from core.model.transmitter import Transmitter

_TOLD_APART_BY = ("name", "mode", *IDENTIFIERS)


class Basis(NamedTuple):
    """What a place's readings are judged by."""

    setup: Setup
    signals: Signals | None


def corrected_bases(campaign: Campaign) -> dict[Place, Basis]:
    """The stored places that the corrections put on another basis."""
    bases: dict[Place, Basis] = {}
    declared = [campaign.declared_after(correction) for correction in campaign.corrections]
    for visit in campaign.visits:
        if visit.place:
            basis = _corrected_basis(campaign, visit, visit.place, declared)
            if basis != (visit.place.setup, visit.place.result.signals):
                bases[visit.place] = basis
    return bases


def corrected_reading(reading: Reading, measured: Setup, corrected: Setup) -> Reading:
    """A stored reading, as it would have been taken with the corrected setup."""
    if corrected.bandwidth_hz != measured.bandwidth_hz and shows_level(reading.flags):
        reading = _in_bandwidth(reading, measured, corrected.bandwidth_hz)
    was_unchecked = measured.emed_dbuvm is None and corrected.emed_dbuvm is not None
    if was_unchecked and Flag.NO_SIGNAL in reading.flags and reading.linearity == Linearity.REDUCED:
        reading = _without_level(reading, Flag.NONLINEAR)  # the low gain may have hidden a broadcast
    return with_fields(reading, corrected)


def _corrected_basis(
    campaign: Campaign, visit: Visit, place: Place, declared: list[dict[str, Transmitter]]
) -> Basis:
    """Apply each later correction in turn. `declared` has the transmitters as each of them left them."""
    name, setup, signals = visit.transmitter, place.setup, place.result.signals
    for correction, transmitters in zip(campaign.corrections, declared, strict=True):
        if visit.serial > correction.visits_before:
            continue
        before, after = campaign.before_and_after(correction)
        if correction.corrects == name:
            if correction.withdrawn:
                break
            name = after.name
            if correction.mode_figures:
                setup = correction.mode_figures.put_into(setup)
        is_told_apart_anew = any(getattr(before, key) != getattr(after, key) for key in _TOLD_APART_BY)
        own = transmitters[name]
        if signals and share_a_channel(own, after) and (is_told_apart_anew or correction.withdrawn):
            signals = match_to_transmitters(signals, expected_stations(own, list(transmitters.values())))
    return Basis(setup, signals)


def _in_bandwidth(reading: Reading, measured: Setup, bandwidth_hz: float) -> Reading:
    """U is the power in the mode's bandwidth (А.4). The stored envelope shows what another one holds."""
    offset_hz = reading.offset_hz or 0
    as_measured = _signal_power(reading, measured, offset_hz, measured.bandwidth_hz)
    as_corrected = _signal_power(reading, measured, offset_hz, bandwidth_hz)
    if as_measured is None or as_corrected is None:
        return _without_level(reading, Flag.PARTIAL)
    if offset_hz:  # one that was found from a single edge is out by half the error of the bandwidth
        bias_hz = (bandwidth_hz - measured.bandwidth_hz) / 2
        for centre_hz in (offset_hz - bias_hz, offset_hz + bias_hz):
            as_corrected = max(as_corrected, _signal_power(reading, measured, centre_hz, bandwidth_hz) or 0)
    change_db = 10 * log10(as_corrected / as_measured)
    return replace(
        reading,
        u_dbuv=_plus(reading.u_dbuv, change_db),
        level_dbfs=_plus(reading.level_dbfs, change_db),
        noise_dbfs=_plus(reading.noise_dbfs, 10 * log10(bandwidth_hz / measured.bandwidth_hz)),
    )


def _signal_power(reading: Reading, measured: Setup, offset_hz: float, bandwidth_hz: float) -> float | None:
    """The envelope's power in a band, less the noise. None if it does not reach so far."""
    envelope = reading.envelope
    if envelope is None:
        return None
    from_centre_hz = np.abs(np.array(envelope.offsets_hz) - offset_hz)
    widths_hz = np.clip((bandwidth_hz + envelope.step_hz) / 2 - from_centre_hz, 0, envelope.step_hz)
    inside = widths_hz > 0
    levels_dbfs = envelope.array_db[inside] - (measured.full_scale_dbuv or 0)
    if not np.isclose(widths_hz.sum(), bandwidth_hz) or np.isnan(levels_dbfs).any():
        return None
    power = float(10 ** (levels_dbfs / 10) @ widths_hz[inside]) / noise_bandwidth_hz(RBW_HZ)
    if reading.noise_dbfs is not None:
        power -= 10 ** (reading.noise_dbfs / 10) * bandwidth_hz / measured.bandwidth_hz
    return power if power > 0 else None


def _without_level(reading: Reading, why: Flag) -> Reading:
    return replace(reading, u_dbuv=None, flags=in_stored_order({*reading.flags, why}))


def _plus(level_db: float | None, change_db: float) -> float | None:
    return None if level_db is None else level_db + change_db
