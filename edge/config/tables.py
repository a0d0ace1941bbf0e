"""The tables of station.toml, with the rules that each one's keys must keep."""

import re
from collections.abc import Mapping
from dataclasses import fields
from pathlib import Path
from typing import Annotated, Any, Literal, Self

from pydantic import AfterValidator, Field, ValidationInfo, model_validator

from core.method.tables.carrier_to_noise import parse_mode
from core.model.channel import Channel, required_channel, stated_channel
from core.model.errors import InputError
from core.model.message import Message
from core.model.mode import is_auto, names_only_standard
from core.model.position import Location, stated_location
from core.model.transmitter import MAX_STATED_RATIO_DB, MIN_STATED_RATIO_DB
from edge.config.chain import AUTO_THERMOMETER, NO_THERMOMETER, Chain, stated_decibels
from edge.config.instrument_keys import AntennaKeys, CableKeys, PositionKeys, ReceiverKeys
from edge.config.service import Service
from edge.config.setup import make_setup
from edge.importers.toml import TomlTable
from sdr.receivers import is_receiver

_HOST = re.compile(r"[\w-]{1,63}(\.[\w-]{1,63})*\.?|[0-9a-fA-F]*:[0-9a-fA-F:.]*:[0-9a-fA-F.]*")
_TOPIC = re.compile(r"[^+#$\x00-\x1f]{1,200}(?<!/)")


def _path_beside_the_file(value: str, info: ValidationInfo) -> str:
    return str(Path(info.context or "", Path(value).expanduser()))


def _resolved_if_a_path(value: float | str, info: ValidationInfo) -> float | str:
    """A number, a receiver's name and gpsd's address stay as they are."""
    if not isinstance(value, str) or stated_decibels(value) is not None:
        return value
    if is_receiver(value) or value.partition(":")[0] == "gpsd":
        return value
    return _path_beside_the_file(value, info)


def _resolved_thermometer(value: str, info: ValidationInfo) -> str:
    return value if value in (AUTO_THERMOMETER, NO_THERMOMETER) else _path_beside_the_file(value, info)


_Path = Annotated[str, Field(min_length=1), AfterValidator(_resolved_if_a_path)]
_Correction = Annotated[float | str, AfterValidator(_resolved_if_a_path)]
_Name = Annotated[str | None, AfterValidator(lambda name: name or None)]  # only a flag can be blank
_Pin = Annotated[int, Field(ge=2, le=27)]
_Error = Annotated[float, Field(ge=0, le=30)]
_Identifier = Annotated[int, Field(ge=0, le=0xFFFF)]
_Limit = Annotated[float, Field(ge=0, le=120)]


class SettingsTable(TomlTable):
    @classmethod
    def siblings(cls) -> Mapping[str, type[TomlTable]]:
        return TABLES

    def updated(self, **values: object) -> Self:
        """A copy that takes each value that is not None. A value is checked only where it is used."""
        return self.model_copy(update={key: value for key, value in values.items() if value is not None})

    def without(self, *keys: str) -> Self:
        return self.model_copy(update=dict.fromkeys(keys))


class DeviceSettings(SettingsTable):
    role: Literal["kit", "post"] | None = None
    setup_step: str | None = None
    paused: bool = False


class OperatorSettings(SettingsTable):
    name: _Name = None
    organisation: str | None = None

    @property
    def full_name(self) -> str | None:
        return ", ".join(filter(None, [self.name, self.organisation])) or self.name


class ReceiverSettings(SettingsTable, ReceiverKeys):
    name: _Name = None
    source: _Path | None = None
    calibration: _Path | None = None
    thermometer: Annotated[str, Field(min_length=1), AfterValidator(_resolved_thermometer)] | None = None
    rate_msps: float | None = None
    full_scale_dbuv: float | None = None
    reference_ppm: Annotated[float, Field(ge=0, le=200)] | None = None
    error_db: _Error | None = None


class AntennaSettings(SettingsTable, AntennaKeys):
    name: str | None = None
    factor_db: _Correction | None = None
    gain_dbi: _Correction | None = None
    error_db: _Error | None = None
    height_m: Annotated[float, Field(ge=0, le=100)] | None = None
    lobe_deg: Annotated[float, Field(ge=-180, le=180)] = 0.0
    azimuth_deg: Annotated[float, Field(ge=0, le=360)] | None = None

    @model_validator(mode="after")
    def _check(self) -> Self:
        return self.at_most_one("factor_db", "gain_dbi")


