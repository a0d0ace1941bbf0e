"""A post's watch on a transmitter's shoulders and frequency."""

from dataclasses import replace

import pytest

from core.method.alarms.transmitter_alarms import frequency_condition, shoulder_condition, worse_shoulder
from core.model.inspection import ParameterCheck
from core.model.signal import Signal
from core.model.spectrum import Band
from sdr.live import LiveSource
from tests.support.fakes import FakeReceiver


@pytest.mark.parametrize(
    ("signals", "is_bound"), [(["dvbt-2k@626:70,raw"], False), (["dvbt2-8k@626:70", "dvbt-2k@634:70"], True)]
)
@pytest.mark.slow
def test_a_shoulder_is_a_bound_unless_it_is_really_seen(signals, is_bound):
    trace = LiveSource(receiver := FakeReceiver(*signals), None, receiver).trace(Band(626e6, 9.6e6), 15e3)
    assert worse_shoulder(replace(trace, range_db=45, error_db=0), Band(626e6, 8e6)).at_least == is_bound


@pytest.mark.parametrize(
    ("value_db", "is_bound", "is_met"),
    [(24, False, True), (24, True, None), (25.5, False, None), (26, False, False), (26, True, False)],
)
def test_a_bound_on_a_shoulder_can_clear_the_alarm_and_never_raise_it(value_db, is_bound, is_met):
    shoulder = ParameterCheck(name="Upper shoulder", value=value_db, unit="dB", at_least=is_bound)
    assert shoulder_condition(shoulder, 25, 1).is_met is is_met


@pytest.mark.parametrize(("offset_hz", "is_met"), [(80, False), (-110, None), (121, True), (None, None)])
def test_the_frequency_of_another_station_is_not_judged(offset_hz, is_met):
    signals = (Signal(own=False, freq_offset_hz=5000), Signal(own=True, freq_offset_hz=offset_hz))
    assert frequency_condition(signals, 100, 20).is_met is is_met
