"""Analysers' traces with exact answers, and the masks as their texts give them."""

import numpy as np
from scipy.ndimage import gaussian_filter1d

CENTRE_HZ = 626e6
DRM_KHZ = (4.5, 5, 9, 10, 18, 20)


def mirrored(*corners):
    return [(-mhz, db) for mhz, db in corners[::-1]] + list(corners)


# Each mask's corners in MHz and dB, and its signal's width in MHz.
TEXTS = {
    "gost-standard": (mirrored((3.9, -32.8), (4.2, -73), (6, -85), (12, -110)), 7.61),
    "gost-critical": (mirrored((3.9, -32.8), (4.2, -83), (6, -95), (12, -120)), 7.61),
    "emission-standard": (mirrored((3.81, -32.8), (4.2, -73), (6, -85), (12, -110)), 7.61),
    "emission-critical": (mirrored((3.81, -32.8), (4.2, -83), (6, -95), (12, -120)), 7.61),
    "norms-dvbt": (
        [
            *((-12, -100), (-10.75, -78.7), (-9.75, -78.7), (-4.75, -73.6), (-4.185, -59.9), (-3.9, -32.8)),
            *((3.9, -32.8), (4.25, -66.1), (5.25, -78.7), (6.25, -78.7), (11.25, -78.7), (12, -100)),
        ],
        7.61,
    ),
    "norms-dvbt-critical": (mirrored((3.8, -32.8), (4.2, -83), (6, -95), (12, -120)), 7.61),
    "norms-dab": (mirrored((1.54 / 2, -30), (2 / 2, -60), (2.8 / 2, -70), (3.8 / 2, -80)), 1.536),
    "norms-dab-critical": (mirrored((1.54 / 2, -30), (1.94 / 2, -60), (2 / 2, -70), (2.4 / 2, -80)), 1.536),
}


def shape_db(offsets_mhz, name, over_db):
    """In 4 kHz against the total: an ideal signal, with skirts so far over the mask."""
    corners, signal_mhz = TEXTS[name]
    first_mhz = min(abs(mhz) for mhz, _ in corners)
    skirts_db = np.interp(offsets_mhz, *zip(*corners, strict=True)) + over_db
    return np.where(
        np.abs(offsets_mhz) < min(signal_mhz / 2, first_mhz), 10 * np.log10(0.004 / signal_mhz), skirts_db
    )


def write_trace(path, freqs_hz, levels_db, head="RBW: 10 kHz\nFrequency (Hz),Level (dBm)"):
    np.savetxt(path, np.column_stack([freqs_hz, levels_db]), ("%.1f", "%.3f"), ",", header=head, comments="")
    return path


def mask_trace(path, name="gost-standard", over_db=-1, *, rbw_khz=10, reach_mhz=13, filtered=False, add=None):
    """`add` gives more power in 4 kHz at each offset. A `filtered` trace has met the analyser's filter."""
    step_mhz = rbw_khz / 1e3 / (8 if filtered else 1)
    offsets_mhz = step_mhz * np.arange(-round(reach_mhz / step_mhz), round(reach_mhz / step_mhz) + 1)
    powers = 10 ** (shape_db(offsets_mhz, name, over_db) / 10) + (add(offsets_mhz) if add else 0)
    if filtered:
        offsets_mhz, powers = offsets_mhz[::4], gaussian_filter1d(powers, 8 / 2.355, truncate=8)[::4]
    levels_dbm = 10 * np.log10(powers * rbw_khz / 4)
    return write_trace(
        path, CENTRE_HZ + 1e6 * offsets_mhz, levels_dbm, f"RBW: {rbw_khz} kHz\nFrequency (Hz),Level (dBm)"
    )


def channel_trace(path, rbw_khz, step_khz, head="Frequency (Hz),Level (dBm)"):
    """60 dBµV with an echo of 1 µs, 35 dB above the noise."""
    offsets_hz = np.arange(-6e6, 6e6, 1e3 * step_khz)
    ripple = abs(1 + 10 ** (-10 / 20) * np.exp(2e-6j * np.pi * offsets_hz)) ** 2
    signal = ripple * (abs(offsets_hz) < 3.805e6)
    powers = (signal / ripple[abs(offsets_hz) < 3.805e6].mean() + 10**-3.5) * rbw_khz / 7610
    write_trace(path, 626e6 + offsets_hz, 10 * np.log10(powers) - 47, f"RBW: {rbw_khz} kHz\n{head}")
    return path, np.std(10 * np.log10(ripple[abs(offsets_hz) <= 3.8e6]), ddof=1)
