"""A transmitter's power, frequency, MER and BER (GOST R 55696, 5.2, 5.4, 5.5 and 5.8)."""

from core.model.inspection import InspectionVerdict, ParameterCheck

LEAST_MER_DB = 35.0
MOST_OFFSET_HZ = 100.0

_POWER_TOLERANCE = 0.10
_NETWORK_OFFSETS_HZ = {"DVB-T": 1.0, "DVB-T2": 0.5}
_MOST_BER = {"DVB-T": 1e-9, "DVB-T2": 1e-8}
_NO_STANDARD = "Its limit depends on the standard; give --mode DVB-T or DVB-T2."


def offset_doubt_hz(freq_hz: float, reference_ppm: float, *, is_live: bool) -> float:
    """The reference's error, with the estimate's own or, in a receiver, half a synthesiser's step."""
    return freq_hz * reference_ppm / 1e6 + (120.0 if is_live else 1.0)


def within(value: float, doubt: float, limit: float) -> InspectionVerdict:
    """Whether a deviation that is known to ± `doubt` lies within ± `limit`.

    >>> [within(offset_hz, 20, 100).value for offset_hz in (-80, 81, 120, -121)]
    ['pass', 'undecided', 'undecided', 'fail']
    """
    slack = 1e-9 * limit
    is_within, is_beyond = abs(value) + doubt <= limit + slack, abs(value) - doubt > limit + slack
    return (
        InspectionVerdict.PASS
        if is_within
        else InspectionVerdict.FAIL
        if is_beyond
        else InspectionVerdict.UNDECIDED
    )


def power_check(power_w: float, rated_w: float, error_percent: float | None) -> ParameterCheck:
    verdict = within(power_w / rated_w - 1, (error_percent or 0) / 100 * power_w / rated_w, _POWER_TOLERANCE)
    remark = "The meter's error spans the limit." if verdict is InspectionVerdict.UNDECIDED else None
    remark = "The reading is taken as exact." if error_percent is None else remark
    return ParameterCheck(
        name="Output power",
        value=power_w,
        unit="W",
        limit=f"{rated_w:g} ± 10 %",
        verdict=verdict,
        remark=remark,
    )


def frequency_check(
    offset_hz: float | None, doubt_hz: float | None, standard: str | None, *, in_network: bool
) -> ParameterCheck:
    """`doubt_hz` is None if the reference's accuracy is not known."""
    limit_hz = _NETWORK_OFFSETS_HZ.get(standard or "") if in_network else MOST_OFFSET_HZ
    verdict, remark = InspectionVerdict.UNDECIDED, None
    if offset_hz is None or limit_hz is None:
        remark = "No signal could be locked on to." if offset_hz is None else _NO_STANDARD
    elif doubt_hz is None:
        remark = "The reference's own error is not known; give --reference-ppm."
    else:
        verdict = within(offset_hz, doubt_hz, limit_hz)
        remark = f"It is known to ±{doubt_hz:.2g} Hz, at one moment; the standard asks for 50 over a month."
    limit = f"± {limit_hz:g}" if limit_hz else "a network's"
    return ParameterCheck(
        name="Frequency offset", value=offset_hz, unit="Hz", limit=limit, verdict=verdict, remark=remark
    )


def mer_check(mer_db: float | None, instrument_mer_db: float | None, *, is_entered: bool) -> ParameterCheck:
    """A receiver and a path only lower the MER, so a low one of our own needs the receiver's to fail."""
    verdict, remark = InspectionVerdict.UNDECIDED, None
    if mer_db is None:
        remark = "The signal's MER could not be read."
    elif mer_db >= LEAST_MER_DB:
        verdict = InspectionVerdict.PASS
    elif instrument_mer_db is None:
        verdict = InspectionVerdict.FAIL if is_entered else verdict
        remark = None if is_entered else "The receiver or the path may be the cause; give --receiver-mer."
    elif 10 ** (-mer_db / 10) - 10 ** (-instrument_mer_db / 10) > 10 ** (-LEAST_MER_DB / 10):
        verdict = InspectionVerdict.FAIL
    else:
        remark = f"A receiver whose own MER is {instrument_mer_db:.0f} dB cannot tell."
    is_bound = mer_db is not None and not is_entered
    return ParameterCheck(
        name="MER",
        value=mer_db,
        unit="dB",
        at_least=is_bound,
        limit="at least 35",
        verdict=verdict,
        remark=remark,
    )


def ber_check(ber: float, standard: str | None) -> ParameterCheck:
    """Before the Viterbi or the LDPC decoder."""
    if (limit := _MOST_BER.get(standard or "")) is None:
        return ParameterCheck(
            name="BER",
            value=ber,
            unit="",
            limit="the standard's",
            verdict=InspectionVerdict.UNDECIDED,
            remark=_NO_STANDARD,
        )
    return ParameterCheck(
        name="BER", value=ber, unit="", limit=f"at most {limit:g}", verdict=within(ber, 0, limit)
    )
