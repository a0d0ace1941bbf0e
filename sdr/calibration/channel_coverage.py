"""What a calibration gives on one channel, and what to do next, in words that fit a page."""

from dataclasses import dataclass
from enum import StrEnum

from core.model.message import Message
from sdr.calibration import scales
from sdr.calibration.model import CalibrationModel
from sdr.calibration.scales import MAX_INTERPOLATION_HZ, SAME_FREQUENCY_HZ
from sdr.hopping.response import ReceiverResponse

_NEXT_LEVEL_DB = 20  # so far from the last, a run still shares gain steps with it
_WORTH_A_RUN_DB = 6.0  # of gain beyond the calibrated steps


class CoverageState(StrEnum):
    """What kind of level a channel's readings have."""

    CALIBRATED = "calibrated"
    INDICATIVE = "indicative"
    NOT_COVERED = "not_covered"

    @property
    def label(self) -> Message:
        return Message(f"coverage.{self}_label")


@dataclass(frozen=True, kw_only=True)
class ChannelCoverage:
    """What a calibration gives on one channel."""

    freq_hz: float
    state: CoverageState
    low_dbuv: float | None = None
    high_dbuv: float | None = None
    noise_known: bool = False
    error_db: float | None = None
    """The receiver's. A calibrated level's allowance for temperature comes on top."""
    off_air: bool = False
    interpolated: bool = False
    advice: list[Message]
    """What to do next, the most useful first."""


def channel_coverage(model: CalibrationModel, freq_hz: float) -> ChannelCoverage:
    response = model.response(freq_hz)
    if response.certificate:
        return _calibrated(model, response, response.certificate.error_db)
    has_unusable_run = any(_is_at(run.freq_hz, freq_hz) for run in model.calibration.references)
    next_run = Message("coverage.add_load" if has_unusable_run else "coverage.add_reference")
    if response.indicative is None:
        advice = [next_run] if has_unusable_run else [next_run, Message("coverage.or_load")]
        return ChannelCoverage(freq_hz=freq_hz, state=CoverageState.NOT_COVERED, advice=advice)
    return ChannelCoverage(
        freq_hz=freq_hz,
        state=CoverageState.INDICATIVE,
        low_dbuv=response.indicative.noise_dbuv + scales.MIN_OVER_NOISE_DB,
        high_dbuv=response.indicative.full_scale_dbuv + scales.ceiling_of_channel_dbfs(model.description),
        noise_known=bool(scales.noise_at(model.calibration, freq_hz)),
        error_db=response.indicative.error_db,
        advice=[next_run],
    )


def _calibrated(model: CalibrationModel, response: ReceiverResponse, error_db: float) -> ChannelCoverage:
    freq_hz = response.centre_hz
    used_hz = scales.nearest_hz([run.freq_hz for run in model.calibration.references], freq_hz)
    runs = [run for run in model.calibration.references if run.freq_hz in used_hz]
    scales_dbuv = model.full_scales_dbuv(freq_hz)
    low_dbuv, high_dbuv = model.level_range_dbuv(scales_dbuv, response.noise_db)
    interpolated = len(used_hz) > 1

    advice = [] if response.noise_db else [Message("coverage.add_load")]
    steps_db = model.description.gains_db
    levels_dbuv = [run.level_dbuv for run in runs]
    weaker_dbuv = max(min(levels_dbuv) - _NEXT_LEVEL_DB, scales.MIN_LEVEL_DBUV)
    if steps_db[-1] - max(scales_dbuv) >= _WORTH_A_RUN_DB and weaker_dbuv < min(levels_dbuv):
        advice.append(Message("coverage.add_weaker", low_dbuv=low_dbuv, level_dbuv=weaker_dbuv))
    if response.noise_db and min(scales_dbuv) - steps_db[0] >= _WORTH_A_RUN_DB:
        stronger_dbuv = min(max(levels_dbuv) + _NEXT_LEVEL_DB, high_dbuv)
        advice.append(Message("coverage.add_stronger", high_dbuv=high_dbuv, level_dbuv=stronger_dbuv))
    if not interpolated and all(_is_at(run.freq_hz, freq_hz) for run in model.calibration.references):
        advice.append(Message("coverage.only_this_channel", apart_mhz=MAX_INTERPOLATION_HZ / 1e6))
    return ChannelCoverage(
        freq_hz=freq_hz,
        state=CoverageState.CALIBRATED,
        low_dbuv=low_dbuv,
        high_dbuv=high_dbuv,
        noise_known=bool(response.noise_db),
        error_db=error_db,
        off_air=any(run.off_air for run in runs),
        interpolated=interpolated,
        advice=advice,
    )


def _is_at(run_hz: float, freq_hz: float) -> bool:
    return abs(run_hz - freq_hz) <= SAME_FREQUENCY_HZ
