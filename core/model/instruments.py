"""The instruments of a measuring set, as their papers describe them (RCC method, table 1 and 7.2).

Each field has the name of its key in station.toml. None means "not stated". Dates are in ISO form.
"""

from dataclasses import dataclass


@dataclass(frozen=True, kw_only=True)
class Part:
    """One instrument, with its verification certificate."""

    name: str | None = None
    serial: str | None = None
    certificate: str | None = None
    """The certificate's number."""
    certificate_issuer: str | None = None
    certificate_date: str | None = None
    certificate_until: str | None = None
    """The last day on which the certificate is valid."""


@dataclass(frozen=True, kw_only=True)
class RadioPart(Part):
    """An instrument that the signal passes through."""

    low_mhz: float | None = None
    high_mhz: float | None = None


@dataclass(frozen=True, kw_only=True)
class Receiver(RadioPart):
    span_mhz: float | None = None
    """The widest span."""
    min_rbw_khz: float | None = None
    max_rbw_khz: float | None = None
    measures_lber: bool | None = None
    analyses_echoes: bool | None = None


@dataclass(frozen=True, kw_only=True)
class Antenna(RadioPart):
    passive: bool | None = None
    linear_polarisation: bool | None = None
    vswr: float | None = None
    beamwidth_deg: float | None = None
    """At −3 dB, in the wider of the E and H planes."""
    front_to_back_db: float | None = None


@dataclass(frozen=True, kw_only=True)
class Cable(RadioPart):
    vswr: float | None = None


@dataclass(frozen=True, kw_only=True)
class NavigationReceiver(Part):
    """The GNSS receiver, and the compass that goes with it."""

    gps_and_glonass: bool | None = None
    compass_step_deg: float | None = None


@dataclass(frozen=True, kw_only=True)
class Instruments:
    """The four instruments of a set. One of which nothing is stated has None in every field."""

    receiver: Receiver = Receiver()
    antenna: Antenna = Antenna()
    cable: Cable = Cable()
    gnss: NavigationReceiver = NavigationReceiver()

    @property
    def parts(self) -> dict[str, Part]:
        return {"receiver": self.receiver, "antenna": self.antenna, "cable": self.cable, "gnss": self.gnss}
