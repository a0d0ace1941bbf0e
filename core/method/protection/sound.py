"""Ratios that protect sound broadcasting: FM (2), LF and MF (3), and T-DAB (4.2, 4.11 to 4.15, 5.5)."""

from core.method.protection.case import ProtectionCase, ProtectionRatio, clause_db, from_clause
from core.method.protection.digital import DAB_BLOCK_MHZ

_AM_RASTER_KHZ = 9
_DAB_ANALOGUE_TABLES = {"B/PAL": 25, "D/SECAM": 26, "G/PAL": 27}


def fm_against_fm(case: ProtectionCase) -> ProtectionRatio:
    stereo, wanted_khz = case.wanted["stereo"].lower(), case.wanted["deviation_khz"] or "75"
    unwanted_khz = case.unwanted["deviation_khz"] or wanted_khz
    if not stereo:
        raise case.not_covered('say what is received, as in "FM mono" or "FM stereo"')
    if wanted_khz == unwanted_khz and stereo != "polar":
        number, column = (10 if wanted_khz == "75" else 11), stereo
    elif wanted_khz != unwanted_khz and stereo != "mono":
        number, column = 12, wanted_khz
    else:
        raise case.not_covered("mono needs equal deviations, and polar stereo unequal ones")
    ratio_db = case.along(number, f"{column}_{case.interference}", abs(case.offset_mhz) * 1e3, "kHz")
    described = f"{stereo}, ±{wanted_khz} against ±{unwanted_khz} kHz, {case.interference}"
    ratio = ProtectionRatio(ratio_db, f"table {number}", described)
    return ratio.noting("Table 12's columns are both for stereo, as corrected.") if number == 12 else ratio


def am_against_am(case: ProtectionCase) -> ProtectionRatio:
    wave = case.wanted["wave"].lower() or "steady"
    offset_khz = round(abs(case.offset_mhz) * 1e3, 3)
    if offset_khz == 0:
        kind = "synchronised" if case.wanted["network"] or case.unwanted["network"] else wave
        ratio = from_clause("3.1", kind, f"co-channel, {kind}")
        return ratio.noting("The annex prints this as negative; the sign is a misread dash.")
    if offset_khz != _AM_RASTER_KHZ:
        raise case.not_covered("give the same channel, or an adjacent one with --offset 0.009")
    if not case.wanted["case"]:
        raise case.not_covered('clause 3.2 needs the case of modulation, from "AM A" to "AM D"')
    cases = (case.wanted["case"], case.unwanted["case"] or case.wanted["case"])
    worse = max(cases, key=lambda letter: clause_db("3.2", letter))
    ratio = from_clause("3.2", worse, f"adjacent channel, case {worse}")
    return ratio if wave == "steady" else ratio.corrected("3.2", wave)


def dab_against_dab(case: ProtectionCase) -> ProtectionRatio:
    _dab_column(case, "mobile")
    if abs(case.offset_mhz) >= DAB_BLOCK_MHZ:
        raise case.not_covered("clause 4.2 is for blocks that overlap")
    return from_clause("4.2", "overlapping blocks", "overlapping blocks")


def dab_against_dvb(case: ProtectionCase) -> ProtectionRatio:
    number, column = (23 if case.width_mhz == 8 else 24), _dab_column(case, "mobile", "gaussian")
    reception = "Gaussian channel" if column == "gaussian" else "mobile and portable"
    described = f"{case.width_mhz:g} MHz channel, {reception}"
    return ProtectionRatio(case.along(number, column, case.offset_mhz), f"table {number}", described)


def dab_against_analogue(case: ProtectionCase) -> ProtectionRatio:
    _dab_column(case, "mobile")
    number = _DAB_ANALOGUE_TABLES.get(case.unwanted.analogue_name)
    if number is None or case.carrier_offset_mhz is None:
        raise case.not_covered(f"give {', '.join(_DAB_ANALOGUE_TABLES)}, with --carrier-offset")
    ratio = ProtectionRatio(
        case.along(number, "ratio", case.carrier_offset_mhz), f"table {number}", "Band III"
    )
    if number == 26 and case.carrier_offset_mhz < -1:
        return ratio.noting("Warning: this part of table 26 looks shifted against tables 25 and 27.")
    return ratio


def _dab_column(case: ProtectionCase, *columns: str) -> str:
    """T-DAB is planned for mobile and portable reception, which share one ratio."""
    column = "mobile" if case.reception in (None, "portable-outdoor", "portable-indoor") else case.reception
    if column not in columns:
        raise case.not_covered(f"it has none for {column} reception; give mobile or portable-indoor")
    return column
