"""From slices of a channel to the stations on it."""

import math
from collections import Counter
from collections.abc import Iterable
from dataclasses import dataclass, field, replace
from statistics import median

from sdr.ofdm.baseband import Baseband, cut_out
from sdr.ofdm.pilot_cancellation import cancel_pilots
from sdr.ofdm.standards import DVB_T, Layout, layouts
from sdr.ofdm.station import ALONE, OfdmStation, examine, sighted, with_plps
from sdr.ofdm.symbol_sync import Correlator, SymbolMatch
from sdr.ofdm.tps import CELL_ID_BYTES, with_cell_id
from sdr.source import IqSlice

_WORTH_A_LOCK, _CERTAIN = 7.0, 25.0
_MOST_STATIONS, _MOST_TRIES = 3, 3
_SAME_CENTRE_HZ = 2e3  # a dongle's synthesiser is off by a different few hundred hertz at each tuning
_CLEAR_GUARDS = 600.0  # a block this strong shows each symbol's guard well enough to blank it
_LEAST_TO_GO_ON = 0.1  # a third station is sought only under a second that is this clear
_LEAST_AGREEMENT = 0.7
_NARROW_VIEWS = 3
_MOST_SAMPLES, _MOST_FRUITLESS_S = 4e6, 1.2  # they bound the time spent; the first is two wide slices


@dataclass
class _Seen:
    """One station, over all slices."""

    station: OfdmStation
    slices: set[int] = field(default_factory=set)
    powers: dict[int, float] = field(default_factory=dict)
    offsets_hz: list[float] = field(default_factory=list)
    is_locked: bool = False
    is_fading: bool = False


def identify(slices: Iterable[IqSlice], width_hz: float, *, thorough: bool = False) -> list[OfdmStation]:
    """The strongest first, each with its power as a share of that one's. It takes only the slices it needs.

    Without `thorough`, a narrow receiver is not retuned for L1-post or for a second station.
    """
    seen, excesses, blocks = list[_Seen](), Counter[Layout](), Counter[Layout]()
    every, samples, seconds = layouts(width_hz), 0, 0.0
    for number, piece in enumerate(slices, 1):
        if not (baseband := cut_out(piece, width_hz)):
            continue
        correlator = Correlator(baseband)
        sightings = correlator.sightings(every)
        for one in sightings:
            excesses[one.layout] += round(one.excess)
            blocks[one.layout] += one.blocks
        is_wide = baseband.reach_hz > 0.45 * width_hz
        most = 1 if is_wide and seen else _MOST_STATIONS
        for station in _stations(baseband, correlator, every, sightings, most):
            _add(seen, station, number)
        has_enough = is_wide or number >= _NARROW_VIEWS or not (thorough or len(seen) > 1)
        if (
            seen
            and has_enough
            and _is_complete(_ranked(seen)[0], needs_plps=(is_wide or thorough) and len(seen) == 1)
        ):
            break
        samples, seconds = samples + baseband.samples.size, seconds + baseband.duration_s
        is_read = any("cell_id" in one.station.parameters for one in seen)
        if samples > _MOST_SAMPLES or (seconds > _MOST_FRUITLESS_S and not is_read):
            break
        del baseband, correlator  # or two slices would be in memory at once
    if seen:
        return _ranked(seen)
    scores = {layout: excesses[layout] / math.sqrt(count) for layout, count in blocks.items()}
    best = max(scores, key=lambda layout: excesses[layout] * (scores[layout] > _CERTAIN), default=None)
    return [replace(sighted(best), power=1.0)] if best and scores[best] > _CERTAIN else []


def _stations(
    baseband: Baseband, correlator: Correlator, every: list[Layout], sightings: list[SymbolMatch], most: int
) -> list[OfdmStation]:
    """Once one is locked, the clock is known and its guards and pilots can go, so that weaker ones show."""
    found, tried = list[tuple[OfdmStation, SymbolMatch]](), set[Layout]()
    failures = 0
    while len(found) < most and failures < _MOST_TRIES:
        sighting = next((one for one in sightings if one.layout not in tried), None)
        if not sighting or sighting.score < _WORTH_A_LOCK:
            break
        twins = [pair for pair in found if pair[0].layout == sighting.layout]
        taken_hz = [
            station.offset_hz - baseband.offset_hz for station, _ in twins if station.offset_hz is not None
        ]
        sighting = sighting if found else correlator.refined(sighting)
        locked = examine(baseband, sighting, taken_hz)
        if not locked and not twins and sighting.strength > _CLEAR_GUARDS:
            sighting = correlator.refined(correlator.shortened(sighting))
            locked = examine(baseband, sighting, taken_hz)
        if not locked:
            tried.add(sighting.layout)
            failures += 1
            if twin := twins and _twin(sighting, *twins[0]):
                found.append((twin, sighting))
            continue
        station, lock = locked
        found.append((station, sighting))
        if not _LEAST_TO_GO_ON * (len(found) > 1) < station.clarity < ALONE or len(found) == most:
            break
        if sighting.strength > _CLEAR_GUARDS:
            correlator.blank(sighting, [echo.delay_s for echo in station.echoes or ()])
        else:
            tried.add(sighting.layout)
        cancel_pilots(lock, station.parameters.get("data_symbols"))
        sightings = correlator.sightings(every, found[0][0].stretch)
    return [station for station, _ in found]


