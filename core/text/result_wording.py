"""Records in words and in JSON, the same on the page and at the command line."""

from core.model import signal
from core.model.campaign_results import (
    CheckedVisit,
    InterfererSeries,
    VisitStatus,
    WantedSeries,
    ZoneAssessment,
    zone_verdict,
)
from core.model.reading import Reading
from core.model.results import PlaceResult
from core.model.setup import Setup

HEAT_CAUSES = {
    "within_range": "Measured, and within the calibrated range.",
    "outside_range": "Outside the calibrated range, so the receiver's error includes ±{allowance} dB for it.",
    "no_thermometer": "Not measured, so the receiver's error includes ±{allowance} dB for it.",
    "not_calibrated": "The calibration has none, so the receiver's error includes ±{allowance} dB for it.",
}


def decibels(value: float | None, unit: str, *, at_most: bool = False) -> str:
    if value is None:
        return "not known"
    return f"{'at most ' if at_most else ''}{value:.1f} {unit}".replace("-", "−")


def verdict_words(verdict: str) -> str:
    return verdict.replace("_", " ").capitalize()


def limit_words(exceeded: bool | None) -> str:
    return {True: "Over the limit", False: "Within the limit", None: "Undecided"}[exceeded]


def margin_words(result: PlaceResult) -> str | None:
    if result.margin_db is None:
        return None
    size = f"{abs(result.margin_db):.1f} dB" if abs(result.margin_db) >= 0.05 else "less than 0.1 dB"
    side = "above" if result.margin_db >= 0 else "below"
    return f"{'at least ' if result.upper_bound else ''}{size} {side} Emed"


def caveats(result: PlaceResult, setup: Setup) -> list[str]:
    """What a reader must know before relying on the verdict."""
    found = [str(caution) for caution in signal.signal_warnings(result.signals)]
    if not result.complete:
        found.append("Incomplete: a place needs 30 valid readings of full length, or no zone counts it.")
    if result.margin_db is not None and abs(result.margin_db) < (setup.uncertainty_db or 0):
        found.append(f"The margin is within the uncertainty of ±{setup.uncertainty_db:.1f} dB.")
    return found


def why_uncounted(entry: CheckedVisit) -> str:
    place = entry.visit.place
    if entry.standing is VisitStatus.EXCLUDED:
        return entry.rulings[-1].reason
    if entry.standing is VisitStatus.ANOMALOUS or not place:
        return "The signal did not come from the transmitter's side."
    if place.result.complete or not place.result.valid_readings:
        return place.result.reason
    return f"{place.result.valid_readings} of 30 readings are valid; measure it again. {place.fault or ''}"


def entry_words(entry: CheckedVisit) -> str:
    if entry.standing is not VisitStatus.COUNTED or not (place := entry.visit.place):
        return entry.standing.capitalize()
    field = decibels(place.result.e_dbuvm, "dBµV/m", at_most=place.result.upper_bound)
    return field if place.setup.interferer else f"{verdict_words(place.result.verdict)}, {field}"


def needs(series: WantedSeries | InterfererSeries) -> str:
    """What a zone has of one transmitter, and what it still lacks."""
    if isinstance(series, WantedSeries):
        return series.result.reason
    more = f"; measure {series.missing} more" if series.missing else ""
    return f"{series.counted} valid place{'s' * (series.counted != 1)}{more}."


def series_figures(series: WantedSeries | InterfererSeries) -> str:
    if isinstance(series, InterfererSeries):
        field = decibels(series.e_dbuvm, "dBµV/m", at_most=series.upper_bound)
        return f"E {field}, limit {decibels(series.limit_dbuvm, 'dBµV/m')}"
    words = f"Enorm {decibels(series.e_norm_dbuvm, 'dBµV/m')}, Emed {decibels(series.emed_dbuvm, 'dBµV/m')}"
    if not series.nuisances:
        return words
    usable = decibels(series.usable_dbuvm, "dBµV/m", at_most=any(one.upper_bound for one in series.nuisances))
    return f"{words}; usable field {usable}, margin {decibels(series.margin_db, 'dB')}"


def zone_words(zone: ZoneAssessment) -> str:
    return verdict_words(zone_verdict(zone)).lower()


def figures(result: PlaceResult, setup: Setup) -> dict[str, str]:
    """The place's medians, and Emed."""
    sigma = decibels(result.sigma_sp_db, "dB")
    relative = (
        {"Relative level": decibels(result.level_dbfs, "dBFS")} if setup.full_scale_dbuv is None else {}
    )
    return {
        "Enorm": decibels(result.e_norm_dbuvm, "dBµV/m"),
        "Emed": decibels(setup.emed_dbuvm, "dBµV/m"),
        "E": decibels(result.e_dbuvm, "dBµV/m", at_most=result.upper_bound),
        "U": decibels(result.u_dbuv, "dBµV", at_most=result.upper_bound),
        **relative,
        "σsp": f"{sigma}, {result.channel_type} channel" if result.channel_type else sigma,
        "Uncertainty": "not stated" if setup.uncertainty_db is None else f"±{setup.uncertainty_db:.1f} dB",
    }


def position_words(reading: Reading) -> str:
    if reading.lat is None:
        return "not known"
    altitude = "" if reading.alt_m is None else f", {reading.alt_m:.0f} m"
    return f"{reading.lat:.5f}, {reading.lon:.5f}{altitude} ({reading.fix})"


def service_settings(setup: Setup) -> dict[str, str]:
    """The channel, and what Emed assumes."""
    number = f"{setup.channel}, " if setup.channel else ""
    settings = {
        "Channel": f"{number}{setup.freq_hz / 1e6:.9g} MHz, power in {setup.bandwidth_hz / 1e6:.2f} MHz",
        "Mode": setup.mode or "not stated",
    }
    if setup.reception:
        settings["Reception"] = (
            f"{setup.reception}, {setup.locations_percent:g} % of locations, "
            f"Rayleigh C/N {setup.cn_rayleigh_db:g} dB"
        )
    if setup.budget_gain_dbd is not None:
        settings["Link budget"] = (
            f"noise figure {setup.budget_noise_figure_db:g} dB, antenna {setup.budget_gain_dbd:g} dBd, "
            f"feeder {setup.budget_feeder_loss_db:g} dB"
        )
    return settings


def heat_words(setup: Setup) -> str | None:
    if setup.heat_cause is None:
        return None
    return HEAT_CAUSES[setup.heat_cause].format(allowance=f"{setup.heat_error_db:.1f}")


def chain_settings(setup: Setup) -> dict[str, str]:
    """The calibration."""
    antenna, cable = decibels(setup.antenna_factor_db, "dB/m"), decibels(setup.cable_loss_db, "dB")
    named = {
        "Operator": setup.operator,
        "Equipment": setup.equipment,
        "Receiver": setup.receiver,
        "Calibration": setup.calibration
        and f"{setup.calibration} of {setup.calibration_date}, expires {setup.calibration_expires}",
        "Temperature": heat_words(setup),
    }
    return {name: value for name, value in named.items() if value} | {
        "Full scale": decibels(setup.full_scale_dbuv, "dBµV"),
        "Antenna factor": f"{antenna}, {setup.antenna_origin}" if setup.antenna_origin else antenna,
        "Cable loss": f"{cable}, {setup.cable_origin}" if setup.cable_origin else "none stated",
    }
