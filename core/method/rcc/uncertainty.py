"""A place's uncertainty: the method's limit, and what the receiver's temperature adds."""

from dataclasses import replace
from math import sqrt

from core.method.rcc.field import MAX_UNCERTAINTY_DB
from core.model.setup import Setup
from core.model.sweep import HeatAllowance


def is_too_uncertain(setup: Setup) -> bool:
    """Whether the uncertainty is over the limit (RCC method, 2.2). One that is not stated passes."""
    return setup.uncertainty_db is not None and setup.uncertainty_db > MAX_UNCERTAINTY_DB


def with_heat_allowance(setup: Setup, heat: HeatAllowance | None) -> Setup:
    """Widen a setup's errors by an allowance. A place carries the largest that any of its readings needs."""
    before_db = setup.heat_error_db
    if heat is None or (before_db is not None and before_db >= heat.error_db):
        return setup
    added_variance_db2 = heat.error_db**2 - (before_db or 0) ** 2

    def widened(error_db: float | None) -> float | None:
        return None if error_db is None else round(sqrt(error_db**2 + added_variance_db2), 4)

    return replace(
        setup,
        heat_error_db=heat.error_db,
        heat_cause=heat.cause,
        receiver_error_db=widened(setup.receiver_error_db),
        uncertainty_db=widened(setup.uncertainty_db),
    )
