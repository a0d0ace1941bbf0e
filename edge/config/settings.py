"""station.toml: what a station would otherwise state in flags every time."""

import re
from collections.abc import Mapping
from dataclasses import fields
from importlib.resources import files
from pathlib import Path
from typing import Annotated, Any, Literal, Self, TypeVar

from pydantic import (
    AfterValidator,
    Field,
    ValidationInfo,
    model_validator,
)

from core.method.tables.carrier_to_noise import parse_mode
from core.model.channel import Channel, required_channel
from core.model.errors import InputError
from core.model.mode import is_auto, is_bare
from core.model.position import stated_location
from edge.config.setup import AUTO, NONE, Chain, Service, make_setup, stated_decibels
from edge.importers.toml import TomlTable, checked, read_toml
from sdr.receivers import is_receiver


def _beside_the_file(value: Any, info: ValidationInfo) -> Any:
    is_path = isinstance(value, str) and stated_decibels(value) is None and value.partition(":")[0] != "gpsd"
    return (
        str(Path(info.context or "", Path(value).expanduser()))
        if is_path and not is_receiver(value)
        else value
    )


def _thermometer(value: str, info: ValidationInfo) -> str:
    return value if value in (AUTO, NONE) else str(Path(info.context or "", Path(value).expanduser()))


_Path = Annotated[str, Field(min_length=1), AfterValidator(_beside_the_file)]
_Correction = Annotated[float | str, AfterValidator(_beside_the_file)]
_Pin = Annotated[int, Field(ge=2, le=27)]
_Error = Annotated[float, Field(ge=0, le=30)]
_Identifier = Annotated[int, Field(ge=0, le=0xFFFF)]
_Limit = Annotated[float, Field(ge=0, le=120)]


class _SettingsTable(TomlTable):
    @classmethod
    def siblings(cls) -> Mapping[str, type[TomlTable]]:
        return TABLES


class OperatorSettings(_SettingsTable):
    name: str | None = None
    organisation: str | None = None


class ReceiverSettings(_SettingsTable):
    name: str | None = None
    source: _Path | None = None
    calibration: _Path | None = None
    thermometer: Annotated[str, Field(min_length=1), AfterValidator(_thermometer)] | None = None
    rate_msps: float | None = None
    full_scale_dbuv: float | None = None
    reference_ppm: Annotated[float, Field(ge=0, le=200)] | None = None
    error_db: _Error | None = None


class AntennaSettings(_SettingsTable):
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


class CableSettings(_SettingsTable):
    name: str | None = None
    loss_db: _Correction | None = None
    error_db: _Error | None = None


class PositionSettings(_SettingsTable):
    name: str | None = None
    gnss: _Path | None = None
    compass: _Path | None = None
    lat: float | None = None
    lon: float | None = None
    alt_m: float | None = None

    @property
    def stated(self) -> tuple[float, ...] | None:
        return tuple(value for value in (self.lat, self.lon, self.alt_m) if value is not None) or None

    @model_validator(mode="after")
    def _check(self) -> Self:
        if self.stated:
            if self.lat is None or self.lon is None:
                raise ValueError("a position needs both lat and lon; add the other")
            stated_location(self.stated)
        return self.at_most_one("gnss", "lat")


class StorageSettings(_SettingsTable):
    db: _Path | None = None
    budget_mb: Annotated[float, Field(ge=1)] = 8000.0


class PostSettings(_SettingsTable):
    name: str | None = None


class AlarmSettings(_SettingsTable):
    hold_s: Annotated[float, Field(ge=0, le=3600)] = 90.0
    hysteresis_db: Annotated[float, Field(ge=0, le=20)] = 1.0
    quiet_db: Annotated[float, Field(ge=3, le=100)] = 10.0
    temperature_c: Annotated[float, Field(ge=30, le=120)] = 80.0
    calibration_days: Annotated[int, Field(ge=0, le=365)] = 30


class MqttSettings(_SettingsTable):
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
        if not re.fullmatch(
            r"[\w-]{1,63}(\.[\w-]{1,63})*\.?|[0-9a-fA-F]*:[0-9a-fA-F:.]*:[0-9a-fA-F.]*", self.host
        ):
            raise ValueError("host is more than a name or an address; give the port and tls their own keys")
        if not re.fullmatch(r"[^+#$\x00-\x1f]{1,200}(?<!/)", self.topic):
            raise ValueError("topic is empty, ends in / or holds +, # or $; correct it")
        if self.password_file and not self.username:
            raise ValueError("a password needs a username; add it")
        if (self.key_file and not self.cert_file) or (self.tls is False and self.uses_tls):
            raise ValueError("a key needs its cert_file, and certificates need TLS; correct it")
        return self


