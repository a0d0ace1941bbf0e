"""The note on an analogue transmitter on the same mast (GOST R 55696, 5.6), and what it did to a mask."""

from dataclasses import dataclass

from core.method.emissions.masks import Mask
from core.model.message import Message
from edge.importers.masks import read_mask


@dataclass(frozen=True)
class AppliedMask:
    """A mask as it holds for one transmitter. The rest is None unless an analogue power was stated."""

    mask: Mask
    correction_db: float | None = None
    explanation: Message | None = None

    @property
    def summary(self) -> Message | None:
        if self.correction_db is None:
            return None
        if self.mask.analogue_correction_db is None:
            return Message("mask.no_correction")
        return Message("mask.correction", correction_db=self.correction_db)


def applied_mask(stated: Mask, power_w: float | None, analogue_w: float | None) -> AppliedMask:
    """Apply the powers. The note stands before GOST brings in its critical mask, so that is never moved."""
    if not analogue_w:
        return AppliedMask(stated.for_power(power_w, None))
    if _has_corners_of(stated, "gost-critical"):
        return AppliedMask(stated.for_power(power_w, None), 0.0, Message("mask.critical_not_moved"))
    mask = stated.for_power(power_w, analogue_w)
    correction_db = mask.analogue_correction_db
    if correction_db is None:
        return AppliedMask(mask, 0.0, Message("mask.absolute_limits_not_moved", power_w=mask.low_power_w))
    if _has_corners_of(stated, "gost-standard"):
        return AppliedMask(mask, correction_db, Message("mask.moved_by_gost", correction_db=correction_db))
    return AppliedMask(mask, correction_db, Message("mask.moved_by_file", correction_db=correction_db))


def _has_corners_of(mask: Mask, name: str) -> bool:
    """A user's file may be a copy of a packaged mask, under any title."""
    return mask.corners == read_mask(name).corners
