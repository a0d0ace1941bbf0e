"""Identification of the stations on a channel, from IQ slices of it.

In each slice the strongest station is received and then cancelled, to uncover the next. What the slices show
of one station is merged, and the stations are ranked by power.
"""

import math
from collections import Counter
from collections.abc import Iterable
from dataclasses import dataclass, field, replace
from statistics import median

from sdr.ofdm.baseband import downconvert
from sdr.ofdm.pilot_cancellation import cancel_pilots
from sdr.ofdm.standards import DVB_T, Layout, layouts
from sdr.ofdm.station import ALONE_SINR, LEAST_AGREEMENT, OfdmStation, measure_station, station_from_layout
from sdr.ofdm.symbol_sync import LEAST_SCORE, GuardCorrelator, SymbolMatch
from sdr.ofdm.tps import CELL_ID_BYTES, with_cell_id
from sdr.source import IqSlice

_CERTAIN_SCORE = 25.0  # a guard-interval match that needs no pilots to confirm it
_MOST_STATIONS, _MOST_FAILURES = 3, 3
_SAME_CENTRE_HZ = 2e3  # a dongle's synthesiser is off by a different few hundred hertz at each tuning
_CLEAR_GUARDS = 600.0  # a block this strong shows each symbol's guard well enough to blank it
_LEAST_SECOND_SINR = 0.1  # a third station is sought only under a second that is this clear
_WIDE_REACH = 0.45  # of the channel's width
_NARROW_VIEWS = 3
_MOST_SAMPLES, _MOST_FRUITLESS_S = 4e6, 1.2  # they bound the time spent; the first is two wide slices
_FIXED_KEYS = {"standard", "fft", "guard_interval", "pilot_pattern", "cell_id", "network_id", "t2_system_id"}


@dataclass(eq=False)
class _StationTrack:
    """One station, over all slices. A slice is known by its number."""

    station: OfdmStation
    slices: set[int] = field(default_factory=set)
    powers: dict[int, float] = field(default_factory=dict)
    offsets_hz: list[float] = field(default_factory=list)
    is_fading: bool = False

    def relative_to(self, reference: _StationTrack) -> OfdmStation:
        """The station, with its power as a share of the reference's over the slices that showed both."""
        power = None
        if shared := self.powers.keys() & reference.powers.keys():
            power = sum(self.powers[n] for n in shared) / sum(reference.powers[n] for n in shared)
        offset_hz = median(self.offsets_hz) if self.offsets_hz else None
        return replace(self.station, power=power, offset_hz=offset_hz, is_fading=self.is_fading)


def identify(slices: Iterable[IqSlice], width_hz: float, *, thorough: bool = False) -> list[OfdmStation]:
    """The stations, strongest first, each with its power as a share of that one's.

    It takes only the slices it needs. Without `thorough`, a narrow receiver is not retuned for L1-post or
    for a second station.
    """
    tracks: list[_StationTrack] = []
    all_matches: list[SymbolMatch] = []
    samples, seconds = 0, 0.0
    for number, iq_slice in enumerate(slices, 1):
        if not (baseband := downconvert(iq_slice, width_hz)):
            continue
        correlator = GuardCorrelator(baseband, layouts(width_hz))
        matches = correlator.search()
        all_matches += matches
        is_wide = baseband.reach_hz > _WIDE_REACH * width_hz
        most = 1 if is_wide and tracks else _MOST_STATIONS
        for station in _stations(correlator, matches, most):
            _add_to_tracks(tracks, station, number)
        wants_more_views = not is_wide and number < _NARROW_VIEWS and (thorough or len(tracks) > 1)
        needs_plps = (is_wide or thorough) and len(tracks) == 1
        if tracks and not wants_more_views and _is_complete(_rank(tracks)[0], needs_plps=needs_plps):
            break
        samples, seconds = samples + baseband.samples.size, seconds + baseband.duration_s
        has_identity = any("cell_id" in track.station.parameters for track in tracks)
        if samples > _MOST_SAMPLES or (seconds > _MOST_FRUITLESS_S and not has_identity):
            break
        del baseband, correlator  # or two slices would be in memory at once
    return _rank(tracks) if tracks else _from_guards_alone(all_matches)


def _from_guards_alone(matches: list[SymbolMatch]) -> list[OfdmStation]:
    """With no pilots anywhere: the layout that matches best over all slices, if it is certain."""
    excesses, blocks = Counter[Layout](), Counter[Layout]()
    for match in matches:
        excesses[match.layout] += round(match.excess)
        blocks[match.layout] += match.blocks
    certain = [layout for layout in blocks if excesses[layout] / math.sqrt(blocks[layout]) > _CERTAIN_SCORE]
    if not certain:
        return []
    return [replace(station_from_layout(max(certain, key=excesses.__getitem__)), power=1.0)]


