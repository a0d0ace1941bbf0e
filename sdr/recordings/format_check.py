"""Catch a file whose bytes are not what its label says. Misread, it would pass for strong noise."""

import numpy as np

from sdr.errors import SourceInputError
from sdr.samples import SampleFormat

EXCERPT_BYTES = 1 << 16

_CANDIDATES = [
    SampleFormat.named(name) for name in ("cu8", "ci8", "ci16_le", "ci16_be", "cf32_le", "cf32_be")
]
_SIGNATURES = {
    (0, b"PK\x03\x04"): "a zip archive",
    (0, b"\x1f\x8b\x08"): "a gzip file",
    (0, b"\xfd7zXZ\x00"): "an xz file",
    (0, b"SQLite format"): "a database",
    (0, b"%PDF-"): "a PDF",
    (0, b"\x89PNG"): "a picture",
    (257, b"ustar"): "a tar archive",
}
_GROUP_BYTES = 16  # a whole number of samples in every format
_WINDOW = 64
_MIN_BYTES = 32 * _WINDOW
_MARGIN_BITS = 0.4
_FLOAT_BITS = 6.6  # a mantissa and a few bits of spread, over four bytes


def check_label(excerpt: bytes, label: SampleFormat) -> None:
    """Raise if the start of the samples is plainly something else."""
    if kind := _foreign_kind(excerpt):
        raise SourceInputError(f"it holds {kind}, not {label.name} samples; name the IQ recording itself")
    whole, excerpt = excerpt, _without_rails(excerpt, label)
    candidates = _CANDIDATES
    if len(excerpt) < _MIN_BYTES and not label.is_float:
        # Floats made from integers are full of zero bytes, which are also an unsigned format's rail.
        excerpt = whole[: len(whole) // _GROUP_BYTES * _GROUP_BYTES]
        candidates = [candidate for candidate in _CANDIDATES if candidate.is_float]
    if len(excerpt) < _MIN_BYTES:
        return
    labelled_bits = _bits_per_byte(excerpt, label)
    if label.is_float and np.isfinite(labelled_bits):
        return
    best = min(candidates, key=lambda candidate: _bits_per_byte(excerpt, candidate))
    if _bits_per_byte(excerpt, best) < labelled_bits - _MARGIN_BITS:
        raise SourceInputError(
            f"it is labelled {label.name} but its samples look like {best.name}; "
            "correct the label, or state the format with --format"
        )


def _foreign_kind(excerpt: bytes) -> str | None:
    for (offset, signature), kind in _SIGNATURES.items():
        if excerpt.startswith(signature, offset):
            return kind
    text = excerpt.decode(errors="replace")
    if "\ufffd" not in text[:-1] and "".join(text.split()).isprintable() and any(map(str.isalnum, text)):
        return "text"
    return None


def _without_rails(excerpt: bytes, label: SampleFormat) -> bytes:
    """Leave out clipped and NaN values: they are faults of their own, and mimic other formats."""
    groups = np.frombuffer(
        excerpt, label.dtype, len(excerpt) // _GROUP_BYTES * _GROUP_BYTES // label.dtype.itemsize
    )
    groups = groups.reshape(-1, _GROUP_BYTES // label.dtype.itemsize)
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
    """Other bytes, read as floats, scatter over dozens of orders of magnitude."""
    magnitudes = np.abs(values[np.isfinite(values)])
    magnitudes = magnitudes[magnitudes > 0]
    if magnitudes.size == 0:
        return not values.view(np.uint8).any()
    low, high = np.sort(magnitudes)[[magnitudes.size // 4, magnitudes.size * 9 // 10]]
    return bool(1e-12 < low <= high < 1e10 and high < 1e6 * low)
