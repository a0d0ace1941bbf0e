"""What interferers cost a wanted service: their nuisance fields, and the usable field (RCC method, 1.2.1)."""

from collections.abc import Sequence
from math import sqrt

from core.method.rcc.emed import Reception, location_correction_db, location_sigma_db
from core.method.rcc.interference import CROSS_POLAR_DISCRIMINATION_DB, discrimination_db, power_sum_db
from core.method.rcc.pair_ratio import PairRatio, stated_ratio, tabled_ratio
from core.method.rcc.series import angle_between_deg
from core.model.campaign_results import Nuisance, Series
from core.model.setup import Setup
from core.model.transmitter import Transmitter

_ADJACENT_CHANNELS = 1.5  # the reach of the adjacent channel, in channel widths from the centre


def nuisances_to(
    wanted: Series, all_wanted: Sequence[Series], interferers: Sequence[Series]
) -> tuple[Nuisance, ...]:
    """The nuisance of each interferer that has been measured, and is near in frequency or has a ratio."""
    if not wanted.setups:
        return ()
    setup = wanted.setups[0]
    nuisances = []
    for interferer in interferers:
        if interferer.e_dbuvm is None:
            continue
        ratio = _stated_ratio(wanted, interferer, all_wanted)
        ratio = ratio or tabled_ratio(wanted.transmitter, interferer.transmitter, setup.reception)
        if ratio or is_same_or_adjacent(wanted.transmitter, interferer.transmitter):
            nuisances.append(_nuisance(wanted, setup, interferer, interferer.e_dbuvm, ratio))
    return tuple(nuisances)


def is_every_interferer_measured(
    wanted: Series, all_wanted: Sequence[Series], interferers: Sequence[Series]
) -> bool:
    """Whether each interferer that is near in frequency, or has a stated ratio, has a field."""
    for interferer in interferers:
        is_near = is_same_or_adjacent(wanted.transmitter, interferer.transmitter)
        if interferer.e_dbuvm is None and (is_near or _stated_ratio(wanted, interferer, all_wanted)):
            return False
    return True


def usable_field_dbuvm(emed_dbuvm: float, nuisances_dbuvm: Sequence[float | None]) -> float | None:
    """The power sum of Emed and the nuisance fields. None with no nuisance, or if one is not known."""
    known_dbuvm = [field_dbuvm for field_dbuvm in nuisances_dbuvm if field_dbuvm is not None]
    if not known_dbuvm or len(known_dbuvm) < len(nuisances_dbuvm):
        return None
    return power_sum_db([emed_dbuvm, *known_dbuvm])


def combined_location_correction_db(locations_percent: float, sigma_db: float) -> float:
    """GE06's allowance for a wanted and an interfering field that each vary between locations by σ.

    They vary independently, so their ratio varies by σ√2.

    >>> round(combined_location_correction_db(95, 5.5), 1)
    12.8
    """
    return location_correction_db(locations_percent, sigma_db * sqrt(2))


def service_correction_db(setup: Setup) -> float | None:
    """The combined location correction for a service's own percentage and class of reception."""
    if setup.emed_dbuvm is None or setup.locations_percent is None or setup.reception is None:
        return None
    sigma_db = location_sigma_db(setup.tuning, Reception(setup.reception))
    return combined_location_correction_db(setup.locations_percent, sigma_db)


def is_same_or_adjacent(wanted: Transmitter, interferer: Transmitter) -> bool:
    return abs(interferer.freq_hz - wanted.freq_hz) <= _ADJACENT_CHANNELS * wanted.width_hz


def _nuisance(
    wanted: Series, setup: Setup, interferer: Series, e_dbuvm: float, ratio: PairRatio | None
) -> Nuisance:
    """The interferer's field, plus the protection ratio, less what the viewer's antenna rejects."""
    angle_deg = angle_between_deg(wanted, interferer)
    is_fixed = setup.reception == Reception.FIXED  # a portable antenna rejects nothing
    cross_polarised = is_fixed and _are_cross_polarised(wanted.transmitter, interferer.transmitter)
    rejected_db = 0.0
    if cross_polarised:
        rejected_db = CROSS_POLAR_DISCRIMINATION_DB
    elif is_fixed:
        rejected_db = discrimination_db(angle_deg, wanted.transmitter.tuning)

    nuisance_dbuvm = corrected_dbuvm = None
    correction_db = service_correction_db(setup)
    if ratio:
        nuisance_dbuvm = e_dbuvm + ratio.ratio_db - rejected_db
    if ratio and correction_db is not None:
        corrected_dbuvm = e_dbuvm + ratio.rayleigh_db - rejected_db + correction_db
    return Nuisance(
        interferer=interferer.transmitter.name,
        e_dbuvm=e_dbuvm,
        upper_bound=interferer.upper_bound,
        ratio_db=ratio.ratio_db if ratio else None,
        rayleigh_ratio_db=ratio.rayleigh_db if ratio else None,
        table=ratio.table if ratio else None,
        ratio_stated=ratio is not None and ratio.table is None,
        angle_deg=angle_deg,
        cross_polarised=cross_polarised,
        discrimination_db=rejected_db,
        nuisance_dbuvm=nuisance_dbuvm,
        corrected_nuisance_dbuvm=corrected_dbuvm,
    )


def _stated_ratio(wanted: Series, interferer: Series, all_wanted: Sequence[Series]) -> PairRatio | None:
    transmitters = [series.transmitter for series in all_wanted]
    return stated_ratio(wanted.transmitter, interferer.transmitter, transmitters)


def _are_cross_polarised(first: Transmitter, second: Transmitter) -> bool:
    return {first.polarisation, second.polarisation} == {"horizontal", "vertical"}
