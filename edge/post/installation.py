"""A post's installation, as its settings and its receiver give it."""

import hashlib
import json
from collections.abc import Sequence
from contextlib import suppress
from pathlib import Path

from core.model.installation import ChainCorrection, Installation, receiver_unit
from core.model.setup import Setup
from edge.config.chain import Chain, Correction, antenna_factor_at, correction_at, stated_decibels
from edge.config.settings import Settings
from edge.config.setup import valid_utf8
from edge.importers.curves import OutsideTableError, Quantity, read_curve


def installation_of(settings: Settings, setups: Sequence[Setup], earlier_hz: Sequence[float]) -> Installation:
    """All but the position and the mast. `setups` are those of the channels that are watched now.

    The corrections are also taken at the frequencies that were watched earlier, to be compared there.
    """
    chain = settings.chain
    frequencies_hz = sorted({*earlier_hz, *(setup.freq_hz for setup in setups)})
    calibration = next((setup.calibration for setup in setups if setup.calibration), None)
    return Installation(
        antenna_name=settings.antenna.name,
        antenna_serial=settings.antenna.serial,
        antenna_factor=_antenna_factor(chain, frequencies_hz),
        cable_loss=_cable_loss(chain, frequencies_hz),
        receiver=receiver_unit(setups[0].receiver),
        receiver_serial=settings.receiver.serial,
        calibration=calibration,
        full_scale_dbuv=None if calibration else setups[0].full_scale_dbuv,
    )


def _antenna_factor(chain: Chain, frequencies_hz: Sequence[float]) -> ChainCorrection:
    values_db: dict[float, float | None] = {}
    for freq_hz in frequencies_hz:
        with suppress(OutsideTableError):
            factor_and_origin = antenna_factor_at(chain, freq_hz)
            values_db[freq_hz] = factor_and_origin[0] if factor_and_origin else None
    if chain.antenna_gain_dbi is not None:
        return _with_table(values_db, chain.antenna_gain_dbi, Quantity.GAIN)
    return _with_table(values_db, chain.antenna_factor_db, Quantity.FACTOR)


def _cable_loss(chain: Chain, frequencies_hz: Sequence[float]) -> ChainCorrection:
    values_db: dict[float, float | None] = {}
    for freq_hz in frequencies_hz:
        with suppress(OutsideTableError):
            values_db[freq_hz], _ = correction_at(chain.cable_loss_db or 0.0, Quantity.LOSS, freq_hz)
    return _with_table(values_db, chain.cable_loss_db, Quantity.LOSS)


def _with_table(
    values_db: dict[float, float | None], stated: Correction | None, quantity: Quantity
) -> ChainCorrection:
    pairs = tuple(values_db.items())
    if stated is None or stated_decibels(stated) is not None:
        return ChainCorrection(values_db=pairs)
    curve = read_curve(Path(str(stated)), quantity)
    numbers = json.dumps([curve.freqs_hz, [round(value_db, 3) for value_db in curve.values_db]])
    table_hash = hashlib.sha256(numbers.encode()).hexdigest()
    return ChainCorrection(values_db=pairs, table=valid_utf8(curve.name), table_hash=table_hash)
