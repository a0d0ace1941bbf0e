"""An SDRplay RSP's gain steps, filter and ports."""

from functools import cached_property

from core.model.message import Message
from sdr.errors import ReceiverError, with_remedy
from sdr.receivers.soapy_models import RX, DeviceModel, call_if_offered

_SWITCHES_OFF = ("dabnotch_ctrl", "rfnotch_ctrl", "biasT_ctrl")  # the DAB notch cuts Band III
_IF_WIDTHS_HZ = (1.536e6, 5e6, 6e6, 7e6, 8e6)
_LAST_COMMON_STATE = 5
_NOMINAL_STATE_DB = 6
_MIDDLE_IFGR, _MAX_IFGR = 40, 59

# Each LNA state's gain reduction, from each frequency upward, as SoapySDRPlay3 quotes SDRplay's API.
_ByBand = dict[float, tuple[int, ...]]
_RSP1A_DB: _ByBand = {60e6: (0, 6, 12, 18, 20, 26), 420e6: (0, 7, 13, 19, 20, 27)}
_RSPDX_DB: _ByBand = {
    60e6: (0, 3, 6, 9, 12, 15, 24, 27, 30, 33, 36),
    250e6: (0, 3, 6, 9, 12, 15, 18, 24, 27, 30, 33),
    420e6: (0, 7, 10, 13, 16, 19, 22, 25, 31, 34, 37),
}
_REDUCTIONS_DB: dict[str, _ByBand] = {
    "RSP1": {60e6: (0, 24, 19, 43), 420e6: (0, 7, 19, 26)},
    "RSP2": {60e6: (0, 10, 15, 21, 24, 34), 420e6: (0, 7, 10, 17, 22, 41)},
    "RSP1A": _RSP1A_DB,
    "RSP1B": _RSP1A_DB,
    "RSPduo": _RSP1A_DB,
    "RSPdx": _RSPDX_DB,
    "RSPdx-R2": _RSPDX_DB,
}

# Calibrations know a step by its label, so a label never gets another state or IFGR. These steps fill
# the gaps between an RSP1's and an RSP2's states, and carry on where an RSPdx's small ones stop short.
_RSPDX_STEPS = {-4.0: (6, 59), -8.0: (7, 59), -12.0: (8, 59), -18.0: (10, 59)}
_EXTRA_STEPS = {
    "RSP1": {34.0: (2, 25), 30.0: (2, 30), 27.0: (2, 35), 22.0: (2, 44)},
    "RSP2": {23.0: (4, 44), 21.0: (4, 48)},
    "RSPdx": _RSPDX_STEPS,
    "RSPdx-R2": _RSPDX_STEPS,
}
_UNUSED_STATES = {"RSP1": 1}  # under 420 MHz it has less gain than the next


class Sdrplay(DeviceModel):
    """An SDRplay RSP, which does not report overload.

    Both of its gain controls are reductions: RFGR is the LNA's state, and IFGR is in decibels.
    """

    datatype = "ci16_le"
    ceiling_dbfs = -25.0
    peak_limit = 10 ** (-12 / 20)
    gain_settle_s = 0.025

    def select_port(self, asked: str | None) -> str | None:
        super().select_port(asked)
        # An RSPduo may have opened on another port than its first.
        port: str | None = call_if_offered(self._device, "getAntenna", RX, 0)
        ports = call_if_offered(self._device, "listAntennas", RX, 0)
        if port and "Hi-Z" in port:
            raise ReceiverError(with_remedy(Message("receiver.hi_z_port", name=self.name)))
        return port if ports and port != ports[0] else None

    def rate_hz(self, asked_hz: float | None) -> float:
        return asked_hz or 9e6  # at 10 MS/s the converter has only 8 bits

    def set_filter(self, rate_hz: float) -> float | None:
        """Set the widest IF filter that does not alias. Setting the rate has reset it."""
        width_hz = max((hz for hz in _IF_WIDTHS_HZ if hz <= rate_hz), default=_IF_WIDTHS_HZ[0])
        self._device.setBandwidth(RX, 0, width_hz)
        self._check_filter(rate_hz)
        return None if width_hz == _IF_WIDTHS_HZ[-1] else width_hz

    def switch_off(self) -> None:
        for switch in _SWITCHES_OFF:
            self._device.writeSetting(switch, "false")

    def gains_db(self) -> tuple[float, ...]:
        return tuple(sorted(self._steps))

    def band_gains_db(self) -> tuple[tuple[float, tuple[float, ...]], ...]:
        steps = [self._steps[label] for label in self.gains_db()]
        bands = []
        for from_hz, lna_db in _REDUCTIONS_DB.get(self.name, {}).items():
            reductions_db = [float(lna_db[state] + ifgr) for state, ifgr in steps]
            bands.append((from_hz, tuple(reductions_db[0] - step_db for step_db in reductions_db)))
        return tuple(bands)

    def front_end_range_db(self) -> tuple[float, float]:
        last_state = max(state for state, _ in self._steps.values())
        bottom_db = max(label for label, (state, _) in self._steps.items() if state == last_state)
        return bottom_db, next(label for label, step in self._steps.items() if step == (0, _MIDDLE_IFGR))

    def filter_switches_hz(self, rate_hz: float) -> tuple[float, ...]:
        """Where the LNA's states change their gains."""
        return tuple(_REDUCTIONS_DB.get(self.name, _RSP1A_DB))[1:]

    def set_gain(self, gain_db: float) -> None:
        state, ifgr = self._steps[gain_db]
        self._device.setGain(RX, 0, "RFGR", state)
        self._device.setGain(RX, 0, "IFGR", ifgr)

    @cached_property
    def _steps(self) -> dict[float, tuple[int, int]]:
        """RFGR and IFGR for each step. The LNA gives way early, because its overload would go unseen."""
        last_state = min(int(self._device.getGainRange(RX, 0, "RFGR").maximum()), _LAST_COMMON_STATE)
        middle_states = [state for state in range(last_state) if state != _UNUSED_STATES.get(self.name)]
        settings = [(0, ifgr) for ifgr in range(28, _MIDDLE_IFGR, 4)]
        settings += [(state, _MIDDLE_IFGR) for state in middle_states]
        settings += [(last_state, ifgr) for ifgr in (_MIDDLE_IFGR, 45, 50, 55, _MAX_IFGR)]
        steps = {}
        for state, ifgr in settings:
            label_db = float(_MAX_IFGR - ifgr + _NOMINAL_STATE_DB * (last_state - state))
            steps[label_db] = (state, ifgr)
        return steps | _EXTRA_STEPS.get(self.name, {})
