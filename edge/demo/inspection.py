"""The demo's inspection: a simulated analyser's trace of a transmitter, held against its mask."""

from dataclasses import replace
from pathlib import Path

import numpy as np

from core.method.emissions.conditions import StatedConditions
from core.model.spectrum import Floats
from core.model.times import iso_time
from edge.config.chain import Chain
from edge.config.settings import Settings
from edge.demo import equipment
from edge.demo.scene import MAIN
from edge.emissions.inspections import inspect_mask
from edge.emissions.measuring_path import MeasuringPath
from edge.emissions.record import Circumstances, InspectionRecord
from edge.importers.traces import TraceOptions
from edge.instrument.opening import FileOptions
from edge.instrument.timekeeping import system_clock
from edge.reporting.saving import save

_RBW_KHZ = 4.0
_STEP_KHZ, _REACH_KHZ = 4, 12_200
_COUPLER_DB = 40.0
_CHANNEL_DBM = 3.0  # the transmitter's 20 W, behind the coupler
_FLOOR_DBM = -122.0
_SHAPE_MHZ = (3.8, 3.87, 4.2, 6, 9, 12.2)
_SHAPE_DB = (-32.8, -71, -79, -92, -108, -120)
"""The power in 4 kHz at each of those offsets, against that of the whole channel."""
_CONDITIONS = StatedConditions(
    air_temperature_c=22,
    humidity_percent=55,
    pressure_kpa=93,
    mains_v=228,
    nominal_mains_v=230,
    prepared=True,
    warm_up_min=60,
    load="matched",
)


def store_inspection(db: Path, trace_file: Path) -> None:
    """Write the trace, and add its inspection to the database."""
    offsets_mhz = np.arange(-_REACH_KHZ, _REACH_KHZ + 1, _STEP_KHZ) / 1e3
    points = zip(MAIN.freq_hz + 1e6 * offsets_mhz, _levels_dbm(offsets_mhz), strict=True)
    rows = [f"{freq_hz:.0f},{level_dbm:.2f}\n" for freq_hz, level_dbm in points]
    save(trace_file, ["Frequency (Hz),Level (dBm)\n", *rows])

    chain = Chain(equipment="Simulated analyser", instruments=equipment.instruments())
    settings = Settings().with_source(str(trace_file)).with_chain(chain)
    settings = settings.with_operator(equipment.OPERATOR).with_db(db)
    file = FileOptions(trace=TraceOptions(rbw_khz=_RBW_KHZ, detector="rms"))
    path = MeasuringPath(coupler_db=_COUPLER_DB, floor=_FLOOR_DBM)
    inspection = inspect_mask(settings, file, MAIN.freq_hz, "gost-standard", path, power_w=MAIN.erp_w)
    record = InspectionRecord(settings, MAIN.name)
    circumstances = Circumstances(conditions=_CONDITIONS, time=iso_time(system_clock()))
    record.store(replace(record.of_measurement(inspection, circumstances), demo=True))


def _levels_dbm(offsets_mhz: Floats) -> Floats:
    signal_dbm = _CHANNEL_DBM + np.interp(np.abs(offsets_mhz), _SHAPE_MHZ, _SHAPE_DB)
    powers_mw = 10 ** (signal_dbm / 10) + 10 ** (_FLOOR_DBM / 10)
    levels_dbm: Floats = np.random.default_rng(5).normal(10 * np.log10(powers_mw), 0.35)
    return levels_dbm
