"""Fresh samples from a SoapySDR stream."""

import ctypes
import time
from typing import Any

from sdr.receivers.soapy_models import RX, DeviceModel

# For each datatype: SoapySDR's name, numpy's for one value, and a sample's bytes.
_FORMATS = {"ci8": ("CS8", "i1", 2), "ci16_le": ("CS16", "<i2", 4), "cf32_le": ("CF32", "<f4", 8)}
_TIMEOUT, _OVERFLOW = -1, -4
_PATIENCE_US = 2_000_000
_MAX_QUEUE_S = 1.0
_MAX_OVERFLOWS = 3


class Stream:
    """Runs for each burst alone if the model allows it. Otherwise it runs on, and is drained before each."""

    def __init__(self, device: Any, model: DeviceModel, rate_hz: float) -> None:
        self._device, self._rate_hz, self._restarts = device, rate_hz, model.restarts_stream
        self._longest_nap_s, self._reads_into_arrays = model.longest_nap_s, model.reads_into_arrays
        stream_format, self._dtype, self._sample_bytes = _FORMATS[model.datatype]
        self._stream = device.setupStream(RX, stream_format, [0], model.stream_arguments)
        self._block_samples = int(device.getStreamMTU(self._stream))
        if not self._restarts:
            self._start()

    @property
    def under_way_s(self) -> float:
        """How much may be on its way into the queue once that is empty."""
        return 0.0 if self._restarts else self._block_samples / self._rate_hz

    def read(self, discarded: int, samples: int) -> tuple[bytes, bool]:
        """Empty the queue, skip `discarded` samples, and give the next ones and whether they have a gap."""
        # With a block to spare at each end, every read takes a whole block. A dongle's module that is
        # restarted with part of one unread goes on to give old blocks.
        buffer = ctypes.create_string_buffer((samples + 2 * self._block_samples) * self._sample_bytes)
        first = ctypes.addressof(buffer) + self._block_samples * self._sample_bytes
        if self._restarts:
            self._start()
        else:
            self._drain(first)
        lost = self._fill(first, discarded, samples)
        if self._restarts:
            self._device.deactivateStream(self._stream)
        return ctypes.string_at(first, samples * self._sample_bytes), lost

    def close(self) -> None:
        if not self._restarts:
            self._device.deactivateStream(self._stream)
        self._device.closeStream(self._stream)

    def _start(self) -> None:
        if error := self._device.activateStream(self._stream):
            raise OSError(f"its stream does not start: error {error}")

    def _drain(self, address: int) -> None:
        left = _MAX_QUEUE_S * self._rate_hz
        while left > 0 and (count := self._read_block(address, 0)) != _TIMEOUT:
            left -= count if count > 0 else self._block_samples

    def _fill(self, first: int, discarded: int, samples: int) -> bool:
        """Put the samples at an address, and say if they have a gap. A rare overflow starts them again."""
        done, overflows = -discarded, 0
        queued = 0
        while done < samples:
            address = first + max(done, -self._block_samples) * self._sample_bytes
            count = self._read_block(address, _PATIENCE_US)
            if count == _TIMEOUT:
                raise OSError("no samples come")
            if count != _OVERFLOW:
                done += count
            elif done > 0:
                overflows += 1
                if overflows < _MAX_OVERFLOWS:
                    done = 0
            queued -= self._block_samples
            if queued <= 0:
                queued = self._nap(samples - done)
        return overflows >= _MAX_OVERFLOWS

    def _nap(self, missing: int) -> int:
        """Let samples gather in the queue, and say how many. Waking for each block is costly."""
        gathered = min(missing - self._block_samples, int(self._longest_nap_s * self._rate_hz))
        if gathered > 0:
            time.sleep(gathered / self._rate_hz)
        return gathered

    def _read_block(self, address: int, timeout_us: int) -> int:
        target = self._array_at(address) if self._reads_into_arrays else address
        result = self._device.readStream(self._stream, [target], self._block_samples, timeoutUs=timeout_us)
        count: int = result.ret
        if count < 0 and count not in (_TIMEOUT, _OVERFLOW):
            raise OSError(f"its stream gave error {count}")
        return count

    def _array_at(self, address: int) -> object:
        import numpy as np

        block = (ctypes.c_char * (self._block_samples * self._sample_bytes)).from_address(address)
        return np.frombuffer(memoryview(block), self._dtype)
