"""A station's settings: those of station.toml, with whatever flags or a program's arguments override."""

from collections.abc import Sequence
from dataclasses import replace
from pathlib import Path
from typing import Self

from pydantic import PrivateAttr

from core.model.errors import InputError
from core.model.instruments import Antenna, Cable, Instruments, NavigationReceiver, Receiver
from core.model.message import Message
from core.model.position import stated_location
from edge.config import tables
from edge.config.chain import Chain, FilePath
from edge.config.device_key import DeviceKey, load_device_key
from edge.config.setup import storable
from edge.config.tables import ChannelSettings, SettingsTable
from edge.importers.toml import read_toml
from edge.importers.traces import is_folder_of_sweeps, is_trace
from sdr.receivers import is_receiver


class Settings(SettingsTable):
    """Every table and key is optional. Each `with_` method gives a copy, in which None overrides nothing."""

    device: tables.DeviceSettings = tables.DeviceSettings()
    operator: tables.OperatorSettings = tables.OperatorSettings()
    receiver: tables.ReceiverSettings = tables.ReceiverSettings()
    antenna: tables.AntennaSettings = tables.AntennaSettings()
    cable: tables.CableSettings = tables.CableSettings()
    position: tables.PositionSettings = tables.PositionSettings()
    storage: tables.StorageSettings = tables.StorageSettings()
    signing: tables.SigningSettings = tables.SigningSettings()
    report: tables.ReportSettings = tables.ReportSettings()
    survey: tables.SurveySettings = tables.SurveySettings()
    post: tables.PostSettings = tables.PostSettings()
    alarms: tables.AlarmSettings = tables.AlarmSettings()
    mqtt: tables.MqttSettings | None = None
    page: tables.PageSettings = tables.PageSettings()
    map: tables.MapSettings = tables.MapSettings()
    panel: tables.PanelSettings = tables.PanelSettings()
    channels: list[ChannelSettings] = []
    transmitters: list[tables.TransmitterSettings] = []

    _receiver_names_all: bool = PrivateAttr(default=False)  # one text was given for the whole set

    @property
    def source(self) -> str:
        if self.receiver.source is None:
            raise InputError(Message("settings.no_source"))
        return self.receiver.source

    @property
    def is_live(self) -> bool:
        """Whether the source measures here and now, which is known before it is opened."""
        return is_receiver(self.receiver.source)

    @property
    def db(self) -> Path:
        if self.storage.db is None:
            raise InputError(Message("settings.no_database"))
        return Path(self.storage.db)

    @property
    def operator_name(self) -> str | None:
        return self.operator.full_name and storable(self.operator.full_name)

    @property
    def chain(self) -> Chain:
        parts = (self.receiver, self.antenna, self.cable, self.position)
        return Chain(
            calibration=self.receiver.calibration,
            thermometer=self.receiver.thermometer,
            full_scale_dbuv=self.receiver.full_scale_dbuv,
            antenna_factor_db=self.antenna.factor_db,
            antenna_gain_dbi=self.antenna.gain_dbi,
            cable_loss_db=self.cable.loss_db,
            receiver_error_db=self.receiver.error_db,
            antenna_error_db=self.antenna.error_db,
            cable_error_db=self.cable.error_db,
            equipment="; ".join(part.name for part in parts if part.name) or self.receiver.name,
            instruments=self.instruments,
        )

    @property
    def instruments(self) -> Instruments | None:
        """What is stated of each instrument, or None if nothing is."""
        receiver = self.receiver.as_part(Receiver)
        if self._receiver_names_all:
            receiver = replace(receiver, name=None)
        instruments = Instruments(
            receiver=receiver,
            antenna=self.antenna.as_part(Antenna),
            cable=self.cable.as_part(Cable),
            gnss=self.position.as_part(NavigationReceiver),
        )
        return None if instruments == Instruments() else instruments

    def device_key(self) -> DeviceKey:
        """Read the device's key, which is made at its first use."""
        return load_device_key(self.signing.key_file)

    def with_source(
        self, source: FilePath | None, rate_msps: float | None = None, *, here_and_now: bool = False
    ) -> Self:
        """Choose the source. This comes before the other overrides, because it may drop some settings.

        A file has its own rate and temperature. It was also made somewhere else, unless it is rehearsed
        `here_and_now`. A recording may be anyone's, but an analyser's sweeps are the operator's.
        """
        settings = self.updated(receiver=self.receiver.updated(source=source))
        if not is_receiver(settings.source):
            settings = settings.updated(receiver=settings.receiver.without("rate_msps", "thermometer"))
            if not here_and_now:
                no_position = self.position.without("gnss", "compass", "lat", "lon", "alt_m")
                settings = settings.updated(position=no_position)
                if not (is_trace(settings.source) or is_folder_of_sweeps(settings.source)):
                    settings = settings.updated(operator=tables.OperatorSettings())
        return settings.updated(receiver=settings.receiver.updated(rate_msps=rate_msps))

    def with_chain(self, chain: Chain) -> Self:
        settings = self if chain.instruments is None else self._with_instruments(chain.instruments)
        if chain.equipment is not None and chain.equipment != settings.chain.equipment:
            settings = settings._with_equipment(chain.equipment)
        antenna = settings.antenna
        if chain.antenna_factor_db is not None or chain.antenna_gain_dbi is not None:
            antenna = antenna.without("factor_db", "gain_dbi")  # either one overrides both
        return settings.updated(
            receiver=settings.receiver.updated(
                calibration=chain.calibration,
                thermometer=chain.thermometer,
                full_scale_dbuv=chain.full_scale_dbuv,
                error_db=chain.receiver_error_db,
            ),
            antenna=antenna.updated(
                factor_db=chain.antenna_factor_db,
                gain_dbi=chain.antenna_gain_dbi,
                error_db=chain.antenna_error_db,
            ),
            cable=settings.cable.updated(loss_db=chain.cable_loss_db, error_db=chain.cable_error_db),
        )

    def with_position(
        self, position: Sequence[float] | None, gnss: FilePath | None, compass: str | None = None
    ) -> Self:
        """A stated position or a GNSS source overrides both."""
        table = self.position.updated(compass=compass)
        if position is not None or gnss is not None:
            table = table.without("lat", "lon", "alt_m", "gnss").updated(gnss=gnss)
        if position is not None:
            location = stated_location(position)
            table = table.updated(lat=location.lat, lon=location.lon, alt_m=location.alt_m)
        return self.updated(position=table)

    def with_operator(self, name: str | None) -> Self:
        return self if name is None else self.updated(operator=tables.OperatorSettings().updated(name=name))

    def with_db(self, db: FilePath | None) -> Self:
        return self.updated(storage=self.storage.updated(db=db))

    def channel_for(self, stated: ChannelSettings) -> ChannelSettings:
        """The block of the stated channel, or else the first block, with the stated keys in place of its own.

        If that leaves no mode, it is the one that the channel's wanted transmitters share.
        """
        tuning, block = stated.tuning_if_stated, stated
        for candidate in self.channels:
            if tuning is None:
                tuning, block = candidate.tuning, candidate.updated(**stated.stated_values)
                break
            if candidate.tuning.freq_hz == tuning.freq_hz:
                block = candidate.without("channel", "freq_mhz").updated(**stated.stated_values)
                break
        if block.mode is not None or tuning is None:
            return block
        wanted = [transmitter for transmitter in self.transmitters if transmitter.role == "wanted"]
        modes = {transmitter.mode for transmitter in wanted if transmitter.tuning.freq_hz == tuning.freq_hz}
        return block.updated(mode=modes.pop()) if len(modes) == 1 else block

    def _with_instruments(self, instruments: Instruments) -> Self:
        return self.updated(
            receiver=self.receiver.model_copy(update=vars(instruments.receiver)),
            antenna=self.antenna.model_copy(update=vars(instruments.antenna)),
            cable=self.cable.model_copy(update=vars(instruments.cable)),
            position=self.position.model_copy(update=vars(instruments.gnss)),
        )

    def _with_equipment(self, equipment: str) -> Self:
        """One text stands for the names of all the parts."""
        settings = self.updated(
            receiver=self.receiver.updated(name=equipment),
            antenna=self.antenna.without("name"),
            cable=self.cable.without("name"),
            position=self.position.without("name"),
        )
        settings._receiver_names_all = True
        return settings


def load_settings(path: FilePath) -> Settings:
    """Read a station.toml. A path in it is relative to the file."""
    return read_toml(Path(path), Settings, Message("settings.write_one"))
