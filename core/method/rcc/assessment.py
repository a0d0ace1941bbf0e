"""From a campaign's rows to its findings: each zone's service, and the interference to it."""

from collections import defaultdict
from collections.abc import Iterator, Sequence
from dataclasses import replace
from math import inf
from statistics import median

from core.method.estimators.geodesy import turn_deg
from core.method.estimators.identity import share_a_channel
from core.method.protection import (
    NotCoveredError,
    ProtectionCase,
    ProtectionRatio,
    parse_system,
    protection_ratio,
)
from core.method.rcc.emed import Reception
from core.method.rcc.interference import discrimination_db, ge06_limit_dbuvm, power_less_db, power_sum_db
from core.method.rcc.series import field_of, make_series, results
from core.method.rcc.siting import spacing_cautions
from core.method.rcc.verdicts import PLACES_PER_ZONE, judge_zone
from core.model.campaign import Campaign, Exclusion, PlannedZone, Visit
from core.model.campaign_results import (
    CampaignResults,
    InterfererSeries,
    Nuisance,
    Series,
    WantedSeries,
    ZoneAssessment,
    admitted_visits,
    counted_visits,
)
from core.model.results import Served
from core.model.transmitter import Transmitter
from core.model.warnings import MethodWarning, WarningCode

_HARMLESS_LEAK_DB = 10.0  # a signal this far down adds 0.4 dB


def assess(campaign: Campaign) -> CampaignResults:
    """Judge every zone of a campaign."""
    visits_by_zone = defaultdict[str, list[Visit]](list)
    for visit in campaign.visits:
        visits_by_zone[visit.zone].append(visit)
    plan = list(campaign.sites_by_name.values())
    transmitters = list(campaign.transmitters_by_name.values())
    zones = [
        assess_zone(zone, transmitters, visits_by_zone[zone.name], campaign.rulings, plan) for zone in plan
    ]
    return CampaignResults(campaign, tuple(zones))


def assess_zone(
    zone: PlannedZone,
    transmitters: Sequence[Transmitter],
    visits: Sequence[Visit],
    exclusions: Sequence[Exclusion] = (),
    plan: Sequence[PlannedZone] = (),
) -> ZoneAssessment:
    """Judge each transmitter in one zone. Its distance from the other zones of the `plan` is checked."""
    every_series = []
    for transmitter in transmitters:
        own_visits = [visit for visit in visits if visit.transmitter == transmitter.name]
        every_series.append(make_series(zone, transmitter, own_visits, exclusions))
    wanted = [series for series in every_series if not series.transmitter.interferer]
    interferers = [_interference(series, wanted) for series in every_series if series.transmitter.interferer]
    return ZoneAssessment(
        site=zone,
        wanted=tuple(_wanted(series, interferers) for series in wanted),
        interferers=tuple(interferers),
        cautions=tuple(spacing_cautions(zone, plan)),
    )


def _interference(series: Series, wanted: Sequence[Series]) -> InterfererSeries:
    """The limit is exceeded only if it still is without what a wanted transmitter may have added."""
    transmitter, e_dbuvm = series.transmitter, series.e_dbuvm
    limit_dbuvm = transmitter.limit_dbuvm
    if limit_dbuvm is None:
        limit_dbuvm = ge06_limit_dbuvm(transmitter.tuning)
    sharing = [other for other in wanted if share_a_channel(transmitter, other.transmitter)]
    leak_dbuvm = power_sum_db(leak_dbuvm for _, leak_dbuvm in _leaks(series, sharing))
    cautions = _leak_cautions(series, sharing)
    if sharing and leak_dbuvm == -inf and _any_together(series):
        leak_dbuvm = inf
        cautions = [MethodWarning(WarningCode.SHARED_UNMEASURED, {"name": sharing[0].transmitter.name})]
    least_dbuvm = [
        field[1] if entry.is_alone else power_less_db(field[1], leak_dbuvm)
        for entry in counted_visits(series.entries)
        if (field := field_of(entry))
    ]
    exceeded = margin_db = share_percent = None
    if e_dbuvm is not None and limit_dbuvm is not None:
        exceeded = False if e_dbuvm <= limit_dbuvm else (median(least_dbuvm) > limit_dbuvm or None)
        margin_db = limit_dbuvm - e_dbuvm
        share_percent = 100 * sum(one > limit_dbuvm for one in least_dbuvm) / len(least_dbuvm)
    return InterfererSeries(
        **vars(replace(series, cautions=(*series.cautions, *cautions))),
        limit_dbuvm=limit_dbuvm,
        exceeded=exceeded,
        margin_db=margin_db,
        share_above_percent=None if exceeded is None else share_percent,
        missing=max(0, PLACES_PER_ZONE - series.counted),
    )


