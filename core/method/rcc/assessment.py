"""From a campaign's rows to each zone's service, and the interference to it (RCC method, 10.2, 10.3)."""

from collections import defaultdict
from collections.abc import Sequence

from core.method.rcc.interference_limit import judge_interferer
from core.method.rcc.leakage import leak_warnings, on_same_channel
from core.method.rcc.nuisance import (
    is_every_interferer_measured,
    nuisances_to,
    service_correction_db,
    usable_field_dbuvm,
)
from core.method.rcc.series import make_series, place_results, series_fields
from core.method.rcc.siting import spacing_warnings
from core.method.rcc.verdicts import PLACES_PER_ZONE, judge_zone
from core.model.campaign import Campaign, Exclusion, PlannedZone, Visit
from core.model.campaign_results import (
    AssessedZones,
    CampaignResults,
    Series,
    Subject,
    WantedSeries,
    ZoneAssessment,
    admitted_visits,
)
from core.model.results import Served
from core.model.transmitter import Transmitter


def assess(campaign: Campaign) -> CampaignResults:
    """Judge every zone of a campaign."""
    visits_by_zone = defaultdict[str, list[Visit]](list)
    for visit in campaign.judged_visits:
        visits_by_zone[visit.zone].append(visit)
    plan = list(campaign.sites_by_name.values())
    transmitters = campaign.judged_transmitters
    exclusions = campaign.exclusions
    zones = (assess_zone(zone, transmitters, visits_by_zone[zone.name], exclusions, plan) for zone in plan)
    return CampaignResults(campaign, tuple(zones))


def assess_subject(subject: Subject) -> AssessedZones:
    """Judge a campaign, or an event. An event goes by the method for a zone, which is the post's site."""
    if isinstance(subject, Campaign):
        return assess(subject)
    transmitters = list(subject.transmitters_by_name.values())
    return AssessedZones(subject, (assess_zone(subject.site, transmitters, subject.visits, watched=True),))


def assess_zone(
    zone: PlannedZone,
    transmitters: Sequence[Transmitter],
    visits: Sequence[Visit],
    exclusions: Sequence[Exclusion] = (),
    plan: Sequence[PlannedZone] = (),
    *,
    watched: bool = False,
) -> ZoneAssessment:
    """Judge each transmitter in one zone. Its distance from the other zones of the `plan` is checked.

    `watched` says that a post watches the interferers' channels, which makes them protected.
    """
    measured = []
    for transmitter in transmitters:
        own_visits = [visit for visit in visits if visit.transmitter == transmitter.name]
        measured.append(make_series(zone, transmitter, own_visits, exclusions))
    wanted = [series for series in measured if not series.transmitter.interferer]
    interferers = [series for series in measured if series.transmitter.interferer]
    return ZoneAssessment(
        site=zone,
        wanted=tuple(_judge_wanted(series, wanted, interferers) for series in wanted),
        interferers=tuple(judge_interferer(series, wanted, watched=watched) for series in interferers),
        warnings=tuple(spacing_warnings(zone, plan)),
    )


def _judge_wanted(
    series: Series, all_wanted: Sequence[Series], interferers: Sequence[Series]
) -> WantedSeries:
    """A wanted transmitter's verdict (10.2). Its margin over the usable field does not change that."""
    result = judge_zone(place_results(admitted_visits(series.entries)))
    missing = 0
    if result.verdict is Served.UNDECIDED:
        missing = max(1, PLACES_PER_ZONE - series.counted)  # a tie needs one place more

    setups = series.setups
    emed_dbuvm = setups[0].emed_dbuvm if setups else None
    nuisances = nuisances_to(series, all_wanted, interferers)
    usable_dbuvm = corrected_usable_dbuvm = None
    if emed_dbuvm is not None and is_every_interferer_measured(series, all_wanted, interferers):
        usable_dbuvm = usable_field_dbuvm(emed_dbuvm, [nuisance.nuisance_dbuvm for nuisance in nuisances])
        corrected_dbuvm = [nuisance.corrected_nuisance_dbuvm for nuisance in nuisances]
        corrected_usable_dbuvm = usable_field_dbuvm(emed_dbuvm, corrected_dbuvm)

    return WantedSeries(
        **series_fields(series, leak_warnings(series, on_same_channel(series, interferers))),
        result=result,
        emed_dbuvm=emed_dbuvm,
        missing=missing,
        nuisances=nuisances,
        usable_dbuvm=usable_dbuvm,
        margin_db=_margin_db(result.e_norm_dbuvm, usable_dbuvm),
        locations_percent=setups[0].locations_percent if setups else None,
        location_correction_db=service_correction_db(setups[0]) if setups else None,
        corrected_usable_dbuvm=corrected_usable_dbuvm,
        corrected_margin_db=_margin_db(result.e_norm_dbuvm, corrected_usable_dbuvm),
    )


def _margin_db(e_norm_dbuvm: float | None, usable_dbuvm: float | None) -> float | None:
    if e_norm_dbuvm is None or usable_dbuvm is None:
        return None
    return e_norm_dbuvm - usable_dbuvm
