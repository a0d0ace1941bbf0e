"""Whether a measuring set is what the RCC method asks for (section 3, table 1), item by item.

An item is met only by a figure that was stated, or by what the stored measurements themselves show.
"""

from collections.abc import Iterator
from dataclasses import replace

from core.method.rcc.certificates import check_certificate
from core.method.rcc.field import DIPOLE_GAIN_DBI, antenna_factor_db
from core.model.channel import TvBand
from core.model.equipment import EquipmentItem, EquipmentUse, ItemState
from core.model.instruments import Antenna, Cable, Instruments, NavigationReceiver, RadioPart, Receiver
from core.model.message import Message
from core.model.setup import Setup

_ANTENNA_RANGE_MHZ = (174, 862)
_MAX_VSWR = 2.5
_BEAMWIDTH_DEG = (25, 40)
_MIN_GAIN_DBD = {TvBand.III: 7, TvBand.IV: 10, TvBand.V: 12}
_MIN_FRONT_TO_BACK_DB = {TvBand.III: 12, TvBand.IV: 16, TvBand.V: 16}
_MAX_ANTENNA_ERROR_DB = 2.5

_RECEIVER_RANGE_MHZ = (5, 1000)
_MIN_SPAN_MHZ = 10
_RBW_RANGE_KHZ = (1, 300)
_MAX_RECEIVER_ERROR_DB = 0.5

_CABLE_RANGE_MHZ = (5, 1000)
_MAX_CABLE_LOSS_DB = {TvBand.III: 2, TvBand.IV: 3, TvBand.V: 5}
_MAX_CABLE_ERROR_DB = 0.5

_MAX_COMPASS_STEP_DEG = 1

MOST_PASSIVE_GAIN_DBI = 22  # our own bound: more than this is an amplifier's, or a factor of 0 left in place
_DECIMALS = 2  # a figure is judged as it is printed


def check_equipment(setup: Setup, use: EquipmentUse) -> dict[str, list[EquipmentItem]]:
    """Each instrument's items, in the table's order."""
    stated = setup.instruments or Instruments()
    return {
        "antenna": [*_antenna_items(stated.antenna, setup), check_certificate(stated.antenna, use)],
        "receiver": [*_receiver_items(stated.receiver, setup, use), check_certificate(stated.receiver, use)],
        "cable": [*_cable_items(stated.cable, setup), check_certificate(stated.cable, use)],
        "gnss": [*_gnss_items(stated.gnss, use), check_certificate(stated.gnss, use)],
        "compass": [_at_most("division", stated.gnss.compass_step_deg, _MAX_COMPASS_STEP_DEG, "degrees")],
        "computer": [_shown(key, not setup.from_table) for key in ("compatibility", "software")],
    }


def antenna_gain_dbi(setup: Setup) -> float | None:
    """The gain that the antenna factor stands for, in 50 Ω. None if no factor was stated."""
    if setup.antenna_factor_db is None or setup.antenna_origin is None:
        return None
    return antenna_factor_db(0, setup.freq_hz) - setup.antenna_factor_db


def _antenna_items(antenna: Antenna, setup: Setup) -> Iterator[EquipmentItem]:
    band = setup.tuning.tv_band
    yield _as_stated("passive", antenna.passive)
    yield _frequency_range(antenna, _ANTENNA_RANGE_MHZ)
    yield _at_most("vswr", antenna.vswr, _MAX_VSWR, "ratio")
    yield _beamwidth(antenna.beamwidth_deg)
    if band:
        yield _in_band(_gain(antenna, setup, _MIN_GAIN_DBD[band]), band)
        ratio = _at_least("front_to_back", antenna.front_to_back_db, _MIN_FRONT_TO_BACK_DB[band], "db")
        yield _in_band(ratio, band)
    else:
        yield _outside_bands("gain")
        yield _outside_bands("front_to_back")
    yield _as_stated("linear_polarisation", antenna.linear_polarisation)
    yield _at_most("factor_error", setup.antenna_error_db, _MAX_ANTENNA_ERROR_DB, "error")


def _gain(antenna: Antenna, setup: Setup, least_dbd: float) -> EquipmentItem:
    """A factor with no cable loss beside it may include the cable (А.6), so it gives only a lower bound."""
    unknown = _at_least("gain", None, least_dbd, "dbd")
    gain_dbi = antenna_gain_dbi(setup)
    if gain_dbi is None:
        return unknown
    if gain_dbi > MOST_PASSIVE_GAIN_DBI or antenna.passive is False:
        return replace(unknown, found=Message("equipment.gain_not_passive"))
    gain_dbd = gain_dbi - DIPOLE_GAIN_DBI
    item = _at_least("gain", gain_dbd, least_dbd, "dbd")
    gain_was_stated = isinstance(setup.antenna_origin, Message) and setup.antenna_origin.code == "origin.gain"
    if gain_was_stated or _cable_loss_db(setup):
        return item
    bound = Message("equipment.gain_with_cable", gain=_figure(gain_dbd, "dbd"))
    return replace(item if item.state is ItemState.MET else unknown, found=bound)


