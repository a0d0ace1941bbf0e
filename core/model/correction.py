"""A correction to a campaign's transmitter, as it stays on record."""

from dataclasses import dataclass, fields, replace
from typing import Self

from core.model.setup import Setup


@dataclass(frozen=True, kw_only=True)
class ModeFigures:
    """The part of a setup that follows from the mode."""

    mode: str | None
    bandwidth_hz: float
    reception: str | None
    locations_percent: float | None
    cn_gauss_db: float | None
    cn_rayleigh_db: float | None
    budget_noise_figure_db: float | None
    budget_gain_dbd: float | None
    budget_feeder_loss_db: float | None
    emed_dbuvm: float | None

    @classmethod
    def of(cls, setup: Setup) -> Self:
        return cls(**{field.name: getattr(setup, field.name) for field in fields(cls)})

    def put_into(self, setup: Setup) -> Setup:
        return replace(setup, **vars(self))


@dataclass(frozen=True, kw_only=True)
class ChangeNote:
    """Who made a change, when, and why."""

    time: str | None = None
    operator: str | None = None
    reason: str | None = None


@dataclass(frozen=True, kw_only=True)
class Correction(ChangeNote):
    """What makes one of a campaign's transmitters the correction, or the withdrawal, of an earlier one."""

    position: int
    """The corrected transmitter's index among the campaign's."""
    corrects: str
    """Its earlier name."""
    visits_before: int
    """How many visits the campaign had. A later visit may give the earlier name to another transmitter."""
    withdrawn: bool = False
    mode_figures: ModeFigures | None = None
    """What the earlier places are judged by from now on, if the mode has changed."""
