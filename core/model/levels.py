"""The scales on which a post knows a level, and the summaries of levels that are no field strength.

Those are only shown. They have types and a table of their own, so that nothing that judges can take one.
"""

from collections.abc import Sequence
from dataclasses import dataclass
from enum import StrEnum
from typing import NamedTuple, Self

from core.model.percentiles import LevelHistogram, peak_envelope
from core.model.reading import Envelope, Reading
from core.model.setup import Setup


class Scale(StrEnum):
    """What a level means. Levels on different scales are never added up or drawn together."""

    FIELD = "field"  # dBµV/m, calibrated
    VOLTAGE = "voltage"  # dBµV: the receiver is calibrated, but the antenna factor is not given
    INDICATIVE_FIELD = "indicative_field"  # dBµV/m
    INDICATIVE_VOLTAGE = "indicative_voltage"  # dBµV
    RELATIVE = "relative"  # dBFS, carried to the receiver's lowest gain by the labels of its steps

    @classmethod
    def of(cls, setup: Setup) -> Scale:
        if setup.received_scale:
            return cls(setup.received_scale)
        if setup.is_calibrated:
            return cls.FIELD
        if setup.full_scale_dbuv is not None:
            return cls.VOLTAGE
        if setup.indicative_error_db is None:
            return cls.RELATIVE
        return cls.INDICATIVE_VOLTAGE if setup.antenna_factor_db is None else cls.INDICATIVE_FIELD

    @property
    def is_indicative(self) -> bool:
        return self in (Scale.INDICATIVE_FIELD, Scale.INDICATIVE_VOLTAGE)

    def level_db(self, reading: Reading) -> float | None:
        """A reading's level on this scale, whatever its flags."""
        match self:
            case Scale.FIELD:
                return reading.e_dbuvm
            case Scale.VOLTAGE:
                return reading.u_dbuv
            case Scale.INDICATIVE_FIELD:
                return reading.indicative_dbuvm
            case Scale.INDICATIVE_VOLTAGE:
                return reading.indicative_dbuv
            case Scale.RELATIVE:
                return reading.level_dbfs


class Level(NamedTuple):
    """A level, if it is known, and whether the broadcast's can only be lower."""

    db: float | None
    is_bound: bool


@dataclass(frozen=True, kw_only=True)
class LevelSummary:
    """The levels and the peak spectrum of any number of one channel's readings, all on one scale."""

    readings: int
    overloaded: int
    error_db: float | None  # the widest ± that an indicative level among them had
    least_gain_db: float | None
    most_gain_db: float | None
    tally: LevelHistogram
    peaks: Envelope | None

    @classmethod
    def total(cls, parts: Sequence[LevelSummary]) -> LevelSummary:
        if len(parts) == 1:
            return parts[0]
        errors_db = [part.error_db for part in parts if part.error_db is not None]
        least_gains_db = [part.least_gain_db for part in parts if part.least_gain_db is not None]
        most_gains_db = [part.most_gain_db for part in parts if part.most_gain_db is not None]
        return cls(
            readings=sum(part.readings for part in parts),
            overloaded=sum(part.overloaded for part in parts),
            error_db=max(errors_db, default=None),
            least_gain_db=min(least_gains_db, default=None),
            most_gain_db=max(most_gains_db, default=None),
            tally=LevelHistogram.total(part.tally for part in parts),
            peaks=peak_envelope([part.peaks for part in parts if part.peaks]),
        )


class Spread(NamedTuple):
    """The highest, the median and the lowest of some levels."""

    highest: Level
    median: Level
    lowest: Level

    @classmethod
    def of(cls, tally: LevelHistogram) -> Self:
        return cls(*(Level(*level) for level in tally.exceeded((0, 50, 100))))