def _wanted(series: Series, interferers: Sequence[Series]) -> WantedSeries:
    result = judge_zone(results(admitted_visits(series.entries)))
    emed_dbuvm = next((setup.emed_dbuvm for setup in series.setups), None)
    nuisances = tuple(one for interferer in interferers if (one := _nuisance(series, interferer)))
    fields_dbuvm = [emed_dbuvm, *(nuisance.nuisance_dbuvm for nuisance in nuisances)]
    known_dbuvm = [field for field in fields_dbuvm if field is not None]
    unmeasured = [
        one for one in interferers if one.e_dbuvm is None and _near(series.transmitter, one.transmitter)
    ]
    is_known = nuisances and known_dbuvm == fields_dbuvm and not unmeasured
    usable_dbuvm = power_sum_db(known_dbuvm) if is_known else None
    sharing = [other for other in interferers if share_a_channel(series.transmitter, other.transmitter)]
    return WantedSeries(
        **vars(replace(series, cautions=(*series.cautions, *_leak_cautions(series, sharing)))),
        result=result,
        emed_dbuvm=emed_dbuvm,
        missing=max(1, PLACES_PER_ZONE - series.counted) if result.verdict is Served.UNDECIDED else 0,
        nuisances=nuisances,
        usable_dbuvm=usable_dbuvm,
        margin_db=None
        if usable_dbuvm is None or result.e_norm_dbuvm is None
        else result.e_norm_dbuvm - usable_dbuvm,
    )


def _nuisance(wanted: Series, interferer: Series) -> Nuisance | None:
    """None if either is unmeasured, or they are too far apart in frequency to matter."""
    if interferer.e_dbuvm is None or not wanted.setups:
        return None
    victim, source, reception = wanted.transmitter, interferer.transmitter, wanted.setups[0].reception
    ratio = _ratio(victim, source, reception)
    if ratio is None and not _near(victim, source):
        return None
    angle_deg = _angle_deg(wanted, interferer)
    rejected_db = discrimination_db(angle_deg, victim.tuning) if reception == Reception.FIXED else 0.0
    return Nuisance(
        interferer=source.name,
        e_dbuvm=interferer.e_dbuvm,
        upper_bound=interferer.upper_bound,
        ratio_db=ratio.ratio_db if ratio else None,
        table=ratio.table if ratio else None,
        angle_deg=angle_deg,
        discrimination_db=rejected_db,
        nuisance_dbuvm=interferer.e_dbuvm + ratio.ratio_db - rejected_db if ratio else None,
    )


def _ratio(victim: Transmitter, source: Transmitter, reception: str | None) -> ProtectionRatio | None:
    if not victim.mode or victim.width_hz != source.width_hz:
        return None
    offset_mhz, width_mhz = (source.freq_hz - victim.freq_hz) / 1e6, victim.width_hz / 1e6
    try:
        # An interferer of unknown system has a ratio only where either system would give the same.
        cases = [
            ProtectionCase(
                parse_system(victim.mode),
                parse_system(system),
                offset_mhz=offset_mhz,
                width_mhz=width_mhz,
                reception=reception,
            )
            for system in ([source.mode] if source.mode else ["DVB-T", "DVB-T2"])
        ]
        ratios = {protection_ratio(case) for case in cases}
    except NotCoveredError:
        return None
    # The annex's ratio for a partial overlap would hide real harm.
    return ratios.pop() if len(ratios) == 1 and cases[0].channels is not None else None


def _leaks(series: Series, sharing: Sequence[Series]) -> Iterator[tuple[str, float]]:
    """What each other transmitter may give in a standard antenna that is aimed at this one."""
    for other in sharing:
        if other.e_dbuvm is not None:
            rejected_db = discrimination_db(_angle_deg(series, other), series.transmitter.tuning)
            yield other.transmitter.name, other.e_dbuvm - rejected_db


def _leak_cautions(series: Series, sharing: Sequence[Series]) -> list[MethodWarning]:
    if series.e_dbuvm is None or not _any_together(series):
        return []
    return [
        MethodWarning(WarningCode.SHARED_CHANNEL, {"name": name, "leak_dbuvm": leak_dbuvm})
        for name, leak_dbuvm in _leaks(series, sharing)
        if leak_dbuvm > series.e_dbuvm - _HARMLESS_LEAK_DB
    ]


def _any_together(series: Series) -> bool:
    return not all(entry.is_alone for entry in counted_visits(series.entries))


def _near(victim: Transmitter, source: Transmitter) -> bool:
    """On the same or an adjacent channel."""
    return abs(source.freq_hz - victim.freq_hz) <= 1.5 * victim.width_hz


def _angle_deg(one: Series, other: Series) -> float | None:
    if one.arrival_deg is None or other.arrival_deg is None:
        return None
    return abs(turn_deg(one.arrival_deg, other.arrival_deg))
