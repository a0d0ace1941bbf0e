"""What the table after Appendix 10 of the Radio Regulations needs: one for each interfering station."""

from collections import defaultdict
from collections.abc import Iterable
from dataclasses import dataclass

from core.model.campaign_results import (
    InterfererSeries,
    Series,
    WantedSeries,
    ZoneAssessment,
    admitted_visits,
)
from core.model.signal import Signal
from core.model.transmitter import Transmitter
from core.text.stored_names import is_frequency_name
from web.reports.judgements import affected_services


@dataclass(frozen=True)
class Station:
    """A transmitter, with what was read from its signal in any zone."""

    declared: Transmitter
    signals: list[Signal]

    @property
    def name(self) -> str | None:
        """None if nobody named it."""
        return None if is_frequency_name(self.declared.name) else self.declared.name

    @property
    def identifiers(self) -> list[str]:
        return list(dict.fromkeys(signal.identifiers for signal in self.signals if signal.identifiers))

    @property
    def modes(self) -> list[str]:
        return list(dict.fromkeys(signal.mode for signal in self.signals))


@dataclass(frozen=True)
class ZoneCase:
    """The interferer in one zone, with the services that it bears on there."""

    zone: str
    interferer: InterfererSeries
    wanted: list[WantedSeries]

    @property
    def times(self) -> list[str]:
        """When each of its counted places was measured, in order."""
        return sorted(visit.time for visit in self.interferer.counted_visits if visit.time)


@dataclass(frozen=True)
class Particulars:
    interferer: Station
    wanted: list[Station]
    observations: list[ZoneCase]


def particulars(zones: Iterable[ZoneAssessment]) -> list[Particulars]:
    """The particulars of each interferer that was measured."""
    by_name = defaultdict[str, list[ZoneCase]](list)
    for zone in zones:
        for interferer in zone.interferers:
            if interferer.entries:
                observation = ZoneCase(zone.site.name, interferer, affected_services(zone, interferer))
                by_name[interferer.transmitter.name].append(observation)
    return [_particulars(observations) for observations in by_name.values()]


def _particulars(observations: list[ZoneCase]) -> Particulars:
    (interferer,) = _stations(observation.interferer for observation in observations)
    wanted = _stations(series for observation in observations for series in observation.wanted)
    return Particulars(interferer, wanted, observations)


def _stations(all_series: Iterable[Series]) -> list[Station]:
    stations: dict[str, Station] = {}
    for series in all_series:
        station = stations.setdefault(series.transmitter.name, Station(series.transmitter, []))
        for checked in admitted_visits(series.entries):
            station.signals.extend(signal for signal in checked.signals if signal.own)
    return list(stations.values())
