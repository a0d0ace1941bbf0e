"""Whether an instrument's verification certificate was valid (RCC method, table 1, note 2, and 7.2)."""

from core.model.equipment import EquipmentItem, EquipmentUse, ItemState
from core.model.instruments import Part
from core.model.message import Message


def check_certificate(part: Part, use: EquipmentUse) -> EquipmentItem:
    """It is met only by a numbered certificate whose two dates hold every day of measuring."""
    state, found = _validity(part, use)
    return EquipmentItem("certificate", state, Message("equipment.valid_when_measuring"), found)


def _validity(part: Part, use: EquipmentUse) -> tuple[ItemState, Message | None]:
    issued, until, days = part.certificate_date, part.certificate_until, sorted(use.days)
    if until and days and days[-1] > until:
        return ItemState.NOT_MET, Message("equipment.expired", until=_date(until), day=_date(days[-1]))
    if issued and days and days[0] < issued:
        return ItemState.NOT_MET, Message("equipment.issued_later", issued=_date(issued), day=_date(days[0]))
    if not (part.certificate or issued or until):
        return ItemState.NOT_STATED, None
    if not (part.certificate and issued and until):
        return ItemState.NOT_STATED, Message("equipment.certificate_incomplete")
    dates = {"issued": _date(issued), "until": _date(until)}
    if use.has_undated_places or not days:
        return ItemState.NOT_STATED, Message("equipment.day_not_known", **dates)
    return ItemState.MET, Message("equipment.valid", **dates)


def _date(iso_date: str) -> Message:
    return Message("number.date", year=iso_date[:4], month=iso_date[5:7], day=iso_date[8:10])
