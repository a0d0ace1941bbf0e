"""What a finished round says of each alarm on its channel."""

from collections.abc import Sequence

from core.method.alarms import signal_alarms
from core.method.alarms.latch import AlarmCondition
from core.method.alarms.transmitter_alarms import frequency_condition, shoulder_condition
from core.method.rcc.co_channel import without_other_stations
from core.model.flags import Flag, shows_level
from edge.config.tables import AlarmSettings
from edge.instrument.instrument import TakenReading
from edge.instrument.measuring import Measurement
from edge.post.plan import ChannelTask
from edge.post.receiver_session import SignalChecks


def conditions(
    task: ChannelTask,
    result: Measurement,
    levels_over_noise_db: Sequence[float | None],
    checks: SignalChecks,
    limits: AlarmSettings,
) -> list[AlarmCondition]:
    """The condition of each alarm that the channel has."""
    finished = signal_alarms.FinishedRound(
        role=task.watch.role,
        setup=result.setup,
        limit_dbuvm=task.limit_dbuvm,
        co_channel_limit_dbuvm=task.co_channel_limit_dbuvm,
        readings=without_other_stations(result.readings, result.setup, checks.signals),
        result=result,
        over_noise_db=levels_over_noise_db,
    )
    block = task.block
    found = signal_alarms.round_conditions(finished, limits.hysteresis_db, limits.quiet_db)
    if block.shoulder_db:
        found.append(shoulder_condition(checks.shoulder, block.shoulder_db, limits.hysteresis_db))
    if block.offset_hz:
        found.append(frequency_condition(checks.signals, block.offset_hz, task.offset_error_hz))
    return found


def over_noise_db(taken: TakenReading) -> float | None:
    """How far a reading stands over the calibrated noise. None if that says nothing of the site."""
    reading = taken.reading
    if Flag.OFF_SITE in reading.flags or not shows_level(reading.flags):
        return None
    if taken.calibrated_noise_dbfs is None or reading.level_dbfs is None:
        return None
    return reading.level_dbfs - taken.calibrated_noise_dbfs
