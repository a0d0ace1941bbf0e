"""What an analyser's export says of itself."""

import numpy as np
import pytest

from edge.importers.traces import TraceOptions, read_trace
from tests.support.sample_files import POINTS, read_levels
from tests.support.traces import write_trace


@pytest.mark.parametrize(
    ("head", "facts"),
    [
        ("RBW: 30 000 Hz\nДетектор: пиковый\nМГц,Уровень дБмВ", (30e3, "peak", "dBmV")),
        ("VBW/RBW: 3\nRBW: 3 kHz\nМГц,дБмВт", (3e3, None, "dBm")),
        ("RBW: 30,000 Hz\nMHz,Max Hold (dBm)", (None, "peak", "dBm")),
        ("Detector,AVERAGE\nRef Level,-20,dBm\ny-Unit,dBuV", (None, "average", "dBuV")),
        ("Detector,Average\nAverage Type,Power\n! DATA UNIT dBm", (None, "rms", "dBm")),
    ],
)
def test_what_a_trace_says_of_itself(saved, head, facts):
    trace = read_levels(saved(f"{head}\n{POINTS}"))
    assert (trace.rbw_hz, trace.detector, trace.unit) == facts


@pytest.mark.parametrize(
    ("line", "rbw_hz"),
    [
        ("RBW;10000;Hz", 10e3),
        ("Res BW = 2,5 kHz", 2500),
        ("RBW (MHz),1,", 1e6),
        ("RBW: 30", None),
        ("VBW: 3 kHz", None),
    ],
)
def test_an_rbw_is_never_guessed(tmp_path, line, rbw_hz):
    path = write_trace(tmp_path / "a.csv", np.arange(620e6, 630e6, 1e6), np.full(10, -60), f"{line}\nHz,dBm")
    assert read_trace(path, TraceOptions()).rbw_hz == rbw_hz