class CableSettings(SettingsTable, CableKeys):
    name: str | None = None
    loss_db: _Correction | None = None
    error_db: _Error | None = None


class PositionSettings(SettingsTable, PositionKeys):
    name: str | None = None
    gnss: _Path | None = None
    compass: _Path | None = None
    lat: float | None = None
    lon: float | None = None
    alt_m: float | None = None

    @property
    def location(self) -> Location | None:
        """The stated position, if there is one."""
        if self.lat is None or self.lon is None:
            return None
        if self.alt_m is None:
            return stated_location((self.lat, self.lon))
        return stated_location((self.lat, self.lon, self.alt_m))

    @model_validator(mode="after")
    def _check(self) -> Self:
        if (self.lat, self.lon, self.alt_m) != (None, None, None) and self.location is None:
            raise InputError(Message("settings.half_a_position"))
        return self.at_most_one("gnss", "lat")


class StorageSettings(SettingsTable):
    db: _Path | None = None
    budget_mb: Annotated[float, Field(ge=1)] = 8000.0


class SigningSettings(SettingsTable):
    key_file: _Path | None = None


class ReportSettings(SettingsTable):
    sender: str | None = None
    addressee: str | None = None
    request: str | None = None


class PostSettings(SettingsTable):
    name: str | None = None


class AlarmSettings(SettingsTable):
    hold_s: Annotated[float, Field(ge=0, le=3600)] = 90.0
    hysteresis_db: Annotated[float, Field(ge=0, le=20)] = 1.0
    quiet_db: Annotated[float, Field(ge=3, le=100)] = 10.0
    temperature_c: Annotated[float, Field(ge=30, le=120)] = 80.0
    calibration_days: Annotated[int, Field(ge=0, le=365)] = 30


class MqttSettings(SettingsTable):
    host: str
    port: Annotated[int, Field(ge=1, le=65535)] | None = None
    topic: str = "dvbfield"
    username: str | None = None
    password_file: _Path | None = None
    tls: bool | None = None
    ca_file: _Path | None = None
    cert_file: _Path | None = None
    key_file: _Path | None = None

    @property
    def uses_tls(self) -> bool:
        return bool(self.tls or self.ca_file or self.cert_file)

    @model_validator(mode="after")
    def _check(self) -> Self:
        if not _HOST.fullmatch(self.host):
            raise InputError(Message("settings.mqtt_host"))
        if not _TOPIC.fullmatch(self.topic):
            raise InputError(Message("settings.mqtt_topic"))
        if self.password_file and not self.username:
            raise InputError(Message("settings.mqtt_username"))
        if (self.key_file and not self.cert_file) or (self.tls is False and self.uses_tls):
            raise InputError(Message("settings.mqtt_certificates"))
        return self


class SurveySettings(SettingsTable):
    campaign: str | None = None
    zones: _Path | None = None


class PageSettings(SettingsTable):
    password_file: _Path | None = None
    hosts: list[str] = []
    language: str | None = None


class MapSettings(SettingsTable):
    borders: _Path | None = None
    tiles: _Path | None = None


class PanelSettings(SettingsTable):
    enabled: bool = True
    button: _Pin = 17
    fix: _Pin = 22
    measuring: _Pin = 23
    green: _Pin = 24
    red: _Pin = 25
    fault: _Pin = 27

    @property
    def pins(self) -> dict[str, int]:
        return self.model_dump(exclude={"enabled"})

    @model_validator(mode="after")
    def _check(self) -> Self:
        if len(set(self.pins.values())) < len(self.pins):
            raise InputError(Message("settings.shared_pin"))
        return self


class _TableOnAChannel(SettingsTable):
    channel: int | None = None
    freq_mhz: float | None = None
    width_mhz: float | None = None
    mode: str | None = None

    @property
    def tuning(self) -> Channel:
        return required_channel(self.freq_mhz, self.channel, self.width_mhz)

    @property
    def tuning_if_stated(self) -> Channel | None:
        """Flags may leave the channel to the settings, or to a recording."""
        return stated_channel(self.freq_mhz, self.channel, self.width_mhz)

    def _check_has_channel(self) -> None:
        if self.tuning_if_stated is None:
            raise InputError(Message("settings.no_channel"))


