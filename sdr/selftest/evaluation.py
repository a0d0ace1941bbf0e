"""Every finding of a self-test, from its observations alone."""

from sdr.selftest import filter_step, linearity, settling, warm_up
from sdr.selftest.assumption import Finding
from sdr.selftest.record import SelfTest


def findings(test: SelfTest) -> list[Finding]:
    return [
        *warm_up.findings(test),
        *settling.findings(test),
        *linearity.findings(test),
        *filter_step.findings(test),
    ]
