"""Places and zones in words, the same on the page and at the command line."""

from core.method.rcc.verdicts import READINGS_PER_PLACE
from core.model import campaign_results
from core.model.campaign_results import CheckedVisit, InterfererSeries, VisitStatus, WantedSeries
from core.model.message import Message
from core.model.reading import Reading
from core.model.results import PlaceResult
from core.model.setup import Setup
from core.model.signal import signal_warnings

_LEAST_SHOWN_MARGIN_DB = 0.05  # a smaller one would be shown as 0.0


def decibels(value: float | None, unit: str, *, at_most: bool = False) -> Message:
    """A level with its unit. `at_most` marks an upper bound."""
    if value is None:
        return Message("result.not_known")
    if at_most:
        return Message("result.at_most", value=value, unit=unit)
    return Message("common.decibels", value=value, unit=unit)


def verdict_words(verdict: str) -> Message:
    return Message(f"verdict.{verdict}_label")


def limit_words(exceeded: bool | None) -> Message:
    """The verdict on an interferer."""
    if exceeded is None:
        return Message("verdict.undecided_label")
    return Message("verdict.over_limit") if exceeded else Message("verdict.within_limit")


def margin_words(result: PlaceResult) -> Message | None:
    """How far a place lies above or below Emed, if that is known."""
    if result.margin_db is None:
        return None
    size_db = abs(result.margin_db)
    size = decibels(size_db, "dB") if size_db >= _LEAST_SHOWN_MARGIN_DB else Message("result.tiny_margin")
    is_above = result.margin_db >= 0
    if result.upper_bound and is_above:
        return Message("result.at_least_above_emed", size=size)
    if result.upper_bound:
        return Message("result.at_least_below_emed", size=size)
    return Message("result.above_emed", size=size) if is_above else Message("result.below_emed", size=size)


def caveats(result: PlaceResult, setup: Setup) -> list[Message]:
    """What a reader must know before relying on the verdict."""
    messages = [warning.message for warning in signal_warnings(result.signals)]
    if not result.complete:
        messages.append(Message("result.incomplete", needed=READINGS_PER_PLACE))
    if result.margin_db is not None and abs(result.margin_db) < (setup.uncertainty_db or 0):
        messages.append(Message("result.margin_within_uncertainty", uncertainty_db=setup.uncertainty_db))
    return messages


def why_uncounted(checked: CheckedVisit) -> str:
    """Why a zone does not count a visit. For an excluded one, that is the user's own text."""
    place = checked.visit.place
    if checked.status is VisitStatus.EXCLUDED:
        return checked.exclusions[-1].reason
    if checked.status is VisitStatus.ANOMALOUS or not place:
        return Message("result.anomalous_arrival")
    valid = place.result.valid_readings
    if place.result.complete or not valid:
        return place.result.reason
    return Message("result.too_few_readings", valid=valid, needed=READINGS_PER_PLACE, fault=place.fault or "")


def visit_words(checked: CheckedVisit) -> Message:
    """A visit in a few words: its field and verdict if it is counted, and otherwise its status."""
    place = checked.visit.place
    if checked.status is not VisitStatus.COUNTED or not place:
        return Message(f"verdict.{checked.status}_visit")
    field = decibels(place.result.e_dbuvm, "dBµV/m", at_most=place.result.upper_bound)
    if place.setup.interferer:
        return field
    return Message("common.list", parts=[verdict_words(place.result.verdict), field])


def progress_words(series: WantedSeries | InterfererSeries) -> str:
    """What a zone has of one transmitter, and what it still lacks."""
    if isinstance(series, WantedSeries):
        return series.result.reason
    if series.missing:
        return Message("result.more_places_needed", count=series.counted, missing=series.missing)
    return Message("result.valid_places", count=series.counted)


def zone_words(zone: campaign_results.ZoneAssessment) -> Message:
    return Message(f"verdict.{campaign_results.zone_verdict(zone)}_zone")


