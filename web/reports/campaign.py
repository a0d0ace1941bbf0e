"""The protocol and the interference report on a campaign."""

from functools import partial

from core.method.estimators import measured_bearings, triangulation
from core.method.estimators.interferer_position import locate_interferers
from core.method.rcc import azimuth, departures, emed, field, verdicts
from core.model.campaign import Campaign
from core.model.campaign_results import AssessedZones
from core.model.report import PROTOCOL, Report, ReportMetadata
from core.text import correction_wording, position_wording
from core.text.language import Language
from core.text.languages import ENGLISH
from storage.readings import Store
from web.position_map import position_map
from web.reports import judgements, missing_items
from web.reports.appendix_10 import particulars
from web.reports.envelopes import envelope_chart
from web.reports.equipment import equipment_table
from web.reports.names import TransmitterNames
from web.reports.rendering import render

_METHOD = {  # the numbers that the reports state
    "readings": verdicts.READINGS_PER_PLACE,
    "places": verdicts.PLACES_PER_ZONE,
    "uncertainty_db": field.MAX_UNCERTAINTY_DB,
    "deviation_deg": azimuth.MAX_DEVIATION_DEG,
    "outdoor_sigma_db": emed.OUTDOOR_SIGMA_DB,
    "man_made_noise_db": emed.BAND_III_MAN_MADE_NOISE_DB,
    "bearing_error_deg": measured_bearings.LEAST_ERROR_DEG,
    "independent_bearings": triangulation.MOST_INDEPENDENT_BEARINGS,
}


def write_campaign_report(store: Store, results: AssessedZones, metadata: ReportMetadata) -> Report:
    kind = metadata.kind
    find_missing = missing_items.in_protocol if kind == PROTOCOL else missing_items.in_interference_report
    missing = find_missing(results)
    words = Language(metadata.language)
    names = TransmitterNames(results.subject.transmitters_by_name, words)
    gaps = missing_items.summary([item.named_by(names) for item in missing], words, kind)
    html = render(kind, metadata, gaps=gaps, names=names, **template_values(store, results))
    return Report(html, metadata, [item.in_words(Language(ENGLISH), kind) for item in missing])


def template_values(store: Store, results: AssessedZones) -> dict[str, object]:
    """What the sections on zones and instruments need. A post's report uses them too."""
    return {
        "results": results,
        "method": _METHOD,
        "items": missing_items.NUMBERED_ITEMS,
        "item_name": missing_items.item_name,
        "envelope_chart": lambda series: envelope_chart(store, series),
        "flag_counts": store.flag_counts,
        "equipment": equipment_table(store, results),
        "siting_departures": departures.siting_departures,
        "unchecked_places": partial(departures.unchecked_places, surveyed=_is_survey(results)),
        "mode_differences": departures.mode_differences,
        "correction_wording": correction_wording,
        "particulars": particulars,
        "positions": locate_interferers(results),
        "position_map": position_map,
        "position_wording": position_wording,
        **judgements.TEMPLATE_VALUES,
    }


def _is_survey(results: AssessedZones) -> bool:
    """False for an event, a user's table, and places with no plan."""
    is_planned = isinstance(results.subject, Campaign) and results.subject.uuid is not None
    return is_planned and not any(setup.from_table for setup in results.setups)