def _stations(correlator: GuardCorrelator, matches: list[SymbolMatch], most: int) -> list[OfdmStation]:
    """The stations in one slice. Each one's guards and pilots are cancelled, so that weaker ones show."""
    baseband = correlator.baseband
    received: list[tuple[OfdmStation, SymbolMatch]] = []
    tried: set[Layout] = set()
    failures = 0
    while len(received) < most and failures < _MOST_FAILURES:
        match = next((match for match in matches if match.layout not in tried), None)
        if not match or match.score < LEAST_SCORE:
            break
        twins = [pair for pair in received if pair[0].layout == match.layout]
        taken_hz = [twin.offset_hz - baseband.offset_hz for twin, _ in twins if twin.offset_hz is not None]
        if not received:  # after the first, the clock is known
            match = correlator.refine_clock(match)
        measured = measure_station(baseband, match, taken_hz)
        if not measured and not twins and match.strength > _CLEAR_GUARDS:
            match = correlator.refine_clock(correlator.match_in_short_run(match))
            measured = measure_station(baseband, match, taken_hz)
        if not measured:
            tried.add(match.layout)
            failures += 1
            if twins and (twin := _hidden_twin(match, *twins[0])):
                received.append((twin, match))
            continue
        station, lock = measured
        received.append((station, match))
        least_sinr = _LEAST_SECOND_SINR if len(received) > 1 else 0.0
        if len(received) == most or not least_sinr < station.sinr < ALONE_SINR:
            break
        if match.strength > _CLEAR_GUARDS:
            correlator.blank_guards(match, [echo.delay_s for echo in station.echoes or ()])
        else:
            tried.add(match.layout)
        cancel_pilots(lock, station.parameters.get("data_symbols"))
        matches = correlator.search(received[0][0].clock_ratio)
    return [station for station, _ in received]


def _hidden_twin(match: SymbolMatch, first: OfdmStation, first_match: SymbolMatch) -> OfdmStation | None:
    """Another in the same mode on the same frequency. The first's pilots hide its own, but not its guards."""
    if match.score < _CERTAIN_SCORE or first.echoes is None or not first.power:
        return None
    share = abs(match.correlation / first_match.correlation)
    # To the first, a real twin is noise. Its guards may be partly blanked, so both must give one level.
    agreement = share * first.sinr
    if agreement > 2:
        return None
    power = first.power * share if agreement > LEAST_AGREEMENT else None
    return replace(station_from_layout(match.layout), power=power)


def _add_to_tracks(tracks: list[_StationTrack], station: OfdmStation, number: int) -> None:
    for track in tracks:
        if number not in track.slices and _is_same(track.station, station):
            track.station = _merge(track.station, station)
            break
    else:
        track = _StationTrack(station)
        tracks.append(track)
    track.slices.add(number)
    track.is_fading |= station.is_fading
    if station.power:
        track.powers[number] = station.power
    if station.offset_hz is not None and station.is_offset_sure:
        track.offsets_hz.append(station.offset_hz)


def _merge(old: OfdmStation, new: OfdmStation) -> OfdmStation:
    """The better reception's figures, with the signalling of both."""
    worse, better = sorted([old, new], key=lambda station: (station.mer_db is not None, station.sinr))
    parameters = with_cell_id(worse.parameters | better.parameters)
    echoes = None if parameters.get("miso") else better.echoes
    return replace(better, parameters=parameters, echoes=echoes, frames=old.frames + new.frames).with_plps()


def _is_same(old: OfdmStation, new: OfdmStation) -> bool:
    if (old.offset_hz is None) != (new.offset_hz is None):
        return False
    shared = old.parameters.keys() & new.parameters.keys() & {*_FIXED_KEYS, *CELL_ID_BYTES}
    is_near = abs((old.offset_hz or 0) - (new.offset_hz or 0)) < _SAME_CENTRE_HZ
    return is_near and all(old.parameters[key] == new.parameters[key] for key in shared)


def _rank(tracks: list[_StationTrack]) -> list[OfdmStation]:
    """The stations, strongest first. One that shares no slice with the strongest has no level."""
    top = max(tracks, key=lambda track: sum(track.powers.values()))
    # A weak station may be locked in one slice, and show only its guards in another.
    locked = [track for track in tracks if track.station.offset_hz is not None]
    seen_locked = {track.station.layout for track in locked if track is not top}
    kept = [track for track in tracks if track in (top, *locked) or track.station.layout not in seen_locked]
    stations = [track.relative_to(top) for track in kept]
    first, *others = sorted(stations, key=lambda station: station.power or 0, reverse=True)
    others = [replace(station, power=_share(station, first)) for station in others]
    return [replace(first, power=1.0 if first.power or not others else None), *others]


def _share(station: OfdmStation, strongest: OfdmStation) -> float | None:
    """None if either fades, since a moment's share would then be taken for that of a whole measurement."""
    if not station.power or not strongest.power or station.is_fading or strongest.is_fading:
        return None
    return float(station.power / strongest.power)


def _is_complete(station: OfdmStation, *, needs_plps: bool) -> bool:
    """Whether all the signalling that is wanted has been read."""
    known = station.parameters
    if known.get("standard") == DVB_T:
        return "cell_id" in known or known.get("has_cell_id") is False
    last_key = "plps" if needs_plps else "cell_id"
    return bool(known.get("miso")) or last_key in known
