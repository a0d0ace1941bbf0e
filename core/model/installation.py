"""Where a post stands and what it measures with, and the series of measurements that share these."""

from dataclasses import dataclass

from core.model.position import Located


@dataclass(frozen=True, kw_only=True)
class ChainCorrection:
    """An antenna factor or a cable loss."""

    values_db: tuple[tuple[float, float | None], ...] = ()
    """Each frequency in Hz that the post has watched, with the correction there."""
    table: str | None = None
    """The name of the file that it came from."""
    table_hash: str | None = None
    """Of the table's numbers, so that the file's name and layout do not count."""


@dataclass(frozen=True, kw_only=True)
class Installation(Located):
    """Everything at a post that bears on the field it reads. None means "not stated" or "not known"."""

    alt_m: float | None = None
    """Only as stated: the altitude from GNSS wanders too much to compare."""
    by_gnss: bool = False
    height_m: float | None = None
    azimuth_deg: float | None = None
    antenna_name: str | None = None
    antenna_serial: str | None = None
    antenna_factor: ChainCorrection = ChainCorrection()
    cable_loss: ChainCorrection = ChainCorrection()
    receiver: str | None = None
    """The model and serial number that the receiver itself gives."""
    receiver_serial: str | None = None
    """The serial number that the settings give."""
    calibration: str | None = None
    full_scale_dbuv: float | None = None
    """Only where there is no calibration."""
    from_round: bool = False
    """It was read from a round of an earlier release, which kept no height, azimuth or table."""

    @property
    def frequencies_hz(self) -> list[float]:
        return [freq_hz for freq_hz, _ in self.antenna_factor.values_db]


@dataclass(frozen=True, kw_only=True)
class PostSeries:
    """A post's measurements with one installation. No figure spans two series."""

    id: int
    uuid: str
    post: str
    started: str | None
    """None until the post first has its receiver."""
    ended: str | None
    """When the next series started."""
    unchanged_since: str | None
    """Its start or, if an earlier release began it, the last round of that release."""
    installation: Installation | None


def receiver_unit(receiver: str | None) -> str | None:
    """A receiver's model and serial number, without the library and rate, which an upgrade may change.

    >>> receiver_unit("RTL-SDR R820T 00000001, pyrtlsdrlib 0.0.3, 2.4 MS/s")
    'RTL-SDR R820T 00000001'
    """
    return receiver and receiver.rsplit(", ", 2)[0]