class SurveySettings(_SettingsTable):
    campaign: str | None = None
    zones: _Path | None = None


class PageSettings(_SettingsTable):
    password_file: _Path | None = None
    hosts: list[str] = []


class PanelSettings(_SettingsTable):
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
            raise ValueError("two parts share a pin; give each its own")
        return self


class _Tuned(_SettingsTable):
    channel: int | None = None
    freq_mhz: float | None = None
    width_mhz: float | None = None
    mode: str | None = None

    @property
    def tuning(self) -> Channel:
        if self.channel is None and self.freq_mhz is None:
            raise ValueError("it has no channel; add channel or freq_mhz")
        return required_channel(self.freq_mhz, self.channel, self.width_mhz)


class ChannelSettings(_Tuned):
    reception: Literal["fixed", "portable-outdoor", "portable-indoor"] = "fixed"
    locations_percent: float = 95.0
    noise_figure_db: float | None = None
    gain_dbd: float | None = None
    feeder_loss_db: float | None = None
    role: Literal["wanted", "interferer", "quiet"] | None = None
    limit_dbuvm: _Limit | None = None
    shoulder_db: Annotated[float, Field(ge=10, le=70)] | None = None
    offset_hz: Annotated[float, Field(gt=0, le=500e3)] | None = None

    def service(self, mode: str) -> Service:
        return Service(mode, **self.model_dump(include={one.name for one in fields(Service)} - {"mode"}))

    @model_validator(mode="after")
    def _check(self) -> Self:
        is_stated = self.mode and not is_auto(self.mode)
        make_setup(self.tuning, self.service(self.mode) if self.mode and is_stated else None, Chain())
        return self


class TransmitterSettings(_Tuned):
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

    @model_validator(mode="after")
    def _check(self) -> Self:
        if self.lat is not None and self.lon is not None:
            stated_location((self.lat, self.lon))
        elif self.role == "wanted" or (self.lat, self.lon) != (None, None):
            raise ValueError("its position needs both lat and lon; add them")
        if self.role == "wanted" and (self.limit_dbuvm is not None or self.agreement):
            raise ValueError('only an interferer has a limit; add role = "interferer"')
        if self.tuning and self.mode and not (self.role == "interferer" and is_bare(self.mode)):
            parse_mode(self.mode)
        return self


class Settings(_SettingsTable):
    """Every key is optional. A path is relative to the file."""

    operator: OperatorSettings = OperatorSettings()
    receiver: ReceiverSettings = ReceiverSettings()
    antenna: AntennaSettings = AntennaSettings()
    cable: CableSettings = CableSettings()
    position: PositionSettings = PositionSettings()
    storage: StorageSettings = StorageSettings()
    survey: SurveySettings = SurveySettings()
    post: PostSettings = PostSettings()
    alarms: AlarmSettings = AlarmSettings()
    mqtt: MqttSettings | None = None
    page: PageSettings = PageSettings()
    panel: PanelSettings = PanelSettings()
    channels: list[ChannelSettings] = []
    transmitters: list[TransmitterSettings] = []


TABLES: dict[str, type[_SettingsTable]] = {
    "operator": OperatorSettings,
    "receiver": ReceiverSettings,
    "antenna": AntennaSettings,
    "cable": CableSettings,
    "position": PositionSettings,
    "storage": StorageSettings,
    "survey": SurveySettings,
    "post": PostSettings,
    "alarms": AlarmSettings,
    "mqtt": MqttSettings,
    "page": PageSettings,
    "panel": PanelSettings,
    "channels": ChannelSettings,
    "transmitters": TransmitterSettings,
}


_Typed = TypeVar("_Typed", TransmitterSettings, ChannelSettings)


def typed(table: type[_Typed], values: dict[str, Any]) -> _Typed:
    """A block from a form or from flags, held to the same rules."""
    return checked(table, values, "the transmitter" if table is TransmitterSettings else "the channel")


def load_settings(path: Path) -> Settings:
    return read_toml(path, Settings, "write one with `dvbfield init`")


def write_template(path: Path) -> None:
    try:
        with path.open("x", encoding="utf-8") as file:
            file.write(files("edge.config").joinpath("station.toml").read_text("utf-8"))
    except OSError as error:
        raise InputError(
            f"{path}: {error.strerror}; name a new file in a folder that can be written"
        ) from None
