"""Ratios that protect analogue TV's picture. The clauses and tables are those of annex 5."""

from core.method.protection.case import ProtectionCase, ProtectionRatio, by_clause, by_table, clause_db, rows
from core.method.protection.systems import ANALOGUE_TV, System
from core.model.errors import in_range
from core.model.message import Message

_VISION_BELOW_CENTRE_MHZ = 2.75  # in a channel of 8 MHz
_LUMINANCE_COLUMNS_MHZ = ("-0.5", "0", "0.5", "1", "2", "3")
_COLOUR_RANGE_MHZ = (3.6, 4.8)
# 1.5: the line offsets, in twelfths, at which an FM sound carrier does less harm.
_FAVOURABLE_IN_LUMINANCE = {3, 4, 5, 6, 7, 8, 9}
_FAVOURABLE_IN_COLOUR = {0, 1, 5, 6, 7, 11, 12}
# The two cells of table 6 that break its symmetry: each one's row, and the offsets in MHz that it bears on.
_DOUBTFUL_IN_TABLE_6 = {("plain", 8): (-1.25, 0.0), ("precision", 12): (-0.5, 0.5)}


def against_analogue(case: ProtectionCase) -> ProtectionRatio:
    """Clauses 1.2 to 1.5."""
    if not (case.wanted["letter"] and case.unwanted["letter"]):
        raise case.not_covered(Message("protection.needs_both_systems"))
    if case.carrier_offset_mhz is not None or case.image:
        return against_carrier(case)
    if case.channels == 0:
        return _co_channel(case)
    if case.channels in (-1, 1):
        return _adjacent(case)
    if case.channels in (8, 9):
        return _image_channel(case)
    raise case.not_covered(Message("protection.needs_analogue_channel"))


def against_carrier(case: ProtectionCase) -> ProtectionRatio:
    """One carrier inside the wanted channel (1.5), or inside its image (1.4)."""
    wanted, unwanted = case.wanted, case.unwanted
    if case.carrier_offset_mhz is None or not (wanted["letter"] and wanted["colour"]):
        raise case.not_covered(Message("protection.tables_6_7_need_carrier"))
    kind = unwanted.modulation if unwanted.family == ANALOGUE_TV else unwanted.family
    ratio = _overlapping(case, case.carrier_offset_mhz)
    ratio = ratio.plus(case.cell(8, kind, wanted=wanted.modulation), Message("protection.for_kind_of_signal"))
    if unwanted.family == ANALOGUE_TV:
        ratio = ratio.with_note(Message("protection.vision_carrier_only"))
    if not case.image:
        return ratio
    system = wanted.analogue_name if _is_secam_dk(wanted) else "other"
    return ratio.plus(-case.cell(3, _band(case), system=system), Message("protection.for_image_rejection"))


def against_dab(case: ProtectionCase) -> ProtectionRatio:
    """Clause 1.6."""
    offset_mhz = case.carrier_offset_mhz
    if offset_mhz is None:
        raise case.not_covered(Message("protection.table_9_needs_carrier"))
    ratio = by_table(9, case.at_offset(9, case.interference, offset_mhz), case.interference_name)
    next_row = next(row for row in rows(9) if float(row["offset_mhz"]) >= round(offset_mhz, 6))
    systems = next_row["only"].split()
    if systems and case.wanted.analogue_name not in systems:
        raise case.not_covered(Message("protection.table_9_only_for", systems=systems))
    if case.wanted.modulation == "positive" and 1 <= offset_mhz <= 5:
        return ratio.plus(clause_db("1.6", "positive modulation"), Message("protection.for_positive"))
    return ratio


def against_dvb(case: ProtectionCase) -> ProtectionRatio:
    """Clauses 4.16 and 4.17, which 5.6 extends to DVB-T2."""
    offset_mhz, interference = case.carrier_offset_mhz, case.interference_name
    if offset_mhz is None and case.channels == 0:
        ratio_db = case.cell(28, case.interference, width_mhz=f"{case.width_mhz:g}")
        return by_table(28, ratio_db, Message("protection.co_channel_for", kind=interference))
    if case.width_mhz != 8:
        raise case.not_covered(Message("protection.needs_8_mhz", number=29))
    if offset_mhz is None:
        offset_mhz = case.offset_mhz + _VISION_BELOW_CENTRE_MHZ
    description = Message("protection.from_vision_carrier", offset_mhz=offset_mhz, kind=interference)
    return by_table(29, case.at_offset(29, case.interference, offset_mhz), description)


def _co_channel(case: ProtectionCase) -> ProtectionRatio:
    """Clause 1.2."""
    if case.offset_mhz:
        raise case.not_covered(Message("protection.needs_line_offset"))
    twelfths = _twelfths(case) or 0
    if case.precision:
        column = f"precision_{case.interference}"
        description = Message("protection.at_precision", twelfths=twelfths, kind=case.interference_name)
    else:
        column = case.interference
        description = Message("protection.at_line_offset", twelfths=twelfths, kind=case.interference_name)
    ratio = by_table(1, case.cell(1, column, twelfths=str(twelfths)), description)
    if case.wanted.modulation == case.unwanted.modulation:
        return ratio
    correction_db = clause_db("1.2", f"{case.wanted.modulation} against {case.unwanted.modulation}")
    return ratio.plus(correction_db, Message(f"protection.for_unwanted_{case.unwanted.modulation}"))


