"""The refusals of the settings' file, as a form gives them: at a field, and naming fields by their labels."""

from typing import cast

from core.model.message import Message

_FIELDS_BY_CODE = {
    "channel.no_such_number": ["channel"],
    "channel.no_such_width": ["width_mhz"],
    "channel.number_needs_8_mhz": ["channel"],
    "channel.other_frequency": ["freq_mhz"],
    "channel.out_of_range": ["freq_mhz"],
    "interference.ratio_on_wanted": ["protection_ratio_db"],
    "post.limit_without_interferer": ["limit_dbuvm", "role"],
    "post.no_ge06_limit": ["limit_dbuvm"],
    "post.no_reference_error": ["offset_hz", "reference_ppm"],
    "post.offset_within_error": ["offset_hz", "reference_ppm"],
    "post.wanted_without_mode": ["mode"],
    "screen.channel_twice": ["channel"],
    "screen.no_antenna_factor": ["factor_db"],
    "screen.no_folder": ["db"],
    "settings.half_a_position": ["lat"],
    "settings.limit_on_wanted": ["limit_dbuvm"],
    "settings.mqtt_certificates": ["tls"],
    "settings.mqtt_host": ["host"],
    "settings.mqtt_topic": ["topic"],
    "settings.mqtt_username": ["username"],
    "settings.no_channel": ["channel"],
    "settings.transmitter_position": ["lat"],
    "settings.transmitter_without_mode": ["mode"],
    "setup.antenna_factor": ["factor_db"],
    "setup.budget_for_dvbt": ["noise_figure_db"],
    "setup.cable_loss": ["loss_db"],
    "setup.lacks_antenna_error": ["antenna-error_db"],
    "setup.lacks_cable_error": ["cable-error_db"],
    "survey.same_name": ["name"],
}


def field_and_wording(message: str) -> tuple[list[str], str]:
    """The keys that an error may be about, the likeliest first, and its words for a page."""
    if not isinstance(message, Message):
        return [], message
    values = message.values
    match message.code:
        case "error.prefixed":
            keys, wording = field_and_wording(cast(str, values["error"]))
            return keys, Message("error.prefixed", where=values["where"], error=wording)
        case "error.out_of_range":
            return field_and_wording(cast(str, values["name"]))[0], message
        case "toml.both_keys":
            first, second = (Message(f"setting.{values[place]}") for place in ("first", "second"))
            return [str(values["second"])], Message("screen.only_one_of", first=first, second=second)
        case "setup.ends_before_start":
            start = Message(f"setting.{values['first']}")
            return [str(values["last"])], Message("screen.before_start", start=start)
    if message.code.startswith("mode."):
        return ["mode"], message
    return _FIELDS_BY_CODE.get(message.code, []), message
