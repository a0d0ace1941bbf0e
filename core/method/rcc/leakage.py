"""What another transmitter on the channel adds to a measured field, unless it is off (RCC method, 8.9)."""

from collections.abc import Sequence

from core.method.estimators.identity import share_a_channel
from core.method.rcc.interference import discrimination_db
from core.method.rcc.series import angle_between_deg
from core.model.campaign_results import Series, counted_visits
from core.model.warnings import MethodWarning, WarningCode

_HARMLESS_LEAK_DB = 10.0  # a signal this far down adds 0.4 dB


def on_same_channel(series: Series, others: Sequence[Series]) -> list[Series]:
    return [other for other in others if share_a_channel(series.transmitter, other.transmitter)]


def was_always_alone(series: Series) -> bool:
    """Whether the other transmitters were off, or taken out, at every counted place."""
    return all(checked.is_alone for checked in counted_visits(series.entries))


def leaks_into(series: Series, others: Sequence[Series]) -> list[tuple[str, float]]:
    """The measured others' names, each with its field in a standard antenna aimed at this transmitter."""
    leaks = []
    for other in others:
        if other.e_dbuvm is not None:
            rejected_db = discrimination_db(angle_between_deg(series, other), series.transmitter.tuning)
            leaks.append((other.transmitter.name, other.e_dbuvm - rejected_db))
    return leaks


def leak_warnings(series: Series, others: Sequence[Series]) -> list[MethodWarning]:
    """A warning for each of the others whose leak is strong enough to matter."""
    if series.e_dbuvm is None or was_always_alone(series):
        return []
    return [
        MethodWarning(WarningCode.SHARED_CHANNEL, {"name": name, "leak_dbuvm": leak_dbuvm})
        for name, leak_dbuvm in leaks_into(series, others)
        if leak_dbuvm > series.e_dbuvm - _HARMLESS_LEAK_DB
    ]
