"""Fresh samples from a SoapySDR stream."""

import ctypes
import time
from typing import Any

from core.model.message import Message
from sdr.receivers.soapy_models import RX, DeviceModel

# For each datatype: SoapySDR's name, numpy's for one value, and a sample's bytes.
_FORMATS = {"ci8": ("CS8", "i1", 2), "ci16_le": ("CS16", "<i2", 4), "cf32_le": ("CF32", "<f4", 8)}
_TIMEOUT, _OVERFLOW = -1, -4
_READ_TIMEOUT_US = 2_000_000
_MAX_QUEUE_S = 1.0
_MAX_OVERFLOWS = 3


class SoapyStream:
    """A device's stream. If the model allows it, it is started for each burst; otherwise it is drained."""

    def __init__(self, device: Any, model: DeviceModel, rate_hz: float) -> None:
        self._device, self._model, self._rate_hz = device, model, rate_hz
        self._restarts = model.restarts_stream
        stream_format, self._dtype, self._sample_bytes = _FORMATS[model.datatype]
        self._stream = device.setupStream(RX, stream_format, [0], model.stream_arguments)
        self._block_samples = int(device.getStreamMTU(self._stream))
        self.in_flight_s = 0.0 if self._restarts else self._block_samples / rate_hz
        """How much may be on its way into the queue once that is empty."""
        if not self._restarts:
            self._start()

    def read(self, discarded: int, samples: int) -> tuple[bytes, bool]:
        """Empty the queue, skip `discarded` samples, and give the next ones and whether they have a gap."""
        # With a block to spare at each end, every read takes a whole block. A dongle's module that is
        # restarted with part of one unread goes on to give old blocks.
        buffer = ctypes.create_string_buffer((samples + 2 * self._block_samples) * self._sample_bytes)
        first_address = ctypes.addressof(buffer) + self._block_samples * self._sample_bytes
        if self._restarts:
            self._start()
        else:
            self._drain(first_address)
        lost = self._fill(first_address, discarded, samples)
        if self._restarts:
            self._device.deactivateStream(self._stream)
        return ctypes.string_at(first_address, samples * self._sample_bytes), lost

    def close(self) -> None:
        if not self._restarts:
            self._device.deactivateStream(self._stream)
        self._device.closeStream(self._stream)

    def _start(self) -> None:
        if result := self._device.activateStream(self._stream):
            raise OSError(Message("receiver.stream_does_not_start", result=result))

    def _drain(self, address: int) -> None:
        """Read and drop what is in the queue."""
        left = _MAX_QUEUE_S * self._rate_hz
        while left > 0:
            count = self._read_block(address, 0)
            if count == _TIMEOUT:
                return
            left -= count if count > 0 else self._block_samples

    def _fill(self, first_address: int, discarded: int, samples: int) -> bool:
        """Put the samples at an address, and say if they have a gap. A rare overflow starts them again."""
        done = -discarded
        overflows = queued = 0
        while done < samples:
            address = first_address + max(done, -self._block_samples) * self._sample_bytes
            count = self._read_block(address, _READ_TIMEOUT_US)
            if count == _TIMEOUT:
                raise OSError(Message("receiver.no_samples"))
            if count != _OVERFLOW:
                done += count
            elif done > 0:
                overflows += 1
                if overflows < _MAX_OVERFLOWS:
                    done = 0
            queued -= self._block_samples
            if queued <= 0:
                queued = self._sleep_for_samples(samples - done)
        return overflows >= _MAX_OVERFLOWS

    def _sleep_for_samples(self, missing: int) -> int:
        """Let samples gather in the queue, and say how many. Waking for each block is costly."""
        gathered = min(missing - self._block_samples, int(self._model.max_sleep_s * self._rate_hz))
        if gathered > 0:
            time.sleep(gathered / self._rate_hz)
        return gathered

    def _read_block(self, address: int, timeout_us: int) -> int:
        target = self._array_at(address) if self._model.reads_into_arrays else address
        result = self._device.readStream(self._stream, [target], self._block_samples, timeoutUs=timeout_us)
        count: int = result.ret
        if count < 0 and count not in (_TIMEOUT, _OVERFLOW):
            raise OSError(Message("receiver.stream_error", result=count))
        return count

    def _array_at(self, address: int) -> object:
        import numpy as np

        block = (ctypes.c_char * (self._block_samples * self._sample_bytes)).from_address(address)
        return np.frombuffer(memoryview(block), self._dtype)
