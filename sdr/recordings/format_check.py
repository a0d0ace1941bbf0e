"""Catch a file whose bytes are not what its label says. Misread, it would pass for strong noise."""

import numpy as np

from core.model.message import Message
from sdr.errors import SourceInputError
from sdr.recordings.dataset import Dataset
from sdr.samples import SampleFormat

_EXCERPT_BYTES = 1 << 16
_CANDIDATES = list(map(SampleFormat.parse, ("cu8", "ci8", "ci16_le", "ci16_be", "cf32_le", "cf32_be")))
# By offset and bytes, the other kinds of file. Each has a `content_` message.
_SIGNATURES = {
    (0, b"PK\x03\x04"): "zip",
    (0, b"\x1f\x8b\x08"): "gzip",
    (0, b"\xfd7zXZ\x00"): "xz",
    (0, b"SQLite format"): "database",
    (0, b"%PDF-"): "pdf",
    (0, b"\x89PNG"): "picture",
    (257, b"ustar"): "tar",
}
_GROUP_BYTES = 16  # a whole number of samples in every format
_WINDOW = 64
_MIN_BYTES = 32 * _WINDOW
_MARGIN_BITS = 0.4
_FLOAT_BITS = 6.6  # a mantissa and a few bits of spread, over four bytes


def check_label(dataset: Dataset) -> None:
    """Raise if the start of the samples is plainly not of the dataset's format."""
    label, capture = dataset.format, dataset.captures[0]
    with dataset.open() as file:
        file.seek(capture.first_byte)
        whole_excerpt = file.read(min(_EXCERPT_BYTES, capture.samples * label.sample_bytes))
    if kind := _foreign_kind(whole_excerpt):
        content = Message(f"recording.content_{kind}")
        raise SourceInputError(Message("recording.not_samples", content=content, label=label.name))
    whole_excerpt = whole_excerpt[: len(whole_excerpt) // _GROUP_BYTES * _GROUP_BYTES]
    excerpt = _without_rails(whole_excerpt, label)
    candidates = _CANDIDATES
    if len(excerpt) < _MIN_BYTES and not label.is_float:
        # Floats made from integers are full of zero bytes, which are also an unsigned format's rail.
        excerpt = whole_excerpt
        candidates = [candidate for candidate in _CANDIDATES if candidate.is_float]
    if len(excerpt) < _MIN_BYTES:
        return
    labelled_bits = _bits_per_byte(excerpt, label)
    if label.is_float and np.isfinite(labelled_bits):
        return
    best = min(candidates, key=lambda candidate: _bits_per_byte(excerpt, candidate))
    if _bits_per_byte(excerpt, best) < labelled_bits - _MARGIN_BITS:
        raise SourceInputError(Message("recording.wrong_label", label=label.name, likely=best.name))


def _foreign_kind(excerpt: bytes) -> str | None:
    """The kind of file that the bytes are, if they are plainly not samples."""
    for (offset, signature), kind in _SIGNATURES.items():
        if excerpt.startswith(signature, offset):
            return kind
    text = excerpt.decode(errors="replace")
    if "\ufffd" not in text[:-1] and "".join(text.split()).isprintable() and any(map(str.isalnum, text)):
        return "text"
    return None


def _without_rails(excerpt: bytes, label: SampleFormat) -> bytes:
    """Leave out clipped and NaN values: they are faults of their own, and mimic other formats."""
    groups = np.frombuffer(excerpt, label.dtype).reshape(-1, _GROUP_BYTES // label.dtype.itemsize)
    faulty = ~np.isfinite(groups) if label.is_float else np.isin(groups, label.rails)
    return groups[~faulty.any(axis=1)].tobytes()


def _bits_per_byte(excerpt: bytes, candidate: SampleFormat) -> float:
    """What it costs to describe the bytes as Gaussian samples of this format. The true one is cheapest."""
    values = np.frombuffer(excerpt, candidate.dtype)
    if candidate.is_float:
        return _FLOAT_BITS if _like_float_samples(values) else np.inf
    codes = values[: values.size // _WINDOW * _WINDOW].astype(np.int64)
    step = max(1, np.gcd.reduce(codes - codes[0]))
    spread = np.maximum(codes.reshape(-1, _WINDOW).std(axis=1) / step, 0.25)
    return float(np.mean(np.log2(spread * np.sqrt(2 * np.pi * np.e)))) / candidate.dtype.itemsize


def _like_float_samples(values: np.typing.NDArray[np.floating]) -> bool:
    """Whether the values can be samples. Other bytes, read as floats, span dozens of orders of magnitude."""
    magnitudes = np.abs(values[np.isfinite(values)])
    magnitudes = magnitudes[magnitudes > 0]
    if magnitudes.size == 0:
        return not values.view(np.uint8).any()
    low, high = np.sort(magnitudes)[[magnitudes.size // 4, magnitudes.size * 9 // 10]]
    return bool(1e-12 < low <= high < 1e10 and high < 1e6 * low)
