"""What interferers cost a wanted service: their nuisance fields, and the usable field (RCC method, 1.2.1)."""

from collections.abc import Sequence

from core.method import protection
from core.method.rcc.emed import Reception
from core.method.rcc.interference import discrimination_db, power_sum_db
from core.method.rcc.series import angle_between_deg
from core.model.campaign_results import Nuisance, Series
from core.model.transmitter import Transmitter

_ADJACENT_CHANNELS = 1.5  # the reach of the adjacent channel, in channel widths from the centre


def nuisances_to(wanted: Series, interferers: Sequence[Series]) -> tuple[Nuisance, ...]:
    """The nuisance of each interferer that has been measured, and is near enough in frequency to matter."""
    nuisances = (_nuisance(wanted, interferer) for interferer in interferers)
    return tuple(nuisance for nuisance in nuisances if nuisance is not None)


def usable_field_dbuvm(
    wanted: Series, emed_dbuvm: float | None, nuisances: Sequence[Nuisance], interferers: Sequence[Series]
) -> float | None:
    """The power sum of Emed and the nuisance fields. None with no nuisance, or if a term is not known."""
    if emed_dbuvm is None or not nuisances:
        return None
    for interferer in interferers:
        if interferer.e_dbuvm is None and _is_same_or_adjacent(wanted.transmitter, interferer.transmitter):
            return None
    fields_dbuvm = [emed_dbuvm]
    for nuisance in nuisances:
        if nuisance.nuisance_dbuvm is None:
            return None
        fields_dbuvm.append(nuisance.nuisance_dbuvm)
    return power_sum_db(fields_dbuvm)


def _nuisance(wanted: Series, interferer: Series) -> Nuisance | None:
    """The interferer's field, plus the protection ratio, less what the viewer's antenna rejects."""
    if interferer.e_dbuvm is None or not wanted.setups:
        return None
    reception = wanted.setups[0].reception
    ratio = _protection_ratio(wanted.transmitter, interferer.transmitter, reception)
    if ratio is None and not _is_same_or_adjacent(wanted.transmitter, interferer.transmitter):
        return None
    angle_deg = angle_between_deg(wanted, interferer)
    rejected_db = 0.0  # a portable antenna has no directivity
    if reception == Reception.FIXED:
        rejected_db = discrimination_db(angle_deg, wanted.transmitter.tuning)
    return Nuisance(
        interferer=interferer.transmitter.name,
        e_dbuvm=interferer.e_dbuvm,
        upper_bound=interferer.upper_bound,
        ratio_db=ratio.ratio_db if ratio else None,
        table=ratio.table if ratio else None,
        angle_deg=angle_deg,
        discrimination_db=rejected_db,
        nuisance_dbuvm=interferer.e_dbuvm + ratio.ratio_db - rejected_db if ratio else None,
    )


def _protection_ratio(
    wanted: Transmitter, interferer: Transmitter, reception: str | None
) -> protection.ProtectionRatio | None:
    """The pair's ratio, if the tables have one that can be trusted."""
    if not wanted.mode or wanted.width_hz != interferer.width_hz:
        return None
    # An interferer of unknown system has a ratio only where either system would give the same.
    systems = [interferer.mode] if interferer.mode else ["DVB-T", "DVB-T2"]
    ratios = set()
    for system in systems:
        try:
            case = protection.ProtectionCase(
                protection.parse_system(wanted.mode),
                protection.parse_system(system),
                offset_mhz=(interferer.freq_hz - wanted.freq_hz) / 1e6,
                width_mhz=wanted.width_hz / 1e6,
                reception=reception,
            )
            ratios.add(protection.protection_ratio(case))
        except protection.NotCoveredError:
            return None
        if case.channels is None:  # the annex's ratio for a partial overlap would hide real harm
            return None
    return ratios.pop() if len(ratios) == 1 else None


def _is_same_or_adjacent(wanted: Transmitter, interferer: Transmitter) -> bool:
    return abs(interferer.freq_hz - wanted.freq_hz) <= _ADJACENT_CHANNELS * wanted.width_hz
