"""The test conditions of GOST R 55696 (7.1, 7.3.2 and 7.4.6). None is assumed: each is stated, or is not."""

from collections import Counter
from collections.abc import Sequence
from dataclasses import dataclass, replace

from core.model.conditions import Condition, ConditionState, InstrumentSet
from core.model.errors import InputError, in_range
from core.model.message import Message

WARM_UP, FREQUENCY_WARM_UP = "warm_up", "frequency_warm_up"
COMMON_REFERENCE, DAILY_OPERATION, CONTINUOUS = "common_reference", "daily_operation", "continuous"

_TEMPERATURE_C = (15, 35)  # 7.1.1
_HUMIDITY_PERCENT = (45, 75)
_PRESSURE_KPA = (86, 106)
_MAINS_TOLERANCE_PERCENT = 5
_WARM_UP_MIN = 30  # 7.1.2
_PROPER_LOADS = ("matched", "wattmeter")  # 7.1.3
_FREQUENCY_WARM_UP_MIN = 60  # 7.4.6


@dataclass(frozen=True, kw_only=True)
class StatedConditions:
    """What the inspector states. None is "not stated"."""

    air_temperature_c: float | None = None
    humidity_percent: float | None = None
    pressure_kpa: float | None = None
    mains_v: float | None = None
    nominal_mains_v: float | None = None
    prepared: bool | None = None
    warm_up_min: float | None = None
    load: str | None = None
    common_reference: bool | None = None
    daily_operation: bool | None = None
    continuous: bool | None = None

    def __post_init__(self) -> None:
        if (self.mains_v is None) != (self.nominal_mains_v is None):
            raise InputError(Message("condition.mains_without_nominal"))
        for value, low, high, name, unit in (
            (self.air_temperature_c, -60, 70, Message("condition.the_temperature"), "°C"),
            (self.humidity_percent, 0, 100, Message("condition.the_humidity"), "%"),
            (self.pressure_kpa, 40, 120, Message("condition.the_pressure"), "kPa"),
            (self.mains_v, 1, 1000, Message("condition.the_mains"), "V"),
            (self.nominal_mains_v, 1, 1000, Message("condition.the_nominal_mains"), "V"),
            (self.warm_up_min, 0, 1e6, Message("condition.the_warm_up"), "min"),
        ):
            if value is not None:
                in_range(value, low, high, name, unit)


def normal_conditions(stated: StatedConditions) -> list[Condition]:
    """The conditions of every measurement (7.1.1 to 7.1.3)."""
    return [
        _within("temperature", stated.air_temperature_c, *_TEMPERATURE_C),
        _within("humidity", stated.humidity_percent, *_HUMIDITY_PERCENT),
        _within("pressure", stated.pressure_kpa, *_PRESSURE_KPA),
        _mains(stated.mains_v, stated.nominal_mains_v),
        _affirmed("prepared", "7.1.2", stated.prepared),
        _warm_up(WARM_UP, "7.1.2", stated.warm_up_min, _WARM_UP_MIN),
        _load(stated.load),
    ]


def frequency_conditions(stated: StatedConditions, *, in_network: bool) -> list[Condition]:
    """What a reading of the frequency needs besides (7.4.6)."""
    conditions = [_warm_up(FREQUENCY_WARM_UP, "7.4.6", stated.warm_up_min, _FREQUENCY_WARM_UP_MIN)]
    if in_network:
        conditions.append(_affirmed(COMMON_REFERENCE, "7.4.6", stated.common_reference))
    return conditions


def daily_operation_condition(stated: StatedConditions) -> Condition:
    return _affirmed(DAILY_OPERATION, "7.4.6", stated.daily_operation)


def continuous_operation_condition(stated: StatedConditions) -> Condition:
    return _affirmed(CONTINUOUS, "6.1.2", stated.continuous)