def _adjacent(case: ProtectionCase) -> ProtectionRatio:
    """Clause 1.3."""
    wanted, unwanted = case.wanted["letter"], case.unwanted["letter"]
    lower = Message("protection.lower_adjacent_for", kind=case.interference_name)
    if case.channels == 1:
        key = "upper for D and K" if wanted in ("D", "K") else "upper for other systems"
        ratio = by_clause("1.3", key, Message("protection.upper_adjacent_for", kind=case.interference_name))
    elif _band(case) == "vhf":
        key = "lower against AM sound" if unwanted == "L" else "lower against FM sound"
        ratio = by_clause("1.3", key, lower).with_note(Message("protection.sound_below_vision"))
    else:
        ratio = by_table(2, case.cell(2, "ratio", wanted=wanted, unwanted=unwanted), lower)
    if _is_continuous(case):
        return ratio.plus(clause_db("1.3", "continuous"), Message("protection.for_continuous"))
    return ratio


def _image_channel(case: ProtectionCase) -> ProtectionRatio:
    """Clause 1.4."""
    names = {case.wanted.analogue_name, case.unwanted.analogue_name}
    if names & {"D/PAL", "K/PAL"} or _band(case) != "uhf":
        raise case.not_covered(Message("protection.tables_4_5_only_for"))
    number = 5 if _is_continuous(case) else 4
    wanted, unwanted = case.wanted["letter"], case.unwanted["letter"]
    ratio_db = case.cell(number, "ratio", wanted=wanted, unwanted=unwanted, channels=str(case.channels))
    description = Message("protection.image_channel", channels=case.channels, kind=case.interference_name)
    return by_table(number, ratio_db, description)


def _overlapping(case: ProtectionCase, offset_mhz: float) -> ProtectionRatio:
    """Clause 1.5, for an unmodulated carrier against negative modulation."""
    number = 7 if _is_continuous(case) else 6
    twelfths = _twelfths(case)
    is_fm_sound = case.unwanted.family == "FM-sound"
    is_controlled = twelfths is not None and not is_fm_sound  # frequency modulation undoes any control
    offset_kind = "precision" if is_controlled and case.precision else "plain"
    candidates = [row for row in rows(number) if row["offset"] == offset_kind]
    if is_controlled:
        candidates = [row for row in candidates if int(row["twelfths"]) == twelfths]
        control = Message(f"protection.control_{offset_kind}", twelfths=twelfths)
    else:  # the worst of all the offsets applies
        control = Message("protection.not_controlled")
    ratio_db = max(case.interpolate(number, _curve(case.wanted, row), offset_mhz) for row in candidates)
    description = Message("protection.overlapping", control=control, kind=case.interference_name)
    ratio = by_table(number, ratio_db, description)
    if number == 7 and is_controlled and twelfths not in (0, 1):
        ratio = ratio.with_note(Message("protection.table_7_reconstructed"))
    if number == 6 and is_controlled and _rests_on_doubtful_cell(offset_kind, twelfths, offset_mhz):
        ratio = ratio.with_note(Message("protection.table_6_doubtful"))
    favourable = _FAVOURABLE_IN_COLOUR if offset_mhz >= _COLOUR_RANGE_MHZ[0] else _FAVOURABLE_IN_LUMINANCE
    if is_fm_sound and twelfths in favourable:
        correction_db = clause_db("1.5", "FM sound at a favourable offset")
        return ratio.plus(correction_db, Message("protection.for_fm_sound"))
    return ratio


def _rests_on_doubtful_cell(offset_kind: str, twelfths: int | None, offset_mhz: float) -> bool:
    for row, (low_mhz, high_mhz) in _DOUBTFUL_IN_TABLE_6.items():
        if row == (offset_kind, twelfths) and low_mhz < offset_mhz < high_mhz:
            return True
    return False


def _curve(wanted: System, row: dict[str, str]) -> list[tuple[float, float]]:
    """A row of table 6 or 7, as it holds for one system: offsets in MHz, with their ratios."""
    letter, colour = wanted["letter"], wanted["colour"]
    sideband = "wide" if letter in ("H", "I", "K1", "L") else "narrow"
    extra_db = clause_db("1.5", "colour of D/SECAM and K/SECAM") if _is_secam_dk(wanted) else 0
    edge_mhz = 5.3 if letter in ("B", "D1", "G") else 5.7
    return [
        (-1.25, float(row[f"-1.25 {sideband}"])),
        *((float(mhz), float(row[mhz])) for mhz in _LUMINANCE_COLUMNS_MHZ),
        *((mhz, float(row[f"{colour} colour"]) + extra_db) for mhz in _COLOUR_RANGE_MHZ),
        *((mhz, float(row[f"{colour} edge"])) for mhz in (edge_mhz, 6.0)),
    ]


def _twelfths(case: ProtectionCase) -> int | None:
    """The line offset, brought into 0 to 12 (1.2). Those a whole line apart are equal, but 12 is not 0."""
    if not case.line_offset:
        return case.line_offset
    in_range(case.line_offset, -36, 36, Message("protection.the_line_offset"), Message("protection.twelfths"))
    return (case.line_offset - 1) % 12 + 1


def _is_continuous(case: ProtectionCase) -> bool:
    if case.interference == "threshold":
        raise case.not_covered(Message("protection.threshold_only_in_table_1"))
    return case.interference == "continuous"


def _is_secam_dk(system: System) -> bool:
    return system.analogue_name in ("D/SECAM", "K/SECAM")


def _band(case: ProtectionCase) -> str:
    if case.band:
        return case.band
    return "vhf" if case.wanted["letter"] == "B" else "uhf"
