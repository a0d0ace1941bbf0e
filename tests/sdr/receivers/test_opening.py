"""What a driver works out before it opens a receiver."""

from sdr.receivers import rtl, soapy
from sdr.receivers.dongles import Dongle
from sdr.receivers.driver import OpenRequest


def test_gain_steps_are_thinned_out():
    steps = rtl._gain_steps([0.0, 0.9, 1.4, 2.7, 3.7, 7.7, 8.7], Dongle("R828D", "RTLSDRBlog", "Blog V4"))
    assert tuple(steps) == (0.0, 3.7, 7.7)


def test_soapy_arguments_are_split_by_key(monkeypatch):
    monkeypatch.setattr(soapy, "SoapyDriver", lambda keys, rate_hz: keys)
    request = OpenRequest("soapy", "driver=sdrplay, antenna=Antenna B", None, False, "")
    assert soapy.open_driver(request) == {"driver": "sdrplay", "antenna": "Antenna B"}
