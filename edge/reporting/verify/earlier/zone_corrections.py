"""Where the judgements on a zone differ between the earlier rules and today's."""

from collections.abc import Iterator

from core.method.rcc.assessment import assess_subject
from core.method.rcc.series import measured_field
from core.model.campaign import Campaign
from core.model.campaign_results import InterfererSeries, Subject, WantedSeries, ZoneAssessment
from core.model.message import Message
from edge.reporting.verify.earlier import old_rules
from edge.reporting.verify.earlier.words import Words
from web.reports.judgements import affected_services


def zone_corrections(subject: Subject, *, with_item_5: bool) -> Iterator[Message]:
    """A note for each changed result, with what it was and what it is."""
    zones_before = old_rules.assess_as_before(subject).zones
    for before, today in zip(zones_before, assess_subject(subject).zones, strict=True):
        where = Message("earlier.event", uuid=subject.uuid)
        if isinstance(subject, Campaign):
            where = Message("earlier.zone", campaign=subject.name, zone=today.site.name)
        for interferer_before, interferer in zip(before.interferers, today.interferers, strict=True):
            yield from _limit(where, interferer_before, interferer)
            if with_item_5 and interferer.entries:
                shown = old_rules.affected_services(before, interferer_before)
                yield from _wanted_field(where, shown, today, interferer)
        for wanted_before, wanted in zip(before.wanted, today.wanted, strict=True):
            yield from _polarisation(where, wanted_before, wanted)
            yield from _location_correction(where, wanted_before, wanted)


def _limit(where: Message, before: InterfererSeries, today: InterfererSeries) -> Iterator[Message]:
    if not before.entries or before.limit_dbuvm is None:
        return
    name, limit_dbuvm, was = today.transmitter.name, before.limit_dbuvm, _finding(before)
    if today.limit_dbuvm is None:
        yield Message("earlier.other_channel", where=where, name=name, limit_dbuvm=limit_dbuvm, was=was)
    elif (before.exceeded, before.share_above_percent) != (today.exceeded, today.share_above_percent):
        yield Message("earlier.overlap", where=where, name=name, was=was, now=_finding(today))


def _finding(series: InterfererSeries) -> Message:
    if series.exceeded is None:
        return Message("earlier.undecided")
    if series.exceeded:
        return Message("earlier.exceeded", share_percent=series.share_above_percent)
    return Message("earlier.within", share_percent=series.share_above_percent)


def _wanted_field(
    where: Message, shown: list[WantedSeries], zone: ZoneAssessment, interferer: InterfererSeries
) -> Iterator[Message]:
    names_shown = {wanted.transmitter.name for wanted in shown if wanted.e_dbuvm is not None}
    for wanted in affected_services(zone, interferer):
        field = measured_field(wanted)
        if field and wanted.transmitter.name not in names_shown:
            shown_now = Words("en").number(field.e_dbuvm, at_most=field.upper_bound)
            yield Message(
                "earlier.wanted_field" if field.counted else "earlier.uncounted_wanted_field",
                where=where,
                name=interferer.transmitter.name,
                wanted=wanted.transmitter.name,
                field=shown_now,
            )


def _polarisation(where: Message, before: WantedSeries, today: WantedSeries) -> Iterator[Message]:
    nuisances_before = {nuisance.interferer: nuisance for nuisance in before.nuisances}
    words = Words("en")
    for nuisance in today.nuisances:
        was = nuisances_before.get(nuisance.interferer)
        if was is None or was.discrimination_db == nuisance.discrimination_db:
            continue
        yield Message(
            "earlier.polarisation",
            where=where,
            name=nuisance.interferer,
            wanted=today.transmitter.name,
            was_db=was.discrimination_db,
            now_db=nuisance.discrimination_db,
            was_nuisance=words.number(was.nuisance_dbuvm, at_most=was.upper_bound),
            now_nuisance=words.number(nuisance.nuisance_dbuvm, at_most=nuisance.upper_bound),
            was_usable=words.number(before.usable_dbuvm, at_most=before.usable_is_bound),
            now_usable=words.number(today.usable_dbuvm, at_most=today.usable_is_bound),
            was_margin=words.margin(before.margin_db, at_least=before.usable_is_bound),
            now_margin=words.margin(today.margin_db, at_least=today.usable_is_bound),
        )


def _location_correction(where: Message, before: WantedSeries, today: WantedSeries) -> Iterator[Message]:
    """The earlier margin is still given. The one that now leads is named if it says the opposite."""
    if before.margin_db is None or today.corrected_margin_db is None:
        return
    if before.margin_db >= 0 > today.corrected_margin_db:
        words = Words("en")
        yield Message(
            "earlier.location_correction",
            where=where,
            wanted=today.transmitter.name,
            was_margin=words.margin(before.margin_db, at_least=before.usable_is_bound),
            now_margin=words.margin(today.corrected_margin_db, at_least=today.usable_is_bound),
        )
