"""Protection ratios between broadcasting systems, from annex 5 of Ukraine's method for broadcasting EMC."""

from core.method.protection import analogue, digital, sound
from core.method.protection.case import NotCoveredError, ProtectionCase, ProtectionRatio
from core.method.protection.systems import ANALOGUE_TV, CARRIERS, family_name, parse_system
from core.model.message import Message

__all__ = ["NotCoveredError", "ProtectionCase", "ProtectionRatio", "parse_system", "protection_ratio"]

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
    wanted, unwanted = case.wanted.family, case.unwanted.family
    rule = _RULES.get((wanted, unwanted))
    if rule is None:
        name = family_name(wanted)
        covered = [family_name(other) for family, other in _RULES if family == wanted]
        if not covered:
            raise case.not_covered(Message("protection.protects_against_nothing", wanted=name))
        raise case.not_covered(Message("protection.protects_only_against", wanted=name, unwanted=covered))
    if case.carrier_offset_mhz is not None and ANALOGUE_TV not in (wanted, unwanted):
        raise case.not_covered(Message("protection.carrier_offset_needs_analogue"))
    is_between_analogue = rule in (analogue.against_analogue, analogue.against_carrier)
    if (case.line_offset is not None or case.image) and not is_between_analogue:
        raise case.not_covered(Message("protection.line_offset_needs_analogue"))
    return rule(case)
