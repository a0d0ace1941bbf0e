"""Ratios that protect analogue TV's picture (1.2 to 1.6, 4.16, 4.17, 5.6)."""

from core.method.protection.case import ProtectionCase, ProtectionRatio, clause_db, from_clause, rows
from core.method.protection.systems import ANALOGUE_TV, System
from core.model.errors import in_range

_VISION_BELOW_CENTRE_MHZ = 2.75  # in a channel of 8 MHz
_LUMINANCE_MHZ = ("-0.5", "0", "0.5", "1", "2", "3")
_COLOUR_MHZ = (3.6, 4.8)
_FM_SOUND_GAINS_AT = {"luminance": {3, 4, 5, 6, 7, 8, 9}, "colour": {0, 1, 5, 6, 7, 11, 12}}


def against_analogue(case: ProtectionCase) -> ProtectionRatio:
    _require_letters(case, case.wanted, case.unwanted)
    if case.carrier_offset_mhz is not None or case.image:
        return against_carrier(case)
    if case.channels == 0:
        return _co_channel(case)
    if case.channels in (-1, 1):
        return _adjacent(case)
    if case.channels in (8, 9):
        return _image_channel(case)
    raise case.not_covered("give the same, an adjacent or the image channel, or --carrier-offset")


def against_carrier(case: ProtectionCase) -> ProtectionRatio:
    """One carrier inside the wanted channel, or inside its image."""
    wanted, unwanted = case.wanted, case.unwanted
    if case.carrier_offset_mhz is None or not (wanted["letter"] and wanted["colour"]):
        raise case.not_covered("tables 6 and 7 need --carrier-offset, and a system such as G/PAL")
    kind = unwanted.modulation if unwanted.family == ANALOGUE_TV else unwanted.family
    ratio = _overlapping(case, case.carrier_offset_mhz)
    ratio = ratio.plus(case.cell(8, kind, wanted=wanted.modulation), "the kind of signal, by table 8")
    if unwanted.family == ANALOGUE_TV:
        ratio = ratio.noting("This is for the vision carrier. Ask for FM-sound or AM-sound too.")
    if not case.image:
        return ratio
    system = wanted.analogue_name if _is_secam_dk(wanted) else "other"
    return ratio.plus(-case.cell(3, _band(case), system=system), "image rejection, by table 3")


BY_LINE_OFFSET = (against_analogue, against_carrier)


def against_dab(case: ProtectionCase) -> ProtectionRatio:
    offset_mhz = case.carrier_offset_mhz
    if offset_mhz is None:
        raise case.not_covered("table 9 needs --carrier-offset")
    ratio = ProtectionRatio(case.along(9, case.interference, offset_mhz), "table 9", case.interference)
    systems = next(row["only"] for row in rows(9) if float(row["offset_mhz"]) >= round(offset_mhz, 6)).split()
    if systems and case.wanted.analogue_name not in systems:
        raise case.not_covered(f"at that offset table 9 holds only for {', '.join(systems)}")
    if case.wanted.modulation == "positive" and 1 <= offset_mhz <= 5:
        return ratio.corrected("1.6", "positive modulation")
    return ratio


def against_dvb(case: ProtectionCase) -> ProtectionRatio:
    offset_mhz = case.carrier_offset_mhz
    if offset_mhz is None and case.channels == 0:
        ratio_db = case.cell(28, case.interference, width_mhz=f"{case.width_mhz:g}")
        return ProtectionRatio(ratio_db, "table 28", f"co-channel, {case.interference}")
    if case.width_mhz != 8:
        raise case.not_covered("table 29 is for channels of 8 MHz")
    if offset_mhz is None:
        offset_mhz = case.offset_mhz + _VISION_BELOW_CENTRE_MHZ
    described = f"centre {offset_mhz:+g} MHz from the vision carrier, {case.interference}"
    return ProtectionRatio(case.along(29, case.interference, offset_mhz), "table 29", described)


def _co_channel(case: ProtectionCase) -> ProtectionRatio:
    if case.offset_mhz:
        raise case.not_covered("within a channel, give --line-offset or --carrier-offset")
    twelfths = _twelfths(case) or 0
    column = f"precision_{case.interference}" if case.precision else case.interference
    described = f"co-channel, offset {twelfths}/12, {column.replace('_', ', ')}"
    ratio = ProtectionRatio(case.cell(1, column, twelfths=str(twelfths)), "table 1", described)
    if case.wanted.modulation == case.unwanted.modulation:
        return ratio
    return ratio.corrected("1.2", f"{case.wanted.modulation} against {case.unwanted.modulation}")


