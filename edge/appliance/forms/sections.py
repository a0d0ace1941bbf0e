"""Which keys of station.toml stand on which page."""

from collections.abc import Sequence
from dataclasses import dataclass

from core.model.message import Message
from edge.appliance.forms.fields import (
    ChoiceField,
    DateField,
    DecibelsField,
    DegreesField,
    Field,
    FileField,
    IdentifierField,
    ModeField,
    NameField,
    NamesField,
    NumberField,
    PortField,
    SecretField,
    SourceField,
    WholeField,
    YesNoField,
)
from edge.appliance.forms.file_checks import check_calibration, check_pem, check_zones
from edge.config.map_files import check_borders, check_tiles
from edge.importers.curves import Quantity


@dataclass(frozen=True)
class Group:
    """Fields of one table, under one heading."""

    table: str
    heading: str | None
    fields: Sequence[Field]
    is_folded: bool = False
    only_for: str | None = None
    """The role that uses these keys. The other role is not shown them."""

    @property
    def title(self) -> Message | None:
        return Message(f"setting.group_{self.heading}") if self.heading else None

    def name_of(self, field: Field) -> str:
        return f"{self.table}-{field.key}"


def _numbers(*keys: str) -> list[Field]:
    return [NumberField(key) for key in keys]


_CERTIFICATE = [
    NameField("serial"),
    Field("certificate"),
    Field("certificate_issuer"),
    DateField("certificate_date"),
    DateField("certificate_until"),
]
_MODEL = Field("name", wording="model")
_RANGE = _numbers("low_mhz", "high_mhz")
_TUNING = _numbers("freq_mhz", "width_mhz")

_RECEIVER = [
    Group("receiver", None, [SourceField("source", required=True)]),
    Group(
        "receiver",
        "for_reports",
        [
            _MODEL,
            *_CERTIFICATE,
            *_RANGE,
            *_numbers("span_mhz", "min_rbw_khz", "max_rbw_khz"),
            YesNoField("measures_lber"),
            YesNoField("analyses_echoes"),
        ],
        is_folded=True,
    ),
    Group(
        "receiver",
        "advanced",
        [
            FileField("calibration", check_calibration),
            NumberField("error_db", wording="receiver_error_db"),
            Field("thermometer"),
            *_numbers("rate_msps", "reference_ppm", "full_scale_dbuv"),
        ],
        is_folded=True,
    ),
]
_ANTENNA = [
    Group("antenna", "antenna", [DecibelsField.of("factor_db", Quantity.FACTOR)]),
    Group("antenna", "gain", [DecibelsField.of("gain_dbi", Quantity.GAIN)], is_folded=True),
    Group("antenna", None, [NumberField("error_db", wording="antenna_error_db"), NumberField("height_m")]),
    Group("antenna", None, _numbers("azimuth_deg"), only_for="post"),
    Group(
        "cable",
        "cable",
        [DecibelsField.of("loss_db", Quantity.LOSS), NumberField("error_db", wording="cable_error_db")],
    ),
    Group(
        "antenna",
        "antenna_for_reports",
        [
            _MODEL,
            *_CERTIFICATE,
            *_RANGE,
            YesNoField("passive"),
            YesNoField("linear_polarisation"),
            *_numbers("vswr", "beamwidth_deg", "front_to_back_db"),
            NumberField("lobe_deg", signed=True),
        ],
        is_folded=True,
    ),
    Group(
        "cable", "cable_for_reports", [_MODEL, *_CERTIFICATE, *_RANGE, NumberField("vswr")], is_folded=True
    ),
]
_COORDINATES = [DegreesField("lat"), DegreesField("lon")]
_POSITION = [
    Group("position", None, [PortField("gnss")]),
    Group("position", "compass", [PortField("compass")], is_folded=True, only_for="kit"),
    Group("position", "fixed_position", [*_COORDINATES, NumberField("alt_m", signed=True)], only_for="post"),
    Group(
        "position",
        "for_reports",
        [_MODEL, *_CERTIFICATE, YesNoField("gps_and_glonass"), NumberField("compass_step_deg")],
        is_folded=True,
    ),
]
_NAMES = [
    Group("post", None, [NameField("name", wording="post_name")], only_for="post"),
    Group("operator", "operator", [NameField("name", wording="operator_name"), NameField("organisation")]),
    Group("report", "report", [Field("sender"), Field("addressee"), Field("request")]),
]
_ALARMS = [
    Group(
        "alarms",
        None,
        [*_numbers("hold_s", "hysteresis_db", "quiet_db", "temperature_c"), WholeField("calibration_days")],
    ),
    Group("storage", None, _numbers("budget_mb")),
]
_BROKER = [
    Group(
        "mqtt",
        None,
        [
            Field("host"),
            WholeField("port"),
            Field("topic"),
            Field("username"),
            SecretField("password_file", lambda path: None),
            YesNoField("tls"),
        ],
    ),
    Group(
        "mqtt",
        "certificates",
        [
            FileField("ca_file", check_pem),
            FileField("cert_file", check_pem),
            FileField("key_file", check_pem, wording="mqtt_key_file"),
        ],
        is_folded=True,
    ),
]
_MAP = [
    Group("map", None, [FileField("borders", check_borders), FileField("tiles", check_tiles, is_large=True)]),
]
_PINS = [WholeField(key) for key in ("button", "fix", "measuring", "green", "red", "fault")]
_PANEL = [Group("panel", None, [YesNoField("enabled", ("yes", "no"))]), Group("panel", "pins", _PINS)]
_ADVANCED = [
    Group("page", None, [NamesField("hosts")]),
    Group("survey", None, [FileField("zones", check_zones)], only_for="kit"),
    Group("storage", None, [Field("db")]),
    Group("signing", None, [Field("key_file", wording="signing_key_file")]),
]

SECTIONS: dict[str, Sequence[Group]] = {
    "receiver": _RECEIVER,
    "antenna": _ANTENNA,
    "position": _POSITION,
    "names": _NAMES,
    "alarms": _ALARMS,
    "broker": _BROKER,
    "map": _MAP,
    "panel": _PANEL,
    "advanced": _ADVANCED,
}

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
            *_numbers("locations_percent", "noise_figure_db", "gain_dbd", "feeder_loss_db"),
        ],
        is_folded=True,
    ),
    Group(
        "channels", "emission_alarms", _numbers("shoulder_db", "offset_hz"), is_folded=True, only_for="post"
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
            *_COORDINATES,
        ],
    ),
    Group("transmitters", "off_the_raster", _TUNING, is_folded=True),
    Group(
        "transmitters",
        "mast",
        [
            NumberField("erp_w"),
            ChoiceField("polarisation", ("", "horizontal", "vertical")),
            *_numbers("height_m", "aperture_m", "tilt_deg"),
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


def groups_for(groups: Sequence[Group], role: str | None) -> list[Group]:
    return [group for group in groups if group.only_for in (None, role)]