def place_figures(result: PlaceResult, setup: Setup) -> dict[str, str]:
    """A table of the place's medians, and Emed."""
    rows: dict[str, str] = {
        Message("result.enorm_label"): decibels(result.e_norm_dbuvm, "dBµV/m"),
        "Emed": decibels(setup.emed_dbuvm, "dBµV/m"),
        "E": decibels(result.e_dbuvm, "dBµV/m", at_most=result.upper_bound),
        "U": decibels(result.u_dbuv, "dBµV", at_most=result.upper_bound),
    }
    if setup.full_scale_dbuv is None:
        rows[Message("result.relative_level_label")] = decibels(result.level_dbfs, "dBFS")
    rows["σsp"] = decibels(result.sigma_sp_db, "dB")
    if result.channel_type:
        rows["σsp"] = Message(f"result.{result.channel_type.lower()}_sigma", sigma=rows["σsp"])
    uncertainty = Message("result.not_stated")
    if setup.uncertainty_db is not None:
        uncertainty = Message("result.uncertainty", uncertainty_db=setup.uncertainty_db)
    rows[Message("result.uncertainty_label")] = uncertainty
    return rows


def position_words(reading: Reading) -> Message:
    if reading.point is None:
        return Message("result.not_known")
    lat, lon = reading.point
    if reading.alt_m is None:
        return Message("position.with_fix", lat=lat, lon=lon, fix=reading.fix)
    return Message("position.with_altitude_and_fix", lat=lat, lon=lon, alt_m=reading.alt_m, fix=reading.fix)


def service_settings(setup: Setup) -> dict[str, str]:
    """A table of the channel, and of what Emed assumes."""
    channel = Message("result.frequency", freq_mhz=setup.freq_hz / 1e6, width_mhz=setup.bandwidth_hz / 1e6)
    if setup.channel:
        channel = Message("common.list", parts=[setup.channel, channel])
    rows: dict[str, str] = {
        Message("result.channel_label"): channel,
        Message("result.mode_label"): setup.mode or Message("result.not_stated"),
    }
    if setup.reception:
        percent, cn_db = setup.locations_percent, setup.cn_rayleigh_db
        reception = Message("result.reception", reception=setup.reception, percent=percent, cn_db=cn_db)
        rows[Message("result.reception_label")] = reception
    if setup.budget_gain_dbd is not None:
        rows[Message("result.link_budget_label")] = Message(
            "result.link_budget",
            noise_figure_db=setup.budget_noise_figure_db,
            gain_dbd=setup.budget_gain_dbd,
            feeder_loss_db=setup.budget_feeder_loss_db,
        )
    return rows


def heat_words(setup: Setup) -> Message:
    """How the receiver's temperature was allowed for, in a setup that has a `heat_cause`."""
    if setup.heat_cause == "within_range":
        return Message("result.heat_within_range")
    return Message(f"result.heat_{setup.heat_cause}", allowance_db=setup.heat_error_db)


def chain_settings(setup: Setup) -> dict[str, str]:
    """A table of the instruments and their calibration."""
    names = {
        Message("result.operator_label"): setup.operator,
        Message("result.equipment_label"): setup.equipment,
        Message("result.receiver_label"): setup.receiver,
    }
    rows: dict[str, str] = {label: name for label, name in names.items() if name}
    if setup.calibration:
        made, expires = setup.calibration_date, setup.calibration_expires
        calibration = Message("result.calibration", identity=setup.calibration, made=made, expires=expires)
        rows[Message("result.calibration_label")] = calibration
    if setup.heat_cause:
        rows[Message("result.temperature_label")] = heat_words(setup)
    antenna = decibels(setup.antenna_factor_db, "dB/m")
    if setup.antenna_origin:
        antenna = Message("common.list", parts=[antenna, setup.antenna_origin])
    cable = Message("result.none_stated")
    if setup.cable_origin:
        cable = Message("common.list", parts=[decibels(setup.cable_loss_db, "dB"), setup.cable_origin])
    rows[Message("result.full_scale_label")] = decibels(setup.full_scale_dbuv, "dBµV")
    rows[Message("result.antenna_factor_label")] = antenna
    rows[Message("result.cable_loss_label")] = cable
    return rows


def limit_colour(exceeded: bool | None) -> str:
    if exceeded is None:
        return "undecided"
    return "not_served" if exceeded else "served"
