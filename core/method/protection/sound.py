"""Ratios that protect FM, LF, MF and T-DAB sound. The clauses and tables are those of annex 5."""

from core.method.protection.case import ProtectionCase, ProtectionRatio, by_clause, by_table, clause_db
from core.method.protection.digital import DAB_BLOCK_MHZ
from core.model.message import Message

_AM_RASTER_KHZ = 9
_DAB_ANALOGUE_TABLES = {"B/PAL": 25, "D/SECAM": 26, "G/PAL": 27}


def fm_against_fm(case: ProtectionCase) -> ProtectionRatio:
    """Clauses 2.3 to 2.7."""
    sound = case.wanted["stereo"].lower()
    wanted_khz = case.wanted["deviation_khz"] or "75"
    unwanted_khz = case.unwanted["deviation_khz"] or wanted_khz
    if not sound:
        raise case.not_covered(Message("protection.needs_mono_or_stereo"))
    if wanted_khz == unwanted_khz and sound != "polar":
        number = 10 if wanted_khz == "75" else 11
        column = f"{sound}_{case.interference}"
    elif wanted_khz != unwanted_khz and sound != "mono":
        number = 12
        column = f"{wanted_khz}_{case.interference}"
    else:
        raise case.not_covered(Message("protection.wrong_deviations"))
    ratio_db = case.at_offset(number, column, abs(case.offset_mhz) * 1e3, "kHz")
    kind = case.interference_name
    description = Message(f"protection.fm_{sound}", wanted=wanted_khz, unwanted=unwanted_khz, kind=kind)
    ratio = by_table(number, ratio_db, description)
    return ratio.with_note(Message("protection.table_12_corrected")) if number == 12 else ratio


def am_against_am(case: ProtectionCase) -> ProtectionRatio:
    """Clauses 3.1 and 3.2."""
    wave = case.wanted["wave"].lower() or "steady"
    offset_khz = round(abs(case.offset_mhz) * 1e3, 3)
    if offset_khz == 0:
        kind = "synchronised" if case.wanted["network"] or case.unwanted["network"] else wave
        ratio = by_clause("3.1", kind, Message(f"protection.am_co_channel_{kind}"))
        return ratio.with_note(Message("protection.clause_3_1_corrected"))
    if offset_khz != _AM_RASTER_KHZ:
        raise case.not_covered(Message("protection.needs_am_channel", raster_mhz=_AM_RASTER_KHZ / 1e3))
    if not case.wanted["case"]:
        raise case.not_covered(Message("protection.needs_am_case"))
    letters = (case.wanted["case"], case.unwanted["case"] or case.wanted["case"])
    worse = max(letters, key=lambda letter: clause_db("3.2", letter))
    ratio = by_clause("3.2", worse, Message("protection.am_adjacent", letter=worse))
    if wave == "fluctuating":
        return ratio.plus(clause_db("3.2", wave), Message("protection.for_fluctuating"))
    return ratio


def dab_against_dab(case: ProtectionCase) -> ProtectionRatio:
    """Clause 4.2."""
    _require_mobile_or_portable(case)
    if abs(case.offset_mhz) >= DAB_BLOCK_MHZ:
        raise case.not_covered(Message("protection.clause_4_2_needs_overlap"))
    return by_clause("4.2", "overlapping blocks", Message("protection.overlapping_blocks"))


def dab_against_dvb(case: ProtectionCase) -> ProtectionRatio:
    """Clauses 4.11 and 4.12, which 5.5 extends to DVB-T2."""
    number = 23 if case.width_mhz == 8 else 24
    column = "gaussian" if case.reception == "gaussian" else "mobile"
    if column == "mobile":
        _require_mobile_or_portable(case)
    description = Message(f"protection.dab_{column}", width_mhz=case.width_mhz)
    return by_table(number, case.at_offset(number, column, case.offset_mhz), description)


def dab_against_analogue(case: ProtectionCase) -> ProtectionRatio:
    """Clauses 4.13 to 4.15."""
    _require_mobile_or_portable(case)
    number, offset_mhz = _DAB_ANALOGUE_TABLES.get(case.unwanted.analogue_name), case.carrier_offset_mhz
    if number is None or offset_mhz is None:
        raise case.not_covered(Message("protection.needs_system", systems=list(_DAB_ANALOGUE_TABLES)))
    ratio = by_table(number, case.at_offset(number, "ratio", offset_mhz), Message("protection.band_iii"))
    if number == 26 and offset_mhz < -1:
        return ratio.with_note(Message("protection.table_26_shifted"))
    return ratio


def _require_mobile_or_portable(case: ProtectionCase) -> None:
    """T-DAB is planned for these kinds of reception (4.1), which share one ratio."""
    if case.reception not in (None, "mobile", "portable-outdoor", "portable-indoor"):
        raise case.not_covered(Message("protection.wrong_dab_reception", reception=case.reception))