def certificates_condition(instruments: InstrumentSet | None, time: str | None) -> Condition:
    """Whether each instrument had a valid certificate on the measurement's day (7.1.4), if that is known."""
    required = Message("condition.required_certificates")
    parts = list(instruments.parts.values()) if instruments else []
    if time is None:
        stated = Message("condition.certificates_no_day") if parts else None
        return _judged("certificates", "7.1.4", required, stated)
    day, valid, invalid = time[:10], 0, 0
    for part in parts:
        if not (part.certificate_date or day) <= day <= (part.certificate_until or day):
            invalid += 1
        elif part.certificate and part.certificate_until:
            valid += 1
    if invalid:
        stated = Message("condition.certificates_invalid", invalid=invalid, total=len(parts))
        return _judged("certificates", "7.1.4", required, stated, is_met=False)
    if not valid:
        return _judged("certificates", "7.1.4", required)
    stated = Message("condition.certificates_valid", valid=valid, total=len(parts))
    return _judged("certificates", "7.1.4", required, stated, is_met=True if valid == len(parts) else None)


def combined(conditions: Sequence[Condition]) -> Condition:
    """One condition over several measurements. It is met only if it was met in each."""
    if len(set(conditions)) == 1:
        return conditions[0]
    counts = Counter(condition.state for condition in conditions)
    worst_first = (ConditionState.NOT_MET, ConditionState.NOT_STATED, ConditionState.MET)
    states = [state for state in worst_first if counts[state]]
    tallies = []
    for state in states:
        tallies.append(
            Message("condition.tally", state=state.label, part=counts[state], total=len(conditions))
        )
    return replace(conditions[0], stated=Message("common.clauses", parts=tallies), state=states[0])


def _judged(
    key: str, clause: str, required: Message, stated: Message | None = None, *, is_met: bool | None = None
) -> Condition:
    states = {True: ConditionState.MET, False: ConditionState.NOT_MET, None: ConditionState.NOT_STATED}
    return Condition(key=key, clause=clause, required=required, stated=stated, state=states[is_met])


def _within(key: str, value: float | None, low: float, high: float) -> Condition:
    required = Message(f"condition.required_{key}", low=low, high=high)
    if value is None:
        return _judged(key, "7.1.1", required)
    stated = Message(f"condition.stated_{key}", value=value)
    return _judged(key, "7.1.1", required, stated, is_met=low <= value <= high)


def _mains(voltage_v: float | None, nominal_v: float | None) -> Condition:
    required = Message("condition.required_mains", percent=_MAINS_TOLERANCE_PERCENT)
    if voltage_v is None or nominal_v is None:
        return _judged("mains", "7.1.1", required)
    percent = round(100 * (voltage_v / nominal_v - 1), 9)  # so that 231 V is exactly 5 % over 220 V
    stated = Message("condition.stated_mains", voltage_v=voltage_v, nominal_v=nominal_v, percent=percent)
    return _judged("mains", "7.1.1", required, stated, is_met=abs(percent) <= _MAINS_TOLERANCE_PERCENT)


def _warm_up(key: str, clause: str, minutes: float | None, least_min: float) -> Condition:
    required = Message("condition.required_minutes", minutes=least_min)
    if minutes is None:
        return _judged(key, clause, required)
    stated = Message("condition.stated_minutes", minutes=minutes)
    return _judged(key, clause, required, stated, is_met=minutes >= least_min)


def _load(load: str | None) -> Condition:
    required = Message("condition.required_load")
    if load is None:
        return _judged("load", "7.1.3", required)
    return _judged("load", "7.1.3", required, Message(f"condition.load_{load}"), is_met=load in _PROPER_LOADS)


def _affirmed(key: str, clause: str, answer: bool | None) -> Condition:
    required = Message(f"condition.required_{key}")
    if answer is None:
        return _judged(key, clause, required)
    stated = Message("condition.yes") if answer else Message("condition.no")
    return _judged(key, clause, required, stated, is_met=answer)