def _adjacent(case: ProtectionCase) -> ProtectionRatio:
    wanted, unwanted = case.wanted["letter"], case.unwanted["letter"]
    described = f"{'upper' if case.channels == 1 else 'lower'} adjacent, {case.interference}"
    if case.channels == 1:
        systems = "D and K" if wanted in ("D", "K") else "other systems"
        ratio = from_clause("1.3", f"upper for {systems}", described)
    elif _band(case) == "vhf":
        ratio = from_clause("1.3", f"lower against {'AM' if unwanted == 'L' else 'FM'} sound", described)
        ratio = ratio.noting("This holds with the unwanted sound 1.5 MHz below the wanted vision carrier.")
    else:
        ratio = ProtectionRatio(case.cell(2, "ratio", wanted=wanted, unwanted=unwanted), "table 2", described)
    return ratio.corrected("1.3", "continuous") if _is_continuous(case) else ratio


def _image_channel(case: ProtectionCase) -> ProtectionRatio:
    is_odd = any(s["letter"] in ("D", "K") and s["colour"] == "PAL" for s in (case.wanted, case.unwanted))
    if is_odd or _band(case) != "uhf":
        raise case.not_covered("tables 4 and 5 are for G, D/SECAM and K/SECAM in UHF; else use --image")
    number = 5 if _is_continuous(case) else 4
    keys = {"wanted": case.wanted["letter"], "unwanted": case.unwanted["letter"]}
    ratio_db = case.cell(number, "ratio", **keys, channels=str(case.channels))
    return ProtectionRatio(
        ratio_db, f"table {number}", f"image channel N+{case.channels}, {case.interference}"
    )


def _overlapping(case: ProtectionCase, offset_mhz: float) -> ProtectionRatio:
    number, twelfths = (7 if _is_continuous(case) else 6), _twelfths(case)
    is_fm_sound = case.unwanted.family == "FM-sound"
    is_tuned = twelfths is not None and not is_fm_sound
    kind = "precision" if is_tuned and case.precision else "plain"
    # With no control of the offset, the worst of them applies. Frequency modulation undoes any control.
    chosen = [
        r for r in rows(number) if r["offset"] == kind and (not is_tuned or int(r["twelfths"]) == twelfths)
    ]
    ratio_db = max(case.between(number, _curve(case.wanted, row), offset_mhz) for row in chosen)
    control = f"{kind} offset {twelfths}/12" if is_tuned else "offset not controlled"
    ratio = ProtectionRatio(ratio_db, f"table {number}", f"overlapping, {control}, {case.interference}")
    if number == 7 and is_tuned and twelfths not in (0, 1):
        ratio = ratio.noting("Reconstructed: table 7's rows 2 to 12 are misprinted by one row.")
    part = "colour" if offset_mhz >= _COLOUR_MHZ[0] else "luminance"
    if is_fm_sound and twelfths in _FM_SOUND_GAINS_AT[part]:
        return ratio.corrected("1.5", "FM sound at a favourable offset")
    return ratio


def _curve(wanted: System, row: dict[str, str]) -> list[tuple[float, float]]:
    """A row of table 6 or 7, as it holds for one system."""
    letter, colour = wanted["letter"], wanted["colour"]
    sideband = "wide" if letter in ("H", "I", "K1", "L") else "narrow"
    extra_db = clause_db("1.5", "colour of D/SECAM and K/SECAM") if _is_secam_dk(wanted) else 0
    edge_mhz = 5.3 if letter in ("B", "D1", "G") else 5.7
    return [
        (-1.25, float(row[f"-1.25 {sideband}"])),
        *((float(mhz), float(row[mhz])) for mhz in _LUMINANCE_MHZ),
        *((mhz, float(row[f"{colour} colour"]) + extra_db) for mhz in _COLOUR_MHZ),
        *((mhz, float(row[f"{colour} edge"])) for mhz in (edge_mhz, 6.0)),
    ]


def _twelfths(case: ProtectionCase) -> int | None:
    """Offsets a whole line apart need the same ratio, but none of them that of no offset."""
    if not case.line_offset:
        return case.line_offset
    in_range(case.line_offset, -36, 36, "the line offset", "twelfths")
    return (case.line_offset - 1) % 12 + 1


def _is_continuous(case: ProtectionCase) -> bool:
    if case.interference == "threshold":
        raise case.not_covered("only table 1 gives the threshold of visibility")
    return case.interference == "continuous"


def _is_secam_dk(system: System) -> bool:
    return system.analogue_name in ("D/SECAM", "K/SECAM")


def _band(case: ProtectionCase) -> str:
    return case.band or ("vhf" if case.wanted["letter"] == "B" else "uhf")


def _require_letters(case: ProtectionCase, *systems: System) -> None:
    if not all(system["letter"] for system in systems):
        raise case.not_covered("name both systems, as in G/PAL or D/SECAM")