def _twin(sighting: SymbolMatch, first: OfdmStation, its_sighting: SymbolMatch) -> OfdmStation | None:
    """Another in the same mode on the same frequency. The first's pilots hide its own, but not its guards."""
    if sighting.score < _CERTAIN or first.echoes is None or not first.power:
        return None
    share = abs(sighting.correlation / its_sighting.correlation)
    # To the first, a real twin is noise. Its guards may be partly blanked, so both must give one level.
    if (agreement := share * first.clarity) > 2:
        return None
    return replace(
        sighted(sighting.layout), power=first.power * share if agreement > _LEAST_AGREEMENT else None
    )


def _add(seen: list[_Seen], station: OfdmStation, number: int) -> None:
    same = next((one for one in seen if number not in one.slices and _is_same(one.station, station)), None)
    if not same:
        seen.append(same := _Seen(station))
    else:
        worse, better = sorted([same.station, station], key=lambda one: (one.mer_db is not None, one.clarity))
        parameters = with_cell_id(worse.parameters | better.parameters)
        echoes = None if parameters.get("miso") else better.echoes
        frames = same.station.frames + station.frames
        same.station = with_plps(replace(better, parameters=parameters, echoes=echoes, frames=frames))
    same.slices.add(number)
    same.is_fading |= station.is_fading
    same.powers |= {number: station.power} if station.power else {}
    if station.offset_hz is not None:
        same.is_locked = True
        same.offsets_hz += [station.offset_hz] if station.is_offset_sure else []


def _is_same(one: OfdmStation, other: OfdmStation) -> bool:
    if (one.offset_hz is None) != (other.offset_hz is None):
        return False
    fixed = ("standard", "fft", "guard_interval", "pilot_pattern", "cell_id", "network_id", "t2_system_id")
    shared = one.parameters.keys() & other.parameters.keys() & {*fixed, *CELL_ID_BYTES}
    is_near = abs((one.offset_hz or 0) - (other.offset_hz or 0)) < _SAME_CENTRE_HZ
    return is_near and all(one.parameters[key] == other.parameters[key] for key in shared)


def _ranked(seen: list[_Seen]) -> list[OfdmStation]:
    """Two stations are compared over the slices that showed both, and one that shares none has no level."""
    top = max(seen, key=lambda one: sum(one.powers.values()))
    # A weak station may be locked in one slice, and show only its guards in another.
    locked = {one.station.layout for one in seen if one.is_locked and one is not top}
    seen = [one for one in seen if one is top or one.is_locked or one.station.layout not in locked]

    def relative(one: _Seen) -> OfdmStation:
        shared = one.powers.keys() & top.powers.keys()
        ours, theirs = (sum(some.powers[number] for number in shared) for some in (one, top))
        offset_hz = median(one.offsets_hz) if one.offsets_hz else None
        power = ours / theirs if shared else None
        return replace(one.station, power=power, offset_hz=offset_hz, is_fading=one.is_fading)

    first, *others = sorted(map(relative, seen), key=lambda one: one.power or 0, reverse=True)
    if not others:
        return [replace(first, power=1.0)]
    return [
        replace(first, power=first.power and 1.0),
        *(replace(one, power=_share(one, first)) for one in others),
    ]


def _share(station: OfdmStation, strongest: OfdmStation) -> float | None:
    """None if either fades, since a moment's share would then be taken for that of a whole measurement."""
    if not station.power or not strongest.power or station.is_fading or strongest.is_fading:
        return None
    return float(station.power / strongest.power)


def _is_complete(station: OfdmStation, *, needs_plps: bool) -> bool:
    known = station.parameters
    if known.get("standard") == DVB_T:
        return "cell_id" in known or known.get("has_cell_id") is False
    return bool(known.get("miso")) or ("plps" if needs_plps else "cell_id") in known
