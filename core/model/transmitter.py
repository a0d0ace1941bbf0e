"""A transmitter, as the user declares it."""

from dataclasses import dataclass

from core.model.channel import NOMINAL_WIDTH_HZ, Channel
from core.model.position import Located

MIN_STATED_RATIO_DB, MAX_STATED_RATIO_DB = -100, 100


@dataclass(frozen=True, kw_only=True)
class Transmitter(Located):
    """A station, as declared. A later row of the same name corrects it."""

    name: str
    interferer: bool = False
    freq_hz: float
    width_hz: float = NOMINAL_WIDTH_HZ
    channel: int | None = None
    mode: str | None = None
    erp_w: float | None = None
    polarisation: str | None = None
    aperture_m: float | None = None
    limit_dbuvm: float | None = None  # an agreed limit on an interferer's field, in place of GE06's
    agreement: str | None = None
    cell_id: int | None = None
    network_id: int | None = None
    t2_system_id: int | None = None
    protection_ratio_db: float | None = None  # an interferer's stated ratio, in place of the tables'
    height_m: float | None = None  # of its antenna's centre, above the ground
    tilt_deg: float | None = None  # of the main lobe, below the horizon
    beamwidth_deg: float | None = None  # of the main lobe in the vertical plane, between its −3 dB points

    @property
    def role(self) -> str:
        return "interferer" if self.interferer else "wanted"

    @property
    def tuning(self) -> Channel:
        return Channel(self.freq_hz, self.width_hz)
