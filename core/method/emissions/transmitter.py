"""A transmitter's power, frequency, MER and BER, against GOST R 55696."""

from dataclasses import replace

from core.model.inspection import InspectionVerdict, ParameterCheck
from core.model.message import Message

_POWER_TOLERANCE_PERCENT = 10  # 5.2
_MAX_BER = {"DVB-T": 1e-9, "DVB-T2": 1e-8}  # 5.4
_MIN_MER_DB = 35.0  # 5.5
MAX_OFFSET_HZ = 100.0  # 5.8
MAX_SFN_OFFSET_HZ = {"DVB-T": 1.0, "DVB-T2": 0.5}  # 5.8, in a single-frequency network
OFFSET_READINGS_A_MONTH = 50  # 7.4.6

_ESTIMATE_ERROR_HZ = 1.0
_HALF_SYNTHESISER_STEP_HZ = 120.0


def offset_uncertainty_hz(freq_hz: float, reference_ppm: float, *, is_live: bool) -> float:
    """The uncertainty of a measured offset: the reference's error, and the receiver's or the estimate's."""
    return freq_hz * reference_ppm / 1e6 + (_HALF_SYNTHESISER_STEP_HZ if is_live else _ESTIMATE_ERROR_HZ)


def deviation_verdict(deviation: float, uncertainty: float, limit: float) -> InspectionVerdict:
    """Whether a deviation that is known to ± `uncertainty` lies within ± `limit`.

    >>> [deviation_verdict(offset_hz, 20, 100).value for offset_hz in (-80, 81, 120, -121)]
    ['pass', 'undecided', 'undecided', 'fail']
    """
    limit += 1e-9 * limit  # so that rounding cannot fail a value that is exactly on the limit
    if abs(deviation) + uncertainty <= limit:
        return InspectionVerdict.PASS
    if abs(deviation) - uncertainty > limit:
        return InspectionVerdict.FAIL
    return InspectionVerdict.UNDECIDED


def power_check(power_w: float, rated_w: float, error_percent: float | None) -> ParameterCheck:
    """The output power against its rating (5.2). `error_percent` is the meter's, if it is known."""
    uncertainty = (error_percent or 0) / 100 * power_w / rated_w
    verdict = deviation_verdict(power_w / rated_w - 1, uncertainty, _POWER_TOLERANCE_PERCENT / 100)
    limit = Message("transmitter.power_limit", rated_w=rated_w, percent=_POWER_TOLERANCE_PERCENT)
    name = Message("transmitter.power")
    check = ParameterCheck(name=name, value=power_w, unit="W", limit=limit, verdict=verdict, nominal=rated_w)
    if error_percent is None:
        return replace(check, remark=Message("transmitter.power_taken_as_exact"))
    if verdict is InspectionVerdict.UNDECIDED:
        return replace(check, remark=Message("transmitter.meter_error_spans_limit"))
    return check


def offset_limit_hz(standard: str | None, *, in_network: bool) -> float | None:
    """The limit of 5.8. A network's is not known without the standard."""
    return MAX_SFN_OFFSET_HZ.get(standard or "") if in_network else MAX_OFFSET_HZ


def offset_limit_words(limit_hz: float | None) -> Message:
    if limit_hz is None:
        return Message("transmitter.network_limit")
    return Message("transmitter.offset_limit", limit_hz=limit_hz)


def frequency_check(
    offset_hz: float | None, uncertainty_hz: float | None, standard: str | None, *, in_network: bool
) -> ParameterCheck:
    """The centre frequency's offset (5.8). `uncertainty_hz` is None if the reference's error is not known."""
    limit_hz = offset_limit_hz(standard, in_network=in_network)
    verdict = InspectionVerdict.UNDECIDED
    if offset_hz is None:
        remark = Message("transmitter.no_lock")
    elif limit_hz is None:
        remark = Message("transmitter.no_standard")
    elif uncertainty_hz is None:
        remark = Message("transmitter.no_reference_error")
    else:
        verdict = deviation_verdict(offset_hz, uncertainty_hz, limit_hz)
        remark = Message("transmitter.one_moment", error_hz=uncertainty_hz, readings=OFFSET_READINGS_A_MONTH)
    return ParameterCheck(
        name=Message("transmitter.offset"),
        value=offset_hz,
        unit="Hz",
        limit=offset_limit_words(limit_hz),
        verdict=verdict,
        remark=remark,
        uncertainty=uncertainty_hz,
    )


def mer_check(mer_db: float | None, instrument_mer_db: float | None, *, is_entered: bool) -> ParameterCheck:
    """The MER (5.5). One that we read ourselves is a lower bound: a receiver and a path only lower it."""
    verdict, remark = _mer_verdict(mer_db, instrument_mer_db, is_entered)
    return ParameterCheck(
        name=Message("transmitter.mer"),
        value=mer_db,
        unit="dB",
        at_least=mer_db is not None and not is_entered,
        limit=Message("inspection.limit_at_least", limit=_MIN_MER_DB),
        verdict=verdict,
        remark=remark,
    )


def _mer_verdict(
    mer_db: float | None, instrument_mer_db: float | None, is_entered: bool
) -> tuple[InspectionVerdict, Message | None]:
    if mer_db is None:
        return InspectionVerdict.UNDECIDED, Message("transmitter.mer_not_read")
    if mer_db >= _MIN_MER_DB:
        return InspectionVerdict.PASS, None
    if instrument_mer_db is None:
        if is_entered:
            return InspectionVerdict.FAIL, None
        return InspectionVerdict.UNDECIDED, Message("transmitter.no_receiver_mer")
    # Error powers add, so the instrument's is taken away.
    error_power = 10 ** (-mer_db / 10) - 10 ** (-instrument_mer_db / 10)
    if error_power > 10 ** (-_MIN_MER_DB / 10):
        return InspectionVerdict.FAIL, None
    return InspectionVerdict.UNDECIDED, Message("transmitter.receiver_mer_too_low", mer_db=instrument_mer_db)


def ber_check(ber: float, standard: str | None) -> ParameterCheck:
    """The BER before the Viterbi or the LDPC decoder (5.4)."""
    check = ParameterCheck(name=Message("transmitter.ber"), value=ber, unit="")
    max_ber = _MAX_BER.get(standard or "")
    if max_ber is None:
        limit, remark = Message("transmitter.standard_limit"), Message("transmitter.no_standard")
        return replace(check, limit=limit, verdict=InspectionVerdict.UNDECIDED, remark=remark)
    limit = Message("inspection.limit_at_most", limit=max_ber)
    return replace(check, limit=limit, verdict=deviation_verdict(ber, 0, max_ber))
