"""The titles and symbols that an inspection stores as plain text, as messages for a reader's language."""

from core.model.inspection import Inspection
from core.model.message import Message, Value

_MASKS = (
    *("gost_standard", "gost_critical", "emission_standard", "emission_critical"),
    *("norms_dvbt", "norms_dvbt_critical", "norms_dab", "norms_dab_critical"),
)
_DRM_KHZ = (4.5, 5, 9, 10, 18, 20)
_UNITS = {"dB": "db", "W": "w", "Hz": "hz", "kHz": "khz", "dBm": "dbm", "dBm75": "dbm_75", "dBmV": "dbmv"}
_UNITS |= {"dBuV": "dbuv", "dBuV/m": "dbuvm", "dBµV/m": "dbuvm"}
_DETECTORS = ("rms", "peak", "average")
_SYMBOLS_IN_NOTES = {"trace.how_read": ("unit",), "trace.overridden": ("in_file", "used")}


def title(inspection: Inspection) -> str:
    """A packaged mask's title can be translated. That of a user's mask stays as it is."""
    packaged = [Message(f"mask.title_{name}") for name in _MASKS]
    packaged += [Message("mask.title_norms_drm", khz=khz) for khz in _DRM_KHZ]
    return next((message for message in packaged if message == inspection.title), inspection.title)


def unit_words(unit: str) -> str:
    if isinstance(unit, Message) or unit not in _UNITS:
        return unit
    return Message(f"inspection.unit_{_UNITS[unit]}")


def notes(inspection: Inspection) -> list[str]:
    """Its notes. Those on how a trace was read hold the symbols of its unit and its detector."""
    worded: list[str] = []
    for note in inspection.notes:
        if isinstance(note, Message) and note.code in _SYMBOLS_IN_NOTES:
            symbols = {name: _symbol_words(note.values[name]) for name in _SYMBOLS_IN_NOTES[note.code]}
            worded.append(Message(note.code, **note.values | symbols))
        else:
            worded.append(note)
    return worded


def _symbol_words(symbol: Value) -> Value:
    if symbol in _DETECTORS:
        return Message(f"trace.detector_{symbol}")
    return unit_words(symbol) if isinstance(symbol, str) else symbol
