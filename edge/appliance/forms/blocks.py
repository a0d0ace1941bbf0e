"""The forms of one channel and of one transmitter."""

from collections.abc import Sequence

from edge.appliance.forms.fields import (
    ChoiceField,
    DegreesField,
    Field,
    IdentifierField,
    ModeField,
    NameField,
    NumberField,
    WholeField,
)
from edge.appliance.forms.groups import Group, numbers

_TUNING = numbers("freq_mhz", "width_mhz")

_CHANNEL = [
    Group("channels", None, [WholeField("channel"), ModeField("mode")]),
    Group(
        "channels",
        None,
        [
            ChoiceField("role", ("", "wanted", "interferer", "quiet"), wording="channel_role"),
            NumberField("limit_dbuvm"),
        ],
        only_for="post",
    ),
    Group("channels", "off_the_raster", _TUNING, is_folded=True),
    Group(
        "channels",
        "reception",
        [
            ChoiceField("reception", ("fixed", "portable-outdoor", "portable-indoor")),
            *numbers("locations_percent", "noise_figure_db", "gain_dbd", "feeder_loss_db"),
        ],
        is_folded=True,
    ),
    Group(
        "channels", "emission_alarms", numbers("shoulder_db", "offset_hz"), is_folded=True, only_for="post"
    ),
]
_TRANSMITTER = [
    Group(
        "transmitters",
        None,
        [
            NameField("name", wording="transmitter_name", required=True),
            ChoiceField("role", ("wanted", "interferer"), wording="transmitter_role"),
            WholeField("channel"),
            ModeField("mode"),
            DegreesField("lat"),
            DegreesField("lon"),
        ],
    ),
    Group("transmitters", "off_the_raster", _TUNING, is_folded=True),
    Group(
        "transmitters",
        "mast",
        [
            NumberField("erp_w"),
            ChoiceField("polarisation", ("", "horizontal", "vertical")),
            *numbers("height_m", "aperture_m", "tilt_deg"),
            NumberField("beamwidth_deg", wording="vertical_beamwidth_deg"),
        ],
        is_folded=True,
    ),
    Group(
        "transmitters",
        "identity",
        [IdentifierField(key) for key in ("cell_id", "network_id", "t2_system_id")],
        is_folded=True,
    ),
    Group(
        "transmitters",
        "interferer",
        [NumberField("limit_dbuvm"), Field("agreement"), NumberField("protection_ratio_db", signed=True)],
        is_folded=True,
    ),
]

BLOCKS: dict[str, Sequence[Group]] = {"channels": _CHANNEL, "transmitters": _TRANSMITTER}
