"""The report on a post's event. A post is one place, so nothing here speaks of zones or of ten places."""

from dataclasses import replace

from core.model.campaign_results import AssessedZones, ZoneAssessment
from core.model.event_snapshot import EventSnapshot
from core.model.percentiles import PERCENTS
from core.model.report import INTERFERENCE, Report, ReportMetadata
from core.model.times import epoch_s
from core.model.warnings import MethodWarning, WarningCode
from core.text import post_wording
from core.text.language import Language
from core.text.languages import ENGLISH
from storage.readings import Store
from web.reports import missing_items
from web.reports.campaign import template_values
from web.reports.names import TransmitterNames
from web.reports.rendering import render

_SAID_IN_THE_ITEMS = (WarningCode.NO_POSITION, WarningCode.NO_AZIMUTH)


def write_post_report(store: Store, results: AssessedZones, metadata: ReportMetadata) -> Report:
    """Both kinds give this one document."""
    event, (site,) = results.subject, results.zones
    assert isinstance(event, EventSnapshot)
    raised, last = event.statistics[0], event.statistics[-1]
    missing, words = _missing_items(results), Language(metadata.language)
    html = render(
        "post",
        metadata,
        event=event,
        raised=raised,
        last=last,
        duration=post_wording.duration(epoch_s(last.time) - epoch_s(raised.start)),
        percents=PERCENTS,
        names=TransmitterNames(event.transmitters_by_name, words),
        site=site,
        interferer=site.interferers[0],
        antenna_azimuth_deg=_antenna_azimuth_deg(event),
        site_without_azimuths=_without_azimuths(site),
        warnings=_warnings(site),
        gaps=[item.in_words(words, INTERFERENCE) for item in _without_where(missing)],
        **template_values(store, results),
    )
    return Report(html, metadata, [item.in_words(Language(ENGLISH), INTERFERENCE) for item in missing])


def _missing_items(results: AssessedZones) -> list[missing_items.MissingItem]:
    return [item for item in missing_items.in_interference_report(results) if item.item != "places"]


def _without_where(missing: list[missing_items.MissingItem]) -> list[missing_items.MissingItem]:
    """The items without their post and interferer, since the report has one of each."""
    return [missing_items.MissingItem(item.item) for item in missing]


def _antenna_azimuth_deg(event: EventSnapshot) -> float | None:
    """Releases before 0.5.0 kept it only if the antenna pointed at the interferer."""
    azimuth_deg = event.statistics[0].antenna_azimuth_deg
    return event.visits[0].azimuth_deg if azimuth_deg is None else azimuth_deg


def _without_azimuths(site: ZoneAssessment) -> ZoneAssessment:
    """A fixed antenna's azimuth must not be given as the direction of arrival."""
    return replace(site, interferers=tuple(replace(series, azimuth_deg=None) for series in site.interferers))


def _warnings(site: ZoneAssessment) -> list[tuple[MethodWarning, list[str]]]:
    """Each warning on the cited rounds, once, with the names of the transmitters that it holds for."""
    grouped: dict[str, tuple[MethodWarning, list[str]]] = {}
    for series in site.measured:
        for warning in (*series.warnings, *(warning for warning, _ in series.place_warnings)):
            if warning.concern not in _SAID_IN_THE_ITEMS:
                _, names = grouped.setdefault(str(warning), (warning, []))
                names.append(series.transmitter.name)
    return list(grouped.values())
