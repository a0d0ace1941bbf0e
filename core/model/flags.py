"""What can be amiss with a reading."""

from collections.abc import Collection, Iterable, Mapping
from enum import StrEnum

from core.model.message import Message
from core.model.setup import READING_S
from core.model.spectrum import RBW_HZ

NEAR_NOISE_DB = 10.0  # a signal that stands less than this above the receiver's noise is flagged


class Flag(StrEnum):
    """One thing that is amiss with a reading. Its value is the word that is stored."""

    OVERLOAD = "overload"
    NONLINEAR = "nonlinear"
    UNDERRANGE = "underrange"
    PARTIAL = "partial"
    UNCALIBRATED = "uncalibrated"
    INDICATIVE = "indicative"
    CALIBRATION_EXPIRED = "calibration_expired"
    DROPPED_SAMPLES = "dropped_samples"
    UNSTEADY = "unsteady"
    OFF_CHANNEL = "off_channel"
    NARROWBAND = "narrowband"
    NOISE_UNKNOWN = "noise_unknown"
    COARSE = "coarse"
    OFF_SITE = "off_site"
    NO_SIGNAL = "no_signal"
    NEAR_NOISE = "near_noise"
    SHORT = "short"

    @property
    def meaning(self) -> Message:
        """What happened, and what to do about it."""
        if self is Flag.COARSE:
            return Message("flag.coarse_meaning", rbw_khz=RBW_HZ / 1e3)
        if self is Flag.NEAR_NOISE:
            return Message("flag.near_noise_meaning", margin_db=NEAR_NOISE_DB)
        if self is Flag.SHORT:
            return Message("flag.short_meaning", reading_s=READING_S)
        return Message(f"flag.{self}_meaning")

    @property
    def label(self) -> Message:
        """A few words, for a report."""
        if self is Flag.NEAR_NOISE:
            return Message("flag.near_noise_label", margin_db=NEAR_NOISE_DB)
        return Message(f"flag.{self}_label")


# A reading with any other flag is stored, but enters no verdict.
HARMLESS_FLAGS = frozenset({Flag.NO_SIGNAL, Flag.NEAR_NOISE, Flag.SHORT})
_NO_LEVEL_FLAGS = frozenset({Flag.OVERLOAD, Flag.NONLINEAR, Flag.UNDERRANGE, Flag.PARTIAL})


def shows_level(flags: Iterable[Flag]) -> bool:
    """Whether a reading with these flags still has a level that can be believed."""
    return _NO_LEVEL_FLAGS.isdisjoint(flags)


def raised_flags(conditions: Mapping[Flag, bool]) -> set[Flag]:
    return {flag for flag, holds in conditions.items() if holds}


def in_stored_order(flags: Collection[Flag]) -> tuple[Flag, ...]:
    return tuple(flag for flag in Flag if flag in flags)