class ChannelSettings(_TableOnAChannel):
    reception: Literal["fixed", "portable-outdoor", "portable-indoor"] = "fixed"
    locations_percent: float = 95.0
    noise_figure_db: float | None = None
    gain_dbd: float | None = None
    feeder_loss_db: float | None = None
    role: Literal["wanted", "interferer", "quiet"] | None = None
    limit_dbuvm: _Limit | None = None
    shoulder_db: Annotated[float, Field(ge=10, le=70)] | None = None
    offset_hz: Annotated[float, Field(gt=0, le=500e3)] | None = None

    @classmethod
    def stated(cls, **values: object) -> Self:
        """The keys that flags or a program's arguments give, which need not make a whole block."""
        return cls.model_construct().updated(**values)

    @property
    def stated_values(self) -> dict[str, Any]:
        """The keys that were given, without the defaults."""
        return {key: getattr(self, key) for key in self.model_fields_set}

    @property
    def service(self) -> Service | None:
        return None if self.mode is None else self.service_in(self.mode)

    @property
    def required_service(self) -> Service:
        if self.mode is None:
            raise InputError(Message("settings.no_mode"))
        return self.service_in(self.mode)

    def service_in(self, mode: str) -> Service:
        """This channel's reception and link budget, for a mode."""
        names = [field.name for field in fields(Service) if field.name != "mode"]
        return Service(mode, **{name: getattr(self, name) for name in names})

    @model_validator(mode="after")
    def _check(self) -> Self:
        self._check_has_channel()
        has_mode = self.mode and not is_auto(self.mode)
        make_setup(self.tuning, self.service if has_mode else None, Chain())
        return self


class TransmitterSettings(_TableOnAChannel):
    name: str
    role: Literal["wanted", "interferer"] = "wanted"
    lat: float | None = None
    lon: float | None = None
    erp_w: Annotated[float, Field(gt=0)] | None = None
    polarisation: Literal["horizontal", "vertical"] | None = None
    aperture_m: Annotated[float, Field(gt=0, le=100)] | None = None
    limit_dbuvm: _Limit | None = None
    agreement: str | None = None
    cell_id: _Identifier | None = None
    network_id: _Identifier | None = None
    t2_system_id: _Identifier | None = None
    protection_ratio_db: Annotated[float, Field(ge=MIN_STATED_RATIO_DB, le=MAX_STATED_RATIO_DB)] | None = None
    height_m: Annotated[float, Field(ge=1, le=3000)] | None = None
    tilt_deg: Annotated[float, Field(ge=0, le=30)] | None = None
    beamwidth_deg: Annotated[float, Field(ge=0.1, le=90)] | None = None

    @model_validator(mode="after")
    def _check(self) -> Self:
        is_wanted = self.role == "wanted"
        if self.lat is not None and self.lon is not None:
            stated_location((self.lat, self.lon))
        elif is_wanted or (self.lat, self.lon) != (None, None):
            raise InputError(Message("settings.transmitter_position"))
        if is_wanted and (self.limit_dbuvm is not None or self.agreement):
            raise InputError(Message("settings.limit_on_wanted"))
        if is_wanted and self.protection_ratio_db is not None:
            raise InputError(Message("interference.ratio_on_wanted"))
        self._check_has_channel()
        if self.mode and not is_auto(self.mode) and (is_wanted or not names_only_standard(self.mode)):
            parse_mode(self.mode)
        return self


TABLES: dict[str, type[SettingsTable]] = {
    "device": DeviceSettings,
    "operator": OperatorSettings,
    "receiver": ReceiverSettings,
    "antenna": AntennaSettings,
    "cable": CableSettings,
    "position": PositionSettings,
    "storage": StorageSettings,
    "signing": SigningSettings,
    "report": ReportSettings,
    "survey": SurveySettings,
    "post": PostSettings,
    "alarms": AlarmSettings,
    "mqtt": MqttSettings,
    "page": PageSettings,
    "map": MapSettings,
    "panel": PanelSettings,
    "channels": ChannelSettings,
    "transmitters": TransmitterSettings,
}
