"""Which keys of station.toml stand on which page."""

from collections.abc import Sequence

from edge.appliance.forms.fields import (
    DateField,
    DegreesField,
    Field,
    NameField,
    NamesField,
    NumberField,
    PortField,
    SourceField,
    WholeField,
    YesNoField,
)
from edge.appliance.forms.file_checks import check_calibration, check_pem, check_zones
from edge.appliance.forms.file_fields import DecibelsField, FileField, SecretField
from edge.appliance.forms.groups import Group, numbers
from edge.config.map_files import check_borders, check_tiles
from edge.importers.curves import Quantity

_CERTIFICATE = [
    NameField("serial"),
    Field("certificate"),
    Field("certificate_issuer"),
    DateField("certificate_date"),
    DateField("certificate_until"),
]
_MODEL = Field("name", wording="model")
_RANGE = numbers("low_mhz", "high_mhz")

_RECEIVER = [
    Group("receiver", None, [SourceField("source", required=True)]),
    Group(
        "receiver",
        "for_reports",
        [
            _MODEL,
            *_CERTIFICATE,
            *_RANGE,
            *numbers("span_mhz", "min_rbw_khz", "max_rbw_khz"),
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
            *numbers("rate_msps", "reference_ppm", "full_scale_dbuv"),
        ],
        is_folded=True,
    ),
]
_ANTENNA = [
    Group("antenna", "antenna", [DecibelsField.of("factor_db", Quantity.FACTOR)]),
    Group("antenna", "gain", [DecibelsField.of("gain_dbi", Quantity.GAIN)], is_folded=True),
    Group("antenna", None, [NumberField("error_db", wording="antenna_error_db"), NumberField("height_m")]),
    Group("antenna", None, numbers("azimuth_deg"), only_for="post"),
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
            *numbers("vswr", "beamwidth_deg", "front_to_back_db"),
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
_POST_NAME = Group("post", None, [NameField("name", wording="post_name")], only_for="post")
_OPERATOR_NAME = NameField("name", wording="operator_name")
_NAMES = [
    _POST_NAME,
    Group("operator", "operator", [_OPERATOR_NAME, NameField("organisation")]),
    Group("report", "report", [Field("sender"), Field("addressee"), Field("request")]),
]
_ALARMS = [
    Group(
        "alarms",
        None,
        [*numbers("hold_s", "hysteresis_db", "quiet_db", "temperature_c"), WholeField("calibration_days")],
    ),
    Group("storage", None, numbers("budget_mb")),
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

NAME_BY_ROLE = [Group("operator", None, [_OPERATOR_NAME], only_for="kit"), _POST_NAME]
"""Asked for together with the role, since every reading is stored under it."""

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
