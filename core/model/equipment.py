"""How a measuring set stands against the requirements of the RCC method's table 1."""

from dataclasses import dataclass
from enum import StrEnum

from core.model.message import Message


class ItemState(StrEnum):
    MET = "met"
    NOT_MET = "not_met"
    NOT_STATED = "not_stated"


@dataclass(frozen=True)
class EquipmentItem:
    """One requirement on one instrument."""

    key: str
    state: ItemState
    required: Message | None = None
    """None if the item's name says it all."""
    found: Message | None = None
    """The figure or fact behind the state."""

    @property
    def name(self) -> Message:
        return Message(f"equipment.{self.key}")


@dataclass(frozen=True, kw_only=True)
class EquipmentUse:
    """What the stored places show of the set that measured them."""

    days: frozenset[str] = frozenset()
    """The known days of measuring, in ISO form."""
    has_undated_places: bool = False
    read_echoes: bool = False
    read_gnss: bool = False
