"""One assumption, held against what was measured."""

from dataclasses import dataclass
from enum import StrEnum


class FindingVerdict(StrEnum):
    HOLDS = "holds"
    DOES_NOT_HOLD = "does_not_hold"
    NOT_MEASURED = "not_measured"


@dataclass(frozen=True, kw_only=True)
class Finding:
    """What users read, and the same figures as numbers."""

    name: str
    title: str
    verdict: FindingVerdict
    measured: str
    assumed: str
    remedy: str | None
    values: dict[str, float | None]


@dataclass(frozen=True, kw_only=True)
class Assumption:
    """The part of a finding that no measurement changes."""

    name: str
    title: str
    assumed: str
    remedy: str
    """What to do if it does not hold."""

    def judged(self, holds: bool, measured: str, **values: float | None) -> Finding:
        if holds:
            return self._finding(FindingVerdict.HOLDS, measured, None, values)
        return self._finding(FindingVerdict.DOES_NOT_HOLD, measured, self.remedy, values)

    def not_measured(self, why: str, remedy: str | None, **values: float | None) -> Finding:
        return self._finding(FindingVerdict.NOT_MEASURED, why, remedy, values)

    def _finding(
        self, verdict: FindingVerdict, measured: str, remedy: str | None, values: dict[str, float | None]
    ) -> Finding:
        return Finding(
            name=self.name,
            title=self.title,
            verdict=verdict,
            measured=measured,
            assumed=self.assumed,
            remedy=remedy,
            values=values,
        )
