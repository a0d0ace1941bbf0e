from ctypes.util import find_library

import pytest

needs_soapysdr = pytest.mark.skipif(
    not find_library("SoapySDR"), reason="libsoapysdr0.8 and soapysdr-module-rtlsdr are not installed"
)
