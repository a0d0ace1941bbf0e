"""Bare OFDM with the scattered pilots of EN 300 744 and EN 302 755, for modes that no recording shows."""

import numpy as np

RATE_HZ = 64e6 / 7
CARRIERS = {1024: 853, 2048: 1705, 4096: 3409, 8192: 6817, 16384: 13633, 32768: 27265}
# Carrier spacing, symbols in the cycle, and amplitude. DVB-T's pattern is PP1's.
PATTERNS = {
    1: (3, 4, 4 / 3),
    2: (6, 2, 4 / 3),
    3: (6, 4, 7 / 4),
    4: (12, 2, 7 / 4),
    5: (12, 4, 7 / 3),
    6: (24, 2, 7 / 3),
    7: (24, 4, 7 / 3),
    8: (6, 16, 7 / 3),
}


def ofdm(size, guard, pattern, samples, random):
    """Unit-power samples at 64/7 MS/s."""
    spacing, cycle, amplitude = PATTERNS[pattern]
    carriers, prefix = np.arange(CARRIERS[size]), int(size * guard)
    signs = random.choice([-1, 1], carriers.size)
    symbols = []
    for number in range(samples // (size + prefix) + 1):
        cells = np.exp(0.5j * np.pi * (random.integers(4, size=carriers.size) + 0.5))
        is_pilot = carriers % (spacing * cycle) == spacing * (number % cycle)
        bins = np.zeros(size, complex)
        bins[carriers - carriers.size // 2] = np.where(is_pilot, amplitude * signs, cells)
        useful = np.fft.ifft(bins)
        symbols += [useful[-prefix:], useful]
    signal = np.concatenate(symbols)[:samples]
    return (signal / signal.std()).astype(np.complex64)


def noise(samples, random):
    """Unit-power white noise."""
    return random.standard_normal(2 * samples, np.float32).view(np.complex64) / np.float32(np.sqrt(2))
