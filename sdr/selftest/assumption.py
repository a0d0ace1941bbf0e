"""What the product assumes of a receiver, and the finding on whether that holds."""

from dataclasses import dataclass, replace
from enum import StrEnum
from typing import Self

from core.model.message import Message


class FindingVerdict(StrEnum):
    HOLDS = "holds"
    DOES_NOT_HOLD = "does_not_hold"
    NOT_MEASURED = "not_measured"


@dataclass(frozen=True, kw_only=True)
class Finding:
    """Whether one assumption holds: in words for users, and with the same figures as numbers."""

    name: str
    title: Message
    verdict: FindingVerdict
    measured: Message
    assumed: Message
    remedy: Message | None
    values: dict[str, float | None]


@dataclass(frozen=True)
class Assumption:
    """The part of a finding that no measurement changes."""

    name: str
    title: Message
    assumed: Message
    remedy: Message  # what to do if it does not hold

    @classmethod
    def about(cls, subject: str, assumed: Message, *, name: str = "", channel: int | None = None) -> Self:
        """The assumption whose title and remedy are the messages `SUBJECT_title` and `SUBJECT_remedy`."""
        name = name or subject
        values = {"channel": channel} if channel else {}
        title = Message(f"selftest.{subject}_title", **values)
        remedy = Message(f"selftest.{subject}_remedy", **values)
        return cls(f"{name}_{channel}" if channel else name, title, assumed, remedy)

    def finding(self, holds: bool, *measured: Message, **values: float | None) -> Finding:
        """The finding after a measurement, which the sentences `measured` describe."""
        return Finding(
            name=self.name,
            title=self.title,
            verdict=FindingVerdict.HOLDS if holds else FindingVerdict.DOES_NOT_HOLD,
            measured=Message("common.sentences", parts=measured),
            assumed=self.assumed,
            remedy=None if holds else self.remedy,
            values=values,
        )

    def not_measured(self, *why: Message, remedy: Message | None, **values: float | None) -> Finding:
        """The finding when the observations cannot decide."""
        finding = self.finding(False, *why, **values)
        return replace(finding, verdict=FindingVerdict.NOT_MEASURED, remedy=remedy)
