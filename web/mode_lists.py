"""The lists from which a mode is picked. Each choice is a piece of the mode's name."""

from dataclasses import dataclass

from core.method.tables import table
from core.model.message import Message
from core.model.mode import DEFAULT_FEC_FRAME, is_auto, mode_parts

AUTO = "auto"
STANDARDS = ("DVB-T", "DVB-T2")

_T_GUARDS = ("1/4", "1/8", "1/16", "1/32")
_T2_GUARDS = ("1/4", "19/128", "1/8", "19/256", "1/16", "1/32", "1/128")
_T2_FFTS = ("1K", "2K", "4K", "8K", "8K-ext", "16K", "16K-ext", "32K", "32K-ext")


@dataclass(frozen=True)
class ModeList:
    """The choices for one part of a mode. `blank` says what it means to choose none."""

    standard: str
    part: str
    choices: tuple[str, ...]
    blank: str = "—"

    @property
    def label(self) -> Message:
        return Message(f"mode.{self.part}_label")

    def field(self, picker: str) -> str:
        """Its name in a form, in the picker of this name."""
        return f"{picker}-{self.standard}-{self.part}"


def mode_lists(standard: str) -> list[ModeList]:
    """The lists of a standard, with what the method's tables have."""
    if standard == "DVB-T2":
        return [
            ModeList(standard, "constellation", _column("cn_dvbt2", "constellation")),
            ModeList(standard, "code_rate", _column("cn_dvbt2", "code_rate")),
            ModeList(standard, "fft", _T2_FFTS),
            ModeList(standard, "pilot_pattern", _column("cn_dvbt2", "pilot_pattern")),
            ModeList(standard, "guard", _T2_GUARDS),
            ModeList(standard, "fec_frame", ("16200",), blank=DEFAULT_FEC_FRAME),
        ]
    hierarchies = [f"alpha={row['alpha']} {row['stream']}" for row in table("cn_dvbt") if row["alpha"]]
    return [
        ModeList(standard, "constellation", _column("cn_dvbt", "constellation")),
        ModeList(standard, "code_rate", _column("cn_dvbt", "code_rate")),
        ModeList(standard, "fft", ("2K", "4K", "8K")),
        ModeList(standard, "guard", _T_GUARDS),
        ModeList(standard, "hierarchy", tuple(sorted(set(hierarchies)))),
    ]


def picked_fields(mode: str | None, picker: str = "mode") -> dict[str, str]:
    """The form's fields that show a mode.

    >>> picked_fields("dvb-t qpsk 1/2")
    {'mode': 'DVB-T', 'mode-DVB-T-constellation': 'QPSK', 'mode-DVB-T-code_rate': '1/2'}
    """
    if is_auto(mode):
        return {picker: AUTO}
    parts = mode_parts(mode or "")
    if "extended" in parts:
        parts["fft"] += "-ext"
    if "alpha" in parts:
        parts["hierarchy"] = f"alpha={parts['alpha']} {parts['stream']}"
    standard = parts.get("standard", "")
    lists = [choices for choices in mode_lists(standard) if choices.part in parts]
    return {picker: standard} | {choices.field(picker): parts[choices.part] for choices in lists}


def _column(table_name: str, column: str) -> tuple[str, ...]:
    return tuple(dict.fromkeys(row[column] for row in table(table_name)))
