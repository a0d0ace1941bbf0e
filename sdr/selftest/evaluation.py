"""Every finding of a self-test, from its observations alone."""

from sdr.selftest import filter_step, linearity, settling, warm_up
from sdr.selftest.assumption import Finding
from sdr.selftest.record import SelfTest


def findings(test: SelfTest) -> list[Finding]:
    subjects = (warm_up.findings, settling.findings, linearity.findings, filter_step.findings)
    return [finding for findings_on in subjects for finding in findings_on(test)]
