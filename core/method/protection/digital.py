"""Ratios that protect DVB-T and DVB-T2. The clauses and tables are those of annex 5."""

from core.method.protection.case import ProtectionCase, ProtectionRatio, by_table, clause_db, rows
from core.model.message import Message

DAB_BLOCK_MHZ = 1.536

# 4.10: the mode and the reception that stand for each reference planning configuration.
_RPC_VARIANTS = {
    "RPC1": ("64-QAM", "3/4", "fixed"),
    "RPC2": ("16-QAM", "3/4", "portable-outdoor"),
    "RPC3": ("16-QAM", "2/3", "portable-indoor"),
}
# 5.2: the column of table 31 for each kind of reception.
_T2_CHANNEL_TYPES = {"fixed": "rice", "portable-outdoor": "rayleigh", "portable-indoor": "rayleigh"}


def dvbt_against_dvbt(case: ProtectionCase) -> ProtectionRatio:
    """Clauses 4.3, 4.4 and 4.10."""
    if case.channels == 0:
        if case.wanted["configuration"]:
            return _by_configuration(case, 21, Message("protection.co_channel"))
        return _by_mode(case, 13, Message("protection.co_channel"))
    ratio_db = case.cell(14, "ratio", channels="1" if case.offset_mhz > 0 else "-1")
    if case.channels in (-1, 1):
        return by_table(14, ratio_db, Message("protection.adjacent_channel"))
    if abs(case.offset_mhz) < case.width_mhz:
        ratio = by_table(14, ratio_db, Message("protection.overlapping_channels"))
        return ratio.with_note(Message("protection.overlap_understated"))
    raise case.not_covered(Message("protection.table_14_ends"))


def dvbt_against_dab(case: ProtectionCase) -> ProtectionRatio:
    """Clauses 4.9 and 4.10. By 4.2, a partial overlap counts as a full one."""
    if abs(case.offset_mhz) >= (case.width_mhz + DAB_BLOCK_MHZ) / 2:
        raise case.not_covered(Message("protection.table_20_needs_overlap"))
    position = Message("protection.block_overlapping")
    if case.wanted["configuration"]:
        return _by_configuration(case, 22, position)
    return _by_mode(case, 20, position).with_note(Message("protection.table_20_corrected"))


def dvbt_against_analogue(case: ProtectionCase) -> ProtectionRatio:
    """Clauses 4.5 to 4.8."""
    if case.carrier_offset_mhz is not None:
        if case.width_mhz != 8:
            raise case.not_covered(Message("protection.needs_8_mhz", number=18))
        correction_db = case.at_offset(19, "correction", case.carrier_offset_mhz)
        ratio = _by_mode(case, 18, Message("protection.overlapping_channels"))
        return ratio.plus(correction_db, Message("protection.for_offset"))
    if case.channels == 0:
        return _by_mode(case, 15, Message("protection.co_channel"))
    if case.channels == -1:
        return _by_mode(case, 16, Message("protection.lower_adjacent"))
    if case.channels == 1:
        return _by_mode(case, 17, Message("protection.upper_adjacent"))
    raise case.not_covered(Message("protection.needs_near_channel"))


def dvbt2_against_dvb(case: ProtectionCase) -> ProtectionRatio:
    """Clauses 5.1 to 5.4."""
    (reference,) = rows(30)
    mode = case.wanted.traits or reference
    if case.channels == 0:
        reception = case.reception or "fixed"
        column = _T2_CHANNEL_TYPES.get(reception, reception)
        ratio_db = case.cell(31, column, constellation=mode["constellation"], code_rate=mode["code_rate"])
        ratio = by_table(31, ratio_db, Message(f"protection.t2_co_channel_{column}"))
    else:
        ratio = _t2_adjacent(case, mode, reference)
    extended_db = clause_db("5.4", "extended carriers")
    if not case.wanted.traits:
        return ratio.with_note(Message("protection.reference_mode", extended_db=extended_db))
    if _differs(mode, reference, "pilot_pattern", "fec_frame"):
        ratio = ratio.with_note(Message("protection.only_pp7_and_long_frames"))
    if mode.get("extended"):
        return ratio.plus(extended_db, Message("protection.for_extended"))
    return ratio


def _t2_adjacent(case: ProtectionCase, mode: dict[str, str], reference: dict[str, str]) -> ProtectionRatio:
    if case.unwanted.family != "DVB-T2" or case.width_mhz != 8 or case.channels is None:
        raise case.not_covered(Message("protection.table_32_needs_raster"))
    if _differs(mode, reference, "constellation", "code_rate"):
        raise case.not_covered(Message("protection.table_32_needs_mode"))
    offset_mhz = str(8 * case.channels)
    ratio_db = case.cell(32, str(case.percentile), offset_mhz=offset_mhz)
    tenth_dbm = case.cell(32, "overload_10_dbm", offset_mhz=offset_mhz)
    half_dbm = case.cell(32, "overload_50_dbm", offset_mhz=offset_mhz)
    description = Message("protection.t2_adjacent", channels=case.channels, percentile=case.percentile)
    note = Message("protection.overload_thresholds", tenth_dbm=tenth_dbm, half_dbm=half_dbm)
    return by_table(32, ratio_db, description).with_note(note)


def _differs(mode: dict[str, str], reference: dict[str, str], *parts: str) -> bool:
    return any(mode[part] != reference[part] for part in parts if part in mode)


def _by_configuration(case: ProtectionCase, number: int, position: Message) -> ProtectionRatio:
    name = case.wanted["configuration"]
    description = Message("protection.in_configuration", position=position, configuration=name)
    return by_table(number, case.cell(number, "ratio", configuration=name), description)


def _by_mode(case: ProtectionCase, number: int, position: Message) -> ProtectionRatio:
    wanted = case.wanted
    stated = (wanted["constellation"], wanted["code_rate"], case.reception or "fixed")
    constellation, code_rate, reception = _RPC_VARIANTS.get(wanted["configuration"], stated)
    if not constellation or wanted["alpha"]:
        raise case.not_covered(Message("protection.needs_plain_mode", number=number))
    ratio_db = case.cell(number, reception, constellation=constellation, code_rate=code_rate)
    mode = f"{constellation} {code_rate}"
    reception_name = Message(f"protection.reception_{reception.replace('-', '_')}")
    description = Message("protection.in_mode", position=position, mode=mode, reception=reception_name)
    return by_table(number, ratio_db, description)
