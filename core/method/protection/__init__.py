"""Protection ratios between broadcasting systems, from annex 5 of Ukraine's method for broadcasting EMC."""

from core.method.protection import analogue, digital, sound
from core.method.protection.case import NotCoveredError, ProtectionCase, ProtectionRatio
from core.method.protection.systems import ANALOGUE_TV, CARRIERS, System, parse_system

__all__ = [
    "NotCoveredError",
    "ProtectionCase",
    "ProtectionRatio",
    "System",
    "parse_system",
    "protection_ratio",
]

_RULES = {
    ("DVB-T", "DVB-T"): digital.dvbt_against_dvbt,
    ("DVB-T", "T-DAB"): digital.dvbt_against_dab,
    ("DVB-T", ANALOGUE_TV): digital.dvbt_against_analogue,
    ("DVB-T2", "DVB-T2"): digital.dvbt2_against_dvb,
    ("DVB-T2", "DVB-T"): digital.dvbt2_against_dvb,
    ("T-DAB", "T-DAB"): sound.dab_against_dab,
    ("T-DAB", "DVB-T"): sound.dab_against_dvb,
    ("T-DAB", "DVB-T2"): sound.dab_against_dvb,
    ("T-DAB", ANALOGUE_TV): sound.dab_against_analogue,
    ("FM", "FM"): sound.fm_against_fm,
    ("AM", "AM"): sound.am_against_am,
    (ANALOGUE_TV, ANALOGUE_TV): analogue.against_analogue,
    (ANALOGUE_TV, "T-DAB"): analogue.against_dab,
    (ANALOGUE_TV, "DVB-T"): analogue.against_dvb,
    (ANALOGUE_TV, "DVB-T2"): analogue.against_dvb,
} | {(ANALOGUE_TV, carrier): analogue.against_carrier for carrier in CARRIERS}


def protection_ratio(case: ProtectionCase) -> ProtectionRatio:
    """How far the wanted signal must stand above the unwanted one.

    >>> protection_ratio(ProtectionCase(parse_system("DVB-T 64-QAM 2/3"), parse_system("DVB-T"))).ratio_db
    20.0
    """
    pair = (case.wanted.family, case.unwanted.family)
    if pair not in _RULES:
        covered = ", ".join(unwanted for wanted, unwanted in _RULES if wanted == pair[0])
        raise case.not_covered(f"it protects {pair[0]} against {covered or 'nothing'}")
    if case.carrier_offset_mhz is not None and ANALOGUE_TV not in pair:
        raise case.not_covered("--carrier-offset is for analogue TV; give --offset")
    if (case.line_offset is not None or case.image) and _RULES[pair] not in analogue.BY_LINE_OFFSET:
        raise case.not_covered("--line-offset and --image hold only between analogue signals; leave them out")
    return _RULES[pair](case)
