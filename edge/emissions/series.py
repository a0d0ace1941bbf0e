"""GOST's series, from the inspections or a post's rounds that a database holds."""

from collections.abc import Sequence
from dataclasses import dataclass, replace

from core.method.emissions.series import SourceRecord, period_words
from core.method.emissions.series_verdict import SeriesTest, judge_series
from core.model.errors import InputError, in_range
from core.model.inspection import Inspection, Parameter
from core.model.message import Message
from core.model.times import time_after
from core.text.direction import as_stored
from edge.emissions.series_records import record_of_inspection, record_of_round
from edge.reporting.verify.refusal import checked_records
from storage import rounds
from storage.inspections import inspection_uuids, inspections
from storage.readings import Store


@dataclass(frozen=True, kw_only=True)
class RecordChoice:
    """Which records make the series. None chooses any; with no `start`, the period ends at the latest."""

    freq_hz: float | None = None
    transmitter: str | None = None
    post: str | None = None
    start: str | None = None


def series_of_inspections(store: Store, test: SeriesTest, choice: RecordChoice) -> Inspection:
    # All are checked, since a changed name, channel or time would take a failure out of the series.
    uuids = inspection_uuids(store)
    checked_records(store, inspections=uuids)
    candidates = []
    for uuid in uuids:
        record = _for_test(record_of_inspection(*inspections(store, 1, uuid)), test)
        is_chosen = choice.transmitter in (None, record.transmitter) and choice.freq_hz in (
            None,
            record.freq_hz,
        )
        if is_chosen and record.readings:
            candidates.append(record)
    start, end = _period(test, choice.start, candidates[-1].time if candidates else None)
    records = [record for record in candidates if start <= record.time <= end]
    if not records:
        raise InputError(Message("stability.no_inspections", path=store.path))
    origin = checked_records(store, inspections=[record.uuid for record in records])
    inspection = judge_series(test, records, origin.unsigned)
    if outside := len(candidates) - len(records):
        note = Message("stability.outside_period", outside=outside)
        inspection = replace(inspection, notes=(*inspection.notes, note))
    source = Message("stability.from_inspections", total=len(records))
    return _described(inspection, records, {Message("bench.source"): source})


def series_of_rounds(
    store: Store, test: SeriesTest, choice: RecordChoice, reference_ppm: float | None
) -> Inspection:
    """A post does not store its reference's error, so that is stated here."""
    names = rounds.post_names(store)
    post = choice.post and as_stored(choice.post, names)
    if post is None or post not in names:
        raise InputError(Message("stability.no_such_post", name=post, names=names))
    stated: dict[str, str] = {Message("stability.post_label"): post}
    if reference_ppm is not None:
        in_range(reference_ppm, 0, 200, Message("bench.the_reference_error"), "ppm")
        stated[Message("stability.reference_label")] = Message("stability.ppm", reference_ppm=reference_ppm)
    chosen = rounds.RoundChoice(post, choice.freq_hz, choice.transmitter)
    period = _period(test, choice.start, rounds.latest_round_time(store, chosen))
    origin = checked_records(store, places=rounds.round_uuids(store, chosen, *period))
    stored = rounds.rounds_between(store, chosen, *period)
    records = [_for_test(record_of_round(round_, reference_ppm), test) for round_ in stored]
    if not records:
        raise InputError(Message("stability.no_rounds", path=store.path))
    source = Message("stability.from_rounds", total=len(records))
    inspection = judge_series(test, records, origin.unsigned)
    return _described(inspection, records, {Message("bench.source"): source, **stated})


def _for_test(record: SourceRecord, test: SeriesTest) -> SourceRecord:
    """A month takes only the frequencies that were read. In a run, a failed attempt is a doubt."""
    if not test.is_month:
        return record
    offsets = [reading for reading in record.readings if reading.parameter is Parameter.FREQUENCY]
    return replace(record, readings=tuple(reading for reading in offsets if reading.value is not None))


def _period(test: SeriesTest, start: str | None, latest: str | None) -> tuple[str, str]:
    """The period's ends. With no record at all, it holds nothing."""
    if start:
        return start, time_after(start, test.period_s)
    if latest:
        return time_after(latest, -test.period_s), latest
    return "", ""


def _described(inspection: Inspection, records: Sequence[SourceRecord], source: dict[str, str]) -> Inspection:
    """Add whose readings these are, when they were taken, and with what."""
    settings: dict[str, str] = {}
    names = {record.transmitter for record in records}
    if len(names) == 1 and records[0].transmitter:
        settings[Message("bench.transmitter")] = records[0].transmitter
    settings[Message("stability.period_label")] = period_words(records[0].time, records[-1].time)
    if equipment := dict.fromkeys(record.equipment for record in records if record.equipment):
        settings[Message("bench.equipment")] = " | ".join(equipment)
    instruments = []
    for record in records:
        if record.instruments and record.instruments not in instruments:
            instruments.append(record.instruments)
    return replace(inspection, settings=settings | source, instruments=tuple(instruments) or None)
