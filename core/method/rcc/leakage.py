"""What another transmitter on the channel adds to a measured field, unless it is off (RCC method, 8.9)."""

from collections.abc import Sequence
from typing import NamedTuple

from core.method.estimators.identity import share_a_channel
from core.method.rcc.interference import discrimination_db
from core.method.rcc.series import angle_between_deg
from core.model.campaign_results import Series, counted_visits
from core.model.warnings import MethodWarning, WarningCode

_HARMLESS_LEAK_DB = 10.0  # a signal this far down adds 0.4 dB


class Leak(NamedTuple):
    """The field that a transmitter may give in a standard antenna that is aimed at another."""

    transmitter: str
    e_dbuvm: float


def on_same_channel(series: Series, others: Sequence[Series]) -> list[Series]:
    return [other for other in others if share_a_channel(series.transmitter, other.transmitter)]


def was_always_alone(series: Series) -> bool:
    """Whether the other transmitters were off, or taken out, at every counted place."""
    return all(checked.is_alone for checked in counted_visits(series.entries))


def leaks_into(series: Series, others: Sequence[Series]) -> list[Leak]:
    """The leak from each of the others that has been measured."""
    leaks = []
    for other in others:
        if other.e_dbuvm is not None:
            rejected_db = discrimination_db(angle_between_deg(series, other), series.transmitter.tuning)
            leaks.append(Leak(other.transmitter.name, other.e_dbuvm - rejected_db))
    return leaks


def leak_warnings(series: Series, others: Sequence[Series]) -> list[MethodWarning]:
    """A warning for each of the others whose leak is strong enough to matter."""
    if series.e_dbuvm is None or was_always_alone(series):
        return []
    return [
        MethodWarning(WarningCode.SHARED_CHANNEL, {"name": leak.transmitter, "leak_dbuvm": leak.e_dbuvm})
        for leak in leaks_into(series, others)
        if leak.e_dbuvm > series.e_dbuvm - _HARMLESS_LEAK_DB
    ]
