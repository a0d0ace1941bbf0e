"""Ratios that protect DVB-T and DVB-T2 (4.2 to 4.10, 5.1 to 5.4)."""

from core.method.protection.case import ProtectionCase, ProtectionRatio, rows

DAB_BLOCK_MHZ = 1.536

_RPC_VARIANTS = {
    "RPC1": ("64-QAM", "3/4", "fixed"),
    "RPC2": ("16-QAM", "3/4", "portable-outdoor"),
    "RPC3": ("16-QAM", "2/3", "portable-indoor"),
}
_ANALOGUE_TABLES = {0: (15, "co-channel"), -1: (16, "lower adjacent"), 1: (17, "upper adjacent")}
_T2_CHANNELS = {
    "gaussian": "gaussian",
    "fixed": "rice",
    "portable-outdoor": "rayleigh",
    "portable-indoor": "rayleigh",
}


def dvbt_against_dvbt(case: ProtectionCase) -> ProtectionRatio:
    if case.channels == 0:
        return _by_configuration(case, 21, "co-channel") or _by_variant(case, 13, "co-channel")
    overlaps = case.channels is None and abs(case.offset_mhz) < case.width_mhz
    if not overlaps and case.channels not in (-1, 1):
        raise case.not_covered("table 14 ends at the adjacent channels")
    ratio_db = case.cell(14, "ratio", channels="1" if case.offset_mhz > 0 else "-1")
    if not overlaps:
        return ProtectionRatio(ratio_db, "table 14", "adjacent channel")
    return ProtectionRatio(ratio_db, "table 14", "overlapping channels").noting(
        "Warning: clause 4.4 gives overlapping channels the adjacent channel's ratio. "
        "Power that falls inside the channel does far more harm than that allows."
    )


def dvbt_against_dab(case: ProtectionCase) -> ProtectionRatio:
    if abs(case.offset_mhz) >= (case.width_mhz + DAB_BLOCK_MHZ) / 2:
        raise case.not_covered("table 20 is for a block that overlaps the channel")
    described = "block overlapping the channel"
    return _by_configuration(case, 22, described) or _by_variant(case, 20, described).noting(
        "Table 20's headings are printed one column off, and are corrected here."
    )


def dvbt_against_analogue(case: ProtectionCase) -> ProtectionRatio:
    if case.carrier_offset_mhz is not None:
        if case.width_mhz != 8:
            raise case.not_covered("table 18 is for channels of 8 MHz")
        correction_db = case.along(19, "correction", case.carrier_offset_mhz)
        return _by_variant(case, 18, "overlapping channels").plus(correction_db, "the offset, by table 19")
    if case.channels not in _ANALOGUE_TABLES:
        raise case.not_covered("give the same or an adjacent channel, or --carrier-offset for an overlap")
    return _by_variant(case, *_ANALOGUE_TABLES[case.channels])


def dvbt2_against_dvb(case: ProtectionCase) -> ProtectionRatio:
    (reference,) = rows(30)
    mode = case.wanted.traits or reference
    ratio = _t2_co_channel(case, mode) if case.channels == 0 else _t2_adjacent(case, mode, reference)
    if not case.wanted.traits:
        return ratio.noting("The mode is table 30's: 256-QAM 2/3. Clause 5.4's 0.3 dB is not added.")
    if any(mode.get(part, reference[part]) != reference[part] for part in ("pilot_pattern", "fec_frame")):
        ratio = ratio.noting("The table is for PP7 and 64,800-bit frames; the annex corrects for no others.")
    return ratio.corrected("5.4", "extended carriers") if mode.get("extended") else ratio


def _t2_co_channel(case: ProtectionCase, mode: dict[str, str]) -> ProtectionRatio:
    reception = case.reception or "fixed"
    channel = _T2_CHANNELS.get(reception, reception)
    ratio_db = case.cell(31, channel, constellation=mode["constellation"], code_rate=mode["code_rate"])
    return ProtectionRatio(ratio_db, "table 31", f"co-channel, {channel.capitalize()} channel")


def _t2_adjacent(case: ProtectionCase, mode: dict[str, str], reference: dict[str, str]) -> ProtectionRatio:
    if case.unwanted.family != "DVB-T2" or case.width_mhz != 8 or case.channels is None:
        raise case.not_covered("table 32 is for DVB-T2 a whole number of 8 MHz channels away")
    if any(mode[part] != reference[part] for part in ("constellation", "code_rate")):
        raise case.not_covered("table 32 is for 256-QAM 2/3 alone")
    ratio_db, low_dbm, median_dbm = (
        case.cell(32, column, offset_mhz=str(8 * case.channels))
        for column in (str(case.percentile), "overload_10_dbm", "overload_50_dbm")
    )
    return ProtectionRatio(
        ratio_db, "table 32", f"channel N{case.channels:+}, {case.percentile} % of receivers"
    ).noting(f"A tenth of receivers overload at {low_dbm:g} dBm, and half at {median_dbm:g} dBm.")


def _by_configuration(case: ProtectionCase, number: int, described: str) -> ProtectionRatio | None:
    if not (name := case.wanted["configuration"]):
        return None
    return ProtectionRatio(
        case.cell(number, "ratio", configuration=name), f"table {number}", f"{described}, {name}"
    )


def _by_variant(case: ProtectionCase, number: int, described: str) -> ProtectionRatio:
    wanted = case.wanted
    stated = (wanted["constellation"], wanted["code_rate"], case.reception or "fixed")
    constellation, code_rate, reception = _RPC_VARIANTS.get(wanted["configuration"], stated)
    if not constellation or wanted["alpha"]:
        raise case.not_covered(f'table {number} needs a mode without hierarchy, such as "DVB-T 64-QAM 2/3"')
    ratio_db = case.cell(number, reception, constellation=constellation, code_rate=code_rate)
    return ProtectionRatio(
        ratio_db, f"table {number}", f"{described}, {constellation} {code_rate}, {reception}"
    )
