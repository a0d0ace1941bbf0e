"""The conditions under which a transmitter was measured, and the instruments that measured it."""

from dataclasses import dataclass, fields
from enum import StrEnum
from typing import Self

from core.model.instruments import Instruments, Part
from core.model.message import Message


class ConditionState(StrEnum):
    MET = "met"
    NOT_MET = "not_met"
    NOT_STATED = "not_stated"

    @property
    def label(self) -> Message:
        return Message(f"condition.state_{self}")


@dataclass(frozen=True, kw_only=True)
class Condition:
    """One of a standard's test conditions, beside what the inspector stated of it."""

    key: str
    clause: str
    required: str
    stated: str | None
    state: ConditionState

    @property
    def name(self) -> Message:
        return Message(f"condition.name_{self.key}")


@dataclass(frozen=True)
class InstrumentSet:
    """The instruments of one measurement, each under its kind: `receiver`, `antenna` or `cable`."""

    parts: dict[str, Part]

    @classmethod
    def of(cls, instruments: Instruments | None, *, with_antenna: bool) -> Self | None:
        """The papers of those that carry the signal, or None if none is described."""
        if instruments is None:
            return None
        kinds = ("receiver", "antenna", "cable") if with_antenna else ("receiver", "cable")
        parts = {}
        for kind in kinds:
            part = Part(
                **{field.name: getattr(instruments.parts[kind], field.name) for field in fields(Part)}
            )
            if part != Part():
                parts[kind] = part
        # There is always a receiver or an analyser, even if nothing is said of it.
        return cls({"receiver": Part()} | parts) if parts else None
