"""What a stored inspection, or a post's round, gives to a series."""

from collections.abc import Iterator
from dataclasses import replace
from functools import cache, partial

from core.method.emissions import transmitter
from core.method.emissions.conditions import certificates_condition
from core.method.emissions.limits import GOST, TITLES
from core.method.emissions.series import SourceRecord
from core.model.conditions import Condition, InstrumentSet
from core.model.inspection import Inspection, InspectionVerdict, Parameter, ParameterCheck, SeriesReading
from core.model.instruments import Instruments
from core.model.message import Message
from core.model.signal import IDENTIFIERS, Signal, Signals
from storage.rounds import WatchedRound

_STANDARDS = ("DVB-T", "DVB-T2")


def record_of_inspection(inspection: Inspection) -> SourceRecord:
    in_network, identity = None, {}
    for check in inspection.checks:
        if check.name == Message("transmitter.offset"):
            in_network = check.limit == transmitter.offset_limit_words(None)
            for standard, limit_hz in transmitter.MAX_SFN_OFFSET_HZ.items():
                if check.limit == transmitter.offset_limit_words(limit_hz):
                    in_network, identity["standard"] = True, standard
    return SourceRecord(
        uuid=inspection.uuid,
        time=inspection.time,
        time_source=inspection.time_source,
        freq_hz=inspection.freq_hz,
        readings=tuple(_inspection_readings(inspection)),
        transmitter=inspection.transmitter,
        identity=identity,
        in_network=in_network,
        demo=inspection.is_demo,
        conditions={condition.key: condition for condition in inspection.conditions or ()},
        instruments=inspection.instruments[0] if inspection.instruments else None,
        equipment=inspection.settings.get(Message("bench.equipment")),
    )


def record_of_round(stored: WatchedRound, reference_ppm: float | None) -> SourceRecord:
    signal, setup = _own_signal(stored.result.signals or ()), stored.setup
    instruments, conditions = _papers(setup.instruments, stored.time[:10])
    identity = {name: getattr(signal, name) for name in ("standard", *IDENTIFIERS)}
    return SourceRecord(
        uuid=stored.uuid,
        time=stored.time,
        time_source=stored.time_source,
        freq_hz=setup.freq_hz,
        readings=tuple(_round_readings(stored, signal, reference_ppm)),
        transmitter=stored.transmitter,
        identity={name: str(value) for name, value in identity.items() if value is not None},
        post_series=stored.post_uuid,
        is_silent=stored.result.upper_bound,
        demo=setup.demo,
        conditions=conditions,
        instruments=instruments,
        equipment=setup.equipment,
    )


def _inspection_readings(inspection: Inspection) -> Iterator[SeriesReading]:
    """Masks and limits other than GOST's say nothing of its section 5."""
    reading = partial(SeriesReading, time=inspection.time, record=inspection.uuid)
    margin = partial(reading, value=inspection.worst_margin_db, verdict=inspection.verdict)
    if inspection.kind == "transmitter":
        for check in inspection.checks:
            yield _check_reading(check, reading)
    elif inspection.title == Message("bench.spurious_title", standard=TITLES[GOST]):
        yield margin(parameter=Parameter.SPURIOUS)
    elif _is_gost_mask(inspection):
        yield margin(parameter=Parameter.MASK)


def _is_gost_mask(inspection: Inspection) -> bool:
    if Message("bench.mask_file") in inspection.settings:
        return False
    if inspection.title != Message("mask.title_gost_critical"):
        return inspection.title == Message("mask.title_gost_standard")
    # Releases up to 0.4.0 moved the critical mask for an analogue transmitter, which GOST does not.
    has_analogue = Message("bench.analogue_power") in inspection.settings
    return not has_analogue or inspection.analogue_correction_db is not None


def _check_reading(check: ParameterCheck, new_reading: partial[SeriesReading]) -> SeriesReading:
    parameters: dict[str, Parameter] = {
        Message("transmitter.power"): Parameter.POWER,
        Message("transmitter.offset"): Parameter.FREQUENCY,
        Message("transmitter.mer"): Parameter.MER,
        Message("transmitter.ber"): Parameter.BER,
    }
    reading = new_reading(
        parameter=parameters[check.name],
        value=check.value,
        uncertainty=_uncertainty(check),
        at_least=check.at_least,
        verdict=check.verdict,
    )
    if reading.parameter is not Parameter.POWER:
        return reading
    if check.value is None or check.nominal is None:  # an earlier release kept the rating only in words
        return replace(reading, value=None)
    return replace(reading, value=100 * (check.value / check.nominal - 1))


def _uncertainty(check: ParameterCheck) -> float | None:
    """Release 0.4.0 kept a frequency's only as a value of its remark."""
    if isinstance(check.remark, Message) and check.remark.code == "transmitter.one_moment":
        return float(str(check.remark.values["error_hz"]))
    return check.uncertainty


def _own_signal(signals: Signals) -> Signal:
    """The watched station's signal. It is empty if there is none, or if several could be it."""
    candidates = [signal for signal in signals if signal.own is not False and not signal.unknown]
    if len(candidates) == 1 and candidates[0].standard in (*_STANDARDS, None):
        return candidates[0]
    return Signal()


def _round_readings(
    stored: WatchedRound, signal: Signal, reference_ppm: float | None
) -> Iterator[SeriesReading]:
    reading = partial(SeriesReading, time=stored.time, record=stored.uuid)
    if signal.freq_offset_hz is not None:
        error_hz = None
        if reference_ppm is not None:
            error_hz = transmitter.offset_uncertainty_hz(stored.setup.freq_hz, reference_ppm, is_live=True)
        undecided = InspectionVerdict.UNDECIDED  # until the series holds it against its limit
        yield reading(
            parameter=Parameter.FREQUENCY,
            value=signal.freq_offset_hz,
            uncertainty=error_hz,
            verdict=undecided,
        )
    if signal.mer_db is not None:
        yield reading(
            parameter=Parameter.MER, value=signal.mer_db, at_least=True, verdict=_mer(signal.mer_db)
        )


@cache
def _mer(mer_db: float) -> InspectionVerdict | None:
    return transmitter.mer_check(mer_db, None, is_entered=False).verdict


@cache  # a month has tens of thousands of rounds
def _papers(instruments: Instruments | None, day: str) -> tuple[InstrumentSet | None, dict[str, Condition]]:
    used = InstrumentSet.of(instruments, with_antenna=True)
    condition = certificates_condition(used, day)
    return used, {condition.key: condition}