def _beamwidth(beamwidth_deg: float | None) -> EquipmentItem:
    narrowest_deg, widest_deg = _BEAMWIDTH_DEG
    required = Message("equipment.range", low=narrowest_deg, high=_figure(widest_deg, "degrees"))
    if beamwidth_deg is None:
        return EquipmentItem("beamwidth", ItemState.NOT_STATED, required)
    state = _state(narrowest_deg <= beamwidth_deg <= widest_deg)
    return EquipmentItem("beamwidth", state, required, _figure(beamwidth_deg, "degrees"))


def _receiver_items(receiver: Receiver, setup: Setup, use: EquipmentUse) -> Iterator[EquipmentItem]:
    has_readings = not setup.from_table
    yield _shown("spectrum", has_readings)
    yield _frequency_range(receiver, _RECEIVER_RANGE_MHZ)
    yield _at_least("span", receiver.span_mhz, _MIN_SPAN_MHZ, "mhz")
    yield _covers("rbw", receiver.min_rbw_khz, receiver.max_rbw_khz, _RBW_RANGE_KHZ, "khz")
    yield _shown("channel_power", has_readings)
    yield _at_most("voltage_error", setup.receiver_error_db, _MAX_RECEIVER_ERROR_DB, "error")
    yield _lber(receiver, setup)
    yield _shown("echoes", True) if use.read_echoes else _as_stated("echoes", receiver.analyses_echoes)
    yield _shown("interface", has_readings)


def _lber(receiver: Receiver, setup: Setup) -> EquipmentItem:
    """dvbfield does not measure it, so a receiver that dvbfield drives fails unless the set has another."""
    item = _as_stated("lber", receiver.measures_lber)
    if receiver.measures_lber:
        return replace(item, found=Message("equipment.lber_stated"))
    if setup.is_own_receiver:
        item = replace(item, state=ItemState.NOT_MET)
    return replace(item, found=Message("equipment.lber_not_measured"))


def _cable_items(cable: Cable, setup: Setup) -> Iterator[EquipmentItem]:
    band = setup.tuning.tv_band
    yield _frequency_range(cable, _CABLE_RANGE_MHZ)
    yield _at_most("vswr", cable.vswr, _MAX_VSWR, "ratio")
    if band:
        yield _in_band(_at_most("loss", _cable_loss_db(setup), _MAX_CABLE_LOSS_DB[band], "db"), band)
    else:
        yield _outside_bands("loss")
    yield _at_most("factor_error", setup.cable_error_db, _MAX_CABLE_ERROR_DB, "error")


def _cable_loss_db(setup: Setup) -> float | None:
    """No cable is without loss, so 0 means that the loss lies in another figure."""
    return setup.cable_loss_db if setup.cable_loss_db > 0 else None


def _gnss_items(gnss: NavigationReceiver, use: EquipmentUse) -> Iterator[EquipmentItem]:
    yield _as_stated("gps_and_glonass", gnss.gps_and_glonass)
    yield _shown("interface", use.read_gnss)


def _frequency_range(part: RadioPart, needed_mhz: tuple[int, int]) -> EquipmentItem:
    return _covers("frequency_range", part.low_mhz, part.high_mhz, needed_mhz, "mhz")


def _covers(
    key: str, low: float | None, high: float | None, needed: tuple[int, int], unit: str
) -> EquipmentItem:
    """An item that asks for a whole range."""
    required = Message("equipment.range", low=needed[0], high=_figure(needed[1], unit))
    if low is None or high is None:
        return EquipmentItem(key, ItemState.NOT_STATED, required)
    found = Message("equipment.range", low=low, high=_figure(high, unit))
    return EquipmentItem(key, _state(low <= needed[0] and high >= needed[1]), required, found)


def _at_least(key: str, value: float | None, least: float, unit: str) -> EquipmentItem:
    required = Message("equipment.at_least", figure=_figure(least, unit))
    if value is None:
        return EquipmentItem(key, ItemState.NOT_STATED, required)
    return EquipmentItem(key, _state(round(value, _DECIMALS) >= least), required, _figure(value, unit))


def _at_most(key: str, value: float | None, most: float, unit: str) -> EquipmentItem:
    required = Message("equipment.at_most", figure=_figure(most, unit))
    if value is None:
        return EquipmentItem(key, ItemState.NOT_STATED, required)
    return EquipmentItem(key, _state(round(value, _DECIMALS) <= most), required, _figure(value, unit))


def _as_stated(key: str, answer: bool | None) -> EquipmentItem:
    """An item that only the user can answer, with yes or no."""
    if answer is None:
        return EquipmentItem(key, ItemState.NOT_STATED)
    return EquipmentItem(key, _state(answer), found=Message("equipment.as_stated"))


def _shown(key: str, is_shown: bool) -> EquipmentItem:
    """A function without which the stored data could not have been had."""
    if is_shown:
        return EquipmentItem(key, ItemState.MET, found=Message("equipment.shown_by_the_data"))
    return EquipmentItem(key, ItemState.NOT_STATED)


def _in_band(item: EquipmentItem, band: TvBand) -> EquipmentItem:
    return replace(item, required=Message("equipment.in_band", required=item.required, band=band.name))


def _outside_bands(key: str) -> EquipmentItem:
    return EquipmentItem(key, ItemState.NOT_STATED, Message("equipment.outside_bands"))


def _state(is_met: bool) -> ItemState:
    return ItemState.MET if is_met else ItemState.NOT_MET


def _figure(value: float, unit: str) -> Message:
    return Message(f"equipment.unit_{unit}", value=round(value, _DECIMALS))
