"""Records in words and in JSON, the same on the page and at the command line."""

from dataclasses import fields, is_dataclass
from typing import Any

from storage.records import PlaceResult, Reading, Setup


def plain(value: Any) -> Any:
    """Records as dictionaries for JSON, without envelopes, to a precision beyond any measurement's."""
    if is_dataclass(value):
        names = (field.name for field in fields(value) if field.name != "envelope")
        return plain({name: getattr(value, name) for name in names})
    if isinstance(value, dict):
        return {key: item if key in ("lat", "lon") else plain(item) for key, item in value.items()}
    if isinstance(value, list | tuple):
        return [plain(item) for item in value]
    return round(value, 4) if isinstance(value, float) else value


def decibels(value: float | None, unit: str, *, at_most: bool = False) -> str:
    if value is None:
        return "not known"
    return f"{'at most ' if at_most else ''}{value:.1f} {unit}".replace("-", "−")


def verdict_words(verdict: str) -> str:
    return verdict.replace("_", " ").capitalize()


def margin_words(result: PlaceResult) -> str | None:
    if result.margin_db is None:
        return None
    size = f"{abs(result.margin_db):.1f} dB" if abs(result.margin_db) >= 0.05 else "less than 0.1 dB"
    side = "above" if result.margin_db >= 0 else "below"
    return f"{'at least ' if result.upper_bound else ''}{size} {side} Emed"


def caveats(result: PlaceResult, setup: Setup) -> list[str]:
    """What a reader must know before relying on the verdict."""
    found = []
    if not result.complete:
        found.append("Incomplete: a place needs 30 valid readings of full length, or no zone counts it.")
    if result.margin_db is not None and abs(result.margin_db) < (setup.uncertainty_db or 0):
        found.append(f"The margin is within the uncertainty of ±{setup.uncertainty_db:.1f} dB.")
    return found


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
    if setup.mode:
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


def chain_settings(setup: Setup) -> dict[str, str]:
    """The calibration."""
    antenna, cable = decibels(setup.antenna_factor_db, "dB/m"), decibels(setup.cable_loss_db, "dB")
    named = {
        "Operator": setup.operator,
        "Receiver": setup.receiver,
        "Calibration": setup.calibration
        and f"{setup.calibration} of {setup.calibration_date}, expires {setup.calibration_expires}",
    }
    return {name: value for name, value in named.items() if value} | {
        "Full scale": decibels(setup.full_scale_dbuv, "dBµV"),
        "Antenna factor": f"{antenna}, {setup.antenna_origin}" if setup.antenna_origin else antenna,
        "Cable loss": f"{cable}, {setup.cable_origin}" if setup.cable_origin else "none stated",
    }
