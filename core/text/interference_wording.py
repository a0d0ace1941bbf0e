"""Judgements on interference in words, the same in reports, pages, exports and commands."""

from collections.abc import Callable, Iterable

from core.method.rcc.interference import GE06_PLACES_PERCENT
from core.model.campaign_results import InterfererSeries, LimitBasis, Nuisance, WantedSeries, ZoneAssessment
from core.model.message import Message
from core.text.result_wording import decibels, limit_words


def verdict_words(interferer: InterfererSeries) -> Message:
    """The verdict on an interferer. To have no limit is not to be undecided."""
    if interferer.limit_dbuvm is None:
        return Message("interference.no_limit_label")
    return limit_words(interferer.exceeded)


def basis_words(interferer: InterfererSeries) -> Message | None:
    """Why a limit applies, or why none does. A stated limit and a shared channel need no reason."""
    basis = interferer.limit_basis
    if basis in (LimitBasis.STATED, LimitBasis.CO_CHANNEL):
        return None
    if interferer.overlap_hz is not None:
        overlap_mhz, width_mhz = interferer.overlap_hz / 1e6, interferer.transmitter.width_hz / 1e6
        return Message("interference.basis_overlap", overlap_mhz=overlap_mhz, width_mhz=width_mhz)
    return Message(f"interference.basis_{basis}")


def share_words(interferer: InterfererSeries) -> Message | None:
    """How many of the counted places are over the limit. None with no limit, or with no such place."""
    above, places = interferer.places_above, interferer.counted
    if above is None:
        return None
    share = {"above": above, "places": places, "percent": 100 * above / places}
    if interferer.places_maybe_above:
        return Message("interference.share_at_least", **share, maybe=interferer.places_maybe_above)
    return Message("interference.share", **share)


def median_remark() -> Message:
    """What to say once wherever a share of places is shown."""
    return Message("interference.median_remark", percent=GE06_PLACES_PERCENT)


def limit_notes(interferer: InterfererSeries) -> list[Message]:
    """What stands beside the verdict on an interferer."""
    return [note for note in (share_words(interferer), basis_words(interferer)) if note]


def figures(series: WantedSeries | InterfererSeries) -> Message:
    """One transmitter's field in a zone, beside what it is held against."""
    if isinstance(series, InterfererSeries):
        field = decibels(series.e_dbuvm, "dBµV/m", at_most=series.upper_bound)
        if series.limit_dbuvm is None:
            return Message("interference.field", field=field)
        return Message("result.field_and_limit", field=field, limit=decibels(series.limit_dbuvm, "dBµV/m"))
    e_norm = decibels(series.e_norm_dbuvm, "dBµV/m")
    coverage = Message("result.enorm_and_emed", e_norm=e_norm, emed=decibels(series.emed_dbuvm, "dBµV/m"))
    if not series.nuisances:
        return coverage
    return Message("common.clauses", parts=[coverage, _margins(series)])


def ratio_notes(zone: ZoneAssessment, wanted: WantedSeries) -> list[Message]:
    """For each measured interferer, the ratio and the discrimination behind a service's margins."""
    with_ratio = [nuisance for nuisance in wanted.nuisances if nuisance.ratio_db is not None]
    return [*map(_nuisance_words, with_ratio), *_missing_ratios(zone, wanted, wanted.transmitter.name)]


def missing_ratios(zones: Iterable[ZoneAssessment], name_of: Callable[[str], str]) -> list[Message]:
    """Each measured pair that cannot be judged for lack of a protection ratio, once."""
    notes = []
    for zone in zones:
        for wanted in zone.wanted:
            notes += _missing_ratios(zone, wanted, name_of(wanted.transmitter.name))
    return list(dict.fromkeys(notes))


def _missing_ratios(zone: ZoneAssessment, wanted: WantedSeries, wanted_name: str) -> list[Message]:
    if not wanted.setups:
        return []
    judged = {nuisance.interferer for nuisance in wanted.nuisances if nuisance.ratio_db is not None}
    notes = []
    for interferer in (series.transmitter for series in zone.interferers if series.counted):
        if interferer.name in judged:
            continue
        if interferer.mode:
            notes.append(Message("interference.no_ratio", wanted=wanted_name, interferer=interferer.name))
        else:
            notes.append(Message("interference.no_system", wanted=wanted_name, interferer=interferer.name))
    return notes


def _margins(wanted: WantedSeries) -> Message:
    plain = _usable_and_margin(wanted.usable_dbuvm, wanted.margin_db, is_bound=wanted.usable_is_bound)
    if wanted.corrected_usable_dbuvm is None:
        return plain
    corrected = _usable_and_margin(
        wanted.corrected_usable_dbuvm, wanted.corrected_margin_db, is_bound=wanted.usable_is_bound
    )
    return Message(
        "interference.margins",
        correction_db=wanted.location_correction_db,
        percent=wanted.locations_percent,
        corrected=corrected,
        plain=plain,
    )


def _usable_and_margin(usable_dbuvm: float | None, margin_db: float | None, *, is_bound: bool) -> Message:
    margin = decibels(margin_db, "dB")
    if is_bound and margin_db is not None:
        margin = Message("interference.at_least", value=margin_db)
    usable = decibels(usable_dbuvm, "dBµV/m", at_most=is_bound)
    return Message("result.usable_field_and_margin", usable=usable, margin=margin)


def _nuisance_words(nuisance: Nuisance) -> Message:
    ratio_db, rayleigh_db, table = nuisance.ratio_db, nuisance.rayleigh_ratio_db, nuisance.table
    if nuisance.ratio_stated:
        ratio = Message("interference.stated_ratio", ratio_db=ratio_db)
    elif rayleigh_db == ratio_db:
        ratio = Message("interference.tabled_ratio", ratio_db=ratio_db, table=table)
    else:
        ratio = Message("interference.tabled_ratios", rayleigh_db=rayleigh_db, ratio_db=ratio_db, table=table)
    discrimination = decibels(nuisance.discrimination_db, "dB")
    if nuisance.cross_polarised:
        discrimination = Message("interference.cross_polar", discrimination_db=nuisance.discrimination_db)
    name = nuisance.interferer
    return Message("interference.nuisance", interferer=name, ratio=ratio, discrimination=discrimination)
