"""The settings and calibration behind a reading."""

from dataclasses import dataclass

from core.model.channel import Channel
from core.model.instruments import Instruments
from core.model.message import Message

READING_S = 2.0  # how long a reading lasts (RCC method, 9.1)


@dataclass(frozen=True, kw_only=True)
class Setup:
    """The settings and calibration that readings were taken with, resolved for one channel."""

    freq_hz: float
    channel: int | None
    width_hz: float
    bandwidth_hz: float  # what the signal occupies of the channel; U is the power in this
    reading_s: float
    rbw_hz: float

    mode: str | None = None
    reception: str | None = None
    locations_percent: float | None = None
    cn_gauss_db: float | None = None
    cn_rayleigh_db: float | None = None
    budget_noise_figure_db: float | None = None
    budget_gain_dbd: float | None = None
    budget_feeder_loss_db: float | None = None
    emed_dbuvm: float | None = None

    receiver: str | None = None
    calibration: str | None = None
    calibration_date: str | None = None
    calibration_expires: str | None = None
    full_scale_dbuv: float | None = None  # the input for 0 dBFS; at the lowest step, if the gain ranges
    antenna_factor_db: float | None = None
    antenna_origin: str | None = None
    cable_loss_db: float = 0.0
    cable_origin: str | None = None
    receiver_error_db: float | None = None
    antenna_error_db: float | None = None
    cable_error_db: float | None = None
    uncertainty_db: float | None = None
    heat_error_db: float | None = None  # the allowance for temperature, which is part of the receiver's error
    heat_cause: str | None = None  # `within_range`, `outside_range`, `no_thermometer` or `not_calibrated`
    indicative_error_db: float | None = None  # ± of an indicative level; None if the readings have none

    interferer: bool = False  # the signal is held against a limit, so it has no Emed
    from_table: bool | None = None  # a user's table gave the place's medians, in place of its readings
    received_scale: str | None = None  # a hub had the round by MQTT, and knows its scale but not its chain
    equipment: str | None = None
    instruments: Instruments | None = None  # None if nothing is stated of any
    operator: str | None = None
    software: str = ""
    demo: bool = False

    @property
    def tuning(self) -> Channel:
        return Channel(self.freq_hz, self.width_hz)

    @property
    def is_analyser(self) -> bool:
        """Whether the readings are the sweeps of a spectrum analyser."""
        return isinstance(self.receiver, Message) and self.receiver.code.startswith("analyser.")

    @property
    def is_own_receiver(self) -> bool:
        """Whether dvbfield drove the receiver, now or when its hops were recorded."""
        return self.receiver is not None and not self.is_analyser

    @property
    def is_calibrated(self) -> bool:
        """Whether a level can be turned into a field strength."""
        return self.full_scale_dbuv is not None and self.antenna_factor_db is not None
